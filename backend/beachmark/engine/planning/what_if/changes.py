"""The changes that a what-if can make. Each is kept as it was asked, so that it can be made again on newer inputs."""

import copy
import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Annotated, Any, Literal

from pydantic import Field, JsonValue

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.findings import Finding, finding_problems
from beachmark.engine.inputs.group import MOST_MEMBERS
from beachmark.engine.inputs.pod_presets import PRESETS
from beachmark.engine.inputs.shape import WRITTEN_DATE, Name, Number, Shape, described, suggestion
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inputs.surveys import Months
from beachmark.engine.inspection.record import Record
from beachmark.engine.wording import listed

MOST_CHANGES = 200


@dataclass
class Variant:
    """A structure with the changes so far, its findings on record, and those that are only assumed."""

    structure: Structure
    findings: Sequence[Finding]
    assumed: list[Finding] = field(default_factory=list)
    awaited: list[str] = field(default_factory=list)
    """The modified members whose renewal is among the assumed findings."""


def _data(structure: Structure) -> dict[str, Any]:
    """As in its file. A change's `apply` edits this in place."""
    return structure.model_dump(mode="json", exclude_none=True)


class LongerLife(Shape):
    kind: Literal["longer_life"] = "longer_life"
    years: Annotated[Number, Field(ge=-1000, le=1000), described("More years of life", "years")]

    def __str__(self) -> str:
        return f"Design life {abs(self.years):g} years {'shorter' if self.years < 0 else 'longer'}"

    def apply(self, variant: Variant, data: dict[str, Any]) -> None:
        data["design_life_years"] += self.years


class SurveyPutOff(Shape):
    """The whole window of one survey moves. The others stay."""

    kind: Literal["survey_put_off"] = "survey_put_off"
    survey: Annotated[Name, described("Survey")]
    months: Annotated[Months, described("Put off by", "months")]

    def __str__(self) -> str:
        return f"{self.survey} {'brought forward' if self.months < 0 else 'put off'} by {abs(self.months)} months"

    def apply(self, variant: Variant, data: dict[str, Any]) -> None:
        if (surveys := variant.structure.surveys) is None:
            raise InputError(f"{variant.structure.name} has no surveys to put off")
        if not surveys.named:
            months = surveys.put_off_months | {self.survey: surveys.put_off_months.get(self.survey, 0) + self.months}
            data["surveys"]["put_off_months"] = {name: count for name, count in months.items() if count}
            return
        if self.survey not in (names := [each.name for each in surveys.named]):
            raise InputError(f"there is no survey '{self.survey}'. {suggestion(self.survey, names)}")
        place = names.index(self.survey)
        data["surveys"]["named"][place] = surveys.named[place].put_off(self.months).model_dump(mode="json")


class OtherMethod(Shape):
    """It becomes the members' own method, and one that the programme can choose. Past findings keep theirs."""

    kind: Literal["other_method"] = "other_method"
    method: Annotated[Name, described("Method", "", "One of the structure's, or a name for a new one.")]
    members: Annotated[
        tuple[Name, ...], Field(max_length=MOST_MEMBERS), described("Members", "", "Or groups. By default, all.")
    ] = ()
    preset: Annotated[Name | None, described("Published curve", "", "Of a new method.")] = None
    cost: Annotated[Annotated[Number, Field(ge=0)] | None, described("Cost", "", "Of one look.")] = None

    def __str__(self) -> str:
        cost = "" if self.cost is None else f" at {self.cost:,.10g} a look"
        return f"{self.method}{cost} for {listed(self.members) if self.members else 'all members'}"

    def apply(self, variant: Variant, data: dict[str, Any]) -> None:
        structure = variant.structure
        if self.preset:
            data["methods"][self.method] = self._new_method(self.preset, structure)
        elif self.method not in structure.methods:
            raise InputError(f"there is no method '{self.method}'. {suggestion(self.method, structure.methods)}")
        if self.cost is not None:
            data["methods"][self.method]["cost"] = self.cost
        usual = structure.member_methods()
        for member in structure.members_named(self.members):
            if usual[member] != self.method:
                data["members"].setdefault(member, {})["method"] = self.method
        if (allowed := data.get("surveys", {}).get("methods")) and self.method not in allowed:
            allowed.append(self.method)

    def _new_method(self, preset: str, structure: Structure) -> dict[str, Any]:
        if preset not in PRESETS:
            raise InputError(f"there is no published curve '{preset}'. {suggestion(preset, PRESETS)}")
        if self.method in structure.methods:
            raise InputError(f"there is a method '{self.method}' already, so the new one needs another name")
        if self.cost is None and any(method.cost for method in structure.methods.values()):
            raise InputError(f"give the cost of '{self.method}', or a programme would take it for free")
        return PRESETS[preset].method.model_dump(mode="json", exclude_none=True)


