"""Findings that are counts, as in "2 of 100 cracked". They become findings of members that are all alike."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

from beachmark.engine.errors import Problem
from beachmark.engine.inputs.findings import Finding
from beachmark.formats.findings.coverage import Coverage
from beachmark.formats.findings.history import History, still_open
from beachmark.formats.tables.limits import MOST_ROWS
from beachmark.formats.tables.options import Counts
from beachmark.formats.tables.reading import Report

COUNTED = "From a count, which does not name the member."
"""The note of such a finding."""
NOTE_ON_COUNTS = (
    "Counts do not say which members cracked. The members of the group are alike, so they were taken in their order, "
    "and the names in these findings stand for any of them."
)
_CHOICES = {
    "new": "the same members again, and only the cracks that are new",
    "total": "the same members again, and all cracks, old ones too",
    "separate": "other members each time",
}


@dataclass(frozen=True)
class Tally:
    """One inspection of members of a group."""

    finding: Finding
    """What was found on the cracked ones. Its member is '*', and its method may be that of any of them."""
    members: Sequence[str]
    """All that the group has."""
    cracked: int
    inspected: int
    sheet: str | None


def counted_members(coverage: Coverage, group: str | None, *, all_clear: int | None = None) -> list[str]:
    """The members that a count is of. Raises `ValueError` if it would matter which of them are meant.

    It does not matter if `all_clear`, the number that were inspected and had no crack, is all of them.
    """
    structure = coverage.structure
    if group is None and len(structure.groups) > 1:
        raise ValueError("a count needs its group, because the structure has several. Map the column that holds it")
    members = coverage.members_of(group or next(iter(structure.groups)))
    methods = structure.member_methods()
    kinds: set[object] = {methods[name] for name in members}
    if all_clear != len(members):
        models = [(coverage.groups[name], structure.members.get(name)) for name in members]
        factors = [structure.groups[coverage.groups[name]].stress_factor(name) for name in members]
        kinds = set(zip(models, factors, strict=True))
    if len(kinds) > 1:
        raise ValueError("the members of this group differ, so a count cannot stand for them. Give a row for each")
    return members


def counted_findings(
    coverage: Coverage, tallies: Sequence[Tally], history: History, chosen: Counts | None, report: Report
) -> dict[str | None, list[Finding]]:
    """By sheet. It is asked how a count bears on earlier ones only if that changes the findings."""
    if sum(tally.inspected for tally in tallies) > MOST_ROWS:
        report.problems.append(Problem(f"the counts stand for more than {MOST_ROWS:,} findings"))
        return {}
    ordered = sorted(tallies, key=lambda tally: tally.finding.age_in(coverage.structure))
    ways = {way: _spelt_out(coverage, ordered, history, way) for way in ([chosen] if chosen else get_args(Counts))}
    possible = {way: found for way, found in ways.items() if not isinstance(found, Problem)}
    if not possible:
        report.problems += [problem for problem in ways.values() if isinstance(problem, Problem)][:1]
        return {}
    way, first = next(iter(possible.items()))
    if any(found != first for found in possible.values()):
        text = "A group is counted more than once. What does each later count hold?"
        report.ask("counts", text, {way: _CHOICES[way] for way in possible})
        return {}
    report.note(NOTE_ON_COUNTS)
    if len(possible) == 1:
        report.note(f"Each later count holds {_CHOICES[way]}: {'as chosen' if chosen else 'nothing else fits'}.")
    return first


def _spelt_out(
    coverage: Coverage, tallies: Sequence[Tally], history: History, way: Counts
) -> dict[str | None, list[Finding]] | Problem:
    by_sheet: dict[str | None, list[Finding]] = defaultdict(list)
    counted: dict[str, list[Finding]] = defaultdict(list)
    latest: dict[str, dt.date] = {}
    for tally in tallies:
        day = tally.finding.day_in(coverage.structure)
        free = [name for name in tally.members if latest.get(name) != day]
        earlier = {name: history.before(name, day) + counted[name] for name in free}
        for findings in earlier.values():
            findings.sort(key=lambda each: each.age_in(coverage.structure))
        try:
            cracked, clear = _chosen_members(tally, earlier, way)
        except ValueError as error:
            return Problem(str(error), tally.finding.row, tally.sheet)
        same = {"group": None, "note": "; ".join(filter(None, [COUNTED, tally.finding.note]))}
        nothing = same | {"result": "no_crack", "size_mm": None, "action": "none"}
        for name in (*cracked, *clear):
            finding = tally.finding.model_copy(update=(same if name in cracked else nothing) | {"member": name})
            by_sheet[tally.sheet].append(finding)
            counted[name].append(finding)
            latest[name] = day
    return by_sheet


def _chosen_members(tally: Tally, earlier: dict[str, list[Finding]], way: Counts) -> tuple[dict[str, None], list[str]]:
    """The members that are taken to be cracked, and those that are taken to be clear. Raises `ValueError`."""
    old = [name for name, findings in earlier.items() if still_open(findings)]
    mended = [name for name, findings in earlier.items() if any(each.action != "none" for each in findings)]
    if way == "separate":
        pool = [name for name, findings in earlier.items() if not findings]
    else:
        # Those that were inspected before come first. A new crack goes to a member that has had none, if any is left.
        rank = dict.fromkeys(mended, 1) | dict.fromkeys(old, -1)
        pool = sorted(earlier, key=lambda name: (not earlier[name], rank.get(name, 0)))
    if tally.inspected > len(pool):
        left = "has" if len(pool) == len(tally.members) else "has left"
        raise ValueError(f"{tally.inspected:,} members were inspected, but the group {left} only {len(pool):,}")
    if way == "total" and tally.cracked < len(old):
        raise ValueError(f"{len(old):,} cracks are open already, so {tally.cracked:,} cannot be the total")
    if way == "new":
        # The number inspected may or may not count those with an open crack, which get no finding.
        before = sum(bool(findings) for findings in earlier.values())
        inspected = tally.inspected - len(old) if tally.inspected >= before else tally.inspected
        pool = pool[len(old) :][:inspected]
    if tally.cracked > len(pool):
        raise ValueError(f"only {len(pool):,} members were without a crack, so {tally.cracked:,} cannot be new")
    return dict.fromkeys(pool[: tally.cracked]), pool[tally.cracked : tally.inspected]
