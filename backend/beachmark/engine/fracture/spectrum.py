"""The long-term distribution of stress ranges."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from beachmark.engine.numerics.arrays import Floats


def log_stress_moment(inputs: Mapping[str, Floats], exponent: Floats) -> Floats:
    """ln E[ΔS^m], with ΔS in MPa: ΔS^m for an equivalent range, and k^m·Γ(1 + m/λ) for a Weibull spectrum."""
    if "stress_range_mpa" in inputs:
        return exponent * np.log(inputs["stress_range_mpa"])
    shape = np.maximum(inputs["stress_weibull_shape"], 1e-3)
    return exponent * np.log(inputs["stress_weibull_scale_mpa"]) + special.gammaln(1 + exponent / shape)
