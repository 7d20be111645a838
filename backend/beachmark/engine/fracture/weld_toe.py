"""The integral ψ(a) = ∫ da/(G·√a)^m at a weld toe, and the crack's length, from a table over its initial depth and m.

With one slope, a crack's shape at a given depth depends on neither the stress nor C.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from beachmark.engine.inputs.weld_toe import WeldToe
from beachmark.engine.numerics.arrays import Floats, Indices, last_at_most

# More rows and steps follow the crack more closely than the 0.1 % of these, and take longer to tabulate.
_LEAST_INITIAL_MM, _INITIAL_ROWS, _STEPS, _EXPONENT_STEP = 1e-5, 200, 128, 0.05


def closer_at_the_ends(steps: int) -> Floats:
    """From 0 to 1. A crack's shape changes fastest at first, and its geometry factor at last."""
    even = np.linspace(0, 1, steps + 1)
    return even**1.6 / (even**1.6 + (1 - even) ** 1.2)


_SHARES = closer_at_the_ends(_STEPS)  # Of the way from ln a₀ to ln t.


class WeldToeGeometry:
    def __init__(self, initial_mm: Floats, exponent: Floats, geometry: WeldToe, exponents: tuple[float, float]) -> None:
        """m is kept within the `exponents`, which are equal if it is certain."""
        top, least = math.log(geometry.thickness_mm), math.log(_LEAST_INITIAL_MM)
        self._start = np.minimum(np.maximum(np.log(initial_mm), least), top - 1e-9)
        self._span = top - self._start
        self._integrals, self._ratios, log_means = _tables(geometry, *exponents)
        row, share = _cell((self._start - least) / (top - least) * (_INITIAL_ROWS - 1), _INITIAL_ROWS)
        self._corners = [(row, 1 - share), (row + 1, share)]
        if (sheets := len(log_means) // _INITIAL_ROWS) > 1:
            sheet, share = _cell((np.clip(exponent, *exponents) - exponents[0]) / _EXPONENT_STEP, sheets)
            sides = [(sheet * _INITIAL_ROWS, 1 - share), ((sheet + 1) * _INITIAL_ROWS, share)]
            self._corners = [(row + first, weight * own) for row, weight in self._corners for first, own in sides]
        self._whole = self._span * np.exp(sum(weight * log_means.take(row) for row, weight in self._corners))
        self._corners = [(row * len(_SHARES), weight) for row, weight in self._corners]

    def integral_to(self, sizes_mm: Floats | float) -> Floats:
        return np.asarray(self._whole * self._at_depth(self._integrals, np.asarray(sizes_mm)))

    def size_mm(self, integral: Floats) -> Floats:
        return self._depth_at(self._integrals, np.minimum(integral / self._whole, 1))

    def length_mm(self, depths_mm: Floats) -> Floats:
        return np.asarray(np.exp(self._start + self._at_depth(self._ratios, depths_mm)))

    def depth_mm(self, lengths_mm: Floats) -> Floats:
        return self._depth_at(self._ratios, np.log(lengths_mm) - self._start)

    def _value(self, table: Floats, step: Indices) -> Floats:
        return np.asarray(sum(weight * table.take(row + step) for row, weight in self._corners))

    def _at_depth(self, table: Floats, depths_mm: Floats) -> Floats:
        shares = np.minimum((np.log(depths_mm) - self._start) / self._span, 1)
        step = np.searchsorted(_SHARES[1:-1], shares)
        low, high = self._value(table, step), self._value(table, step + 1)
        return np.asarray(low + (high - low) * (shares - _SHARES[step]) / (_SHARES[step + 1] - _SHARES[step]))

    def _depth_at(self, table: Floats, values: Floats) -> Floats:
        step = last_at_most(lambda step: self._value(table, step), values, _STEPS)
        low, high = self._value(table, step), self._value(table, step + 1)
        within = np.minimum((values - low) / np.maximum(high - low, 1e-300), 1)
        return np.asarray(
            np.exp(self._start + self._span * (_SHARES[step] + within * (_SHARES[step + 1] - _SHARES[step])))
        )


def _cell(places: Floats, count: int) -> tuple[Indices, Floats]:
    cells = np.minimum(places.astype(np.intp), count - 2)
    return cells, places - cells


@lru_cache(maxsize=512)
def _tables(geometry: WeldToe, least_m: float, most_m: float) -> tuple[Floats, Floats, Floats]:
    """For each m and initial depth: the share of the whole ψ and ln(length/a₀) at `_SHARES`, and ln mean dψ/d ln a."""
    exponents = least_m + _EXPONENT_STEP * np.arange(math.ceil((most_m - least_m) / _EXPONENT_STEP) + 1)[:, None]
    top = math.log(geometry.thickness_mm)
    starts = np.linspace(math.log(_LEAST_INITIAL_MM), top, _INITIAL_ROWS)
    depths = (starts + _SHARES[:, None] * (top - starts))[:, None] + 0 * exponents
    first = starts - math.log(geometry.initial_a_over_c)
    halves, speeds = geometry.path(depths, first, lambda logs: exponents * (logs - math.log(math.pi) / 2))
    logs = depths - speeds
    pieces = np.exp(logs[:-1]) * special.exprel(np.diff(logs, axis=0)) * np.diff(_SHARES)[:, None, None]
    running = np.cumsum(np.pad(pieces, ((1, 0), (0, 0), (0, 0))), axis=0)
    shares, ratios = (
        np.moveaxis(each, 0, -1).ravel() for each in (running / running[-1], halves + math.log(2) - starts)
    )
    return shares, ratios, np.log(running[-1]).ravel()
