"""What a recorder must know of a run before its first step."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Layout:
    signals: tuple[str, ...]  # the columns of a block
    logged: Mapping[str, str]  # the signals of the plant and controller to keep, with SI units
    fmus: tuple[str, ...]  # in stepping order
    step: float
    log_every: int
    cycles: int
    volume: float
    targets: Mapping[str, float]
    safe_S: float
    min_O: float
    molar_mass: float | None  # of the substrate, where it is known
    header: Mapping[str, Any]  # what the summary says of the run, apart from its figures
    scenario: Mapping[str, Any]  # fully resolved
