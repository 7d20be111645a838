"""Campaigns, findings and photos."""

from itertools import cycle
from typing import Annotated, Any

from fastapi import Depends, Form, Query, Request, Response, UploadFile

from beachmark.api.errors import MOST_PROBLEMS
from beachmark.api.files import DOWNLOAD, Options, received, table_options
from beachmark.engine.errors import InputError, Problem
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.shape import Shape
from beachmark.formats.tables.options import Question, TableOptions
from beachmark.http.admission import MB, api_router, needs
from beachmark.http.downloads import download
from beachmark.http.sessions import Ctx
from beachmark.services.common import table_words
from beachmark.services.common.context import Permission
from beachmark.services.common.shapes import Page, Paging
from beachmark.services.findings import campaigns, findings, photos
from beachmark.services.findings.campaigns import Campaign, Effect, Receipt, SurveySheet
from beachmark.services.findings.findings import FindingQuery, StoredFinding

router = api_router()

_NOTHING_NEW: dict[int | str, dict[str, Any]] = {
    200: {"model": Receipt, "description": "All of it is on record already"}
}
_EachOptions = Annotated[
    list[str] | None,
    Form(description="How to read the tables, as JSON: once for all files, or once for each in order."),
]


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


def _preview(preview: campaigns.Preview) -> UploadPreview:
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


def _sheets(files: list[UploadFile], options: list[str] | None) -> list[SurveySheet]:
    texts = options or [""]
    if len(texts) not in (1, len(files)):
        raise InputError(
            f"give options once for all files, or once for each of the {len(files)}, not {len(texts)} times"
        )
    return [SurveySheet(*received(file), table_options(text)) for file, text in zip(files, cycle(texts))]


async def _one_file(request: Request, _: Ctx) -> None:
    if len((await request.form()).getlist("file")) > 1:
        raise InputError("this route takes one file. Send several to structures/ID/uploads")


@router.post("/structures/{structure_id}/campaigns/preview", dependencies=[Depends(_one_file)])
def preview_upload(ctx: Ctx, structure_id: int, file: UploadFile, options: Options = "") -> UploadPreview:
    """What an upload would store, with every problem and open question. Nothing is stored."""
    return _preview(campaigns.preview_upload(ctx, structure_id, *received(file), table_options(options)))


@router.post(
    "/structures/{structure_id}/campaigns", status_code=201, responses=_NOTHING_NEW, dependencies=[Depends(_one_file)]
)
def upload_findings(
    ctx: Ctx, response: Response, structure_id: int, file: UploadFile, options: Options = ""
) -> Receipt:
    """Store all rows of a table, or none."""
    return _answer(campaigns.upload(ctx, structure_id, *received(file), table_options(options)), response)


@router.post("/structures/{structure_id}/uploads/preview")
def preview_uploads(
    ctx: Ctx, structure_id: int, file: list[UploadFile], options: _EachOptions = None
) -> list[UploadPreview]:
    """What an upload of several files would store, file by file. Nothing is stored."""
    return [_preview(each) for each in campaigns.preview_uploads(ctx, structure_id, _sheets(file, options))]


@router.post("/structures/{structure_id}/uploads")
def upload_files(ctx: Ctx, structure_id: int, file: list[UploadFile], options: _EachOptions = None) -> list[Receipt]:
    """Store each file as a campaign: all of them, or none."""
    return campaigns.upload_all(ctx, structure_id, _sheets(file, options))


@router.get("/words")
def list_words(ctx: Ctx, paging: Annotated[Paging, Query()]) -> Page[table_words.RememberedWord]:
    """The meanings that the option `words` has given in stored files. Later files are read with them."""
    return table_words.list_words(ctx, paging)


@router.delete("/words/{word_id}")
def forget_word(ctx: Ctx, word_id: int) -> table_words.RememberedWord:
    """The next file that has the word asks again. What was stored with it stays."""
    return table_words.forget_word(ctx, word_id)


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
@needs(Permission.RECORD, most_bytes=5 * MB)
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
