"""The probability of what was seen in one life of a member, and of its failure afterwards (SSC-355, 3.11 to 3.26).

Both are integrals over the time at which the crack started. The constant hazard exp(r) acts whether there is a crack
or not, so it stands outside them. Several lives are computed together, along axis S.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from beachmark.engine.inspection.histories import Life, Observation
from beachmark.engine.inspection.method_points import MethodPoints
from beachmark.engine.models.initiation.life_sets import early_misses
from beachmark.engine.models.initiation.panels import Panels
from beachmark.engine.models.initiation.parameters import initiation_nodes
from beachmark.engine.models.interface import spanned_ages
from beachmark.engine.numerics.arrays import Floats, Indices, appended

_WINDOW_SDS = np.array([6.5, 3.2, 1.2, -1.2, -3.2, -6.5])


@dataclass(frozen=True, eq=False)
class Terms:
    """The likelihood of being seen unfailed is exp(log_scale)·Σ initiation·crack over the nodes."""

    times: Floats
    """When the crack started, (S, B, nodes). If none was found, a last node stands for 'not yet'."""
    initiation: Floats
    """(S, B, A, nodes)"""
    crack: Floats
    """(S, B, nodes, M)"""
    log_scale: Floats
    """(S, B, A, M)"""


class LifeLikelihood:
    """Of one life, or of those of a `LifeSet` with a crack or failure."""

    def __init__(self, lives: Sequence[Life], panels: Panels, methods: MethodPoints) -> None:
        self._life, self._panels, self._methods = lives[0], panels, methods
        self._parameters, self._cracked = panels.parameters, self._life.cracked
        misses = _misses(lives)
        shared = self._life.unfailed[early_misses(self._life) :]
        self._seen = [*(seen for seen, _ in misses), *shared]
        self._rows: list[Indices | slice] = [*(rows for _, rows in misses), *[slice(None)] * len(shared)]
        """The lives that have each of those observations."""
        self._ages = np.array([seen.age_years - self._life.start_years for seen in self._seen])
        self._last_seen = float(self._ages[-1]) if self._seen else 0.0
        self._measured = [i for i, seen in enumerate(self._seen) if seen.size_mm is not None]
        self._sizes_mm = np.array([[s.size_mm for s in life.observations if s.size_mm is not None] for life in lives])
        self._sds_mm = np.array([methods.methods[self._seen[i].method or ""].sizing_sd_mm for i in self._measured])

    @property
    def size(self) -> int:
        return self.terms.initiation.size + self.terms.crack.size

    def log_likelihood(self, members: Floats) -> Floats:
        """Of that many of each life, (M, B, A)."""
        with np.errstate(divide="ignore"):
            logs = np.moveaxis(self.terms.log_scale + np.log(self._total), 3, 1)
            if self._life.failed:
                logs = logs + np.log(self.failure_probability(np.array([self._life.last_seen_years]))[..., 0])
        return np.asarray((members[:, None, None, None] * logs).sum(axis=0))

    def failure_probabilities(
        self, rows: Indices, ages_years: Floats, least_span_years: float = 0.0
    ) -> Iterator[tuple[Indices, Floats]]:
        ages_years = spanned_ages(ages_years, self._life.last_seen_years, least_span_years)
        yield np.arange(len(rows)), np.moveaxis(self.failure_probability(ages_years)[rows], 0, 4)

    def failure_probability(self, ages_years: Floats) -> Floats:
        """Given that it was unfailed when last seen: (S, M, B, A, ages)."""
        parameters, terms = self._parameters, self.terms
        ages = np.maximum(ages_years - self._life.start_years, self._last_seen)
        constant = parameters.hazard[:, None, None] * (ages - self._last_seen)
        times = terms.times[..., None]
        added = parameters.crack_hazard(ages - times) - parameters.crack_hazard(self._last_seen - times)
        failing = -np.expm1(-added - constant)  # (S, B, nodes, ages)
        initiation, crack = terms.initiation, terms.crack
        if self._cracked:
            return np.multiply(_triple_sum(initiation, crack, failing), self._inverse_total, order="C")
        new = self._panels.new_cracks.failure_probability(self._last_seen, ages)
        new = initiation[..., -1:] * (np.exp(-constant) * new - np.expm1(-constant))
        result = np.multiply(np.moveaxis(crack[:, :, -1:], 3, 1)[..., None], new[:, None], order="C")
        if self._seen:
            result += _triple_sum(initiation[..., :-1], crack[:, :, :-1], failing[:, :, :-1])
        result *= self._inverse_total
        return result

    def misfit(self) -> Floats:
        """The χ² tail probability of the residuals that the best initiation time leaves in the measurements, (S, B)."""
        if len(self._measured) < 2:
            return np.ones((1, 1))
        size, _, growth = self._size_estimate
        residuals = (self._sizes_mm[:, None] - size[..., None] * growth) / np.where(self._sds_mm, self._sds_mm, np.inf)
        return np.asarray(special.chdtrc(len(self._measured) - 1, (residuals**2).sum(axis=2)))

    @cached_property
    def _total(self) -> Floats:
        return self.terms.initiation @ self.terms.crack

    @cached_property
    def _inverse_total(self) -> Floats:
        return np.ascontiguousarray(np.moveaxis(1 / np.maximum(self._total, 1e-300), 3, 1))[..., None]

    @cached_property
    def _size_estimate(self) -> tuple[Floats, Floats, Floats]:
        """The size at the last measurement and its standard deviation, (S, B), and each measured size over it, (B, k).

        Every size is a multiple of that one, so all measurements together make one normal likelihood for it.
        """
        ages = self._ages[self._measured]
        growth = np.exp(np.maximum(self._parameters.growth_rate[:, None] * (ages - ages[-1]), -300))
        if not self._sds_mm.all():
            exact = int(self._sds_mm.argmin())
            return self._sizes_mm[:, exact, None] / growth[:, exact], np.zeros((1, 1)), growth
        precision = ((growth / self._sds_mm) ** 2).sum(axis=1)
        return self._sizes_mm @ (growth / self._sds_mm**2).T / precision, precision[None] ** -0.5, growth

    @cached_property
    def terms(self) -> Terms:
        parameters = self._parameters
        times, log_initiation = self._nodes()
        log_crack = self._log_detection(times) - parameters.crack_hazard(self._last_seen - times)[..., None]
        if not self._cracked:
            times = appended(times, np.full((1, 1, 1), self._last_seen), axis=2)
            log_initiation = appended(log_initiation, -parameters.initiation_hazard(times[:, :1, None, -1:]), axis=3)
            log_crack = appended(log_crack, np.zeros((1, 1, 1, 1)), axis=2)
        initiation, first_scale = _scaled(log_initiation, axis=3)
        crack, second_scale = _scaled(log_crack, axis=2)
        constant = parameters.hazard[:, None, None] * self._last_seen
        return Terms(times, initiation, crack, first_scale + second_scale - constant)

    def _nodes(self) -> tuple[Floats, Floats]:
        """Times of initiation, (S, B, nodes), and ln of the probability of each, (S, B, A, nodes)."""
        parameters, panels = self._parameters, self._panels
        if not self._seen:
            return np.zeros((1, 1, 0)), np.zeros((1, 1, 1, 0))
        found = [age for age, seen in zip(self._ages, self._seen, strict=True) if seen.result == "crack"]
        window = np.array([[[0, found[0] if found else self._last_seen]]])
        if self._measured:
            size, sd, _ = self._size_estimate
            measured_at = self._ages[self._measured[-1]]
            if not sd.any():
                return self._exact_node(measured_at - panels.years_to(size[..., None]), window[0, 0, 1])
            starts = measured_at - panels.years_to(size[..., None] + sd[..., None] * _WINDOW_SDS)
            window = np.clip(starts, 0, window[0, 0, 1])
        unsized = [
            (age, s.methods) for age, s in zip(self._ages, self._seen, strict=True) if s.method and not s.size_mm
        ]
        edges = panels.edges(self._ages, unsized, window)
        times, logs = initiation_nodes(parameters, edges[:, :, None], panels.order)
        return times[:, :, 0], logs

    def _exact_node(self, times: Floats, latest: float) -> tuple[Floats, Floats]:
        """An exact size fixes the time of initiation: its density, for each mm of that size (equation 3.19)."""
        parameters = self._parameters
        possible = (times > 0) & (times <= latest + 1e-12)
        times = np.clip(times, 1e-300, latest)
        hazard = parameters.initiation_hazard(times[:, :, None])
        size = self._sizes_mm[:, int(self._sds_mm.argmin()), None, None, None]
        with np.errstate(divide="ignore"):
            logs = np.log(parameters.shape[..., None] * hazard) - hazard - np.log(times[:, :, None])
        logs = logs - np.log(parameters.growth_rate[:, None, None] * size)
        return times, np.where(possible[:, :, None], logs, -np.inf)

    def _log_detection(self, times: Floats) -> Floats:
        """ln P(the hits, misses and measurements | a crack that started at each time), (S, B, nodes, M)."""
        parameters, measured = self._parameters, dict(zip(self._measured, range(len(self._measured)), strict=True))
        uncertain = any(name in self._methods.axes for seen in self._seen for name in seen.methods)
        growths = max(times.shape[1], len(parameters.growth_rate), len(parameters.initial_size_mm))
        total = np.zeros((len(self._sizes_mm), growths, times.shape[2], len(self._methods.log_weights) ** uncertain))
        for i, (seen, rows) in enumerate(zip(self._seen, self._rows, strict=True)):
            if seen.method is None:
                continue
            years = self._ages[i] - (times[rows] if len(times) > 1 else times)
            # The times rise, so only the first few nodes can have a crack at an early inspection.
            count = int((years >= 0).any(axis=(0, 1)).sum()) if seen.result == "no_crack" else None
            years = years[..., :count]
            sizes = parameters.size_mm(years)
            if i in measured:
                found, sd = self._sizes_mm[:, measured[i], None, None], self._sds_mm[measured[i]]
                if sd:
                    total += self._panels.likelihood.log_sizing(seen.method, found, sizes)[..., None]
                else:
                    sizes = found  # Free of rounding, which matters at a threshold.
            logs = self._panels.log_miss[seen.methods](sizes)
            if seen.result == "crack":  # The nodes end at the first find.
                with np.errstate(divide="ignore"):
                    total += np.log(-np.expm1(logs))
            else:
                total[rows, :, :count] += np.where(years[..., None] >= 0, logs, 0)
        return total


def _misses(lives: Sequence[Life]) -> list[tuple[Observation, Indices]]:
    """The early misses in order of age, each with the lives that have it."""
    having = defaultdict(list)
    for row, life in enumerate(lives):
        for seen, count in Counter(life.observations[: early_misses(life)]).items():
            for repeat in range(count):
                having[seen, repeat].append(row)
    return sorted(((seen, np.array(rows)) for (seen, _), rows in having.items()), key=lambda pair: pair[0].age_years)


def _triple_sum(initiation: Floats, crack: Floats, failing: Floats) -> Floats:
    """Σ over the nodes of (S, B, A, nodes)·(S, B, nodes, M)·(S, B, nodes, ages), as (S, M, B, A, ages).

    One matrix product does it, after the ages have been joined to the smaller of the other two.
    """
    ages = failing.shape[3]
    if initiation[0, :, :, 0].size > crack[0, :, 0].size:
        joined = np.multiply(crack[..., None], failing[:, :, :, None], order="C")
        summed = initiation @ joined.reshape(*joined.shape[:3], -1)
        return np.moveaxis(summed.reshape(*summed.shape[:3], -1, ages), 3, 1)
    joined = np.multiply(initiation.swapaxes(2, 3)[..., None], failing[:, :, :, None], order="C")
    summed = crack.swapaxes(2, 3) @ joined.reshape(*joined.shape[:3], -1)
    return np.moveaxis(summed.reshape(*summed.shape[:3], -1, ages), 2, 1)


def _scaled(logs: Floats, axis: int) -> tuple[Floats, Floats]:
    top = logs.max(axis=axis, keepdims=True)
    scaled = logs - np.where(np.isfinite(top), top, 0)
    return np.exp(scaled, out=scaled), top
