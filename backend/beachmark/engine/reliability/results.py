"""The shapes of reliability curves, lives and dates."""

import datetime as dt
from typing import Self

from pydantic import Field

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
    error_years: float | None = None
    """A bound on the numerical error of the age."""
    overdue: bool = False
    """The date is no later than the latest finding, or before today. In a schedule: the catch-up for such dates."""
    members: list[str] | None = None
    """Those that a campaign of the schedule takes, each by its own method. Null stands for all."""
    repairs: list[str] = Field(default_factory=list)
    """Those of them with an open crack or failure, which the schedule takes to be mended and not inspected."""

    def on(self, today_years: float) -> Self:
        """Overdue if it is before then."""
        return self.model_copy(update={"overdue": True}) if self.age_years < today_years else self


class Risk(Output):
    """A failure probability, with the target that limits it."""

    age_years: float
    member: str | None
    """Null for the structure as a whole."""
    consequence: str | None
    """The class whose target it is. Null for the structure's own."""
    probability: float
    limit: float
    annual: bool
    """Whether both are annual probabilities, and not 1 − reliability."""

    @property
    def over_target(self) -> float:
        return self.probability / self.limit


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
