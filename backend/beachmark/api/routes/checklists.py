"""Entries made on the spot, and their photos."""

from fastapi import APIRouter, Response

from beachmark.api.files import DOWNLOAD
from beachmark.engine.inputs.shape import Shape
from beachmark.http.downloads import download
from beachmark.http.sessions import Ctx
from beachmark.services.findings import photos

router = APIRouter()


class Withdrawal(Shape):
    reason: str


@router.get("/photos/{photo_id}/thumbnail", **DOWNLOAD)
def get_thumbnail(ctx: Ctx, photo_id: int) -> Response:
    """A JPEG of at most 480 pixels a side."""
    return download(photos.get_photo(ctx, photo_id, thumbnail=True), inline=True)


@router.post("/photos/{photo_id}/withdrawal")
def withdraw_photo(ctx: Ctx, photo_id: int, body: Withdrawal) -> photos.WithdrawnPhoto:
    """The photo is no longer served."""
    return photos.withdraw_photo(ctx, photo_id, body.reason)
