"""Rows whose meaning depends on what was found before them."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property

from beachmark.engine.inputs.findings import Finding, expand_wildcards, finding_problems
from beachmark.engine.inputs.structure import EVERY_OTHER_MEMBER, Structure

OnRecord = Callable[[], Sequence[Finding]]
"""Gives the findings that the structure has besides those of a file. Few files need them, and they are slow to load."""


class History:
    """The findings of each member, on record and in the file that is being read."""

    def __init__(self, structure: Structure, on_record: OnRecord, of_file: Sequence[Finding]) -> None:
        self._structure, self._on_record, self._of_file = structure, on_record, of_file

    @cached_property
    def by_member(self) -> dict[str, list[tuple[dt.date, Finding]]]:
        findings = [*self._on_record(), *self._of_file]
        wildcards = [each for each in findings if each.member == EVERY_OTHER_MEMBER]
        by_member = defaultdict(list)
        # A faulty '*' is reported later, as it was written.
        for each in (
            findings if finding_problems(self._structure, wildcards) else expand_wildcards(self._structure, findings)
        ):
            by_member[each.member].append((each.day_in(self._structure), each))
        return by_member

    def before(self, member: str, day: dt.date) -> list[Finding]:
        """Oldest first, and on each day the repairs last."""
        earlier = [pair for pair in self.by_member.get(member, ()) if pair[0] < day]
        return [each for _, each in sorted(earlier, key=lambda pair: (pair[0], pair[1].action != "none"))]


def still_open(findings: Iterable[Finding]) -> str | None:
    """The result that is open after these findings of one member, oldest first: a crack, a failure or neither."""
    result = None
    for finding in findings:
        if finding.action != "none":
            result = None
        elif finding.result in ("crack", "failed") and result != "failed":
            result = finding.result
    return result


def with_open_cracks(
    structure: Structure,
    findings: Sequence[Finding],
    rows: Collection[int],
    history: History,
    left_out: Callable[[str, dt.date], bool],
) -> tuple[list[Finding], list[int]]:
    """Those of `rows` say that nothing is new, so an open crack is still there. Also gives the rows that have one."""
    groups, settled, kept_open = structure.member_groups(), [], []
    named = {(each.member, each.day_in(structure)) for each in findings}
    for finding in findings:
        if finding.row not in rows:
            settled.append(finding)
            continue
        day, members = finding.day_in(structure), [finding.member]
        if finding.member == EVERY_OTHER_MEMBER:
            members = [
                name for name, group in groups.items() if finding.group in (None, group) and (name, day) not in named
            ]
            members = [name for name in members if not left_out(name, day)]
        cracked = {member: result for member in members if (result := still_open(history.before(member, day)))}
        settled += [finding.model_copy(update={"member": name, "result": result}) for name, result in cracked.items()]
        settled += [finding] * (finding.member not in cracked)
        kept_open += [finding.row or 0] * bool(cracked)
    return settled, list(dict.fromkeys(kept_open))
