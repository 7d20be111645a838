"""Each structure's status today: when it is due, and whether that date can be trusted."""

import datetime as dt
import functools
from typing import Any, Literal, NamedTuple, get_args

from sqlalchemy import Select, and_, bindparam, exists, func, select
from sqlalchemy.orm import aliased

from beachmark.services.assessments.assessments import NEWEST_FIRST
from beachmark.services.assessments.margins import Margin, margin_on
from beachmark.services.common.context import Context
from beachmark.services.common.errors import NotFoundError
from beachmark.services.common.shapes import LARGEST_ID, View
from beachmark.services.jobs.jobs import PENDING, JobState
from beachmark.services.structures.schedules import DUE_SOON
from beachmark.store.tables.assessments import AssessmentRow
from beachmark.store.tables.jobs import JobRow
from beachmark.store.tables.plans import PlanRow
from beachmark.store.tables.pod import AdoptionRow
from beachmark.store.tables.schedules import ScheduledInspectionRow, ScheduleRow
from beachmark.store.tables.structures import StructureRow

State = Literal["overdue", "failed", "in_doubt", "due_soon", "stale", "never_assessed", "unapproved", "on_schedule"]
STATES: tuple[State, ...] = get_args(State)
"""The most pressing first."""


class Status(View):
    id: int
    name: str
    simulated: bool
    archived: bool
    member_count: int
    states: list[State]
    """All that apply, the most pressing first. `failed` is of the latest job, and `on_schedule` stands alone."""
    due_date: dt.date | None
    """The official date or, if earlier, that of an assessment made since or on which an approved plan breaches."""
    days_left: int | None
    official_date: dt.date | None
    """The first inspection of the official schedule that is still open."""
    approved_by: str | None
    plan_id: int | None
    """The plan that the official schedule comes from, if it does."""
    assessment_due_date: dt.date | None
    """The next inspection by the latest assessment."""
    doubts: list[str]
    """Why the dates may not hold."""
    curve_from_voided_trial: bool
    """A method has a POD curve from a trial that was voided or corrected since."""
    margin: Margin | None
    assessment_id: int | None
    assessed_at: dt.datetime | None
    warning_count: int | None
    job_id: int | None
    """The latest request for an assessment."""
    job_state: JobState | None
    job_error: str | None

    @property
    def updating(self) -> bool:
        return self.job_state in PENDING


class _Facts(NamedTuple):
    """A row of `_facts`. What comes from an assessment, a schedule, a plan or a job is None if there is none."""

    id: int
    name: str
    simulated: bool
    archived: bool
    member_count: int
    inputs_version: int
    assessment_id: int | None
    assessed_version: int | None
    assessed_at: dt.datetime | None
    assessment_due_date: dt.date | None
    breached: bool | None
    converged: bool | None
    warning_count: int | None
    forecast: bytes | None
    target_limit: float | None
    disputed: bool
    approved_version: int | None
    approved_by: str | None
    approved_at: dt.datetime | None
    official_date: dt.date | None
    plan_id: int | None
    breach_date: dt.date | None
    plan_converged: bool | None
    curve_from_voided_trial: bool
    job_id: int | None
    job_state: JobState | None
    job_error: str | None


def fleet_status(ctx: Context, *, archived: bool = False) -> list[Status]:
    """Of the whole fleet, in one query."""
    everyone = _facts().where(StructureRow.archived == archived).order_by(StructureRow.id)
    return list(
        ctx.shared(
            ("fleet status", archived),
            lambda db: [_status(_Facts(**row._mapping), ctx.today) for row in db.execute(everyone).all()],
        )
    )


def structure_status(ctx: Context, structure_id: int) -> Status:
    with ctx.reading() as db:
        facts = db.execute(_facts_of_one(), {"id": structure_id}).first() if 0 < structure_id <= LARGEST_ID else None
    if facts is None:
        raise NotFoundError(f"There is no structure {structure_id}.")
    return _status(_Facts(**facts._mapping), ctx.today)


@functools.cache
def _facts_of_one() -> Select[*tuple[Any, ...]]:
    return _facts().where(StructureRow.id == bindparam("id"))


