"""Posteriors from k-of-n counts that are seen only when k ≥ 1: Swilem, equations 7 to 10, 14 and 15."""

import math
from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from beachmark.engine.models.results import HeatMap, Summary
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.gauss import unit_rule
from beachmark.engine.pod.field_records import FieldOptions

_NEGLIGIBLE = 16.0  # Log-likelihood below the peak at which a range is cut: lost tail against wasted nodes.
_MOST_SIZES = 300  # More are gathered into as many bins: time against a slight blur of the sizes.


def log_seen(log_odds: Floats, inspectors: int) -> Floats:
    """ln(1 − (1 − p)^n): that at least one inspector finds the crack."""
    seen = np.log(-np.expm1(inspectors * special.log_expit(-np.maximum(log_odds, -40))))
    return seen + np.minimum(log_odds + 40, 0)


def _log_none_given_seen(log_odds: Floats, inspectors: int) -> Floats:
    """What is left of the logarithm of equation 8 without its binomial coefficient and k times the log odds."""
    return inspectors * special.log_expit(-log_odds) - log_seen(log_odds, inspectors)


def chances_of_counts(log_odds: Floats, inspectors: int) -> Floats:
    """Equation 8, (n, cracks): that k = 1 … n inspectors find a crack of these log odds, given that one does."""
    k = np.arange(1, inspectors + 1)[:, None]
    ways: Floats = np.asarray(special.comb(inspectors, k), float)
    return ways * np.exp(k * log_odds + _log_none_given_seen(log_odds, inspectors))


def pooled_pod(found_by: Floats, inspectors: int) -> float:
    """The likeliest common POD, at which the expected count of finders equals the mean count."""
    mean = float(found_by.mean())
    if mean in (1, inspectors):
        return float(mean == inspectors)
    return optimize.brentq(lambda pod: inspectors * pod / (1 - (1 - pod) ** inspectors) - mean, 1e-7, 1)


def _midpoints(low: Floats | float, high: Floats | float, count: int) -> Floats:
    return low + (high - low) * (np.arange(count) + 0.5) / count


def _zoomed(log_density: Callable[[Floats], Floats], low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The part of each row's range that matters, for densities with one peak. The limits are columns."""
    for _ in range(12):
        nodes = _midpoints(low, high, 16)
        logs, step = log_density(nodes), (high - low) / 16
        matters = logs > logs.max(axis=1, keepdims=True) - _NEGLIGIBLE
        low = np.maximum(low, np.where(matters, nodes, np.inf).min(axis=1, keepdims=True) - step)
        high = np.minimum(high, np.where(matters, nodes, -np.inf).max(axis=1, keepdims=True) + step)
        if matters.sum(axis=1).min() >= 8:
            break
    return low, high


def summary(values: Floats, weights: Floats) -> Summary:
    mean = float(values @ weights)
    p05, median, p95 = quantiles(values, weights, (0.05, 0.5, 0.95))
    return Summary(mean=mean, sd=math.sqrt((values - mean) ** 2 @ weights), p05=p05, median=median, p95=p95)


def quantiles(values: Floats, weights: Floats, levels: tuple[float, ...]) -> list[float]:
    distinct, place = np.unique(values, return_inverse=True)
    mass = np.bincount(place, weights)
    return [float(value) for value in np.interp(levels, np.cumsum(mass) - mass / 2, distinct)]


def false_call_posterior(found_by: Floats, inspectors: int) -> tuple[Floats, Floats]:
    """Equally spaced probabilities and their weights, under a uniform prior."""

    def log_likelihood(probabilities: Floats) -> Floats:
        log_odds = special.logit(probabilities)
        logs: Floats = found_by.sum() * log_odds + len(found_by) * _log_none_given_seen(log_odds, inspectors)
        return logs

    nodes = _midpoints(*_zoomed(log_likelihood, np.zeros((1, 1)), np.ones((1, 1))), 200)[0]
    return nodes, special.softmax(log_likelihood(nodes))


class ClassPosterior:
    """α and β of one class as weighted nodes. Each β has its own range of α, as the posterior is a narrow ridge."""

    def __init__(self, sizes_mm: Floats, found_by: Floats, options: FieldOptions) -> None:
        self._options = options
        x = np.log(sizes_mm)
        self._finds, self._finds_by_size = float(found_by.sum()), float(found_by @ x)
        place = np.unique(x, return_inverse=True)[1]
        if place.max() >= _MOST_SIZES:  # Sizes that all but agree are taken at their mean.
            place = np.unique(np.round((x - x.min()) / np.ptp(x) * _MOST_SIZES), return_inverse=True)[1]
        self._counts = np.bincount(place)
        self._x = np.bincount(place, x) / self._counts

        low, high = _zoomed(
            lambda betas: self._log_marginal(betas[0])[None], *np.reshape(options.beta_range, (2, 1, 1))
        )
        nodes, weights = unit_rule(64)
        betas = (low + (high - low) * nodes)[0]
        low, high = self._alpha_limits(betas)
        alphas = low + (high - low) * nodes
        logs = self._log_likelihood(alphas, betas[:, None]) + np.log((high - low) * np.outer(weights, weights))
        self.alphas, self.betas = alphas.ravel(), np.repeat(betas, len(nodes))
        self.weights: Floats = special.softmax(logs.ravel())

    def _log_likelihood(self, alphas: Floats, betas: Floats) -> Floats:
        log_odds = alphas[..., None] + betas[..., None] * self._x
        rest = _log_none_given_seen(log_odds, self._options.inspectors) @ self._counts
        return self._finds * alphas + self._finds_by_size * betas + rest

    def _alpha_limits(self, betas: Floats) -> tuple[Floats, Floats]:
        low, high = (np.full((len(betas), 1), float(limit)) for limit in self._options.alpha_range)
        return _zoomed(lambda alphas: self._log_likelihood(alphas, betas[:, None]), low, high)

    def _log_marginal(self, betas: Floats) -> Floats:
        low, high = self._alpha_limits(betas)
        logs = self._log_likelihood(_midpoints(low, high, 24), betas[:, None]) + np.log(high - low)
        return np.asarray(special.logsumexp(logs, axis=1))

    def heat_map(self) -> HeatMap:
        alphas, betas = (
            np.linspace(low, high, 60)
            for low, high in (quantiles(values, self.weights, (2e-4, 1 - 2e-4)) for values in (self.alphas, self.betas))
        )
        logs = self._log_likelihood(alphas[None], betas[:, None])
        density = np.exp(logs - logs.max()).round(4)
        return HeatMap(x_key="alpha", y_key="beta", x=alphas.tolist(), y=betas.tolist(), density=density.tolist())

    def draws(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Stratified draws of α and β, in random order."""
        chosen = rng.permutation(np.searchsorted(np.cumsum(self.weights), _midpoints(0.0, 1.0, count)))
        return self.alphas[chosen], self.betas[chosen]
