"""The integral over a member's own scores at every common point."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from beachmark.engine.inspection.histories import History
from beachmark.engine.models.paris.blend import Blend
from beachmark.engine.models.paris.common import CommonRule
from beachmark.engine.models.paris.frames import OwnFrame
from beachmark.engine.models.paris.layout import Layout, renewals_of
from beachmark.engine.models.paris.life_grid import LifeGrid
from beachmark.engine.models.paris.life_table import KnownLives
from beachmark.engine.models.paris.likelihood import Instruments, served_years
from beachmark.engine.models.paris.lines import FARTHEST, RateLines, lines_through
from beachmark.engine.models.paris.mesh import Bundle, Mesh, window
from beachmark.engine.models.paris.past_lives import PastLives
from beachmark.engine.models.paris.spread import GOLDEN, log_normal
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.rules import log_sum_exp

_MOST_LINES = 4096  # At level 0; each level doubles it.
_FEWEST_LINES = 16  # In one block, unless a grid needs fewer.
_LINES_AT_ONCE = 4096
_MANY_LINES = 100
_USUAL_PANELS = 40
_SPARE_PANELS = 2500
_SPARE_VALUES = 15_000
_REACH = 6.8
_SAMPLE_CUTS = 16


@dataclass(frozen=True, eq=False)
class Part:
    """The mesh of some blocks, whose bins are those of `grid`."""

    mesh: Mesh
    grid: LifeGrid | KnownLives
    across: Floats
    """The own coordinates of its lines, (coordinates, lines)."""
    _first: History
    _blend: Blend | None = None

    def histories(self, batch: Sequence[History]) -> Sequence[History]:
        """The histories as the mesh takes them: without the observations that are in tables of past lives."""
        return [self._first] if self.mesh.bundle.past else batch

    def masses(self, batch: Sequence[History], *, binned: bool) -> Floats:
        """As those of a mesh."""
        if self._blend is None:
            return self.mesh.masses(self.histories(batch), binned=binned)
        alike = {history.lives: history for history in batch}
        narrow = dict(zip(alike, self.mesh.masses(list(alike.values()), binned=binned), strict=True))
        return np.array([self._blend.masses(narrow[history.lives], history.stress_factor) for history in batch])


@dataclass(frozen=True, eq=False)
class Integral:
    """All that the integrals of one group's members have in common."""

    layout: Layout
    rule: CommonRule
    instruments: Instruments
    past: PastLives
    level: int
    horizon_years: float

    @cached_property
    def places_per_log_stress(self) -> float:
        """How far a stress factor moves the pivot's mean in a first life, if it does nothing else; otherwise 0."""
        layout, own = self.layout, self.layout.own(())
        if own.pivot is None or not own.scales_rate or "paris_m" in layout.keys or self.rule.sharp:
            return 0.0
        return layout.growth.certain["paris_m"] / float(layout.rate_slope(own.pivot[-1], None))

    def parts(self, histories: Sequence[History], frame: OwnFrame, *, scattered: bool = False) -> Iterator[Part]:
        """For histories that share a mesh, in the order of the common points. `scattered` lines suit a sample."""
        layout, (history, past) = self.layout, self.past.split(histories[0])
        histories = [history] if past else histories
        own = layout.own(renewals_of(history.lives))
        factors = [other.stress_factor for other in histories]
        blended = min(factors) < max(factors)
        panels = 0.0
        if own.absorbs_shift and not self.rule.sharp and layout.shift is not None and own.pivot is not None:
            # One mesh serves all the shifts of a block, which only move the pivot's mean.
            common = self.rule.coordinates[:-1, :, 0]
            shifts = layout.shifts(self.rule.coordinates[-1])
            per_shift = layout.rate_slope(layout.shift, None) / layout.rate_slope(own.pivot[-1], None)
            panels = float(np.ptp(shifts, axis=1).max() * per_shift) / 2
        else:
            common = self.rule.points
            shifts = np.zeros((common.shape[1], 1))
        blocks = len(shifts)
        most = _MOST_LINES * min(_USUAL_PANELS / max(panels, 1), 1) / blocks
        most = (
            max(most / (4 if len(frame.ratios) > 1 else 12), 8 * (own.pivot is not None), 1)
            if scattered
            else max(most, _FEWEST_LINES) * 2**self.level
        )
        across, log_volumes = frame.lines(common, self.level, int(most), lone=shifts.size == 1, scattered=scattered)
        log_weights = log_volumes + log_normal(across)
        if frame.fit is None:  # They stand for the prior. An error in their sum would count once for each member.
            log_weights -= log_sum_exp(log_weights, 1)[:, None]
        count = log_weights.shape[1]
        at_once = math.ceil(_LINES_AT_ONCE * (16 if own.pivot is None else 1) / count)
        for first in range(0, blocks, at_once):
            some = slice(first, first + at_once)
            flat = across[:, some].reshape(len(across), log_weights[some].size)
            scores = np.repeat(layout.common_scores(common[:, some]), count, axis=1) + own.across @ flat
            lines = lines_through(layout, own, scores, 1.0 if blended else history.stress_factor)
            per_line = np.zeros(flat.shape[1])
            if shifts.shape[1] > 1 and isinstance(lines, RateLines) and layout.shift is not None:
                per_line = lines.places_per(layout.shift)
            reach = _REACH + 0.3 * self.level + 0.6 * max(frame.surprise - 1, 0)
            bundle = Bundle(lines, log_weights[some], shifts[some], per_line, reach, np.ones(len(per_line)), past)
            blend = None
            if own.pivot is None:
                yield Part(*self._points(replace(bundle, reach=0.5, flat=True), histories), flat, history)
                continue
            if blended:
                blend = Blend.of(bundle, self.places_per_log_stress, factors)
                bundle = blend.bundle
            ends = window(bundle, history, self.instruments)
            grid = self._grid(bundle, history, ends, frame.life_sd)
            edges = _staggered(ends) if scattered else _edges(bundle, history, grid)
            # Among many lines, the error of each one's panels is slight beside that of their spacing.
            order = 2 if scattered else 3 + self.level // (4 if count > _MANY_LINES else 1)
            mesh = Mesh(bundle, histories, self.instruments, ends, edges, order)
            yield Part(mesh, grid, flat, history, blend)

    def _points(self, bundle: Bundle, histories: Sequence[History]) -> tuple[Mesh, KnownLives]:
        ends = window(bundle, histories[0], self.instruments)
        lives = bundle.lines.crack(-1, np.arange(len(ends)), ends[:, :1]).life_years[:, 0]
        return Mesh(bundle, histories, self.instruments, ends, None, 1), KnownLives(lives - served_years(histories[0]))

    def _grid(self, bundle: Bundle, history: History, ends: Floats, life_sd: float) -> LifeGrid:
        middle = np.clip(bundle.shifts.mean(axis=1)[bundle.block_of] * bundle.places_per_shift, *ends.T)
        places = np.column_stack([ends[:, 1], np.minimum(middle, ends @ [0.2, 0.8]), ends[:, 0]])
        remaining = bundle.lines.crack(-1, np.arange(len(ends)), places).life_years - served_years(history)
        logs = np.log(np.maximum(np.broadcast_to(remaining, places.shape), 1e-30))
        logs = logs.T.reshape(3, *bundle.log_weights.shape)
        shares = special.softmax(bundle.log_weights, axis=1)
        spans = [logs[0].min(axis=1), (logs[1] * shares).sum(axis=1), logs[2].max(axis=1)]
        cheap = min(300, _SPARE_PANELS / len(ends), _SPARE_VALUES / (bundle.shifts.size * self.instruments.count))
        return LifeGrid.spanning(np.array(spans), life_sd, self.horizon_years, self.level, cheap * (1 + self.level))


def _edges(bundle: Bundle, history: History, grid: LifeGrid) -> Floats | None:
    """The places at which the remaining life is 0, and each of the grid's."""
    if history.lives[-1].failed:
        return None
    edges = bundle.lines.locate(-1, None, served_years(history) + grid.years()[bundle.block_of])
    none_left = np.full((len(edges), 1), np.inf)
    if not history.lives[-1].observations:  # A crack may start at the critical size.
        last = np.full((len(edges), 1), FARTHEST)
        lives = bundle.lines.crack(-1, np.arange(len(edges)), last).life_years
        none_left = np.where(lives > 0, np.inf, np.maximum(bundle.lines.locate(-1, None, 0.0), edges[:, :1]))
    return np.hstack([none_left, edges])


def _staggered(ends: Floats) -> Floats:
    """Cuts that differ from line to line, so that a sample of the Gauss points does not fall into rows."""
    offsets = np.arange(len(ends))[:, None] * GOLDEN % 1
    return np.asarray(ends[:, 1:] - np.diff(ends) * (offsets + np.arange(_SAMPLE_CUTS)) / _SAMPLE_CUTS)
