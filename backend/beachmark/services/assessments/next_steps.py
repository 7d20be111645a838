"""What an assessment asks for on the day of reading, which may be long after it was made."""

import datetime as dt
from dataclasses import dataclass

from beachmark.engine.inputs.structure import Structure
from beachmark.engine.reliability.results import Inspection, Risk
from beachmark.services.assessments.margins import risk_at
from beachmark.services.assessments.summaries import ResultSummary, breached

_MOST_FIRST = 3


@dataclass(frozen=True)
class Looks:
    """Members to inspect, each by its own method."""

    date: dt.date
    members: list[str]
    methods: list[str]
    first: list[str]
    """Those that come before the others, if any do."""


@dataclass(frozen=True)
class NextSteps:
    overdue_since: dt.date | None
    risk: Risk | None
    """Against the target that governs on that day. None for a result from before this was worked out."""
    now: Looks | None
    """All inspections of the schedule whose day has come, as one. Its date is that of the earliest."""
    coming: Looks | None
    """The first whose day has not."""
    schedule_passed: bool
    """It has a day before the day of reading, so its later dates no longer hold."""


def next_steps(structure: Structure, summary: ResultSummary, today: dt.date) -> NextSteps:
    due = summary.next_inspection
    risk = risk_at(summary.risk_ahead, structure.age_on(today)) if summary.risk_ahead else None
    firsts = summary.first_to_inspect or [[] for _ in summary.schedule]
    entries = list(zip(summary.schedule, firsts, strict=True))
    coming = (_looks(structure, [each]) for each in entries if each[0].date > today)
    return NextSteps(
        overdue_since=due.date if due and (due.date < today or breached(summary, due)) else None,
        risk=risk,
        now=_looks(structure, [each for each in entries if each[0].date <= today], risk.member if risk else None),
        coming=next(filter(None, coming), None),
        schedule_passed=any(entry.date < today for entry in summary.schedule),
    )


def _looks(structure: Structure, entries: list[tuple[Inspection, list[str]]], worst: str | None = None) -> Looks | None:
    """None if they only mend. `worst` is the member that is furthest past its target."""
    methods = structure.member_methods()
    mended = {name for entry, _ in entries for name in entry.repairs}
    taken = {name for entry, _ in entries for name in entry.members or methods} - mended
    if not taken:
        return None
    first = dict.fromkeys(name for name in (worst, *(n for _, names in entries for n in names)) if name in taken)
    members = [name for name in methods if name in taken]
    return Looks(
        date=next(entry.date for entry, _ in entries if not taken.isdisjoint(entry.members or methods)),
        members=members,
        methods=list(dict.fromkeys(methods[name] for name in members)),
        first=[name for name in first if name][:_MOST_FIRST] if len(members) > _MOST_FIRST else [],
    )
