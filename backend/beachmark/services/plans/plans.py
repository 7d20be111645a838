"""Requesting and reading plans. A plan never changes once it is stored."""

import datetime as dt
import functools
from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from beachmark.engine.errors import InputError
from beachmark.engine.output import RULES
from beachmark.engine.planning.programme.plan import check_request
from beachmark.engine.planning.programme.request import ProgrammeRequest
from beachmark.engine.planning.programme.results import Programme, ProgrammeSimulation
from beachmark.engine.planning.results import Card, CostPlan, CoveragePlan, LifeCyclePlan, Ranking, Simulation
from beachmark.engine.planning.simulator.programme import check_lives
from beachmark.engine.planning.simulator.simulation import check_size
from beachmark.formats.findings_file import write_findings
from beachmark.services.common.context import Context, Permission, find
from beachmark.services.common.errors import NotFoundError
from beachmark.services.common.packing import unpack
from beachmark.services.common.shapes import FIRST_PAGE, File, Page, Paging, View
from beachmark.services.jobs.jobs import Job, enqueue
from beachmark.services.plans.questions import (
    STUDIES,
    Objective,
    PlanRequest,
    ProgrammeSimulationQuestion,
    Question,
    SimulationQuestion,
    lacking,
    members_asked,
)
from beachmark.services.structures import record
from beachmark.services.structures.record import Inputs, InputsSummary
from beachmark.services.structures.schedules import Approval, approvals
from beachmark.services.structures.sister_changes import changes_since
from beachmark.services.structures.sister_inputs import check_sisters, visible_inputs
from beachmark.store.tables.plans import PlanRow
from beachmark.store.tables.structures import StructureRow

Result = Programme | LifeCyclePlan | CostPlan | Card | CoveragePlan | Ranking | Simulation | ProgrammeSimulation

_RESULTS: dict[str, type[Result]] = {
    "programme": Programme,
    "detection": CostPlan,
    "life-cycle": LifeCyclePlan,
    "card": Card,
    "threshold": CoveragePlan,
    "interval": CoveragePlan,
    "fewest": CoveragePlan,
    "experiment": Ranking,
    "simulation": Simulation,
    "programme-simulation": ProgrammeSimulation,
}


class PlanInputs(View):
    """Exactly what the planner was given."""

    question: Question
    seed: int
    today: dt.date | None = None
    """Null under the first release's rules, which count from the latest finding."""
    structures: dict[int, Inputs]
    """By id, starting with the plan's own. Only the value of a POD trial has others."""


class PlanInputsSummary(View):
    """The same without the findings themselves."""

    question: Question
    structures: dict[int, InputsSummary]


class StoredPlan(View):
    id: int
    structure_id: int
    job_id: int
    objective: Objective
    version: str
    seed: int
    requested_by: str
    created_at: dt.datetime
    today: dt.date | None
    """The day from which it counts. Null under the first release's rules."""
    first_date: dt.date | None
    """Of its first inspection."""
    inspection_count: int
    breach_date: dt.date | None
    """From when it breaches the structure's target or a member's, even if nothing is found."""
    converged: bool
    expected_cost: float | None
    warning_count: int
    stale: bool
    """The findings or the model of one of its structures have changed since."""
    sister_changes: list[str]
    """If it is stale: which findings on which sisters have changed since, in sentences. Empty in lists."""
    outdated_rules: bool
    """It follows definitions of risk and dates that have since been corrected."""
    approval: Approval | None


def request_plan(ctx: Context, structure_id: int, request: PlanRequest) -> Job:
    """Refuses at once what is quick to check. Any other fault fails the job."""
    with ctx.writing(Permission.ENGINEER) as db:
        row, structure = record.open_for_change(db, structure_id)
        if request.question.objective == "experiment":
            ctx.require_whole_fleet("ask what a POD trial is worth, which counts every structure with that method")
        if missing := lacking(request.question, structure):
            raise InputError(f"this plan needs {missing}. Set the costs in the structure's model first.")
        check_sisters(ctx, row, structure)
        members_asked(request.question, structure)
        if isinstance(request.question, SimulationQuestion):
            check_size(structure, request.question)
        today = record.requested_today(ctx, row, request.today)
        if structure.age_on(today) >= structure.design_life_years:
            end = structure.date_at(structure.design_life_years)
            raise InputError(f"the design life ended on {end}, so there is nothing to plan. Extend it in the model.")
        request = request.model_copy(update={"today": today})
        question = request.question
        if isinstance(question, ProgrammeSimulationQuestion):
            check_lives(structure, question)
            question = question.programme or ProgrammeRequest()
        if isinstance(question, ProgrammeRequest):
            check_request(structure, list(record.load_findings(db, row.id).values()), question, today)
        return enqueue_plan(ctx, row, request)


