"""What the rows of a survey sheet say about a structure."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from pydantic import ValidationError

from beachmark.engine.errors import Problem
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.pod_curves import ThroughWallPod
from beachmark.engine.inputs.shape import problem_of, suggestion
from beachmark.engine.inputs.structure import EVERY_OTHER_MEMBER, OLDEST_YEARS
from beachmark.formats.findings.counts import Tally, counted_members
from beachmark.formats.findings.coverage import Coverage
from beachmark.formats.findings.methods import USUAL, MethodWords
from beachmark.formats.findings.notes import tells_of_damage
from beachmark.formats.findings.outcomes import Outcomes, check_dimension, size_fault
from beachmark.formats.findings.phrases import AS_ON_RECORD, NOT_INSPECTED, THROUGH, Phrase
from beachmark.formats.findings.through import through_wall
from beachmark.formats.findings_columns import COLUMNS
from beachmark.formats.names import Names
from beachmark.formats.tables.cells import folded, quoted, restored, shown, word_key
from beachmark.formats.tables.options import TableOptions
from beachmark.formats.tables.reading import Report, Row, Table, Waiting, rows_named

_ALL_OTHERS = {"allothers", "allother", "allothermembers", "allremaining", "allremainingmembers"}
_LEFT_OUT = "Left out as not inspected, because there is no result"
_OF_A_FINDING = tuple(column.key for column in COLUMNS)
_CARRIED = ("member", "date", "age_years", "method")


class RowInterpreter:
    """Makes findings of the rows of one table. Whatever it has to assume goes into the report."""

    def __init__(
        self, coverage: Coverage, table: Table, rows: Sequence[Row], options: TableOptions, report: Report
    ) -> None:
        self._coverage, self._table, self._options, self._report = coverage, table, options, report
        self._structure, self._groups = coverage.structure, coverage.groups
        self._names = {
            "member": Names(self._groups),
            "group": Names([*self._structure.groups, *coverage.parts]),
        }
        self._by_number = {row.number: row.values for row in rows}
        self._methods = MethodWords(self._structure, table, options, report)
        self._outcomes = Outcomes(self._structure, table, rows, options, report)
        self._assumed = self._outcomes.assumed
        self._renamed = options.meanings("member")
        self.tallies: list[Tally] = []
        """Of the rows that count members, once the findings are read."""
        self.nothing_new: set[int] = set()
        """The rows whose findings have no crack unless one is open on record."""
        self._headings: dict[int, str] = {}
        self._above: dict[str, Any] | None = {}
        """The latest values that a blank cell might repeat. None below a row that could not be read."""

    def findings(self) -> list[Finding]:
        findings: list[Finding] = []
        for number in self._table.numbers:
            if number not in self._by_number:
                self._above = None
                continue
            values = dict(self._by_number[number])
            try:
                findings += self._findings_of(number, values)
            except ValidationError as error:
                for problem in (problem_of(details, values) for details in error.errors()):
                    self._problem(number, str(problem))
            except ValueError as error:
                self._problem(number, str(error))
            except Waiting:
                pass
        self._check_members({each.row for each in (*findings, *(tally.finding for tally in self.tallies))})
        self._write_notes()
        return findings

    def _problem(self, number: int | None, message: str) -> None:
        self._report.problems.append(Problem(message, number, self._table.sheet))

    def _check_members(self, done: set[int | None]) -> None:
        """Name unknown members in the rows that gave no finding, so that one round of corrections is enough."""
        found = self._table.mapped.get("member")
        if found is None or self._report.asks_for_columns():
            return
        done = done | {*self._assumed.get(_LEFT_OUT, ()), *self._headings}
        for number, cell in zip(self._table.numbers, found.cells, strict=True):
            if number not in done and re.search(r"\w", name := restored(shown(cell))):
                with suppress(ValueError):
                    if (
                        self._member(name) not in self._groups
                        and not self._names_a_group(name)
                        and folded(name) not in _ALL_OTHERS
                    ):
                        hint = suggestion(name[:120], self._groups) if len(self._report.problems) < 50 else ""
                        self._problem(number, f"there is no member {quoted(name)}. {hint}".strip())

    def _write_notes(self) -> None:
        self._methods.write_note()
        self._report.note_rows(self._assumed, self._table.sheet)
        if self._headings:
            where = f"{rows_named(list(self._headings))} ({quoted(next(iter(self._headings.values())))})"
            self._report.note(f"Skipped as a heading, which names no member: {where}.", self._table.sheet)
        for kind, names in self._names.items():
            if note := names.note(kind):
                self._report.note(note, self._table.sheet)

    def _member(self, typed: str | float) -> str:
        return self._names["member"].meant(self._renamed.get(word_key(shown(typed)), typed) if self._renamed else typed)

    def _names_a_group(self, typed: str) -> bool:
        """In the member's place, as only a row with a count may."""
        counts = any("inspected" in values for values in islice(self._by_number.values(), 1))
        name = self._names["group"].meant(typed)
        return counts and (name in self._structure.groups or name in self._coverage.parts)

    def _findings_of(self, number: int, values: dict[str, Any]) -> list[Finding]:
        if values["group"] is not None:
            values["group"] = self._names["group"].meant(values["group"])
        if values["member"] is not None:
            values["member"] = member = self._member(values["member"])
            if member not in self._groups and folded(member) in _ALL_OTHERS:
                values["member"] = EVERY_OTHER_MEMBER
        counts = self._counts(values)
        blank = values["result"] is None
        try:
            self._outcomes.settle(number, values)
        except Waiting:
            self._carry(values)
            raise
        if values["result"] == NOT_INSPECTED:
            self._skip(number, values, blank=blank)
            self._carry(values)
            return []
        self._fill_blanks(number, values)
        self._settle_time(values)
        if values["method"] is not None and not (method := self._methods.meant(values["method"], number)):
            raise Waiting
        values["method"] = None if values["method"] is None or method == USUAL else method
        if values["result"] == AS_ON_RECORD:
            values["result"] = "no_crack"
            self.nothing_new.add(number)
        if is_through := values["result"] == THROUGH:
            values["result"] = "failed" if counts else "crack"
        if fault := size_fault(values["size_mm"], values["result"]):
            self._problem(number, fault)
        if fault or not values["size_mm"]:  # A bad size is left out, so that the rest of its row is checked too.
            values["size_mm"] = None
        given = {key: values[key] for key in _OF_A_FINDING if values[key] is not None} | {"row": number}
        if counts:
            self.tallies.append(self._tally(given, *counts))
            return []
        findings = [
            Finding.model_validate(given | {"group": group, "method": method})
            for group, method in self._groups_and_methods(number, values)
        ]
        if values["size_mm"]:
            check_dimension(values["dimension"], findings[0].method, self._structure.methods[findings[0].method])
        return [self._through(number, each) if is_through or self._leaks(each) else each for each in findings]

    def _leaks(self, finding: Finding) -> bool:
        """Whether it is a crack, by a method that finds only those through the wall."""
        method = self._structure.methods.get(finding.method)
        return finding.result == "crack" and method is not None and isinstance(method.pod, ThroughWallPod)

    def _through(self, number: int, crack: Finding) -> Finding:
        finding, assumption = through_wall(self._structure, self._groups.get(crack.member, crack.group), crack)
        self._assumed[assumption].append(number)
        return finding

    def _counts(self, values: dict[str, Any]) -> tuple[int, int] | None:
        """How many members of a group are cracked and how many were inspected, if the row says. It is then for '*'."""
        said = values["result"]
        counts = said.counts if isinstance(said, Phrase) else None
        if counts is None and (values.get("cracked"), values.get("inspected")) != (None, None):
            counts = values["cracked"], values["inspected"]
            values["result"] = "failed" if str(said) in ("failed", THROUGH) else "crack"
        if counts is None:
            return None
        if any(count is None or count < 0 or count % 1 for count in counts) or not counts[0] <= counts[1] > 0:
            raise ValueError("a count needs two whole numbers: those inspected, and no more than that cracked")
        if values["member"] not in (None, EVERY_OTHER_MEMBER):
            if values["member"] in self._groups or not self._names_a_group(values["member"]):
                raise ValueError(f"a count is of a group, and {quoted(values['member'])} is none")
            values["group"] = self._names["group"].meant(values["member"])
        values["member"] = EVERY_OTHER_MEMBER
        return int(counts[0]), int(counts[1])

    def _tally(self, given: dict[str, Any], cracked: int, inspected: int) -> Tally:
        if "size_mm" in given and cracked != 1:
            raise ValueError(f"one size cannot be that of {cracked:,} cracks")
        group = self._coverage.group_of_batch(given.get("group"))
        members = counted_members(self._coverage, group, all_clear=None if cracked else inspected)
        method = given.get("method") or self._coverage.usual_methods(members[0], None)[0][1]
        return Tally(Finding.model_validate(given | {"method": method}), members, cracked, inspected, self._table.sheet)

    def _groups_and_methods(self, number: int, values: dict[str, Any]) -> list[tuple[str | None, str]]:
        """Of each finding that the row stands for."""
        groups = self._coverage.model_groups(values["member"], values["group"])
        if values["method"] is not None:
            return [(group, values["method"]) for group in groups]
        self._assumed["No method is given, so the member's usual one was taken"].append(number)
        return [each for group in groups for each in self._coverage.usual_methods(values["member"], group)]

    def _skip(self, number: int, values: dict[str, Any], *, blank: bool) -> None:
        """Leave out a row whose result is `blank` or says "not inspected", unless it shows signs of a finding."""
        member, group = values["member"] or "", values["group"]
        if blank and tells_of_damage(values["note"] or ""):
            raise ValueError(f"the row has no result, but its note says {quoted(values['note'])}")
        if values["size_mm"] or values["action"] != "none":
            raise ValueError("the row has a size or an action, but no result of an inspection")
        if member not in self._groups and re.search(r"[,;\t|].*[,;\t|]|crack|failed", member):
            raise ValueError(f"{quoted(member)} is all in one cell. Check the separators of this row")
        if member and member not in self._groups and member != EVERY_OTHER_MEMBER:
            if blank and not any(values[key] for key in ("method", "date", "age_years")):
                self._headings[number] = member
            return  # If it is no heading, `_check_members` reports it.
        self._assumed[_LEFT_OUT].append(number)
        day = values["date"]
        if day is None and values["age_years"] is not None and 0 <= values["age_years"] <= OLDEST_YEARS:
            day = self._structure.date_at(values["age_years"])
        if member in self._groups:
            self._coverage.leave_out([member], day, self._table.sheet)
        elif group and (member or not blank):  # A group's name with nothing beside it is a heading.
            self._coverage.leave_out(self._coverage.members_of(group), day, self._table.sheet)

    def _carry(self, values: dict[str, Any]) -> None:
        given = {key: values[key] for key in _CARRIED if values[key] is not None}
        if "date" in given or "age_years" in given:
            given = {"date": None, "age_years": None} | given
        self._above = (self._above or {}) | given

    def _fill_blanks(self, number: int, values: dict[str, Any]) -> None:
        """Many sheets give a member, a date or a method only where it changes. Whether this one does is asked."""
        above = self._above
        timeless = values["date"] is None and values["age_years"] is None
        if above is None and (timeless or values["member"] is None) and self._options.blanks != "empty":
            raise Waiting
        above = above or {}
        self._carry(values)
        blank = [key for key in _CARRIED if values[key] is None and above.get(key) is not None]
        blank = [key for key in blank if timeless or key not in ("date", "age_years")]
        if blank == ["method"]:
            usual = self._coverage.usual_methods(values["member"], values["group"])
            if all(method == self._methods.meant(above["method"], number) for _, method in usual):
                return  # Either answer gives the same method.
        if blank and self._options.blanks is None:
            text = (
                f"Row {number} has no {blank[0]}. Do such blank cells repeat the one above, {quoted(above[blank[0]])}?"
            )
            self._report.ask_about_blanks(text)
            raise Waiting
        if blank and self._options.blanks == "above":
            values |= {key: above[key] for key in blank}
            self._assumed["A blank member, date or method repeats the one above"].append(number)
        if values["member"] is None:
            raise ValueError("the row names no member")

    def _settle_time(self, values: dict[str, Any]) -> None:
        date, age = values["date"], values["age_years"]
        if date is None and age is None:
            raise ValueError("the row has neither a date nor an age")
        if date is not None and age is not None:
            true_age = self._structure.age_on(date)
            last_digit = 10.0 ** -len(shown(float(age)).partition(".")[2])
            if abs(age - true_age) > max(last_digit, 0.01):
                raise ValueError(f"the age is {age:g} years, but on {date} the structure was {true_age:.2f} years old")
            values["age_years"] = None
