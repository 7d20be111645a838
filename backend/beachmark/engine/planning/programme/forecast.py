"""The risks under a programme that finds nothing, against every target."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from beachmark.engine.inputs.structure import Structure
from beachmark.engine.numerics.arrays import Floats, Indices
from beachmark.engine.planning.basis import Basis
from beachmark.engine.planning.programme.breaches import first_breach
from beachmark.engine.planning.programme.occasions import Occasion
from beachmark.engine.planning.programme.risks import own_limits
from beachmark.engine.planning.programme.whole import Whole
from beachmark.engine.planning.results import TargetCheck
from beachmark.engine.reliability.governing import risk_of
from beachmark.engine.reliability.results import Curve, GroupCurve, Inspection, Risk

_ROUNDING = 1e-4  # Sums in single precision differ by this much with the order of their terms.


@dataclass(frozen=True, eq=False)
class Forecast:
    """Each list has an array for each occasion, whose last axis is its check ages."""

    structure: Structure
    occasions: Sequence[Occasion]
    members: Sequence[Floats]
    """Both kinds of risk, (2, n, ages)."""
    groups: Sequence[Floats]
    """−ln(1 − risk), (2, groups, ages)."""

    @classmethod
    def of(cls, structure: Structure, whole: Whole, occasions: Sequence[Occasion], choices: Indices) -> Self:
        risks = [whole.member_risks(choices, place) for place in range(len(occasions))]
        hazards = [whole.hazards(choices, place, own) for place, own in enumerate(risks)]
        groups = [np.stack([each[:, rows].sum(axis=1) for rows in whole.rows.values()], axis=1) for each in hazards]
        return cls(structure, occasions, risks, groups)

    @cached_property
    def _over_target(self) -> list[Floats]:
        """Of each member and, in a last row, of the structure: (n + 1, ages)."""
        limits, target = own_limits(self.structure)[..., None], self.structure.target
        own = [(risks / limits).max(axis=0) for risks in self.members]
        whole = [
            -np.expm1(-each[int(target.annual)].sum(axis=0)) / target.limit if target else np.zeros(each.shape[2])
            for each in self.groups
        ]
        return [np.vstack(pair) for pair in zip(own, whole, strict=True)]

    @cached_property
    def _shown(self) -> list[tuple[int, int]]:
        """The occasions and places of the check ages that rise. Within a window, the survey has not been made yet."""
        ends = [-np.inf, *(each.until_years for each in self.occasions)]
        return [
            (place, check)
            for place, each in enumerate(self.occasions)
            for check in np.flatnonzero(each.check_ages > ends[place]).tolist()
        ]

    def worst(self, place: int) -> tuple[Floats, float]:
        """The largest risk over its target from that occasion to the next: each member's, and the structure's."""
        values = self._over_target[place].max(axis=1)
        return values[:-1], float(values[-1])

    @cached_property
    def breach_years(self) -> Floats:
        """When each member, and then the structure, first passes its target; infinity if it does not."""
        return first_breach(self.occasions, [each / (1 + _ROUNDING) for each in self._over_target])

    def risk(self) -> list[Risk]:
        return [self._governing(*where) for where in self._shown]

    def _governing(self, place: int, check: int) -> Risk:
        """A member counts against its class's target: against the structure's, the structure as a whole does."""
        structure, age = self.structure, self.occasions[place].check_ages[check]
        risks = []
        if target := structure.target:
            risks.append(risk_of(structure, None, age, self._over_target[place][-1, check] * target.limit, target))
        for name, rows in self._classes.items():
            target = structure.class_targets[name]
            own = self.members[place][int(target.annual), rows, check]
            risks.append(risk_of(structure, self._names[rows[own.argmax()]], age, own.max(), target))
        return max(risks, key=lambda each: each.over_target)

    @cached_property
    def _names(self) -> list[str]:
        return list(self.structure.member_groups())

    @cached_property
    def _classes(self) -> dict[str, Indices]:
        classes = np.array([self.structure.consequence_of(name) or "" for name in self._names])
        return {name: np.flatnonzero(classes == name) for name in self.structure.class_targets if name in classes}

    def curve(self) -> Curve:
        hazards = np.stack([self.groups[place][..., check] for place, check in self._shown], axis=-1)
        (failed, annual), (whole, whole_annual) = -np.expm1(-hazards), -np.expm1(-hazards.sum(axis=1))
        return Curve(
            age_years=[self.occasions[place].check_ages[check] for place, check in self._shown],
            reliability=(1 - whole).tolist(),
            failure_probability=whole.tolist(),
            annual_failure_probability=whole_annual.tolist(),
            groups={
                name: GroupCurve(failure_probability=failed[i].tolist(), annual_failure_probability=annual[i].tolist())
                for i, name in enumerate(self.structure.groups)
            },
        )

    def check(self, basis: Basis) -> TargetCheck:
        every = [(place, check) for place, each in enumerate(self.occasions) for check in range(len(each.check_ages))]
        worst = max((self._governing(*where) for where in every), key=lambda each: each.over_target)
        age, due = float(self.breach_years.min()), basis.due and basis.due.on(basis.start_years)
        breach = None
        if np.isfinite(age):
            breach = Inspection(age_years=age, date=self.structure.date_at(age), overdue=age <= basis.start_years)
        return TargetCheck(
            met=breach is None,
            member=worst.member,
            consequence=worst.consequence,
            limit=worst.limit,
            annual=worst.annual,
            worst=worst.probability,
            worst_age_years=worst.age_years,
            first_breach=breach,
            overdue_since=due.date if due and due.overdue else None,
            relative_error=basis.accuracy.failure_probability_relative,
        )
