"""The integral ψ(a) = ∫ da/(g(a)·√a)^m over crack sizes a in mm, and its inverse, for a geometry factor g."""

import math
from functools import lru_cache

import numpy as np

from beachmark.engine.inputs.geometry import Geometry
from beachmark.engine.numerics.arrays import Floats, Indices, bounded_exp, last_at_most

_LONGEST_PIECE = 0.1  # In ln a. Shorter pieces follow g more closely, and are slower to search.
_EXPONENTS = np.linspace(0, 20, 4001)  # Between these, ψ is linear in m to about 1e-5.


class ConstantGeometry:
    """g = 1, so ψ(a) − ψ(a₀) = (a^p − a₀^p)/p with p = 1 − m/2."""

    def __init__(self, initial_mm: Floats, exponent: Floats) -> None:
        self._log_initial, self._power = np.log(initial_mm), not_zero(1 - exponent / 2)
        self._unit = bounded_exp(self._power * self._log_initial)

    def integral_to(self, sizes_mm: Floats | float) -> Floats:
        return self._unit * power_integral(self._power, np.log(sizes_mm) - self._log_initial)

    def size_mm(self, integral: Floats) -> Floats:
        return bounded_exp(self._log_initial + power_inverse(self._power, integral / self._unit))


class VaryingGeometry:
    """g is taken as a power of the size between close knots, so that each piece has a closed form."""

    def __init__(self, initial_mm: Floats, exponent: Floats, geometry: Geometry) -> None:
        self._exponent = exponent
        self._starts, self._log_factors, self._slopes = _pieces(geometry)
        self._totals = _totals(geometry, None if exponent.ndim else float(exponent))
        place = exponent / _EXPONENTS[1] if exponent.ndim else np.zeros(())
        row = np.minimum(place.astype(np.intp), len(_EXPONENTS) - 2)
        self._row, self._share = row * len(self._starts), place - row
        self._initial = self._absolute(initial_mm)

    def integral_to(self, sizes_mm: Floats | float) -> Floats:
        return self._absolute(sizes_mm) - self._initial

    def size_mm(self, integral: Floats) -> Floats:
        target = self._initial + integral
        piece = last_at_most(self._total, target, len(self._starts))
        power, unit = self._within(piece)
        return bounded_exp(self._starts[piece] + power_inverse(power, (target - self._total(piece)) / unit))

    def _absolute(self, sizes_mm: Floats | float) -> Floats:
        logs = np.log(sizes_mm)
        piece = np.searchsorted(self._starts[1:], logs)
        power, unit = self._within(piece)
        return self._total(piece) + unit * power_integral(power, logs - self._starts[piece])

    def _total(self, piece: Indices) -> Floats:
        """ψ at the start of the piece."""
        lower: Floats = self._totals.take(self._row + piece)
        if not self._exponent.ndim:
            return lower
        return np.asarray(lower + self._share * (self._totals.take(self._row + len(self._starts) + piece) - lower))

    def _within(self, piece: Indices) -> tuple[Floats, Floats]:
        return _power_law(self._exponent, self._starts[piece], self._log_factors[piece], self._slopes[piece])


@lru_cache(maxsize=64)
def _pieces(geometry: Geometry) -> tuple[Floats, Floats, Floats]:
    """ln a and ln g at the start of each piece, and the slope between them. The first runs down from its start."""
    knots = geometry.knots_mm()
    logs = np.unique(np.append(np.log(knots), np.arange(math.log(knots[0]), math.log(knots[-1]), _LONGEST_PIECE)[1:]))
    starts = np.append(logs[0], logs)
    log_factors = np.log(geometry.factor(np.exp(starts)))
    return starts, log_factors, np.append(np.diff(log_factors) / np.maximum(np.diff(starts), 1e-12), 0)


@lru_cache(maxsize=16)
def _totals(geometry: Geometry, exponent: float | None) -> Floats:
    """ψ at the start of each piece: one row for this m, or else a row for each of `_EXPONENTS`, end to end."""
    starts, log_factors, slopes = _pieces(geometry)
    exponents = (_EXPONENTS if exponent is None else np.array([exponent]))[:, None]
    powers, units = _power_law(exponents, starts[:-1], log_factors[:-1], slopes[:-1])
    pieces = units * power_integral(powers, np.diff(starts))
    # Summed from the end where the pieces are small, which keeps the digits of large cracks when m > 2.
    from_first = np.pad(np.cumsum(pieces, axis=1), ((0, 0), (1, 0)))
    from_last = -np.pad(np.cumsum(pieces[:, ::-1], axis=1), ((0, 0), (1, 0)))[:, ::-1]
    return np.where(exponents > 2, from_last, from_first).ravel()


def _power_law(exponent: Floats, start: Floats, log_factor: Floats, slope: Floats) -> tuple[Floats, Floats]:
    """The p and u of dψ/dx = u·exp(p·x) in a piece, where x is ln a less its start."""
    return not_zero(1 - exponent * (0.5 + slope)), bounded_exp(start - exponent * (start / 2 + log_factor))


def power_integral(power: Floats, span: Floats) -> Floats:
    """∫ exp(power·x) dx from 0 to `span`."""
    return np.expm1(np.minimum(power * span, 300)) / power


def power_inverse(power: Floats, integral: Floats) -> Floats:
    """The `span` with this integral; infinite where the crack has run away."""
    with np.errstate(divide="ignore"):
        return np.log1p(np.maximum(power * integral, -1)) / power


def not_zero(power: Floats) -> Floats:
    """With `expm1` and `log1p`, a tiny power gives the limit m = 2 to full precision."""
    return np.where(power == 0, 1e-20, power)
