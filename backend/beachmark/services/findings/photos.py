"""Photos of findings. Each is kept as it came, but only a copy without its position and other metadata is served."""

import datetime as dt
import functools
import hashlib
from pathlib import PurePosixPath

from sqlalchemy import select
from sqlalchemy.orm import Session

from beachmark.engine.errors import InputError
from beachmark.formats.pictures import Picture, read_picture
from beachmark.services.common.context import Context, Permission, find
from beachmark.services.common.errors import ConflictError, NotFoundError
from beachmark.services.common.shapes import File, View, checked_text, file_name
from beachmark.services.structures import record
from beachmark.store.tables.base import now
from beachmark.store.tables.findings import FindingRow, PhotoRow
from beachmark.store.tables.structures import StructureRow

MOST_PHOTO_BYTES = 20 * 2**20
MOST_PHOTOS = 20
"""Of one finding."""


class Photo(View):
    id: int
    finding_id: int
    file_name: str
    media_type: str
    """As it is served."""
    recorded_by: str
    recorded_at: dt.datetime


class WithdrawnPhoto(Photo):
    withdrawn_by: str
    withdrawn_at: dt.datetime
    withdrawal_reason: str


def read_photo(ctx: Context, data: bytes, name: str) -> PhotoRow:
    """For `attach`. It can take seconds, so call it before the transaction."""
    ctx.require(Permission.RECORD)
    name = file_name(name)
    if len(data) > MOST_PHOTO_BYTES:
        raise InputError(f"a photo can be at most {MOST_PHOTO_BYTES // 2**20} MB", name)
    picture = read_picture(data, name, "photo")
    return PhotoRow(
        file_name=name,
        media_type=picture.media_type,
        digest=hashlib.sha256(data).hexdigest(),
        content=data,
        served=None if picture.content == data else picture.content,
        thumbnail=picture.thumbnail,
        recorded_by=ctx.user.name,
    )


def attach(ctx: Context, finding_id: int, row: PhotoRow, *, restore: bool = True) -> Photo:
    """The same photo twice is kept once. Without `restore`, that holds even if it has been withdrawn since."""
    with ctx.writing(Permission.RECORD) as db:
        structure, _ = record.open_for_change(db, find(db, FindingRow, finding_id).structure_id)
        present = db.scalars(select(PhotoRow).filter_by(finding_id=finding_id)).all()
        shown = [each for each in present if not each.withdrawn_at]
        if find(db, FindingRow, finding_id, lock=True).voided_at:
            raise ConflictError("This finding was voided or corrected, so it takes no more photos.")
        if same := next((each for each in (shown if restore else present) if each.digest == row.digest), None):
            return Photo.of(same)
        if len(shown) >= MOST_PHOTOS:
            raise InputError(f"a finding can have at most {MOST_PHOTOS} photos", row.file_name)
        row.finding_id = finding_id
        db.add(row)
        db.flush()
        ctx.audit("photo added", f"{row.file_name}, to finding {finding_id}", structure.id)
        return Photo.of(row)


def add_photo(ctx: Context, finding_id: int, data: bytes, name: str) -> Photo:
    return attach(ctx, finding_id, read_photo(ctx, data, name))


def _find(db: Session, photo_id: int) -> tuple[PhotoRow, StructureRow]:
    row = find(db, PhotoRow, photo_id)
    return row, find(db, StructureRow, find(db, FindingRow, row.finding_id).structure_id)


def withdraw_photo(ctx: Context, photo_id: int, reason: str) -> WithdrawnPhoto:
    """It is no longer served. The database and its backups keep it."""
    with ctx.writing(Permission.RECORD) as db:
        structure, _ = record.open_for_change(db, _find(db, photo_id)[1].id)
        reason, row = checked_text(reason, "reason"), find(db, PhotoRow, photo_id, lock=True)
        if row.withdrawn_at:
            raise ConflictError(f"{row.withdrawn_by} has already withdrawn this photo: {row.withdrawal_reason}")
        row.withdrawn_by, row.withdrawn_at, row.withdrawal_reason = ctx.user.name, now(), reason
        ctx.audit("photo withdrawn", f"{row.file_name}, of finding {row.finding_id}: {reason}", structure.id)
        return WithdrawnPhoto.of(row)


@functools.lru_cache(maxsize=8)
def _stored_picture(content: bytes) -> Picture:
    """Of a photo from the first release, which made no copies."""
    return read_picture(content, "photo", "stored photo")


def get_photo(ctx: Context, photo_id: int, *, thumbnail: bool = False) -> File:
    """Its name ends as its content demands, so that a saved copy opens as an image."""
    with ctx.reading() as db:
        row, _ = _find(db, photo_id)
        if row.withdrawn_at:
            raise NotFoundError(f"{row.withdrawn_by} withdrew photo {photo_id}: {row.withdrawal_reason}")
        small = row.thumbnail
        content = small if small and thumbnail else row.served or row.content
    if small is None:
        picture = _stored_picture(content)
        content = picture.thumbnail if thumbnail else picture.content
    media_type = "image/jpeg" if thumbnail else row.media_type
    return File(f"{PurePosixPath(row.file_name).stem}.{media_type.removeprefix('image/')}", media_type, content)
