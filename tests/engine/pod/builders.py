"""Simulated trials, and likelihoods written with scipy.stats to check the fits against."""

import numpy as np
from scipy import optimize, stats

from beachmark.engine.inputs.priors import correlation_matrix
from beachmark.engine.pod.fit import fit
from beachmark.engine.pod.trials import FitOptions, FitRequest, Trial

DISTRIBUTIONS = {"logit": stats.logistic, "probit": stats.norm, "cloglog": stats.gumbel_l, "loglog": stats.gumbel_r}
CHI_SQUARE_95 = stats.chi2.ppf(0.95, 1)

SORENSEN = Trial(unit="mm", sizes=(0.3, 1, 2, 5, 10), hits=(1, 2, 4, 5, 6), misses=(5, 4, 2, 0, 0))
"""Sørensen et al., Table 2."""


def hit_trial(sizes, hits, **more):
    hits = np.asarray(hits, int)
    return Trial(sizes=np.asarray(sizes, float).tolist(), hits=hits.tolist(), misses=(1 - hits).tolist(), **more)


def simulated_hits(seed=0, count=120, ceiling=1.0, **more):
    """The true curve is log-logistic, with a50 = 2 and shape 3."""
    sizes = np.geomspace(0.5, 15, count)
    hits = np.random.default_rng(seed).random(count) < ceiling / (1 + (2 / sizes) ** 3)
    return hit_trial(sizes, hits, **{"unit": "mm", **more})


def simulated_signals(seed=0, count=80, floor=0.0, **more):
    """The signal is 100·size, with a scatter of 0.4 in its logarithm."""
    sizes = np.geomspace(0.4, 6, count)
    signals = np.maximum(100 * sizes * np.random.default_rng(seed).lognormal(0, 0.4, count), floor)
    return Trial(**{"sizes": sizes.tolist(), "signals": signals.tolist(), "unit": "mm", **more})


def repeated(trial, times, **more):
    """The same readings several times over."""
    lists = {key: getattr(trial, key) * times for key in ("sizes", "hits", "misses", "signals")}
    return Trial(unit=trial.unit, **lists, **more)


def fitted(*trials, **options):
    return fit(FitRequest(trials=trials, options=FitOptions(**options)))


def codes(result):
    return {warning.code for warning in result.warnings}


def binomial_log_likelihood(trial, pods):
    pods = np.clip(pods, 1e-300, 1 - 1e-16)
    return np.log(pods) @ trial.hits + np.log1p(-pods) @ trial.misses


def maximum(function, start, bounds=None):
    options = {"xatol": 1e-6, "fatol": 1e-9, "maxfev": 4000}
    found = optimize.minimize(lambda x: -function(*x), start, method="Nelder-Mead", bounds=bounds, options=options)
    return found.x, -found.fun


def covariance_at(function, point, step=1e-4):
    """The inverse of minus the Hessian, by central differences."""
    steps = step * np.eye(len(point))
    hessian = [
        [sum(s * t * function(*(point + s * a + t * b)) for s in (-1, 1) for t in (-1, 1)) for a in steps]
        for b in steps
    ]
    return np.linalg.inv(-np.array(hessian) / (4 * step**2))


def share_below(method, size_mm, pod):
    """The probability that the POD at a size is below `pod`, by plain Monte Carlo."""
    priors = method.priors()
    matrix = correlation_matrix(list(priors), method.correlations)
    scores = np.random.default_rng(0).multivariate_normal(np.zeros(len(priors)), matrix, 40_000).T
    values = {key: prior.value(row) for (key, prior), row in zip(priors.items(), scores, strict=True)}
    return np.mean(method.pod.probability(np.array(size_mm), values) < pod)