@functools.cache
def _facts() -> Select[*tuple[Any, ...]]:
    structure, latest, job, inspection = StructureRow, aliased(AssessmentRow), aliased(JobRow), ScheduledInspectionRow
    latest_id = select(AssessmentRow.id).where(AssessmentRow.structure_id == structure.id).order_by(*NEWEST_FIRST)
    job_id = select(func.max(JobRow.id)).where(JobRow.structure_id == structure.id, JobRow.kind == "assessment")
    first_open = select(func.min(inspection.date)).where(
        inspection.schedule_id == ScheduleRow.id, inspection.open_count > 0
    )
    trial_voided = exists().where(
        AdoptionRow.structure_id == structure.id, AdoptionRow.in_use, AdoptionRow.trial_voided
    )
    return (
        select(
            structure.id,
            structure.name,
            structure.simulated,
            structure.archived,
            structure.member_count,
            structure.inputs_version,
            latest.id.label("assessment_id"),
            latest.inputs_version.label("assessed_version"),
            latest.created_at.label("assessed_at"),
            latest.next_date.label("assessment_due_date"),
            latest.breached,
            latest.converged,
            latest.warning_count,
            latest.forecast,
            latest.target_limit,
            latest.disputed.label("disputed"),
            ScheduleRow.inputs_version.label("approved_version"),
            ScheduleRow.approved_by,
            ScheduleRow.approved_at,
            first_open.scalar_subquery().label("official_date"),
            PlanRow.id.label("plan_id"),
            PlanRow.breach_date,
            PlanRow.converged.label("plan_converged"),
            trial_voided.label("curve_from_voided_trial"),
            job.id.label("job_id"),
            job.state.label("job_state"),
            job.error.label("job_error"),
        )
        .select_from(structure)
        .outerjoin(latest, latest.id == latest_id.limit(1).correlate(structure).scalar_subquery())
        .outerjoin(ScheduleRow, and_(ScheduleRow.structure_id == structure.id, ScheduleRow.superseded_at.is_(None)))
        .outerjoin(PlanRow, and_(ScheduleRow.source == "plan", PlanRow.id == ScheduleRow.source_id))
        .outerjoin(job, job.id == job_id.correlate(structure).scalar_subquery())
    )


@functools.lru_cache(maxsize=8192)  # When one structure changes, the facts of all others are as they were.
def _status(facts: _Facts, today: dt.date) -> Status:
    assessed, approved = facts.assessment_id is not None, facts.approved_at is not None
    fresh = facts.assessed_version == facts.inputs_version
    # The approval has not taken the latest assessment into account.
    newer = assessed and (
        not approved or (facts.assessed_version, facts.assessed_at) > (facts.approved_version, facts.approved_at)
    )
    outdated = approved and facts.approved_version != facts.inputs_version
    called = min(filter(None, [facts.official_date, facts.assessment_due_date if newer else None]), default=None)
    # What a plan foresaw stands until an assessment of later inputs knows better.
    breach = None if outdated and fresh else facts.breach_date
    due = min(filter(None, [called, breach]), default=None)
    margin = margin_on(today, facts.forecast, facts.target_limit) if facts.forecast and facts.target_limit else None
    overdue = due is not None and (due < today or (fresh and bool(facts.breached)))
    reasons = {
        "The findings or the model have changed since the schedule was approved.": outdated and not fresh,
        f"A newer assessment calls for an inspection by {called}, before the official schedule does.": (
            approved and called != facts.official_date
        ),
        f"The approved plan breaches a target from {breach}.": breach,
        "The approved plan did not converge.": facts.plan_id and not facts.plan_converged,
        "A method's POD curve comes from a trial that was since voided or corrected.": facts.curve_from_voided_trial,
        "By the latest assessment the target is breached today.": fresh and not overdue and margin and margin.index < 0,
        "The latest assessment did not converge.": assessed and not facts.converged,
        "A second opinion disagrees with the latest assessment.": facts.disputed,
        "The design life has ended, and the assessment says nothing of the time after it.": assessed and not margin,
    }
    doubts = [reason for reason, holds in reasons.items() if holds]
    applies: dict[State, bool] = {
        "overdue": overdue,
        "failed": facts.job_state == "failed",
        "in_doubt": bool(doubts),
        "due_soon": due is not None and not overdue and due <= today + DUE_SOON,
        "stale": assessed and not fresh,
        "never_assessed": not assessed,
        "unapproved": fresh and (not approved or outdated),
    }
    return Status.of(
        facts,
        states=[state for state, holds in applies.items() if holds] or ["on_schedule"],
        due_date=due,
        days_left=(due - today).days if due else None,
        doubts=doubts,
        margin=margin,
    )
