"""The two sides of a what-if as rows of words, and as one figure."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from beachmark.engine.planning.programme.results import Programme
from beachmark.engine.planning.what_if.comparison import Side, SideBySide
from beachmark.engine.reliability.results import Inspection
from beachmark.web.assessments.figures.reliability import ratio_forecasts
from beachmark.web.common import wording
from beachmark.web.common.figures.style import Figure
from beachmark.web.plans.figures.costs import money

TITLES = ("As it is", "What if")


class Row(NamedTuple):
    title: str
    as_it_is: str
    what_if: str


def _rows(result: SideBySide, words: Callable[[Side], Mapping[str, str]], missing: str = "—") -> list[Row]:
    old, new = words(result.as_it_is), words(result.what_if)
    return [Row(title, old.get(title, missing), new.get(title, missing)) for title in {**old, **new}]


def _due(due: Inspection | None) -> str:
    return f"{'Overdue since ' * due.overdue}{wording.day(due.date)}" if due else "None in the design life"


def _names(names: list[str]) -> str:
    return f"{len(names):,}: {wording.first_names(names, 4)}" if names else "None"


def assessments(result: SideBySide) -> list[Row]:
    def words(side: Side) -> dict[str, str]:
        structure, own = side.structure, side.assessment
        risk, failures = own.risk_today, own.expected_failures
        cracks = [
            f"{each.member} by {wording.day(each.repair_by.date if each.repair_by else None)}"
            for each in own.open_cracks
        ]
        return {
            "Next inspection": _due(own.next_inspection),
            "Risk over target": f"{wording.times(risk.over_target)} ({risk.member or 'the structure'})"
            if risk
            else "—",
            "Repairs": _names(cracks),
            "Not held by their own method": _names([each.member for each in own.not_held]),
            "End of the design life": wording.day(structure.date_at(structure.design_life_years)),
            "Inspections in the schedule": f"{len(own.schedule):,}{'' if own.schedule_complete else ', incomplete'}",
            "Expected failures with the schedule": wording.number(failures.with_schedule if failures else None, 2),
            "Expected failures without": wording.number(failures.without_schedule if failures else None, 2),
        }

    return _rows(result, words)


def _of_programmes(result: SideBySide, words: Callable[[Programme], Mapping[str, str]]) -> list[Row]:
    return _rows(result, lambda side: words(side.programme) if side.programme else {})


def programmes(result: SideBySide) -> list[Row]:
    def words(own: Programme) -> dict[str, str]:
        breach = own.target.first_breach
        return {
            "Targets": f"Breached from {wording.day(breach.date)}" if breach else "All held",
            "Members not held": _names([each.member for each in own.not_held]),
            "Looks": f"{sum(len(each.lines) for each in own.occasions):,}",
            "Cost of looks and access": money(own.total_cost),
            "Expected finds": wording.number(sum(each.expected_finds for each in own.occasions), 2),
            "Expected failures": wording.number(own.expected_failures.with_schedule, 2),
        }

    return _of_programmes(result, words)


def surveys(result: SideBySide) -> list[Row]:
    def words(own: Programme) -> dict[str, str]:
        return {
            wording.capital(each.name): f"{wording.counted(len(each.lines), 'look')} for {money(each.cost)}, by "
            + wording.day(each.closes)
            for each in own.occasions
        }

    sides = (result.as_it_is.programme, result.what_if.programme)
    opens = {wording.capital(each.name): each.opens for own in sides if own for each in own.occasions}
    return sorted(_of_programmes(result, words), key=lambda row: (row.title != "Now", opens[row.title]))


def _member_words(side: Side) -> Iterator[tuple[str, str]]:
    looks = defaultdict(list)
    for survey in side.programme.occasions if side.programme else ():
        for line in survey.lines:
            looks[line.member].append(f"{line.method} {'now' if survey.name == 'now' else survey.closes.year}")
    for name, member in side.assessment.members.items():
        dates = [("Repair by", member.repair_by)] if member.repair_by else [("Due", member.due)]
        said = [f"{what} {wording.day(due.date)}" for what, due in dates if due]
        yield name, ". ".join(filter(None, [*said, ", ".join(looks[name])])) or "Nothing due"


def members(result: SideBySide) -> list[Row]:
    """Those whose date or looks differ: first the ones whose date moves most."""
    end = result.what_if.structure.date_at(result.what_if.structure.design_life_years)

    def day(side: Side, name: str) -> dt.date:
        member = side.assessment.members.get(name)
        return min(due.date, end) if member and (due := member.repair_by or member.due) else end

    rows = [row for row in _rows(result, lambda side: dict(_member_words(side))) if row.as_it_is != row.what_if]
    return sorted(rows, key=lambda row: -abs(day(result.what_if, row.title) - day(result.as_it_is, row.title)))


def risks(result: SideBySide) -> Figure | None:
    """Along the programmes if both sides have one, and else if nothing is done."""
    sides = (result.as_it_is, result.what_if)
    planned = [side.programme.risk for side in sides if side.programme]
    curves = planned if len(planned) == len(sides) else [side.assessment.risk_ahead for side in sides]
    named = [(title, side.structure, own) for title, side, own in zip(TITLES, sides, curves, strict=True)]
    return ratio_forecasts(named) if all(curves) else None
