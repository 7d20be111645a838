"""The survey programme, on which a structure that has surveys opens, and its report."""

from collections import Counter
from collections.abc import Mapping
from typing import Annotated, Literal

from fastapi import Form, Response

from beachmark.engine.calibration.report import LIMITS
from beachmark.engine.errors import BeachmarkError, InputError
from beachmark.engine.inputs.sn_curves import PROVENANCE
from beachmark.engine.planning.programme.request import Line, ProgrammeRequest
from beachmark.http.admission import needs
from beachmark.services.common.context import Permission
from beachmark.services.common.errors import ConflictError, NotFoundError
from beachmark.services.jobs import jobs
from beachmark.services.locations.marks import programme_drawings
from beachmark.services.plans import approvals, plans, programmes
from beachmark.services.plans.programme_changes import what_changed
from beachmark.services.structures import schedules
from beachmark.web.assessments import overview
from beachmark.web.assessments.figures import reliability
from beachmark.web.common.forms.summary import summary_of
from beachmark.web.common.paging import page_of
from beachmark.web.common.rendering import redirect
from beachmark.web.common.routing import Posted, Visit, page_router, refusal
from beachmark.web.locations.filters import location_choices
from beachmark.web.plans.programme_view import LineFilter, chart_rows, shown
from beachmark.web.structures.target_scale import governing_target, has_classes, scale_of
from beachmark.web.structures.visit import StructureVisit, structure_visit

router = page_router("/structures/{structure_id:int}")

_LOCATIONS_PER_PAGE, _NOT_HELD_PER_PAGE = 20, 10


def _programme(visit: StructureVisit, plan_id: int) -> programmes.StoredProgramme:
    programme = programmes.get_programme(visit.ctx, plan_id)
    if programme.plan.structure_id != visit.id:
        raise NotFoundError(f"This structure has no plan {plan_id}.")
    return programme


def page(
    visit: StructureVisit, plan_id: int | None, error: BeachmarkError | None = None, title: str = "Not approved."
) -> Response:
    """Each of its three long lists has a page number of its own in the address."""
    ctx, status, query = visit.ctx, visit.status, visit.request.query_params

    def number(key: str) -> int:
        text = query.get(key, "")
        return max(int(text), 1) if text.isdecimal() and len(text) < 7 else 1

    with ctx.reading():
        latest = plan_id == status.programme_id
        job_id = status.programme_job_id if latest and status.programme_job_state != "done" else None
        common = {"job": job_id and jobs.get_job(ctx, job_id), "refusal_title": title, **refusal(error, {"note": ""})}
        if plan_id is None:
            return visit.render("plans/programme/none.html", **common)
        programme = _programme(visit, plan_id)
        plan, result, structure = programme.plan, programme.result, programme.structure
        editable = ctx.user.may(Permission.ENGINEER) and not (status.archived or plan.stale)
        wanted = LineFilter.parse({key: query[key][:500] for key in LineFilter.model_fields if key in query})
        lines = wanted.apply(result)
        return visit.render(
            "plans/programme/page.html",
            latest=latest,
            editable=editable and status.programme_job_state not in jobs.PENDING,
            proposal=approvals.propose(ctx, plan_id) if editable and status.plan_id != plan_id else None,
            official=schedules.official_schedule(ctx, visit.id),
            chart=page_of(chart_rows(result), number("chart"), _LOCATIONS_PER_PAGE),
            not_held=page_of(result.not_held, number("held"), _NOT_HELD_PER_PAGE),
            wanted=wanted,
            locations=location_choices(structure, wanted.location),
            survey=lines.survey,
            lines=page_of(lines.rows, number("page")),
            classed=has_classes(structure),
            scale=scale_of(governing_target(structure, result.target.member)),
            risk_figures=reliability,
            **shown(visit, programme),
            **common,
        )


@router.get("")
def first_page(visitor: Visit, structure_id: int) -> Response:
    with visitor.ctx.reading():  # The page that is asked for most: one transaction and one thread, status included.
        visit = structure_visit(visitor, structure_id)
        return page(visit, visit.status.programme_id) if visit.status.has_surveys else overview.overview(visit)


@router.post("/programme")
@needs(Permission.ENGINEER)
def plan_afresh(visit: StructureVisit) -> Response:
    """With nothing pinned or forbidden."""
    programmes.request_programme(visit.ctx, visit.id, ProgrammeRequest())
    return redirect(visit.path)


def _lines(programme: programmes.StoredProgramme, posted: Mapping[str, str], *, with_method: bool) -> list[Line]:
    """The one that was typed, or those that were ticked. A tick is named `line:PLACE:MEMBER`."""
    if "member" in posted:
        return [Line.parse({key: posted.get(key, "").strip() or None for key in Line.model_fields})]
    ticked = [
        Line(member=line.member, survey=scope.name, method=line.method if with_method else None)
        for place, scope in enumerate(programme.result.occasions)
        for line in scope.lines
        if f"line:{place}:{line.member}" in posted
    ]
    if not ticked:
        raise InputError("tick the lines first")
    return ticked


@router.post("/plans/{plan_id}/lines")
@needs(Permission.ENGINEER)
def change_lines(
    visit: StructureVisit, plan_id: int, posted: Posted, change: Annotated[Literal["pin", "forbid", "release"], Form()]
) -> Response:
    visit.ctx.require(Permission.ENGINEER)
    programme = _programme(visit, plan_id)
    try:
        programmes.plan_again(visit.ctx, plan_id, **{change: _lines(programme, posted, with_method=change == "pin")})
    except (InputError, ConflictError) as error:
        return page(visit, plan_id, error, "Nothing was changed.")
    return redirect(visit.path)


@router.get("/plans/{plan_id}/report")
def report(visit: StructureVisit, plan_id: int) -> Response:
    with visit.ctx.reading():
        programme = _programme(visit, plan_id)
        findings = plans.get_inputs(visit.ctx, plan_id).structures[visit.id].findings
        changes, values = what_changed(visit.ctx, programme), shown(visit, programme)
    structure = programme.structure
    dated = sorted(((each.day_in(structure), each) for each in findings), key=lambda each: each[0])
    damage = [(day, each) for day, each in dated if each.result in ("crack", "failed")]
    mended = {each.member: day for day, each in dated if each.action != "none"}
    open_finds = [(day, each) for day, each in damage if each.member not in mended or day > mended[each.member]]
    return visit.render(
        "plans/programme/report.html",
        changes=changes,
        drawings=programme_drawings(visit.ctx, programme),
        chart=chart_rows(programme.result),
        record=dated and (dated[0][0], dated[-1][0], len(dated)),
        damage=damage,
        first_found={each.member: (day, each) for day, each in reversed(open_finds)},
        last_measured={each.member: (day, each) for day, each in open_finds if each.size_mm},
        own_target=structure.target and scale_of(structure.target),
        class_targets={name: scale_of(target) for name, target in structure.class_targets.items()},
        class_sizes=Counter(member.consequence for member in structure.members.values()),
        calibration=structure.calibration and summary_of(structure.calibration, without=("curves",)),
        calibration_source=f"{PROVENANCE} {LIMITS}",
        summary_of=summary_of,
        **values,
    )
