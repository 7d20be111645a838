"""Dates as people type them and as spreadsheets store them."""

import datetime as dt
import re
import unicodedata
from contextlib import suppress

from beachmark.formats.tables.cells import Cell, shown, words_of
from beachmark.formats.tables.options import DateOrder

ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")

_MONTHS = (
    "january januar januari janvier enero gennaio janeiro",
    "february februar februari fevrier febrero febbraio fevereiro",
    "march marz mrz maart mrt mars marts marzo marco",
    "april avril abril aprile",
    "may mai mei maj mayo maggio maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august augustus augusti aout agosto",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember desember decembre diciembre dicembre dezembro",
)
_TIME = re.compile(
    r"(?:t|,? (?:at )?)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)? ?(?:z|utc|gmt)? ?(?:[-+]\d\d:?(?:\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tues?|wed(?:nes)?|thur?s?|fri|sat(?:ur)?|sun)(?:day)?\b")
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de|the)\b|[年月日년월일]")
_SERIAL = re.compile(r"[1-7]\d{4}(?:[.,]\d+)?")
_SERIAL_ORIGIN = dt.date(1899, 12, 30)
_YEARS_AHEAD = 10


def is_serial(cell: Cell) -> bool:
    """Whether it is a spreadsheet's count of days. Smaller numbers, such as a year alone, are not taken for one."""
    return bool(_SERIAL.fullmatch(shown(cell)))


def has_short_year(cell: Cell) -> bool:
    return isinstance(cell, str) and not re.search(r"\d{4}", cell)


def order_stated(header: str) -> DateOrder | None:
    """The order that a header such as "Date (dd/mm/yyyy)" gives."""
    found = re.search(r"\b([dmy])\1*[-./ ]([dmy])\2*[-./ ]([dmy])\3*\b", header.casefold())
    return next((order for order in ORDERS if found and order == "".join(found.groups())), None)


def date_meanings(cell: Cell, today: dt.date) -> dict[DateOrder, dt.date]:
    """The date that the cell is in each order that makes it one. A cell that shows its own order has all three.

    Raises `ValueError` with the end of a sentence about the cell.
    """
    if isinstance(cell, dt.date):
        return dict.fromkeys(ORDERS, cell)
    if is_serial(cell):
        return dict.fromkeys(ORDERS, _SERIAL_ORIGIN + dt.timedelta(days=int(shown(cell)[:5])))
    text = _TIME.sub("", unicodedata.normalize("NFKC", shown(cell)[:80]).casefold())
    text = re.sub(r"^((?:19|20)\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", text)
    parts = re.findall(r"\d+|[^\W\d]+", words_of(_FILLER.sub(" ", _WEEKDAY.sub("", text))))
    digits = [part for part in parts if part.isdecimal()]
    if len(parts) != 3 or len(digits) < 2:
        whole = "a whole date with day, month and year" if digits and len(parts) < 3 else "a date"
        raise ValueError(f"is not {whole}. Write it as 2021-03-04")
    if len(digits) == 2:
        month = _month(next(part for part in parts if not part.isdecimal()))
        day, year = reversed(digits) if len(digits[0]) == 4 else digits
        meanings = dict.fromkeys(ORDERS, _date(year, str(month), day, today))
    elif len(parts[0]) == 4:
        meanings = dict.fromkeys(ORDERS, _date(parts[0], parts[1], parts[2], today))
    else:
        meanings = {
            order: _date(parts[order.index("y")], parts[order.index("m")], parts[order.index("d")], today)
            for order in ORDERS
        }
    valid = {order: date for order, date in meanings.items() if date}
    if not valid:
        raise ValueError("is not a date of the calendar")
    return valid


def possible_dates(cell: Cell) -> list[dt.date]:
    """Each date that the cell could be."""
    try:
        return list(dict.fromkeys(date_meanings(cell, dt.datetime.now(dt.UTC).date()).values()))
    except ValueError:
        return []


def _month(word: str) -> int:
    """The month whose name starts so, or 0."""
    months = [
        number for number, names in enumerate(_MONTHS, start=1) if any(name.startswith(word) for name in names.split())
    ]
    return months[0] if len(word) >= 3 and len(months) == 1 else 0


def _date(year: str, month: str, day: str, today: dt.date) -> dt.date | None:
    if len(year) in (2, 4) and len(month) <= 2 and len(day) <= 2:
        latest = today.year + _YEARS_AHEAD
        with suppress(ValueError):
            return dt.date(int(year) if len(year) == 4 else latest - (latest - int(year)) % 100, int(month), int(day))
    return None
