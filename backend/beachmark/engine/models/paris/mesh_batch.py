"""The forecasts of histories that share a mesh, without a table of each at every point."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from beachmark.engine.inspection.histories import History
from beachmark.engine.models.paris.integral import Part
from beachmark.engine.models.paris.life_grid import LifeGrid
from beachmark.engine.models.paris.life_table import HazardTable, LifeTable, either_side, hazards_of
from beachmark.engine.numerics.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class MeshBatch:
    """The histories were all last seen at one age."""

    histories: Sequence[History]
    members: Floats
    parts: Callable[[], Iterable[Part]]
    weights: Floats
    """Of the posterior, (M, P)."""

    def log_intact(self, ages_years: Floats, *, least_span_years: float = 0.0) -> Floats:
        years = np.maximum(self._years(ages_years), least_span_years)
        seen = ages_years >= self.histories[0].lives[-1].last_seen_years
        return -np.concatenate([table.hazard(years) for table in self._tables[0]], axis=1) * seen

    def failure_probability(self, rows: Indices, ages_years: Floats) -> Floats:
        return np.asarray(self._tables[1].of_blocks(rows).failure_probability(self._years(ages_years))[0])

    def _years(self, ages_years: Floats) -> Floats:
        return np.maximum(ages_years - self.histories[0].lives[-1].last_seen_years, 0)

    @cached_property
    def _tables(self) -> tuple[list[HazardTable], LifeTable]:
        """Of all the members at the points of each part, and of each history's posterior mean."""
        hazards, by_block, first = [], [], 0
        for part in self.parts():
            assert isinstance(part.grid, LifeGrid)
            masses = part.masses(self.histories, binned=True)  # (histories, M, B, bins, Q)
            below, above = either_side(masses)
            of_all = np.einsum("h,h...->...", self.members, hazards_of(below, above))
            hazards.append(HazardTable.of(part.grid, of_all, self.members.sum()))
            methods, blocks, _, shifts = masses.shape[1:]
            weights = self.weights[:, first : (first := first + blocks * shifts)].reshape(-1, blocks, shifts)
            weights = weights if methods > 1 else weights.sum(axis=0, keepdims=True)
            means = np.einsum(
                "hmbeq,hmbq->beh", masses, weights / np.maximum(below[..., 0, :] + above[..., 0, :], 1e-300)
            )
            by_block.append((part.grid, LifeTable.for_each(part.grid, means[None, None])[0], weights.sum(axis=(0, 2))))
        # Each block has a range of its own, so their sum needs one for all.
        grid = LifeGrid.over([own for own, _, _ in by_block])
        years = np.append(0, grid.years())
        failed = np.zeros((len(self.histories), len(years)))
        for _, table, shares in by_block:
            failed += np.tensordot(shares, table.failure_probability(years).reshape(len(shares), *failed.shape), 1)
        return hazards, LifeTable.for_each(grid, np.diff(failed, prepend=0, append=1).clip(0)[None, None, ..., None])[0]
