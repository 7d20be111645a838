"""A structure's plans: the questions that can be asked, their forms, and the answers."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from fastapi import Form, Response

from beachmark.engine.errors import BeachmarkError, InputError, Problem
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.output import RULES_OF_FIRST_RELEASE
from beachmark.engine.planning.results import Card, Plan
from beachmark.http.admission import needs
from beachmark.services.common.context import Permission
from beachmark.services.common.errors import ConflictError, NotFoundError
from beachmark.services.common.shapes import Paging
from beachmark.services.jobs import jobs
from beachmark.services.plans import approvals, plans, programmes
from beachmark.services.plans.questions import (
    STUDIES,
    Objective,
    PlanRequest,
    members_asked,
    methods_for_trial,
    missing_costs,
)
from beachmark.web.assessments.figures import reliability
from beachmark.web.common import wording
from beachmark.web.common.paging import PAGE_SIZE, Paged, PageNumber
from beachmark.web.common.rendering import redirect
from beachmark.web.common.routing import Posted, page_router, refusal
from beachmark.web.plans import programme
from beachmark.web.plans.figures import costs as plan_costs
from beachmark.web.plans.figures import studies as plan_studies
from beachmark.web.plans.form import PlanForm
from beachmark.web.plans.questions import TOPICS
from beachmark.web.structures.target_scale import governing_target, has_classes, scale_of
from beachmark.web.structures.visit import StructureVisit

router = page_router("/structures/{structure_id:int}/plans")


def _needs(structure: Structure) -> dict[str, Any]:
    return {
        "costs": structure.costs,
        "missing": {objective: missing_costs(objective, structure.costs) for objective in TOPICS},
        "trial_methods": methods_for_trial(structure),
    }


@router.get("")
def list_plans(visit: StructureVisit, page: PageNumber = 1) -> Response:
    found = plans.list_plans(visit.ctx, visit.id, Paging(page=page, per_page=PAGE_SIZE))
    return visit.render(
        "plans/list.html",
        topics=TOPICS,
        studies=STUDIES,
        money=plan_costs.money,
        plans=Paged(found.items, found.total, page),
        requests=jobs.open_requests(visit.ctx, visit.id, "plan"),
        **_needs(visit.stored.definition),
    )


def _request(visit: StructureVisit, request_id: int) -> tuple[jobs.Job, PlanRequest]:
    job = jobs.get_job(visit.ctx, request_id)
    if (job.kind, job.structure_id) != ("plan", visit.id):
        raise NotFoundError(f"This structure has no request {request_id} for a plan.")
    return job, PlanRequest.parse(job.parameters)


def _form(
    visit: StructureVisit, form: PlanForm, typed: Mapping[str, str], problems: Sequence[Problem] = ()
) -> Response:
    return visit.render(
        "plans/form.html",
        status=422 if problems else 200,
        form=form,
        typed=typed,
        refused=[form.message(problem) for problem in problems],
        faults={form.key_of(problem) for problem in problems},
        **_needs(form.structure),
    )


def _to_programme(visit: StructureVisit) -> Response:
    """It has no question to fill in: it needs only surveys."""
    return redirect(visit.path if visit.status.has_surveys else f"{visit.path}/model/surveys")


@router.get("/new/{objective}")
def ask(visit: StructureVisit, objective: Objective, like: int | None = None) -> Response:
    """`like` is an earlier request to start from."""
    visit.ctx.require(Permission.ENGINEER)
    if objective == "programme" or (objective == "programme-simulation" and not visit.status.has_surveys):
        return _to_programme(visit)
    form = PlanForm(objective, visit.stored.definition)
    if like:
        job, request = _request(visit, like)
        return _form(visit, form, form.typed(request, job.requested_at.astimezone().date()))
    return _form(visit, form, form.defaults(visit.ctx.today, visit.status.assessment_due_date))


@router.post("/new/{objective}")
@needs(Permission.ENGINEER)
def request_plan(visit: StructureVisit, objective: Objective, posted: Posted) -> Response:
    visit.ctx.require(Permission.ENGINEER)
    if objective == "programme":
        return _to_programme(visit)
    form = PlanForm(objective, visit.stored.definition)
    try:
        job = programmes.ask(visit.ctx, visit.id, form.read(posted))
    except InputError as error:
        return _form(visit, form, posted, error.problems)
    return redirect(f"{visit.path}/plans/requests/{job.id}")


@router.get("/requests/{request_id}")
def wait(visit: StructureVisit, request_id: int) -> Response:
    job, request = _request(visit, request_id)
    if job.result_id:
        return redirect(f"{visit.path}/plans/{job.result_id}")
    form = PlanForm(request.question.objective, visit.stored.definition)
    job = job.model_copy(update={"error": job.error and wording.sentence(form.readable(job.error))})
    return visit.render("plans/request.html", job=job, form=form, asked=form.summary(request))


def _stored(visit: StructureVisit, plan_id: int) -> plans.StoredPlan:
    stored = plans.get_plan(visit.ctx, plan_id)
    if stored.structure_id != visit.id:
        raise NotFoundError(f"This structure has no plan {plan_id}.")
    return stored


def _governing_member(structure: Structure, result: plans.Result) -> str | None:
    """The member whose class target the page quotes. None for the structure's own."""
    if isinstance(result, Card) and result.rules > RULES_OF_FIRST_RELEASE:
        return result.member if structure.consequence_of(result.member) else None
    return result.target.member if isinstance(result, Plan) else None


