"""The options that answer the table reader's questions, for every command that reads a table."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import typer

from beachmark.cli.console import err
from beachmark.engine.errors import InputError
from beachmark.formats.tables.options import Blanks, Counts, DateOrder, DecimalMark, Ranges, SizeUnit, TableOptions
from beachmark.formats.tables.reading import Reading

T = TypeVar("T")

_PANEL = "Reading the table"
_SINGLE: dict[str, Any] = {
    "sheet": str,
    "header_row": int,
    "encoding": str,
    "date_order": DateOrder,
    "decimal_mark": DecimalMark,
    "size_unit": SizeUnit,
    "ranges": Ranges,
    "blanks": Blanks,
    "hours_per_year": float,
    "cycles_per_year": float,
    "counts": Counts,
}
_PAIRS = {
    "columns": ("--column", "KEY=HEADER"),
    "fill": ("--fill", "KEY=VALUE"),
    "words": ("--word", "KEY:WORD=MEANING"),
    "factors": ("--apply", "HEADER=USE"),
}


def _parameter(name: str, kind: Any, *flags: str, metavar: str | None = None) -> inspect.Parameter:
    described = TableOptions.model_fields[name].description
    option = typer.Option(*flags, metavar=metavar, help=described, rich_help_panel=_PANEL)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, option]
    )


def with_table_options(command: Callable[..., None]) -> Callable[..., None]:
    """Turn the command's parameter `table: TableOptions` into options. Put this below `@app.command()`."""

    @functools.wraps(command)
    def run(**given: Any) -> None:
        options = TableOptions.parse({name: given.pop(name) for name in _SINGLE})
        for name, (flag, form) in _PAIRS.items():
            for pair in given.pop(name) or ():
                # A word or a header may hold = itself.
                key, equals, value = pair.partition("=") if name in ("columns", "fill") else pair.rpartition("=")
                if not equals or (name == "words" and ":" not in key):
                    raise InputError(f"{flag} takes {form}, not '{pair}'")
                key = key.replace(":", ".", 1) if name == "words" else key
                options = options.answered(f"{name}.{key.strip()}", value)
        command(**given, table=options)

    parameters = [
        *(own for own in inspect.signature(command, eval_str=True).parameters.values() if own.name != "table"),
        *(_parameter(name, kind) for name, kind in _SINGLE.items()),
        *(_parameter(name, list[str], flag, metavar=form) for name, (flag, form) in _PAIRS.items()),
    ]
    run.__dict__["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def accepted_rows(reading: Reading[T]) -> list[T]:
    """Print the reading's notes on standard error, and give its rows. Raises `InputError` if they are not valid."""
    for note in reading.notes:
        err.print(f"Note: {reading.source}: {note}")
    return reading.valid_rows()
