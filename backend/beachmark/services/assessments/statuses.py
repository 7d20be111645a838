"""Each structure's status today: when it is due, and whether that date can be trusted."""

import datetime as dt
import functools
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, get_args

from sqlalchemy import ColumnElement, Select, and_, exists, func, literal, select
from sqlalchemy.orm import Session, aliased

from beachmark.engine.output import RULES
from beachmark.services.assessments.latest import FLEET, ONE_STRUCTURE, latest_assessment_id, latest_programme_id
from beachmark.services.assessments.margins import Margin, margin_on
from beachmark.services.assessments.open_cracks import OpenCrack, load_open_cracks
from beachmark.services.common.context import Context
from beachmark.services.common.errors import NotFoundError
from beachmark.services.common.shapes import LARGEST_ID, View
from beachmark.services.jobs.jobs import PENDING, JobState
from beachmark.services.structures.schedules import DUE_SOON
from beachmark.store.tables.assessments import AssessmentRow, MemberAdviceRow
from beachmark.store.tables.checklists import EntryRow
from beachmark.store.tables.jobs import JobRow
from beachmark.store.tables.plans import PlanRow, ProgrammeRow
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
    overdue_since: dt.date | None
    """The earliest date that has passed: of an inspection, of a repair, or on which a target was reached."""
    open_crack_count: int
    """Cracks and failures with no repair on record."""
    repair_by: dt.date | None
    """The earliest of their dates."""
    repair_overdue: bool
    not_held_count: int
    """Members that the present programme or, without one, their own method does not keep within the target."""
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
    disputed: bool
    """A second opinion disagrees with the latest assessment."""
    margin: Margin | None
    assessment_id: int | None
    assessed_at: dt.datetime | None
    outdated_rules: bool
    """The latest assessment follows definitions of risk and dates that have since been corrected."""
    warning_count: int | None
    job_id: int | None
    """The latest request for an assessment."""
    job_state: JobState | None
    job_error: str | None
    has_surveys: bool
    """Then its main answer is a programme."""
    programme_id: int | None
    """The plan that is its latest programme."""
    programme_job_id: int | None
    """The latest request for one."""
    programme_job_state: JobState | None

    @property
    def updating(self) -> bool:
        return self.job_state in PENDING or self.programme_job_state in PENDING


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
    assessed_on: dt.date | None
    rules: int | None
    not_held_count: int
    not_held_date: dt.date | None
    not_held_breached: bool
    breached: bool | None
    converged: bool | None
    warning_count: int | None
    forecast: bytes | None
    target_limit: float | None
    disputed: bool
    approved_version: int | None
    approved_by: str | None
    approved_at: dt.datetime | None
    official_rules: int | None
    official_date: dt.date | None
    plan_id: int | None
    breach_date: dt.date | None
    plan_converged: bool | None
    curve_from_voided_trial: bool
    conflicts: bool
    job_id: int | None
    job_state: JobState | None
    job_error: str | None
    has_surveys: bool
    programme_id: int | None
    programme_version: int | None
    programme_not_held: int | None
    programme_job_id: int | None
    programme_job_state: JobState | None


class _Cracks(NamedTuple):
    """Of one structure's open cracks."""

    number: int
    undated: bool
    repair_by: dt.date | None
    overdue: bool

    @classmethod
    def of(cls, cracks: Sequence[OpenCrack]) -> "_Cracks":
        return cls(
            number=len(cracks),
            undated=any(not (each.assessed or each.repair_by) for each in cracks),
            repair_by=_earliest(*(each.repair_by for each in cracks)),
            overdue=any(each.overdue for each in cracks),
        )


def fleet_status(ctx: Context, *, archived: bool = False) -> list[Status]:
    """Of the whole fleet, in two queries."""
    return list(ctx.shared(("fleet status", archived), lambda db: _statuses(db, ctx.today, FLEET, archived)))


def structure_status(ctx: Context, structure_id: int) -> Status:
    with ctx.reading() as db:
        found = _statuses(db, ctx.today, ONE_STRUCTURE, structure_id) if 0 < structure_id <= LARGEST_ID else []
    if not found:
        raise NotFoundError(f"There is no structure {structure_id}.")
    return found[0]


