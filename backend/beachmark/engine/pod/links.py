"""The S-shaped functions F that turn a straight line η into a probability, in logarithms so that both tails hold."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from beachmark.engine.arrays import Floats

LinkName = Literal["logit", "probit", "cloglog", "loglog"]
Scale = Literal["linear", "log"]


@dataclass(frozen=True)
class Link:
    log_hit: Callable[[Floats], Floats]
    """ln F"""
    log_miss: Callable[[Floats], Floats]
    """ln(1 − F)"""
    log_density: Callable[[Floats], Floats]
    """ln F′"""
    bend: Callable[[Floats], Floats]
    """F″/F′"""
    inverse: Callable[[Floats], Floats]


def _exp(eta: Floats) -> Floats:
    return np.exp(np.minimum(eta, 100))


def _log_weibull_hit(eta: Floats) -> Floats:
    return np.where(eta < -40, eta, np.log(-np.expm1(-_exp(np.maximum(eta, -40)))))


LINKS: dict[LinkName, Link] = {
    "logit": Link(
        special.log_expit,
        lambda eta: special.log_expit(-eta),
        lambda eta: 2 * special.log_expit(eta) - eta,
        lambda eta: -np.tanh(eta / 2),
        special.logit,
    ),
    "probit": Link(
        special.log_ndtr,
        lambda eta: special.log_ndtr(-eta),
        lambda eta: -(eta * eta + math.log(2 * math.pi)) / 2,
        np.negative,
        special.ndtri,
    ),
    "cloglog": Link(
        _log_weibull_hit,
        lambda eta: -_exp(eta),
        lambda eta: eta - _exp(eta),
        lambda eta: 1 - _exp(eta),
        lambda pod: np.log(-np.log1p(-pod)),
    ),
    "loglog": Link(
        lambda eta: -_exp(-eta),
        lambda eta: _log_weibull_hit(-eta),
        lambda eta: -eta - _exp(-eta),
        lambda eta: _exp(-eta) - 1,
        lambda pod: -np.log(-np.log(pod)),
    ),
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