def _page(visit: StructureVisit, stored: plans.StoredPlan, error: BeachmarkError | None = None) -> Response:
    if stored.objective == "programme":
        return programme.page(visit, stored.id, error)
    with visit.ctx.reading():
        stored = plans.get_plan(visit.ctx, stored.id)
        inputs, result = plans.get_inputs_summary(visit.ctx, stored.id), plans.get_result(visit.ctx, stored.id)
        approvable = stored.objective not in STUDIES and not stored.stale
        proposal = approvals.propose(visit.ctx, stored.id) if approvable else None
    structure = inputs.structures[visit.id].structure
    form, member = PlanForm(stored.objective, structure), _governing_member(structure, result)
    kinds = {"detection": "cost", "life-cycle": "cost", "card": "card", "experiment": "trials", "simulation": "lives"}
    kinds["programme-simulation"] = "programme/lives"
    return visit.render(
        f"plans/{kinds.get(stored.objective, 'coverage')}.html",
        stored=stored,
        plan=result,
        inputs=inputs,
        structure=structure,
        scale=scale_of(governing_target(structure, member)),
        target_title=f"Target of {member}" if member else "Target",
        classed=has_classes(structure),
        passed=stored.first_date if stored.first_date and stored.first_date < visit.ctx.today else None,
        form=form,
        asked=form.summary(PlanRequest(question=inputs.question)),
        proposal=proposal,
        within_reach=len(members_asked(inputs.question, structure)),
        money=plan_costs.money,
        risk_figures=reliability,
        cost_figures=plan_costs,
        study_figures=plan_studies,
        **refusal(error, {"note": ""}),
    )


@router.get("/{plan_id}")
def one_plan(visit: StructureVisit, plan_id: int) -> Response:
    return _page(visit, _stored(visit, plan_id))


@router.post("/{plan_id}/approve")
@needs(Permission.ENGINEER)
def approve(visit: StructureVisit, plan_id: int, note: Annotated[str, Form()] = "") -> Response:
    visit.ctx.require(Permission.ENGINEER)
    stored = _stored(visit, plan_id)
    try:
        approvals.approve_plan(visit.ctx, plan_id, note, reason_required=True)
    except (InputError, ConflictError) as error:
        return _page(visit, stored, error)
    page = visit.path if plan_id == visit.status.programme_id else f"{visit.path}/plans/{plan_id}"
    return redirect(page, "Approved. Its first inspection is on the work list.")
