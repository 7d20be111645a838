"""An estimated curve as a method's POD, in mm, with its uncertainty."""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.distributions import Lognormal, Normal
from beachmark.engine.inputs.method import Dimension, Method
from beachmark.engine.inputs.pod_curves import FittedPod
from beachmark.engine.inputs.priors import Prior
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.links import LINKS, scaled
from beachmark.engine.pod.normal_bounds import Z_95
from beachmark.engine.pod.results import Estimate
from beachmark.engine.pod.trials import MM_PER, SizeUnit


def adopt(
    estimate: Estimate, method: Method | None = None, *, unit: SizeUnit | None = None, sees: Dimension | None = None
) -> Method:
    """`method` with the estimate's curve in place of its own. `unit` is for an estimate that states none.

    `sees` is the size that the trial measured. It must be given if the method says which its present curve sees.

    μ is normal and σ lognormal, with their medians at the best curve. Their spreads and the correlations are chosen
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
    if method and method.sees and not sees:
        raise InputError(f"The method's present curve is by {method.sees}. Say whether this one is by depth or length.")
    measures = method and (method.measures or method.sees)  # Its findings stay what they were.
    curve, mm = estimate.curve, MM_PER[unit]
    ceiling = _ceiling(estimate)
    location_sd, log_spread_sd, with_spread, with_ceiling = _BandMatch(estimate, ceiling).solve()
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
    correlations = {"sigma": with_spread, "ceiling": with_ceiling}
    adopted = {
        "pod": pod,
        "sees": sees,
        "measures": None if measures == sees else measures,
        "correlations": [("mu", key, round(value, 4)) for key, value in correlations.items() if abs(value) > 1e-4],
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


class _Spreads(NamedTuple):
    location_sd: float
    """Of μ, in units of σ."""
    log_spread_sd: float
    with_spread: float
    """The correlation of μ with σ."""
    with_ceiling: float


class _BandMatch:
    """Matches P(POD at the bound ≤ its level) to 5 % at each level. Sizes are in units of σ, from μ."""

    def __init__(self, estimate: Estimate, ceiling: Normal | float) -> None:
        curve = estimate.curve
        self._pods, *sizes = np.array(
            [(at.pod, at.size, at.bound) for at in estimate.sizes_at if at.bound and at.size]
        ).T
        self._best, self._bounds = (
            scaled(np.array(sizes) - curve.threshold, curve.size_scale) - curve.mu
        ) / curve.sigma
        self._ceiling_scores, ceilings = np.zeros(1), np.ones(1)
        if isinstance(ceiling, Normal):
            self._ceiling_scores = special.ndtri((np.arange(200) + 0.5) / 200)
            ceilings = Prior(ceiling, low=0, high=1).value(self._ceiling_scores)
        self._reached = self._pods[:, None] < ceilings
        self._etas = LINKS[curve.link].inverse(np.where(self._reached, self._pods[:, None] / ceilings, 0.5))
        self._fixed_spread = curve.sigma == 1 and curve.link == "cloglog"  # The exponential curve has no shape.
        self._scores = np.linspace(-4.5, 4.5, 61)
        self._weights = special.softmax(-(self._scores**2) / 2)

    def _excess(self, spreads: _Spreads) -> Floats:
        """How much wider than the band the distribution is at each level, as a normal score."""
        location_sd, log_spread_sd, with_spread, with_ceiling = spreads
        mean_location = location_sd * (with_spread * self._scores + with_ceiling * self._ceiling_scores[:, None])
        sizes = mean_location + self._etas[..., None] * np.exp(log_spread_sd * self._scores)
        rest = location_sd * math.sqrt(1 - with_spread**2 - with_ceiling**2)
        beyond = special.ndtr((sizes - self._bounds[:, None, None]) / rest)
        share = np.where(self._reached, beyond @ self._weights, 1).mean(axis=1)
        return np.asarray(special.ndtri(np.clip(share, 1e-300, 1 - 1e-12)) + Z_95)

    def _unpacked(self, point: Floats) -> _Spreads:
        location_sd, log_spread_sd = np.exp(point[:2]).tolist()
        with_spread = 0 if self._fixed_spread else float(point[2])
        with_ceiling = float(point[3]) * math.sqrt(1 - with_spread**2) if len(point) > 3 else 0
        return _Spreads(location_sd, 0 if self._fixed_spread else log_spread_sd, with_spread, with_ceiling)

    def solve(self) -> _Spreads:
        importance = np.where(self._pods == 0.9, 5, np.where(self._pods >= 0.5, 1, 0.5))

        def misfit(point: Floats) -> Floats:
            excess = self._excess(self._unpacked(point))
            return importance * np.where(excess < 0, 3 * excess, excess)  # Too narrow is the unsafe side.

        width = math.log(max(float(np.median(self._bounds - self._best)) / Z_95, 1e-6))
        limits = [(width - 3, width, width + 1.5), (-15, min(width - 0.7, -0.7), 0.4), (-0.95, 0, 0.95), (0, 0.3, 0.9)]
        low, start, high = np.transpose(limits[: 3 + (len(self._ceiling_scores) > 1)])
        spreads = self._unpacked(optimize.least_squares(misfit, start, bounds=(low, high), xtol=1e-4).x)
        # Where the band has a shape that these distributions cannot take, err on the wide side.
        middle = (self._pods >= 0.5) & (self._pods <= 0.9)
        while self._excess(spreads)[middle].min(initial=0) < -0.15:
            spreads = spreads._replace(location_sd=1.05 * spreads.location_sd)
        return spreads
