"""The occasions on which a structure can be inspected, and what it takes to reach its members."""

import calendar
import datetime as dt
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Annotated, Self

from pydantic import Field, model_validator

from beachmark.engine.inputs.shape import WRITTEN_DATE, Name, Number, Shape, described, suggestion

MOST_SURVEYS = 120
"""From today to the end of the design life."""

_Day = Annotated[dt.date, Field(ge=dt.date(1800, 1, 1), le=dt.date(3200, 1, 1)), WRITTEN_DATE]
_Path = Annotated[str, Field(min_length=1, max_length=500)]
Months = Annotated[int, Field(strict=True, ge=-36, le=36)]
_CLASS_CYCLE_MONTHS = 60
_CLASS_WINDOWS = (("intermediate", 21, 39), ("special", 48, 60))
"""In months of the cycle: from three before the second anniversary to three after the third; and the fifth year."""
_WHOLE_NUMBER = re.compile(r"((?:(?<![^\s.(=])-)?[0-9]+)")
"""A dash that follows a letter or a digit is no sign."""
_Order = list[list[tuple[int, str]]]


def location_path(location: str) -> tuple[str, ...]:
    """A location and all that contain it, outermost first: 'WBT 2P/Fr.66' gives 'WBT 2P' and 'WBT 2P / Fr.66'."""
    parts = [part.strip() for part in location.split("/") if part.strip()]
    return tuple(itertools.accumulate(parts, lambda outer, inner: f"{outer} / {inner}"))


def lies_in(location: str, outer: str) -> bool:
    """Whether it is that location or inside it. Everything lies in the empty one."""
    wanted = location_path(outer)
    return location_path(location)[: len(wanted)] == wanted


def location_order(location: str) -> _Order:
    """A key to sort by, with numbers by their value: 'Fr.-2' comes before 'Fr.9', and that before 'Fr.10'."""
    parts = (part.strip().casefold().replace("−", "-") for part in location.split("/"))
    return [
        [(int(piece), "") if place % 2 else (0, piece) for place, piece in enumerate(_WHOLE_NUMBER.split(part))]
        for part in parts
        if part
    ]


def walking_order(location: str, member: str) -> tuple[bool, _Order, _Order]:
    """A key to sort members by: location after location, and at the end those that have none."""
    place = location_order(location)
    return not place, place, location_order(member)


