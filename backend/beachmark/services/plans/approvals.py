"""Making a plan the official schedule, without leaving any member or any year uncovered."""

import datetime as dt
from dataclasses import dataclass, replace

from sqlalchemy import exists, select
from sqlalchemy.orm import Session

from beachmark.engine.inputs.structure import Structure
from beachmark.engine.planning.programme.results import Programme
from beachmark.engine.planning.results import LifeCyclePlan, Plan, Ranking
from beachmark.services.assessments.approvals import repair_visits, schedule_doubts
from beachmark.services.assessments.statuses import structure_status
from beachmark.services.common.context import Context, Permission
from beachmark.services.common.errors import ConflictError
from beachmark.services.plans import plans
from beachmark.services.plans.questions import members_asked
from beachmark.services.structures import record
from beachmark.services.structures.schedules import (
    Schedule,
    Visit,
    make_official,
    official_schedule,
    require_reason,
    visits_of,
)
from beachmark.store.tables.assessments import AssessmentRow
from beachmark.store.tables.schedules import ScheduledInspectionRow, ScheduleRow
from beachmark.store.tables.structures import MemberRow, MethodRow, StructureRow


@dataclass(frozen=True)
class Proposal:
    """What approval would make official."""

    planned: list[Visit]
    closing: list[Visit]
    """If the plan ends before the design life does: every member is due on its last day."""
    outside: list[str]
    """The members that the plan was not asked about."""
    kept: list[Visit]
    """Their open inspections on the present official schedule."""
    repairs: list[Visit]
    """The plan's own, and those of the present official schedule for members outside it."""
    replaced: int
    """The days on which that schedule has open inspections of other members."""
    doubts: list[str]
    """What the approver must give a reason against."""
    grave_doubts: list[str]
    """Those of them that even a program cannot accept without one."""
    assumptions: str


def propose(ctx: Context, plan_id: int) -> Proposal:
    """Raises `ConflictError` if the plan cannot be approved."""
    with ctx.reading() as db:
        stored, plan = plans.get_plan(ctx, plan_id), plans.get_result(ctx, plan_id)
        if not isinstance(plan, Plan):
            study = "The value of a POD trial" if isinstance(plan, Ranking) else "The simulation of a programme"
            raise ConflictError(f"{study} is not a schedule, so it cannot be approved.")
        if stored.stale:
            raise ConflictError("This plan is stale: the findings or the model have changed. Plan again.")
        inputs = plans.get_inputs_summary(ctx, plan_id)
        structure = inputs.structures[stored.structure_id].structure
        usual = structure.member_methods()
        # A plan for the fewest members answers for all: to spare the others is its purpose.
        outside = set() if stored.objective == "fewest" else usual.keys() - members_asked(inputs.question, structure)
        planned = [
            (each.date, each.method or usual[name], name)
            for each in plan.inspections
            for name in each.members
            if name not in each.repairs
        ]
        seen_last = {name for each in plan.inspections if each.date >= plan.until for name in each.members}
        ends_early = plan.until < structure.date_at(structure.design_life_years)
        closing = [(plan.until, usual[name], name) for name in usual if ends_early and name not in seen_last]
        official = _open_entries(db, stored.structure_id, repair=False)
        kept = [(date, method, name) for date, method, name in official if name in outside]
        repairs = [
            (date, name) for date, _, name in _open_entries(db, stored.structure_id, repair=True) if name in outside
        ]
        repairs += [(crack.repair_on, crack.member) for crack in plan.open_cracks if crack.repair_on]
        repairs += [(crack.repair_by.date, crack.member) for crack in plan.open_cracks if crack.repair_by]
        grave = _grave_doubts(ctx, db, stored, plan)
        remarks = {
            f"The plan holds until {plan.until}, when every member is due.": closing,
            "Members outside the plan keep their inspections from the schedule before.": kept,
        }
        return Proposal(
            planned=visits_of(planned),
            closing=visits_of(closing),
            outside=[name for name in usual if name in outside],
            kept=visits_of(kept),
            repairs=repair_visits(repairs, structure, plan.today),
            replaced=len({date for date, _, name in official if name not in outside}),
            doubts=[*grave, *_further_doubts(ctx, stored, plan, structure)],
            grave_doubts=grave,
            assumptions=" ".join([*plan.assumptions, *(remark for remark, holds in remarks.items() if holds)]),
        )


