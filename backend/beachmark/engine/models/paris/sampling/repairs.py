"""Lives that ended in a repair, as weights on a sample of the present life that many repaired members share.

A repair keeps every input but the initial size. So if the sample's lines run along the score z of the initial size, all
else is the same on a line in every life, and a past life is one integral for each line:

    g(line, x) = ∫ φ(z − μ(x))·L(z) dz,

where L is the likelihood of that life's findings, and μ the part of z that is common at the point x.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from scipy import sparse

from beachmark.engine.fracture.law import Crack, Service, SurfaceCrack
from beachmark.engine.inputs.method import Method
from beachmark.engine.inspection.histories import Life, Observation
from beachmark.engine.models.paris.likelihood import EXACT, MissTables, survived_years
from beachmark.engine.models.paris.sampling.lines import Lines
from beachmark.engine.models.paris.sampling.ridges import Side
from beachmark.engine.numerics.arrays import Floats, Indices, Singles, ranges, runs
from beachmark.engine.numerics.gauss import unit_rule
from beachmark.engine.numerics.roots import falling_roots

_SIZING_ERRORS = np.array([-4.5, -1.5, 1.5, 4.5])  # Panels end at the sizes this many errors from a measurement.
_WIDEST_PANEL = {True: 2.0, False: 0.8}  # In z, with a measurement and without: then they must resolve the POD curves.
_REACH = 6.5  # Of z, in its standard deviations.
_LINES_AT_ONCE = 4000  # Of all the lives together: as many as stay in the processor's cache.


@dataclass(frozen=True, eq=False)
class PastLife:
    log_weights: Singles
    """ln g at μ = 0, (M or 1, lines). Its peak is that of ln φ·L without their constants: about −½·(surprise)²."""
    shares: sparse.csr_array | None
    scores: Floats
    """If z has a common part: each node's share of its line's g, (lines, nodes), and its z."""

    def ratios(self, means: Floats) -> Singles:
        """g at these μ (P,) over g at μ = 0, (lines, P)."""
        assert self.shares is not None
        logs = np.outer(self.scores, means).astype(np.float32) - (means**2 / 2).astype(np.float32)
        return np.asarray(self.shares @ np.exp(logs.clip(-30, 30, out=logs), out=logs))


class PastLives:
    """Those of any members, on the J lines of one sample. A life may have at most one measured size."""

    def __init__(self, lines: Lines, misses: MissTables, level: int) -> None:
        space, self._misses, self._order = lines.space, misses, 5 + level
        self._coordinates, self._stress, fresh = space.coordinates, space.history.stress_factor, space.coordinates.fresh
        assert fresh is not None
        line = np.arange(len(lines.phases))
        w = space.w(*lines.at(line, np.zeros(len(line)))[:2])
        self._kept = space.own.lives[0] @ (w - np.outer(fresh, fresh @ (w - space.mean)))
        self._step = space.own.lives[0] @ fresh[:, None]
        self._reach = _REACH * float(np.linalg.norm(fresh @ space.root))
        self._lives: dict[Life, PastLife] = {}

    @property
    def nbytes(self) -> int:
        return int(self._kept.nbytes)

    def __getitem__(self, life: Life) -> PastLife:
        self.add([life])
        return self._lives[life]

    def add(self, lives: Collection[Life]) -> None:
        """Many together cost far less than each alone."""
        new = sorted({life: None for life in lives if life not in self._lives}, key=lambda life: len(life.unfailed))
        for alike in ([life for life in new if bool(self._by_length(life)) == kind] for kind in (False, True)):
            for some in runs(len(alike), _LINES_AT_ONCE // self._kept.shape[1]):
                self._lives.update(zip(alike[some], self._integrate(alike[some]), strict=True))

    def _by_length(self, life: Life) -> Method | None:
        """The method of its measurement, if that is not in the model's dimension."""
        method = self._misses.likelihood.methods[str(seen.method)] if (seen := _measurement(life)) else None
        return method if method and method.measures_own_length else None

    def _crack(self, lives: Sequence[Life], rows: Indices, scores: Floats) -> Crack:
        """A row counts the lines of one life after another."""
        life, line = np.divmod(rows, self._kept.shape[1])
        starts, repaired = np.array([(each.start_years, each.began == "repaired") for each in lives]).T
        service = Service(self._stress, starts[life], repaired[life] > 0)
        return self._coordinates.crack(self._kept.take(line, axis=1) + self._step * scores, service)

    def _integrate(self, lives: Sequence[Life]) -> Iterator[PastLife]:
        count = self._kept.shape[1]
        rows, scores, widths = self._nodes(lives)
        logs = self._log_likelihood(lives, rows // count, self._crack(lives, rows, scores)) - scores**2 / 2
        ends = np.searchsorted(rows, count * np.arange(len(lives) + 1))
        for index in range(len(lives)):
            own = slice(ends[index], ends[index + 1])
            peak, line = logs[:, own].max(initial=-1e20), rows[own] - index * count
            masses = np.exp(np.maximum(logs[:, own] - peak, -200)) * widths[own]
            sums = np.array([np.bincount(line, each, count) for each in masses]) + 1e-200
            log_weights, shares = (np.log(sums / sums.max()) + peak).astype(np.float32), None
            if self._coordinates.fresh_is_shared:
                entries = (masses[0] / sums[0, line]).astype(np.float32), np.arange(len(line))
                shares = sparse.csr_array((*entries, line.searchsorted(np.arange(count + 1))), (count, len(line)))
            yield PastLife(log_weights, shares, scores[own if shares is not None else slice(0)].copy())

    def _nodes(self, lives: Sequence[Life]) -> tuple[Indices, Floats, Floats]:
        """The row, z and weight of Gauss points, on panels between the bounds of each life and around its size."""
        count = self._kept.shape[1]
        lowest, highest, *around = self._scores_of(lives, np.array([self._sides(life) for life in lives]))
        sized = np.repeat([_measurement(life) is not None for life in lives], count)
        edges = np.where(sized, around, [lowest, lowest, lowest, highest])
        edges = np.maximum.accumulate(np.minimum(np.maximum(edges, lowest), highest), axis=0).T
        widths = np.diff(edges).ravel()
        parts = np.ceil(widths / np.repeat(np.where(sized, _WIDEST_PANEL[True], _WIDEST_PANEL[False]), 3))
        panel, part = ranges(np.zeros(len(parts), dtype=np.intp), parts.astype(np.intp))
        (nodes, weights), widths = unit_rule(self._order), (widths[panel] / parts[panel])[:, None]
        scores = edges[:, :-1].ravel()[panel, None] + widths * (part[:, None] + nodes)
        return np.repeat(panel // 3, self._order), scores.ravel(), (widths * weights).ravel()

    def _sides(self, life: Life) -> list[tuple[float, float]]:
        """A size and a time, or NaN: of the slowest crack, of the fastest, and of those around a measurement."""
        failed_by = life.last_seen_years - life.start_years if life.failed else math.nan
        bounds = [(math.inf, failed_by), (math.inf, survived_years(life) or math.nan)]
        if not (seen := _measurement(life)):
            return bounds + [(math.nan, math.nan)] * len(_SIZING_ERRORS)
        size_mm = float(seen.size_mm or 0)
        sd_mm = max(float(self._misses.likelihood.sizing_sd_mm(str(seen.method), size_mm)), EXACT * size_mm)
        sizes = np.maximum(size_mm + sd_mm * _SIZING_ERRORS, 1e-9).tolist()
        sizes[1] = max(sizes[1], sizes[2] / 5)  # A small crack's likelihood changes over a factor in its size.
        return bounds + [(size, seen.age_years - life.start_years) for size in sizes]

    def _scores_of(self, lives: Sequence[Life], sides: Floats) -> Floats:
        """The z at which cracks reach the `sides` (lives, 6, 2), as (6, rows). A bound that is NaN is out of reach."""
        sizes_mm, years = np.repeat(sides, self._kept.shape[1], axis=0).T
        scores = np.full(sizes_mm.shape, -self._reach)
        scores[1] = self._reach
        (side, rows), method = np.nonzero(years > 0), self._by_length(lives[0])

        def log_ratio(at: Floats, some: Indices) -> Floats:
            place = side[some], rows[some]
            return Side(sizes_mm[place], years[place], method).log_ratio(self._crack(lives, rows[some], at))

        slope = self._coordinates.fresh_slope
        scores[side, rows] = falling_roots(log_ratio, np.zeros(len(rows)), slope, bound=self._reach, tolerance=1e-5)
        return scores

    def _log_likelihood(self, lives: Sequence[Life], owners: Indices, crack: Crack) -> Floats:
        """Of each node's own life, (M or 1, nodes). The first looks of all lives come first, then the second."""
        likelihood = self._misses.likelihood
        sizing = replace(likelihood, model_error_cov=max(likelihood.model_error_cov, EXACT))
        looks = [[seen for seen in life.unfailed if seen.method] for life in lives]
        logs = np.zeros((self._misses.points, len(owners)))
        for turn in range(max(map(len, looks))):
            now = [own[turn] if turn < len(own) else None for own in looks]
            years = np.array(
                [seen.age_years - life.start_years if seen else 0 for seen, life in zip(now, lives, strict=True)]
            )
            measured = np.array([(seen and seen.size_mm) or math.nan for seen in now])[owners]
            sizes_mm = np.broadcast_to(crack.size_mm(years[owners]), owners.shape)
            kinds = [(seen.methods, seen.result, seen.size_mm is not None) if seen else None for seen in now]
            for kind in filter(None, dict.fromkeys(kinds)):
                (methods, result, sized), mine = kind, np.flatnonzero(np.array([k == kind for k in kinds])[owners])
                terms = self._misses.log_miss(methods, sizes_mm[mine])
                logs[:, mine] += terms if result == "no_crack" else np.log(1e-30 - np.expm1(terms))
                if sized:
                    given, method = (methods[0], measured[mine]), likelihood.methods[methods[0]]
                    true_mm = (
                        cast(SurfaceCrack, crack).shape.length_mm(sizes_mm.clip(1e-300))
                        if method.measures_own_length
                        else sizes_mm
                    )
                    logs[:, mine] += sizing.log_sizing(*given, true_mm[mine]) - sizing.log_sizing(*given, given[1])
        return logs


def _measurement(life: Life) -> Observation | None:
    return next((seen for seen in life.observations if seen.size_mm and seen.method), None)
