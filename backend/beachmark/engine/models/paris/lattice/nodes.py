"""Cracks at J rates and N remaining lives: their prior, and the likelihood of what was seen of them."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from beachmark.engine.models.paris.lattice.courses import CourseSet, Look
from beachmark.engine.models.paris.lattice.law import Law
from beachmark.engine.models.paris.likelihood import Instruments
from beachmark.engine.numerics.arrays import Floats, floored_exp, runs

Reals = NDArray[np.floating[Any]]
"""In single precision for courses with nothing but misses, which halves the work. Others need the range of double."""

LOG_FLOOR = -120.0
"""Of each factor. Products of numbers near underflow are slow."""

SCALE = 2.0**60
"""Of the prior. It keeps a product of three factors in single precision clear of underflow too."""

VALUES_AT_ONCE = 200_000
"""Arrays of this size fit the processor's cache."""

_SINGLE_LOG_FLOOR = -34.0
_MOST_KEPT_VALUES = 4_000_000


class Nodes:
    """The remaining lives count from when a member was last seen unfailed.

    Two more nodes stand for the cracks beyond them: a first for those that start at the critical size, and a last for
    those that outlast `log_longest`, if that is given.
    """

    def __init__(
        self,
        law: Law,
        instruments: Instruments,
        initial_means: Floats,
        log_rates: Floats,
        log_years: Floats,
        widths: Floats,
        log_longest: Floats | None,
    ) -> None:
        """`initial_means` (B,) are scores. `log_years` (J or 1, N) have the `widths` (N or 1,)."""
        self._law, self._instruments, self._means = law, instruments, initial_means[:, None, None]
        self._log_rates, self._widths, self._open = log_rates[:, None], widths, log_longest is not None
        first = log_years[:, :1]
        self._years = np.exp(np.hstack([first - 20, log_years, first if log_longest is None else log_longest]))
        self.shape = (len(log_rates), self._years.shape[1])
        self._kept: dict[Look | float, Floats] = {}

    def prior(self, courses: CourseSet) -> Reals:
        """The mass of each node in a life that has run as long as these, given the rate, times `SCALE`: (J, N, B)."""
        served_years, precision = courses.courses[0].served_years, _precision(courses)
        law, lives = self._law, served_years + self._years[:, 1:]
        scores, slopes = law.initial_scores(self._log_rates + np.log(lives))
        offsets = ((scores - self._means) / law.initial_sd).astype(precision)
        slopes *= self._years[:, 1:] / (lives * law.initial_sd)
        masses = np.empty((len(self._means), *self.shape), precision)
        masses[..., 1:-1] = _exp(-(offsets[..., :-1] ** 2) / 2) * (slopes[:, :-1] * self._widths / math.sqrt(math.tau))
        masses[..., -1] = special.ndtr(offsets[..., -1]) * self._open
        critical = law.initial_scores(np.full(1, -np.inf))[0]
        masses[..., 0] = special.ndtr((self._means[..., 0] - critical) / law.initial_sd) * (served_years == 0)
        floored = np.moveaxis(masses.clip(math.exp(_log_floor(masses))), 0, 2)
        return np.asarray(np.multiply(floored, SCALE, order="C"))

    def likelihoods(self, courses: CourseSet) -> Iterator[tuple[slice, Reals]]:
        """Runs of the courses, with the probability of their hits, misses and sizes: (M or 1, courses, J, N)."""
        looks, counts = courses.looks
        terms = np.zeros((1, 0, math.prod(self.shape)), _precision(courses))
        if looks:
            terms = np.stack(np.broadcast_arrays(*(self._log_detection(look) for look in looks)), 1, dtype=terms.dtype)
        for run in runs(len(counts), VALUES_AT_ONCE // (self._instruments.count * terms.shape[2])):
            first = run.start
            logs = (counts[run].astype(terms.dtype) @ terms).reshape(len(terms), -1, *self.shape)
            for row in (row for row in courses.sized if first <= row < run.stop):
                for size in courses.courses[row].sizes:
                    logs[:, row - first] -= ((self._sizes_mm(size.years) - size.size_mm) / size.sd_mm) ** 2 / 2
            if not courses.courses[0].served_years:
                logs[:, courses.seen[(courses.seen >= first) & (courses.seen < run.stop)] - first, :, 0] = -np.inf
            yield run, _exp(logs)

    def _sizes_mm(self, years_before: float) -> Floats:
        if (sizes := self._kept.get(years_before)) is None:
            sizes = self._keep(years_before, self._law.size_mm(self._log_rates + np.log(self._years + years_before)))
        return sizes

    def _log_detection(self, look: Look) -> Floats:
        """(M or 1, J·N)."""
        if (logs := self._kept.get(look)) is None:
            sizes = self._sizes_mm(look.years_before).ravel()
            logs = self._keep(look, self._instruments.log_detection(look.method, look.found, sizes).T)
        return logs

    def _keep(self, key: Look | float, values: Floats) -> Floats:
        if len(self._kept) * values.size < _MOST_KEPT_VALUES:
            self._kept[key] = values
        return values


def like(model: Reals, values: Floats) -> Reals:
    """The values in the precision of the model, but 0 where they are below its floor."""
    return np.where(np.abs(values) > math.exp(_log_floor(model)), values.clip(-1e15, 1e15), 0).astype(
        model.dtype, order="C"
    )


def _precision(courses: CourseSet) -> type[np.floating[Any]]:
    return np.float64 if any(look.found for look in courses.looks[0]) else np.float32


def _log_floor(values: Reals) -> float:
    return _SINGLE_LOG_FLOOR if values.dtype == np.float32 else LOG_FLOOR


def _exp(logs: Reals) -> Reals:
    return floored_exp(logs, _log_floor(logs))
