"""When each member reaches the target of its consequence class."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from beachmark.engine.assessment.results import Governing
from beachmark.engine.inputs.structure import Target
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.reliability.results import Inspection
from beachmark.engine.updating.posterior import Cohort, GroupState, Posterior

_SCAN = np.linspace(0, 1, 25) ** 1.5
_ZOOM = np.linspace(0, 1, 12)
_ZOOMS = 2


@dataclass(frozen=True, eq=False)
class Watch:
    """Cohorts of one group that have one target."""

    state: GroupState
    cohorts: Sequence[Cohort]
    target: Target

    @property
    def last_seen_years(self) -> Floats:
        """(cohorts, 1)."""
        return np.array([[cohort.history.lives[-1].last_seen_years] for cohort in self.cohorts])

    def risk(self, ages_years: Floats) -> Floats:
        """The failure probability of one member that the target limits, (cohorts, ages).

        The annual one is that of failure in the year up to each age, given none before. That year starts no earlier
        than when the member itself was last seen: an inspection of other members does not restart it.
        """
        if not self.target.annual:
            return self.state.members_failure(self.cohorts, ages_years)
        ages = np.hstack(np.broadcast_arrays(ages_years, np.maximum(ages_years - 1, self.last_seen_years)))
        now, before = np.hsplit(self.state.members_failure(self.cohorts, ages), 2)
        # Where failure is all but certain, the difference is only rounding.
        return np.where(before > 1 - 1e-6, 1, np.maximum(now - before, 0) / np.maximum(1 - before, 1e-6))

    def due_years(self, start: float, end: float) -> Floats:
        """For each cohort, the first age from `start` to `end` at which the target is reached, or infinity."""
        corners = np.clip(self.last_seen_years + 1, start, end)
        ages = np.sort(np.hstack([np.tile(start + (end - start) * _SCAN, (len(corners), 1)), corners]))
        dues, rows = np.full(len(corners), math.inf), np.arange(len(corners))
        for zoom in range(1 + _ZOOMS):
            excess = replace(self, cohorts=[self.cohorts[row] for row in rows.tolist()]).risk(ages) - self.target.limit
            first, each = (excess > 0).argmax(axis=1), np.arange(len(rows))
            before = np.maximum(first - 1, 0)
            low, high, below, above = ages[each, before], ages[each, first], excess[each, before], excess[each, first]
            crossing = low - below / np.where(first, above - below, np.inf) * (high - low)
            dues[rows] = np.where(above > 0, crossing, ages[:, -1] if zoom else math.inf)
            rows, ages = rows[first > 0], (low[:, None] + np.outer(high - low, _ZOOM))[first > 0]
            if not rows.size:
                break
        return dues


def watches(posterior: Posterior, members: Collection[str] | None = None) -> Iterator[Watch]:
    """For these members, or for all, if they have a consequence class."""
    structure = posterior.record.structure
    for state in posterior.groups.values() if structure.class_targets else ():
        by_class: dict[str, dict[Cohort, list[str]]] = defaultdict(lambda: defaultdict(list))
        for cohort in state.cohorts:
            for name in cohort.members:
                consequence = structure.members[name].consequence if name in structure.members else None
                if consequence and (members is None or name in members):
                    by_class[consequence][cohort].append(name)
        for consequence, parts in by_class.items():
            cohorts = [Cohort(cohort.history, tuple(names)) for cohort, names in parts.items()]
            yield Watch(state, cohorts, structure.class_targets[consequence])


def member_dues(posterior: Posterior, members: Collection[str] | None = None) -> dict[str, Inspection]:
    """Of those that are due within the design life. One that is past its target is due at the latest finding."""
    structure, start = posterior.record.structure, posterior.record.latest_years
    dues: dict[str, Inspection] = {}
    for watch in watches(posterior, members):
        ages = watch.due_years(start, max(structure.design_life_years, start))
        for cohort, age in zip(watch.cohorts, ages.tolist(), strict=True):
            if math.isfinite(age):
                due = Inspection(age_years=age, date=structure.date_at(age), overdue=age == start)
                dues |= dict.fromkeys(cohort.members, due)
    return dues


def governing_member(
    posterior: Posterior, dues: Mapping[str, Inspection], first: Inspection | None
) -> Governing | None:
    """The member that is due at the `first` inspection. Of several, the one that is furthest past its target."""
    names = {name for name, due in dues.items() if due == first}
    if first is None or not names:
        return None
    age, start = np.array([first.age_years]), posterior.record.latest_years
    shares = [
        (share, replace(watch, cohorts=[cohort]))
        for watch in watches(posterior, names)
        for cohort, share in zip(watch.cohorts, watch.risk(age)[:, 0] / watch.target.limit, strict=True)
    ]
    _, watch = max(shares, key=lambda pair: pair[0])
    end = max(posterior.record.structure.design_life_years, start + 1)
    ages = np.unique(np.append(start + (end - start) * _SCAN, age))
    return Governing(
        member=watch.cohorts[0].members[0],
        limit=watch.target.limit,
        age_years=ages.tolist(),
        probability=watch.risk(ages)[0].tolist(),
    )


def due_errors(fine: Posterior, coarse: Posterior) -> tuple[Floats, Floats]:
    """How far the members' due dates move between two resolutions, and how far off they are; both in years."""
    start = fine.record.latest_years
    end = max(fine.record.structure.design_life_years, start)
    first, second = (
        np.concatenate([np.zeros(0), *(watch.due_years(start, end) for watch in watches(each))]).clip(max=end)
        for each in (fine, coarse)
    )
    return np.abs(first - second), first - start
