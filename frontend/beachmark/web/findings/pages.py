"""The findings on record: reading them, adding photos, and mending mistakes."""

from collections.abc import Mapping
from typing import Annotated

from fastapi import Form, Response

from beachmark.engine.errors import BeachmarkError, InputError
from beachmark.services.checklists.entries import EntryQuery, list_entries
from beachmark.services.common.context import Permission
from beachmark.services.common.errors import ConflictError, NotFoundError
from beachmark.services.common.shapes import Paging
from beachmark.services.findings import campaigns, findings, photos
from beachmark.web.common import wording
from beachmark.web.common.forms.uploads import Uploads
from beachmark.web.common.paging import Paged, PageNumber
from beachmark.web.common.rendering import redirect
from beachmark.web.common.routing import Posted, Visit, page_router, refusal
from beachmark.web.findings.fields import TITLES, read_finding
from beachmark.web.locations.filters import Located
from beachmark.web.structures.visit import StructureVisit

router = page_router("/structures/{structure_id:int}/findings")

_SHORT_PAGE = 10


@router.get("")
def finding_list(
    visit: StructureVisit,
    located: Located,
    search: str = "",
    result: str = "",
    campaign: int | None = None,
    voided: bool = False,
    page: PageNumber = 1,
    campaigns_page: PageNumber = 1,
    missed_page: PageNumber = 1,
) -> Response:
    wanted = {"search": search.strip(), "result": result or None, "campaign_id": campaign, "include_voided": voided}
    query = findings.FindingQuery.parse(
        {**wanted, "location": located.path, "sort": located.sort or "date", "page": page}
    )
    found = findings.list_findings(visit.ctx, visit.id, query)
    recorded = campaigns.list_campaigns(visit.ctx, visit.id, Paging(page=campaigns_page, per_page=_SHORT_PAGE))
    missed = list_entries(visit.ctx, visit.id, EntryQuery(only="not_reached", page=missed_page, per_page=_SHORT_PAGE))
    return visit.render(
        "findings/list.html",
        conflicts=list_entries(visit.ctx, visit.id, EntryQuery(only="conflicts", per_page=_SHORT_PAGE)),
        missed=Paged(missed.items, missed.total, missed_page, _SHORT_PAGE),
        query=query,
        located=located,
        findings=Paged(found.items, found.total, page),
        campaigns=Paged(recorded.items, recorded.total, campaigns_page, _SHORT_PAGE),
    )


@router.post("/campaigns/{campaign_id}/void")
def void_campaign(visit: Visit, campaign_id: int, reason: Annotated[str, Form()] = "") -> Response:
    campaign = campaigns.void_campaign(visit.ctx, campaign_id, reason)
    return redirect(
        f"/structures/{campaign.structure_id}/findings", f"Voided campaign {campaign.id}. It stays on record."
    )


def _finding(visit: StructureVisit, finding_id: int) -> findings.StoredFinding:
    finding = findings.get_finding(visit.ctx, finding_id)
    if finding.structure_id != visit.id:
        raise NotFoundError(f"This structure has no finding {finding_id}.")
    return finding


def _page(
    visit: StructureVisit, finding_id: int, error: BeachmarkError | None = None, typed: Mapping[str, str] | None = None
) -> Response:
    finding = _finding(visit, finding_id)
    entries = list_entries(visit.ctx, visit.id, EntryQuery(finding_id=finding.id)).items
    return visit.render(
        "findings/finding.html",
        others=[each for each in entries if each.state in ("agreed", "conflict", "dismissed")],
        finding=finding,
        typed=typed or finding.model_dump(mode="json", exclude_none=True),
        correcting=typed is not None,
        structure=visit.stored.definition,
        most_megabytes=photos.MOST_PHOTO_BYTES // 2**20,
        **refusal(error, TITLES),
    )


@router.get("/{finding_id:int}")
def one_finding(visit: StructureVisit, finding_id: int) -> Response:
    return _page(visit, finding_id)


@router.post("/{finding_id:int}/correct")
def correct(visit: StructureVisit, finding_id: int, posted: Posted) -> Response:
    visit.ctx.require(Permission.RECORD)
    old = _finding(visit, finding_id)
    # A finding that was given by age keeps that exact age, unless its day is what was wrong.
    same_age = old.age_years is not None and posted.get("date") == old.date.isoformat()
    try:
        mended = read_finding(posted, **({"date": None, "age_years": old.age_years} if same_age else {}))
        new = findings.correct_finding(visit.ctx, finding_id, mended, posted.get("reason", ""))
    except (InputError, ConflictError) as error:
        return _page(visit, finding_id, error, posted)
    return redirect(f"{visit.path}/findings/{new.id}", "Corrected. The earlier finding stays on record, voided.")


@router.post("/{finding_id:int}/void")
def void(visit: StructureVisit, finding_id: int, reason: Annotated[str, Form()] = "") -> Response:
    try:
        findings.void_finding(visit.ctx, _finding(visit, finding_id).id, reason)
    except (InputError, ConflictError) as error:
        return _page(visit, finding_id, error)
    return redirect(f"{visit.path}/findings/{finding_id}", "Voided. It stays on record, but no longer counts.")


@router.post("/{finding_id:int}/photos")
def add_photos(visit: StructureVisit, finding_id: int, uploads: Uploads) -> Response:
    try:
        visit.ctx.require(Permission.RECORD)
        finding = _finding(visit, finding_id)
        if len(uploads) > photos.MOST_PHOTOS:
            raise InputError(f"a finding can have at most {photos.MOST_PHOTOS} photos")
        read = [photos.read_photo(visit.ctx, file.data, file.name) for file in uploads]
        with visit.ctx.writing(Permission.RECORD):
            added = {photos.attach(visit.ctx, finding.id, each).id for each in read}
    except (InputError, ConflictError) as error:
        return _page(visit, finding_id, error)
    new = added - {each.id for each in finding.photos}
    return redirect(f"{visit.path}/findings/{finding_id}", f"Added {wording.counted(len(new), 'photo')}.")


@router.post("/{finding_id:int}/photos/{photo_id:int}/withdraw")
def withdraw_photo(
    visit: StructureVisit, finding_id: int, photo_id: int, reason: Annotated[str, Form()] = ""
) -> Response:
    visit.ctx.require(Permission.RECORD)
    finding = _finding(visit, finding_id)
    if photo_id not in {each.id for each in (*finding.photos, *finding.withdrawn_photos)}:
        raise NotFoundError(f"This finding has no photo {photo_id}.")
    try:
        photos.withdraw_photo(visit.ctx, photo_id, reason)
    except (InputError, ConflictError) as error:
        return _page(visit, finding_id, error)
    return redirect(f"{visit.path}/findings/{finding_id}", "Withdrawn. The photo is no longer shown to anyone.")
