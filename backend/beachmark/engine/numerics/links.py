"""The S-shaped functions F that turn a straight line η into a probability, in logarithms so that both tails hold."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from beachmark.engine.numerics.arrays import Floats

LinkName = Literal["logit", "probit", "cloglog", "loglog"]
Scale = Literal["linear", "log"]


@dataclass(frozen=True)
class Outcome:
    """The logarithm ℓ of the chance of a hit, or of a miss."""

    log: Callable[[Floats], Floats]
    slopes: Callable[[Floats, Floats], tuple[Floats, Floats]]
    """ℓ′ and −ℓ″, given η and ℓ."""

    def terms(self, eta: Floats) -> tuple[Floats, Floats, Floats]:
        logs = self.log(eta)
        return logs, *self.slopes(eta, logs)

    def mirrored(self) -> "Outcome":
        def slopes(eta: Floats, logs: Floats) -> tuple[Floats, Floats]:
            scores, bends = self.slopes(-eta, logs)
            return -scores, bends

        return Outcome(lambda eta: self.log(-eta), slopes)


@dataclass(frozen=True)
class Link:
    hit: Outcome
    miss: Outcome
    inverse: Callable[[Floats], Floats]


def _logistic_slopes(eta: Floats, logs: Floats) -> tuple[Floats, Floats]:
    missed = -np.expm1(logs)
    return missed, missed * (1 - missed)


def _normal_slopes(eta: Floats, logs: Floats) -> tuple[Floats, Floats]:
    scores = math.sqrt(2 / math.pi) / special.erfcx(-np.minimum(eta, 35) / math.sqrt(2))
    return scores, np.clip(scores * (scores + eta), 0, 1)


def _weibull_log(eta: Floats) -> Floats:
    return np.log(-np.expm1(-np.exp(np.clip(eta, -40, 40)))) + np.minimum(eta + 40, 0)


def _weibull_slopes(eta: Floats, logs: Floats) -> tuple[Floats, Floats]:
    hazard = np.exp(np.clip(eta, -40, 6))
    scores = hazard / np.expm1(hazard)
    return scores, np.maximum(scores * (scores + hazard - 1), 0)


_LOGISTIC = Outcome(lambda eta: np.minimum(eta, 0) - np.log1p(np.exp(-np.abs(eta))), _logistic_slopes)
_NORMAL = Outcome(special.log_ndtr, _normal_slopes)
_WEIBULL = Outcome(_weibull_log, _weibull_slopes)
_WEIBULL_MISS = Outcome(lambda eta: -np.exp(np.minimum(eta, 100)), lambda eta, logs: (logs, -logs))

LINKS: dict[LinkName, Link] = {
    "logit": Link(_LOGISTIC, _LOGISTIC.mirrored(), special.logit),
    "probit": Link(_NORMAL, _NORMAL.mirrored(), special.ndtri),
    "cloglog": Link(_WEIBULL, _WEIBULL_MISS, lambda pod: np.log(-np.log1p(-pod))),
    "loglog": Link(_WEIBULL_MISS.mirrored(), _WEIBULL.mirrored(), lambda pod: -np.log(-np.log(pod))),
}


def scaled(values: Floats, scale: Scale) -> Floats:
    """Sizes or signals on a scale. On the log scale, whatever is not above zero is at minus infinity."""
    if scale == "linear":
        return values
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(values, 0))


def unscaled(values: Floats, scale: Scale) -> Floats:
    with np.errstate(over="ignore"):
        return values if scale == "linear" else np.exp(values)
