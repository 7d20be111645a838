"""The margin to the target that governs on any day, from a forecast that is small enough to load for a whole fleet.

A forecast is three rows of little-endian 64-bit floats: days since 1970, the probability that the governing target
limits, and its limit. Under the first release's rules it is the first two rows, in 32 bits, with one limit.
"""

import datetime as dt
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from beachmark.engine.inputs.structure import DAYS_PER_YEAR, Structure
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.output import RULES_OF_FIRST_RELEASE
from beachmark.engine.reliability.results import Risk
from beachmark.services.common.shapes import View

_EPOCH = dt.date(1970, 1, 1)
_LEAST_PROBABILITY = 1e-16


class Margin(View):
    """Today, against the target that is used up most, if nothing is done after the assessment's latest finding."""

    probability: float
    """Of failure, or of failure within a year: whichever the target limits."""
    limit: float
    index: float
    """The reliability index less the target's. It is negative once the target is breached."""

    @property
    def over_target(self) -> float:
        return self.probability / self.limit


def risk_at(risks: Sequence[Risk], age_years: float) -> Risk:
    """Between two of the `risks`, which are in order of age. It is that of the nearer one's member and target."""
    rows = np.array([(each.age_years, each.probability, each.limit) for each in risks]).T
    place, probability = _between(rows, age_years)
    return risks[place].model_copy(update={"age_years": age_years, "probability": probability})


def pack_forecast(structure: Structure, risks: Sequence[Risk]) -> bytes:
    """To the end of the design life."""
    end = structure.design_life_years
    start = (structure.commissioned - _EPOCH).days
    kept = [*(each for each in risks if each.age_years < end), risk_at(risks, end)]
    rows = [(start + each.age_years * DAYS_PER_YEAR, each.probability, each.limit) for each in kept]
    return np.array(rows, dtype="<f8").T.tobytes()


def margin_on(day: dt.date, forecast: bytes, rules: int, first_limit: float) -> Margin | None:
    """None after the design life, where the forecast ends."""
    if rules == RULES_OF_FIRST_RELEASE:
        days, probabilities = np.frombuffer(forecast, dtype="<f4").reshape(2, -1)
        rows = np.array([days, probabilities, np.full(len(days), first_limit)])
    else:
        rows = np.frombuffer(forecast, dtype="<f8").reshape(3, -1)
    if (day - _EPOCH).days > rows[0, -1]:
        return None
    place, probability = _between(rows, (day - _EPOCH).days)
    limit = float(rows[2, place])
    return Margin(probability=probability, limit=limit, index=_index(probability) - _index(limit))


def _between(rows: Floats, time: float) -> tuple[int, float]:
    """The nearest column of (times, probabilities, limits), and the probability against its limit at this time.

    The ratio to the limit is interpolated, because it stays continuous where another target takes over.
    """
    times, probabilities, limits = rows
    place = int(np.argmin(np.abs(times - time)))
    return place, min(float(np.interp(time, times, probabilities / limits) * limits[place]), 1.0)


def _index(probability: float) -> float:
    return -NormalDist().inv_cdf(min(max(probability, _LEAST_PROBABILITY), 1 - _LEAST_PROBABILITY))
