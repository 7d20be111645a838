"""Fit a Paris group to the S-N reliability of its members.

The initial depth, the exponent and the median of C keep physical values, since they decide how large a crack is long
before it fails. Fitted are the scatter of C, each member's stress factor, and the group's stress or its constant
geometry factor.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import optimize

from beachmark.engine.calibration.sn_model import SnModel, log_sd, mixture_index, normal_nodes
from beachmark.engine.fracture.paris import LINEAR_KEYS, STRESS_KEYS, ParisLaw
from beachmark.engine.inputs.distributions import Lognormal
from beachmark.engine.inputs.group import Group
from beachmark.engine.inputs.member import Detail
from beachmark.engine.inputs.paris import ParisGroup
from beachmark.engine.numerics.arrays import Floats

HIGHEST_INDEX = 6.0
"""Differences beyond it, at failure probabilities below 1e-9, do not count."""

_AGES = 17
_LEAST_SHARE = 1e-6
_REFERENCE_INTENSITY = 20 * math.sqrt(1000)  # 20 MPa·√m, in MPa·√mm.
_REFERENCE_GROWTH_MM = 2e-13 * _REFERENCE_INTENSITY**3  # Of steel in air, in one cycle of that intensity.
_SCATTER_OF_LN_C = (0.05, 4.0)
_SCORES, _WEIGHTS = normal_nodes(3)


def compared_ages(design_life_years: float) -> Floats:
    """From the first year on, because a first inspection can be due that early."""
    return np.geomspace(min(1, design_life_years / 5), design_life_years, _AGES)


def calibrate(details: Mapping[str, Detail], model: SnModel, method: str, design_life_years: float) -> ParisGroup:
    """The group whose largest difference from the S-N index is least. The members have one curve and one geometry."""
    given, ages = model.assumptions, compared_ages(design_life_years)
    exponent, scales = given.paris_m, model.log_scales(list(details.values()))
    median_c = _REFERENCE_GROWTH_MM / _REFERENCE_INTENSITY**exponent
    first = next(iter(details.values()))
    toe = first.weld_toe_in(given)
    fields: dict[str, Any] = {
        "members": tuple(details),
        "method": method,
        "dimension": "depth",
        **({"geometry": toe} if toe else {"aspect_ratio": given.aspect_ratio}),
        "initial_size_mm": Lognormal(mean=given.initial_depth_mm, cov=given.initial_depth_cov),
        "critical_size_mm": first.thickness_mm,
        "paris_c": median_c,
        "paris_m": exponent,
        "stress_range_mpa": _rounded(
            math.exp(scales.max() + math.lgamma(1 + exponent / given.weibull_shape) / exponent)
        ),
        "cycles_per_year": given.cycles_per_year,
    }
    if given.stress_cov:
        fields["stress_model_factor"] = Lognormal(mean=1, cov=given.stress_cov, shared=given.stress_shared)
    log_lives = _log_lives(ParisGroup(**fields))
    # No speed of growth lifts the index above that of a crack which starts through the thickness.
    ceiling = float(fields["initial_size_mm"].score(np.array(fields["critical_size_mm"]))) - 0.7
    points = _points_to_match(model, scales, ages, min(HIGHEST_INDEX, ceiling))

    def fit(scatter: float) -> tuple[Floats, float]:
        return _speeds(log_lives, math.hypot(scatter, exponent * log_sd(given.stress_cov)), *points)

    best = optimize.minimize_scalar(
        lambda scatter: fit(scatter)[1], bounds=_SCATTER_OF_LN_C, method="bounded", options={"xatol": 2e-3}
    )
    scatter = round(float(best.x), 3)
    factors = np.exp(fit(scatter)[0] / exponent)
    shares = np.maximum(factors / factors.max(), _LEAST_SHARE)
    # A weld toe keeps its own geometry factor, on which a fracture check relies.
    fitted = "stress_range_mpa" if toe else "geometry_factor"
    fields |= {
        "paris_c": Lognormal(mu=round(math.log(median_c), 5), sigma=scatter),
        fitted: _rounded(fields.get(fitted, 1) * factors.max()),
        "stress_factors": {name: _rounded(own) for name, own in zip(details, shares, strict=True)},
    }
    return ParisGroup.parse(fields)


def model_index(group: Group, members: list[str], ages_years: Floats) -> Floats | None:
    """The members' reliability index with no findings, (members, ages).

    None unless the group has the form of a calibrated one: one slope, a steady load and no initiation period, and
    besides the initial size only independent lognormal factors of the growth rate are uncertain.
    """
    if not isinstance(group, ParisGroup) or group.correlations or not isinstance(group.paris_m, int | float):
        return None
    if group.lower_stage or group.threshold_mpa_sqrt_mm or group.initiation_years or group.loads:
        return None
    variance = 0.0
    for key, prior in group.all_priors().items():
        if key in (*LINEAR_KEYS, *STRESS_KEYS) and isinstance(prior.distribution, Lognormal):
            variance += (prior.distribution.log_moments[1] * (group.paris_m if key in STRESS_KEYS else 1)) ** 2
        elif key != "initial_size_mm":
            return None
    if not variance:
        return None
    speeds = group.paris_m * np.log([group.stress_factor(member) for member in members])
    log_lives = _log_lives(group) - speeds[:, None]
    return np.column_stack([mixture_index((log_lives - math.log(age)) / variance**0.5, _WEIGHTS) for age in ages_years])


def _log_lives(group: ParisGroup) -> Floats:
    """For each node of the initial size, with all else at its median."""
    values = {key: prior.value(_SCORES * (key == "initial_size_mm")) for key, prior in group.all_priors().items()}
    return np.log(np.maximum(ParisLaw(group).crack(values).life_years, 1e-100))


def _points_to_match(model: SnModel, log_scales: Floats, ages_years: Floats, reach: float) -> tuple[Floats, Floats]:
    """ln ages and their S-N indices, (members, ages). A point beyond ±`reach` gives way to that at the reach."""
    indices, log_ages = model.index(log_scales, ages_years), np.tile(np.log(ages_years), (len(log_scales), 1))
    lifelong = np.linspace(-25, 45, 141)
    for row in np.flatnonzero(np.abs(indices).max(axis=1) > reach):
        indices[row], beyond = indices[row].clip(-reach, reach), np.abs(indices[row]) > reach
        curve = model.index(log_scales[row : row + 1], np.exp(lifelong))[0]
        log_ages[row, beyond] = np.interp(-indices[row, beyond], -curve, lifelong)
    return log_ages, indices


def _speeds(log_lives: Floats, spread: float, log_ages: Floats, wanted: Floats) -> tuple[Floats, float]:
    """ln of the factor on each member's growth rate that brings it closest to `wanted`, and the largest gap left.

    A faster crack is the same as an older one, so one curve of the index against ln age serves all members.
    """
    table = log_lives[len(log_lives) // 2] + (spread + 0.5) * np.linspace(-9, 9, 150)
    indices = mixture_index((log_lives - table[:, None]) / spread, _WEIGHTS)
    needed = np.interp(-wanted, -indices, table) - log_ages
    speeds = (needed.max(axis=1) + needed.min(axis=1)) / 2
    return speeds, float(np.abs(np.interp(log_ages + speeds[:, None], table, indices) - wanted).max())


def _rounded(value: float) -> float:
    return float(f"{value:.5g}")
