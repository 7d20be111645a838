"""The survey programme, which is the main answer for a structure that has surveys: requesting it, and reading it."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import exists, select
from sqlalchemy.orm import Session

from beachmark.engine.inputs.structure import Structure
from beachmark.engine.output import RULES
from beachmark.engine.planning.programme.occasions import NOW
from beachmark.engine.planning.programme.request import Line, ProgrammeRequest
from beachmark.engine.planning.programme.results import Programme
from beachmark.services.assessments import assessments, not_held
from beachmark.services.assessments.assessments import AssessmentRequest
from beachmark.services.assessments.statuses import structure_status
from beachmark.services.common.context import Context, Permission, find
from beachmark.services.common.errors import NotFoundError
from beachmark.services.jobs.jobs import PENDING, Job
from beachmark.services.plans import plans
from beachmark.services.plans.questions import PlanRequest, ProgrammeSimulationQuestion
from beachmark.services.structures import record
from beachmark.store.tables.jobs import JobRow
from beachmark.store.tables.plans import PlanRow, ProgrammeRow
from beachmark.store.tables.structures import StructureRow


@dataclass(frozen=True)
class StoredProgramme:
    """A programme, with the structure and the request that it was computed from."""

    plan: plans.StoredPlan
    result: Programme
    structure: Structure
    request: ProgrammeRequest
    finding_ids: list[int]


def get_programme(ctx: Context, plan_id: int) -> StoredProgramme:
    with ctx.reading():
        plan, result = plans.get_plan(ctx, plan_id), plans.get_result(ctx, plan_id)
        inputs = plans.get_inputs_summary(ctx, plan_id)
    if not (isinstance(result, Programme) and isinstance(inputs.question, ProgrammeRequest)):
        raise NotFoundError(f"Plan {plan_id} is not a survey programme.")
    own = inputs.structures[plan.structure_id]
    return StoredProgramme(plan, result, own.structure, inputs.question, own.finding_ids)


def update_structure(ctx: Context, structure_id: int, request: AssessmentRequest | None = None) -> Job:
    """Request an assessment, whose job this gives, and a programme too if the structure has surveys."""
    with ctx.writing(Permission.ENGINEER):
        job = assessments.request_assessment(ctx, structure_id, request)
        keep_up(ctx, structure_id, request.today if request else None)
        return job


def adopt_remedies(ctx: Context, assessment_id: int) -> Job:
    """Give members the methods that the assessment suggests, and bring the programme up to date as well."""
    with ctx.writing(Permission.ENGINEER):
        job = not_held.adopt_remedies(ctx, assessment_id)
        keep_up(ctx, assessments.get_assessment(ctx, assessment_id).structure_id)
        return job


def keep_up(ctx: Context, structure_id: int, today: dt.date | None = None) -> Job | None:
    """Request a programme with the present pins, unless there are no surveys or one of that day is up to date.

    Nothing is refused here, so that a programme that cannot be made holds up no assessment. Its job says why.
    """
    with ctx.writing(Permission.ENGINEER) as db:
        row = find(db, StructureRow, structure_id)
        if not row.has_surveys:
            return None
        today, status = record.requested_today(ctx, row, today), structure_status(ctx, structure_id)
        latest = plans.get_plan(ctx, status.programme_id) if status.programme_id else None
        fresh = latest and not (latest.stale or latest.outdated_rules) and latest.today == today
        if fresh and status.programme_job_state != "failed":
            return None
        return plans.enqueue_plan(ctx, row, PlanRequest(question=_present_pins(db, row, today), today=today))


def update_stale_programmes(ctx: Context) -> list[Job]:
    """Of every structure of the fleet that has surveys, and no programme for its present inputs and rules."""
    fresh = exists().where(
        ProgrammeRow.structure_id == StructureRow.id,
        ProgrammeRow.inputs_version == StructureRow.inputs_version,
        PlanRow.id == ProgrammeRow.plan_id,
        PlanRow.rules >= RULES,
    )
    wanted = select(StructureRow.id).where(StructureRow.has_surveys, ~StructureRow.archived, ~fresh)
    with ctx.writing(Permission.ENGINEER) as db:
        return [job for key in db.scalars(wanted.order_by(StructureRow.id)).all() if (job := keep_up(ctx, key))]


def request_programme(
    ctx: Context, structure_id: int, question: ProgrammeRequest | None = None, today: dt.date | None = None
) -> Job:
    """With these pins, or else the present ones. It also requests an assessment if none is up to date."""
    with ctx.writing(Permission.ENGINEER) as db:
        row, _ = record.open_for_change(db, structure_id)
        question = question or _present_pins(db, row, record.requested_today(ctx, row, today))
        job = plans.request_plan(ctx, structure_id, PlanRequest(question=question, today=today))
        assessed = structure_status(ctx, structure_id).assessment_id
        latest = assessments.get_assessment(ctx, assessed) if assessed else None
        if latest is None or latest.stale or latest.outdated_rules:
            assessments.request_assessment(ctx, structure_id, AssessmentRequest(today=today))
        return job


def ask(ctx: Context, structure_id: int, request: PlanRequest) -> Job:
    """Request any plan. A simulation that names no programme follows the one with the present pins."""
    with ctx.writing(Permission.ENGINEER) as db:
        if isinstance(question := request.question, ProgrammeSimulationQuestion) and question.programme is None:
            row, _ = record.open_for_change(db, structure_id)
            pins = _present_pins(db, row, record.requested_today(ctx, row, request.today))
            request = request.model_copy(update={"question": question.model_copy(update={"programme": pins})})
        return plans.request_plan(ctx, structure_id, request)


def plan_again(
    ctx: Context, plan_id: int, *, pin: Sequence[Line] = (), forbid: Sequence[Line] = (), release: Sequence[Line] = ()
) -> Job:
    """That programme's request, changed. A new line takes the place of those that contradict it."""

    def clashes(old: Line, new: Line, *, both_pins: bool = False) -> bool:
        same_method = both_pins or None in (old.method, new.method) or old.method == new.method
        return (old.member, old.survey) == (new.member, new.survey) and same_method

    with ctx.writing(Permission.ENGINEER) as db:
        earlier = get_programme(ctx, plan_id)
        row, structure = record.open_for_change(db, earlier.plan.structure_id)
        kept = _still_applying(earlier.request, earlier.plan.today, structure, record.requested_today(ctx, row, None))
        pinned = [
            old
            for old in kept.pinned
            if not any(clashes(old, new, both_pins=True) for new in pin) and not any(clashes(old, n) for n in forbid)
        ]
        forbidden = [old for old in kept.forbidden if not any(clashes(old, new) for new in (*pin, *forbid))]
        question = ProgrammeRequest(
            pinned=tuple(line for line in (*pinned, *pin) if line not in release),
            forbidden=tuple(line for line in (*forbidden, *forbid) if line not in release),
        )
        return request_programme(ctx, row.id, question)


