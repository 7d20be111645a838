"""Lines through a member's proposal, along which its present life lengthens (line sampling; Koutsourelakis et al.)."""

import math

import numpy as np
from numpy.typing import NDArray

from beachmark.engine.models.paris.sampling.common import CommonPoints
from beachmark.engine.models.paris.sampling.proposal import Proposal, bend_powers
from beachmark.engine.numerics.arrays import Floats, Indices, ranges, runs
from beachmark.engine.numerics.proposals import lattice, logistic_points, logistic_scale
from beachmark.engine.numerics.roots import falling_roots

LOG_LONGEST = 80.0
"""ln life in years is kept within ± this, which stand for lives that never end and for those of no length."""

_AT_ONCE = 8192  # As many histories as stay in the processor's cache.
_CUT_TOLERANCE = 1e-4  # As a share of a line.
_WIDTH_TOLERANCE = 0.01  # In ln of a ridge's width, which is a factor of the weights.
_RIDGE_TOLERANCE = 0.1  # As a share of that width. A ridge that is met off centre is still integrated whole.
_TO_CUBIC = np.linalg.inv(np.vander([-1.0, 0, 1, 2]))  # From the values at four nodes to the cubic between 0 and 1.


def log_years(years: Floats) -> Floats:
    return np.log(np.minimum(np.maximum(years, math.exp(-LOG_LONGEST)), math.exp(LOG_LONGEST)))


class Lines:
    """`count` in each block. A place on a line runs from 0 to 1."""

    def __init__(self, proposal: Proposal, common: CommonPoints, count: int, rng: np.random.Generator) -> None:
        self.space, size = proposal.space, proposal.space.size
        shifts = common.shifts[np.arange(size) % len(common.shifts), :, None]
        uniforms = ((lattice(size, count, rng)[:, None] + shifts) % 1).reshape(size, -1)
        across, log_volumes = logistic_points(uniforms[:-1], logistic_scale(size - 1 + len(common.outer)))
        if proposal.even:
            across[0], log_volumes[0] = uniforms[0] - 0.5, 0
        low, high = proposal.span
        self._proposal, self._outer, self._across = proposal, np.repeat(common.outer, count, axis=1), across
        self.phases = uniforms[-1]
        log_scale = np.linalg.slogdet(proposal.axes)[1] + math.log((high - low) / count) - size * math.log(math.tau) / 2
        self.log_volumes = log_volumes.sum(axis=0) + log_scale

    def u(self, line: Indices, place: Floats) -> tuple[Floats, Floats, Floats]:
        """The outer coordinates, u, and ln of the Jacobian."""
        proposal, outer = self._proposal, self._outer.take(line, axis=1)
        along = proposal.span[0] + (proposal.span[1] - proposal.span[0]) * place
        means, log_sds = proposal.bends @ bend_powers(along)
        u = proposal.axes @ np.vstack([along, means + np.exp(log_sds) * self._across.take(line, axis=1)])
        u += proposal.intercept + proposal.regression @ outer if len(outer) else proposal.intercept
        return outer, u, log_sds.sum(axis=0)

    def at(self, line: Indices, place: Floats) -> tuple[Floats, Floats, Floats]:
        """The same with v."""
        outer, u, log_jacobian = self.u(line, place)
        v, across_ridges = self.space.v(outer, u)
        return outer, v, log_jacobian + across_ridges

    def log_lives(self, outer: Floats, v: Floats) -> Floats:
        return np.broadcast_to(log_years(self.space.crack(outer, v).life_years), v.shape[1:])


