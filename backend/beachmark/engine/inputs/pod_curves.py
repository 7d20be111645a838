"""Probability of detection (POD) against crack size."""

from abc import abstractmethod
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from beachmark.engine.inputs.distributions import FRACTION, NOT_NEGATIVE, POSITIVE, Quantity
from beachmark.engine.inputs.shape import Number, Shape, described
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.links import LINKS, LinkName, Scale, scaled

Values = Mapping[str, Floats]
"""Values of a curve's uncertain parameters by key. They broadcast against the sizes."""

_Threshold = Annotated[Quantity, NOT_NEGATIVE, described("Detection threshold", "mm", "No smaller crack is found.")]


class PodCurve(Shape):
    """A curve that levels off at `ceiling`. Any parameter may be uncertain."""

    ceiling: Annotated[Quantity, FRACTION, described("POD ceiling", "", "The POD of a very large crack.")] = 1

    @abstractmethod
    def _log_miss(self, sizes_mm: Floats, values: Values) -> Floats:
        """ln(1 − POD) with a ceiling of 1."""

    def kinks_mm(self) -> tuple[float, ...]:
        """The known sizes at which the curve jumps or has a corner, where an integral should be split."""
        threshold = getattr(self, "threshold_mm", None)
        return (float(threshold),) if isinstance(threshold, int | float) and threshold > 0 else ()

    def log_miss(self, sizes_mm: Floats, values: Values | None = None) -> Floats:
        """ln(1 − POD). `values` must give each uncertain parameter."""
        with np.errstate(divide="ignore", over="ignore"):
            log_miss = self._log_miss(sizes_mm, values or {})
            if self.ceiling == 1:
                return log_miss
            return np.log1p(self._get("ceiling", values or {}) * np.expm1(log_miss))

    def probability(self, sizes_mm: Floats, values: Values | None = None) -> Floats:
        """The POD. `values` must give each uncertain parameter."""
        return 0.0 - np.expm1(self.log_miss(sizes_mm, values))

    def _get(self, key: str, values: Values) -> Floats:
        return values[key] if key in values else np.asarray(float(getattr(self, key)))


class ExponentialPod(PodCurve):
    """1 − exp(−d·(a − threshold)): SSC-355, equation 3.6."""

    curve: Literal["exponential"] = "exponential"
    threshold_mm: _Threshold = 0
    rate_per_mm: Annotated[Quantity, POSITIVE, described("POD rate", "1/mm", "d in POD = 1 − exp(−d·(a − threshold)).")]

    def _log_miss(self, sizes_mm: Floats, values: Values) -> Floats:
        return -self._get("rate_per_mm", values) * np.maximum(sizes_mm - self._get("threshold_mm", values), 0)


class LognormalPod(PodCurve):
    """Φ((ln a − μ)/σ): Soliman and Frangopol, equation 5."""

    curve: Literal["lognormal"] = "lognormal"
    mu: Annotated[Quantity, described("POD location μ", "ln mm", "Logarithm of the size found half of the time.")]
    sigma: Annotated[Quantity, POSITIVE, described("POD spread σ", "", "σ in POD = Φ((ln a − μ)/σ).")]

    def _log_miss(self, sizes_mm: Floats, values: Values) -> Floats:
        return special.log_ndtr((self._get("mu", values) - np.log(sizes_mm)) / self._get("sigma", values))


class LogLogisticPod(PodCurve):
    """1 − 1/(1 + (a/X₀)^b)."""

    curve: Literal["log_logistic"] = "log_logistic"
    median_mm: Annotated[Quantity, POSITIVE, described("POD median size", "mm", "X₀, found half of the time.")]
    shape: Annotated[Quantity, POSITIVE, described("POD shape", "", "b in POD = 1 − 1/(1 + (a/X₀)^b).")]

    def _log_miss(self, sizes_mm: Floats, values: Values) -> Floats:
        logit = self._get("shape", values) * np.log(sizes_mm / self._get("median_mm", values))
        return np.asarray(-np.maximum(logit, 0) - np.log1p(np.exp(-np.abs(logit))))  # Far quicker than log_expit.


