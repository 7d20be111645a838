"""An estimated curve as a method's POD, in mm, with its uncertainty."""

import math

import numpy as np
from scipy import optimize, special

from beachmark.engine.arrays import Floats
from beachmark.engine.errors import InputError
from beachmark.engine.inputs.distributions import Lognormal, Normal
from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.pod_curves import FittedPod
from beachmark.engine.inputs.priors import Prior
from beachmark.engine.pod.links import LINKS, scaled
from beachmark.engine.pod.normal_bounds import Z_95
from beachmark.engine.pod.results import Estimate
from beachmark.engine.pod.trials import MM_PER, SizeUnit


def adopt(estimate: Estimate, method: Method | None = None, *, unit: SizeUnit | None = None) -> Method:
    """`method` with the estimate's curve in place of its own. `unit` is for an estimate that states none.

    μ is normal and σ lognormal, with their medians at the best curve. Their spreads and their correlation are chosen
    so that the POD's 5 % point at each size follows the estimate's lower band. The band already allows for repeated
    inspections, for the skew of a small trial, and for an uncertain threshold, which is adopted as a number.
    """
    if estimate.not_adoptable:
        raise InputError(f"This curve cannot be adopted. {estimate.not_adoptable}")
    if unit and estimate.unit and unit != estimate.unit:
        raise InputError(f"The curve's sizes are in {estimate.unit}, not in {unit}.")
    unit = unit or estimate.unit
    if unit is None:
        raise InputError("The trial does not state the unit of its sizes. Give the size unit: mm, in or mil.")
    curve, mm = estimate.curve, MM_PER[unit]
    ceiling = _ceiling(estimate)
    location_sd, log_spread_sd, correlation = _Calibration(estimate, ceiling).solve()
    mu, sigma = (
        (curve.mu + math.log(mm), curve.sigma) if curve.size_scale == "log" else (curve.mu * mm, curve.sigma * mm)
    )
    pod = FittedPod(
        link=curve.link,
        size_scale=curve.size_scale,
        threshold_mm=curve.threshold * mm,
        mu=Normal(mean=mu, sd=location_sd * sigma),
        sigma=Lognormal(mu=math.log(sigma), sigma=log_spread_sd) if log_spread_sd else sigma,
        ceiling=ceiling,
    )
    bound = f"a90/95 is {estimate.a90_95 * mm:.4g} mm." if estimate.a90_95 else "It has no a90/95."
    adopted = {
        "pod": pod,
        "correlations": (("mu", "sigma", correlation),) if log_spread_sd else (),
        "provenance": f"{estimate.provenance} {bound}",
    }
    return Method.parse({**dict(method or {}), **adopted})


def _ceiling(estimate: Estimate) -> Normal | float:
    """A normal distribution about the best ceiling, cut off at 1, whose 5 % point is the ceiling's bound."""
    if estimate.ceiling_bound == 1:
        return 1.0
    reach = max(estimate.curve.ceiling - estimate.ceiling_bound, 1e-6)
    mean = min(estimate.curve.ceiling, 1 - reach / 1000)

    def excess(sd: float) -> float:
        return float(Prior(Normal(mean=mean, sd=sd), high=1).value(np.array(-Z_95))) - mean + reach

    return Normal(mean=mean, sd=optimize.brentq(excess, reach / 3, reach))


class _Calibration:
    """Matches P(POD at the bound ≤ its level) to 5 % at each level. Sizes are in units of σ, from μ."""

    def __init__(self, estimate: Estimate, ceiling: Normal | float) -> None:
        curve = estimate.curve
        rows = [(row.pod, row.bound) for row in estimate.sizes_at if row.bound and row.size]
        self._pods, bounds = np.array([row for row in rows if row[1] > curve.threshold]).T
        self._bounds = (scaled(bounds - curve.threshold, curve.size_scale) - curve.mu) / curve.sigma
        ceilings = np.ones(1)
        if isinstance(ceiling, Normal):
            ceilings = Prior(ceiling, low=0, high=1).value(special.ndtri((np.arange(200) + 0.5) / 200))
        self._reached = self._pods[:, None] < ceilings
        self._etas = LINKS[curve.link].inverse(np.where(self._reached, self._pods[:, None] / ceilings, 0.5))
        self._fixed_spread = curve.sigma == 1 and curve.link == "cloglog"  # The exponential curve has no shape.
        self._scores = np.linspace(-4.5, 4.5, 61)
        self._weights = special.softmax(-(self._scores**2) / 2)

    def _excess(self, location_sd: float, log_spread_sd: float, correlation: float) -> Floats:
        """How much wider than the band the distribution is at each level, as a normal score."""
        sizes = self._etas[..., None] * np.exp(log_spread_sd * self._scores) + correlation * location_sd * self._scores
        beyond = special.ndtr((sizes - self._bounds[:, None, None]) / (location_sd * math.sqrt(1 - correlation**2)))
        share = np.where(self._reached, beyond @ self._weights, 1).mean(axis=1)
        return np.asarray(special.ndtri(np.clip(share, 1e-300, 1 - 1e-12)) + Z_95)

    def solve(self) -> tuple[float, float, float]:
        """The standard deviations of μ/σ and of ln σ, and their correlation."""
        importance = np.where(self._pods == 0.9, 5, np.where(self._pods >= 0.5, 1, 0.5))

        def unpacked(point: Floats) -> tuple[float, float, float]:
            location_sd, log_spread_sd = np.exp(point[:2]).tolist()
            return (location_sd, 0, 0) if self._fixed_spread else (location_sd, log_spread_sd, float(point[2]))

        def misfit(point: Floats) -> Floats:
            excess = self._excess(*unpacked(point))
            return importance * np.where(excess < 0, 3 * excess, excess)  # Too narrow is the unsafe side.

        width = float(np.clip(np.median(self._bounds - np.median(self._etas, axis=1)) / Z_95, 1e-4, 5))
        start = np.array([math.log(width), math.log(min(width / 2, 0.5)), 0])
        return unpacked(optimize.least_squares(misfit, start, bounds=([-12, -12, -0.95], [5, 0.4, 0.95]), xtol=1e-4).x)