def months_after(day: dt.date, months: int) -> dt.date:
    """The same day of that month, or its last."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return dt.date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


class Location(Shape):
    access_cost: Annotated[
        Number, Field(ge=0), described("Access cost", "", "Staging, cleaning or a diver: paid once a survey.")
    ]


class LeastScope(Shape):
    """What class rules demand of a member, whatever its risk."""

    method: Annotated[Name, described("Least method", "", "One that sees at least as much will do too.")]
    surveys: Annotated[
        tuple[Name, ...],
        Field(max_length=MOST_SURVEYS),
        described("At surveys", "", "By name or kind, such as 'special'. By default, all that reach the member."),
    ] = ()


class Survey(Shape):
    """An occasion on which the structure can be inspected. It may fall anywhere in its window."""

    name: Annotated[Name, described("Name")]
    opens: Annotated[_Day, described("First day")]
    closes: Annotated[_Day | None, described("Last day", "", "By default, the first.")] = None
    kind: Annotated[Name | None, described("Kind", "", "Such as 'special', for members' least scopes.")] = None
    methods: Annotated[tuple[Name, ...], described("Methods", "", "By default, those of all surveys.")] = ()
    locations: Annotated[
        tuple[_Path, ...], described("Locations", "", "Those that it reaches, with all inside them. By default, all.")
    ] = ()

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.last_day < self.opens:
            raise ValueError(f"the window of '{self.name}' closes on {self.closes}, before it opens on {self.opens}")
        return self

    @property
    def last_day(self) -> dt.date:
        return self.closes or self.opens

    def put_off(self, months: int) -> Self:
        """With its whole window so much later."""
        moved = {"opens": months_after(self.opens, months), "closes": self.closes and months_after(self.closes, months)}
        return self.model_copy(update=moved) if months else self

    def reaches(self, location: str) -> bool:
        inside = location_path(location)
        return not self.locations or any(location_path(own)[-1] in inside for own in self.locations)


def check_apart(surveys: Iterable[Survey]) -> None:
    """Each must open after the one before it has closed."""
    for before, after in itertools.pairwise(surveys):
        if after.opens <= before.last_day:
            raise ValueError(
                f"the windows of '{before.name}' and '{after.name}' overlap: one closes on {before.last_day}, and "
                f"the other opens on {after.opens}"
            )


class Surveys(Shape):
    """Give `first` with `every_months`, or `class_anniversary`, or `named` surveys."""

    first: Annotated[_Day | None, described("First survey")] = None
    every_months: Annotated[
        Annotated[int, Field(strict=True, ge=2, le=600)] | None, described("Interval", "months")
    ] = None
    class_anniversary: Annotated[
        _Day | None,
        described(
            "Class cycle from",
            "",
            "Delivery, or the due date of any special survey. Gives the intermediate and special surveys of the "
            "five-year cycle, with their whole windows. Read in secondary sources: check it against your class.",
        ),
    ] = None
    named: Annotated[tuple[Survey, ...], Field(max_length=MOST_SURVEYS), described("Named surveys")] = ()
    methods: Annotated[tuple[Name, ...], described("Methods", "", "By default, all of the structure's.")] = ()
    completed: Annotated[
        tuple[Name, ...],
        Field(max_length=MOST_SURVEYS),
        described("Completed", "", "Surveys that are over although their windows are still open."),
    ] = ()
    put_off_months: Annotated[
        dict[Name, Months],
        Field(max_length=MOST_SURVEYS),
        described("Put off by", "months", "By name, recurring surveys that are later, or below 0 earlier, than usual."),
    ] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = [self.first or self.every_months, self.class_anniversary, self.named]
        if sum(map(bool, kinds)) != 1 or (self.first is None) != (self.every_months is None):
            raise ValueError("give either first and every_months, or class_anniversary, or named surveys")
        if repeated := [name for name, count in Counter(each.name for each in self.named).items() if count > 1]:
            raise ValueError(f"each survey needs a name of its own, but '{repeated[0]}' is used more than once")
        if self.named and self.put_off_months:
            raise ValueError("put_off_months is for recurring surveys: give a named one its own days")
        check_apart(sorted(self.named, key=lambda each: each.opens))
        return self

    def between(self, first: dt.date, last: dt.date) -> list[Survey]:
        """Those whose windows have not closed by the `first` day, and open before the `last`, in order."""
        moved = (each.put_off(self.put_off_months.get(each.name, 0)) for each in self._all(first))
        return [each for each in itertools.takewhile(lambda s: s.opens < last, moved) if each.last_day >= first]

    def check_put_off(self, first: dt.date, last: dt.date) -> None:
        """Each survey that is put off must be due between these days, and keep clear of its neighbours."""
        usual = list(itertools.takewhile(lambda each: each.opens < months_after(last, 36), self._all(first)))
        names = [each.name for each in usual]
        for name in self.put_off_months.keys() - names:
            raise ValueError(f"there is no survey '{name}'. {suggestion(name, names)}")
        check_apart(each.put_off(self.put_off_months.get(each.name, 0)) for each in usual)

    def ahead(self, today: dt.date, end: dt.date) -> list[Survey]:
        """Those of `between` that are not completed."""
        return [each for each in self.between(today, end) if each.name not in self.completed]

    def _all(self, since: dt.date) -> Iterator[Survey]:
        yield from sorted(self.named, key=lambda each: each.opens)
        if self.first and self.every_months:
            for months in itertools.count(0, self.every_months):
                day = months_after(self.first, months)
                month = f"{calendar.month_name[day.month]} " if self.every_months < 12 else ""
                yield Survey.model_construct(name=f"{month}{day.year} survey", opens=day)
        if anniversary := self.class_anniversary:
            for cycle in itertools.count((since.year - anniversary.year) // 5 - 1):
                for kind, *window in _CLASS_WINDOWS:
                    opens, closes = (months_after(anniversary, cycle * _CLASS_CYCLE_MONTHS + each) for each in window)
                    year = closes.year if kind == "special" else months_after(closes, -3).year
                    yield Survey.model_construct(name=f"{year} {kind} survey", opens=opens, closes=closes, kind=kind)
