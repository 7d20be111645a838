"""Crack size against time, for arrays of input values (Schneider et al., equations 3 to 5).

The law separates into ψ(a) = ψ(a₀) + r·t. The *progress* ψ(a) = ∫ da/(g(a)·√a)^m holds all that depends on the size,
and the *rate* r = ν·C·(G·ΔS·√π)^m all the rest. g is the geometry's factor, or 1.
"""

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from beachmark.engine.inputs.geometry import Geometry
from beachmark.engine.inputs.paris import ParisGroup
from beachmark.engine.numerics.arrays import Floats, Indices

LINEAR_KEYS = ("paris_c", "cycles_per_year")
"""The rate is proportional to these."""
STRESS_KEYS = (
    "geometry_factor",
    "stress_range_mpa",
    "stress_weibull_scale_mpa",
    "stress_model_factor",
    "intensity_model_factor",
)
"""The rate is proportional to the m-th power of these."""
SPECTRUM_KEY = "stress_weibull_shape"
INITIAL_KEY = "initial_size_mm"

_LARGEST_LOG = 300.0


def _take(array: NDArray[Any], index: Indices) -> NDArray[Any]:
    return array[index] if np.ndim(array) else array


def _exp(logs: Floats) -> Floats:
    return np.exp(np.clip(logs, -_LARGEST_LOG, _LARGEST_LOG))


def _power_integral(exponent: Floats, log_ratio: Floats) -> Floats:
    """∫ exp(exponent·x) dx from 0 to `log_ratio`."""
    return np.expm1(np.minimum(exponent * log_ratio, _LARGEST_LOG)) / exponent


def _power_inverse(exponent: Floats, integral: Floats) -> Floats:
    """The `log_ratio` with this integral; infinite where the crack has run away."""
    with np.errstate(divide="ignore"):
        return np.log1p(np.maximum(exponent * integral, -1)) / exponent


def _not_zero(exponent: Floats) -> Floats:
    """With `expm1` and `log1p`, a tiny exponent gives the limit m = 2 to full precision."""
    return np.where(exponent == 0, 1e-20, exponent)


class _PlainProgress:
    """ψ(a) − ψ(a₀) and its inverse with a constant geometry factor."""

    def __init__(self, initial_mm: Floats, exponent: Floats) -> None:
        self._log_initial = np.log(initial_mm)
        self._power = _not_zero(1 - exponent / 2)
        self._unit = _exp(self._power * self._log_initial)

    def take(self, index: Indices) -> Self:
        taken = copy.copy(self)
        vars(taken).update({name: _take(array, index) for name, array in vars(self).items()})
        return taken

    def to(self, sizes_mm: Floats) -> Floats:
        return self._unit * _power_integral(self._power, np.log(sizes_mm) - self._log_initial)

    def size(self, progress: Floats) -> Floats:
        return _exp(self._log_initial + _power_inverse(self._power, progress / self._unit))


class _PiecewiseProgress:
    """The same with a geometry factor that is a power of the size between close knots, so each piece is exact."""

    def __init__(self, initial_mm: Floats, exponent: Floats, geometry: Geometry) -> None:
        knots = geometry.knots_mm()
        logs = np.unique(np.append(np.log(knots), np.arange(math.log(knots[0]), math.log(knots[-1]), 0.1)[1:]))
        # The first piece runs down from the first knot, and the last one up from the last.
        self._starts = np.append(logs[0], logs)
        log_factors = np.log(geometry.factor(np.exp(self._starts)))
        widths = np.diff(self._starts)
        slopes = np.concatenate([[0], np.diff(log_factors)[1:] / np.maximum(widths[1:], 1e-12), [0]])
        exponents, rows = np.unique(exponent, return_inverse=True)
        self._rows = rows.reshape(np.shape(exponent)) * self._starts.size
        powers = _not_zero(1 - exponents[:, None] * (0.5 + slopes))
        units = _exp(self._starts - exponents[:, None] * (self._starts / 2 + log_factors))
        pieces = units[:, :-1] * _power_integral(powers[:, :-1], widths)
        # Summed from the end where the pieces are small, which keeps the digits of large cracks when m > 2.
        from_first = np.pad(np.cumsum(pieces, axis=1), ((0, 0), (1, 0)))
        from_last = -np.pad(np.cumsum(pieces[:, ::-1], axis=1), ((0, 0), (1, 0)))[:, ::-1]
        self._totals = np.where(exponents[:, None] > 2, from_last, from_first).ravel()
        self._powers, self._units = powers.ravel(), units.ravel()
        self._initial = self._absolute(initial_mm)

    def take(self, index: Indices) -> Self:
        taken = copy.copy(self)
        taken._rows, taken._initial = _take(self._rows, index), _take(self._initial, index)
        return taken

    def _absolute(self, sizes_mm: Floats) -> Floats:
        logs = np.log(sizes_mm)
        piece = np.searchsorted(self._starts[1:], logs)
        at = self._rows + piece
        within = _power_integral(self._powers[at], logs - self._starts[piece])
        return np.asarray(self._totals[at] + self._units[at] * within)

    def to(self, sizes_mm: Floats) -> Floats:
        return self._absolute(sizes_mm) - self._initial

    def size(self, progress: Floats) -> Floats:
        target = self._initial + progress
        piece = self._piece_with(target)
        at = self._rows + piece
        beyond = _power_inverse(self._powers[at], (target - self._totals[at]) / self._units[at])
        return _exp(self._starts[piece] + beyond)

    def _piece_with(self, totals: Floats) -> Indices:
        if self._totals.size == self._starts.size:
            return np.searchsorted(self._totals[1:], totals, side="right")
        # Each m has a row of its own, and all are searched at once.
        at, length = np.broadcast_to(self._rows, totals.shape).copy(), self._starts.size
        while length > 1:
            half = length // 2
            at += half * (self._totals[half:].take(at) <= totals)
            length -= half
        return at - self._rows


