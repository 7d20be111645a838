"""Answer a planning question from all that is on record when the job starts."""

import datetime as dt
from collections.abc import Sequence
from importlib import metadata
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session, undefer

from beachmark.engine.inputs.structure import Structure
from beachmark.engine.output import Notice
from beachmark.engine.planning.planners import PLANNERS
from beachmark.engine.planning.pod_trial.ranking import rank_experiments
from beachmark.engine.planning.programme.results import Programme, ProgrammeSimulation
from beachmark.engine.planning.results import CostPlan, Plan, Ranking
from beachmark.engine.planning.simulator.programme import simulate_programme
from beachmark.engine.planning.simulator.simulation import simulate
from beachmark.engine.progress import Progress
from beachmark.engine.wording import listed
from beachmark.services.common.context import Context, find
from beachmark.services.common.packing import pack
from beachmark.services.plans.plans import PlanInputs, PlanInputsSummary
from beachmark.services.plans.questions import (
    ExperimentQuestion,
    PlanRequest,
    ProgrammeSimulationQuestion,
    SimulationQuestion,
    lacking,
)
from beachmark.services.structures import record
from beachmark.services.structures.sister_inputs import computing_with, load_with_sisters, sister_rows
from beachmark.store.tables.jobs import JobRow
from beachmark.store.tables.plans import PlannedSurveyRow, PlanRow, ProgrammeRow
from beachmark.store.tables.structures import MethodRow, StructureRow

_UNCONVERGED = ("numerical_error", "row_error")


def _other_users(
    db: Session, own: StructureRow, question: ExperimentQuestion, today: dt.date
) -> tuple[list[StructureRow], list[Notice]]:
    """The other structures that a trial of this method would serve, and why any that use it cannot be counted."""
    name, method = question.method, Structure.parse(own.definition).methods.get(question.method)
    others = select(StructureRow).join(MethodRow).where(MethodRow.name == name, StructureRow.id != own.id)
    others = others.where(~StructureRow.archived).options(undefer(StructureRow.definition)).order_by(StructureRow.name)
    counted, left_out = [], dict[str, list[str]]()
    for row in db.scalars(others).all():
        structure = Structure.parse(row.definition)
        if method is None or name not in structure.member_methods().values():
            continue
        same, end = structure.methods[name], structure.design_life_years
        if (same.pod, same.correlations) != (method.pod, method.correlations):
            cause = f"'{name}' has another POD curve there"
        elif structure.simulated != own.simulated:
            cause = "simulated and real records are kept apart"
        elif lacking(question, structure):
            cause = "the costs of a failure or of a repair are not set"
        elif structure.age_on(record.not_before_findings(db, [row.id], today)) >= end:
            cause = "the design life has ended"
        else:
            counted.append(row)
            continue
        left_out.setdefault(cause, []).append(row.name)
    return counted, [
        Notice(code="structures_left_out", message=f"Not counted, because {cause}: {listed(names)}.")
        for cause, names in left_out.items()
    ]


def _answer(inputs: PlanInputs, progress: Progress) -> Plan | Ranking | ProgrammeSimulation:
    question, fleet = inputs.question, [(each.structure, each.findings) for each in inputs.structures.values()]
    if isinstance(question, ExperimentQuestion):
        return rank_experiments(fleet, question, today=inputs.today, seed=inputs.seed, progress=progress)
    with computing_with(next(iter(inputs.structures.values()))) as sisters:
        given: dict[str, Any] = {"sisters": sisters, "today": inputs.today, "seed": inputs.seed, "progress": progress}
        if isinstance(question, SimulationQuestion):
            return simulate(*fleet[0], question, **given)
        if isinstance(question, ProgrammeSimulationQuestion):
            return simulate_programme(*fleet[0], question, **given)
        _, planner = PLANNERS[question.objective]
        return planner(*fleet[0], question, **given)


def _without_sisters(db: Session, rows: Sequence[StructureRow]) -> list[Notice]:
    """For the value of a POD trial, in which a sister's findings would inform the curve and the common cause apart."""
    names = [row.name for row in rows if sister_rows(db, row)]
    message = (
        f"What sisters show of the common stress is not counted for {listed(names)}. The inspections here may be "
        "later or fewer than the assessment asks for: take no dates from them."
    )
    return [Notice(code="sisters_left_out", message=message)] if names else []


def _totals(programme: Programme, structure: StructureRow, job: JobRow) -> ProgrammeRow:
    copied = {"name", "closes", "inspection_cost", "access_cost", "expected_finds", "expected_repair_cost"}
    return ProgrammeRow(
        structure_id=structure.id,
        inputs_version=structure.inputs_version,
        job_id=job.id,
        not_held_count=len(programme.not_held),
        surveys=[
            PlannedSurveyRow(looks=len(each.lines), **each.model_dump(include=copied)) for each in programme.occasions
        ],
    )


def compute_plan(ctx: Context, job: JobRow, progress: Progress) -> PlanRow:
    request = PlanRequest.parse(job.parameters)
    question = request.question
    with ctx.reading() as db:
        own = find(db, StructureRow, job.structure_id or 0)
        today = request.today or ctx.today
        if isinstance(question, ExperimentQuestion):
            others, notices = _other_users(db, own, question, today)
            notices += _without_sisters(db, [own, *others])
            fleet = {each.id: record.load_inputs(db, each) for each in (own, *others)}
        else:
            others, notices, fleet = [], [], {own.id: load_with_sisters(db, own)}
        today = record.not_before_findings(db, list(fleet), today)
        inputs = PlanInputs.of(request, today=today, structures=fleet)
    result = _answer(inputs, progress)
    result = result.model_copy(update={"warnings": [*notices, *result.warnings]})
    inspections, breach = (result.inspections, result.target.first_breach) if isinstance(result, Plan) else ([], None)
    summaries = {key: record.InputsSummary.of(each) for key, each in inputs.structures.items()}
    return PlanRow(
        structure_id=own.id,
        job_id=job.id,
        objective=question.objective,
        inputs_versions={str(each.id): each.inputs_version for each in (own, *others)},
        version=metadata.version("beachmark"),
        seed=request.seed,
        rules=result.rules,
        today=today,
        requested_by=job.requested_by,
        first_date=min((each.date for each in inspections), default=None),
        inspection_count=len({each.date for each in inspections}),
        breach_date=breach.date if breach else None,
        converged=not any(notice.code in _UNCONVERGED for notice in result.warnings),
        expected_cost=result.expected_cost if isinstance(result, CostPlan) else None,
        warning_count=len(result.warnings),
        programme=_totals(result, own, job) if isinstance(result, Programme) else None,
        inputs_summary=pack(PlanInputsSummary(question=question, structures=summaries)),
        inputs=pack(inputs),
        result=pack(result),
    )
