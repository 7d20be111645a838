"""Loads as owners know them: periods with their own stress and cycles, histograms, and causes common to groups."""

import datetime as dt
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from beachmark.engine.inputs.distributions import POSITIVE, Quantity
from beachmark.engine.inputs.priors import Prior, priors_of
from beachmark.engine.inputs.shape import WRITTEN_DATE, Number, Shape, described

_COMPARED = np.linspace(-4, 4, 9)


class LoadPeriod(Shape):
    """It holds until the next. Its factors multiply a group's own values, and not those of the period before."""

    from_years: Annotated[Annotated[Number, Field(ge=0, le=1000)] | None, described("From age", "years")] = None
    from_date: Annotated[dt.date | None, WRITTEN_DATE, described("From date")] = None
    stress_factor: Annotated[Number, Field(ge=0, le=100), described("Stress factor")] = 1
    cycles_factor: Annotated[Number, Field(ge=0, le=1000), described("Cycles factor", "", "0 in lay-up.")] = 1
    note: Annotated[str, Field(max_length=200), described("Note", "", "Such as the trade route.")] = ""

    @model_validator(mode="after")
    def _one_start(self) -> Self:
        if (self.from_years is None) == (self.from_date is None):
            raise ValueError("give either from_years or from_date")
        return self


LoadPeriods = Annotated[tuple[LoadPeriod, ...], Field(max_length=40)]


class Load(NamedTuple):
    """A period by its age."""

    from_years: float
    stress_factor: float
    cycles_factor: float


def loads_by_age(periods: Sequence[LoadPeriod], age_on: Callable[[dt.date], float]) -> tuple[Load, ...]:
    """Raises `ValueError` unless they start in order, and no earlier than commissioning."""
    ages = [age_on(each.from_date) if each.from_date else each.from_years or 0.0 for each in periods]
    if ages and ages[0] < 0:
        raise ValueError(f"load_periods: the first starts on {periods[0].from_date}, before commissioning")
    for number, (earlier, later) in enumerate(pairwise(ages), start=2):
        if later <= earlier:
            raise ValueError(
                f"load_periods: each must start after the one before, but number {number} starts at {later:.4g} years "
                f"and number {number - 1} at {earlier:.4g}"
            )
    return tuple(Load(age, each.stress_factor, each.cycles_factor) for age, each in zip(ages, periods, strict=True))


class StressHistogram(Shape):
    """Stress ranges and how often each occurs, as monitoring counts them. Only the counts' proportions matter."""

    ranges_mpa: Annotated[
        tuple[Annotated[Number, Field(ge=0, le=1e4)], ...],
        Field(min_length=1, max_length=500),
        described("Stress ranges", "MPa", "One for each bin."),
    ]
    counts: Annotated[tuple[Annotated[Number, Field(ge=0)], ...], described("Count in each bin")]

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if len(self.ranges_mpa) != len(self.counts):
            raise ValueError(f"{len(self.ranges_mpa)} ranges_mpa need as many counts, not {len(self.counts)}")
        if not any(stress and count for stress, count in zip(self.ranges_mpa, self.counts, strict=True)):
            raise ValueError("counts: the histogram is empty. At least one range above 0 needs a count above 0")
        return self


class CommonCause(Shape):
    """An uncertain factor on the stress of several groups, and of sister structures."""

    stress_factor: Annotated[
        Quantity, POSITIVE, described("Common stress factor", "", "True over calculated stress, for all that share it.")
    ]

    @model_validator(mode="after")
    def _uncertain(self) -> Self:
        if not priors_of(self):
            raise ValueError("stress_factor must be a distribution: a number leaves nothing to learn")
        if self.prior.distribution.shared not in (0, 1):
            raise ValueError("stress_factor is common to all that name it, so it cannot be partly shared")
        return self

    def same_as(self, other: Self) -> bool:
        """Whether both have one distribution, however it is written."""
        return bool(np.allclose(self.prior.value(_COMPARED), other.prior.value(_COMPARED), rtol=1e-6, atol=0))

    @property
    def prior(self) -> Prior:
        return priors_of(self)["stress_factor"]
