"""Findings in, next inspection date out."""

from collections.abc import Sequence
from importlib import metadata

import numpy as np

from beachmark.engine.assessment.accuracy import Refined, refine
from beachmark.engine.assessment.date_errors import schedule_errors
from beachmark.engine.assessment.expected_failures import expected_failures
from beachmark.engine.assessment.find_rates import find_rates, misfits
from beachmark.engine.assessment.governing import governing_member, risk_ahead
from beachmark.engine.assessment.members import member_results
from beachmark.engine.assessment.not_held import not_held
from beachmark.engine.assessment.notices import notices
from beachmark.engine.assessment.open_cracks import open_cracks
from beachmark.engine.assessment.planned import assumptions, faults, planned_risk
from beachmark.engine.assessment.ranks import ranked
from beachmark.engine.assessment.reasons import reason_for
from beachmark.engine.assessment.requested_ages import at_age
from beachmark.engine.assessment.results import Assessment
from beachmark.engine.assessment.schedule import no_find_schedule
from beachmark.engine.assessment.second_opinion import second_opinion
from beachmark.engine.assessment.stages import history
from beachmark.engine.errors import InputError
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import OLDEST_YEARS, Structure
from beachmark.engine.inspection.record import InspectionDay, Record, inspection_days
from beachmark.engine.models.densities import summarise
from beachmark.engine.output import RULES, Notice
from beachmark.engine.progress import Progress, part_of, silent
from beachmark.engine.reliability.due_dates import end_years
from beachmark.engine.reliability.governing import own_risks
from beachmark.engine.reliability.today import Today, today_years


def assess(
    structure: Structure,
    findings: Sequence[Finding] = (),
    *,
    as_of_years: float | None = None,
    today: Today = None,
    at_years: Sequence[float] = (),
    sisters: Sequence[tuple[Structure, Sequence[Finding]]] = (),
    verify: bool = False,
    seed: int = 0,
    progress: Progress = silent,
) -> Assessment:
    """Update a structure on its findings, and find when to inspect it next.

    `as_of_years` ignores the findings of later days. `today`, a date or an age in years, is when action can first be
    taken; by default that is the latest finding. `at_years` are ages at which to report the reliability and each
    member's failure probability. `verify` adds a second opinion by sampling, the only part that depends on `seed`.
    `sisters` are other structures with their findings, which inform the common causes of the same names.

    Raises `InputError` for findings that do not fit the structure, and `ImpossibleFindingError` for one that its model
    cannot produce.
    """
    for name, age in [("as_of_years", as_of_years or 0), *(("at_years", age) for age in at_years)]:
        if not 0 <= age <= OLDEST_YEARS:
            raise InputError(f"{name} must be from 0 to {OLDEST_YEARS:g} years after commissioning, not {age:g}")
    days = inspection_days(structure, findings)
    if as_of_years is not None:
        last_day = structure.date_at(as_of_years)
        days = [day for day in days if structure.date_at(day.age_years) <= last_day]
        findings = [finding for finding in findings if finding.day_in(structure) <= last_day]
        sisters = [(other, [each for each in own if each.day_in(other) <= last_day]) for other, own in sisters]
    record = Record(structure, sisters=[Record(other, own) for other, own in sisters]).after(*days)
    now, share = today_years(structure, today, record.latest_years), 0.2 if verify else 1.0
    ahead = [age for age in at_years if age >= record.latest_years]
    refined = refine(record, ahead, part_of(progress, 0, 0.25 * share), today_years=now)
    assessment = _advise(refined, days, now, part_of(progress, 0.25 * share, share)).model_copy(
        update={
            "seed": seed,
            "findings_used": len(findings),
            "today": None if today is None else structure.date_at(now),
            "at": [at_age(refined, days, age) for age in at_years],
        }
    )
    posterior = refined.posterior
    warnings = notices(record, assessment, now)
    warnings += [notice for state in posterior.groups.values() for notice in state.model.notices(state.weights)]
    warnings += misfits(structure, assessment.find_rates)
    if len(ahead) < len(at_years):
        message = "An age before the latest finding is reported from the findings up to that age, as it looked then."
        warnings.append(Notice(code="at_in_the_past", message=message))
    verification = second_opinion(posterior, assessment, part_of(progress, share, 1)) if verify else None
    if verification and verification.verdict == "disagree":
        message = "The second opinion disagrees with this result. Do not rely on it until the difference is explained."
        warnings.append(Notice(code="second_opinion", message=message))
    reason = reason_for(posterior, assessment, now)
    return assessment.model_copy(update={"reason": reason, "warnings": warnings, "verification": verification})


def _advise(refined: Refined, days: Sequence[InspectionDay], now: float, progress: Progress) -> Assessment:
    """All that follows from the posterior and from today's age, `now`, but for the words on it."""
    posterior, record = refined.posterior, refined.posterior.record
    due, end = refined.next_inspection and refined.next_inspection.on(now), end_years(record, now)
    # Members that were just seen have had no time to fail, however cracked they are.
    members_at = end if due is None else max(now, record.latest_years + 1) if due.overdue else due.age_years
    members, outlooks = member_results(posterior, members_at, part_of(progress, 0, 0.2))
    stages = history(posterior, days, due.age_years if due else None, part_of(progress, 0.2, 0.5))
    schedule = no_find_schedule(
        posterior, now, part_of(progress, 0.5, 0.8), dues=refined.dues, level=refined.schedule_level
    )
    progress(0.8, "Weighing the schedule")
    dues = {name: own.on(now) for name, own in refined.dues.items()}
    repair_by = {name: own and own.on(now) for name, own in refined.repair_by.items()}
    risks = own_risks(posterior, now)
    members = ranked(members, dues, repair_by, risks)
    next_look = next((e.age_years for e in schedule.inspections if len(e.members or members) > len(e.repairs)), None)
    cracks = open_cracks(posterior, repair_by, risks, now, next_look)
    schedule.inspections = schedule_errors(schedule, now, refined.accuracy.failure_probability_relative)
    lapsed = not_held(schedule, refined, now, risks)
    planned_curve, planned = planned_risk(schedule, end)
    ahead, why_incomplete = risk_ahead(posterior, now, due, end), list(faults(schedule))
    return Assessment(
        structure=record.structure.name,
        version=metadata.version("beachmark"),
        rules=RULES,
        seed=0,
        findings_used=0,
        latest_finding_years=record.latest_years if days else None,
        next_inspection=due,
        governing=governing_member(posterior, dues, due, end),
        reason="",
        risk_today=ahead[int(np.argmin([abs(each.age_years - now) for each in ahead]))],
        risk_ahead=ahead,
        open_cracks=sorted(cracks, key=lambda crack: members[crack.member].rank or 0),
        not_held=sorted(lapsed, key=lambda entry: (entry.since.date, members[entry.member].rank)),
        schedule=schedule.inspections,
        schedule_complete=not why_incomplete,
        schedule_note=" ".join([*why_incomplete, *assumptions(schedule)]),
        planned_curve=planned_curve,
        planned_risk=planned,
        expected_failures=expected_failures(posterior, schedule.looks(), end, schedule.ends_early()),
        find_rates=find_rates(record, days),
        groups=stages[-1].groups,
        methods=stages[-1].methods,
        common={name: {"stress_factor": summarise(axis, weights)} for name, axis, weights in posterior.common_axes()},
        sisters=[sister.structure.name for sister in record.sisters],
        members=members,
        members_at_years=members_at,
        outlooks=outlooks,
        history=stages,
        at=[],
        accuracy=refined.accuracy,
        warnings=[],
    )
