"""Options of the commands that make many runs."""

from typing import Annotated

import typer

WorkersOption = Annotated[
    int | None,
    typer.Option("--workers", metavar="N", help="Runs at a time. Default: one for each core."),
]
SchedulerOption = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
]
TimeLimitOption = Annotated[
    str,
    typer.Option("--time-limit", metavar="TIME", help="Stop a run that computes for longer."),
]
RestartOption = Annotated[
    bool, typer.Option("--restart", help="Discard the runs of an earlier study in the folder.")
]
