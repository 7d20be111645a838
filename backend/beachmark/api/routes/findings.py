"""Campaigns, findings and photos."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response, UploadFile

from beachmark.api.errors import MOST_PROBLEMS
from beachmark.api.files import DOWNLOAD, Options, received, table_options
from beachmark.engine.errors import Problem
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.shape import Shape
from beachmark.formats.tables.options import Question, TableOptions
from beachmark.http.downloads import download
from beachmark.http.sessions import Ctx
from beachmark.services.common.shapes import Page, Paging
from beachmark.services.findings import campaigns, findings, photos
from beachmark.services.findings.campaigns import Campaign, Effect, Receipt
from beachmark.services.findings.findings import FindingQuery, StoredFinding

router = APIRouter()

_NOTHING_NEW: dict[int | str, dict[str, Any]] = {
    200: {"model": Receipt, "description": "All of it is on record already"}
}


class Voiding(Shape):
    reason: str


class Correction(Voiding):
    finding: Finding


class UploadPreview(Effect):
    options: TableOptions
    problems: list[Problem]
    problem_count: int
    questions: list[Question]
    notes: list[str]
    first_findings: list[Finding]


def _answer(receipt: Receipt, response: Response) -> Receipt:
    response.status_code = 200 if receipt.already_stored else 201
    return receipt


@router.post("/structures/{structure_id}/campaigns/preview")
def preview_upload(ctx: Ctx, structure_id: int, file: UploadFile, options: Options = "") -> UploadPreview:
    """What an upload would store, with every problem and open question. Nothing is stored."""
    preview = campaigns.preview_upload(ctx, structure_id, *received(file), table_options(options))
    reading = preview.reading
    return UploadPreview.of(
        preview.effect,
        options=preview.options,
        problems=reading.problems[:MOST_PROBLEMS],
        problem_count=len(reading.problems),
        questions=reading.questions,
        notes=reading.notes,
        first_findings=reading.rows[:100],
    )


@router.post("/structures/{structure_id}/campaigns", status_code=201, responses=_NOTHING_NEW)
def upload_findings(
    ctx: Ctx, response: Response, structure_id: int, file: UploadFile, options: Options = ""
) -> Receipt:
    """Store all rows of a table, or none."""
    return _answer(campaigns.upload(ctx, structure_id, *received(file), table_options(options)), response)


@router.get("/structures/{structure_id}/campaigns")
def list_campaigns(ctx: Ctx, structure_id: int, paging: Annotated[Paging, Query()]) -> Page[Campaign]:
    return campaigns.list_campaigns(ctx, structure_id, paging)


@router.get("/campaigns/{campaign_id}/file", **DOWNLOAD)
def original_file(ctx: Ctx, campaign_id: int) -> Response:
    return download(campaigns.original_file(ctx, campaign_id))


@router.post("/campaigns/{campaign_id}/void")
def void_campaign(ctx: Ctx, campaign_id: int, body: Voiding) -> Campaign:
    return campaigns.void_campaign(ctx, campaign_id, body.reason)


@router.post("/structures/{structure_id}/findings", status_code=201, responses=_NOTHING_NEW)
def record_findings(ctx: Ctx, response: Response, structure_id: int, body: list[Finding]) -> Receipt:
    """Store all of these findings as one campaign, or none."""
    return _answer(campaigns.record_findings(ctx, structure_id, body), response)


@router.get("/structures/{structure_id}/findings")
def list_findings(ctx: Ctx, structure_id: int, query: Annotated[FindingQuery, Query()]) -> Page[StoredFinding]:
    return findings.list_findings(ctx, structure_id, query)


@router.get("/structures/{structure_id}/findings.csv", **DOWNLOAD)
def export_findings(ctx: Ctx, structure_id: int) -> Response:
    return download(findings.export_findings(ctx, structure_id))


@router.get("/findings/{finding_id}")
def get_finding(ctx: Ctx, finding_id: int) -> StoredFinding:
    return findings.get_finding(ctx, finding_id)


@router.post("/findings/{finding_id}/correction", status_code=201)
def correct_finding(ctx: Ctx, finding_id: int, body: Correction) -> StoredFinding:
    """Void the finding and record the right one, which is returned."""
    return findings.correct_finding(ctx, finding_id, body.finding, body.reason)


@router.post("/findings/{finding_id}/void")
def void_finding(ctx: Ctx, finding_id: int, body: Voiding) -> StoredFinding:
    """The member then counts as not inspected on that day."""
    return findings.void_finding(ctx, finding_id, body.reason)


@router.post("/findings/{finding_id}/photos", status_code=201)
def add_photo(ctx: Ctx, finding_id: int, file: UploadFile) -> photos.Photo:
    return photos.add_photo(ctx, finding_id, *received(file))


@router.get("/photos/{photo_id}", **DOWNLOAD)
def get_photo(ctx: Ctx, photo_id: int) -> Response:
    return download(photos.get_photo(ctx, photo_id), inline=True)
