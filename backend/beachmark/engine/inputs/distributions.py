"""Quantities: a number, or a distribution given as a rising function of a standard normal score."""

import math
from abc import abstractmethod
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator
from scipy import optimize, special

from beachmark.engine.inputs.shape import Number, Shape, described
from beachmark.engine.numerics.arrays import Floats

_Positive = Annotated[Number, Field(gt=0)]


class Distribution(Shape):
    """An uncertain quantity."""

    shared: Annotated[
        Number,
        Field(ge=0, le=1),
        described("Shared", "", "Correlation of the normal score between two members of a Paris group."),
    ] = 0

    @abstractmethod
    def value(self, scores: Floats) -> Floats:
        """The quantile at probability Φ(score), accurate in both tails."""

    @abstractmethod
    def score(self, values: Floats) -> Floats:
        """The inverse of `value`; infinite outside the distribution's range."""


class Uniform(Distribution):
    dist: Literal["uniform"] = "uniform"
    low: Number
    high: Number

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.low < self.high:
            raise ValueError(f"low ({self.low:g}) must be below high ({self.high:g})")
        return self

    def value(self, scores: Floats) -> Floats:
        return self.low + (self.high - self.low) * special.ndtr(scores)

    def score(self, values: Floats) -> Floats:
        return special.ndtri(np.clip((values - self.low) / (self.high - self.low), 0, 1))


def _deviation(mean: float | None, sd: float | None, cov: float | None) -> float:
    if mean is None or (sd is None) == (cov is None):
        raise ValueError("give mean with either sd or cov")
    if sd is None and mean == 0:
        raise ValueError("cov needs a mean other than 0; give sd")
    return sd or (cov or 0) * abs(mean)


class Normal(Distribution):
    dist: Literal["normal"] = "normal"
    mean: Number
    sd: _Positive | None = None
    cov: _Positive | None = None

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        _deviation(self.mean, self.sd, self.cov)
        return self

    @property
    def deviation(self) -> float:
        return _deviation(self.mean, self.sd, self.cov)

    def value(self, scores: Floats) -> Floats:
        return self.mean + self.deviation * scores

    def score(self, values: Floats) -> Floats:
        return (values - self.mean) / self.deviation


class Lognormal(Distribution):
    dist: Literal["lognormal"] = "lognormal"
    mean: _Positive | None = None
    sd: _Positive | None = None
    cov: _Positive | None = None
    mu: Annotated[Number, Field(ge=-300, le=300)] | None = None
    sigma: _Positive | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = {key for key in ("mean", "sd", "cov", "mu", "sigma") if getattr(self, key) is not None}
        if given not in ({"mean", "sd"}, {"mean", "cov"}, {"mu", "sigma"}):
            raise ValueError("give mean with either sd or cov, or else mu and sigma of the logarithm")
        if not 0 < self.log_moments[1] <= 10:
            raise ValueError("the standard deviation of the logarithm must be above 0 and at most 10")
        return self

    @property
    def log_moments(self) -> tuple[float, float]:
        """Mean and standard deviation of the logarithm."""
        if self.mu is not None and self.sigma is not None:
            return self.mu, self.sigma
        mean = self.mean or 0
        cov = _deviation(mean, self.sd, self.cov) / mean
        variance = math.log1p(cov * cov)
        return math.log(mean) - variance / 2, math.sqrt(variance)

    def value(self, scores: Floats) -> Floats:
        mu, sigma = self.log_moments
        return np.exp(mu + sigma * scores)

    def score(self, values: Floats) -> Floats:
        mu, sigma = self.log_moments
        with np.errstate(divide="ignore"):
            return (np.log(np.maximum(values, 0)) - mu) / sigma


@lru_cache(maxsize=256)
def _weibull_shape(cov: float) -> float:
    def excess(shape: float) -> float:
        return math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape) - math.log1p(cov * cov)

    return float(optimize.brentq(excess, 0.1, 2e4))


class Weibull(Distribution):
    dist: Literal["weibull"] = "weibull"
    mean: _Positive | None = None
    sd: _Positive | None = None
    cov: _Positive | None = None
    shape: Annotated[Number, Field(ge=0.13, le=1e4)] | None = None
    scale: _Positive | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = {key for key in ("mean", "sd", "cov", "shape", "scale") if getattr(self, key) is not None}
        if given not in ({"mean", "sd"}, {"mean", "cov"}, {"shape", "scale"}):
            raise ValueError("give mean with either sd or cov, or else shape and scale")
        if self.mean and not 1e-4 <= (cov := _deviation(self.mean, self.sd, self.cov) / self.mean) <= 100:
            raise ValueError(f"a Weibull distribution's cov must be from 0.0001 to 100, not {cov:g}")
        return self

    @property
    def shape_and_scale(self) -> tuple[float, float]:
        if self.mean is None:
            return self.shape or 0, self.scale or 0
        shape = _weibull_shape(_deviation(self.mean, self.sd, self.cov) / self.mean)
        return shape, self.mean / math.gamma(1 + 1 / shape)

    def value(self, scores: Floats) -> Floats:
        shape, scale = self.shape_and_scale
        return scale * np.power(-special.log_ndtr(-scores), 1 / shape)

    def score(self, values: Floats) -> Floats:
        shape, scale = self.shape_and_scale
        return -special.ndtri_exp(-np.power(np.maximum(values, 0) / scale, shape))


class Exponential(Distribution):
    dist: Literal["exponential"] = "exponential"
    mean: _Positive

    def value(self, scores: Floats) -> Floats:
        return -self.mean * special.log_ndtr(-scores)

    def score(self, values: Floats) -> Floats:
        return -special.ndtri_exp(-np.maximum(values, 0) / self.mean)


AnyDistribution = Annotated[Uniform | Normal | Lognormal | Weibull | Exponential, Field(discriminator="dist")]


def _kind(given: Any) -> str:
    return "distribution" if isinstance(given, dict | Distribution) else "number"


Quantity = Annotated[
    Annotated[Number, Tag("number")] | Annotated[AnyDistribution, Tag("distribution")], Discriminator(_kind)
]


class Range:
    """Marks the values that a quantity can take. A distribution that reaches beyond them is cut off there."""

    def __init__(self, low: float, high: float = math.inf, *, low_allowed: bool = False) -> None:
        self.low, self.high, self.low_allowed = low, high, low_allowed

    def __call__(self, quantity: float | Distribution | None) -> float | Distribution | None:
        allowed = f"{'at least' if self.low_allowed else 'above'} {self.low:g}"
        allowed += f" and at most {self.high:g}" if self.high < math.inf else ""
        if isinstance(quantity, Uniform):
            if quantity.low < self.low or quantity.high > self.high:
                raise ValueError(f"must be {allowed}, but its range is {quantity.low:g} to {quantity.high:g}")
        elif isinstance(quantity, Distribution):
            if not self.low < quantity.value(np.zeros(1))[0] < self.high:
                raise ValueError(f"must be {allowed}, but half or more of its distribution is not")
        elif quantity is not None and not (
            self.low < quantity <= self.high or (self.low_allowed and quantity == self.low)
        ):
            raise ValueError(f"must be {allowed}, not {quantity:g}")
        return quantity


POSITIVE = AfterValidator(Range(0))
NOT_NEGATIVE = AfterValidator(Range(0, low_allowed=True))
FRACTION = AfterValidator(Range(0, 1))
