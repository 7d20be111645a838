"""A structure's first page: the date, why it is so, and whether to trust it."""

from typing import Annotated, Any

from fastapi import Form, Response

from beachmark.engine.errors import BeachmarkError, InputError
from beachmark.services import assessments, changes, schedules
from beachmark.services.errors import ConflictError, http_status
from beachmark.web.figures import posterior, reliability
from beachmark.web.navigation import Link
from beachmark.web.parameter_table import pair_title
from beachmark.web.rendering import address, redirect
from beachmark.web.routing import messages_of, page_router
from beachmark.web.structure_visit import Assessed, StructureVisit

router = page_router("/structures/{structure_id:int}")
LINKS = [Link("structure", "Overview", "", 10)]


def _first_posterior(latest: Assessed, base: str) -> dict[str, Any] | None:
    """A heat map of the riskiest group that has one, or else of the riskiest member, or else one parameter."""
    result = latest.result
    now = result.history[-1].densities
    groups = [group for group in dict.fromkeys(member.group for _, _, member in latest.ranked_members) if group in now]
    for group in groups:
        if now[group].heat_maps:
            pair = now[group].heat_maps[0]
            figure = posterior.heat_map_by_stage(result.history, group, pair)
            about = f"Group {group}: {pair_title(now[group], pair)}."
            return {"figure": figure, "about": about, "more": address(f"{base}/groups", name=group)}
    _, name, member = latest.ranked_members[0]
    if (detail := result.outlooks[member.outlook].detail) and detail.densities.heat_maps:
        pair = detail.densities.heat_maps[0]
        about = f"Member {name}: {pair_title(detail.densities, pair)}."
        more = address(f"{base}/members/one", name=name)
        return {"figure": posterior.heat_map(detail.densities, pair), "about": about, "more": more}
    for group in groups:
        for title, figure in posterior.each_parameter(now[group]):
            about, more = f"Group {group}: {title}.", address(f"{base}/groups", name=group)
            return {"figure": figure, "about": about, "more": more}
    return None


def _page(visit: StructureVisit, error: BeachmarkError | None = None) -> Response:
    latest = visit.latest
    return visit.render(
        "structure/overview.html",
        status=http_status(error) if error else 200,
        refused=messages_of(error, {"note": ""}) if error else [],
        curve=latest and reliability.history_and_forecast(latest.structure, latest.result, visit.ctx.today),
        posterior=latest and _first_posterior(latest, visit.path),
        official=schedules.official_schedule(visit.ctx, visit.id),
    )


@router.get("")
def overview(visit: StructureVisit) -> Response:
    with visit.ctx.reading():  # One transaction is quicker than one for each service.
        return _page(visit)


@router.post("/update")
def update(visit: StructureVisit, verify: Annotated[bool, Form()] = False) -> Response:
    assessments.request_assessment(visit.ctx, visit.id, assessments.AssessmentRequest(verify=verify))
    return redirect(visit.path)


@router.post("/assessments/{assessment_id}/approve")
def approve(visit: StructureVisit, assessment_id: int, note: Annotated[str, Form()] = "") -> Response:
    try:
        assessments.approve_assessment(visit.ctx, visit.assessed(assessment_id).stored.id, note)
    except (InputError, ConflictError) as error:
        return _page(visit, error)
    return redirect(visit.path, "Approved. Its schedule is now the official one.")


@router.get("/assessments/{assessment_id}/changes")
def what_changed(visit: StructureVisit, assessment_id: int) -> Response:
    assessed = visit.assessed(assessment_id)
    owners = (*assessed.structure.methods.items(), *assessed.structure.groups.items())
    return visit.render(
        "structure/changes.html",
        assessed=assessed,
        changes=changes.what_changed(visit.ctx, assessment_id),
        priors={(name, key): prior for name, owner in owners for key, prior in owner.priors().items()},
    )
