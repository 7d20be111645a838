"""The reliability of a member by its S-N curve: it fails when Miner's sum reaches an uncertain limit."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from beachmark.engine.inputs.calibration import Assumptions
from beachmark.engine.inputs.member import Detail
from beachmark.engine.inputs.sn_curves import SnCurve
from beachmark.engine.numerics.arrays import Floats

_REACH = 9.0
_LARGEST_INDEX = 30.0
_SLOPE_NEAR_A_CUTOFF = 20.0  # Of ln life against ln stress, for the spacing of nodes.
_LOG_SCALES = (-15.0, 15.0)


def log_sd(cov: float) -> float:
    """Of a lognormal quantity."""
    return math.sqrt(math.log1p(cov * cov))


def normal_nodes(steepness: float) -> tuple[Floats, Floats]:
    """Scores and weights that integrate Φ(a + `steepness`·score) over a standard normal score, far into its tails."""
    scores = np.linspace(-_REACH, _REACH, 2 * math.ceil(_REACH * 1.1 * math.hypot(1, steepness)) + 1)
    return scores, special.softmax(-(scores**2) / 2)


def mixture_index(margins: Floats, weights: Floats) -> Floats:
    """The reliability index of a mixture of normal safety margins, whose own indices lie along the last axis."""
    failing, lasting = special.ndtr(-margins) @ weights, special.ndtr(margins) @ weights
    index = np.where(failing < lasting, -special.ndtri(failing), special.ndtri(lasting))
    return index.clip(-_LARGEST_INDEX, _LARGEST_INDEX)


@dataclass(frozen=True)
class SnModel:
    """Members with one curve. A *scale* is that of the Weibull spectrum, after the thickness correction."""

    curve: SnCurve
    assumptions: Assumptions

    def log_design_life(self, log_scales: Floats) -> Floats:
        """ln of the years until the damage on the design curve is 1."""
        given = self.assumptions
        return -self.curve.log_damage(log_scales, given.weibull_shape) - math.log(given.cycles_per_year)

    def thickness_factor(self, thickness_mm: float) -> float:
        given = self.assumptions
        exponent = self.curve.thickness_exponent if given.thickness_exponent is None else given.thickness_exponent
        reference_mm = self.curve.reference_thickness_mm or given.reference_thickness_mm
        return math.pow(max(thickness_mm / reference_mm, 1), exponent)

    def log_scales(self, details: list[Detail]) -> Floats:
        """A calculated life gives the scale at which the design curve lasts that long."""
        wanted = np.log([detail.fatigue_life_years or 1 for detail in details])
        found, step = np.full(len(details), sum(_LOG_SCALES) / 2), (_LOG_SCALES[1] - _LOG_SCALES[0]) / 2
        while (step := step / 2) > 1e-13:  # Bisection: near a cut-off the life is too steep for Newton's method.
            found += np.where(self.log_design_life(found) > wanted, step, -step)
        return np.array(
            [
                of_life if detail.fatigue_life_years else math.log(self._scale_of_stress(detail))
                for detail, of_life in zip(details, found, strict=True)
            ]
        )

    def _scale_of_stress(self, detail: Detail) -> float:
        given, slope = self.assumptions, self.curve.slope
        assert detail.stress_mpa is not None
        assert given.stress_is is not None
        per_scale = {
            "weibull_scale": 1.0,
            "largest_range": math.pow(math.log(given.largest_in_cycles), 1 / given.weibull_shape),
            "equivalent_range": math.exp(math.lgamma(1 + slope / given.weibull_shape) / slope),
        }
        return detail.stress_mpa * self.thickness_factor(detail.thickness_mm) / per_scale[given.stress_is]

    def index(self, log_scales: Floats, ages_years: Floats) -> Floats:
        """The reliability index of each member at each age, (members, ages).

        The scatter of log N moves both lines of the curve together. It and the Miner sum are lognormal, so given the
        error of the stress the life is lognormal, and one integral is left.
        """
        given = self.assumptions
        miner_sd, stress_sd = log_sd(given.miner_cov), log_sd(given.stress_cov)
        scatter = (self.curve.log_n_sd or given.log_n_sd) * math.log(10)
        spread = math.hypot(miner_sd, scatter)
        over_design = math.log(given.miner_mean) - miner_sd**2 / 2 + given.design_curve_sds * scatter
        slope = _SLOPE_NEAR_A_CUTOFF if self.curve.cutoff_mpa else self.curve.second_slope or self.curve.slope
        scores, weights = normal_nodes(slope * stress_sd / spread)
        log_lives = self.log_design_life(log_scales[:, None] + stress_sd * scores - stress_sd**2 / 2) + over_design
        return mixture_index((log_lives[:, None] - np.log(ages_years)[:, None]) / spread, weights)
