"""The files that a structure's register was imported from, kept as they came."""

import datetime as dt

from sqlalchemy import select

from beachmark.services.common.context import Context, find
from beachmark.services.common.shapes import File, View
from beachmark.store.tables.registers import RegisterFileRow
from beachmark.store.tables.structures import StructureRow


class RegisterFile(View):
    id: int
    revision: int
    """Of the structure, after the import."""
    file_name: str
    recorded_by: str
    recorded_at: dt.datetime


def list_register_files(ctx: Context, structure_id: int) -> list[RegisterFile]:
    """Newest first."""
    with ctx.reading() as db:
        find(db, StructureRow, structure_id)
        files = select(RegisterFileRow).filter_by(structure_id=structure_id).order_by(RegisterFileRow.id.desc())
        return [RegisterFile.of(row) for row in db.scalars(files)]


def get_register_file(ctx: Context, register_file_id: int) -> File:
    with ctx.reading() as db:
        row = find(db, RegisterFileRow, register_file_id)
        return File(row.file_name, "application/octet-stream", row.file)
