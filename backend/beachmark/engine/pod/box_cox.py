"""The Box-Cox scale of a signal: (s^λ − 1)/λ, which is linear at λ = 1 and the logarithm at λ = 0."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from beachmark.engine.numerics.arrays import Floats

LOWEST_POWER, HIGHEST_POWER = -2.0, 3.0


@dataclass(frozen=True)
class BoxCox:
    """Of signals in units of `typical`. That changes no POD, and keeps the digits of very large or small signals."""

    power: float
    typical: float

    def scaled(self, signals: Floats) -> Floats:
        return np.asarray(special.boxcox(signals / self.typical, self.power))

    def unscaled(self, values: Floats) -> Floats:
        """Beyond the end of the scale, the signal is 0 or infinite."""
        with np.errstate(over="ignore"):
            signals = self.typical * special.inv_boxcox(values, self.power)
        return np.where(np.isnan(signals), 0 if self.power > 0 else np.inf, signals)

    def log_slopes(self, signals: Floats) -> Floats:
        """ln of the scale's derivative at each signal."""
        return (self.power - 1) * np.log(signals / self.typical) - math.log(self.typical)

    @property
    def in_signal_units(self) -> tuple[float, float]:
        """The offset and the factor that turn this scale into (s^λ − 1)/λ of the signals as they were read."""
        return float(special.boxcox(self.typical, self.power)), math.pow(self.typical, self.power)
