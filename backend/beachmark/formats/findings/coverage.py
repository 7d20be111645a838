"""Which members a row of a survey sheet covers, and by which method if it names none."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Mapping

from beachmark.engine.errors import Problem
from beachmark.engine.inputs.findings import Finding, finding_problems, implied_findings
from beachmark.engine.inputs.shape import suggestion
from beachmark.engine.inputs.structure import EVERY_OTHER_MEMBER, Structure
from beachmark.formats.tables.cells import quoted
from beachmark.formats.tables.limits import MOST_ROWS
from beachmark.formats.tables.reading import Report


class Coverage:
    """Of the rows of one file."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self._methods = structure.member_methods()
        self._uninspected: dict[dt.date | str | None, set[str]] = defaultdict(set)
        """By day or, where a row gives none, by sheet."""
        self.groups = structure.member_groups()
        self.parts: dict[str, dict[str, None]] = defaultdict(dict)
        """The model's groups for each group of the register, which may have been split."""
        for member, detail in structure.details().items():
            self.parts[detail.group][self.groups[member]] = None

    def model_groups(self, member: str, group: str | None) -> list[str | None]:
        """The group of each finding that a row stands for: a sheet may name a group as the register does."""
        parts = self.parts.get(group or "", {})
        if member == EVERY_OTHER_MEMBER and parts and group not in self.structure.groups:
            return list(parts)
        return [self.groups[member] if self.groups.get(member) in parts else group]

    def usual_methods(self, member: str | None, group: str | None) -> list[tuple[str | None, str]]:
        """The group and method of each finding that a row stands for: '*' needs one a group if their methods differ.

        Raises `ValueError` if even that would not give each member its own.
        """
        groups = self.structure.groups
        if member in self._methods:
            return [(group, self._methods[member])]
        if member == EVERY_OTHER_MEMBER and self._has_own_methods(group):
            raise ValueError(
                "the members that '*' stands for have methods of their own, so the row must name the method"
            )
        if group in groups:
            return [(group, groups[group].method)]
        usual = {name: each.method for name, each in groups.items()}
        if member == EVERY_OTHER_MEMBER and not group and len(set(usual.values())) > 1:
            return list(usual.items())
        return [(group, next(iter(usual.values())))]  # All have this one, or else the row is refused for its names.

    def _has_own_methods(self, group: str | None) -> bool:
        """Whether a member of the group, or of any if there is none, has another method than its group."""
        members = (name for name in self.structure.members if group in (None, self.groups[name]))
        return any(self._methods[name] != self.structure.groups[self.groups[name]].method for name in members)

    def members_of(self, group: str) -> list[str]:
        """Of a group of the model or of the register. Raises `ValueError`."""
        if group not in self.structure.groups and group not in self.parts:
            raise ValueError(f"there is no group {quoted(group)}. {suggestion(group[:120], self.structure.groups)}")
        return [member for member, own in self.groups.items() if own == group or own in self.parts.get(group, ())]

    def group_of_batch(self, batch: str | None) -> str | None:
        """In a structure of one group, counts may name batches of it, such as plants."""
        known = batch in self.structure.groups or batch in self.parts
        return batch if known or len(self.structure.groups) > 1 else None

    def leave_out(self, members: Iterable[str], day: dt.date | None, sheet: str | None) -> None:
        """They are listed with no result: on one day or, without one, on all days of their sheet."""
        self._uninspected[day or sheet].update(members)

    def is_left_out(self, sheet: str | None, member: str, day: dt.date) -> bool:
        return member in self._uninspected[sheet] or member in self._uninspected[day]

    def without_uninspected(
        self, sheet: str | None, by_sheet: Mapping[str | None, list[Finding]], report: Report
    ) -> list[Finding]:
        """The findings of one sheet, with each '*' spelt out that would cover a member which was left out."""
        structure, findings = self.structure, by_sheet[sheet]

        def left_out(finding: Finding) -> tuple[set[str], set[str]]:
            return self._uninspected[sheet], self._uninspected[finding.day_in(structure)]

        wildcards = [finding for finding in findings if finding.member == EVERY_OTHER_MEMBER]
        rows = {finding.row for finding in wildcards if finding.row and any(left_out(finding))}
        if not rows or finding_problems(structure, wildcards):  # Those are reported later, as they were written.
            return findings
        if len(wildcards) * len(self.groups) > MOST_ROWS:
            message = "too many members to spell out '*'. Delete the rows that have no result"
            report.problems.append(Problem(message, wildcards[0].row, sheet))
            return findings
        report.note_rows({"'*' does not cover the members that are listed with no result": sorted(rows)}, sheet)
        named = [each for others in by_sheet.values() for each in others if each.member != EVERY_OTHER_MEMBER]
        spelt_out = [
            finding
            for finding in implied_findings(structure, [*named, *wildcards])
            if finding.row in rows and not self.is_left_out(sheet, finding.member, finding.day_in(structure))
        ]
        return [*(each for each in findings if each.member != EVERY_OTHER_MEMBER or each.row not in rows), *spelt_out]
