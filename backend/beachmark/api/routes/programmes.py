"""Survey programmes. Each is a plan too, with a plan's `result`, `inputs` and `approval`."""

from fastapi import Response

from beachmark.api.files import DOWNLOAD
from beachmark.api.routes.jobs import accepted
from beachmark.engine.inputs.shape import Shape
from beachmark.engine.planning.programme.request import ProgrammeRequest
from beachmark.http.admission import STRUCTURE, api_router, needs
from beachmark.http.downloads import download
from beachmark.http.sessions import Ctx
from beachmark.services.common.context import Permission
from beachmark.services.jobs.jobs import Job
from beachmark.services.plans import programme_changes, programme_export, programme_summary, programmes
from beachmark.services.structures.record import RequestedToday

router = api_router()


class Programming(Shape):
    question: ProgrammeRequest | None = None
    """The lines to pin and to forbid. By default, those of the latest request that still apply."""
    today: RequestedToday = None


@router.post("/structures/{structure_id}/programme", status_code=202)
@needs(Permission.ENGINEER, most_bytes=STRUCTURE)
def request_programme(ctx: Ctx, response: Response, structure_id: int, body: Programming | None = None) -> Job:
    """Follow the job at the address in `Location`. An assessment is requested too, unless one is up to date."""
    body = body or Programming()
    return accepted(programmes.request_programme(ctx, structure_id, body.question, body.today), response)


@router.get("/structures/{structure_id}/programme")
def latest_programme(ctx: Ctx, structure_id: int) -> programme_summary.ProgrammeSummary | None:
    """What to do next, as it stands today, with each survey's totals. Null if the structure has no programme."""
    return programme_summary.latest_summary(ctx, structure_id)


@router.get("/plans/{plan_id}/changes")
def programme_changed(ctx: Ctx, plan_id: int) -> programme_changes.ProgrammeChanges | None:
    """Of a programme, since the schedule that was approved before it. Null if there was none."""
    return programme_changes.what_changed(ctx, programmes.get_programme(ctx, plan_id))


@router.get("/plans/{plan_id}/programme.xlsx", **DOWNLOAD)
def programme_workbook(ctx: Ctx, plan_id: int) -> Response:
    return download(programme_export.programme_workbook(ctx, plan_id))