class WeibullPod(PodCurve):
    """1 − exp(−((a − threshold)/scale)^shape)."""

    curve: Literal["weibull"] = "weibull"
    threshold_mm: _Threshold = 0
    scale_mm: Annotated[Quantity, POSITIVE, described("POD scale", "mm", "Found 63 % of the time, past the threshold.")]
    shape: Annotated[Quantity, POSITIVE, described("POD shape", "", "The Weibull exponent.")]

    def _log_miss(self, sizes_mm: Floats, values: Values) -> Floats:
        excess = np.maximum(sizes_mm - self._get("threshold_mm", values), 0)
        return -np.power(excess / self._get("scale_mm", values), self._get("shape", values))


class StepPod(PodCurve):
    """Every crack from the threshold up is found, and no smaller one."""

    curve: Literal["step"] = "step"
    threshold_mm: _Threshold

    def _log_miss(self, sizes_mm: Floats, values: Values) -> Floats:
        return np.where(sizes_mm >= self._get("threshold_mm", values), -np.inf, 0.0)


class ThroughWallPod(PodCurve):
    """A leak, or a flooded member: only a crack through the wall is found, with the probability of the ceiling."""

    curve: Literal["through_wall"] = "through_wall"

    def _log_miss(self, sizes_mm: Floats, values: Values) -> Floats:
        """Alone it knows no wall. A group takes it as a step at its own."""
        return np.zeros(np.shape(sizes_mm))


class TablePod(PodCurve):
    """Straight lines between points: 0 below the first size, and level beyond the last."""

    curve: Literal["table"] = "table"
    sizes_mm: Annotated[
        tuple[Annotated[Number, Field(ge=0)], ...], Field(min_length=2, max_length=200), described("Sizes", "mm")
    ]
    probabilities: Annotated[tuple[Annotated[Number, Field(ge=0, le=1)], ...], described("POD at each size")]

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if len(self.sizes_mm) != len(self.probabilities):
            raise ValueError(f"{len(self.sizes_mm)} sizes_mm need as many probabilities, not {len(self.probabilities)}")
        if any(later <= earlier for earlier, later in pairwise(self.sizes_mm)):
            raise ValueError("sizes_mm must rise from each to the next")
        return self

    def kinks_mm(self) -> tuple[float, ...]:
        return tuple(size for size in self.sizes_mm if size > 0)

    def _log_miss(self, sizes_mm: Floats, values: Values) -> Floats:
        return np.log1p(-np.interp(sizes_mm, self.sizes_mm, self.probabilities, left=0))


class FittedPod(PodCurve):
    """F((x − μ)/σ), as a trial's fit gives it. F is the link, and x the size past the threshold or its logarithm."""

    curve: Literal["fitted"] = "fitted"
    link: Annotated[LinkName, described("Link", "", "F in POD = F((x − μ)/σ).")] = "logit"
    size_scale: Annotated[Scale, described("Size scale", "", "Whether x is the size in mm or its logarithm.")] = "log"
    threshold_mm: _Threshold = 0
    mu: Annotated[Quantity, described("POD location μ", "", "In mm on the linear scale, in ln mm on the log scale.")]
    sigma: Annotated[Quantity, POSITIVE, described("POD spread σ", "", "On the same scale as μ.")]

    def _log_miss(self, sizes_mm: Floats, values: Values) -> Floats:
        excess = sizes_mm - self._get("threshold_mm", values)
        eta = (scaled(excess, self.size_scale) - self._get("mu", values)) / self._get("sigma", values)
        return np.where(excess > 0, LINKS[self.link].miss.log(eta), 0.0)


AnyPodCurve = Annotated[
    ExponentialPod | LognormalPod | LogLogisticPod | WeibullPod | StepPod | ThroughWallPod | TablePod | FittedPod,
    Field(discriminator="curve"),
]
