"""The options that take an age or a date, and `--today`."""

import datetime as dt
from collections.abc import Iterable
from typing import Annotated

import typer

from beachmark.cli.console import err
from beachmark.engine.errors import InputError
from beachmark.engine.inputs.structure import OLDEST_YEARS, Structure
from beachmark.engine.reliability.today import Today

TodayOption = Annotated[
    str | None,
    typer.Option(
        "--today",
        metavar="AGE|DATE",
        help="Propose nothing before then. By default, all counts from the latest finding.",
    ),
]


def _age_or_date(text: str, flag: str) -> float | dt.date:
    try:
        return float(text)
    except ValueError:
        try:
            return dt.date.fromisoformat(text)
        except ValueError:
            raise InputError(f"{flag} takes an age in years or a date such as 2024-06-30, not '{text}'") from None


def age_of(text: str, structure: Structure, flag: str) -> float:
    """An age in years, or the age on a date."""
    given = _age_or_date(text, flag)
    age = structure.age_on(given) if isinstance(given, dt.date) else given
    if not 0 <= age <= OLDEST_YEARS:
        raise InputError(
            f"{flag} {text} is not within {OLDEST_YEARS:g} years after commissioning on {structure.commissioned}. "
            "Give an age in years or a date such as 2024-06-30."
        )
    return age


def today_of(text: str | None) -> Today:
    return None if text is None else _age_or_date(text, "--today")


def calendar_today() -> dt.date:
    return dt.datetime.now().astimezone().date()


def warn_of_passed_dates(today: Today, dates: Iterable[dt.date]) -> None:
    """On standard error alone, so that the result does not depend on the day on which it is computed."""
    now = calendar_today()
    if today is None and (passed := sorted({date for date in dates if date < now})):
        which = f"The date {passed[0]} has" if len(passed) == 1 else f"{len(passed)} dates, from {passed[0]} on, have"
        err.print(
            f"Warning: {which} passed, as all counts from the latest finding. Add --today {now} for advice from now."
        )
