"""What the rows of a survey sheet say about a structure."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from beachmark.engine.errors import Problem
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.shape import problem_of, suggestion
from beachmark.engine.inputs.structure import EVERY_OTHER_MEMBER, OLDEST_YEARS
from beachmark.formats.findings_columns import NOT_INSPECTED, SAID_PASS
from beachmark.formats.findings_coverage import Coverage
from beachmark.formats.findings_outcomes import action_of, check_dimension, result_of, size_fault
from beachmark.formats.names import Names
from beachmark.formats.tables.cells import folded, quoted, restored, shown
from beachmark.formats.tables.options import TableOptions
from beachmark.formats.tables.reading import Report, Row, Table, rows_named

_ALL_OTHERS = {"allothers", "allother", "allothermembers", "allremaining", "allremainingmembers"}
_TELLS_OF_DAMAGE = re.compile(r"(?<!no )(?<!not )\b(crack|fractur|broken|failed|indication)", re.IGNORECASE)
_LEFT_OUT = "Left out as not inspected, because there is no result"
_CARRIED = ("member", "date", "age_years", "method")


class _Waiting(Exception):
    """The row cannot be understood until a question is answered, or the row above is mended."""


class RowInterpreter:
    """Makes findings of the rows of one table. Whatever it has to assume goes into the report."""

    def __init__(self, coverage: Coverage, table: Table, options: TableOptions, report: Report) -> None:
        self._coverage, self._table, self._options, self._report = coverage, table, options, report
        self._structure, self._groups = coverage.structure, coverage.groups
        self._names = {
            "member": Names(self._groups),
            "method": Names(self._structure.methods),
            "group": Names([*self._structure.groups, *coverage.parts]),
        }
        self._headers = {key: found.text for key, found in table.mapped.items()}
        self._assumed: dict[str, list[int]] = defaultdict(list)
        self._headings: dict[int, str] = {}
        self._above: dict[str, Any] | None = {}
        """The latest values that a blank cell might repeat. None below a row that could not be read."""

    def findings(self, rows: Sequence[Row]) -> list[Finding]:
        findings: list[Finding] = []
        by_number = {row.number: row.values for row in rows}
        has_pass = any(row.values["result"] == SAID_PASS for row in rows)
        for number in self._table.numbers:
            if number not in by_number:
                self._above = None
                continue
            values = dict(by_number[number])
            try:
                if has_pass and values["result"] == "failed":
                    raise ValueError("beside 'pass', 'failed' may only mean a crack. Write no_crack, crack or failed")
                findings += self._findings_of(number, values)
            except ValidationError as error:
                for problem in (problem_of(details, values) for details in error.errors()):
                    self._problem(number, str(problem))
            except ValueError as error:
                self._problem(number, str(error))
            except _Waiting:
                pass
        self._check_members({finding.row for finding in findings})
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
                    if self._names["member"].meant(name) not in self._groups and folded(name) not in _ALL_OTHERS:
                        hint = suggestion(name[:120], self._groups) if len(self._report.problems) < 50 else ""
                        self._problem(number, f"there is no member {quoted(name)}. {hint}".strip())

    def _write_notes(self) -> None:
        self._report.note_rows(self._assumed, self._table.sheet)
        if self._headings:
            where = f"{rows_named(list(self._headings))} ({quoted(next(iter(self._headings.values())))})"
            self._report.note(f"Skipped as a heading, which names no member: {where}.", self._table.sheet)
        for kind, names in self._names.items():
            if note := names.note(kind):
                self._report.note(note, self._table.sheet)

    def _findings_of(self, number: int, values: dict[str, Any]) -> list[Finding]:
        for key, names in self._names.items():
            if values[key] is not None:
                values[key] = names.meant(values[key])
        member = values["member"]
        if member and member not in self._groups and folded(member) in _ALL_OTHERS:
            values["member"] = EVERY_OTHER_MEMBER
        values["action"] = action_of(values["action"], self._headers.get("action", ""))
        blank = values["result"] is None
        values["result"], assumption = result_of(
            values["result"], values["size_mm"], self._headers.get("result"), chosen="result" in self._options.columns
        )
        if assumption:
            self._assumed[assumption].append(number)
        if values["result"] == NOT_INSPECTED:
            self._skip(number, values, blank=blank)
            self._carry(values)
            return []
        self._fill_blanks(number, values)
        self._settle_time(values)
        if fault := size_fault(values["size_mm"], values["result"]):
            self._problem(number, fault)
        if fault or not values["size_mm"]:  # A bad size is left out, so that the rest of its row is checked too.
            values["size_mm"] = None
        given = {key: value for key, value in values.items() if value is not None} | {"row": number}
        findings = [
            Finding.model_validate(given | {"group": group, "method": method})
            for group, method in self._groups_and_methods(number, values)
        ]
        if values["size_mm"] and (method := self._structure.methods.get(findings[0].method)):
            check_dimension(self._headers.get("size_mm", ""), findings[0].method, method)
        return findings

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
        if blank and _TELLS_OF_DAMAGE.search(values["note"] or ""):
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
            raise _Waiting
        above = above or {}
        self._carry(values)
        blank = [key for key in _CARRIED if values[key] is None and above.get(key) is not None]
        blank = [key for key in blank if timeless or key not in ("date", "age_years")]
        if blank == ["method"]:
            usual = self._coverage.usual_methods(values["member"], values["group"])
            if all(method == above["method"] for _, method in usual):
                return  # Either answer gives the same method.
        if blank and self._options.blanks is None:
            text = (
                f"Row {number} has no {blank[0]}. Do such blank cells repeat the one above, {quoted(above[blank[0]])}?"
            )
            self._report.ask_about_blanks(text)
            raise _Waiting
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
