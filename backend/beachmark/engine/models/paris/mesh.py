"""Gauss points along lines, placed around what was observed, and the likelihood of histories on them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import TYPE_CHECKING

import numpy as np

from beachmark.engine.inspection.histories import History, Observation
from beachmark.engine.models.paris.likelihood import Instruments, Measurement, survived_years
from beachmark.engine.models.paris.lines import Lines
from beachmark.engine.numerics.arrays import Floats, Indices, floored_exp, runs, tally
from beachmark.engine.numerics.gauss import unit_rule

if TYPE_CHECKING:
    from beachmark.engine.models.paris.past_lives import PastLife

Term = tuple[int, float, tuple[str, ...], bool]
"""A look at a crack: its life, the years into that life, the method, and whether it was found."""

_WIDEST_PANEL = 1.6  # In standard deviations of the pivot.
_AROUND_SIZE = np.array([-6, -3.5, -1.7, 0, 1.7, 3.5, 6])  # In standard deviations of a measurement.
_ZOOM_POINTS = np.linspace(0, 1, 11)
_ZOOM_DEPTH = 30.0
_MOST_KINKS = 24
LOG_FLOOR = -300.0
_CHUNK_VALUES = 100_000  # Arrays are worked on in runs that fit the processor's cache.
_SMALL_CELL_VALUES = 600  # Above this, a matrix product for each cell is quicker than one sum over all.


@dataclass(frozen=True, eq=False)
class Bundle:
    """S lines in each of B blocks, and the Q normal distributions that the pivot can have on each line."""

    lines: Lines
    log_weights: Floats
    """(B, S)."""
    shifts: Floats
    """(B, Q), rising."""
    places_per_shift: Floats
    """(B·S,). A shift times this is a mean of the pivot."""
    reach: float
    """How many standard deviations beyond its means the pivot is followed."""
    sd: Floats
    """Of the pivot, (B·S,)."""
    past: Sequence["PastLife"] = ()
    """The first lives, if their observations are in tables."""
    flat: bool = False
    """Whether nothing changes along the lines, because a member has nothing of its own."""

    @cached_property
    def block_of(self) -> Indices:
        blocks, lines = self.log_weights.shape
        return np.repeat(np.arange(blocks), lines)

    @cached_property
    def mean_range(self) -> Floats:
        """The least and the greatest mean on each line, (B·S, 2)."""
        return np.sort(self.shifts[:, [0, -1]][self.block_of] * self.places_per_shift[:, None], axis=1)


def window(bundle: Bundle, history: History, instruments: Instruments) -> Floats:
    """The ends (N, 2) of the part of each line on which the history can happen."""
    lines = bundle.lines
    ends = bundle.mean_range + np.outer(bundle.sd, [-bundle.reach, bundle.reach])
    for index, life in enumerate(history.lives):
        if (survived := survived_years(life)) is not None:
            ends[:, 1:] = np.clip(lines.locate(index, None, survived - life.start_years), ends[:, :1], ends[:, 1:])
        if life.failed:
            years = life.observations[-1].age_years - life.start_years
            ends[:, :1] = np.clip(lines.locate(index, None, years), ends[:, :1], ends[:, 1:])
    measured = instruments.measurements(history)
    if bundle.flat or not any(measured):
        return ends
    near = [_around(lines, i, found, np.array([-9.0, 9])) for i, life in enumerate(measured) for found in life[-2:]]
    hull = np.clip(np.column_stack([np.min(near, axis=0)[:, 0], np.max(near, axis=0)[:, 1]]), ends[:, :1], ends[:, 1:])
    ends = np.where(hull[:, :1] < hull[:, 1:], hull, ends)
    wide = np.flatnonzero(ends[:, 0] < ends[:, 1])
    for _ in range(12):
        if not wide.size:
            break
        before = ends[wide]
        ends[wide] = _zoom(bundle, measured, wide, before)
        wide = wide[np.diff(ends[wide])[:, 0] < 0.55 * np.diff(before)[:, 0]]
    return ends


def _around(lines: Lines, life: int, found: Measurement, deviations: Floats) -> Floats:
    return lines.locate(life, np.maximum(found.size_mm + deviations * found.sd_mm, 1e-30), found.years)


def _zoom(bundle: Bundle, measured: Sequence[Sequence[Measurement]], lines: Indices, ends: Floats) -> Floats:
    places = ends[:, :1] + np.diff(ends) * _ZOOM_POINTS
    means = bundle.mean_range[lines]
    outside = (places - np.clip(places, means[:, :1], means[:, 1:])) / bundle.sd[lines, None]
    logs = log_fit(bundle.lines, measured, lines, places) - outside**2 / 2
    matter = logs >= logs.max(axis=1, keepdims=True) - _ZOOM_DEPTH
    kept = np.column_stack([matter.argmax(axis=1) - 1, len(_ZOOM_POINTS) - matter[:, ::-1].argmax(axis=1)])
    return np.take_along_axis(places, kept.clip(0, len(_ZOOM_POINTS) - 1), axis=1)


def log_fit(lines: Lines, measured: Sequence[Sequence[Measurement]], index: Indices, places: Floats) -> Floats:
    """ln of the density of the measured sizes, relative to that of a perfect fit."""
    logs = np.zeros(places.shape)
    for life, measurements in enumerate(measured):
        if measurements:
            crack = lines.crack(life, index, places)
            for found in measurements:
                logs -= ((crack.size_mm(found.years) - found.size_mm) / found.sd_mm) ** 2 / 2
    return logs


def _cuts(bundle: Bundle, histories: Sequence[History], instruments: Instruments, ends: Floats) -> Iterator[Floats]:
    """The places at which the likelihood has a corner or changes quickly."""
    if bundle.flat:
        return
    lines, measured = bundle.lines, instruments.measurements(histories[0])
    for index, life in enumerate(histories[0].lives):
        looks = {
            (s.age_years, m) for h in histories for s in h.lives[index].observations if _looks(s) for m in s.methods
        }
        latest = [(age - life.start_years, str(method)) for age, method in sorted(looks, reverse=True)]
        marks = [(size, years) for years, method in latest for size in instruments.methods[method].pod.kinks_mm()]
        marks = marks[:_MOST_KINKS]
        if latest:
            marks += [(size, latest[0][0]) for size in instruments.landmarks_mm(latest[0][1])]
            sizes, years = np.array(marks).T
            yield lines.locate(index, sizes, years)
        if measured[index]:
            yield _around(lines, index, measured[index][-1], _AROUND_SIZE)
    if sum(map(len, measured)) > 1:
        yield ends[:, :1] + np.diff(ends) * np.linspace(0, 1, 9)[1:-1]


def _looks(seen: Observation) -> bool:
    return seen.method is not None and seen.result != "failed"


def _panels(bin_edges: Floats, others: Floats, first_line: int) -> tuple[Indices, Indices, Floats, Floats]:
    """The line, bin, start and width of each stretch between cuts. `others` start with the two ends."""
    cuts = np.hstack([bin_edges, others]).clip(others[:, :1], others[:, 1:2])
    ranks = np.argsort(cuts, axis=1)
    cuts = np.take_along_axis(cuts, ranks, axis=1)
    line, panel = np.nonzero(np.diff(cuts) > 0)
    bins = bin_edges.shape[1] - np.cumsum(ranks < bin_edges.shape[1], axis=1)[line, panel]
    return first_line + line, bins, cuts[line, panel], cuts[line, panel + 1] - cuts[line, panel]


class Mesh:
    """Panels of Gauss points for histories that differ only in when they were looked at and nothing was found.

    `bin_edges` (N, bins − 1), falling along each line, sort the panels into bins.
    """

    def __init__(
        self,
        bundle: Bundle,
        histories: Sequence[History],
        instruments: Instruments,
        ends: Floats,
        bin_edges: Floats | None,
        order: int,
    ) -> None:
        self.bundle, self._instruments = bundle, instruments
        # The edges of bins make panels narrow enough for the tables of past lives too.
        widest = _WIDEST_PANEL * (0.5 if bundle.past and bin_edges is None else 1)
        bin_edges = np.zeros((len(ends), 0)) if bin_edges is None else bin_edges
        self.bins = bin_edges.shape[1] + 1
        others = np.hstack([ends, *_cuts(bundle, histories, instruments, ends)])
        parts = [
            _panels(bin_edges[some], others[some], some.start) for some in runs(len(ends), _CHUNK_VALUES // self.bins)
        ]
        line, bins, starts, widths = (np.concatenate(column) for column in zip(*parts, strict=True))
        cell = bundle.block_of[line] * self.bins + bins
        pieces = np.ceil(widths / (widest * bundle.sd[line])).astype(np.intp)
        by_cell = np.argsort(cell, kind="stable")
        parent = np.repeat(by_cell, pieces[by_cell])
        piece = np.arange(parent.size) - np.repeat(np.cumsum(pieces[by_cell]) - pieces[by_cell], pieces[by_cell])
        nodes, weights = unit_rule(order)
        widths = (widths / pieces)[parent]

        self.line, self._cell = line[parent], cell[parent]
        self.block = bundle.block_of[self.line]
        self.places = (starts[parent] + widths * piece)[:, None] + np.outer(widths, nodes)
        of_line = bundle.log_weights.ravel() - np.log(bundle.sd * np.sqrt(2 * np.pi))
        logs = np.add.outer(np.log(widths) + of_line[self.line], np.log(weights))
        if any(measured := instruments.measurements(histories[0])):
            for panels in runs(len(logs), _CHUNK_VALUES // (8 * order)):
                logs[panels] += log_fit(bundle.lines, measured, self.line[panels], self.places[panels])
        self.log_scale = np.full(len(bundle.shifts), -1e300)
        """The masses of each block are relative to this."""
        np.maximum.at(self.log_scale, self.block, reduce(np.maximum, logs.T))
        logs -= self.log_scale[self.block, None]
        self._log_weights = logs

    def masses(self, histories: Sequence[History], *, binned: bool = True) -> Floats:
        """Prior times likelihood, (histories, M or 1, B, bins or 1, Q)."""
        blocks, shifts = self.bundle.shifts.shape
        cells, bins = (self._cell, self.bins) if binned else (self.block, 1)
        columns = len(histories) * self.method_points(histories)
        totals = np.zeros((blocks * bins, columns, shifts))
        order = self.places.shape[1]
        for panels, likelihood in self.likelihoods(histories):
            likelihood, density = likelihood.reshape(-1, columns), self.density(panels).reshape(-1, shifts)
            firsts = np.flatnonzero(np.diff(cells[panels], prepend=-1))
            filled, firsts = cells[panels][firsts], firsts * order
            if columns == 1 or (shifts == 1 and likelihood.size < _SMALL_CELL_VALUES * len(filled)):
                totals[filled] += np.add.reduceat(likelihood * density, firsts).reshape(-1, columns, shifts)
            else:
                for cell, first, end in zip(filled, firsts, [*firsts[1:], None], strict=True):
                    totals[cell] += likelihood[first:end].T @ density[first:end]
        return totals.reshape(blocks, bins, len(histories), -1, shifts).transpose(2, 3, 0, 1, 4)

    def density(self, panels: slice | Indices) -> Floats:
        """The weights of these panels' points at each shift, with the measured sizes: (panels, order, Q)."""
        line = self.line[panels]
        scale = np.sqrt(0.5) / self.bundle.sd[line, None]
        means = self.bundle.shifts[self.block[panels]] * (self.bundle.places_per_shift[line, None] * scale)
        logs = (self.places[panels] * scale)[..., None] - means[:, None]
        logs *= logs
        np.subtract(self._log_weights[panels, :, None], logs, out=logs)
        return floored_exp(logs, LOG_FLOOR)

    def likelihoods(self, histories: Sequence[History]) -> Iterator[tuple[slice, Floats]]:
        """Runs of panels, with the probability of each history's hits and misses: (points, histories, M or 1)."""
        terms, counts = detection_terms(histories)
        points = self.method_points(histories)
        width = max(max(len(histories), len(terms)) * points // 3, self.bundle.shifts.shape[1], 8)
        for panels in runs(len(self.line), max(_CHUNK_VALUES // (width * self.places.shape[1]), 64)):
            logs = self.log_detections(terms, counts, points, self.line[panels], self.places[panels])
            yield panels, floored_exp(logs, LOG_FLOOR)

    def log_detections(
        self, terms: Sequence[Term], counts: Floats, method_points: int, line: Indices, places: Floats
    ) -> Floats:
        """ln of the same at any places (len(line), K), with the past lives, from `detection_terms`."""
        lines = self.bundle.lines
        cracks = {life: lines.crack(life, line, places) for life in {term[0] for term in terms}}
        rows = (
            self._instruments.log_detection(method, found, _flat(cracks[life].size_mm(years), places))
            for life, years, method, found in terms
        )
        if method_points == 1:
            logs: Floats = (np.reshape(list(rows), (len(terms), places.size)).T @ counts.T)[..., None]
        else:
            logs = np.zeros((places.size, len(counts), method_points))
            for row, having in zip(rows, counts.T, strict=True):
                for history in np.repeat(np.arange(len(counts)), having.astype(int)):
                    logs[:, history] += row
        for life, past in enumerate(self.bundle.past):
            rates = _flat(lines.crack(life, line, places).log_rate, places)
            logs += past.log_likelihood(rates, _flat(lines.initial_scores(life, line, places), places))[:, None]
        return logs

    def method_points(self, histories: Sequence[History]) -> int:
        """M, or 1 if no uncertain method has a part in these histories."""
        methods = {m for h in histories for life in h.lives for s in life.observations if _looks(s) for m in s.methods}
        uncertain = self._instruments.count if methods & self._instruments.values.keys() else 1
        return max([uncertain, *(past.logs.shape[2] for past in self.bundle.past)])


def _flat(values: Floats, places: Floats) -> Floats:
    return np.broadcast_to(values, places.shape).ravel()


def detection_terms(histories: Sequence[History]) -> tuple[list[Term], Floats]:
    """The distinct looks, and how often each history has each."""
    terms = [
        [
            (i, s.age_years - life.start_years, s.methods, s.result == "crack")
            for i, life in enumerate(history.lives)
            for s in life.observations
            if _looks(s)
        ]
        for history in histories
    ]
    return tally(terms)


def log_of(masses: Floats) -> Floats:
    """ln of masses, which is −∞ where there was nothing but the floor."""
    return np.where(masses > np.exp(LOG_FLOOR + 30), np.log(np.maximum(masses, 1e-300)), -np.inf)
