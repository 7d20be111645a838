"""Normal regression in which some readings are only known to lie beyond a limit."""

import math
from dataclasses import dataclass

import numpy as np

from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.links import LINKS
from beachmark.engine.pod.likelihood import Evaluation, maximise


def censoring(signals: Floats, marks: Floats, low: float | None, high: float | None) -> tuple[Floats, Floats]:
    """The signals moved to their limits, and each one's side: −1 if censored low, 1 if high, and 0 if exact.

    `marks` are the sides that the readings state themselves. One that is marked is its own limit.
    """
    floor, saturation = -math.inf if low is None else low, math.inf if high is None else high
    sides = (signals >= saturation).astype(float) - (signals <= floor)
    return np.where(marks, signals, np.clip(signals, floor, saturation)), np.where(marks, marks, sides)


def censored_terms(above: Floats, sides: Floats) -> tuple[Floats, Floats, Floats]:
    """ℓ, ℓ′ and −ℓ″ where the line lies `above` the readings by that many standard deviations.

    Each is (..., readings), as `above` is. `sides` are those of `censoring`, (readings,).
    """
    censored = sides != 0
    logs, scores, curvatures = -(above * above + math.log(2 * math.pi)) / 2, -above, np.ones_like(above)
    logs[..., censored], rise, curvatures[..., censored] = LINKS["probit"].hit.terms(
        above[..., censored] * sides[censored]
    )
    scores[..., censored] = rise * sides[censored]
    return logs, scores, curvatures


@dataclass(frozen=True)
class CensoredFit:
    """The maximum in Olsen's parameters (coefficients/σ, then 1/σ), in which the log-likelihood is concave."""

    point: Floats
    covariance: Floats
    log_likelihood: float

    @classmethod
    def of(cls, y: Floats, sides: Floats, weights: Floats, x: Floats | None = None) -> "CensoredFit":
        """Fit y = intercept + slope·x + scatter, or with no `x` just a mean. The exact readings must scatter.

        All arguments are (readings,), on the scales of the fit.
        """
        raw = np.array([np.ones(len(y)), -y] if x is None else [np.ones(len(y)), x, -y])
        # Newton's method works on orthonormal rows, so that units and offsets cost no digits.
        mixing = np.linalg.inv(np.linalg.qr(raw.T).R.T) * math.sqrt(len(y))
        mixing *= np.sign(np.diag(mixing))[:, None]
        design, exact = mixing @ raw, float(weights[sides == 0].sum())

        def evaluate(point: Floats) -> Evaluation:
            logs, scores, curvatures = censored_terms(point @ design, sides)
            gradient, information = design @ (weights * scores), (design * (weights * curvatures)) @ design.T
            if point[-1] <= 0:
                return Evaluation(point, -math.inf, gradient, information)
            gradient[-1] += exact / point[-1]
            information[-1, -1] += exact / point[-1] ** 2
            value = float(logs @ weights) + exact * math.log(point[-1] * mixing[-1, -1])
            return Evaluation(point, value, gradient, information)

        peak = maximise(evaluate, np.eye(len(raw))[-1])
        return cls(peak.point @ mixing, mixing.T @ np.linalg.inv(peak.information) @ mixing, peak.value)

    @property
    def sd(self) -> float:
        return float(1 / self.point[-1])
