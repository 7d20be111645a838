"""What all commands do alike: read a file, show progress, and print JSON or text."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from pydantic import BaseModel
from rich.console import Console
from rich.progress import Progress as ProgressBar
from rich.table import Column, Table

from beachmark.engine.errors import InputError
from beachmark.engine.progress import Progress

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]

# Users' names stay text: nothing in them is read as markup or emoji codes.
out = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
err = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)

_MOST_BYTES_READ = 64 * 2**20  # Above every reader's own limit, so that the reader words the refusal.


def read_file(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_MOST_BYTES_READ)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", str(path)) from None


def print_json(result: BaseModel) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(result.model_dump_json().encode() + b"\n")


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """A titled table whose first column holds names and whose others hold figures. Nothing, if it has no rows."""
    if rows:
        first, *others = header
        columns = [Column(first, overflow="fold"), *(Column(name, justify="right", overflow="fold") for name in others)]
        table = Table(*columns, box=None, padding=(0, 0, 0, 2))
        for row in rows:
            table.add_row(*row)
        out.print(f"\n{title}", style="bold")
        out.print(table, soft_wrap=False)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on standard error, if that is a terminal."""
    with ProgressBar(console=err, transient=True, disable=not err.is_terminal) as bar:
        task = bar.add_task("", total=1)
        yield lambda done, step: bar.update(task, completed=done, description=step)
