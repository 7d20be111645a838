"""The probability of what was seen in a life, and of the member's failure afterwards (SSC-355, 3.11 to 3.26).

For a member last seen unfailed at s, both are sums over the times τ at which its crack may have started:

    likelihood = exp(−exp(r)·s)·Σ P(τ | α, β)·exp(−K(s − τ) | r, q)·P(findings | τ, a₀, c, POD)

Each factor depends on parameters of its own, so matrix products give the sum at all their combinations. The axes are
S rows of L lives (see `LifeSet`); G, H and A points of growth, hazard and initiation; M method points; n nodes; T ages.
"""

from functools import cached_property

import numpy as np
from scipy import special

from beachmark.engine.models.initiation.life_sets import LifeSet
from beachmark.engine.models.initiation.quadrature import Quadrature
from beachmark.engine.numerics.arrays import Floats, Indices, concatenated, floored_exp, triple_products

_WINDOW_SDS = np.array([6.5, 3.2, 1.2, -1.2, -3.2, -6.5])  # The edges of the panels about a measured size.
_LOG_FLOOR = -230.0  # Of each scaled factor. Products of numbers near underflow are slow.
_IMPOSSIBLE = 1e-90  # A scaled sum below this holds nothing but floors.
_LOG_NEGLIGIBLE = -30.0  # A node's share of a likelihood: time against the smallest probability that is accurate.
_LOG_NEVER = -1e5  # For ln 0 in a matrix product, where 0·∞ would be undefined.