def approve_plan(ctx: Context, plan_id: int, note: str = "", *, reason_required: bool = False) -> Schedule:
    """A stale plan is refused. A grave doubt needs a note, and with `reason_required` any doubt does."""
    with ctx.writing(Permission.ENGINEER) as db:
        row, _ = record.open_for_change(db, plans.get_plan(ctx, plan_id).structure_id)
        proposal = propose(ctx, plan_id)
        require_reason("plan", proposal.doubts if reason_required else proposal.grave_doubts, note)
        visits = [*proposal.planned, *proposal.closing, *proposal.kept]
        looks = visits_of([(visit.date, visit.method, name) for visit in visits for name in visit.members])
        return make_official(
            ctx,
            row.id,
            [*_at_surveys(ctx, row.id, plans.get_result(ctx, plan_id), looks, proposal.kept), *proposal.repairs],
            source="plan",
            source_id=plan_id,
            inputs_version=row.inputs_version,
            assumptions=proposal.assumptions,
            doubts=proposal.doubts,
            note=note,
        )


def _at_surveys(
    ctx: Context, structure_id: int, plan: plans.Result, looks: list[Visit], kept: list[Visit]
) -> list[Visit]:
    """With the names and windows of a programme's surveys: this plan's, or those of the looks that it keeps."""
    days, official = {visit.date for visit in kept}, official_schedule(ctx, structure_id)
    entries = [each for each in official.inspections if each.survey and each.date in days] if official else []
    surveys = {each.date: (each.survey, each.opens) for each in entries}
    if isinstance(plan, Programme):
        surveys = {each.closes: (each.name, each.opens) for each in plan.surveys}
    return [
        replace(visit, survey=surveys[visit.date][0], opens=surveys[visit.date][1]) if visit.date in surveys else visit
        for visit in looks
    ]


def _open_entries(db: Session, structure_id: int, *, repair: bool) -> list[tuple[dt.date, str, str]]:
    names = {key: name for name, key in record.ids_by_name(db, MemberRow, structure_id).items()}
    inspection = ScheduledInspectionRow
    rows = db.execute(
        select(inspection.date, MethodRow.name, inspection.open_member_ids)
        .select_from(inspection)
        .join(ScheduleRow)
        .join(MethodRow, MethodRow.id == inspection.method_id)
        .where(
            ScheduleRow.structure_id == structure_id, ScheduleRow.superseded_at.is_(None), inspection.repair == repair
        )
    )
    return [(date, method, names[member]) for date, method, members in rows for member in members]


def _further_doubts(ctx: Context, stored: plans.StoredPlan, plan: Plan, structure: Structure) -> list[str]:
    return schedule_doubts(
        structure,
        ctx.today,
        outdated_rules=stored.outdated_rules,
        curve_from_voided_trial=False,
        overdue_since=plan.target.overdue_since,
        dates=[each.date for each in plan.inspections],
        late_repairs={
            crack.member: by.date
            for crack in plan.open_cracks
            if (by := crack.repair_by) and (by.overdue or by.date < ctx.today)
        },
        warnings=plan.warnings,
    )


def _grave_doubts(ctx: Context, db: Session, stored: plans.StoredPlan, plan: Plan) -> list[str]:
    disputed = exists().where(
        StructureRow.id == stored.structure_id,
        AssessmentRow.structure_id == StructureRow.id,
        AssessmentRow.inputs_version == StructureRow.inputs_version,
        AssessmentRow.verdict == "disagree",
    )
    present = structure_status(ctx, stored.structure_id)
    codes = {warning.code for warning in plan.warnings}
    constraint = plan.constraint if isinstance(plan, LifeCyclePlan) else None
    reasons = {
        f"It breaches a target from {stored.breach_date}.": stored.breach_date,
        "Its computation did not converge.": not stored.converged,
        "It does not reach the reliability index that was asked for.": constraint and not constraint.met,
        "It meets an annual target only by inspections less than a year apart.": "short_interval" in codes,
        "A second opinion disagrees with the assessment of these inputs.": db.scalar(select(disputed)),
        "A POD curve comes from a trial that was voided or corrected.": present.curve_from_voided_trial,
    }
    return [reason for reason, holds in reasons.items() if holds]
