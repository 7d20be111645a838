"""Plans: when, where and how to inspect, and what it is worth."""

from typing import Annotated

from fastapi import Query, Response

from beachmark.api.files import DOWNLOAD
from beachmark.api.routes.assessments import Approving
from beachmark.api.routes.jobs import accepted
from beachmark.http.admission import STRUCTURE, api_router, needs
from beachmark.http.downloads import download
from beachmark.http.sessions import Ctx
from beachmark.services.common.context import Permission
from beachmark.services.common.shapes import Page, Paging
from beachmark.services.jobs.jobs import Job
from beachmark.services.plans import approvals, plans, programmes
from beachmark.services.plans.questions import PlanRequest
from beachmark.services.structures.schedules import Schedule

router = api_router()


@router.post("/structures/{structure_id}/plans", status_code=202)
@needs(Permission.ENGINEER, most_bytes=STRUCTURE)
def request_plan(ctx: Ctx, response: Response, structure_id: int, body: PlanRequest) -> Job:
    """Follow the job at the address in `Location`. Once it is done, its `result_id` is the plan's id."""
    return accepted(programmes.ask(ctx, structure_id, body), response)


@router.get("/structures/{structure_id}/plans")
def list_plans(ctx: Ctx, structure_id: int, paging: Annotated[Paging, Query()]) -> Page[plans.StoredPlan]:
    return plans.list_plans(ctx, structure_id, paging)


@router.get("/plans/{plan_id}")
def get_plan(ctx: Ctx, plan_id: int) -> plans.StoredPlan:
    """Its first date, and whether it keeps the target, is stale or is approved."""
    return plans.get_plan(ctx, plan_id)


@router.get("/plans/{plan_id}/result")
def get_plan_result(ctx: Ctx, plan_id: int) -> plans.Result:
    """What the planner's command prints with `--json`."""
    return plans.get_result(ctx, plan_id)


@router.get("/plans/{plan_id}/inputs")
def get_plan_inputs(ctx: Ctx, plan_id: int) -> plans.PlanInputs:
    return plans.get_inputs(ctx, plan_id)


@router.get("/plans/{plan_id}/sample-findings.csv", **DOWNLOAD)
def sample_findings(ctx: Ctx, plan_id: int) -> Response:
    """Of a simulation: the findings on record, then the invented ones of its first life."""
    return download(plans.sample_findings(ctx, plan_id))


@router.post("/plans/{plan_id}/approval")
@needs(Permission.ENGINEER)
def approve_plan(ctx: Ctx, plan_id: int, body: Approving | None = None) -> Schedule:
    """Make it the official schedule. 409 if it is stale or no schedule; 422 if it is in doubt and has no `note`."""
    return approvals.approve_plan(ctx, plan_id, body.note if body else "")