def _statuses(db: Session, today: dt.date, which: ColumnElement[bool], value: int) -> list[Status]:
    cracks = defaultdict(list)
    for crack in load_open_cracks(db, today, which, value):
        cracks[crack.structure_id].append(crack)
    rows = db.execute(_facts(which), {"value": value})
    return [_status(_Facts(**row._mapping), _Cracks.of(cracks[row.id]), today) for row in rows]


@functools.cache
def _facts(which: ColumnElement[bool]) -> Select[*tuple[Any, ...]]:
    structure, latest, job, inspection = StructureRow, aliased(AssessmentRow), aliased(JobRow), ScheduledInspectionRow
    source, programme, programme_job = aliased(AssessmentRow), aliased(ProgrammeRow), aliased(JobRow)
    not_held = MemberAdviceRow.assessment_id == latest.id, MemberAdviceRow.kind == "not_held"
    job_id, programme_job_id = (
        select(func.max(JobRow.id))
        .where(JobRow.structure_id == structure.id, JobRow.kind == kind)
        .correlate(structure)
        .scalar_subquery()
        for kind in ("assessment", "programme")
    )
    first_open = select(func.min(inspection.date)).where(
        inspection.schedule_id == ScheduleRow.id, inspection.open_count > 0
    )
    trial_voided = exists().where(
        AdoptionRow.structure_id == structure.id, AdoptionRow.in_use, AdoptionRow.trial_voided
    )
    # Written out, because a prepared statement cannot use the partial index if it is a parameter.
    in_conflict = EntryRow.state == literal("conflict", literal_execute=True)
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
            latest.today.label("assessed_on"),
            latest.rules,
            select(func.count()).where(*not_held).correlate(latest).scalar_subquery().label("not_held_count"),
            select(func.min(MemberAdviceRow.due_date)).where(*not_held).scalar_subquery().label("not_held_date"),
            exists().where(*not_held, MemberAdviceRow.breached).label("not_held_breached"),
            latest.breached,
            latest.converged,
            latest.warning_count,
            latest.forecast,
            latest.target_limit,
            latest.disputed.label("disputed"),
            ScheduleRow.inputs_version.label("approved_version"),
            ScheduleRow.approved_by,
            ScheduleRow.approved_at,
            func.coalesce(source.rules, PlanRow.rules).label("official_rules"),
            first_open.scalar_subquery().label("official_date"),
            PlanRow.id.label("plan_id"),
            PlanRow.breach_date,
            PlanRow.converged.label("plan_converged"),
            trial_voided.label("curve_from_voided_trial"),
            exists().where(EntryRow.structure_id == structure.id, in_conflict).label("conflicts"),
            job.id.label("job_id"),
            job.state.label("job_state"),
            job.error.label("job_error"),
            structure.has_surveys,
            programme.plan_id.label("programme_id"),
            programme.inputs_version.label("programme_version"),
            programme.not_held_count.label("programme_not_held"),
            programme_job.id.label("programme_job_id"),
            programme_job.state.label("programme_job_state"),
        )
        .select_from(structure)
        .outerjoin(latest, latest.id == latest_assessment_id())
        .outerjoin(ScheduleRow, and_(ScheduleRow.structure_id == structure.id, ScheduleRow.superseded_at.is_(None)))
        .outerjoin(source, and_(ScheduleRow.source == "assessment", source.id == ScheduleRow.source_id))
        .outerjoin(PlanRow, and_(ScheduleRow.source == "plan", PlanRow.id == ScheduleRow.source_id))
        .outerjoin(job, job.id == job_id)
        .outerjoin(programme, programme.plan_id == latest_programme_id())
        .outerjoin(programme_job, and_(structure.has_surveys, programme_job.id == programme_job_id))
        .where(which)
        .order_by(structure.id)
    )


