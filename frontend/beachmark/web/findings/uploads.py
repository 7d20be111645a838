"""Uploading survey sheets, and the words that the installation remembers from them."""

from fastapi import Response

from beachmark.engine.errors import InputError
from beachmark.services.common import table_words
from beachmark.services.common.context import Permission
from beachmark.services.common.errors import ConflictError
from beachmark.services.common.shapes import Paging
from beachmark.services.findings import campaigns
from beachmark.services.findings.campaigns import Effect, SurveySheet
from beachmark.web.common import wording
from beachmark.web.common.forms.uploads import Uploads, chosen_options, previewed_options, questions_of
from beachmark.web.common.paging import Paged, PageNumber
from beachmark.web.common.rendering import redirect
from beachmark.web.common.routing import Posted, Visit, messages_of, page_router, refusal
from beachmark.web.structures.visit import StructureVisit

router = page_router()

_FINDINGS = "/structures/{structure_id:int}/findings"


@router.get(f"{_FINDINGS}/upload")
def upload_form(visit: StructureVisit) -> Response:
    visit.ctx.require(Permission.RECORD)
    return visit.render("findings/upload.html", refused=[])


@router.post(f"{_FINDINGS}/preview")
def preview(visit: StructureVisit, posted: Posted, uploads: Uploads) -> Response:
    try:
        sheets = [SurveySheet(file.data, file.name, chosen_options(posted, n)) for n, file in enumerate(uploads)]
        previews = campaigns.preview_uploads(visit.ctx, visit.id, sheets)
    except InputError as error:
        return visit.render("findings/preview.html", previews=[], refused=messages_of(error))
    readings = [each.reading for each in previews]
    return visit.render(
        "findings/preview.html",
        previews=previews,
        questions=questions_of(readings),
        effect=Effect.total([each.effect for each in previews]),
        rows=[finding for reading in readings for finding in reading.rows],
        structure=visit.stored.definition,
    )


@router.post(f"{_FINDINGS}/upload")
def upload(visit: StructureVisit, posted: Posted, uploads: Uploads) -> Response:
    try:
        sheets = [SurveySheet(file.data, file.name, previewed_options(posted, n)) for n, file in enumerate(uploads)]
        effect = Effect.total(campaigns.upload_all(visit.ctx, visit.id, sheets))
    except (InputError, ConflictError) as error:
        return visit.render("findings/upload.html", **refusal(error))
    if effect.already_stored:
        return redirect(visit.path, "These findings are on record already, so nothing was added.")
    files = f" from {len(sheets)} files" if len(sheets) > 1 else ""
    repeated = f" Left out {effect.repeated:,} already on record." if effect.repeated else ""
    return redirect(visit.path, f"Stored {wording.counted(effect.added, 'finding')}{files}.{repeated}")


@router.get("/words")
def word_list(visit: Visit, page: PageNumber = 1) -> Response:
    words = table_words.list_words(visit.ctx, Paging(page=page))
    return visit.render("findings/words.html", words=Paged(words.items, words.total, page))


@router.post("/words/{word_id:int}/forget")
def forget_word(visit: Visit, word_id: int) -> Response:
    table_words.forget_word(visit.ctx, word_id)
    return redirect("/words", "Forgotten. The next file that has the word asks what it means.")
