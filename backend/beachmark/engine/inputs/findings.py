"""What inspections showed, and the checks that findings must pass for their structure."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from beachmark.engine.errors import Problem
from beachmark.engine.inputs.shape import WRITTEN_DATE, Name, Shape, described, suggestion
from beachmark.engine.inputs.structure import EVERY_OTHER_MEMBER, OLDEST_YEARS, Structure

Result = Literal["no_crack", "crack", "failed", "false_call"]
Action = Literal["none", "repaired", "replaced"]

_MOST_SUGGESTIONS = 50  # Finding the nearest of thousands of names is slow.


def _storable(text: str) -> str:
    if "\x00" in text:
        raise ValueError("text cannot hold a NUL character")
    return text


class Finding(Shape):
    """What one inspection of one member showed, and what was done about it. Give `date` or `age_years`."""

    member: Annotated[Name, described("Member", "", "'*' is every member with no finding of its own at that time.")]
    group: Annotated[Name | None, described("Group", "", "Limits '*' to the members of one group.")] = None
    date: Annotated[dt.date | None, WRITTEN_DATE] = None
    age_years: Annotated[float | None, Field(ge=0, le=OLDEST_YEARS), described("Age", "years")] = None
    method: Name
    result: Result
    size_mm: Annotated[float | None, Field(gt=0, le=1e6), described("Size", "mm", "A crack may have none.")] = None
    action: Action = "none"
    inspector: Annotated[str, Field(max_length=200), AfterValidator(_storable)] = ""
    note: Annotated[str, Field(max_length=4000), AfterValidator(_storable)] = ""
    row: Annotated[int | None, Field(ge=0, lt=2**31), described("Row", "", "Its row in a file, for messages.")] = None

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if (self.date is None) == (self.age_years is None):
            raise ValueError("give either date or age_years")
        if self.result == "no_crack" and self.size_mm is not None:
            raise ValueError(f"the result is no_crack, but it has a size of {self.size_mm:g} mm")
        return self

    def age_in(self, structure: Structure) -> float:
        return structure.age_on(self.date) if self.date else self.age_years or 0.0

    def day_in(self, structure: Structure) -> dt.date:
        return self.date or structure.date_at(self.age_years or 0.0)


def finding_problems(
    structure: Structure, findings: Sequence[Finding], *, today: dt.date | None = None
) -> list[Problem]:
    """Everything that keeps these findings from being valid for the structure, whatever its models can explain.

    With `today`, findings in the future are problems too.
    """
    groups = structure.member_groups()
    problems: list[Problem] = []
    first_at: dict[tuple[str, str | None, dt.date, str], Finding] = {}
    # Thousands of findings share a few times, so each time is looked at once.
    times: dict[dt.date | float | None, tuple[dt.date, str | None]] = {}
    for finding in findings:
        member, group, method = finding.member, finding.group, finding.method
        messages = []
        if member not in groups or method not in structure.methods or group not in (None, groups[member]):
            messages += _unknown_names(structure, groups, finding, suggest=len(problems) < _MOST_SUGGESTIONS)
        if (time := finding.date or finding.age_years) not in times:
            times[time] = finding.day_in(structure), _untimely(structure, finding, today)
        day, untimely = times[time]
        if untimely:
            messages.append(untimely)
        key = (member, group if member == EVERY_OTHER_MEMBER else None, day, method)
        if key in first_at:
            messages.append(_repetition(finding, first_at[key], day))
        else:
            first_at[key] = finding
        for message in messages:
            problems.append(Problem(message, finding.row))
    return problems


def _untimely(structure: Structure, finding: Finding, today: dt.date | None) -> str | None:
    age, day = finding.age_in(structure), finding.day_in(structure)
    if age < 0:
        return f"{day} is before the structure was commissioned on {structure.commissioned}"
    if today and day > today:
        return f"{day} is in the future" if finding.date else f"age {age:g} is in the future ({day})"
    return f"{day} is more than {OLDEST_YEARS:g} years after commissioning" if age > OLDEST_YEARS else None


def _unknown_names(structure: Structure, groups: dict[str, str], finding: Finding, *, suggest: bool) -> list[str]:
    def unknown(kind: str, name: str, known: Iterable[str]) -> str:
        return f"there is no {kind} '{name}'. {suggestion(name, known) if suggest else ''}".strip()

    messages = []
    if finding.member != EVERY_OTHER_MEMBER and finding.member not in groups:
        messages.append(unknown("member", finding.member, groups))
    if finding.method not in structure.methods:
        messages.append(unknown("method", finding.method, structure.methods))
    if finding.group and finding.group not in structure.groups:
        messages.append(unknown("group", finding.group, structure.groups))
    elif finding.group and groups.get(finding.member, finding.group) != finding.group:
        messages.append(f"member '{finding.member}' is in group '{groups[finding.member]}', not '{finding.group}'")
    return messages


def _repetition(finding: Finding, first: Finding, day: dt.date) -> str:
    same = (finding.result, finding.size_mm, finding.action) == (first.result, first.size_mm, first.action)
    other = f"row {first.row}" if first.row is not None else "another finding"
    return (
        f"{'repeats' if same else 'contradicts'} {other}: "
        f"member '{finding.member}' can have one finding by '{finding.method}' on {day}"
    )


def expand_wildcards(structure: Structure, findings: Sequence[Finding]) -> list[Finding]:
    """Valid findings, with each '*' replaced by those that it implies."""
    return [*(each for each in findings if each.member != EVERY_OTHER_MEMBER), *implied_findings(structure, findings)]


def implied_findings(structure: Structure, findings: Sequence[Finding]) -> list[Finding]:
    """For each '*', a finding of every member that has none of its own on that day. A group's '*' comes first."""
    wildcards = [finding for finding in findings if finding.member == EVERY_OTHER_MEMBER]
    if not wildcards:
        return []
    own: dict[dt.date, set[str]] = defaultdict(set)
    for finding in findings:
        own[finding.day_in(structure)].add(finding.member)
    covered: dict[tuple[dt.date, str], set[str]] = defaultdict(set)
    members = {name: group.member_names(name) for name, group in structure.groups.items()}
    implied = []
    for finding in sorted(wildcards, key=lambda wildcard: wildcard.group is None):
        day = finding.day_in(structure)
        seen, taken = own[day], covered[day, finding.method]
        within = members.get(finding.group, ()) if finding.group else chain(*members.values())
        names = [member for member in within if member not in seen and member not in taken]
        taken.update(names)
        implied += [finding.model_copy(update={"member": member}) for member in names]
    return implied
