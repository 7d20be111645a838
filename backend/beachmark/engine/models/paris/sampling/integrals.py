"""The likelihood and the hazard of each member's history at each common point and method point.

Both come from the sums of a `Sample` in each bin of life: the likelihood from all, and the failure probability from
those up to each edge.
"""

import weakref
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from beachmark.engine.inspection.histories import History
from beachmark.engine.models.paris.likelihood import MissTables, survived_years
from beachmark.engine.models.paris.sampling.bins import Ages
from beachmark.engine.models.paris.sampling.common import CommonPoints
from beachmark.engine.models.paris.sampling.forecast import HazardTable, HazardTables, log_hazards
from beachmark.engine.models.paris.sampling.lines import log_years
from beachmark.engine.models.paris.sampling.paths import Paths, draw_paths, scatter_paths
from beachmark.engine.models.paris.sampling.repairs import PastLives
from beachmark.engine.models.paris.sampling.resolution import Resolution
from beachmark.engine.models.paris.sampling.sample import Sample
from beachmark.engine.models.paris.sampling.sampler import Sampler, own_basis
from beachmark.engine.numerics.arrays import Floats, runs
from beachmark.engine.numerics.rules import log_sum_exp

_UNLIKELY = -10.0  # Findings with a lower ln likelihood get a sample of their own.
_VALUES_AT_ONCE = 400_000  # As many as stay in the processor's cache.
_VALUES_IN_TABLES = 8_000_000  # Joining more saves time in each forecast, and needs a copy of them all.


@dataclass(frozen=True, eq=False)
class Integral:
    """Of one history."""

    basis: History
    """That whose sample it used."""
    log_likelihood: Floats
    """(M or 1, P), up to one constant."""
    tables: HazardTables | None = None
    row: int = 0
    """Its place in those. A failed member has none."""


_Found = tuple[History, Integral, HazardTable | None]


@dataclass(frozen=True)
class Integrator:
    """At one set of common points and method points."""

    sampler: Sampler
    common: CommonPoints
    misses: MissTables
    level: int
    ages: Ages

    def sample(self, basis: History) -> Sample:
        """For integrals. Without outer coordinates its paths serve any common points."""
        common = self.common
        draw = partial(
            draw_paths,
            self.sampler.proposal(basis),
            common,
            Resolution(self.level),
            self.ages,
            smooth=self.sampler.smooth,
        )
        paths = self.sampler.cache.get((basis, self.level, self.ages, common if len(common.outer) else None), draw)
        return self._sample(paths, basis)

    def scattered(self, basis: History, count: int) -> Sample:
        """About so many paths with lives of every length, from which to draw."""
        proposal = self.sampler.proposal(basis)
        lines = self.sample(basis).paths.lines if proposal.even else None
        draw = partial(scatter_paths, proposal, self.common, count, lines)
        return self._sample(self.sampler.cache.get((basis, count, self.common, lines), draw), basis)

    def _sample(self, paths: Paths, basis: History) -> Sample:
        """The sample is in the cache that it uses, and a strong reference back would delay the release of both."""
        cache, common, misses, past = self.sampler.cache, self.common, self.misses, None
        if paths.lines and self.sampler.proposal(basis).even:
            past = cache.get((paths.lines, misses), partial(PastLives, paths.lines, misses, self.level))
        return cache.get(
            (paths, common, misses, Sample), partial(Sample, paths, common, misses, weakref.proxy(cache), past)
        )

    def integrals(self, histories: Collection[History], known: Mapping[History, Integral]) -> dict[History, Integral]:
        """`known` are those of this integrator for other findings."""
        sharing: dict[History, list[History]] = defaultdict(list)
        for history in histories:
            if history not in known:
                sharing[self.sampler.basis(history)].append(history)
        new = dict(_tabled(found for basis, some in sharing.items() for found in self._integrate(basis, some)))
        return {history: new.get(history) or known[history] for history in histories}

    def _integrate(self, basis: History, histories: Sequence[History]) -> Iterator[_Found]:
        """A history that is too unlikely for the basis's sample gets one that is made for it."""
        sample = self.sample(basis)
        paths = sample.paths
        if sample.past_lives:
            sample.past_lives.add([life for history in histories for life in history.lives[:-1]])
        values = self.misses.points * len(paths.bins) * max(paths.row_length, self.common.points.shape[2])
        for run in runs(len(histories), _VALUES_AT_ONCE // values):
            some = histories[run]
            sums, peaks, columns = sample.sums_of(some)
            shifts = np.array([sample.stress_shift(history) for history in some])
            owners = np.repeat(np.arange(len(some)), [own.stop - own.start for own in columns])
            with np.errstate(divide="ignore"):
                logs = np.log(sums.sum(axis=0, dtype=float)) - sample.log_total - (shifts @ sample.means)[owners]
            averaged = np.maximum.reduceat(
                log_sum_exp(logs + self.common.fit_log_weights, 1), [c.start for c in columns]
            )
            unlikely = averaged + peaks - (shifts**2).sum(axis=1) / 2 < sample.log_evidence + _UNLIKELY
            firsts = _first_edges(some, paths.edges)
            # A block has few lines, and dividing its short lives by their own sum would bias a small probability.
            factors = np.exp(sample.log_total) if self.common.outer.shape[1] > 1 else np.ones(1)
            hazards = log_hazards(sums, least := min(firsts), factors.astype(np.float32))
            for history, own, first, doubtful in zip(some, columns, firsts, unlikely.tolist(), strict=True):
                if doubtful and history.lives != basis.lives:
                    yield from self._integrate(own_basis(history) if sample.past_lives else history, [history])
                    continue
                log_likelihood = logs[own] if history.lives[0].observations else np.zeros_like(logs[own])
                table = HazardTable(history, paths.edges[first:], hazards[first - least :, own])
                yield history, Integral(basis, log_likelihood), table if table.log_years.size else None


def _first_edges(histories: Sequence[History], edges: Floats) -> list[int]:
    """After each member was last seen. An edge just after that would rest on a small part of one bin."""
    lives = [history.lives[-1] for history in histories]
    served = np.array([survived_years(life) for life in lives])
    widths = np.diff(edges)
    widths[1:] = np.minimum(widths[1:], widths[:-1])  # The narrower side of each edge keeps the limits in order.
    firsts = np.searchsorted(edges[:-1] - 0.7 * widths, log_years(served)) * (served > 0)
    return [len(edges) if life.failed else first for life, first in zip(lives, firsts.tolist(), strict=True)]


def _tabled(found: Iterator[_Found]) -> Iterator[tuple[History, Integral]]:
    """The integrals, with their hazards joined into a few tables, since each costs a forecast the same overhead."""
    waiting: dict[int, list[tuple[Integral, HazardTable]]] = defaultdict(list)
    values: dict[int, int] = defaultdict(int)

    def joined(points: int) -> Iterator[tuple[History, Integral]]:
        integrals, tables = zip(*waiting.pop(points), strict=True)
        whole, values[points] = HazardTables(tables), 0
        for row, (integral, table) in enumerate(zip(integrals, tables, strict=True)):
            yield table.history, replace(integral, tables=whole, row=row)

    for history, integral, table in found:
        if table is None:
            yield history, integral
            continue
        points = len(integral.log_likelihood)
        waiting[points].append((integral, table))
        values[points] += table.log_hazards.size
        if values[points] > _VALUES_IN_TABLES:
            yield from joined(points)
    for points in list(waiting):
        yield from joined(points)
