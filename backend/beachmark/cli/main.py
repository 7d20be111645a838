"""The entry point. A command's module is imported only when it runs, so `assess` never loads the web stack."""

import importlib
import io
import sys

import typer
from threadpoolctl import threadpool_limits

from beachmark.cli.console import err
from beachmark.engine.errors import BeachmarkError, NumericalError

COMMANDS = (
    "demo",
    "serve",
    "worker",
    "user",
    "migrate",
    "backup",
    "restore",
    "register",
    "assess",
    "plan",
    "simulate",
    "pod",
)
"""Each is a module of this package whose `app` holds the command of that name."""


def build(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

    @app.callback()
    def beachmark() -> None:
        """When to inspect a ship, platform or bridge for fatigue cracks next, and why."""

    for name in names:
        app.add_typer(importlib.import_module(f"beachmark.cli.{name}").app)
    return app


def main() -> None:
    """Exit with 2 for bad input, and with 1 for a computation that reached no answer."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # Its encoding may lack a Greek letter or a dash.
            stream.reconfigure(errors="backslashreplace")
    app = build(tuple(name for name in sys.argv[1:2] if name in COMMANDS) or COMMANDS)
    try:
        with threadpool_limits(1):  # The matrices are small: more threads only get in each other's way.
            app()
    except BeachmarkError as error:
        err.print(f"Error: {error}")
        sys.exit(1 if isinstance(error, NumericalError) else 2)