@dataclass(frozen=True, eq=False)
class Crack:
    """Cracks from the start of a life. The arrays broadcast against each other and against the arguments."""

    critical_size_mm: Floats
    log_rate: Floats
    _progress: _PlainProgress | _PiecewiseProgress

    def take(self, index: Indices) -> "Crack":
        """The cracks at these places along the first axis."""
        return Crack(_take(self.critical_size_mm, index), _take(self.log_rate, index), self._progress.take(index))

    def faster(self, log_factor: Floats) -> "Crack":
        """The same cracks with their rate multiplied by exp(`log_factor`)."""
        return Crack(self.critical_size_mm, self.log_rate + log_factor, self._progress)

    @cached_property
    def _rate(self) -> Floats:
        return _exp(self.log_rate)

    def size_mm(self, years: Floats | float) -> Floats:
        """The size after this time. It stops at the critical size."""
        return np.minimum(self._progress.size(self._rate * years), self.critical_size_mm)

    def years_to(self, sizes_mm: Floats | float) -> Floats:
        """The time to grow to this size; negative if the crack starts larger."""
        return self._progress.to(np.asarray(sizes_mm)) / self._rate

    @property
    def life_years(self) -> Floats:
        """The time to the critical size; 0 if the crack starts there."""
        return np.maximum(self.years_to(self.critical_size_mm), 0)


@dataclass(frozen=True, eq=False)
class Growth:
    """A group's growth law: its certain inputs by key, and its geometry."""

    certain: Mapping[str, float]
    geometry: Geometry | None

    @classmethod
    def of(cls, group: ParisGroup) -> Self:
        return cls({key: float(value) for key, value in group if isinstance(value, int | float)}, group.geometry)

    def crack(self, values: Mapping[str, Floats], stress_factor: Floats | float = 1.0) -> Crack:
        """The cracks with these values of the uncertain inputs."""
        inputs = {key: np.asarray(value) for key, value in {**self.certain, **values}.items()}
        exponent = inputs["paris_m"]
        log_stress = np.log(stress_factor * math.sqrt(math.pi))
        log_stress = sum((np.log(inputs[key]) for key in STRESS_KEYS if key in inputs), log_stress)
        log_rate = sum((np.log(inputs[key]) for key in LINEAR_KEYS), exponent * log_stress)
        if SPECTRUM_KEY in inputs:
            log_rate = log_rate + special.gammaln(1 + exponent / np.maximum(inputs[SPECTRUM_KEY], 1e-3))
        return self._crack(inputs[INITIAL_KEY], inputs["critical_size_mm"], exponent, log_rate)

    def crack_at_rate(self, initial_mm: Floats, log_rate: Floats) -> Crack:
        """For a law whose m and critical size are certain."""
        critical, exponent = (np.asarray(self.certain[key]) for key in ("critical_size_mm", "paris_m"))
        return self._crack(initial_mm, critical, exponent, log_rate)

    def _crack(self, initial_mm: Floats, critical_mm: Floats, exponent: Floats, log_rate: Floats) -> Crack:
        critical = np.minimum(critical_mm, self.geometry.largest_mm if self.geometry else np.inf)
        if self.geometry is None:
            return Crack(critical, log_rate, _PlainProgress(initial_mm, exponent))
        return Crack(critical, log_rate, _PiecewiseProgress(initial_mm, exponent, self.geometry))
