"""What the rows of a survey sheet say about a structure."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from beachmark.engine.errors import Problem
from beachmark.engine.inputs.findings import Finding, expand_wildcards, finding_problems
from beachmark.engine.inputs.shape import problem_of, suggestion
from beachmark.engine.inputs.structure import EVERY_OTHER_MEMBER, Structure
from beachmark.formats.findings_columns import NOT_INSPECTED, SAID_NO, SAID_PASS, SAID_YES
from beachmark.formats.names import Names
from beachmark.formats.tables.cells import folded, quoted, restored, shown, words_of
from beachmark.formats.tables.limits import MOST_ROWS
from beachmark.formats.tables.options import TableOptions
from beachmark.formats.tables.reading import Report, Row, Table, rows_named

_ALL_OTHERS = {"allothers", "allother", "allothermembers", "allremaining", "allremainingmembers"}
_ASKS_FOR_CRACK = re.compile(r"result|finding|outcome|crack|hit|found|detect|indication|defect|flaw")
_ASKS_THE_OPPOSITE = re.compile(r"\b(no|not|free|ok|pass\w*|accept\w*|clear|sound|without|un\w+)\b")
_TELLS_OF_DAMAGE = re.compile(r"(?<!no )(?<!not )\b(crack|fractur|broken|failed|indication)", re.IGNORECASE)
_LEFT_OUT = "Left out as not inspected, because there is no result"
_CARRIED = ("member", "date", "age_years", "method")


class _Waiting(Exception):
    """The row cannot be understood until a question is answered, or the row above is mended."""


class RowInterpreter:
    """Makes findings of the rows of one table. Whatever it has to assume goes into the report."""

    def __init__(self, structure: Structure, table: Table, options: TableOptions, report: Report) -> None:
        self._structure, self._table, self._options, self._report = structure, table, options, report
        self._groups = structure.member_groups()
        self._methods = structure.member_methods()
        self._parts: dict[str, dict[str, None]] = defaultdict(dict)
        """The model's groups for each group of the register, which may have been split."""
        for member, detail in structure.details().items():
            self._parts[detail.group][self._groups[member]] = None
        self._names = {
            "member": Names(self._groups),
            "method": Names(structure.methods),
            "group": Names([*structure.groups, *self._parts]),
        }
        self._headers = {key: found.text for key, found in table.mapped.items()}
        self._assumed: dict[str, list[int]] = defaultdict(list)
        self._uninspected: dict[dt.date | None, set[str]] = defaultdict(set)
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
        findings = self._without_uninspected(findings)
        self._write_notes()
        return findings

    def _problem(self, number: int | None, message: str) -> None:
        self._report.problems.append(Problem(message, number, self._table.sheet))

    def _check_members(self, done: set[int | None]) -> None:
        """Name unknown members in the rows that gave no finding, so that one round of corrections is enough."""
        found = self._table.mapped.get("member")
        if found is None or any(option.startswith("columns.") for option in self._report.questions):
            return
        done = done | {*self._assumed.get(_LEFT_OUT, ()), *self._headings}
        for number, cell in zip(self._table.numbers, found.cells, strict=True):
            if number not in done and re.search(r"\w", name := restored(shown(cell))):
                with suppress(ValueError):
                    if self._names["member"].meant(name) not in self._groups and folded(name) not in _ALL_OTHERS:
                        hint = suggestion(name[:120], self._groups) if len(self._report.problems) < 50 else ""
                        self._problem(number, f"there is no member {quoted(name)}. {hint}".strip())

    def _write_notes(self) -> None:
        for assumption, numbers in self._assumed.items():
            self._report.note(f"{assumption}: {rows_named(numbers)}.", self._table.sheet)
        if self._headings:
            where = f"{rows_named(list(self._headings))} ({quoted(next(iter(self._headings.values())))})"
            self._report.note(f"Skipped as a heading, which names no member: {where}.", self._table.sheet)
        for kind, names in self._names.items():
            if names.respelt:
                typed, name = next(iter(names.respelt.items()))
                more = f", and {len(names.respelt) - 1:,} more likewise" if len(names.respelt) > 1 else ""
                self._report.note(f"The {kind} '{typed}' was read as '{name}'{more}.", self._table.sheet)

    def _findings_of(self, number: int, values: dict[str, Any]) -> list[Finding]:
        for key, names in self._names.items():
            if values[key] is not None:
                values[key] = names.meant(values[key])
        member = values["member"]
        if member and member not in self._groups and folded(member) in _ALL_OTHERS:
            values["member"] = EVERY_OTHER_MEMBER
        values["action"] = self._action(values["action"])
        blank = values["result"] is None
        values["result"] = self._result(number, values)
        if blank and values["result"] == NOT_INSPECTED and _TELLS_OF_DAMAGE.search(values["note"] or ""):
            raise ValueError(f"the row has no result, but its note says {quoted(values['note'])}")
        if values["result"] == NOT_INSPECTED:
            self._skip(number, values)
            self._carry(values)
            return []
        self._fill_blanks(number, values)
        self._settle_time(values)
        values["size_mm"] = self._size(number, values)
        given = {key: value for key, value in values.items() if value is not None} | {"row": number}
        meant = [given | scope for scope in self._scopes(values)]
        if "method" not in given:
            self._assumed["No method is given, so the member's usual one was taken"].append(number)
            meant = [each | usual for each in meant for usual in self._usual_methods({"group": None} | each)]
        findings = [Finding.model_validate(each) for each in meant]
        if values["size_mm"]:
            self._check_dimension(findings[0].method)
        return findings

    def _scopes(self, values: dict[str, Any]) -> list[dict[str, str]]:
        """A sheet may name a group as the register does."""
        parts = self._parts.get(values["group"], {})
        if values["member"] == EVERY_OTHER_MEMBER and parts and values["group"] not in self._structure.groups:
            return [{"group": part} for part in parts]
        return [{"group": own}] if (own := self._groups.get(values["member"])) in parts and own else [{}]

    def _check_dimension(self, name: str) -> None:
        """A length must not be taken for a depth."""
        method = self._structure.methods.get(name)
        measured = method and method.measured
        header = self._headers.get("size_mm", "")
        stated = [dimension for dimension in ("depth", "length") if dimension in header.casefold()]
        if measured and stated and measured not in stated:
            raise ValueError(
                f"the column {quoted(header)} holds {stated[0]}s, but method '{name}' measures the crack's {measured}. "
                f"Give the {measured}, or have the method changed to measure {stated[0]}"
            )

    def _size(self, number: int, values: dict[str, Any]) -> float | None:
        """A bad size is reported and then left out, so that the rest of its row is checked too."""
        size: float | None = values["size_mm"]
        if size == 0 and values["result"] == "crack":
            self._problem(number, "the result is crack, but its size is 0. Leave the size blank if it was not measured")
        if size and size < 0:
            self._problem(number, f"a size cannot be negative, but it is {size:g} mm")
        return size if size and size > 0 else None

    def _action(self, action: str | None) -> str:
        if action != SAID_YES:
            return action or "none"
        header = words_of(self._headers.get("action", ""))
        if done := re.fullmatch(r"(?:crack |member )?(repair|replace|renew)(?:e?d| done)?(?: y n| yes no)?", header):
            return "repaired" if done[1] == "repair" else "replaced"
        raise ValueError("'yes' does not say what was done. Write repaired or replaced")

    def _result(self, number: int, values: dict[str, Any]) -> str:
        result: str | None = values["result"]
        size = values["size_mm"]
        if result in (SAID_YES, SAID_NO):
            header = words_of(self._headers.get("result", ""))
            question = re.sub(r"\b(yes no|no yes|y n)\b", "", header)
            chosen = "result" in self._options.columns
            if _ASKS_THE_OPPOSITE.search(question) or not (chosen or _ASKS_FOR_CRACK.search(question)):
                raise ValueError(f"'{result}' under '{header}' does not say what was found. Write crack or no_crack")
            self._assumed["Yes was read as crack, and no as no_crack"].append(number)
            return "crack" if result == SAID_YES else "no_crack"
        if result == SAID_PASS:
            self._assumed["A pass was read as no_crack"].append(number)
            return "no_crack"
        if result is None and size:
            self._assumed["A size with no result was read as a crack"].append(number)
            return "crack"
        if result is None and size == 0 and "result" not in self._headers:
            self._assumed["A size of 0 or nil was read as no_crack"].append(number)
            return "no_crack"
        return result or NOT_INSPECTED

    def _skip(self, number: int, values: dict[str, Any]) -> None:
        """Leave out a row with no result, unless it shows signs of a finding."""
        member = values["member"] or ""
        if values["size_mm"] or values["action"] != "none":
            raise ValueError("the row has a size or an action, but no result of an inspection")
        if member not in self._groups and re.search(r"[,;\t|].*[,;\t|]|crack|failed", member):
            raise ValueError(f"{quoted(member)} is all in one cell. Check the separators of this row")
        if member and member not in self._groups and member != EVERY_OTHER_MEMBER:
            if not any(values[key] for key in ("method", "date", "age_years")):
                self._headings[number] = member
            return  # If it is no heading, `_check_members` reports it.
        self._assumed[_LEFT_OUT].append(number)
        day = values["date"]
        if day is None and values["age_years"] is not None and 0 <= values["age_years"] <= 1000:
            day = self._structure.date_at(values["age_years"])
        if member in self._groups:
            self._uninspected[day].add(member)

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
        if blank == ["method"] and all(usual["method"] == above["method"] for usual in self._usual_methods(values)):
            return
        if blank and self._options.blanks is None:
            text = (
                f"Row {number} has no {blank[0]}. Do such blank cells repeat the one above, {quoted(above[blank[0]])}?"
            )
            self._report.ask("blanks", text, {"above": "they repeat the cell above", "empty": "they are empty"})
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

    def _usual_methods(self, values: dict[str, Any]) -> list[dict[str, str]]:
        """One for each finding that the row stands for: '*' needs one a group if their methods differ."""
        groups, group = self._structure.groups, values["group"]
        if values["member"] in self._methods:
            return [{"method": self._methods[values["member"]]}]
        if values["member"] == EVERY_OTHER_MEMBER and self._has_own_methods(group):
            raise ValueError(
                "the members that '*' stands for have methods of their own, so the row must name the method"
            )
        if group in groups:
            return [{"method": groups[group].method}]
        methods = [{"method": group.method, "group": name} for name, group in groups.items()]
        if values["member"] == EVERY_OTHER_MEMBER and not group and len({usual["method"] for usual in methods}) > 1:
            return methods
        return [{"method": methods[0]["method"]}]

    def _has_own_methods(self, group: str | None) -> bool:
        """Whether a member of the group, or of any if there is none, has another method than its group."""
        members = (name for name in self._structure.members if group in (None, self._groups[name]))
        return any(self._methods[name] != self._structure.groups[self._groups[name]].method for name in members)

    def _without_uninspected(self, findings: list[Finding]) -> list[Finding]:
        """Spell out each '*' that would otherwise cover a member which the sheet lists with no result."""
        structure = self._structure

        def left_out(finding: Finding) -> list[set[str]]:
            day = finding.date or structure.date_at(finding.age_in(structure))
            return [self._uninspected[None], self._uninspected[day]]

        wildcards = [finding for finding in findings if finding.member == EVERY_OTHER_MEMBER]
        rows = {finding.row for finding in wildcards if any(left_out(finding))}
        if not rows:
            return findings
        if finding_problems(structure, wildcards):
            return findings  # They are reported later, at the rows as they were written.
        if len(wildcards) * len(self._groups) > MOST_ROWS:
            self._problem(wildcards[0].row, "too many members to spell out '*'. Delete the rows that have no result")
            return findings
        self._assumed["'*' does not cover the members that are listed with no result"] += sorted(filter(None, rows))
        expanded = expand_wildcards(structure, findings)
        spelt_out = [
            finding
            for finding in expanded
            if finding.row in rows and not any(finding.member in members for members in left_out(finding))
        ]
        return [*(finding for finding in findings if finding.row not in rows), *spelt_out]
