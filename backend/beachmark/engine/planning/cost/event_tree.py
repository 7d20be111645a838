"""The expected costs of a plan over every branch of misses, finds and repairs (Sørensen et al., equations 6 to 14).

The branches of one crack history are summed exactly. Those that end in the same state of repair are merged, so the
work grows with a power of the number of inspections, and not with 3 to that power.
"""

import math
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from beachmark.engine.models.cracks import Cracks, EvenNumbers, Renewal, WideNumbers
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.planning.cost.decision_space import DecisionSpace, Schedule
from beachmark.engine.planning.sample import Sample

_KEPT_VALUES = 20_000_000  # Of arrays that neighbouring policies share: memory against computing them again.
_ROWS_PER_REPAIR = 9  # Dimensions of the low-discrepancy sequence that are set aside for each repair.
_SIZING_REACH = 6  # Standard deviations, beyond which a sizing error cannot change the decision.

_Repairs = tuple[tuple[int, Literal["grind", "weld"]], ...]
"""What makes a member's present state: its last weld and its last grinding since, each with its inspection's place."""


class _State(NamedTuple):
    """With no repairs, it is the life that the member is in at the start."""

    repairs: _Repairs = ()
    since_years: float | None = None
    """The age at the last of them."""


class Policy(NamedTuple):
    """Inspections, and the measured sizes from which a crack is repaired at all and from which it is welded."""

    schedule: Schedule
    repair_from_mm: float
    weld_from_mm: float


@dataclass(frozen=True, eq=False)
class Branches:
    """Weighted sums over the branches of each history, (M or 1, N)."""

    costs: list[Floats]
    """Of inspection, grinding, welding and failure."""
    failed: Floats
    repairs: list[tuple[Floats, Floats]]
    """Ground and welded, at each inspection."""
    states: list[Mapping[_State, Floats]]
    """The weight of each state in each interval, whether or not the member has failed in it."""


