"""The surveys that are left, and the time that each must cover."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inputs.surveys import MOST_SURVEYS, Survey
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.reliability.annual import LEAST_SPAN_YEARS

_CHECK_YEARS = 0.75  # Between the ages at which a target is checked: time against the chance to miss a peak.
_MOST_CHECKS = 12
_SWEEPS = 2000
NOW = "now"
"""The name of the occasion for what cannot wait for a survey."""


@dataclass(frozen=True, eq=False)
class Occasion:
    """A survey, or today for the work that cannot wait for one."""

    survey: Survey
    age_years: float
    """At which its looks are credited: the start of the window, or today."""
    until_years: float
    """To which they must hold the targets: the end of the next window, or of the design life."""
    now: bool = False

    @property
    def check_ages(self) -> Floats:
        years = self.until_years - self.age_years
        steps = np.linspace(0, years, min(math.ceil(years / _CHECK_YEARS), _MOST_CHECKS) + 1)
        return np.unique(self.age_years + np.maximum(steps, min(LEAST_SPAN_YEARS, years)))


def occasions(structure: Structure, today_years: float) -> list[Occasion]:
    """Raises `InputError` if the structure has no survey left, or too many."""
    if structure.surveys is None:
        raise InputError(f"a programme needs surveys, and {structure.name} has none. Give it a [surveys] table.")
    today, end = structure.date_at(today_years), structure.date_at(structure.design_life_years)
    surveys = structure.surveys.ahead(today, end)
    if not surveys:
        raise InputError(
            f"surveys: none is left between {today} and the end of the design life on {end}. Add one, or extend "
            "design_life_years."
        )
    if len(surveys) > MOST_SURVEYS:
        raise InputError(f"surveys: {len(surveys)} are left, and a programme can take {MOST_SURVEYS}")
    closes = [min(structure.age_on(each.last_day), structure.design_life_years) for each in surveys]
    left = [
        Occasion(each, max(structure.age_on(each.opens), today_years), until)
        for each, until in zip(surveys, [*closes[1:], structure.design_life_years], strict=True)
    ]
    if surveys[0].last_day == today:
        return left
    return [Occasion(Survey(name=NOW, opens=today), today_years, closes[0], now=True), *left]


def even_days(surveys: Sequence[Survey], today: dt.date, end: dt.date) -> list[dt.date]:
    """A day in each window, as evenly spaced from today to the end as the windows allow.

    Each day moves to the middle between its neighbours, or as near as it can, which minimises the sum of squared gaps.
    """
    first = np.array([max(each.opens, today).toordinal() for each in surveys], dtype=float)
    last = np.array([min(each.last_day, end).toordinal() for each in surveys], dtype=float)
    days = np.array([today.toordinal(), *last, end.toordinal()])
    for _ in range(_SWEEPS):
        days[1:-1] = np.clip((days[:-2] + days[2:]) / 2, first, last)
    return [dt.date.fromordinal(round(day)) for day in days[1:-1].tolist()]


def on_even_days(structure: Structure, left: Sequence[Occasion]) -> list[Occasion]:
    """The same occasions, with each survey booked for one of `even_days`."""
    today_years, end, now = left[0].age_years, structure.design_life_years, left[0].now
    surveys = [each.survey for each in left[now:]]
    days = even_days(surveys, structure.date_at(today_years), structure.date_at(end))
    booked = [each.model_copy(update={"opens": day, "closes": None}) for each, day in zip(surveys, days, strict=True)]
    ages = [today_years] * now + [max(structure.age_on(day), today_years) for day in days]
    return [
        Occasion(survey, age, until, now=each.now)
        for each, survey, age, until in zip(left, [left[0].survey] * now + booked, ages, [*ages[1:], end], strict=True)
    ]
