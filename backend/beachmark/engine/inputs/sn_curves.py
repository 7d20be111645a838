"""Design S-N curves, and the damage that a Weibull spectrum of stress ranges does on them."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from beachmark.engine.inputs.shape import Name, Number, Shape, described
from beachmark.engine.numerics.arrays import Floats

Environment = Literal["air", "cathodic_protection", "free_corrosion"]

_Slope = Annotated[Number, Field(ge=2, le=12)]
_Intercept = Annotated[Number, Field(ge=5, le=40)]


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

        def line(slope: float, log_a: float) -> Floats:
            return slope * log_scales + (math.lgamma(1 + slope / shape) - log_a * math.log(10))

        upper = line(self.slope, self.log_a)
        if self.second_slope is None or self.second_log_a is None:
            return upper
        knee = np.exp(np.clip(shape * (self._log10_knee * math.log(10) - log_scales), -300, 300))
        with np.errstate(divide="ignore"):
            above = np.log(special.gammaincc(1 + self.slope / shape, knee))
            below = np.log(special.gammainc(1 + self.second_slope / shape, knee))
        return np.logaddexp(upper + above, line(self.second_slope, self.second_log_a) + below)


PROVENANCE = (
    "The S-N curves are attributed to DNV-RP-C203; the Miner sum, the stress uncertainty, the initial depth and the "
    "class targets to the JCSS Probabilistic Model Code. They were read in secondary sources and not in the standards: "
    "check them against your edition. The other defaults are starting points with no source."
)

# log a in air and with cathodic protection, log a of the second line, and the thickness exponent.
_DNV = {
    "D": (12.164, 11.764, 15.606, 0.20),
    "E": (12.010, 11.610, 15.350, 0.20),
    "F": (11.855, 11.455, 15.091, 0.25),
    "F1": (11.699, 11.299, 14.832, 0.25),
    "F3": (11.546, 11.146, 14.576, 0.25),
    "G": (11.398, 10.998, 14.330, 0.25),
    "W1": (11.261, 10.861, 14.101, 0.25),
    "W2": (11.107, 10.707, 13.845, 0.25),
    "W3": (10.970, 10.570, 13.617, 0.25),
}
_ENVIRONMENTS: tuple[Environment, ...] = ("air", "cathodic_protection")

PRESETS = {
    (name, environment): SnCurve(
        name=name,
        environment=environment,
        slope=3,
        log_a=row[column],
        second_slope=5,
        second_log_a=row[2],
        thickness_exponent=row[3],
    )
    for column, environment in enumerate(_ENVIRONMENTS)
    for name, row in _DNV.items()
}
