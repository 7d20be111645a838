"""The expected costs of a plan over every branch of misses, finds and repairs (Sørensen et al., equations 6 to 14).

The branches of one crack history are summed exactly. Those that end in the same state of repair are merged, so the
work grows with a power of the number of inspections, and not with 3 to that power.
"""

import math
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from beachmark.engine.models.cracks import Cracks, EvenNumbers, Renewal, WideNumbers
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.planning.cost.decision_space import DecisionSpace, Schedule
from beachmark.engine.planning.sample import Sample

_KEPT_VALUES = 20_000_000
_ROWS_PER_REPAIR = 9
_SIZING_REACH = 6  # Standard deviations.

_Repair = tuple[int, Literal["grind", "weld"]]
_RepairState = tuple[_Repair, ...]
"""The inspections whose repairs make a member's present state: its last weld, and its last grinding since."""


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


class EventTree:
    """For one group's sample. A member that has failed is not inspected or repaired again."""

    def __init__(self, space: DecisionSpace, sample: Sample, seed: int, share: float) -> None:
        """`share` is this tree's part of the memory that is kept between plans."""
        self.sample, self._space, self._seed, self._room = sample, space, seed, share * _KEPT_VALUES
        self._lives: dict[_RepairState, tuple[Cracks, Floats]] = {(): (sample.cracks, np.ones(1))}
        self._kept: OrderedDict[Hashable, Floats] = OrderedDict()
        self._within = EvenNumbers(np.random.default_rng([seed, 0]), sample.batches, first=3).uniforms(1)[0]

    def _remembered(self, key: Hashable, work_out: Callable[[], Floats]) -> Floats:
        if key in self._kept:
            self._kept.move_to_end(key)
            return self._kept[key]
        result = self._kept[key] = work_out()
        self._room -= result.size
        while self._room < 0:
            self._room += self._kept.popitem(last=False)[1].size
        return result

    def _life(self, state: _RepairState) -> tuple[Cracks, Floats]:
        """The cracks in this state, and the factor on the weight of a branch that enters it."""
        if state not in self._lives:
            place, kind = state[-1]
            rng = np.random.default_rng([self._seed, 1 + place, kind == "weld"])
            numbers = WideNumbers(rng, self.sample.batches, first=(2 * place + (kind == "weld")) * _ROWS_PER_REPAIR)
            renewal: Renewal = "replaced" if kind == "weld" else "repaired"
            cracks = self._life(state[:-1])[0].renewed(renewal, numbers, getattr(self._space.costs, kind))
            self._lives[state] = cracks, numbers.weights
        return self._lives[state]

    def branches(self, policy: Policy) -> Branches:
        space, sample, costs = self._space, self.sample, self._space.costs
        births = [age for age, _ in policy.schedule]
        # The weight of the branches on which each state is the member's, whether or not it has failed in that state.
        states: dict[_RepairState, Floats] = {(): sample.weights}
        failed = sample.weights * self._failed((), space.start_years, 0)
        failures = np.array([failed, failed])  # As they are, and discounted.
        inspecting, grinding, welding = np.zeros((3, *failed.shape))
        repairs = []
        for place, (first, last) in enumerate(pairwise([space.start_years, *births, space.end_years])):
            standing = {}
            for state, weights in states.items():
                chances = self._interval(state, births[state[-1][0]] if state else 0, first, last)
                failures += weights * chances[:2, None]
                standing[state] = weights * chances[2]
            if place < len(births):
                ground, welded = self._inspect(states, standing, place, policy)
                discount = space.discount(last)
                inspecting += sample.method(policy.schedule[place][1]).cost * discount * sum(standing.values())
                grinding += (costs.grind.cost if costs.grind else 0) * discount * ground
                welding += (costs.weld.cost if costs.weld else 0) * discount * welded
                repairs.append((ground, welded))
        return Branches([inspecting, grinding, welding, costs.failure * failures[1]], failures[0], repairs)

    def _inspect(
        self, states: dict[_RepairState, Floats], standing: Mapping[_RepairState, Floats], place: int, policy: Policy
    ) -> tuple[Floats, Floats]:
        """Move the branches with a repair to new states, and give the weights of those ground and those welded."""
        (age, method), (_, repair_from, weld_from) = policy.schedule[place], policy
        ground, welded = np.zeros((2, *self.sample.weights.shape))
        repaired: dict[_RepairState, Floats] = {((place, "weld"),): welded} if weld_from < math.inf else {}
        for state, weights in standing.items():
            born = policy.schedule[state[-1][0]][0] if state else 0
            mended, to_weld = (self._found(state, born, age, method, size) for size in (repair_from, weld_from))
            states[state] = states[state] * (1 - mended)
            welded += weights * to_weld
            if repair_from < weld_from:
                kept = state[:1] if self.sample.cracks.keeps_material and state and state[0][1] == "weld" else ()
                after: _RepairState = (*kept, (place, "grind"))
                ground += (to_grind := weights * (mended - to_weld))
                repaired[after] = repaired.get(after, 0) + to_grind
        for state, weights in repaired.items():
            states[state] = weights * self._life(state)[1]
        return ground, welded

    def _years(self, state: _RepairState, born: float, ages: Floats | float) -> Floats:
        return np.asarray(ages - (born if state else self.sample.start_years))

    def _failed(self, state: _RepairState, age: float, born: float) -> Floats:
        return self._remembered(
            (state, born, age), lambda: self._life(state)[0].failure_probability(self._years(state, born, age))
        )

    def _interval(self, state: _RepairState, born: float, first: float, last: float) -> Floats:
        """The chance to fail in the interval, the same discounted from the time of failure, and the chance to last."""

        def work_out() -> Floats:
            space = self._space
            earlier = 0 if state and first == born else self._failed(state, first, born)
            later = self._failed(state, last, born)
            discounted = (later - earlier) * space.discount(last)
            if space.costs.discount_rate:  # By parts, with each history's own random time for the integral.
                rate = math.log1p(space.costs.discount_rate)
                ages = first - np.log1p(self._within * math.expm1(-rate * (last - first))) / rate
                sooner = self._life(state)[0].failure_probability(self._years(state, born, ages)) - earlier
                discounted += (space.discount(first) - space.discount(last)) * sooner
            return np.array([later - earlier, discounted, 1 - later])

        return self._remembered((state, born, first, last), work_out)

    def _found(self, state: _RepairState, born: float, age: float, method: str | None, least_mm: float) -> Floats:
        """The chance that the crack is found, and measured to be at least this large."""
        if least_mm == math.inf:
            return np.zeros(1)

        def sizes() -> Floats:
            key = (state, born, age, "size")
            return self._remembered(key, lambda: self._life(state)[0].size_mm(self._years(state, born, age)))

        def work_out() -> Floats:
            if not least_mm:
                return self.sample.pod(method, sizes())
            sd_mm = self._life(state)[0].measuring_sd_mm(sizes(), self.sample.method(method).sizing_sd_mm)
            large = (sizes() >= least_mm).astype(float)
            close = np.flatnonzero(np.abs(sizes() - least_mm) < _SIZING_REACH * sd_mm)
            large[close] = special.ndtr((sizes()[close] - least_mm) / np.broadcast_to(sd_mm, large.shape)[close])
            return np.asarray(self._found(state, born, age, method, 0) * large)

        return self._remembered((state, born, age, method, least_mm), work_out)
