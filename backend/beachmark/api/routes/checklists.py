"""Checklists, the entries made on them, and photos."""

from typing import Annotated, Literal

from fastapi import Query, Response, UploadFile

from beachmark.api.files import DOWNLOAD, received
from beachmark.engine.inputs.shape import Shape
from beachmark.http.admission import api_router
from beachmark.http.downloads import download
from beachmark.http.sessions import Ctx
from beachmark.services.checklists import checklists, entries, receiving
from beachmark.services.common.shapes import Page
from beachmark.services.findings import photos

router = api_router()


class Withdrawal(Shape):
    reason: str


class Settlement(Shape):
    use: Literal["entry", "record"]
    reason: str


@router.get("/structures/{structure_id}/checklist")
def get_checklist(ctx: Ctx, structure_id: int, survey: str | None = None) -> checklists.Checklist:
    """For what is due next, or for the survey of that name."""
    return checklists.checklist(ctx, structure_id, survey)


@router.post("/structures/{structure_id}/entries")
def send_entries(ctx: Ctx, structure_id: int, body: list[entries.NewEntry]) -> list[receiving.Outcome]:
    """Up to 100, in order, each with an outcome of its own. It is safe to send them again."""
    return receiving.receive_entries(ctx, structure_id, body)


@router.get("/structures/{structure_id}/entries")
def list_entries(ctx: Ctx, structure_id: int, query: Annotated[entries.EntryQuery, Query()]) -> Page[entries.Entry]:
    return entries.list_entries(ctx, structure_id, query)


@router.post("/structures/{structure_id}/entries/{entry_key}/photos", status_code=201)
def add_entry_photo(ctx: Ctx, structure_id: int, entry_key: str, file: UploadFile) -> photos.Photo:
    """It is safe to send it again."""
    return receiving.add_entry_photo(ctx, structure_id, entry_key, *received(file))


@router.post("/structures/{structure_id}/entries/{entry_key}/settlement")
def settle_conflict(ctx: Ctx, structure_id: int, entry_key: str, body: Settlement) -> entries.Entry:
    """Let the entry correct the finding on record, or let that finding stand."""
    return receiving.settle_conflict(ctx, structure_id, entry_key, use_entry=body.use == "entry", reason=body.reason)


@router.get("/photos/{photo_id}/thumbnail", **DOWNLOAD)
def get_thumbnail(ctx: Ctx, photo_id: int) -> Response:
    """A JPEG of at most 480 pixels a side."""
    return download(photos.get_photo(ctx, photo_id, thumbnail=True), inline=True)


@router.post("/photos/{photo_id}/withdrawal")
def withdraw_photo(ctx: Ctx, photo_id: int, body: Withdrawal) -> photos.WithdrawnPhoto:
    """The photo is no longer served."""
    return photos.withdraw_photo(ctx, photo_id, body.reason)
