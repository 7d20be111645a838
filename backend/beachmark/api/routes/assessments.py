"""Assessments and the official schedule."""

from typing import Annotated

from fastapi import Query, Response

from beachmark.api.routes.jobs import accepted
from beachmark.engine.assessment.results import Assessment
from beachmark.engine.inputs.shape import Shape
from beachmark.http.admission import api_router, needs
from beachmark.http.sessions import Ctx
from beachmark.services.assessments import approvals, assessments, changes, not_held, open_cracks
from beachmark.services.assessments.assessments import AssessmentRequest, StoredAssessment
from beachmark.services.common.context import Permission
from beachmark.services.common.shapes import Page, Paging
from beachmark.services.fleet import updates
from beachmark.services.jobs.jobs import Job
from beachmark.services.plans import programmes
from beachmark.services.structures import schedules

router = api_router()


class Approving(Shape):
    note: str = ""


@router.post("/structures/{structure_id}/assessments", status_code=202)
@needs(Permission.ENGINEER)
def request_assessment(ctx: Ctx, response: Response, structure_id: int, body: AssessmentRequest | None = None) -> Job:
    """Follow the job at the address in `Location`. Once it is done, its `result_id` is the assessment's id.

    A structure that has surveys gets a new programme too. That job is in `jobs`, and not in this answer.
    """
    return accepted(programmes.update_structure(ctx, structure_id, body), response)


@router.post("/assessments", status_code=202)
@needs(Permission.ENGINEER)
def update_all_stale(ctx: Ctx) -> list[Job]:
    """Request an assessment of every structure that is stale, has `outdated_rules` or was never assessed.

    So are their programmes, and official plans with `outdated_rules`. Those jobs are in `jobs`, and not in this answer.
    """
    return updates.update_fleet(ctx).assessments


@router.get("/structures/{structure_id}/assessments")
def list_assessments(ctx: Ctx, structure_id: int, paging: Annotated[Paging, Query()]) -> Page[StoredAssessment]:
    return assessments.list_assessments(ctx, structure_id, paging)


@router.get("/assessments/{assessment_id}")
def get_assessment(ctx: Ctx, assessment_id: int) -> StoredAssessment:
    """Its date, and whether it is stale or approved."""
    return assessments.get_assessment(ctx, assessment_id)


@router.get("/assessments/{assessment_id}/result")
def get_result(ctx: Ctx, assessment_id: int) -> Assessment:
    """What `beachmark assess --json` prints."""
    return assessments.get_result(ctx, assessment_id)


@router.get("/assessments/{assessment_id}/inputs")
def get_inputs(ctx: Ctx, assessment_id: int) -> assessments.AssessmentInputs:
    return assessments.get_inputs(ctx, assessment_id)


@router.get("/assessments/{assessment_id}/changes")
def what_changed(ctx: Ctx, assessment_id: int) -> changes.Changes | None:
    """Since the last assessment of other inputs. Null if there was none."""
    return changes.what_changed(ctx, assessment_id)


@router.post("/assessments/{assessment_id}/approval")
@needs(Permission.ENGINEER)
def approve_assessment(ctx: Ctx, assessment_id: int, body: Approving | None = None) -> schedules.Schedule:
    """Make its schedule the official one. 409 if it is stale; 422 if its computation is in doubt and has no `note`.

    Other `doubts` need no `note` here, but the approval records them, and that no reason was given.
    """
    return approvals.approve_assessment(ctx, assessment_id, body.note if body else "")


@router.post("/assessments/{assessment_id}/remedies", status_code=202)
@needs(Permission.ENGINEER)
def adopt_remedies(ctx: Ctx, response: Response, assessment_id: int) -> Job:
    """Give each member that is not held its suggested method, and assess again. 409 if stale or there is none."""
    return accepted(programmes.adopt_remedies(ctx, assessment_id), response)


@router.get("/structures/{structure_id}/open-cracks")
def structure_open_cracks(ctx: Ctx, structure_id: int) -> list[open_cracks.OpenCrack]:
    """The cracks and failures with no repair on record, as they stand today, the most pressing first."""
    return open_cracks.open_cracks(ctx, structure_id)


@router.get("/structures/{structure_id}/not-held")
def members_not_held(ctx: Ctx, structure_id: int) -> list[not_held.MemberNotHeld]:
    """The members that their method does not keep within the target, each with what would."""
    return not_held.members_not_held(ctx, structure_id)


@router.get("/structures/{structure_id}/schedule")
def official_schedule(ctx: Ctx, structure_id: int) -> schedules.Schedule | None:
    """Null if none has been approved."""
    return schedules.official_schedule(ctx, structure_id)
