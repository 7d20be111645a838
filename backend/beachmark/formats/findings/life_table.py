"""Life tables, as reliability texts give them: how many members cracked between two ages, and how many did not."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from beachmark.engine.errors import InputError, Problem
from beachmark.engine.inputs.findings import Finding
from beachmark.formats.findings.counts import COUNTED, NOTE_ON_COUNTS, counted_members
from beachmark.formats.findings.coverage import Coverage
from beachmark.formats.findings.history import History
from beachmark.formats.findings.methods import MethodWords
from beachmark.formats.findings_columns import ACTION, AGE, COUNTED_GROUP, METHOD
from beachmark.formats.names import Names
from beachmark.formats.tables.cells import quoted
from beachmark.formats.tables.columns import Column, names, spellings
from beachmark.formats.tables.limits import MOST_ROWS
from beachmark.formats.tables.options import TableOptions
from beachmark.formats.tables.reading import Reading, Report, Row

_BOUND = replace(AGE, loose_synonyms=(), unless=(), required=True, blank_allowed=True)
LOWER = replace(_BOUND, key="lower", title="Lower age", synonyms=names("from, start, left, last clear, lower bound"))
UPPER = replace(
    _BOUND,
    key="upper",
    title="Upper age",
    synonyms=names("to, end, right, first found, upper bound"),
    words=spellings(None, "inf, infinity, ∞"),
)
COUNT = Column("count", "Count", "number", names("number, frequency, weight, n, quantity"), required=True)
_EVENT = Column(
    "event",
    "Censoring",
    "word",
    names("censor, censored, censoring type, status, type"),
    words=spellings("left", "left, left censored, l")
    | spellings("interval", "interval, interval censored, i")
    | spellings("right", "right, right censored, r, censored, survived, suspended, suspension"),
    choices={"left": "cracked by then", "interval": "cracked between the two", "right": "not cracked by then"},
)
COLUMNS = (LOWER, UPPER, _EVENT, COUNT, COUNTED_GROUP, METHOD, ACTION)


class _Lives(NamedTuple):
    """So many members were last clear at one age, or never seen to be, and were found cracked at another, or never."""

    clear_years: float | None
    cracked_years: float | None
    members: int
    row: Row


def life_table_findings(
    coverage: Coverage, reading: Reading[Row], history: History, options: TableOptions, report: Report
) -> dict[str | None, list[Finding]]:
    """By sheet. The table is the whole record of the members that it counts."""
    structure = coverage.structure
    groups = Names([*structure.groups, *coverage.parts])
    batches: dict[tuple[str | None, str | None], list[_Lives]] = defaultdict(list)
    for row in reading.rows:
        try:
            batch = row.values["group"] and groups.meant(row.values["group"])
            batches[row.sheet, batch].append(_lives(row))
        except ValueError as error:
            report.problems.append(Problem(str(error), row.number, row.sheet))
    methods = {table.sheet: MethodWords(structure, table, options, report) for table in reading.tables}
    by_sheet: dict[str | None, list[Finding]] = defaultdict(list)
    taken: dict[str | None, int] = defaultdict(int)
    for (sheet, batch), lives in batches.items() if not (report.problems or report.questions) else ():
        group = coverage.group_of_batch(batch)
        try:
            members = counted_members(coverage, group)
            group, first = coverage.groups[members[0]], taken[coverage.groups[members[0]]]
            taken[group] += sum(each.members for each in lives)
            if taken[group] > len(members):
                raise ValueError(f"the counts add up to {taken[group]:,}, but the group has {len(members):,} members")
            by_sheet[sheet] += _findings(coverage, lives, iter(members[first:]), methods[sheet])
        except (ValueError, InputError) as error:
            report.problems.append(Problem(str(error), lives[0].row.number, sheet))
    for words in methods.values():
        words.write_note()
    if by_sheet and not (report.problems or report.questions):
        report.note(NOTE_ON_COUNTS)
        _check_record(coverage, [each for found in by_sheet.values() for each in found], history, report)
    return by_sheet


def _lives(row: Row) -> _Lives:
    lower, upper, event, count = (row.values[key] for key in ("lower", "upper", "event", "count"))
    if count < 0 or count % 1:
        raise ValueError("the count must be a whole number, 0 or more")
    if any(age is not None and age < 0 for age in (lower, upper)) or not (lower or upper):
        raise ValueError("the row needs an age above 0")
    if event == "right" or (event is None and upper is None):
        if lower and upper not in (None, lower):
            raise ValueError("members that did not crack have one age, and this row gives two")
        return _Lives(lower or upper, None, int(count), row)
    if event == "left":
        if lower and upper not in (None, lower):
            raise ValueError("members that had cracked by the first look have one age, and this row gives two")
        return _Lives(None, upper or lower, int(count), row)
    if upper is None or (lower or 0) >= upper:
        raise ValueError("the upper age must be above the lower one, unless a column of censoring says left or right")
    return _Lives(lower or None, upper, int(count), row)


def _findings(coverage: Coverage, lives: Sequence[_Lives], members: Iterator[str], words: MethodWords) -> list[Finding]:
    """If each crack was found at the look after the one that showed none, all members had every look until then."""
    ages = sorted({age for each in lives for age in each[:2] if age})
    steps = set(pairwise([None, *ages]))
    in_step = all(each[:2] in steps for each in lives if each.cracked_years)
    findings: list[Finding] = []
    # The earliest cracks take the first members, so that a table that has grown by a year names the same ones.
    for each in sorted(lives, key=lambda each: (each.cracked_years is None, each.cracked_years or each.clear_years)):
        values, clear = each.row.values, each.clear_years
        looks = [age for age in ages if clear and (age <= clear if in_step else age == clear)]
        if len(findings) + each.members * (len(looks) + 1) > MOST_ROWS:
            raise ValueError(f"the counts stand for more than {MOST_ROWS:,} findings")
        if str(values["action"]) == "yes":
            raise ValueError("'yes' does not say what was done. Write repaired or replaced")
        results: list[dict[str, Any]] = [{"age_years": age, "result": "no_crack"} for age in looks]
        if each.cracked_years:
            results.append(
                {"age_years": each.cracked_years, "result": "crack", "action": str(values["action"] or "none")}
            )
        method = values["method"] and words.meant(values["method"], each.row.number)
        for member in (next(members) for _ in range(each.members)):
            same = {"member": member, "note": COUNTED, "row": each.row.number}
            same["method"] = (
                method if method in coverage.structure.methods else coverage.usual_methods(member, None)[0][1]
            )
            findings += [Finding.parse(same | result) for result in results]
    return findings


def _check_record(coverage: Coverage, findings: Sequence[Finding], history: History, report: Report) -> None:
    """Members that have other findings are no longer alike."""
    said: set[tuple[str, dt.date, str]] = {
        (each.member, each.day_in(coverage.structure), each.result) for each in findings
    }
    for member in dict.fromkeys(each.member for each in findings):
        for day, other in history.by_member.get(member, ()):
            if (member, day, other.result) not in said:
                message = (
                    f"a life table is the whole record of its members, but {quoted(member)} has a finding of {day} "
                    f"that "
                    "it does not hold. Void the earlier campaign, or give later inspections as counts"
                )
                report.problems.append(Problem(message))
                return
