"""What an FMU offers, in a form that is the same for every FMI version, compiler and importer."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Kind = Literal["cs", "me"]  # Co-Simulation, Model Exchange


@dataclass(frozen=True)
class Variable:
    """One scalar of an FMU. An element of an array is named `x[1]`."""

    name: str
    reference: int
    type: str  # "Real", "Integer", "Boolean", "String" or "Other", whatever its width
    causality: str
    variability: str
    unit: str | None = None  # in a spelling that `sbrsim.units` reads
    display_unit: str | None = None
    start: float | None = None
    minimum: float | None = None
    maximum: float | None = None
    description: str = ""


@dataclass(frozen=True)
class Description:
    name: str
    fmi_version: str
    kinds: tuple[Kind, ...]
    platforms: tuple[str, ...]
    tool: str  # the exporter or compiler
    sha256: str
    variables: Mapping[str, Variable] = field(repr=False)
    time_unit: str | None = None  # where the FMU declares one
    warnings: tuple[str, ...] = ()
