"""Remember how a table was read, for the next one with the same headers."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from beachmark.formats.tables.options import TableOptions
from beachmark.formats.tables.reading import Reading
from beachmark.services.common.context import Context, Permission
from beachmark.services.common.table_words import TableKind, read_with_words, remember_words
from beachmark.store.database import take_turns
from beachmark.store.tables.findings import LayoutRow

Item = TypeVar("Item")


def read_as_before(
    ctx: Context, kind: TableKind, read: Callable[[TableOptions], Reading[Item]], options: TableOptions | None
) -> tuple[Reading[Item], TableOptions]:
    """Read with the given options, or else with the remembered ones. For previews only, where users see the result."""
    reading, chosen = read_with_words(ctx, kind, read, options or TableOptions())
    with ctx.reading() as db:
        remembered = db.get(LayoutRow, reading.layout) if options is None else None
    # The same headers may once have been read as another kind of table.
    if remembered is None or not remembered.options["columns"].keys() <= {column.key for column in reading.columns}:
        return reading, chosen
    reading, chosen = read_with_words(ctx, kind, read, TableOptions.parse(remembered.options))
    note = "Read with the columns that were chosen for the last file with these headers."
    return replace(reading, notes=(note, *reading.notes)), chosen


def remember(
    ctx: Context, kind: TableKind, reading: Reading[Any], options: TableOptions, structure_id: int | None
) -> None:
    """The columns and the words. The next file may write dates or sizes another way, so that is asked again."""
    remember_words(ctx, kind, reading, options, structure_id)
    if columns := {key: header for key, header in options.columns.items() if key not in options.fill}:
        with ctx.writing(Permission.RECORD) as db:
            take_turns(db, f"layout {reading.layout}")
            db.merge(LayoutRow(digest=reading.layout, options={"columns": columns}))
