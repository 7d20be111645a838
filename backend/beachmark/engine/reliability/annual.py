"""The annual failure probability: the one definition for members, groups, structures and plans.

A member's span ends at the age t and starts at t − 1, or when that member was last seen if that is later. The
probability of failing in the span is scaled to a year, so a look that sees nothing gains nothing. In the 30 days after
being seen the span is those 30 days.
"""

import numpy as np

from beachmark.engine.inputs.structure import DAYS_PER_YEAR
from beachmark.engine.numerics.arrays import Floats

LEAST_SPAN_YEARS = 30 / DAYS_PER_YEAR

_ALL_BUT_CERTAIN = 1 - 1e-6  # Given survival as unlikely as the rest, a difference of probabilities is only rounding.


def span(ages_years: Floats, last_seen_years: Floats) -> tuple[Floats, Floats]:
    """The ages at which the span starts and ends. The arguments broadcast. It is empty before the last sight."""
    start = np.maximum(ages_years - 1, last_seen_years)
    return start, np.where(ages_years < last_seen_years, start, np.maximum(ages_years, start + LEAST_SPAN_YEARS))


def failing_within(failed_at_start: Floats, failed_at_end: Floats) -> Floats:
    """p = (F(end) − F(start)) / (1 − F(start)): failure in a span, given none before. It is 1 after a failure."""
    surviving = np.maximum(1 - failed_at_start, 1 - _ALL_BUT_CERTAIN)
    return np.where(failed_at_start > _ALL_BUT_CERTAIN, 1, ((failed_at_end - failed_at_start) / surviving).clip(0, 1))


def per_year(probability: Floats, span_years: Floats) -> Floats:
    """1 − (1 − p)^(1/span). Average p over the common parameters first."""
    with np.errstate(divide="ignore"):
        return 0.0 - np.expm1(np.log1p(-probability) / np.maximum(span_years, LEAST_SPAN_YEARS))


def exponent(probabilities: Floats, span_years: Floats, members: Floats) -> Floats:
    """The w of 1 − (1 − P)^w, which scales to a year the probability P that any of several members fails in its span.

    w = Σ(hᵢ/spanᵢ) / Σhᵢ with hᵢ = −ln(1 − pᵢ), which is exact for independent members. The probabilities pᵢ and the
    spans are (rows, ages), `members` counts the members of each row, and the result is (ages,).
    """
    hazards = -np.log1p(-np.minimum(probabilities, _ALL_BUT_CERTAIN))
    total, scaled = members @ hazards, members @ (hazards / np.maximum(span_years, LEAST_SPAN_YEARS))
    return np.asarray(np.divide(scaled, total, out=np.ones_like(total), where=total > 0))