@functools.lru_cache(maxsize=8192)  # When one structure changes, the facts of all others are as they were.
def _status(facts: _Facts, cracks: _Cracks, today: dt.date) -> Status:
    assessed, approved = facts.assessment_id is not None, facts.approved_at is not None
    fresh = facts.assessed_version == facts.inputs_version
    programmed = facts.programme_version == facts.inputs_version
    old_rules, approved_old_rules = (facts.rules or RULES) < RULES, (facts.official_rules or RULES) < RULES
    # The approval has not taken the latest assessment into account.
    newer = assessed and (
        not approved or (facts.assessed_version, facts.assessed_at) > (facts.approved_version, facts.approved_at)
    )
    outdated = approved and facts.approved_version != facts.inputs_version
    called = _earliest(facts.official_date, facts.assessment_due_date if newer else None)
    # What a plan foresaw stands until an assessment of later inputs knows better.
    breach = None if outdated and fresh else facts.breach_date
    due = _earliest(called, breach)
    margin = margin_on(today, facts.forecast, facts.rules or RULES, facts.target_limit or 0) if facts.forecast else None
    catch_up_open = (facts.official_date or dt.date.max) <= (facts.assessed_on or dt.date.min)
    overdue_since = _earliest(
        due if due and due < today else None,
        _awaits_catch_up(facts, today) if fresh or catch_up_open else None,
        cracks.repair_by if cracks.overdue else None,
        facts.not_held_date if facts.not_held_breached or (facts.not_held_date or today) < today else None,
    )
    overdue = overdue_since is not None
    reasons = {
        "The findings or the model have changed since the schedule was approved.": outdated and not fresh,
        # For the same inputs, an official inspection that is due already is all that a date in the past can call for.
        f"A newer assessment calls for an inspection by {called}, before the official schedule does.": (
            approved and called != facts.official_date and (outdated or not catch_up_open)
        ),
        "The latest assessment follows rules for risk and dates that have since been corrected.": old_rules,
        "The official schedule follows rules that have since been corrected.": approved_old_rules and not old_rules,
        f"The latest assessment is for {facts.assessed_on}, and schedules nothing before then.": for_a_later_day(
            facts.assessed_on, today
        ),
        "An open crack has no repair date until the assessment is updated.": assessed and cracks.undated,
        f"The approved plan breaches a target from {breach}.": breach,
        "Inspectors' entries are in conflict, and one may be a crack. Settle them under Findings.": facts.conflicts,
        "The approved plan did not converge.": facts.plan_id and not facts.plan_converged,
        "A method's POD curve comes from a trial that was since voided or corrected.": facts.curve_from_voided_trial,
        "By the latest assessment the target is breached today.": fresh and not overdue and margin and margin.index < 0,
        "The latest assessment did not converge.": assessed and not facts.converged,
        "A second opinion disagrees with the latest assessment.": facts.disputed,
        "The design life has ended, and the assessment says nothing of the time after it.": assessed and not margin,
    }
    doubts = [reason for reason, holds in reasons.items() if holds]
    soonest = _earliest(due, cracks.repair_by, facts.not_held_date)
    applies: dict[State, bool] = {
        "overdue": overdue,
        "failed": "failed" in (facts.job_state, facts.programme_job_state),
        "in_doubt": bool(doubts),
        "due_soon": soonest is not None and not overdue and soonest <= today + DUE_SOON,
        "stale": assessed and (not fresh or (facts.has_surveys and not programmed)),
        "never_assessed": not assessed,
        "unapproved": fresh and (not approved or outdated or (approved_old_rules and not old_rules)),
    }
    return Status.of(
        facts,
        states=[state for state, holds in applies.items() if holds] or ["on_schedule"],
        due_date=due,
        days_left=(due - today).days if due else None,
        overdue_since=overdue_since,
        open_crack_count=cracks.number,
        not_held_count=facts.programme_not_held if programmed else facts.not_held_count,
        repair_by=cracks.repair_by,
        repair_overdue=cracks.overdue,
        outdated_rules=old_rules,
        doubts=doubts,
        margin=margin,
    )


def _awaits_catch_up(facts: _Facts, today: dt.date) -> dt.date | None:
    """The date that had passed when the latest assessment was made. To approve a catch-up is not to carry it out."""
    date = facts.assessment_due_date
    return date if date and (facts.breached or date < min(facts.assessed_on or date, today)) else None


def for_a_later_day(assessed_on: dt.date | None, today: dt.date) -> bool:
    """One day is allowed for, because an inspector's calendar may be ahead of the server's."""
    return assessed_on is not None and (assessed_on - today).days > 1


def _earliest(*dates: dt.date | None) -> dt.date | None:
    return min(filter(None, dates), default=None)
