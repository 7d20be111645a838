"""Making an assessment's schedule the official one, and what an approver must give a reason against."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence

from beachmark.engine.inputs.structure import Structure
from beachmark.engine.output import Notice
from beachmark.engine.wording import listed
from beachmark.services.assessments import assessments
from beachmark.services.assessments.statuses import Status, structure_status
from beachmark.services.assessments.summaries import ResultSummary
from beachmark.services.common.context import Context, Permission, find
from beachmark.services.structures.schedules import Schedule, Visit, make_official, require_reason, visits_of
from beachmark.store.tables.assessments import AssessmentRow

_WARNINGS = {
    "not_held": "Inspection as scheduled does not keep some members within their targets.",
    "ineffective_inspection": "Its inspections would find few of the cracks that go on to fail.",
    "crack_past_repair_by": "It leaves a crack in place after its repair-by date.",
    "schedule_incomplete": "It does not hold every target to the end of the design life.",
}


def approve_assessment(ctx: Context, assessment_id: int, note: str = "", *, reason_required: bool = False) -> Schedule:
    """Make its schedule the official one: the members of each inspection by their own methods, and its repairs.

    A doubt about the computation needs a note. Any other does only with `reason_required`, and is else recorded as
    accepted with no reason.
    """
    with ctx.writing(Permission.ENGINEER) as db:
        inputs_version = find(db, AssessmentRow, assessment_id).inputs_version
        stored, result = assessments.get_assessment(ctx, assessment_id), assessments.get_summary(ctx, assessment_id)
        structure = assessments.get_inputs_summary(ctx, assessment_id).structure
        doubts = assessment_doubts(stored, result, structure, structure_status(ctx, stored.structure_id), ctx.today)
        if not stored.stale:
            require_reason("assessment", doubts if reason_required else _computation_doubts(stored), note)
        return make_official(
            ctx,
            stored.structure_id,
            scheduled_visits(result, structure),
            source="assessment",
            source_id=assessment_id,
            inputs_version=inputs_version,
            assumptions=result.schedule_note,
            doubts=doubts,
            note=note,
        )


def scheduled_visits(result: ResultSummary, structure: Structure) -> list[Visit]:
    """Its looks and repairs. A crack is repaired by its own date if no campaign takes it before."""
    methods = structure.member_methods()
    looks = [
        (entry.date, methods[name], name)
        for entry in result.schedule
        for name in entry.members or methods
        if name not in entry.repairs
    ]
    dates = [(entry.date, name) for entry in result.schedule for name in entry.repairs]
    dates += [(crack.repair_by.date, crack.member) for crack in result.open_cracks if crack.repair_by]
    return [*visits_of(looks), *repair_visits(dates, structure, result.today)]


def repair_visits(dates: Iterable[tuple[dt.date, str]], structure: Structure, today: dt.date | None) -> list[Visit]:
    """Each member on the first of its dates, but not before the result's `today` or after the design life."""
    methods, start = structure.member_methods(), today or dt.date.min
    first = {name: max(date, start) for date, name in sorted(dates, reverse=True)}
    end = max(structure.date_at(structure.design_life_years), start)
    return visits_of([(date, methods[name], name) for name, date in first.items() if date <= end], repair=True)


def assessment_doubts(
    stored: assessments.StoredAssessment, result: ResultSummary, structure: Structure, status: Status, today: dt.date
) -> list[str]:
    """What speaks against approving it on that day."""
    due = result.next_inspection
    return _computation_doubts(stored) + schedule_doubts(
        structure,
        today,
        outdated_rules=stored.outdated_rules,
        curve_from_voided_trial=status.curve_from_voided_trial,
        overdue_since=due.date if due and (due.overdue or due.date < today) else None,
        dates=[entry.date for entry in result.schedule],
        late_repairs={
            crack.member: crack.repair_by.date
            for crack in result.open_cracks
            if crack.repair_by and (crack.repair_by.overdue or crack.repair_by.date < today)
        },
        warnings=result.warnings,
    )


def _computation_doubts(stored: assessments.StoredAssessment) -> list[str]:
    reasons = {
        "Its computation did not converge.": not stored.converged,
        "A second opinion disagrees.": stored.disputed,
    }
    return [reason for reason, holds in reasons.items() if holds]


def schedule_doubts(
    structure: Structure,
    today: dt.date,
    *,
    outdated_rules: bool,
    curve_from_voided_trial: bool,
    overdue_since: dt.date | None,
    dates: Sequence[dt.date],
    late_repairs: Mapping[str, dt.date],
    warnings: Iterable[Notice],
) -> list[str]:
    """Those that an assessment and a plan can both raise. `late_repairs` has the repair-by date of each such member."""
    first, codes = min(dates, default=today), {warning.code for warning in warnings}
    late = [f"{name} ({date})" for name, date in late_repairs.items()]
    reasons = {
        "It follows rules that have since been corrected, so its dates may be too late.": outdated_rules,
        "A POD curve comes from a trial that was voided or corrected.": curve_from_voided_trial,
        f"A target has been breached since {overdue_since}.": overdue_since,
        f"A crack is past its repair-by date: {listed(late)}.": late,
        f"Its first date, {first}, has passed, and the later ones assume that it was kept.": first < today,
        "The design life has ended.": structure.age_on(today) > structure.design_life_years,
        **{reason: code in codes for code, reason in _WARNINGS.items()},
    }
    return [reason for reason, holds in reasons.items() if holds]