def enqueue_plan(ctx: Context, row: StructureRow, request: PlanRequest) -> Job:
    """A programme is a structure's main answer, so it is a kind of job of its own, and waits for no long study."""
    main = request.question.objective == "programme"
    kind = "programme" if main else "plan"
    return enqueue(
        ctx,
        kind,
        request,
        "quick" if main else "long",
        structure_id=row.id,
        inputs_version=row.inputs_version,
        overtakes=not main and request.question.objective not in (*STUDIES, "simulation"),
    )


def list_plans(ctx: Context, structure_id: int, paging: Paging = FIRST_PAGE) -> Page[StoredPlan]:
    """The latest request first."""
    with ctx.reading() as db:
        find(db, StructureRow, structure_id)
        newest_first = select(PlanRow).filter_by(structure_id=structure_id).order_by(PlanRow.job_id.desc())
        rows, total = paging.fetch(db, newest_first)
        return Page(items=_views(db, [row for (row,) in rows]), total=total)


def get_plan(ctx: Context, plan_id: int) -> StoredPlan:
    with ctx.reading() as db:
        view = _views(db, [find(db, PlanRow, plan_id)])[0]
        if not view.stale or view.objective == "experiment":
            return view
        if (structure := find(db, StructureRow, view.structure_id)).sister_class is None:
            return view
        used = get_inputs_summary(ctx, plan_id).structures[structure.id].sisters
        return view.model_copy(update={"sister_changes": changes_since(ctx, structure, used)})


def _views(db: Session, rows: Sequence[PlanRow]) -> list[StoredPlan]:
    approved = approvals(db, "plan", [row.id for row in rows])
    used = StructureRow.id.in_({int(key) for row in rows for key in row.inputs_versions})
    present = dict(db.execute(select(StructureRow.id, StructureRow.inputs_version).where(used)).all())
    return [
        StoredPlan.of(
            row,
            stale=any(present[int(key)] != version for key, version in row.inputs_versions.items()),
            sister_changes=[],
            outdated_rules=row.rules < RULES,
            approval=approved.get(row.id),
        )
        for row in rows
    ]


def get_result(ctx: Context, plan_id: int) -> Result:
    with ctx.reading() as db:
        row = find(db, PlanRow, plan_id)
        return _parsed(row.objective, row.result)


@functools.lru_cache(maxsize=4)  # A user pages through one programme, which may have tens of thousands of lines.
def _parsed(objective: str, result: bytes) -> Result:
    return unpack(_RESULTS[objective], result)


def get_inputs(ctx: Context, plan_id: int) -> PlanInputs:
    with ctx.reading() as db:
        inputs = unpack(PlanInputs, find(db, PlanRow, plan_id).inputs)
        visible = {key: visible_inputs(ctx, each) for key, each in inputs.structures.items()}
        return inputs.model_copy(update={"structures": visible})


def get_inputs_summary(ctx: Context, plan_id: int) -> PlanInputsSummary:
    with ctx.reading() as db:
        return unpack(PlanInputsSummary, find(db, PlanRow, plan_id).inputs_summary)


def sample_findings(ctx: Context, plan_id: int) -> File:
    """The findings of a simulation's first life, as a findings file."""
    result = get_result(ctx, plan_id)
    if not isinstance(result, Simulation):
        raise NotFoundError(f"Plan {plan_id} is not a simulation, so it has no sample findings.")
    return File(f"{result.structure} simulated findings.csv", "text/csv", write_findings(result.sample_findings))
