"""The fleet, and the work that is due in it."""

from typing import Annotated

from fastapi import Depends, Query, Request, Response
from fastapi.security import APIKeyQuery

from beachmark.api.files import DOWNLOAD
from beachmark.http.admission import api_router
from beachmark.http.downloads import download
from beachmark.http.sessions import Ctx, backend_of
from beachmark.services.accounts import credentials
from beachmark.services.assessments import open_cracks, statuses
from beachmark.services.common.shapes import Page, Paging
from beachmark.services.fleet import budgets, calendars, fleet, work

router = api_router()
_link = APIKeyQuery(name="key", auto_error=False, description="The secret of a calendar link.")


@router.get("/structures")
def list_structures(ctx: Ctx, query: Annotated[fleet.FleetQuery, Query()]) -> fleet.Fleet:
    """Where each structure stands today."""
    return fleet.fleet(ctx, query)


@router.get("/structures/{structure_id}/standing")
def standing(ctx: Ctx, structure_id: int) -> statuses.Status:
    return statuses.structure_status(ctx, structure_id)


@router.get("/fleet/timeline")
def timeline(
    ctx: Ctx, days: Annotated[int, Query(ge=0, le=36525)] = fleet.TIMELINE_DAYS
) -> list[fleet.ComingInspection]:
    return fleet.timeline(ctx, days=days)


@router.get("/fleet/cracks")
def cracks_by_year(ctx: Ctx) -> list[fleet.CracksInYear]:
    return fleet.cracks_by_year(ctx)


@router.get("/fleet/open-cracks")
def fleet_open_cracks(ctx: Ctx, paging: Annotated[Paging, Query()]) -> Page[open_cracks.OpenCrack]:
    """Every crack and failure of the fleet with no repair on record, the most pressing first."""
    cracks = open_cracks.open_cracks(ctx)
    return Page(items=cracks[paging.offset : paging.offset + paging.per_page], total=len(cracks))


@router.get("/fleet/open-cracks.csv", **DOWNLOAD)
def open_cracks_csv(ctx: Ctx) -> Response:
    return download(open_cracks.open_cracks_csv(ctx))


@router.get("/fleet/structures.csv", **DOWNLOAD)
def fleet_csv(ctx: Ctx, query: Annotated[fleet.FleetFilter, Query()]) -> Response:
    """Every page of the list of structures."""
    return download(fleet.fleet_csv(ctx, query))


@router.get("/fleet/inspections.ics", **DOWNLOAD)
def fleet_calendar(ctx: Ctx) -> Response:
    return download(calendars.fleet_calendar(ctx))


@router.get("/calendar.ics", **DOWNLOAD)
def subscribed_calendar(request: Request, key: Annotated[str | None, Depends(_link)]) -> Response:
    """The same for a calendar program, which cannot sign in."""
    ctx = credentials.authenticate(backend_of(request), "calendar", key or "")
    request.state.user = ctx.user.name
    return download(calendars.fleet_calendar(ctx), inline=True)


@router.get("/fleet/programmes")
def fleet_programmes(ctx: Ctx) -> budgets.Budget:
    """Cost, scope and expected finds by year and structure."""
    return budgets.fleet_budget(ctx)


@router.get("/fleet/programmes.csv", **DOWNLOAD)
def fleet_programmes_csv(ctx: Ctx) -> Response:
    return download(budgets.budget_file(ctx, "csv"))


@router.get("/fleet/programmes.xlsx", **DOWNLOAD)
def fleet_programmes_workbook(ctx: Ctx) -> Response:
    return download(budgets.budget_file(ctx, "xlsx"))


@router.get("/work")
def work_list(ctx: Ctx, query: Annotated[work.WorkQuery, Query()]) -> Page[work.Work]:
    """Each structure's next official inspection, with the members that are still to be inspected."""
    return work.work_list(ctx, query)


@router.get("/structures/{structure_id}/work-sheet.csv", **DOWNLOAD)
def work_sheet(ctx: Ctx, structure_id: int, survey: str | None = None) -> Response:
    """A findings file to fill in and upload: for what is due next, or for a survey of the official programme."""
    return download(work.work_sheet(ctx, structure_id, survey))
