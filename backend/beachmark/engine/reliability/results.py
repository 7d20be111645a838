"""The shapes of reliability curves, lives and dates."""

import datetime as dt

from beachmark.engine.output import Output


class RemainingLife(Output):
    """Years from the structure's latest finding; 0 where the member has failed by then.

    A figure is null if it lies beyond ten million years or, for `mean` and `sd`, depends on lives as long as that.
    """

    mean: float | None
    sd: float | None
    p05: float | None
    median: float | None
    p95: float | None


class Inspection(Output):
    age_years: float
    date: dt.date
    overdue: bool = False
    """The target was already breached at the latest finding."""
    members: list[str] | None = None
    """Those that a campaign of the schedule takes, each by its own method. Null stands for all."""


class GroupCurve(Output):
    failure_probability: list[float]
    annual_failure_probability: list[float]
    failed_count: list[list[float]] | None = None
    """Redundant groups: at each age, the probabilities that 0, 1, … members have failed."""


class Curve(Output):
    """Reliability against age. `failure_probability` is 1 − reliability, without the rounding."""

    age_years: list[float]
    reliability: list[float]
    failure_probability: list[float]
    annual_failure_probability: list[float]
    groups: dict[str, GroupCurve]
