"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A scenario file, or a name from `sbrsim list`.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help='Change a key, as in --set "influent.S=1400 mg/L".'
    ),
]
OutOption = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="The folder for the results.")
]
PlantOption = Annotated[
    Path | None,
    typer.Option("--plant", metavar="FILE", help="Run on this plant: an .fmu or a .mo file."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]
