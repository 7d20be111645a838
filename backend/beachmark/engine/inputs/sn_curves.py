"""Design S-N curves, and the damage that a Weibull spectrum of stress ranges does on them."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from beachmark.engine.inputs.shape import Name, Number, Shape, described
from beachmark.engine.numerics.arrays import Floats

Environment = Literal["air", "cathodic_protection", "free_corrosion"]

PROVENANCE = (
    "The Miner sum, the stress uncertainty, the initial depth and the class targets are attributed to the JCSS "
    "Probabilistic Model Code. They and the S-N curves were read in secondary sources and not in the standards: check "
    "them against your edition. The other defaults are starting points with no source."
)

_Slope = Annotated[Number, Field(ge=2, le=12)]
_Intercept = Annotated[Number, Field(ge=5, le=40)]
_LEAST_LOG_DAMAGE = -200.0  # Keeps the life finite where a whole spectrum lies below the cut-off.


class SnCurve(Shape):
    """log₁₀ N = log a − slope·log₁₀ S, with S in MPa. A second line takes over below the stress where the two meet."""

    name: Annotated[Name, described("Name")]
    environment: Annotated[Environment, described("Environment")] = "air"
    slope: Annotated[_Slope, described("Slope", "", "At high stress ranges.")]
    log_a: Annotated[_Intercept, described("log a", "", "Of the design curve, not the mean one.")]
    second_slope: Annotated[_Slope | None, described("Second slope", "", "At low stress ranges.")] = None
    second_log_a: Annotated[_Intercept | None, described("Second log a")] = None
    thickness_exponent: Annotated[
        Number, Field(ge=0, le=1), described("Thickness exponent", "", "k in the stress factor (t/reference)^k.")
    ] = 0.25
    cutoff_mpa: Annotated[
        Annotated[Number, Field(gt=0, le=500)] | None, described("Cut-off", "MPa", "Smaller ranges do no damage.")
    ] = None
    reference_thickness_mm: Annotated[
        Annotated[Number, Field(ge=1, le=1000)] | None,
        described("Reference thickness", "mm", "In place of that of the assumptions."),
    ] = None
    log_n_sd: Annotated[
        Annotated[Number, Field(ge=0.05, le=1)] | None,
        described("Scatter of log N", "", "In place of that of the assumptions."),
    ] = None

    @model_validator(mode="after")
    def _two_lines_meet(self) -> Self:
        if (self.second_slope is None) != (self.second_log_a is None):
            raise ValueError("give both second_slope and second_log_a, or neither")
        if self.second_slope is not None:
            if self.second_slope < self.slope + 0.1:
                raise ValueError(f"second_slope ({self.second_slope:g}) must be above slope ({self.slope:g})")
            if not 4 <= (log_cycles := self.log_a - self.slope * self._log10_knee) <= 10:
                raise ValueError(f"the two lines meet at 10^{log_cycles:.1f} cycles, not at 10^4 to 10^10. Check log_a")
        return self

    @property
    def _log10_knee(self) -> float:
        return ((self.second_log_a or 0) - self.log_a) / ((self.second_slope or 0) - self.slope)

    def log_damage(self, log_scales: Floats, shape: float) -> Floats:
        """ln of the mean damage of one cycle, for the ln scales in MPa of Weibull spectra with this shape."""

        def reduced(log10_stress: float) -> Floats:
            return np.exp(np.clip(shape * (log10_stress * math.log(10) - log_scales), -300, 300))

        def line(slope: float, log_a: float, low: float, high: float) -> Floats:
            """Of the ranges between two log₁₀ stresses. Their share is a difference of incomplete gamma functions."""
            order, start, end = 1 + slope / shape, reduced(low), reduced(max(low, high))
            share = np.where(
                start < order,
                special.gammainc(order, end) - special.gammainc(order, start),
                special.gammaincc(order, start) - special.gammaincc(order, end),
            )
            with np.errstate(divide="ignore"):
                return slope * log_scales + math.lgamma(order) - log_a * math.log(10) + np.log(np.maximum(share, 0))

        cutoff = math.log10(self.cutoff_mpa) if self.cutoff_mpa else -math.inf
        if self.second_slope is None or self.second_log_a is None:
            damage = line(self.slope, self.log_a, cutoff, math.inf)
        else:
            upper = line(self.slope, self.log_a, max(cutoff, self._log10_knee), math.inf)
            damage = np.logaddexp(upper, line(self.second_slope, self.second_log_a, cutoff, self._log10_knee))
        return np.maximum(damage, _LEAST_LOG_DAMAGE)
