"""When each member reaches the target of its consequence class."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from beachmark.engine.arrays import Floats
from beachmark.engine.inputs.structure import Target
from beachmark.engine.posterior import Cohort, GroupState, Posterior
from beachmark.engine.reliability import member_failure
from beachmark.engine.results import Governing, Inspection

_SCAN = np.linspace(0, 1, 25) ** 1.5
_STEPS = 12
_ZOOMS = 2


@dataclass(frozen=True, eq=False)
class Watch:
    """Members with one future and one target."""

    state: GroupState
    cohort: Cohort
    target: Target

    @property
    def last_seen_years(self) -> float:
        life = self.cohort.history.lives[-1]
        return life.observations[-1].age_years if life.observations else life.start_years

    def risk(self, ages_years: Floats) -> Floats:
        """The failure probability of one member that the target limits.

        The annual one is that of failure in the year up to each age, given none before. That year starts no earlier
        than when the member itself was last seen: an inspection of other members does not restart it.
        """
        if not self.target.annual or self.cohort.history.lives[-1].failed:
            return member_failure(self.state, self.cohort, ages_years)
        year_starts = np.maximum(ages_years - 1, self.last_seen_years)
        ages, places = np.unique(np.append(ages_years, year_starts), return_inverse=True)
        now, before = member_failure(self.state, self.cohort, ages)[places].reshape(2, -1)
        # Where failure is all but certain, the difference is only rounding.
        return np.where(before > 1 - 1e-6, 1, np.maximum(now - before, 0) / np.maximum(1 - before, 1e-6))

    def due_years(self, start: float, end: float) -> float | None:
        """The first age from `start` to `end` at which the target is reached."""
        corner = np.clip(self.last_seen_years + 1, start, end)
        ages = np.unique(np.append(start + (end - start) * _SCAN, corner))
        for zoom in range(1 + _ZOOMS):
            excess = self.risk(ages) - self.target.limit
            if not (excess > 0).any():
                return float(ages[-1]) if zoom else None
            if (first := int((excess > 0).argmax())) == 0:
                return float(ages[0])
            low, high = ages[first - 1 : first + 1]
            ages = np.linspace(low, high, _STEPS)
        return float(np.interp(0, excess[first - 1 : first + 1], [low, high]))


def watches(posterior: Posterior, members: Collection[str] | None = None) -> Iterator[Watch]:
    """For these members, or for all, if they have a consequence class."""
    structure = posterior.record.structure
    for state in posterior.groups.values() if structure.class_targets else ():
        for cohort in state.cohorts:
            by_class = defaultdict(list)
            for name in cohort.members:
                if name in structure.members and (members is None or name in members):
                    by_class[structure.members[name].consequence].append(name)
            for consequence, names in by_class.items():
                if consequence:
                    yield Watch(state, Cohort(cohort.history, tuple(names)), structure.class_targets[consequence])


def member_dues(posterior: Posterior, members: Collection[str] | None = None) -> dict[str, Inspection]:
    """Of those that are due within the design life. One that is past its target is due at the latest finding."""
    structure, start = posterior.record.structure, posterior.record.latest_years
    dues: dict[str, Inspection] = {}
    for watch in watches(posterior, members):
        if (age := watch.due_years(start, max(structure.design_life_years, start))) is not None:
            due = Inspection(age_years=age, date=structure.date_at(age), overdue=age == start)
            dues |= dict.fromkeys(watch.cohort.members, due)
    return dues


def governing_member(
    posterior: Posterior, dues: Mapping[str, Inspection], first: Inspection | None
) -> Governing | None:
    """The member that is due at the `first` inspection. Of several, the one that is furthest past its target."""
    names = {name for name, due in dues.items() if due == first}
    if first is None or not names:
        return None
    age, start = np.array([first.age_years]), posterior.record.latest_years
    watch = max(watches(posterior, names), key=lambda each: each.risk(age)[0] / each.target.limit)
    end = max(posterior.record.structure.design_life_years, start + 1)
    ages = np.unique(np.append(start + (end - start) * _SCAN, age))
    return Governing(
        member=watch.cohort.members[0],
        limit=watch.target.limit,
        age_years=ages.tolist(),
        probability=watch.risk(ages).tolist(),
    )


def due_errors(fine: Posterior, coarse: Posterior) -> tuple[Floats, Floats]:
    """How far the members' due dates move between two resolutions, and how far off they are; both in years."""
    start = fine.record.latest_years
    end = max(fine.record.structure.design_life_years, start)
    first, second = (
        np.array([end if (age := watch.due_years(start, end)) is None else age for watch in watches(each)])
        for each in (fine, coarse)
    )
    return np.abs(first - second), first - start
