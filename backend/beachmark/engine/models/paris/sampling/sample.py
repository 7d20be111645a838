"""One set of crack histories, weighted for any member that shares it, at every common point x and method point.

A history i has the weight ωᵢ·Lᵢ·p(wᵢ | x)/p(wᵢ), where ω is its share of the prior and L the likelihood of the member's
findings. The ratio of densities is the same for all members, so their sums over the histories are one matrix product.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial, reduce

import numpy as np
from scipy import sparse

from beachmark.engine.inspection.histories import History, Observation
from beachmark.engine.models.paris.likelihood import MissTables, log_sizes, survived_years
from beachmark.engine.models.paris.sampling.common import CommonPoints
from beachmark.engine.models.paris.sampling.paths import Paths
from beachmark.engine.models.paris.sampling.repairs import PastLives
from beachmark.engine.numerics.arrays import Floats, Indices, Singles, floored_exp, runs
from beachmark.engine.numerics.cache import Cache

LOG_FLOOR = -42.0
"""Of a weight and of a ratio, so that their product stays within single precision."""

_FARTHEST_TOTAL = 2.0  # In ln. A sum that is further off comes from a point that the sample does not reach.
_RATIOS_AT_ONCE = 100_000  # As many as stay in the processor's cache.
_MOST_KEPT_RATIOS = 10_000_000  # Keeping them saves time when the findings change, and costs 4 bytes each.


@dataclass(frozen=True, eq=False)
class Sample:
    """N paths, drawn for the history that is their `basis`, at P = B·Q common points and M method points."""

    paths: Paths
    common: CommonPoints
    misses: MissTables
    cache: Cache
    past_lives: PastLives | None
    """If the paths are of a present life that follows repairs."""

    @property
    def basis(self) -> History:
        return self.paths.space.history

    @property
    def nbytes(self) -> int:
        return self.paths.nbytes

    @cached_property
    def _log_prior(self) -> Singles:
        return np.maximum(self.paths.log_weights, -1e30).astype(np.float32)[None]

    def log_posterior(self, history: History, *, intact: bool = True) -> Singles:
        """ln ω·L for a history that the basis serves, up to a constant: (M or 1, N).

        Without `intact`, it leaves out that the present life has lasted until it was last seen.
        """
        logs, paths, lives = self._log_prior, self.paths, history.lives[-len(self.paths.cracks) :]
        if history.stress_factor != self.basis.stress_factor:
            logs = logs + np.float32(self._log_stress(history)) * self._along_stress
        if self.past_lives and history.lives[:-1]:
            of_lines = reduce(np.add, (self.past_lives[life].log_weights for life in history.lives[:-1]))
            logs = logs + of_lines.take(paths.line, axis=1)
        for index, life in enumerate(lives, start=-len(lives)):
            if intact or index < -1:
                bounds = paths, index, survived_years(life), life.failed and life.last_seen_years - life.start_years
                logs = logs + self.cache.get(bounds, partial(paths.log_within_bounds, history, index))
            for seen in life.unfailed:
                if seen.method and seen.result == "no_crack":
                    years = round(seen.age_years - life.start_years, 9)
                    key = paths, self.misses, index, years, seen.methods
                    logs = logs + self.cache.get(key, partial(self._log_miss, seen, index, years))
            if life.cracked:
                finds = partial(self._log_finds, history, index)
                logs = logs + self.cache.get((paths, self.misses, index, life), finds)
        return logs

    def factors(self, history: History) -> Singles | None:
        """What the `past_lives` make of the ratios, (lines, P), if they depend on the common point."""
        coordinates = self.paths.space.coordinates
        if not (self.past_lives and coordinates.fresh_is_shared) or coordinates.fresh is None:
            return None
        means = coordinates.fresh @ self.means
        return reduce(np.multiply, (self.past_lives[life].ratios(means) for life in history.lives[:-1]))

    def _log_miss(self, seen: Observation, life: int, years: float) -> Singles:
        return self.misses.log_miss(seen.methods, np.atleast_1d(self.paths.cracks[life].size_mm(years)))

    def _log_finds(self, history: History, index: int) -> Singles:
        life, crack, likelihood = history.lives[index], self.paths.cracks[index], self.misses.likelihood
        logs = log_sizes(life, history, crack, likelihood)[None]
        for seen in (seen for seen in life.observations if seen.result == "crack"):
            sizes = np.atleast_1d(crack.size_mm(seen.age_years - life.start_years))
            logs = logs + likelihood.log_detection(seen, sizes[:, None]).T
        return np.maximum(logs, -1e30).astype(np.float32)

    def _log_stress(self, history: History) -> float:
        return math.log(history.stress_factor / self.basis.stress_factor)

    @cached_property
    def _along_stress(self) -> Singles:
        return np.asarray(self.paths.space.own.shift[:, -1] @ self.paths.w, dtype=np.float32)

    def stress_shift(self, history: History) -> Floats:
        """What the history's stress adds to the mean of w, (n,)."""
        return self.paths.space.own.shift[:, -1] * self._log_stress(history)

    @cached_property
    def means(self) -> Floats:
        """Of the paths' `w` at the common points, (n, P)."""
        return self.paths.space.shift(self.common.flat) - self.paths.space.mean

    def ratios(self, factors: Singles | None) -> Iterator[tuple[slice, Singles]]:
        """Some rows of the paths, and p(w | x)/p(w) at their block's points times any `factors`: (rows, length, Q)."""
        lines = self.paths.line.reshape(len(self.paths.bins), -1)
        for some, ratios in self._plain_ratios():
            if factors is None:
                yield some, ratios
            else:
                own = factors.take(lines[some], axis=0)
                yield some, np.multiply(own, ratios, out=own)

    def _plain_ratios(self) -> Iterator[tuple[slice, Singles]]:
        paths, each = self.paths, self.common.points.shape[2]
        if len(paths.log_weights) * each <= _MOST_KEPT_RATIOS:
            yield slice(None), self.cache.get((paths, self.common), partial(self._ratios, slice(None)))
        else:
            for some in runs(len(paths.bins), _RATIOS_AT_ONCE // (paths.row_length * each)):
                yield some, self._ratios(some)

    def _ratios(self, rows: slice) -> Singles:
        left, right = self._ratio_terms
        by_row = left.reshape(len(self.paths.bins), -1, left.shape[1])[rows]
        if len(right) > 1:
            return _ratio(by_row @ right[self.paths.blocks[rows]])
        return _ratio(by_row.reshape(-1, left.shape[1]) @ right[0]).reshape(*by_row.shape[:2], -1)

    def ratios_of(self, paths: Indices, factors: Singles | None) -> Singles:
        """(paths, Q)."""
        left, right = self._ratio_terms
        blocks = self.paths.blocks[paths // self.paths.row_length]
        ratios = _ratio((left[paths, None] @ right[blocks])[:, 0] if len(right) > 1 else left[paths] @ right[0])
        return ratios if factors is None else ratios * factors[self.paths.line[paths]]

    @cached_property
    def _ratio_terms(self) -> tuple[Singles, Singles]:
        """ln ratio = (|v|² − |w − mean|²)/2, as a product of (N, n + 2) and (B, n + 2, Q)."""
        paths, means = self.paths, self.means
        own = ((paths.v**2).sum(axis=0).clip(max=900) - (paths.w**2).sum(axis=0)) / 2
        left = np.vstack([paths.w, own, np.ones(len(own))], dtype=np.float32).T
        right = np.vstack([means, np.ones(means.shape[1]), -(means**2).sum(axis=0) / 2], dtype=np.float32)
        return left.copy(), right.reshape(-1, *self.common.points.shape[1:]).transpose(1, 0, 2).copy()

    def sums_of(self, histories: Sequence[History]) -> tuple[Singles, Floats, list[slice]]:
        """The `sums` of their posteriors, each over its peak; ln of the peaks; and each one's M or 1 columns."""
        logs = [self.log_posterior(history) for history in histories]
        peaks, ends = np.array([max(own.max(), -1e20) for own in logs]), np.cumsum([len(own) for own in logs]).tolist()
        columns = [slice(end - len(own), end) for own, end in zip(logs, ends, strict=True)]
        weights = np.empty((ends[-1], logs[0].shape[1]), dtype=np.float32)
        for own, peak, rows in zip(logs, peaks.tolist(), columns, strict=True):
            np.subtract(own, peak, out=weights[rows])
        weights_of(weights)
        if not (self.past_lives and self.paths.space.coordinates.fresh_is_shared):
            return self.sums(weights), peaks, columns
        parts = [self.sums(weights[rows], self.factors(h)) for h, rows in zip(histories, columns, strict=True)]
        return np.concatenate(parts, axis=1), peaks, columns

    def sums(self, weights: Singles, factors: Singles | None = None) -> Singles:
        """Of weights (C, N) times the ratios, in each bin: (bins, C, P)."""
        paths, (blocks, each) = self.paths, self.common.points.shape[1:]
        rows, bins = len(paths.bins), len(paths.edges) + 1
        by_row = weights.reshape(len(weights), rows, -1).transpose(1, 0, 2)
        sums = np.empty((rows, len(weights), each), dtype=np.float32)
        for some, ratios in self.ratios(factors):
            np.matmul(by_row[some], ratios, out=sums[some])
        cells = self._cells @ sums.reshape(rows, -1)
        return np.asarray(cells.reshape(bins, blocks, -1, each).transpose(0, 2, 1, 3).reshape(bins, len(weights), -1))

    def weighted_ratios(self, scales: Floats, factors: Singles | None) -> Singles:
        """Σ scales·ratios over the common points, for scales (C, P): (C, N), in proportion."""
        paths, (blocks, each) = self.paths, self.common.points.shape[1:]
        shares = scales / scales.max()
        by_block = (shares * (shares > 1e-19)).astype(np.float32).reshape(-1, blocks, each).transpose(1, 0, 2)
        parts = [
            by_block[paths.blocks[some] if blocks > 1 else slice(None)] @ ratios.transpose(0, 2, 1)
            for some, ratios in self.ratios(factors)
        ]
        return np.concatenate(parts).transpose(1, 0, 2).reshape(len(scales), -1)

    @cached_property
    def _cells(self) -> sparse.csc_array:
        """Adds up the rows of each bin and block."""
        paths, blocks = self.paths, self.common.points.shape[1]
        rows = len(paths.bins)
        entries = np.ones(rows, dtype=np.float32), paths.bins * blocks + paths.blocks, np.arange(rows + 1)
        return sparse.csc_array(entries, shape=((len(paths.edges) + 1) * blocks, rows))

    @cached_property
    def log_evidence(self) -> float:
        """ln of the basis's `sums`, averaged over the common points as they were fitted."""
        logs = self.log_posterior(self.basis)
        totals = self.sums(weights_of(logs - logs.max())).sum(axis=0, dtype=float).max(axis=0)
        return math.log(totals @ np.exp(self.common.fit_log_weights) + 1e-300) + float(logs.max())

    @cached_property
    def log_total(self) -> Floats:
        """For a sample of the prior, ln of its sum at each point over the exact one, (P,).

        Dividing a likelihood by it cancels much of the error.
        """
        if self.basis.lives[0].observations or len(self.common.log_weights) == 1:
            return np.zeros(1)
        peak = self._log_prior.max()
        totals = self.sums(weights_of(self._log_prior - peak)).sum(axis=(0, 1), dtype=float)
        return np.asarray(np.log(totals * np.linalg.det(self.paths.space.root) + 1e-300) + peak).clip(
            -_FARTHEST_TOTAL, _FARTHEST_TOTAL
        )


def weights_of(logs: Singles) -> Singles:
    """exp, in place, for logarithms up to 0. What is below the floor becomes 0."""
    possible = logs > LOG_FLOOR
    return np.multiply(floored_exp(logs, LOG_FLOOR), possible, out=logs)


def _ratio(logs: Singles) -> Singles:
    return np.exp(logs.clip(LOG_FLOOR, 70, out=logs), out=logs)
