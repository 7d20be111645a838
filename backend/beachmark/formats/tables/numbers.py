"""Numbers as people type them: either decimal mark, thousands, a unit, a fraction, a range."""

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from beachmark.formats.tables.cells import Cell
from beachmark.formats.tables.options import DecimalMark, Ranges
from beachmark.formats.tables.units import comparable, convert, counted_in, unit_named

_NUMBER = r"[-+]?(?:\d+[ -]\d+/\d+|\d+/\d+|(?:\d{1,3}(?:[ '’]\d{3})+(?!\d)[.,\d]*|[.,]?\d[.,\d]*)(?:e[-+]?\d+)?)"
_UNIT = r"""(?:n/mm\^?2|[^\W\d_]+\.?|%|"|”|′′|'')"""
_ABOUT = r"about|approx\.?|approximately|appr\.?|abt\.?|around|circa|ca\.?|c\.|est\.?|~|≈"
_TYPED = re.compile(
    rf"(?:(?P<about>{_ABOUT})|(?P<below><=?|≤|less than|under|up to|max\.?)|(?P<above>>=?|≥|more than|over|min\.?))?"
    rf" ?(?P<first>{_NUMBER}) ?(?P<first_unit>(?!to\b){_UNIT})?"
    rf"(?: ?(?P<link>-|to|~|±|\+/-) ?(?P<second>{_NUMBER}) ?(?P<unit>{_UNIT})?)?"
    rf"(?P<doubt> ?\?| \(?(?:{_ABOUT})\)?)?",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"-?\d+(\.\d{1,2}|\.\d{4,})?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:([.,])\d{3})(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_LONGEST = 60  # Characters. Longer text is no number, and would make the patterns slow.
_DASHES = str.maketrans({"−": "-", "–": "-", "—": "-", "‐": "-", "⁄": "/"})
_MARKS: dict[str, DecimalMark] = {".": "point", ",": "comma"}


class Undecided(Exception):
    """The cell has more than one meaning, and `option` would tell which."""

    def __init__(self, option: str) -> None:
        self.option = option


class Amount(NamedTuple):
    value: float | None
    unit: str | None = None
    rough: bool = False
    """Whether it was typed as a range, a bound or an estimate."""


def _tidy(text: str) -> str:
    if not text.isascii():
        text = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " ", text)  # Or 1½ would become 11/2.
        text = unicodedata.normalize("NFKC", re.sub(r"(?<=\d)[²³¹⁰-⁹]", "^", text)).translate(_DASHES)
    return " ".join(text.split())


def decimal_marks(cells: Iterable[Cell]) -> set[DecimalMark]:
    """The marks that these cells use in numbers that can be read in one way only."""
    marks = set()
    for cell in cells:
        for digits in re.findall(r"\d*[.,][\d.,]*\d", cell) if isinstance(cell, str) and len(cell) < _LONGEST else ():
            if not _EITHER.fullmatch(digits) and (mark := _own_mark(digits)):
                marks.add(_MARKS[mark])
    return marks


def _own_mark(digits: str) -> str | None:
    if grouped := _GROUPED.fullmatch(digits):
        return "," if grouped[1] == "." else "."
    marks: list[str] = re.findall("[.,]", digits)
    return marks[0] if len(marks) == 1 else None


def _number(text: str, mark: DecimalMark | None, asked: str) -> float:
    if fraction := re.fullmatch(r"(?:(\d+)[ -])?(\d+)/(\d+)", text):
        whole, over, under = (int(part or 0) for part in fraction.groups())
        if under not in (2, 4, 8, 16, 32, 64) or over >= under or over % 2 == 0:
            raise ValueError("is not one number")  # 20/4 is a length and a depth.
        return whole + over / under
    text = re.sub("[ '’]", "", text)
    if _EITHER.fullmatch(text):
        if text[-4] in asked:
            raise Undecided("decimal_mark")
        decimal = {"point": ".", "comma": ","}[mark] if mark else text[-4]
    else:
        decimal = _own_mark(text) or "."
    if _GROUPED.fullmatch(text):
        text = text.replace("," if decimal == "." else ".", "")
    try:
        return float(text.replace(decimal, "."))
    except ValueError:
        raise ValueError("is not a number") from None


def read_amount(cell: Cell, *, mark: DecimalMark | None, asked: str, ranges: Ranges | None) -> Amount:
    """Raises `ValueError` with the end of a sentence about the cell, or `Undecided`.

    1,250 and 1.250 are undecided if their mark is in `asked`. Else they are read by `mark`, or as decimals.
    """
    if isinstance(cell, dt.date):
        raise ValueError("is a date, not a number. A spreadsheet makes dates of entries such as 3-5 or 1.5: retype it")
    if isinstance(cell, float) or _PLAIN.fullmatch(cell):
        amount = Amount(float(cell))
    else:
        amount = _typed_amount(cell, mark, asked, ranges)
    if amount.value is not None and not math.isfinite(amount.value):
        raise ValueError("is not a finite number")
    return amount


def _typed_amount(text: str, mark: DecimalMark | None, asked: str, ranges: Ranges | None) -> Amount:
    typed = _TYPED.fullmatch(_tidy(text)) if len(text) < _LONGEST else None
    if not typed:
        raise ValueError("is not a number")
    for spelling in filter(None, typed.group("first_unit", "unit")):
        if not unit_named(spelling):
            raise ValueError(f"has the unknown unit '{spelling}'")
    first_unit = unit_named(typed["first_unit"] or "")
    unit = unit_named(typed["unit"] or "") or first_unit
    low = high = _number(typed["first"], mark, asked)
    if not any(typed.group("about", "below", "above", "link", "doubt")):
        return Amount(low, unit)
    if typed["link"]:
        if first_unit and unit and first_unit != unit and not _convertible(first_unit, unit):
            raise ValueError("is a range whose ends have different units")
        low = convert(low, first_unit, unit) if first_unit and unit else low
        second = _number(typed["second"], mark, asked)
        low, high = (low - second, low + second) if typed["link"] in ("±", "+/-") else (low, second)
        if low > high:
            raise ValueError("is neither a number nor a rising range")
    if ranges is None:
        raise Undecided("ranges")
    if ranges == "blank":
        return Amount(None, unit, rough=True)
    if (typed["below"] and ranges != "high") or (typed["above"] and ranges != "low"):
        raise ValueError(f"is only a bound, so it has no {ranges} value. Type a number, or leave it blank")
    return Amount({"low": low, "middle": (low + high) / 2, "high": high}[ranges], unit, rough=True)


def _convertible(unit: str, to: str) -> bool:
    return comparable(unit, to) and counted_in(unit) == counted_in(to)
