"""A structure's latest assessment: the date, why it is so, and whether to trust it."""

from typing import Annotated, Any

from fastapi import Form, Response

from beachmark.engine.errors import BeachmarkError, InputError
from beachmark.http.admission import needs
from beachmark.services.assessments import approvals, assessments, changes
from beachmark.services.common.context import Permission
from beachmark.services.common.errors import ConflictError
from beachmark.services.plans import programmes
from beachmark.services.structures import schedules
from beachmark.web.assessments import sisters
from beachmark.web.assessments.figures import reliability
from beachmark.web.assessments.parameter_table import common_parameters, pair_title
from beachmark.web.common.figures import posterior
from beachmark.web.common.rendering import address, redirect
from beachmark.web.common.routing import page_router, refusal
from beachmark.web.structures.target_scale import has_classes
from beachmark.web.structures.visit import Assessed, StructureVisit

router = page_router("/structures/{structure_id:int}")
router.include_router(sisters.router)


def _first_posterior(latest: Assessed, base: str) -> dict[str, Any] | None:
    """A heat map of the riskiest group that has one, or else of the riskiest member, or else one parameter."""
    summary = latest.summary
    now = summary.history[-1].densities
    groups = [group for group in dict.fromkeys([*(m.group for m in summary.riskiest.values()), *now]) if group in now]
    owners = [(f"Group {group}", address(f"{base}/groups", name=group), now[group]) for group in groups]
    if summary.riskiest_detail:
        name = next(iter(summary.riskiest))
        owners.append((f"Member {name}", address(f"{base}/members/one", name=name), summary.riskiest_detail.densities))
    for owner, more, densities in owners:
        for pair in densities.heat_maps:
            about = f"{owner}: {pair_title(densities, pair)}."
            return {"figure": posterior.heat_map(densities, pair), "about": about, "more": more}
    for owner, more, densities in owners:
        for title, figure in posterior.each_parameter(densities):
            return {"figure": figure, "about": f"{owner}: {title}.", "more": more}
    return None


def _page(visit: StructureVisit, error: BeachmarkError | None = None, title: str = "Not approved.") -> Response:
    latest = visit.latest
    return visit.render(
        "assessments/overview.html",
        curve=latest and reliability.history_and_forecast(latest.structure, latest.summary, visit.ctx.today),
        posterior=latest and _first_posterior(latest, visit.path),
        common=latest and common_parameters(latest.structure, latest.summary),
        classed=latest and has_classes(latest.structure),
        approval_doubts=latest
        and approvals.assessment_doubts(latest.stored, latest.summary, latest.structure, visit.status, visit.ctx.today),
        refusal_title=title,
        official=schedules.official_schedule(visit.ctx, visit.id),
        **refusal(error, {"note": ""}),
    )


@router.get("/assessment")
def overview(visit: StructureVisit) -> Response:
    with visit.ctx.reading():  # One transaction is quicker than one for each service.
        return _page(visit)


@router.post("/update")
@needs(Permission.ENGINEER)
def update(visit: StructureVisit, verify: Annotated[bool, Form()] = False) -> Response:
    try:
        programmes.update_structure(visit.ctx, visit.id, assessments.AssessmentRequest(verify=verify))
    except InputError as error:
        return _page(visit, error, "No update was started.")
    return redirect(visit.assessment_path if verify else visit.path)


@router.post("/assessments/{assessment_id}/remedies")
@needs(Permission.ENGINEER)
def adopt_remedies(visit: StructureVisit, assessment_id: int) -> Response:
    try:
        programmes.adopt_remedies(visit.ctx, visit.assessed(assessment_id).stored.id)
    except (InputError, ConflictError) as error:
        return _page(visit, error, "No method was changed.")
    return redirect(visit.assessment_path, "The members have their new methods.")


@router.post("/assessments/{assessment_id}/approve")
@needs(Permission.ENGINEER)
def approve(visit: StructureVisit, assessment_id: int, note: Annotated[str, Form()] = "") -> Response:
    try:
        approvals.approve_assessment(visit.ctx, visit.assessed(assessment_id).stored.id, note, reason_required=True)
    except (InputError, ConflictError) as error:
        return _page(visit, error)
    return redirect(visit.assessment_path, "Approved. Its schedule is now the official one.")


@router.get("/assessments/{assessment_id}/changes")
def what_changed(visit: StructureVisit, assessment_id: int) -> Response:
    assessed = visit.assessed(assessment_id)
    owners = (*assessed.structure.methods.items(), *assessed.structure.groups.items())
    return visit.render(
        "assessments/changes.html",
        assessed=assessed,
        changes=changes.what_changed(visit.ctx, assessment_id),
        priors={(name, key): prior for name, owner in owners for key, prior in owner.priors().items()},
    )
