"""The long-term distribution of stress ranges, as a scale in MPa times a range s of no unit."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np
from scipy import special

from beachmark.engine.inputs.loads import StressHistogram
from beachmark.engine.numerics.arrays import Floats

_TABLE_STEP, _TABLE_START, _TABLE_SIZE = 1 / 256, -25.0, 8000  # In ln (s^λ). The tail is then right to about 1e-4.


class Spectrum(Protocol):
    def log_moment(self, exponent: Floats) -> Floats:
        """ln E[s^m]."""

    def share_above(self, exponent: Floats, log_range: Floats) -> Floats:
        """The share of E[s^m] that comes from ranges whose ln is at least this."""


@dataclass(frozen=True, eq=False)
class WeibullSpectrum:
    shape: Floats

    def log_moment(self, exponent: Floats) -> Floats:
        return special.gammaln(1 + exponent / self.shape)

    def share_above(self, exponent: Floats, log_range: Floats) -> Floats:
        """The incomplete gamma function Q(1 + m/λ, s^λ)."""
        order, logs = 1 + exponent / self.shape, self.shape * log_range
        if np.ndim(order):
            return special.gammaincc(order, np.exp(np.minimum(logs, 7)))
        places = np.minimum(np.maximum((logs - _TABLE_START) / _TABLE_STEP, 0), _TABLE_SIZE - 1)
        (values, rises), rows = _log_tails(float(order)), places.astype(np.intp)
        return np.asarray(np.exp(values.take(rows) + (places - rows) * rises.take(rows)))


@lru_cache(maxsize=256)
def _log_tails(order: float) -> tuple[Floats, Floats]:
    logs = np.log(special.gammaincc(order, np.exp(_TABLE_START + _TABLE_STEP * np.arange(_TABLE_SIZE))) + 1e-300)
    return logs, np.diff(logs, append=logs[-1])


@dataclass(frozen=True, eq=False)
class DiscreteSpectrum:
    """Rising ranges, and the share of the cycles that each has."""

    log_ranges: Floats
    shares: Floats

    def log_moment(self, exponent: Floats) -> Floats:
        return np.asarray(np.log(self._terms(exponent).sum(axis=-1)))

    def share_above(self, exponent: Floats, log_range: Floats) -> Floats:
        terms = self._terms(exponent)
        terms = terms / terms.sum(axis=-1, keepdims=True)
        if np.ndim(exponent):
            return np.asarray((terms * (self.log_ranges >= log_range[..., None])).sum(axis=-1))
        return np.asarray(np.append(np.cumsum(terms[::-1])[::-1], 0)[np.searchsorted(self.log_ranges, log_range)])

    def _terms(self, exponent: Floats) -> Floats:
        return np.asarray(self.shares * np.exp(np.multiply.outer(exponent, self.log_ranges)))


_ONE_RANGE = DiscreteSpectrum(np.zeros(1), np.ones(1))


def spectrum_of(inputs: Mapping[str, Floats], histogram: StressHistogram | None) -> tuple[Floats, Spectrum]:
    """The scale in MPa, and the spectrum."""
    if histogram:
        ranges, counts = np.array(sorted(zip(histogram.ranges_mpa, histogram.counts, strict=True))).T
        used, largest = ranges * counts > 0, ranges[counts > 0].max()
        return np.array(largest), DiscreteSpectrum(np.log(ranges[used] / largest), counts[used] / counts.sum())
    if "stress_range_mpa" in inputs:
        return inputs["stress_range_mpa"], _ONE_RANGE
    return inputs["stress_weibull_scale_mpa"], WeibullSpectrum(np.maximum(inputs["stress_weibull_shape"], 1e-3))


def unit_spectrum(kind: StressHistogram | float) -> Spectrum:
    """Of a histogram, of a Weibull shape, or for 0 of one range."""
    if isinstance(kind, StressHistogram):
        return spectrum_of({}, kind)[1]
    return WeibullSpectrum(np.array(kind)) if kind else _ONE_RANGE
