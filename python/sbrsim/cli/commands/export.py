from pathlib import Path
from typing import Annotated

import typer

from sbrsim.cli.options import SetOption

FmiOption = Annotated[int, typer.Option("--fmi", metavar="2|3", help="The version of FMI.")]


def command(
    model: Annotated[
        str,
        typer.Argument(
            metavar="MODEL",
            help="A plant from `sbrsim list`, `transfer`, `probe`, a .mo file, or a scenario.",
        ),
    ],
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="By default, MODEL.fmu here.")
    ] = None,
    fmi: FmiOption = 2,
    platforms: Annotated[
        list[str] | None,
        typer.Option(
            "--platform", metavar="NAME", help="Add binaries for linux, windows, macos or all."
        ),
    ] = None,
    part: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only the biology, transfer or probe.")
    ] = None,
    scenario: Annotated[
        str | None,
        typer.Option("--scenario", metavar="SCENARIO", help="Take start values from this."),
    ] = None,
    overrides: SetOption = None,
    class_name: Annotated[
        str | None, typer.Option("--class", metavar="NAME", help="The model in a .mo file.")
    ] = None,
    compiler: Annotated[
        str | None, typer.Option(metavar="embedded|omc", help="What compiles the Modelica.")
    ] = None,
) -> None:
    """Write a model as an FMU for other tools."""
    import sys

    from sbrsim.export import export_plant

    done = export_plant(
        model,
        out,
        part=part,
        scenario=scenario,
        overrides=overrides,
        class_name=class_name,
        fmi=fmi,
        platforms=platforms or (),
        compiler=compiler,
    )
    for notice in done.notices:
        print(f"note: {notice}", file=sys.stderr)
    print(f"Wrote {done.path}: {done.model}, FMI {fmi}.0, for {', '.join(done.platforms)}.")
