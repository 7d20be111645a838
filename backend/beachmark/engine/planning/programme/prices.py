"""What each choice costs for each member at each occasion, and which choices are ruled out."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.shape import suggestion
from beachmark.engine.inputs.surveys import location_path
from beachmark.engine.inspection.ranking import sees_more
from beachmark.engine.inspection.record import Record
from beachmark.engine.inspection.visits import VISIT_YEARS, last_visit_methods
from beachmark.engine.numerics.arrays import Flags, Floats, Indices
from beachmark.engine.planning.programme.occasions import Occasion
from beachmark.engine.planning.programme.request import Line, ProgrammeRequest


@dataclass(frozen=True, eq=False)
class Prices:
    """For n members, S occasions and K methods. Choice 0 is no look, and choice k the structure's k-th method."""

    costs: Floats
    """(1 + K,)."""
    allowed: Flags
    """(n, S, 1 + K)."""
    required: Flags
    pinned: Flags
    """(n, S): where a least scope, or the request, calls for a look."""
    locations: list[str]
    access_costs: Floats
    inside: Flags
    """(n, L): which members are in each of the L locations that have a cost of access."""

    @classmethod
    def of(cls, record: Record, occasions: Sequence[Occasion], request: ProgrammeRequest) -> Self:
        """The record includes the repairs that are planned. Raises `InputError` for a request that cannot be met."""
        structure = record.structure
        rules = _Rules(record, occasions)
        pinned = rules.follow(request)
        paths = [location_path(structure.location_of(name)) for name in record.histories]
        access = {location_path(name)[-1]: each.access_cost for name, each in structure.locations.items()}
        access = {name: cost for name, cost in access.items() if cost > 0}
        inside = np.array([[name in path for name in access] for path in paths], dtype=bool).reshape(len(paths), -1)
        costs = np.array([0, *(method.cost for method in structure.methods.values())], dtype=float)
        return cls(costs, rules.allowed, rules.required, pinned, list(access), np.array([*access.values()]), inside)

    def access(self, choices: Indices) -> Floats:
        """What is paid for each location at each occasion, (L, S), for choices (n, S)."""
        return np.asarray(self.access_costs[:, None] * (self.inside.T @ (choices > 0)))

    def total(self, choices: Indices) -> Floats:
        """By occasion."""
        return np.asarray(self.costs[choices].sum(axis=0) + self.access(choices).sum(axis=0))


class _Rules:
    """What the surveys allow, and what members' records and least scopes make of that."""

    def __init__(self, record: Record, occasions: Sequence[Occasion]) -> None:
        self._record, self._structure, self._occasions = record, record.structure, occasions
        self._groups, self._methods = self._structure.member_groups(), list(self._structure.methods)
        self._rows = {name: row for row, name in enumerate(record.histories)}
        self._converted = {name: self._structure.methods_for(name) for name in self._structure.groups}
        self._sees_more = functools.cache(lambda group, name, than: sees_more(self._converted[group], name, than))
        self._offered = functools.cache(self._offer)
        self.allowed = np.array([self._offered(self._groups[n], self._structure.location_of(n)) for n in self._rows])
        self.required = np.zeros(self.allowed.shape[:2], dtype=bool)
        for name, row in self._rows.items():
            self._leave_out_repeats(name, row)
            self._require(name, row)

    def _offer(self, group: str, location: str) -> Flags:
        """(S, 1 + K). Today offers what any survey does, everywhere."""
        usual = (self._structure.surveys and self._structure.surveys.methods) or self._methods
        offers = [set(each.survey.methods or usual) for each in self._occasions if not each.now]
        offers = [set().union(*offers)] * self._occasions[0].now + offers
        return np.array(
            [
                [
                    True,
                    *(
                        m in offer and m in self._converted[group] and each.survey.reaches(location)
                        for m in self._methods
                    ),
                ]
                for each, offer in zip(self._occasions, offers, strict=True)
            ]
        )

    def _leave_out_repeats(self, member: str, row: int) -> None:
        """No look comes before a planned repair, or is sure to repeat one of a visit that is still going on."""
        life = self._record.histories[member].lives[-1]
        for place, occasion in enumerate(self._occasions):
            if occasion.age_years > life.last_seen_years + VISIT_YEARS:
                break
            used, group = last_visit_methods(life), self._groups[member]
            if not used:
                self.allowed[row, place, 1:] &= life.began == "new"
            elif self._structure.age_on(occasion.survey.last_day) <= life.last_seen_years + VISIT_YEARS:
                self.allowed[row, place, 1:] &= [
                    m in self._converted[group] and self._sees_more(group, m, used) for m in self._methods
                ]

    def _require(self, member: str, row: int) -> None:
        scope = self._structure.members[member].least_scope if member in self._structure.members else None
        if scope is None:
            return
        group, life = self._groups[member], self._record.histories[member].lives[-1]
        enough = [m in self._converted[group] and not self._sees_more(group, scope.method, (m,)) for m in self._methods]
        for place, occasion in enumerate(self._occasions):
            survey = occasion.survey
            named = {survey.name, survey.kind}.intersection(scope.surveys)
            if occasion.now or not (named if scope.surveys else survey.reaches(self._structure.location_of(member))):
                continue
            since = min(self._structure.age_on(survey.opens), occasion.age_years - VISIT_YEARS)
            used = last_visit_methods(life)
            done = not self._sees_more(group, scope.method, used) if used else life.began != "new"
            if done and life.last_seen_years >= since:
                continue
            self.allowed[row, place] &= [False, *enough]
            self.required[row, place] = True
            if not self.allowed[row, place].any():
                raise InputError(
                    f"members.{member}.least_scope: it needs {scope.method} at '{survey.name}', which does not reach "
                    "it or has no method that sees as much"
                )

    def follow(self, request: ProgrammeRequest) -> Flags:
        """Rule out what the request does, and give the looks that it pins."""
        pinned = np.zeros_like(self.required)
        for lines, pin in ((request.forbidden, False), (request.pinned, True)):
            for line in lines:
                rows, place, meant = self._meaning(line)
                self.allowed[rows, place] &= meant if pin else ~meant
                pinned[rows, place] |= pin
                if not self.allowed[rows, place].any(axis=1).all():
                    why = (
                        "the survey does not allow it, it is forbidden, or it repeats a look or precedes a repair"
                        if pin
                        else "a least scope requires it"
                    )
                    what = f"{line.method or 'a look'} on {line.member} at '{line.survey}'"
                    raise InputError(f"{what} cannot be {'pinned' if pin else 'forbidden'}: {why}")
        return pinned

    def _meaning(self, line: Line) -> tuple[list[int], int, Flags]:
        names = [each.survey.name for each in self._occasions]
        for kind, name, known in (
            ("member or group", line.member, self._rows.keys() | self._structure.groups.keys()),
            ("survey ahead named", line.survey, names),
            ("method", line.method, self._methods),
        ):
            if name is not None and name not in known:
                raise InputError(f"there is no {kind} '{name}'. {suggestion(name, known)}")
        members = (
            [line.member]
            if line.member in self._rows
            else self._structure.groups[line.member].member_names(line.member)
        )
        meant = np.array([False, *(line.method in (None, name) for name in self._methods)])
        return [self._rows[name] for name in members], len(names) - 1 - names[::-1].index(line.survey), meant
