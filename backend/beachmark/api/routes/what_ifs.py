"""What-ifs: a structure as it is, beside a copy with something changed."""

from typing import Annotated

from fastapi import Query, Response

from beachmark.api.routes.jobs import accepted
from beachmark.engine.planning.what_if.comparison import SideBySide
from beachmark.http.admission import STRUCTURE, api_router, needs
from beachmark.http.sessions import Ctx
from beachmark.services.common.context import Permission
from beachmark.services.common.shapes import Page, Paging
from beachmark.services.jobs.jobs import Job
from beachmark.services.structures.structures import StoredStructure
from beachmark.services.what_if import what_ifs

router = api_router()


@router.post("/structures/{structure_id}/what-ifs", status_code=202)
@needs(Permission.ENGINEER, most_bytes=STRUCTURE)
def request_what_if(ctx: Ctx, response: Response, structure_id: int, body: what_ifs.WhatIfRequest) -> Job:
    """Follow the job at the address in `Location`. Once it is done, its `result_id` is the what-if's id."""
    return accepted(what_ifs.request_what_if(ctx, structure_id, body), response)


@router.get("/structures/{structure_id}/what-ifs")
def list_what_ifs(ctx: Ctx, structure_id: int, paging: Annotated[Paging, Query()]) -> Page[what_ifs.StoredWhatIf]:
    return what_ifs.list_what_ifs(ctx, structure_id, paging)


@router.get("/what-ifs/{what_if_id}")
def get_what_if(ctx: Ctx, what_if_id: int) -> what_ifs.StoredWhatIf:
    """Its changes, and whether it is stale or adopted."""
    return what_ifs.get_what_if(ctx, what_if_id)


@router.get("/what-ifs/{what_if_id}/result")
def get_what_if_result(ctx: Ctx, what_if_id: int) -> SideBySide:
    """The definition, the assessment and the programme of both sides."""
    return what_ifs.get_comparison(ctx, what_if_id)


@router.post("/what-ifs/{what_if_id}/adoption")
@needs(Permission.ENGINEER)
def adopt_what_if(ctx: Ctx, what_if_id: int) -> StoredStructure:
    """Edit the structure's model; no finding is recorded. 409 if it is stale, or counts on work not on record."""
    return what_ifs.adopt(ctx, what_if_id)