class LifeIntegrals:
    """The three factors of a set of lives. The last node, τ = ∞, stands for a crack that has not started yet."""

    def __init__(self, lives: LifeSet, quadrature: Quadrature) -> None:
        self.lives, self._quadrature = lives, quadrature
        self._parameters, self._cracked = quadrature.parameters, lives.lives[0].cracked
        self._sds_mm = np.array([quadrature.likelihood.methods[name].sizing_sd_mm for name in lives.measurements[0]])
        survived = lives.survived_years[:, None, None]
        times, log_initiation = self._nodes()
        self.times = concatenated([times, np.full((1, 1, 1), np.inf)])
        """(S, G or 1, n)"""
        not_yet = np.full(survived.shape, -np.inf) if self._cracked else -self._parameters.initiation_hazard(survived)
        log_initiation = concatenated([log_initiation, not_yet])
        log_survival = -self._parameters.crack_hazard(survived - self.times[:, :, None])
        by_look = self._log_detections()
        if lives.shared:  # Cracks that started long ago would have been found, or have failed the member.
            largest = (lives.looks.counts[0] @ by_look[0].max(axis=(1, 2))).max(axis=0)
            largest += (log_initiation - not_yet).max(axis=(0, 1, 2)) + log_survival.max(axis=(0, 1, 2))
            kept = np.s_[..., (largest > _LOG_NEGLIGIBLE).argmax() :]
            self.times, by_look = self.times[kept], by_look[kept]
            log_initiation, log_survival = log_initiation[kept], log_survival[kept]
        log_findings = self._log_findings(by_look)
        if self._cracked:  # The findings can call for a crack so old that its survival alone would underflow.
            mildest = log_survival.max(axis=2, keepdims=True)
            log_survival, log_findings = log_survival - mildest, log_findings + mildest[:, :, None]
        self.initiation, scale = _scaled(log_initiation)
        """(S, G or 1, A, n)"""
        self.survival = floored_exp(log_survival, _LOG_FLOOR)
        """(S, G or 1, H, n)"""
        self.findings, findings_scale = (
            _scaled(log_findings) if self._cracked else (floored_exp(log_findings, _LOG_FLOOR), 0)
        )
        """(S, G or 1, L, M or 1, n)"""
        constant = (self._parameters.hazard * survived)[..., None, None]
        self._log_scale = scale[:, :, None, :, None, None] - constant
        if self._cracked:
            self._log_scale = self._log_scale + np.asarray(findings_scale)[:, :, None, None]

    def log_likelihoods(self) -> Floats:
        """Of each life, (S, G, H, A, L, M)."""
        logs = np.log(self._totals)
        if self._totals.min() < _IMPOSSIBLE:
            logs[self._totals < _IMPOSSIBLE] = -np.inf
        logs += self._log_scale
        if self.lives.lives[0].failed:
            found = np.array([[life.last_seen_years] for life in self.lives.lives]) - self.lives.start_years
            spans = found - self.lives.survived_years
            by_new_crack = self._quadrature.failure_by_new_crack(self.lives.survived_years, spans)
            with np.errstate(divide="ignore"):
                logs += np.log(self.failure_probabilities(spans, by_new_crack)[:, :, :, 0])
        return np.asarray(logs)

    def failure_probabilities(self, spans_years: Floats, by_new_crack: Floats) -> Floats:
        """Within these times (S, T) of being last seen unfailed, at each point: (S, G, H, T, A, L, M).

        `by_new_crack` (S, H, T, A) is `Quadrature.failure_by_new_crack` for the same times.
        """
        failed = self._sum(self.survival[:, :, :, None] * self._failing(slice(None), spans_years))
        if not self._cracked:
            failed += (by_new_crack[:, None] * self.initiation[:, :, None, None, :, -1])[..., None, None]
        failed /= self._totals[:, :, :, None]
        return failed

    def posterior_masses(self, weights: Floats) -> tuple[Floats, Floats]:
        """The posterior probability of each node, (S·L, G or 1, H, n), and of no crack yet, (S·L, H, A).

        The `weights` (G, H, A, M) are those of the points. A mean forecast needs no more of the findings than these.
        """
        unused = tuple(axis for axis, own in enumerate((1, 2, 3, 5)) if self._totals.shape[own] == 1)
        shares = weights.sum(axis=unused, keepdims=True)[:, :, :, None] / self._totals
        rows, growths, hazards, initiations, lives, _ = shares.shape
        masses = np.moveaxis(shares, 3, 5).reshape(rows, growths, -1, initiations) @ self.initiation
        masses = masses.reshape(rows, growths, hazards, lives, -1, masses.shape[-1])
        masses = np.einsum("sghlmn,sglmn->slghn", masses, self.findings)
        masses = (masses if self.times.shape[1] > 1 else masses.sum(axis=2, keepdims=True)) * self.survival[:, None]
        not_yet = np.einsum("sghalm,sga->slha", shares, self.initiation[..., -1])
        return masses.reshape(-1, *masses.shape[2:]), not_yet.reshape(-1, hazards, initiations)

    def mean_failure_probabilities(self, masses: Floats, places: Indices, spans_years: Floats) -> Floats:
        """Leaving out new cracks, the posterior probability that each of these lives fails, (places, T).

        `masses` are those of the nodes from `posterior_masses`. The spans (places, T) count from being last seen.
        """
        rows = places // len(self.lives.rows[0])
        if not rows.any() and (spans_years == spans_years[0]).all():
            rows, spans_years = rows[:1], spans_years[:1]
        by_age = np.moveaxis(self._failing(rows, spans_years), 3, 4).reshape(len(rows), -1, spans_years.shape[1])
        masses = masses[places].reshape(len(places), -1)
        return masses @ by_age[0] if len(rows) == 1 else (masses[:, None] @ by_age)[:, 0]

    def misfit(self) -> Floats:
        """The χ² tail probability of the residuals that the best τ leaves in two or more measured sizes, (S, G)."""
        size, _, growth = self._size_estimate
        residuals = (self.lives.measurements[2][:, None] - size * growth) / np.where(self._sds_mm, self._sds_mm, np.inf)
        return np.asarray(special.chdtrc(len(self._sds_mm) - 1, (residuals**2).sum(axis=2)))

    @cached_property
    def _totals(self) -> Floats:
        return self._sum(self.survival[:, :, :, None])[:, :, :, 0]

    def _sum(self, by_hazard: Floats) -> Floats:
        """Over the nodes, with this factor (S, G or 1, H, T, n) in place of the survival: (S, G, H, T, A, L, M)."""
        first, last = (x.reshape(*x.shape[:2], -1, x.shape[-1]) for x in (by_hazard, self.findings))
        sums = triple_products(first, self.initiation, last)
        return sums.reshape(*sums.shape[:2], *by_hazard.shape[2:4], -1, *self.findings.shape[2:4])

    def _failing(self, rows: Indices | slice, spans_years: Floats) -> Floats:
        """Given τ, 1 − exp(−∫ exp(r + q·u) du) over the crack's ages u in each span: (rows, G or 1, H, T, n)."""
        hazard, growth = self._parameters.hazard, self._parameters.hazard_growth
        ages = (self.lives.survived_years[rows, None] - self.times[rows])[:, :, None].clip(0)
        spans = spans_years[:, None, None]
        rates = hazard * np.exp(np.minimum(growth * ages, 300))
        hazards = rates[:, :, :, None] * (np.expm1(np.minimum(growth * spans, 300)) / -growth)[..., None]
        hazards[..., -1] = -hazard * spans
        return np.asarray(np.negative(np.expm1(hazards, out=hazards), out=hazards))

    @cached_property
    def _size_estimate(self) -> tuple[Floats, Floats, Floats]:
        """The size at the last measurement and its standard deviation, (S, G, 1), and each size over it, (S, G, J).

        Every size is a multiple of that one, so all measurements together make one normal likelihood for it.
        """
        years, sizes_mm = (each[:, None] for each in self.lives.measurements[1:])
        growth = np.exp(np.maximum(self._parameters.growth_rate * (years - years[..., -1:]), -300))
        if not self._sds_mm.all():
            exact = self._sds_mm == 0
            return sizes_mm[..., exact] / growth[..., exact], np.zeros(1), growth
        precision = ((growth / self._sds_mm) ** 2).sum(axis=2, keepdims=True)
        return (sizes_mm * growth / self._sds_mm**2).sum(axis=2, keepdims=True) / precision, precision**-0.5, growth

    def _nodes(self) -> tuple[Floats, Floats]:
        """The times τ, (S, G or 1, n), and ln P(τ), (S, G or 1, A, n)."""
        parameters, latest = self._parameters, self.lives.latest_initiation_years[:, None]
        if not self._sds_mm.size:
            return self._quadrature.past_cracks(self.lives, latest * np.array([0, 1]))
        size, sd, _ = self._size_estimate
        _, years, sizes_mm = self.lives.measurements
        if self._sds_mm.all():
            window = years[:, None, -1:] - parameters.years_to(size + sd * _WINDOW_SDS)
            return self._quadrature.past_cracks(self.lives, np.clip(window, 0, latest))
        # An exact size a fixes τ, whose Weibull density then counts with dτ/da = 1/(c·a) (equation 3.19).
        exact_years, exact_mm = (each[:, None, self._sds_mm == 0] for each in (years, sizes_mm))
        times = exact_years - parameters.years_to(exact_mm)
        possible = (times > 0) & (times <= latest + 1e-12)
        times = np.clip(times, 1e-300, latest.clip(1e-300))
        hazard = parameters.initiation_hazard(times[:, :, None])
        with np.errstate(divide="ignore"):
            logs = (
                np.log(parameters.shape * hazard)
                - hazard
                - np.log(times * parameters.growth_rate * exact_mm)[:, :, None]
            )
        return times, np.where(possible[:, :, None], logs, -np.inf)

    def _log_detections(self) -> Floats:
        """ln P(the hit or the miss | τ) of each look, (S, K, G, M or 1, n)."""
        likelihood, looks = self._quadrature.likelihood, self.lives.looks
        _, years, measured_mm = self.lives.measurements
        sizes = self._parameters.size_mm(looks.years[:, :, None, None] - self.times[:, None])  # (S, K, G, n)
        for exact in np.flatnonzero(self._sds_mm == 0):  # Free of rounding, which matters at a threshold.
            rows, places = np.nonzero(looks.years == years[:, exact, None])
            sizes[rows, places, :, 0] = measured_mm[rows, exact, None]
        used = [likelihood.pod_values.get(name, {}) for seen in looks.kinds for name in seen.methods]
        method_points = max((len(values) for own in used for values in own.values()), default=1)
        each = np.zeros((*sizes.shape[:3], method_points, sizes.shape[3]))
        for kind, seen in enumerate(looks.kinds):
            if seen.result == "crack":
                each[looks.kind_of == kind] = _LOG_NEVER
            cracked = (looks.kind_of == kind)[..., None, None] & (sizes > 0)
            np.moveaxis(each, 3, 0)[:, cracked] = np.maximum(likelihood.log_detection(seen, sizes[cracked]), _LOG_NEVER)
        return each

    def _log_findings(self, by_look: Floats) -> Floats:
        """ln P(the hits, misses and measured sizes | τ), (S, G, L, M or 1, n), given `_log_detections`."""
        likelihood, (methods, years, measured_mm) = self._quadrature.likelihood, self.lives.measurements
        rows, _, growths, method_points, nodes = by_look.shape
        telling = by_look.any(axis=(0, 2, 3, 4))
        by_look = by_look[:, telling].reshape(rows, telling.sum(), growths, method_points * nodes)
        total = self.lives.looks.counts[:, None, :, telling] @ by_look.swapaxes(1, 2)
        total = total.reshape(rows, growths, -1, method_points, nodes)
        if self._cracked:
            total[total <= _LOG_NEVER] = -np.inf
        for i, method in enumerate(methods):
            sizes = self._parameters.size_mm(years[:, i, None, None] - self.times)
            total += likelihood.log_sizing(method, measured_mm[:, i, None, None], sizes)[:, :, None, None]
        return np.asarray(total)


def _scaled(logs: Floats) -> tuple[Floats, Floats]:
    """The values over the largest of each last axis, and ln of that."""
    top = logs.max(axis=-1)
    return floored_exp(logs - np.where(np.isfinite(top), top, 0)[..., None], _LOG_FLOOR), top