class EventTree:
    """For one group's sample. A member that has failed is not inspected or repaired again.

    But in a group with a cost of collapse the next inspection replaces it, which leaves it as after welding.
    """

    def __init__(self, space: DecisionSpace, sample: Sample, seed: int, share: float) -> None:
        """`share` is this tree's part of the memory that is kept between plans."""
        self.sample, self._space, self._seed, self._room = sample, space, seed, share * _KEPT_VALUES
        self._replaces = sample.group in space.collapsing_groups
        self._lives: dict[_Repairs, tuple[Cracks, Floats]] = {(): (sample.cracks, np.ones(1))}
        self._kept: OrderedDict[Hashable, Floats] = OrderedDict()
        self._within = EvenNumbers(np.random.default_rng([seed, 0]), sample.replicates, first=3).uniforms(1)[0]

    def _remembered(self, key: Hashable, work_out: Callable[[], Floats]) -> Floats:
        if key in self._kept:
            self._kept.move_to_end(key)
            return self._kept[key]
        result = self._kept[key] = work_out()
        self._room -= result.size
        while self._room < 0:
            self._room += self._kept.popitem(last=False)[1].size
        return result

    def _life(self, repairs: _Repairs) -> tuple[Cracks, Floats]:
        """The cracks after these repairs, and their importance weights, (N,) or (1,)."""
        if repairs not in self._lives:
            place, kind = repairs[-1]
            rng = np.random.default_rng([self._seed, 1 + place, kind == "weld"])
            numbers = WideNumbers(rng, self.sample.replicates, first=(2 * place + (kind == "weld")) * _ROWS_PER_REPAIR)
            renewal: Renewal = "replaced" if kind == "weld" else "repaired"
            cracks = self._life(repairs[:-1])[0].renewed(renewal, numbers, getattr(self._space.costs, kind))
            self._lives[repairs] = cracks, numbers.weights
        return self._lives[repairs]

    def _at(self, state: _State, ages_years: Floats | float) -> tuple[Cracks, Floats]:
        """The cracks in this state, and how long they have lived at these ages of the structure."""
        start = self.sample.start_years if state.since_years is None else state.since_years
        cracks = self._life(state.repairs)[0]
        return cracks.starting_at(start) if state.repairs else cracks, np.asarray(ages_years - start)

    def branches(self, policy: Policy) -> Branches:
        space, sample, costs = self._space, self.sample, self._space.costs
        ages = [space.start_years, *(age for age, _ in policy.schedule), space.end_years]
        # The weight of the branches on which each state is the member's, whether or not it has failed in that state.
        states = {_State(): sample.weights}
        failed = sample.weights * self._failed(_State(), space.start_years)
        failures = np.array([failed, failed])  # As they are, and discounted.
        inspecting, grinding, welding = np.zeros((3, *failed.shape))
        repairs, earlier = [], np.zeros_like(failed)
        by_interval: list[Mapping[_State, Floats]] = []
        for place, (first, last) in enumerate(pairwise(ages)):
            unfailed = {}
            by_interval.append(dict(states))
            for state, weights in states.items():
                chances = self._interval(state, first, last)
                failures += weights * chances[:2, None]
                unfailed[state] = weights * chances[2]
            if place < len(policy.schedule):
                ground, welded = self._inspect(states, unfailed, place, policy)
                inspected = sum(unfailed.values())
                if self._replaces:
                    replaced, earlier, new = failures[0] - earlier, failures[0].copy(), _State(((place, "weld"),), last)
                    states[new] = states.get(new, 0) + replaced * self._life(new.repairs)[1]
                    inspected = inspected + replaced
                discount = space.discount(last)
                inspecting += sample.method(policy.schedule[place][1]).cost * discount * inspected
                grinding += (costs.grind.cost if costs.grind else 0) * discount * ground
                welding += (costs.weld.cost if costs.weld else 0) * discount * welded
                repairs.append((ground, welded))
        return Branches([inspecting, grinding, welding, costs.failure * failures[1]], failures[0], repairs, by_interval)

    def failing(self, policy: Policy, ages_years: Floats) -> Iterator[tuple[int, Floats, Floats]]:
        """For each interval and state: the interval, the state's weights, and its chance to fail in the interval.

        `ages_years` run from the start of each interval to its end, (intervals, ages). The chances are (ages, N). The
        first interval has the failures before it too.
        """
        for place, (states, ages) in enumerate(zip(self.branches(policy).states, ages_years, strict=True)):
            for state, weights in states.items():
                failed = self._remembered((state, ages.tobytes()), partial(self._failing, state, ages[:, None]))
                yield place, weights, failed - failed[0] if place and ages[0] != state.since_years else failed

    def _inspect(
        self, states: dict[_State, Floats], unfailed: Mapping[_State, Floats], place: int, policy: Policy
    ) -> tuple[Floats, Floats]:
        """Move the branches with a repair to new states, and give the weights of those ground and those welded."""
        (age, method), (_, repair_from, weld_from) = policy.schedule[place], policy
        ground, welded = np.zeros((2, *self.sample.weights.shape))
        repaired: dict[_Repairs, Floats] = {((place, "weld"),): welded} if weld_from < math.inf else {}
        for state, weights in unfailed.items():
            mended, to_weld = (self._found(state, age, method, size) for size in (repair_from, weld_from))
            states[state] = states[state] * (1 - mended)
            welded += weights * to_weld
            if repair_from < weld_from:
                welds = [
                    repair for repair in state.repairs if repair[1] == "weld" and self.sample.cracks.keeps_material
                ]
                after: _Repairs = (*welds, (place, "grind"))
                ground += (to_grind := weights * (mended - to_weld))
                repaired[after] = repaired.get(after, 0) + to_grind
        for repairs, weights in repaired.items():
            states[_State(repairs, age)] = weights * self._life(repairs)[1]
        return ground, welded

    def _failing(self, state: _State, ages_years: Floats | float) -> Floats:
        cracks, years = self._at(state, ages_years)
        return cracks.failure_probability(years)

    def _failed(self, state: _State, age_years: float) -> Floats:
        """The chance to have failed in this state by then, (N,)."""
        return self._remembered((state, age_years), lambda: self._failing(state, age_years))

    def _interval(self, state: _State, first: float, last: float) -> Floats:
        """(3, N): the chance to fail between these ages, the same discounted from then, and the chance to last."""

        def work_out() -> Floats:
            space = self._space
            earlier = 0 if first == state.since_years else self._failed(state, first)
            later = self._failed(state, last)
            discounted = (later - earlier) * space.discount(last)
            if space.costs.discount_rate:  # By parts, with each history's own random time for the integral.
                rate = math.log1p(space.costs.discount_rate)
                ages = first - np.log1p(self._within * math.expm1(-rate * (last - first))) / rate
                discounted += (space.discount(first) - space.discount(last)) * (self._failing(state, ages) - earlier)
            return np.array([later - earlier, discounted, 1 - later])

        return self._remembered((state, first, last), work_out)

    def _found(self, state: _State, age_years: float, method: str | None, least_mm: float) -> Floats:
        """POD(a)·Φ((a − least_mm)/σ): that the crack is found, and measured at least this large. (N,) or (M, N)."""
        if least_mm == math.inf:
            return np.zeros(1)

        def work_out() -> Floats:
            cracks, years = self._at(state, age_years)
            sizes = self._remembered((state, age_years, "size"), lambda: cracks.size_mm(years))
            if not least_mm:
                return self.sample.pod(method, sizes)
            sd_mm = cracks.measuring_sd_mm(sizes, self.sample.method(method).sizing_error_mm(sizes))
            large = (sizes >= least_mm).astype(float)
            close = np.flatnonzero(np.abs(sizes - least_mm) < _SIZING_REACH * sd_mm)
            large[close] = special.ndtr((sizes[close] - least_mm) / np.broadcast_to(sd_mm, large.shape)[close])
            return np.asarray(self._found(state, age_years, method, 0) * large)

        return self._remembered((state, age_years, method, least_mm), work_out)
