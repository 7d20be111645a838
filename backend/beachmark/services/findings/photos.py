"""Photos of findings, kept byte for byte in the database."""

import datetime as dt
import hashlib
import io
from pathlib import PurePosixPath

from PIL import Image
from sqlalchemy import select

from beachmark.engine.errors import InputError
from beachmark.services.common.context import Context, Permission, find
from beachmark.services.common.errors import ConflictError
from beachmark.services.common.shapes import File, View, file_name
from beachmark.services.structures import record
from beachmark.store.tables.findings import FindingRow, PhotoRow

MOST_PHOTO_BYTES = 10 * 2**20
_MOST_PIXELS = 64_000_000
_MOST_PHOTOS = 20
_TYPES = {"JPEG": "jpeg", "MPO": "jpeg", "PNG": "png", "WEBP": "webp"}  # Many phones write their JPEGs as MPO.


class Photo(View):
    id: int
    finding_id: int
    file_name: str
    media_type: str
    recorded_by: str
    recorded_at: dt.datetime


def _image_type(data: bytes, name: str) -> str:
    """By the content, whatever the name says."""
    if len(data) > MOST_PHOTO_BYTES:
        raise InputError(f"a photo can be at most {MOST_PHOTO_BYTES // 2**20} MB", name)
    too_large = InputError(f"a photo can have at most {_MOST_PIXELS // 10**6} megapixels", name)
    try:
        with Image.open(io.BytesIO(data), formats=("JPEG", "PNG", "WEBP")) as image:
            if image.width * image.height > _MOST_PIXELS:
                raise too_large
            image.draft(None, (1, 1))
            image.load()
            return _TYPES[image.format or ""]
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, SyntaxError, ValueError):
        raise InputError("this is not a whole JPEG, PNG or WebP image", name) from None


def add_photo(ctx: Context, finding_id: int, data: bytes, name: str) -> Photo:
    """The same photo twice is kept once."""
    ctx.require(Permission.RECORD)
    name = file_name(name)
    kind, digest = _image_type(data, name), hashlib.sha256(data).hexdigest()
    with ctx.writing(Permission.RECORD) as db:
        structure, _ = record.open_for_change(db, find(db, FindingRow, finding_id).structure_id)
        if find(db, FindingRow, finding_id, lock=True).voided_at:
            raise ConflictError("This finding was voided or corrected, so it takes no more photos.")
        photos = {row.digest: row for row in db.scalars(select(PhotoRow).filter_by(finding_id=finding_id))}
        if digest in photos:
            return Photo.of(photos[digest])
        if len(photos) >= _MOST_PHOTOS:
            raise InputError(f"a finding can have at most {_MOST_PHOTOS} photos", name)
        row = PhotoRow(finding_id=finding_id, file_name=name, media_type=f"image/{kind}", digest=digest, content=data)
        row.recorded_by = ctx.user.name
        db.add(row)
        db.flush()
        ctx.audit("photo added", f"{name}, to finding {finding_id}", structure.id)
        return Photo.of(row)


def get_photo(ctx: Context, photo_id: int) -> File:
    """Its name ends as its content demands, so that a saved copy opens as an image."""
    with ctx.reading() as db:
        row = find(db, PhotoRow, photo_id)
        name = f"{PurePosixPath(row.file_name).stem}.{row.media_type.removeprefix('image/')}"
        return File(name, row.media_type, row.content)