def _present_pins(db: Session, row: StructureRow, today: dt.date) -> ProgrammeRequest:
    """Those of the latest request that has not failed or been cancelled."""
    requests = select(JobRow.parameters).filter_by(structure_id=row.id, kind="programme")
    parameters = db.scalar(requests.where(JobRow.state.in_((*PENDING, "done"))).order_by(JobRow.id.desc()).limit(1))
    latest = PlanRequest.parse(parameters) if parameters else None
    if not (latest and isinstance(latest.question, ProgrammeRequest)):
        return ProgrammeRequest()
    return _still_applying(latest.question, latest.today, Structure.parse(row.definition), today)


def _still_applying(
    request: ProgrammeRequest, asked_on: dt.date | None, structure: Structure, today: dt.date
) -> ProgrammeRequest:
    """Without the lines whose survey is over, or whose member or method has left the structure."""
    ahead = structure.surveys.ahead(today, structure.date_at(structure.design_life_years)) if structure.surveys else []
    surveys = {each.name for each in ahead} | ({NOW} if asked_on == today else set())
    members = structure.member_groups().keys() | structure.groups.keys()

    def applying(lines: Sequence[Line]) -> tuple[Line, ...]:
        methods = {None, *structure.methods}
        return tuple(
            each for each in lines if each.member in members and each.survey in surveys and each.method in methods
        )

    return ProgrammeRequest(pinned=applying(request.pinned), forbidden=applying(request.forbidden))
