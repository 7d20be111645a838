"""Growth that has no closed form, from a table over the initial size and the few inputs that change its course."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from beachmark.engine.fracture.steps import LogSpeed, closer_at_the_ends, grow
from beachmark.engine.inputs.geometry import Geometry
from beachmark.engine.inputs.weld_toe import WeldToe
from beachmark.engine.numerics.arrays import Floats, Indices, last_at_most

_LEAST_INITIAL_MM = 1e-4  # A smaller crack starts from here. It would outlast any structure either way.


@dataclass(frozen=True, eq=False)
class CourseTable:
    """Cracks that grow to one size. Each row has their state at `shares` of the way from ln a₀ to ln of that size."""

    axes: Sequence[Floats]
    """Evenly spaced values of each input, and last of ln a₀. There is a row for each combination."""
    shares: Floats
    log_left: Floats
    """ln of the time that is left. That of one more unit of ln size is added, so that it stays finite."""
    log_ratios: Floats
    """Of a weld toe's length to a₀."""

    @classmethod
    def of(
        cls,
        geometry: Geometry | WeldToe | None,
        last_mm: float,
        log_speed: LogSpeed,
        axes: Sequence[Floats],
        steps: int,
    ) -> Self:
        """`log_speed` broadcasts against (*axes, initial sizes). More `steps` are closer, and slower to tabulate."""
        starts, shares = np.linspace(math.log(_LEAST_INITIAL_MM), math.log(last_mm), steps), closer_at_the_ends(steps)
        sizes = starts + np.multiply.outer(shares, starts[-1] - starts + np.zeros([*map(len, axes), 1]))
        logs, times, log_lengths = grow(sizes, geometry, log_speed)
        left = np.log(np.cumsum(np.concatenate([np.exp(logs[-1:]), times[::-1]]), axis=0)[::-1])
        ratios = log_lengths - starts if log_lengths.size else log_lengths
        return cls([*axes, starts], shares, *(np.moveaxis(each, 0, -1).ravel() for each in (left, ratios)))


class Course:
    """The time to each size and its inverse, between the rows of a table. Values are kept within its axes."""

    def __init__(self, table: CourseTable, initial_mm: Floats, values: Sequence[Floats]) -> None:
        self._table, starts = table, table.axes[-1]
        self._start = np.minimum(np.maximum(np.log(initial_mm), starts[0]), starts[-1] - 1e-9)
        self._span = starts[-1] - self._start
        corners = [(np.zeros((), dtype=np.intp), np.ones(()))]
        for axis, value in zip(table.axes, [*values, self._start], strict=True):
            if len(axis) > 1:
                places = np.minimum(np.maximum((value - axis[0]) / (axis[1] - axis[0]), 0), len(axis) - 1 - 1e-12)
                cells = places.astype(np.intp)
                sides = (cells, 1 - (places - cells)), (cells + 1, places - cells)
                corners = [(row * len(axis) + own, weight * share) for row, weight in corners for own, share in sides]
        self._corners = [(row * len(table.shares), weight) for row, weight in corners]
        self._whole = np.exp(self._value(table.log_left, np.zeros((), dtype=np.intp)))

    def __sizeof__(self) -> int:
        return sum(row.nbytes + weight.nbytes for row, weight in self._corners)

    def integral_to(self, sizes_mm: Floats | float) -> Floats:
        """The time, in the table's unit."""
        return np.asarray(
            self._whole - np.exp(np.minimum(self._at_size(self._table.log_left, np.asarray(sizes_mm)), 600))
        )

    def size_mm(self, integral: Floats) -> Floats:
        return self._size_at(self._table.log_left, np.log(np.maximum(self._whole - integral, 1e-300)), -1)

    def length_mm(self, depths_mm: Floats) -> Floats:
        return np.asarray(np.exp(self._start + self._at_size(self._table.log_ratios, depths_mm)))

    def depth_mm(self, lengths_mm: Floats) -> Floats:
        return self._size_at(self._table.log_ratios, np.log(lengths_mm) - self._start, 1)

    def _value(self, column: Floats, step: Indices) -> Floats:
        (row, weight), *others = self._corners
        total: Floats = weight * column.take(row + step)
        for row, weight in others:
            total = total + weight * column.take(row + step)
        return total

    def _at_size(self, column: Floats, sizes_mm: Floats) -> Floats:
        nodes, shares = self._table.shares, np.minimum((np.log(sizes_mm) - self._start) / self._span, 1)
        step = np.searchsorted(nodes[1:-1], shares)
        low, high = self._value(column, step), self._value(column, step + 1)
        return np.asarray(low + (high - low) * np.maximum(shares - nodes[step], -1) / (nodes[step + 1] - nodes[step]))

    def _size_at(self, column: Floats, values: Floats, sign: int) -> Floats:
        """The column rises with the size if `sign` is 1, and falls if it is −1."""
        nodes = self._table.shares
        step = last_at_most(lambda step: sign * self._value(column, step), sign * values, len(nodes) - 1)
        low, high = self._value(column, step), self._value(column, step + 1)
        within = np.minimum(sign * (values - low) / np.maximum(sign * (high - low), 1e-200), 1).clip(-1e3)
        return np.asarray(np.exp(self._start + self._span * (nodes[step] + within * (nodes[step + 1] - nodes[step]))))
