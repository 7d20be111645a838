"""A weighted sample of one member's crack histories, stratified by the length of the present life.

The histories lie on parallel lines through the proposal, whose positions are a randomly shifted lattice rule. Each line
is cut where the life passes the edges of a set of bins, and each piece has two Gauss points. So no history straddles an
edge, the probability of failure up to each edge has no noise from a step, and a tail of 1e-7 has as many points as the
body. A history counts in the bin of its own life, so a line on which the life rises and falls is integrated rightly.
"""

import math
import sys
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from beachmark.engine.fracture.law import Crack
from beachmark.engine.inspection.histories import History
from beachmark.engine.models.paris.likelihood import survived_years, within_bounds
from beachmark.engine.models.paris.sampling.bins import Ages, bin_edges
from beachmark.engine.models.paris.sampling.common import CommonPoints
from beachmark.engine.models.paris.sampling.lines import LOG_LONGEST, Lines, TabulatedLines, log_years
from beachmark.engine.models.paris.sampling.proposal import Proposal
from beachmark.engine.models.paris.sampling.resolution import Resolution
from beachmark.engine.models.paris.sampling.space import MemberSpace
from beachmark.engine.numerics.arrays import Flags, Floats, Indices, Singles, ranges

_GAUSS_POINTS = 0.5 + np.array([-1, 1]) / math.sqrt(12)
_SHORTEST_PIECE = 1e-5  # As a share of a line.
_AMONG_CRITICAL = np.array(
    [0.1, 0.25, 0.5, 1]
)  # In steps: cuts among cracks that start critical, which no bin divides.
_ROW = 32  # Histories of one bin in one matrix product. Longer rows are quicker, but more of them is padding.


@dataclass(frozen=True, eq=False)
class Paths:
    """N histories, in R rows of equal length. Those of a row have one block of common points, and one bin."""

    space: MemberSpace
    outer: Floats
    v: Floats
    """The coordinates, (size, N)."""
    log_volumes: Floats
    """In v, (N,); −∞ for padding."""
    line: Indices
    """The one of the `lines` on which each lies. Members with nothing of their own have none."""
    lines: Lines | None
    edges: Floats
    """Of the bins, in ln years of the present life. Bin k ends at edge k, and the last has no end."""
    blocks: Indices
    bins: Indices
    """Of each row."""
    log_life_ranges: Floats | None = None
    """(2, N): from and to which ln years the present life runs on the part of its line that each stands for."""

    @property
    def row_length(self) -> int:
        return len(self.line) // len(self.bins)

    @property
    def nbytes(self) -> int:
        """Roughly, with what is computed from it."""
        arrays = 6 + 3 * len(self.v) + len(self.outer) + 4 * len(self.cracks)
        return self.line.nbytes * arrays + sum(map(sys.getsizeof, self.cracks))

    @cached_property
    def log_weights(self) -> Floats:
        """ln of the volume times the density of v."""
        return np.asarray(self.log_volumes - np.einsum("in,in->n", self.v, self.v) / 2)

    @cached_property
    def cracks(self) -> list[Crack]:
        """Of each life."""
        return self.space.cracks(self.outer, self.v)

    @cached_property
    def life_ranges(self) -> Floats:
        """In years, (2, N). The second is the longer."""
        logs = log_years(self.cracks[-1].life_years) if self.log_life_ranges is None else self.log_life_ranges
        return np.asarray(np.exp(logs + np.zeros((2, len(self.line)))) * np.array([[1], [1 + 1e-12]]))

    @cached_property
    def w(self) -> Floats:
        """Less their mean."""
        return self.space.w(self.outer, self.v) - self.space.mean

    @cached_property
    def by_life(self) -> Indices:
        return np.argsort(self.life_ranges[0])

    def log_within_bounds(self, history: History, index: int) -> Singles:
        """ln P(each path agrees with when a life was last seen intact, or failed). The index counts from the end."""
        life, (shortest, longest) = history.lives[index], self.life_ranges
        if index == -1 and life.unfailed and not life.failed:
            shares = ((longest - survived_years(life)) / (longest - shortest)).clip(0, 1)
            with np.errstate(divide="ignore"):
                return np.asarray(np.log(shares).astype(np.float32))
        return np.where(within_bounds(life, self.cracks[index]), np.zeros(len(longest), dtype=np.float32), -np.inf)


