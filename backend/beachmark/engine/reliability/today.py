"""Today: when action can first be taken. It is no evidence, for an unseen member may have failed unseen."""

import datetime as dt

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.structure import OLDEST_YEARS, Structure

Today = dt.date | float | None
"""A date or an age in years. With None, all counts from the latest finding."""


def today_years(structure: Structure, today: Today, latest_finding_years: float) -> float:
    """The age from which schedules and plans start. Before commissioning it is 0.

    Raises `InputError` for a day before that of the latest finding.
    """
    if today is None:
        return latest_finding_years
    if isinstance(today, dt.datetime):
        today = today.date()
    age = max(structure.age_on(today), 0.0) if isinstance(today, dt.date) else float(today)
    if not 0 <= age <= OLDEST_YEARS:
        raise InputError(f"today must be from 0 to {OLDEST_YEARS:g} years after commissioning, not {age:g}")
    day, latest_day = structure.date_at(age), structure.date_at(latest_finding_years)
    if day < latest_day:
        raise InputError(
            f"today ({day}) is before the latest finding, of {latest_day}. Correct one of the two, or leave the later "
            "findings out (--as-of)."
        )
    return max(age, latest_finding_years)
