"""The scope of each survey: its lines with their reasons, its locations, its costs and what it is likely to find."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inputs.surveys import location_order, location_path
from beachmark.engine.numerics.arrays import Flags, Floats, Indices
from beachmark.engine.planning.own_risks import ANNUAL
from beachmark.engine.planning.programme.breaches import month_of
from beachmark.engine.planning.programme.occasions import Occasion
from beachmark.engine.planning.programme.prices import Prices
from beachmark.engine.planning.programme.results import Cause, LocationScope, ProgrammeLine, SurveyScope
from beachmark.engine.planning.programme.risks import own_limits


@dataclass(frozen=True, eq=False)
class Scopes:
    """Of a programme's choices (n, S)."""

    structure: Structure
    prices: Prices
    choices: Indices
    held: Flags
    passes_without_years: Floats
    """(n, S)."""
    finds: Sequence[float]
    """By occasion."""

    @cached_property
    def _members(self) -> list[tuple[tuple[str, ...], int, str]]:
        """In order of location: its path, the member's row and its name."""
        places = {name: self.structure.location_of(name) for name in self.structure.member_groups()}
        rows = sorted(enumerate(places), key=lambda row: location_order(places[row[1]]))
        return [(location_path(places[name]), row, name) for row, name in rows]

    @cached_property
    def _limits(self) -> Floats:
        return own_limits(self.structure)

    def of(self, place: int, occasion: Occasion, over_target: Floats, of_structure: float) -> SurveyScope:
        """`over_target` is each member's largest risk until the next survey, and `of_structure` the structure's."""
        structure, column = self.structure, self.choices[:, place]
        lines = [self._line(row, name, place, occasion) for _, row, name in self._members if column[row]]
        access = dict(zip(self.prices.locations, self.prices.access(self.choices)[:, place].tolist(), strict=True))
        finds = self.finds[place] if lines else 0.0
        repair = structure.costs and (structure.costs.weld or structure.costs.grind)
        return SurveyScope(
            name=occasion.survey.name,
            opens=structure.date_at(occasion.age_years),
            closes=occasion.survey.last_day,
            lines=lines,
            locations=self._locations(column, access, over_target),
            inspection_cost=sum(line.cost for line in lines),
            access_cost=sum(access.values()),
            expected_finds=finds,
            expected_repair_cost=finds * repair.cost if repair else None,
            risk_over_target=max(over_target.max(), of_structure),
        )

    def _locations(self, column: Indices, access: Mapping[str, float], over_target: Floats) -> list[LocationScope]:
        methods, rows = list(self.structure.methods), defaultdict(list)
        for path, row, _ in self._members:
            rows[path[0] if path else ""].append(row)
        paid: dict[str, float] = defaultdict(float)
        for name, cost in access.items():
            paid[location_path(name)[0]] += cost
        return [
            LocationScope(
                location=name,
                looks=Counter(methods[choice - 1] for choice in np.sort(column[own]).tolist() if choice),
                cost=self.prices.costs[column[own]].sum() + paid[name],
                risk_over_target=over_target[own].max(),
                members_over=np.count_nonzero((over_target[own] > 1) & ~self.held[own]),
            )
            for name, own in rows.items()
        ]

    def _line(self, row: int, member: str, place: int, occasion: Occasion) -> ProgrammeLine:
        structure, choice, age = self.structure, self.choices[row, place], self.passes_without_years[row, place]
        method, name = list(structure.methods)[choice - 1], occasion.survey.name
        when = (
            "now"
            if occasion.now
            else f"at {name}"
            if structure.surveys and structure.surveys.named
            else f"at the {name}"
        )
        passes = bool(self.held[row] and np.isfinite(age))
        cause, why = self._cause(row, place, occasion, age if passes else None)
        return ProgrammeLine(
            member=member,
            location=structure.location_of(member),
            method=method,
            cost=self.prices.costs[choice],
            cause=cause,
            passes_without=structure.date_at(age) if passes else None,
            reason=f"{method} {when}, because {why}.",
        )

    def _cause(self, row: int, place: int, occasion: Occasion, passes_years: float | None) -> tuple[Cause, str]:
        if self.prices.pinned[row, place]:
            return "pinned", "it is pinned"
        if not self.held[row]:
            return "not_held", "no choice holds this member, and this method sees most"
        if passes_years is not None:
            kind = int(self._limits[:, row].argmin())
            limit = np.format_float_scientific(self._limits[kind, row], 1, trim="-", exp_digits=1)
            risk = "the annual probability" if kind == ANNUAL else "the failure probability"
            if passes_years <= occasion.age_years:
                return "target", f"without it {risk} is over {limit} already"
            return "target", f"without it {risk} passes {limit} in {month_of(self.structure, passes_years)}"
        if self.prices.required[row, place]:
            return "required", "its least scope requires it"
        return "structure", "the structure's own target needs it"
