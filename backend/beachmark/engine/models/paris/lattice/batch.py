"""The forecasts of a family's members, from tables of their remaining lives."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from beachmark.engine.inspection.histories import History
from beachmark.engine.models.paris.lattice.integral import Belief, FamilyIntegral, summed
from beachmark.engine.models.paris.lattice.nodes import Reals, like
from beachmark.engine.models.paris.lattice.sketch import Sketch
from beachmark.engine.models.paris.life_grid import LifeGrid
from beachmark.engine.models.paris.life_table import HazardTable, LifeTable, hazards_of
from beachmark.engine.numerics.arrays import Floats, Indices
from beachmark.engine.numerics.gauss import unit_rule

_ORDER = 3
_LONGEST_LOG_YEARS = 17.0  # Beyond any remaining life that is reported.
_LONGEST_TAIL = 12.0
_SPARE_YEARS = 2.0


class FamilyBatch:
    """`weights` (M, P) are the posterior's. `to_methods` takes values at the integral's method points to those M."""

    def __init__(self, integral: FamilyIntegral, weights: Floats, to_methods: Floats, horizon_years: float) -> None:
        self._integral, self._to_methods = integral, to_methods
        self._weights = (to_methods.T @ weights).reshape(-1, *integral.rate_means.shape)
        self._blocks = [block for block in integral.family.blocks if block.present.courses[0].ending == "open"]
        self.histories: Sequence[History] = [history for block in self._blocks for history in block.histories]
        self._members = np.concatenate([np.zeros(0), *(block.members for block in self._blocks)])
        self._last_seen = np.array([history.lives[-1].last_seen_years for history in self.histories])
        self._days, self._day_of = np.unique(self._last_seen, return_inverse=True)
        self._grid = _grid(integral, horizon_years)
        self._sketch = Sketch.for_hazard(integral)
        self._horizon_years = horizon_years
        self._hazards: tuple[float, HazardTable] | None = None

    def log_intact(self, ages_years: Floats, *, least_span_years: float = 0.0) -> Floats:
        oldest = max(ages_years.max(), self._days[-1] + least_span_years)
        if self._hazards is None or self._hazards[0] < oldest:
            until = max(oldest, self._horizon_years) + _SPARE_YEARS
            self._hazards = until, self._tabulate_hazards(until)
        hazards = self._hazards[1].hazard(np.maximum(ages_years - self._days[:, None], least_span_years))
        hazards = hazards.reshape(len(hazards), len(self._days), -1, len(ages_years))
        hazards = (hazards * (ages_years >= self._days[:, None, None])).sum(axis=1)
        logs = np.tensordot(self._to_methods, self._sketch.spread(np.log(np.maximum(hazards, 1e-300))), axes=1)
        return np.asarray(-np.exp(np.minimum(logs, 100)))

    def failure_probability(self, rows: Indices, ages_years: Floats) -> Floats:
        years = np.maximum(ages_years - self._last_seen[rows, None], 0)
        return np.asarray(self._means.of_blocks(rows).failure_probability(years)[0])

    def _tabulate_hazards(self, until_years: float) -> HazardTable:
        """At the points of the sketch, with a block for all who were last seen on each day."""
        grid, points = self._grid.up_to(until_years - self._days[0]), self._sketch.integral.rate_means.size
        # Whether each node lies below each edge. The last node stands for all those beyond the edges.
        up_to = np.cumsum(self._bins[: 2 + _ORDER * grid.count, : grid.count + 1], axis=1)
        hazards = np.zeros((len(self._weights), len(self._days), points * (grid.count + 1)))
        for rows, belief, likelihood, prior in self._runs(self._sketch.integral):
            shares = belief.shares(likelihood, prior, len(up_to) - 1).reshape(-1, len(up_to))
            of_each = hazards_of(shares @ up_to, shares @ (1 - up_to))
            days, day_of = np.unique(self._day_of[rows], return_inverse=True)
            members = (day_of == np.arange(len(days))[:, None]) * self._members[rows]
            hazards[:, days] += members @ of_each.reshape(-1, len(day_of), hazards.shape[2])
        return HazardTable.of(grid, hazards.reshape(*hazards.shape[:2], points, -1).swapaxes(2, 3), self._members.sum())

    @cached_property
    def _means(self) -> LifeTable:
        """The posterior mean of each history's failure probability."""
        masses = np.empty((len(self.histories), len(self._bins)))
        for rows, belief, likelihood, prior in self._runs(self._integral):
            totals = np.maximum(belief.totals(summed(likelihood, prior)), 1e-250)
            weights = self._weights if len(totals) > 1 else self._weights.sum(axis=0, keepdims=True)
            of_rates = like(likelihood, belief.mixed(weights[:, :, None] / totals).transpose(0, 3, 2, 1))
            masses[rows] = np.einsum("mjhn,mhjn->hn", of_rates @ prior.swapaxes(1, 2), likelihood)
        return LifeTable.for_each(self._grid, (masses @ self._bins).clip(0)[None, None, :, :, None])[0]

    def _runs(self, integral: FamilyIntegral) -> Iterator[tuple[slice, Belief, Reals, Reals]]:
        """Some rows at a time, with the likelihood and the prior of their present lives at the grid's Gauss nodes."""
        years, widths = self._grid.gauss_nodes(*unit_rule(_ORDER))
        nodes, first = integral.nodes(np.log(years), widths, np.log(self._grid.years()[:, -1:])), 0
        for block in self._blocks:
            prior = nodes.prior(block.present)
            for run, likelihood in nodes.likelihoods(block.present):
                yield slice(first, first := first + likelihood.shape[1]), integral.belief(block, run), likelihood, prior

    @cached_property
    def _bins(self) -> Floats:
        """(N, bins of a `LifeTable`), with a 1 where a node lies in a bin."""
        edges = self._grid.count
        return np.eye(edges + 2)[np.repeat(np.arange(edges + 2), [1, *[_ORDER] * edges, 1])]


def _grid(integral: FamilyIntegral, horizon_years: float) -> LifeGrid:
    """The ln of a life is its crack's reserve less its ln rate."""
    law = integral.law
    initial = law.initial.value(np.median(integral.initial_means, keepdims=True))
    middle = law.reserve(initial).item() - np.median(integral.rate_means) - sum(integral.family.speed_range) / 2
    slowest = integral.mean_range[0] - 3 * law.rate_sd
    longest = min(law.reserves[1] - slowest, max(middle + _LONGEST_TAIL, _LONGEST_LOG_YEARS))
    # The steps must resolve the spread of a new member's life, and the cut that a miss makes in it.
    width = min(math.hypot(law.rate_sd, law.layout.initial_size_effect) / 1.4, 3 * law.width, 1)
    return LifeGrid.stepping(middle, longest, width / integral.family.fineness, horizon_years, integral.level)
