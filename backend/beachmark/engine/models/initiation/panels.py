"""Where to split the integral over the time at which a crack started."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from beachmark.engine.inspection.likelihood import FindingLikelihood
from beachmark.engine.inspection.method_points import MethodPoints
from beachmark.engine.inspection.pod_table import tabulated
from beachmark.engine.models.initiation.new_cracks import NewCracks
from beachmark.engine.models.initiation.parameters import Parameters
from beachmark.engine.numerics.arrays import Floats

_MOST_KINKS = 8
_MOST_UNTABULATED = 24
_MOST_PANELS = 60  # In one life at level 0, besides the splits at inspections and kinks.


@dataclass(frozen=True, eq=False)
class Panels:
    """The integrand is smooth within a panel, and changes by no more than a few e-folds."""

    parameters: Parameters
    level: int
    longest_years: float
    kinks_mm: Mapping[tuple[str, ...], Sequence[float]]
    likelihood: FindingLikelihood
    log_miss: Mapping[tuple[str, ...], Callable[[Floats], Floats]]
    """Of sizes in mm, by method, with the method points along a new last axis."""

    @classmethod
    def of(
        cls, parameters: Parameters, methods: MethodPoints, used: Collection[tuple[str, ...]], level: int
    ) -> "Panels":
        likelihood, smallest_mm = FindingLikelihood.at(methods), float(parameters.initial_size_mm.min())
        kinks = {names: [a for a in likelihood.kinks_mm(names) if a > smallest_mm][:_MOST_KINKS] for names in used}
        steepest = max([0.4, *(_steepest_slope(likelihood, names, smallest_mm, kinks[names]) for names in used)])
        initiation_rate = np.maximum(parameters.shape, 1) / parameters.scale_years
        rate = max(
            _high(parameters.growth_rate) * steepest / 0.5, _high(parameters.hazard_growth), 2 * _high(initiation_rate)
        )
        return cls(
            parameters,
            level,
            2.5 / rate,
            kinks,
            likelihood,
            {names: _log_miss(likelihood, names, level) for names in used},
        )

    @property
    def order(self) -> int:
        return 4 + self.level

    @cached_property
    def new_cracks(self) -> NewCracks:
        return NewCracks(self.parameters, self.order)

    def edges(self, ages: Floats, unsized: Sequence[tuple[float, tuple[str, ...]]], window: Floats) -> Floats:
        """Rising edges (S, B, panels + 1) within `window`, whose own edges (S, B, any) they include.

        `ages` are those of all observations, and `unsized` the ages and methods of those with no measured size. Both
        count from the start of the life.
        """
        longest = max(self.longest_years, ages[-1] / _MOST_PANELS) / 1.25**self.level
        seen = np.unique(np.append(0, ages))
        steps = np.append(0, np.cumsum(np.ceil(np.diff(seen) / longest)))
        fixed = np.interp(np.arange(steps[-1] + 1), steps, seen)
        parts = [window, np.append(fixed, fixed[1:2] / 8)[None, None]]
        for age, method in unsized:
            if self.kinks_mm[method]:
                parts.append(age - self.years_to(np.array(self.kinks_mm[method])[None, None]))
        leading = np.broadcast_shapes(*(part.shape[:2] for part in parts))
        edges = np.concatenate([np.broadcast_to(part, (*leading, part.shape[2])) for part in parts], axis=2)
        edges = np.sort(np.clip(edges, window[..., :1], window[..., -1:]))
        repeated = np.diff(edges, prepend=-1) == 0
        distinct = max(int((~repeated).sum(axis=2).max()), 2)
        return np.sort(np.where(repeated, edges[..., -1:], edges))[..., :distinct]

    def years_to(self, sizes_mm: Floats) -> Floats:
        """How long a crack takes to reach sizes whose second axis is B; negative below the initial size."""
        initial, rate = self.parameters.initial_size_mm[:, None], self.parameters.growth_rate[:, None]
        return np.log(np.maximum(sizes_mm, 1e-300) / initial) / rate


def _log_miss(likelihood: FindingLikelihood, names: Sequence[str], level: int) -> Callable[[Floats], Floats]:
    def log_miss(sizes_mm: Floats) -> Floats:
        return likelihood.log_miss(names, sizes_mm[..., None])

    values = {key: array for name in names for key, array in likelihood.pod_values.get(name, {}).items()}
    # A table would blur a threshold, at which a crack often starts.
    smooth = not likelihood.kinks_mm(names) and "threshold_mm" not in values
    return (
        tabulated(log_miss, level) if smooth and any(len(v) > _MOST_UNTABULATED for v in values.values()) else log_miss
    )


def _high(values: Floats) -> float:
    """A high value among the points, short of the far tail."""
    return float(np.sort(values, axis=None)[int(0.8 * values.size)])


def _steepest_slope(
    likelihood: FindingLikelihood, names: Sequence[str], smallest_mm: float, kinks: Sequence[float]
) -> float:
    """The most that the POD rises for each e-fold of size, apart from its kinks."""
    step = 0.04
    sizes = smallest_mm * np.exp(step * np.arange(math.ceil(16 / step)))
    rises = np.diff(-np.expm1(likelihood.log_miss(names, sizes[:, None])), axis=0).max(axis=1)
    at_kinks = np.searchsorted(sizes, kinks) - 1
    rises[at_kinks[at_kinks < len(rises)]] = 0
    return float(np.abs(rises).max()) / step
