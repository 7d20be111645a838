"""The event tree of many groups at once, from tables: rough, but quick enough to steer a search over a register.

Ages are rounded to a grid, and each history has one life after each kind of repair, however often that is made.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from beachmark.engine.models.cracks import Cracks, EvenNumbers, pick
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.planning.cost.decision_space import DecisionSpace
from beachmark.engine.planning.cost.event_tree import Policy
from beachmark.engine.planning.sample import Sample

_HISTORIES = 2048
_STEPS = 128  # From the start to the end of the design life.
_PRESENT, _GROUND, _WELDED, _WELDED_AND_GROUND = range(4)
_LARGEST_MM = 1e9


class PooledTree:
    """Its tables are (kinds of life, steps since the life or the plan began, N)."""

    def __init__(self, space: DecisionSpace, samples: Sequence[Sample], seed: int) -> None:
        self._space, rng = space, np.random.default_rng(seed)
        self._years = np.linspace(0, space.end_years - space.start_years, _STEPS + 1)
        self._discounts = (1 + space.costs.discount_rate) ** -self._years
        self._samples = _thinned(space, samples, rng)
        self._weights = np.concatenate([sample.weights[0] for sample in self._samples]).astype(np.float32)
        self._sizes, failed = [], []
        for sample in self._samples:
            served = np.outer([1, 0, 0, 0], space.start_years - sample.start_years)
            lives = list(zip(self._lives(sample, rng), (self._years[:, None] + each for each in served), strict=True))
            self._sizes.append(np.array([cracks.size_mm(years).clip(max=_LARGEST_MM) for cracks, years in lives]))
            failed.append(np.array([cracks.failure_probability(years) for cracks, years in lives]))
        every = np.concatenate(failed, axis=2)
        at_middles = np.sqrt(self._discounts * np.append(1, self._discounts[:-1]))[:, None]
        self._lasts = (1 - every).astype(np.float32)
        self._lost = np.cumsum(np.diff(every, axis=1, prepend=0) * at_middles, axis=1).astype(np.float32)
        self._tables: dict[tuple[str | None, float], Floats] = {}
        self._prices = {
            method: np.concatenate([np.full(len(s.cohorts), s.method(method).cost, np.float32) for s in self._samples])
            for method in space.methods
        }

    def _lives(self, sample: Sample, rng: np.random.Generator) -> list[Cracks]:
        costs, numbers = self._space.costs, EvenNumbers(rng, np.zeros(len(sample.cohorts), dtype=np.intp))
        ground = sample.cracks.renewed("repaired", numbers, costs.grind)
        welded = sample.cracks.renewed("replaced", numbers, costs.weld)
        renewed = ground, welded, welded.renewed("repaired", numbers, costs.grind)
        return [sample.cracks, *(cracks.starting_at(self._space.start_years) for cracks in renewed)]

    def _found(self, method: str | None, least_mm: float) -> Floats:
        """That a crack is found, and measured at least this large."""
        if (method, least_mm) not in self._tables:
            parts = []
            for sample, sizes in zip(self._samples, self._sizes, strict=True):
                if least_mm:
                    sd_mm = sample.cracks.measuring_sd_mm(sizes, sample.method(method).sizing_error_mm(sizes))
                    parts.append(special.ndtr((sizes - least_mm) / np.maximum(sd_mm, 1e-12)))
                else:
                    parts.append(sample.pod(method, sizes) * (sizes > 0))
            table = np.concatenate(parts, axis=2) * (self._found(method, 0) if least_mm else 1)
            self._tables[method, least_mm] = np.where(table < 1e-6, 0, table).astype(np.float32)
        return self._tables[method, least_mm]

    def cost(self, policy: Policy) -> float:
        """Of inspections, repairs and failures, discounted."""
        (schedule, repair_from, weld_from), costs = policy, self._space.costs
        steps = [round((age - self._space.start_years) / self._years[1]) for age, _ in schedule]
        grind_cost, weld_cost = (repair.cost if repair else 0 for repair in (costs.grind, costs.weld))
        kinds, starts, weights = np.array([_PRESENT]), np.array([0]), self._weights[None].copy()
        total, lost_before = 0.0, np.zeros_like(weights)
        for place, step in enumerate([*steps, _STEPS]):
            at = kinds, step - starts
            lost = self._lost[at]
            total += costs.failure * float(np.einsum("sn,sn->s", weights, lost - lost_before) @ self._discounts[starts])
            if place == len(steps):
                break
            method, standing = schedule[place][1], weights * self._lasts[at]
            paid = float(standing.sum(axis=0) @ self._prices[method])
            renewed = {}
            if repair_from < math.inf:
                mended = self._found(method, repair_from)[at]
                weights *= 1 - mended
                mended *= standing
                if weld_from < math.inf:
                    welded = standing * self._found(method, weld_from)[at]
                    renewed[_WELDED], mended = welded.sum(axis=0), mended - welded
                if repair_from < weld_from:
                    renewed[_GROUND] = mended[kinds < _WELDED].sum(axis=0)
                    if kinds.max() >= _WELDED:
                        renewed[_WELDED_AND_GROUND] = mended[kinds >= _WELDED].sum(axis=0)
            paid += sum(float(row.sum()) * (weld_cost if k == _WELDED else grind_cost) for k, row in renewed.items())
            total += paid * self._discounts[step]
            kinds, starts = np.array([*kinds, *renewed]), np.array([*starts, *[step] * len(renewed)])
            weights = np.vstack([weights, *renewed.values()])
            lost_before = np.vstack([lost, *(0 * row for row in renewed.values())])
        return total


def _thinned(space: DecisionSpace, samples: Sequence[Sample], rng: np.random.Generator) -> list[Sample]:
    """A systematic resample in order of life, half of which goes to the histories that fail within the design life."""
    orders = [np.argsort(sample.cracks.life_years) for sample in samples]
    weights = np.concatenate([sample.weights[0, order] for sample, order in zip(samples, orders, strict=True)])
    ends = [sample.cracks.failure_probability(space.end_years - sample.start_years) for sample in samples]
    failing = weights * np.concatenate([own[order] for own, order in zip(ends, orders, strict=True)])
    chosen, chances = pick(
        weights / weights.sum() + failing / max(failing.sum(), 1e-300),
        (np.arange(_HISTORIES) + rng.random()) / _HISTORIES,
    )
    thinned, first = [], 0
    for sample, order in zip(samples, orders, strict=True):
        if (own := (chosen >= first) & (chosen < first + len(order))).any():
            thinned.append(sample.take(order[chosen[own] - first], weights[chosen[own]] / chances[own] / _HISTORIES))
        first += len(order)
    return thinned
