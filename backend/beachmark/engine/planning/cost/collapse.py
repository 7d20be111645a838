"""What the collapse of redundant groups adds to the cost of a plan.

Given a point of a `GroupSample`, a plan leaves each member a chance to be in a failed state at each age, independently
of the others. An inspection shows every failed member, which is then mended. So each interval between inspections
starts afresh, and has a collapse with the probability that `collapse_within` gives.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.planning.cost.decision_space import DecisionSpace, Schedule
from beachmark.engine.planning.cost.event_tree import EventTree, Policy
from beachmark.engine.planning.cost.group_sample import GroupSample
from beachmark.engine.planning.sample import REPLICATES, Sample
from beachmark.engine.progress import Progress, part_of, silent
from beachmark.engine.reliability.collapse import collapse_within, failed_at_least, fatal_count

_SHARES = np.linspace(0, 1, 9)  # Of an interval. With Richardson's extrapolation, 8 steps are good to about 1 %.
_KEPT_VALUES = 6_000_000  # Of arrays that neighbouring plans share: memory against computing them again.

REPORTED_HISTORIES = 131_072
"""For the figure that a plan reports, which is worked out once."""

_Term = tuple[int, Floats, Floats]
"""An interval, the weights of some branches, (M or 1, N), and the chance that they fail by its ages, (ages, N)."""


class Collapses(NamedTuple):
    """Expected values over all groups, each (M or 1, replicates)."""

    number: Floats
    cost: Floats


class CollapseCosts:
    """Of the redundant groups that have a cost of collapse and a member in the plan. With none, all figures are 0."""

    def __init__(
        self,
        space: DecisionSpace,
        count: int,
        offset: int = 0,
        progress: Progress = silent,
        *,
        trial_method: str | None = None,
    ) -> None:
        """On about `count` histories. Those of different `offset`s are independent."""
        self._space, self._seed, names = space, space.basis.seed + offset, space.collapsing_groups
        self._groups = {
            name: GroupSample.of(
                space.basis,
                space.basis.posterior.groups[name],
                set(space.members),
                count // len(names),
                self._seed + 1000 * i,
                trial_method=trial_method,
                progress=part_of(progress, i / len(names), (i + 1) / len(names)),
            )
            for i, name in enumerate(names)
        }
        samples = [part.sample for group in self._groups.values() for part in group.parts]
        self._trees = {
            sample: EventTree(space, sample, self._seed + 1000 * (i + 1), 0.5 / len(samples))
            for i, sample in enumerate(samples)
        }
        kept = lru_cache(_KEPT_VALUES * len(samples) // (len(_SHARES) * count) + 1)
        self._failing, self._missed = kept(_failing), kept(_missed)

    def with_repairs(self, policy: Policy) -> Collapses:
        """For `life-cycle`: over every branch of finds and repairs, with the cost discounted."""
        return self._of(policy.schedule, lambda sample, ages: self._trees[sample].failing(policy, ages), True)

    def unnoticed(self, schedule: Schedule) -> Collapses:
        """For `detection`: a member does no more harm once it is found cracked or failed, and nothing is discounted."""

        def terms(sample: Sample, ages: Floats) -> Iterator[_Term]:
            weights = sample.weights
            for place, (first, last) in enumerate(ages[:, [0, -1]].tolist()):
                failed = self._failing(sample, first, last)
                yield place, weights, failed - failed[0] if place else failed
                if place < len(schedule):
                    weights = weights * self._missed(sample, *schedule[place])

        return self._of(schedule, terms, False)

    def _of(
        self, schedule: Schedule, terms: Callable[[Sample, Floats], Iterable[_Term]], discounted: bool
    ) -> Collapses:
        space, totals = self._space, np.zeros((2, 1, REPLICATES))
        if not self._groups:
            return Collapses(*totals)
        ends = np.array([space.start_years, *(age for age, _ in schedule), space.end_years])
        ages = np.outer(ends[:-1], 1 - _SHARES) + np.outer(ends[1:], _SHARES)  # (intervals, ages)
        for name, group in self._groups.items():
            rows, points = group.weights.shape
            failed = []  # Each (members, ages, intervals, rows, points).
            for sample, inspected in group.parts:
                cells = points * int(sample.members[0])
                sums = np.zeros((len(ages), rows, cells, len(_SHARES)))
                for place, weights, chances in terms(sample, ages) if inspected else self._left_alone(sample, ages):
                    own = weights.reshape(rows, cells, 1, -1) @ chances.reshape(len(_SHARES), cells, -1).transpose(
                        1, 2, 0
                    )
                    sums[place] += own[:, :, 0]
                failed.append(sums.reshape(len(ages), rows, points, -1, len(_SHARES)).transpose(3, 4, 0, 1, 2))
            for inspected in group.failed_on_record:
                failed.append(np.ones((1, len(_SHARES), len(ages), rows, points)))
                failed[-1][:, :, 1:] = not inspected
            chance, worth = _collapses(
                group,
                np.concatenate(failed).clip(0, 1),
                ages.T - space.start_years,
                space.costs.discount_rate if discounted else 0,
            )
            totals = totals + np.array([chance, worth * space.collapsing_groups[name]])
        return Collapses(*totals)

    def _left_alone(self, sample: Sample, ages: Floats) -> Iterator[_Term]:
        for place, (first, last) in enumerate(ages[:, [0, -1]].tolist()):
            yield place, sample.weights, self._failing(sample, first, last)


def _failing(sample: Sample, first: float, last: float) -> Floats:
    return sample.cracks.failure_probability((first * (1 - _SHARES) + last * _SHARES)[:, None] - sample.start_years)


def _missed(sample: Sample, age_years: float, method: str | None) -> Floats:
    return 1 - sample.pod(method, sample.cracks.size_mm(age_years - sample.start_years))


def _collapses(group: GroupSample, failed: Floats, years: Floats, discount_rate: float) -> Floats:
    """Their number, and the same discounted, (2, M or 1, replicates).

    `failed` is (members, ages, intervals, M or 1, points), at the `years` from the plan's start, (ages, intervals).
    """
    # The points are drawn for their fatigue. One more, at which nothing fails, has the weight that they leave.
    failed = np.concatenate([failed, np.zeros_like(failed[..., :1])], axis=-1)
    tails = failed_at_least(failed, fatal_count(group.given_failed))
    # Members that no inspection mends can leave a collapse certain, which is paid for only when it first is.
    tails[:, :, 1:] -= tails[-1, :1, 1:].copy()

    def in_steps_of(stride: int) -> Floats:
        ages = years[::stride, :, None, None]
        edges = np.concatenate([ages[:1], (ages[1:] + ages[:-1]) / 2, ages[-1:]])
        return np.asarray(collapse_within(tails[:, ::stride], edges, group.given_failed, discount_rate).sum(axis=1))

    at_points = (4 * in_steps_of(1) - in_steps_of(2)) / 3
    excess = (at_points[..., :-1] - at_points[..., -1:]) * group.weights
    return np.asarray(at_points[..., -1:] + excess.reshape(*excess.shape[:2], REPLICATES, -1).sum(axis=-1))