class MemberModified(Shape):
    """The member is renewed, with less stress from then on.

    A member has one stress, so its earlier findings are read at the lower one too. For the other members of its group
    that errs on the safe side: its misses reassure less, and its cracks alarm more.
    """

    kind: Literal["member_modified"] = "member_modified"
    member: Annotated[Name, described("Member")]
    on: Annotated[dt.date, WRITTEN_DATE, described("Day of the work")]
    stress_cut: Annotated[Number, Field(ge=0, lt=1), described("Cut in stress", "", "0.2 is a fifth less.")] = 0

    def __str__(self) -> str:
        cut = f" with {100 * self.stress_cut:.3g} % less stress" if self.stress_cut else ""
        return f"{self.member} renewed on {self.on}{cut}"

    def apply(self, variant: Variant, data: dict[str, Any]) -> None:
        structure, member = variant.structure, self.member
        groups = structure.member_groups()
        if member not in groups:
            raise InputError(f"there is no member '{member}'. {suggestion(member, groups)}")
        group = structure.groups[groups[member]]
        if self.stress_cut:
            if group.stress_exponent() is None:
                raise InputError(f"the model of {member} has no stress to cut. Edit its group, or only renew it.")
            factor = group.stress_factor(member) * (1 - self.stress_cut)
            data["groups"][groups[member]]["stress_factors"][member] = float(f"{factor:.6g}")
        later = (each for each in variant.findings if each.member == member and each.day_in(structure) >= self.on)
        if not any(each.action == "replaced" for each in later):
            variant.assumed.append(self._renewal(variant))
            variant.awaited += [member] if self.stress_cut else []

    def _renewal(self, variant: Variant) -> Finding:
        """After the member was last seen, so that none of its findings is taken to be of the new steel."""
        structure = variant.structure
        life = Record(structure, [*variant.findings, *variant.assumed]).histories[self.member].lives[-1]
        seen = structure.date_at(life.last_seen_years)
        if self.on < seen:
            raise InputError(f"{self.member} was seen on {seen}, and no replacement since {self.on} is on record")
        return Finding(
            member=self.member,
            date=max(self.on, seen + dt.timedelta(days=1)),
            method=structure.member_methods()[self.member],
            result="failed" if life.failed else "no_crack",
            action="replaced",
        )


class AssumedFinding(Shape):
    """It may lie in the future."""

    kind: Literal["assumed_finding"] = "assumed_finding"
    finding: Finding

    def __str__(self) -> str:
        found = self.finding
        what = found.result.replace("_", " ") + (f" of {found.size_mm:g} mm" if found.size_mm else "")
        action = "" if found.action == "none" else f", {found.action}"
        when = f"on {found.date}" if found.date else f"at {found.age_years:g} years"
        return f"{found.member}: {what} by {found.method} {when}{action}"

    def apply(self, variant: Variant, data: dict[str, Any]) -> None:
        variant.assumed.append(self.finding)


class KeyEdited(Shape):
    """Any key of the structure file."""

    kind: Literal["edit"] = "edit"
    key: Annotated[
        tuple[Annotated[str, Field(max_length=500)], ...],
        Field(min_length=1, max_length=8),
        described("Key", "", "Its path, such as ['groups', 'A', 'paris_m']."),
    ]
    value: Annotated[JsonValue, described("Value", "", "Null takes the key out.")] = None

    def __str__(self) -> str:
        if self.value is None or isinstance(self.value, dict | list):
            return f"{'.'.join(self.key)} {'removed' if self.value is None else 'edited'}"
        return f"{'.'.join(self.key)} = {str(self.value)[:80]}"

    def apply(self, variant: Variant, data: dict[str, Any]) -> None:
        table = data
        for depth, key in enumerate(self.key[:-1], start=1):
            if not isinstance(table := table.setdefault(key, {}), dict):
                raise InputError(f"{'.'.join(self.key[:depth])} is no table, so give the whole of it")
        if self.value is None:
            table.pop(self.key[-1], None)
        else:
            table[self.key[-1]] = copy.deepcopy(self.value)


Change = Annotated[
    LongerLife | SurveyPutOff | OtherMethod | MemberModified | AssumedFinding | KeyEdited, Field(discriminator="kind")
]


class WhatIf(Shape):
    """Changes to a copy of a structure's inputs, which are made in order."""

    changes: Annotated[tuple[Change, ...], Field(min_length=1, max_length=MOST_CHANGES), described("Changes")]


def edits_between(old: Structure, new: Structure) -> list[KeyEdited]:
    """Those that turn the one into the other."""

    def edits(before: Any, after: Any, path: tuple[str, ...]) -> Iterator[KeyEdited]:
        if isinstance(before, dict) and isinstance(after, dict):
            for key in before | after:
                yield from edits(before.get(key), after.get(key), (*path, key))
        elif before != after:
            yield KeyEdited(key=path, value=after)

    return list(edits(_data(old), _data(new), ()))


def changed(structure: Structure, findings: Sequence[Finding], changes: Sequence[Change]) -> Variant:
    """Raises `InputError` if a change cannot be made, or leaves a finding that does not fit the structure."""
    variant, data = Variant(structure, findings), _data(structure)
    for change, following in zip_longest(changes, changes[1:]):
        change.apply(variant, data)
        # A run of edits is checked as one, because a key may be valid only together with the next.
        if not (isinstance(change, KeyEdited) and isinstance(following, KeyEdited)):
            variant.structure = Structure.parse(data)
            data = _data(variant.structure)
    if problems := finding_problems(variant.structure, [*findings, *variant.assumed]):
        raise InputError(problems)
    return variant
