"""The command line. Each module of `commands` defines the command of its own name."""

import importlib
import pkgutil
import sys

import typer

from sbrsim.cli import commands
from sbrsim.errors import SbrsimError
from sbrsim.version import __version__

INTERRUPTED = 130


def _show_version(asked: bool) -> None:
    if asked:
        print(f"sbrsim {__version__}")
        raise typer.Exit


def _root(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    """Simulate sequencing batch reactors and their controllers. Start with `sbrsim simulate`."""


def application() -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    for found in pkgutil.iter_modules(commands.__path__):
        module = importlib.import_module(f"{commands.__name__}.{found.name}")
        app.command(found.name)(module.command)
    return app


def main() -> None:
    try:
        application()(prog_name="sbrsim")
    except SbrsimError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(error.exit_code)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