def draw_paths(proposal: Proposal, common: CommonPoints, resolution: Resolution, ages: Ages, *, smooth: bool) -> Paths:
    """For integrals. `smooth` says that no POD curve jumps."""
    space, blocks = proposal.space, common.outer.shape[1]
    if not space.size:
        return scatter_paths(proposal, common, blocks)
    rng = np.random.default_rng([resolution.level, *(round(1000 * life.start_years) for life in space.history.lives)])
    sharing = 1 if proposal.even or space.history.lives[0].observations else space.coordinates.members
    ridges = space.ridges * (not space.history.lives[-1].cracked)
    count = resolution.lines(space.size - 1, ridges=ridges, blocks=blocks, sharing=sharing)
    count *= (
        2 if space.history.lives[-1].cracked and blocks == 1 and space.size > 2 else 1
    )  # Its tail sets its repair date.
    count = resolution.even_lines(space.size - 1, proposal.steepness) if proposal.even else count
    steps = resolution.steps(lines=count * blocks, sharing=sharing, smooth=smooth)
    table = TabulatedLines(Lines(proposal, common, count, rng), 2 * steps)
    edges = bin_edges(table.node_log_lives[:, 2:-2].ravel(), proposal, resolution, count * blocks, ages)
    line, starts, widths, ends = _pieces(table, edges, steps)
    middles = table.log_lives(line, starts + widths / 2)
    bins = np.searchsorted(edges, middles)
    chosen, padding, cells = _rows((len(edges) + 1) * (line // count) + bins, min(_ROW // 2, count))
    line, starts, widths = line[chosen], starts[chosen, None], widths[chosen, None]
    first, second = ends[chosen].ravel(), np.repeat(middles[chosen], 2)
    line = np.repeat(line, 2)
    outer, v, log_volumes = table.at(line, (starts + widths * _GAUSS_POINTS).ravel())
    log_volumes += np.repeat(np.where(padding, -np.inf, np.log(widths[:, 0] / 2)), 2) + table.lines.log_volumes[line]
    of_rows, ranges_ = (
        np.divmod(cells, len(edges) + 1),
        np.array([np.minimum(first, second), np.maximum(first, second)]),
    )
    return Paths(space, outer, v, log_volumes, line, table.lines, edges, of_rows[0], of_rows[1], ranges_)


def scatter_paths(proposal: Proposal, common: CommonPoints, count: int, lines: Lines | None = None) -> Paths:
    """About so many, all in one bin. They have lives of every length, as a simulation needs.

    Each has a line of its own, unless the `lines` are given.
    """
    space, blocks = proposal.space, np.arange(common.outer.shape[1])
    one_bin = np.zeros(0), blocks, 0 * blocks
    if not space.size:
        return Paths(space, common.outer, np.zeros((0, len(blocks))), np.zeros(len(blocks)), blocks, None, *one_bin)
    each = _ROW * max(count // (len(blocks) * _ROW), 1)
    lines = lines or Lines(proposal, common, each, np.random.default_rng(0))
    on_line = math.ceil(each * len(blocks) / len(lines.phases))
    line, place = np.divmod(np.arange(on_line * len(lines.phases)), on_line)
    outer, v, log_jacobian = lines.at(line, (place + lines.phases[line]) / on_line)
    return Paths(space, outer, v, lines.log_volumes[line] + log_jacobian - math.log(on_line), line, lines, *one_bin)


def _pieces(table: TabulatedLines, edges: Floats, steps: int) -> tuple[Indices, Floats, Floats, Floats]:
    """Between so many even steps and the crossings of the edges: each one's line, start, width and ln lives (N, 2)."""
    even = np.pad(table.nodes[:, 2:-2:2], ((0, 0), (1, 1)), constant_values=(0, 1))
    even_lines = np.repeat(np.arange(len(even)), even.shape[1])
    cuts = [(even_lines, even.ravel(), table.log_lives(even_lines, even.ravel())), table.crossings(edges)]
    if edges[0] == table.node_log_lives.min() == -LOG_LONGEST:
        line, place, logs = table.crossings(edges[:1])
        cuts += [(line, np.maximum(place - share / steps, 0), logs) for share in _AMONG_CRITICAL]
    line, place, logs = map(np.concatenate, zip(*cuts, strict=True))
    order = np.argsort(2 * line + place, kind="stable")
    line, place, logs = line[order], place[order], logs[order]
    pieces = np.flatnonzero((np.diff(line) == 0) & (np.diff(place) > _SHORTEST_PIECE))
    return line[pieces], place[pieces], np.diff(place)[pieces], np.column_stack([logs[pieces], logs[pieces + 1]])


def _rows(cells: Indices, length: int) -> tuple[Indices, Flags, Indices]:
    """An order that puts these into rows of that length, which of its places are padding, and the cell of each row."""
    order = np.argsort(cells, kind="stable")
    firsts = np.flatnonzero(np.diff(cells[order], prepend=-1))
    counts = np.diff(firsts, append=len(cells))
    rows = -(-counts // length)
    owners, places = ranges(firsts, rows * length)
    lasts = (firsts + counts - 1)[owners]
    return order[np.minimum(places, lasts)], places > lasts, np.repeat(cells[order[firsts]], rows)
