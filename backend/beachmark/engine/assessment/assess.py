"""Findings in, next inspection date out."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import metadata

import numpy as np

from beachmark.engine.assessment.accuracy import Refined, refine, relative_errors
from beachmark.engine.assessment.campaigns import RISK_SHARE, campaign_schedule
from beachmark.engine.assessment.members import member_results
from beachmark.engine.assessment.notices import notices
from beachmark.engine.assessment.reasons import reason_for
from beachmark.engine.assessment.results import Assessment, At, GroupAt, MemberAt
from beachmark.engine.assessment.schedule import no_find_schedule
from beachmark.engine.assessment.stages import history
from beachmark.engine.errors import InputError
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import OLDEST_YEARS, Structure
from beachmark.engine.inspection.record import InspectionDay, Record, inspection_days
from beachmark.engine.output import Notice
from beachmark.engine.progress import Progress, part_of, silent
from beachmark.engine.reliability.due_dates import governing_member, member_dues
from beachmark.engine.reliability.system import curve
from beachmark.engine.verification.opinion import second_opinion

_OBJECTS_BETWEEN_COLLECTIONS = 50_000
_SCHEDULE_ASSUMES = "Later dates assume that every member is inspected by its usual method and nothing is found."
_CAMPAIGNS_ASSUME = (
    "Each campaign takes the members that are due within {window:g} year{s} after it, by their own methods. When the "
    "structure's own target is reached, the members that carry {share:.0%} of the risk are due. Later dates assume "
    "that nothing is found."
)
_SCHEDULE_RENEWS = "They also assume that the cracks and failures on record are mended when they are next inspected."


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """A large record is a million small objects with no cycles, which Python would search again and again."""
    usual = gc.get_threshold()
    gc.set_threshold(max(usual[0], _OBJECTS_BETWEEN_COLLECTIONS) if usual[0] else 0, *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@_collecting_seldom()
def assess(
    structure: Structure,
    findings: Sequence[Finding] = (),
    *,
    as_of_years: float | None = None,
    at_years: Sequence[float] = (),
    verify: bool = False,
    seed: int = 0,
    progress: Progress = silent,
) -> Assessment:
    """Update a structure on its findings, and find when to inspect it next.

    `as_of_years` ignores the findings of later days. `at_years` are ages at which to report the reliability and each
    member's failure probability. `verify` adds a second opinion by sampling, the only part that depends on `seed`.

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
    record = Record(structure).after(*days)
    share = 0.2 if verify else 1.0
    refined = refine(
        record, [age for age in at_years if age >= record.latest_years], part_of(progress, 0, 0.25 * share)
    )
    posterior, due = refined.posterior, refined.next_inspection
    report_age = due.age_years if due else max(structure.design_life_years, record.latest_years)
    if due and due.overdue:  # Members that were just seen have had no time to fail, however cracked they are.
        report_age += 1
    members, outlooks = member_results(posterior, report_age, part_of(progress, 0.25 * share, 0.4 * share))
    stages = history(posterior, days, due.age_years if due else None, part_of(progress, 0.4 * share, 0.7 * share))
    dues, scheduling = member_dues(posterior), part_of(progress, 0.7 * share, share)
    members |= {name: members[name].model_copy(update={"due": own}) for name, own in dues.items()}
    governing = governing_member(posterior, dues, due)
    if any(member.consequence for member in structure.members.values()):
        schedule = campaign_schedule(posterior, due, dues, scheduling)
        window = structure.campaign_window_years
        assumes = _CAMPAIGNS_ASSUME.format(window=window, s="s" * (window != 1), share=RISK_SHARE)
    else:
        schedule, assumes = (
            no_find_schedule(posterior, due, scheduling, level=refined.schedule_level),
            _SCHEDULE_ASSUMES,
        )
    renews = _SCHEDULE_RENEWS if any(member.state != "sound" for member in members.values()) else None
    assessment = Assessment(
        structure=structure.name,
        version=metadata.version("beachmark"),
        seed=seed,
        findings_used=len(findings),
        latest_finding_years=record.latest_years if days else None,
        next_inspection=due,
        governing=governing,
        reason=reason_for(posterior, due, members, governing),
        schedule=schedule.inspections,
        schedule_complete=schedule.why_it_ends is None,
        schedule_note=" ".join(filter(None, [schedule.why_it_ends, assumes, renews])),
        planned_curve=schedule.curve,
        groups=stages[-1].groups,
        methods=stages[-1].methods,
        members=members,
        members_at_years=report_age,
        outlooks=outlooks,
        history=stages,
        at=[_at(refined, days, age) for age in at_years],
        accuracy=refined.accuracy,
        warnings=[],
    )
    warnings = notices(record, assessment, schedule.hurried)
    warnings += [notice for state in posterior.groups.values() for notice in state.model.notices(state.weights)]
    if any(age < record.latest_years for age in at_years):
        message = "An age before the latest finding is reported from the findings up to that age, as it looked then."
        warnings.append(Notice(code="at_in_the_past", message=message))
    verification = second_opinion(posterior, assessment, part_of(progress, share, 1)) if verify else None
    if verification and verification.verdict == "disagree":
        message = "The second opinion disagrees with this result. Do not rely on it until the difference is explained."
        warnings.append(Notice(code="second_opinion", message=message))
    return assessment.model_copy(update={"warnings": warnings, "verification": verification})


def _at(refined: Refined, days: Sequence[InspectionDay], age_years: float) -> At:
    record = refined.posterior.record
    if age_years < record.latest_years:
        earlier = Record(record.structure).after(*(day for day in days if day.age_years <= age_years))
        refined = refine(earlier, [age_years])
    posterior, ages = refined.posterior, np.array([float(age_years)])
    forecast = curve(posterior, ages)
    members: dict[str, MemberAt] = {}
    for state in posterior.groups.values():
        for cohort, (probability,) in zip(state.cohorts, state.members_failure(state.cohorts, ages), strict=True):
            members |= dict.fromkeys(cohort.members, MemberAt(failure_probability=probability))
    return At(
        age_years=age_years,
        reliability=forecast.reliability[0],
        failure_probability=forecast.failure_probability[0],
        annual_failure_probability=forecast.annual_failure_probability[0],
        relative_error=relative_errors(posterior, refined.coarser, ages)[0],
        groups={
            name: GroupAt(
                reliability=1 - group.failure_probability[0],
                annual_failure_probability=group.annual_failure_probability[0],
                failed_count=group.failed_count[0] if group.failed_count else None,
            )
            for name, group in forecast.groups.items()
        },
        members={member: members[member] for member in record.histories},
    )