class TabulatedLines:
    """The life and the ridges at even `steps` on each line, and cubics between them, which save most of the solving.

    A cubic is used only where the fourth differences show that it is close.
    """

    def __init__(self, lines: Lines, steps: int) -> None:
        self.lines, self._steps = lines, steps
        self.nodes = (np.arange(-2, steps + 2) + lines.phases[:, None]) / steps
        line, place = np.repeat(np.arange(len(self.nodes)), steps + 4), self.nodes.ravel()
        table = np.hstack([self._solved(line[some], place[some]) for some in runs(len(line), _AT_ONCE)])
        table = table.reshape(len(table), *self.nodes.shape)
        self.node_log_lives = table[0]
        windows = np.lib.stride_tricks.sliding_window_view(table, 4, axis=2)
        self._cubics = np.moveaxis(windows @ _TO_CUBIC.T, 3, 0).reshape(4, len(table), -1)
        fourth = np.pad(np.abs(np.diff(table, 4)), ((0, 0), (0, 0), (1, 1)), "edge")
        errors = 3 / 128 * np.maximum(fourth[..., 1:], fourth[..., :-1])
        rises = np.abs(np.diff(table[0])[:, 1:-1])
        self._rough_lives = (errors[0] > _CUT_TOLERANCE * steps * rises + 1e-9).ravel()
        widths = np.exp(np.minimum(windows[1, ..., 1], 0))
        moves = errors[2:].max(axis=0, initial=0)
        self._rough_ridges = ((errors[1] > _WIDTH_TOLERANCE) | (moves > _RIDGE_TOLERANCE * widths)).ravel()

    def _solved(self, line: Indices, place: Floats) -> Floats:
        """Rows for ln life, ln of the ridges' Jacobian, and v − u across each ridge."""
        space, (outer, u, _) = self.lines.space, self.lines.u(line, place)
        v, log_jacobian = space.v(outer, u)
        return np.vstack([self.lines.log_lives(outer, v), log_jacobian.clip(-700), space.to_ridges @ (v - u)])

    def _interpolated(self, rows: slice, line: Indices, place: Floats) -> tuple[Floats, Indices]:
        """With the step in which each place lies."""
        position = place * self._steps - self.lines.phases[line] + 1
        step = np.minimum(position.astype(np.intp), self._steps)
        share, step = position - step, step + line * (self._steps + 1)
        a, b, c, d = self._cubics[:, rows].take(step, axis=2)
        return ((a * share + b) * share + c) * share + d, step

    def at(self, line: Indices, place: Floats) -> tuple[Floats, Floats, Floats]:
        """As that of the lines."""
        outer, v, logs = zip(*(self._at(line[some], place[some]) for some in runs(len(line), _AT_ONCE)), strict=True)
        return np.hstack(outer), np.hstack(v), np.hstack(logs)

    def _at(self, line: Indices, place: Floats) -> tuple[Floats, Floats, Floats]:
        space, (outer, u, log_jacobian) = self.lines.space, self.lines.u(line, place)
        if not space.ridges:
            return outer, u, log_jacobian
        values, step = self._interpolated(slice(1, None), line, place)
        v = u + space.from_ridges @ values[1:]
        if (rough := np.flatnonzero(self._rough_ridges[step])).size:
            v[:, rough], values[0, rough] = space.v(outer[:, rough], u[:, rough])
        return outer, v, log_jacobian + values[0]

    def log_lives(self, line: Indices, place: Floats) -> Floats:
        (logs,), step = self._interpolated(slice(1), line, place)
        if (rough := np.flatnonzero(self._rough_lives[step])).size:
            logs[rough] = self.lines.log_lives(*self.at(line[rough], place[rough])[:2])
        return np.asarray(logs)

    def crossings(self, edges: Floats) -> tuple[Indices, Floats, Floats]:
        """The lines and places at which the life passes these values of ln years, and the value at each."""
        logs, nodes = self.node_log_lives[:, 1:-1], self.nodes[:, 1:-1]
        bins = np.searchsorted(edges, logs)
        step, edge = ranges(np.minimum(bins[:, :-1], bins[:, 1:]).ravel(), np.abs(np.diff(bins)).ravel())
        line, low, wanted = step // (self._steps + 1), nodes[:, :-1].take(step), edges[edge]
        first, last = logs[:, :-1].take(step), logs[:, 1:].take(step)
        share, (a, b, c, d) = (wanted - first) / (last - first), self._cubics[:, 0].take(step, axis=1)
        with np.errstate(all="ignore"):
            for _ in range(2):
                share -= (((a * share + b) * share + c) * share + d - wanted) / ((3 * a * share + 2 * b) * share + c)
            missed = np.abs(((a * share + b) * share + c) * share + d - wanted) / np.abs(last - first)
        sound: NDArray[np.bool_] = (missed < _CUT_TOLERANCE) & (np.abs(share - 0.5) <= 0.5)
        places = low + share / self._steps
        if (rough := np.flatnonzero(self._rough_lives[step] | ~sound)).size:
            places[rough] = self._searched(line[rough], low[rough], first[rough], last[rough], wanted[rough])
        return line, places.clip(0, 1), wanted

    def _searched(self, line: Indices, low: Floats, first: Floats, last: Floats, wanted: Floats) -> Floats:
        """Crossings in the steps from `low`, over which ln life goes from `first` to `last`."""
        signs, slopes, high = np.sign(last - first), (last - first) * self._steps, low + 1 / self._steps
        # Where a life drops to 0 or leaps to infinity, a secant would creep.
        slopes[np.maximum(np.abs(first), np.abs(last)) >= LOG_LONGEST] = np.inf

        def shortfall(places: Floats, rows: Indices) -> Floats:
            logs = self.lines.log_lives(*self.at(line[rows], places)[:2])
            return np.asarray(signs[rows] * (wanted[rows] - np.where(np.abs(logs) < LOG_LONGEST, logs, logs * np.inf)))

        guesses = np.where(np.isfinite(slopes), low + (wanted - first) / slopes, (low + high) / 2)
        tolerance = _CUT_TOLERANCE / 2
        return falling_roots(shortfall, guesses, np.abs(slopes), bound=2, tolerance=tolerance, brackets=(low, high))
