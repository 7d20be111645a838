"""Remember how a table was read, for the next one with the same headers."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from sqlalchemy.orm import Session

from beachmark.formats.tables.options import TableOptions
from beachmark.formats.tables.reading import Reading
from beachmark.services.common.context import Context
from beachmark.store.database import take_turns
from beachmark.store.tables.findings import LayoutRow

Item = TypeVar("Item")


def read_as_before(
    ctx: Context, read: Callable[[TableOptions], Reading[Item]], options: TableOptions | None
) -> tuple[Reading[Item], TableOptions]:
    """Read with the given options, or else with the remembered ones. For previews only, where users see the result."""
    reading = read(options or TableOptions())
    with ctx.reading() as db:
        remembered = db.get(LayoutRow, reading.layout) if options is None else None
    # The same headers may once have been read as another kind of table.
    if remembered is None or not remembered.options["columns"].keys() <= {column.key for column in reading.columns}:
        return reading, options or TableOptions()
    options = TableOptions.parse(remembered.options)
    reading = read(options)
    note = "Read with the columns that were chosen for the last file with these headers."
    return replace(reading, notes=(note, *reading.notes)), options


def remember(db: Session, layout: str, options: TableOptions) -> None:
    """Only the columns. The next file may come from someone who writes dates or sizes another way, so that is asked."""
    if columns := {key: header for key, header in options.columns.items() if key not in options.fill}:
        take_turns(db, f"layout {layout}")
        db.merge(LayoutRow(digest=layout, options={"columns": columns}))
