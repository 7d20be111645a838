"""The margin to the target on any day, from a forecast that is small enough to load for a whole fleet."""

import datetime as dt
from statistics import NormalDist

import numpy as np

from beachmark.engine.assessment.results import Assessment
from beachmark.engine.inputs.structure import DAYS_PER_YEAR, Structure
from beachmark.services.common.shapes import View

_EPOCH = dt.date(1970, 1, 1)
_LEAST_PROBABILITY = 1e-16


class Margin(View):
    """Today, if nothing is inspected after the assessment's latest finding."""

    probability: float
    """Of failure, or of failure within a year: whichever the target limits."""
    limit: float
    index: float
    """The reliability index less the target's. It is negative once the target is breached."""


def target_limit(structure: Structure, result: Assessment) -> float:
    """Of the target that sets the next inspection: a member's, or else the structure's own."""
    return result.governing.limit if result.governing else structure.target.limit


def pack_forecast(structure: Structure, result: Assessment) -> bytes:
    """The probability that `target_limit` limits."""
    curve = result.history[-1].curve
    ages = np.array(curve.age_years)
    values = np.array(curve.annual_failure_probability if structure.target.annual else curve.failure_probability)
    if result.governing:
        ages, values = np.array(result.governing.age_years), np.array(result.governing.probability)
    elif (due := result.next_inspection) and not due.overdue:
        # With the crossing itself among the points, the margin turns negative on the very date.
        place = int(np.searchsorted(ages, due.age_years))
        ages, values = np.insert(ages, place, due.age_years), np.insert(values, place, structure.target.limit)
    return np.array([(structure.commissioned - _EPOCH).days + ages * DAYS_PER_YEAR, values], dtype="<f4").tobytes()


def margin_on(day: dt.date, forecast: bytes, limit: float) -> Margin | None:
    """None after the design life, where the forecast ends."""
    days, values = np.frombuffer(forecast, dtype="<f4").reshape(2, -1)
    if (day - _EPOCH).days > days[-1]:
        return None
    probability = float(np.interp((day - _EPOCH).days, days, values))
    return Margin(probability=probability, limit=limit, index=_index(probability) - _index(limit))


def _index(probability: float) -> float:
    return -NormalDist().inv_cdf(min(max(probability, _LEAST_PROBABILITY), 1 - _LEAST_PROBABILITY))
