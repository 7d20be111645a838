"""A structure's drawings: images, or pages of a PDF."""

import datetime as dt
import hashlib
import re
from pathlib import PurePosixPath

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from beachmark.engine.errors import InputError, Problem
from beachmark.engine.inputs.surveys import location_order
from beachmark.formats.names import spelling
from beachmark.formats.pictures import Picture, read_picture
from beachmark.services.common.context import Context, Permission, find
from beachmark.services.common.errors import ConflictError
from beachmark.services.common.shapes import File, View, checked_text, file_name
from beachmark.services.structures import record
from beachmark.store.tables.base import now
from beachmark.store.tables.locations import DrawingRow, PinRow
from beachmark.store.tables.structures import StructureRow

MOST_DRAWING_BYTES = 20 * 2**20
MOST_PAGES = 20
"""In one upload."""
_MOST_DRAWINGS = 200


class Drawing(View):
    id: int
    structure_id: int
    name: str
    """The register refers to it by this."""
    file_name: str
    page: int
    pages: int
    """These two are of the file that it came from."""
    width: int
    height: int
    """In pixels."""
    digest: str
    """It changes with the image."""
    recorded_by: str
    recorded_at: dt.datetime


def list_drawings(ctx: Context, structure_id: int) -> list[Drawing]:
    with ctx.reading() as db:
        find(db, StructureRow, structure_id)
        rows = db.scalars(select(DrawingRow).filter_by(structure_id=structure_id))
        return sorted(map(Drawing.of, rows), key=lambda each: location_order(each.name))


def get_drawing(ctx: Context, drawing_id: int) -> Drawing:
    with ctx.reading() as db:
        return Drawing.of(find(db, DrawingRow, drawing_id))


def drawing_image(ctx: Context, drawing_id: int, *, thumbnail: bool = False) -> File:
    with ctx.reading() as db:
        row = find(db, DrawingRow, drawing_id)
        media_type, content = ("image/jpeg", row.thumbnail) if thumbnail else (row.media_type, row.image)
        return File(f"{row.name}.{media_type.removeprefix('image/')}", media_type, content)


def _page_numbers(text: str) -> list[int]:
    numbers: list[int] = []
    for part in filter(None, (part.strip() for part in text.split(","))):
        run = re.fullmatch(r"([0-9]{1,4})(?:\s*[-–]\s*([0-9]{1,4}))?", part)
        if not (run and (more := range(int(run[1]), int(run[2] or run[1]) + 1))):
            raise InputError([Problem("must be page numbers such as 2, or 1-3, 7", key="pages")])
        numbers += more[: MOST_PAGES + 1]
    return list(dict.fromkeys(numbers))


def _read_pages(data: bytes, source: str, pages: str) -> dict[int, Picture]:
    if len(data) > MOST_DRAWING_BYTES:
        raise InputError(f"a drawing's file can be at most {MOST_DRAWING_BYTES // 2**20} MB", source)
    numbers = _page_numbers(pages)
    first = read_picture(data, source, "drawing", numbers[0] if numbers else 1)
    if len(numbers or range(first.pages)) > MOST_PAGES:
        raise InputError([Problem(f"choose at most {MOST_PAGES} of the file's {first.pages}", key="pages")])
    start, *others = numbers or range(1, first.pages + 1)
    return {start: first} | {number: read_picture(data, source, "drawing", number) for number in others}


def _checked_name(name: str) -> str:
    return checked_text(name.replace("\n", " "), "name", longest=120)


def _named(db: Session, structure_id: int, name: str) -> DrawingRow | None:
    rows = db.scalars(select(DrawingRow).filter_by(structure_id=structure_id)).all()
    return next((row for row in rows if spelling(row.name) == spelling(name)), None)


def add_drawings(
    ctx: Context, structure_id: int, data: bytes, source: str, *, name: str = "", pages: str = "", replace: bool = False
) -> list[Drawing]:
    """One for each of these `pages`, such as "1-3, 7", or by default for all. Several get the page after their name.

    With `replace`, a drawing of the same name gets the new image and keeps its pins.
    """
    with ctx.reading(Permission.ENGINEER) as db:
        find(db, StructureRow, structure_id)
    source = file_name(source)
    name = _checked_name(name.strip() or PurePosixPath(source).stem[:100])
    pictures = _read_pages(data, source, pages)  # Before the lock: each page takes a second.
    with ctx.writing(Permission.ENGINEER) as db:
        record.open_for_change(db, structure_id)
        added = []
        for page, picture in pictures.items():
            own = _checked_name(f"{name} page {page}") if len(pictures) > 1 else name
            row = _named(db, structure_id, own)
            if row and not replace:
                raise ConflictError(f"There is already a drawing '{row.name}'. Give another name, or replace it.")
            ctx.audit("drawing replaced" if row else "drawing added", f"{own}, from {source}", structure_id)
            row = row or DrawingRow(structure_id=structure_id, name=own)
            row.file_name, row.page, row.pages = source, page, picture.pages
            row.media_type, row.width, row.height = picture.media_type, picture.width, picture.height
            row.image, row.thumbnail = picture.content, picture.thumbnail
            row.digest = hashlib.sha256(picture.content).hexdigest()
            row.recorded_by, row.recorded_at = ctx.user.name, now()
            db.add(row)
            db.flush()
            added.append(Drawing.of(row))
        if len(list_drawings(ctx, structure_id)) > _MOST_DRAWINGS:
            raise InputError(f"a structure can have at most {_MOST_DRAWINGS} drawings")
        return added


def open_drawing(db: Session, drawing_id: int) -> DrawingRow:
    """For a change, with its structure locked."""
    record.open_for_change(db, find(db, DrawingRow, drawing_id).structure_id)
    return find(db, DrawingRow, drawing_id, lock=True)


def rename_drawing(ctx: Context, drawing_id: int, name: str) -> Drawing:
    """Pins that were set by hand stay. The register's are those that it gives for the new name."""
    with ctx.writing(Permission.ENGINEER) as db:
        row, name = open_drawing(db, drawing_id), _checked_name(name)
        if (namesake := _named(db, row.structure_id, name)) and namesake is not row:
            raise ConflictError(f"There is already a drawing '{namesake.name}'.")
        ctx.audit("drawing renamed", f"'{row.name}' to '{name}'", row.structure_id)
        row.name = name
        return Drawing.of(row)


def remove_drawing(ctx: Context, drawing_id: int) -> Drawing:
    """With the pins that were set on it by hand."""
    with ctx.writing(Permission.ENGINEER) as db:
        row = open_drawing(db, drawing_id)
        removed = Drawing.of(row)
        db.execute(delete(PinRow).filter_by(drawing_id=row.id))
        db.delete(row)
        ctx.audit("drawing removed", row.name, row.structure_id)
        return removed
