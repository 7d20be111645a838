"""The units that tables state, in their headers or beside their numbers."""

import re
import unicodedata
from typing import NamedTuple


class _Unit(NamedTuple):
    base: str
    factor: float
    spellings: str = ""
    counted: str | None = None
    """Hours and cycles are times only by the number of them in a year. `factor` then gives that count."""


_UNITS = {
    "mm": _Unit("mm", 1, "millimetre millimetres millimeter millimeters мм"),
    "cm": _Unit("mm", 10, "centimetre centimetres centimeter centimeters см"),
    "m": _Unit("mm", 1000, "metre metres meter meters"),
    "um": _Unit("mm", 0.001, "μm micron microns micrometre micrometres micrometer micrometers"),
    "in": _Unit("mm", 25.4, "inch inches ins \" ” ′′ ''"),
    "mil": _Unit("mm", 0.0254, "mils thou"),
    "ft": _Unit("mm", 304.8, "foot feet"),
    "years": _Unit("years", 1, "year yr yrs y"),
    "months": _Unit("years", 1 / 12, "month mo mths"),
    "weeks": _Unit("years", 7 / 365.25, "week wk wks"),
    "days": _Unit("years", 1 / 365.25, "day d"),
    "hours": _Unit("years", 1, "hour h hr hrs", "hours"),
    "cycles": _Unit("years", 1, "cycle cyc", "cycles"),
    "share": _Unit("share", 1, "fraction"),
    "%": _Unit("share", 0.01, "percent pct"),
    "MPa": _Unit("MPa", 1, "n/mm2 n/mm^2"),
    "GPa": _Unit("MPa", 1e3),
    "kPa": _Unit("MPa", 1e-3),
    "Pa": _Unit("MPa", 1e-6, "n/m2"),
    "ksi": _Unit("MPa", 6.894757293168),
    "psi": _Unit("MPa", 6.894757293168e-3),
}
_BY_SPELLING = {
    spelling: name for name, unit in _UNITS.items() for spelling in (name.casefold(), *unit.spellings.split())
}


_MULTIPLES = {"k": 3, "kilo": 3, "thousand": 3, "mega": 6, "million": 6}
_MULTIPLE = re.compile(rf"[x×]? ?(?:1(0{{1,9}})|(?:10\^|1e)(\d)|({'|'.join(_MULTIPLES)})s?(?: of)?) ?([a-z]+)")


def unit_named(spelling: str) -> str | None:
    """Hours and cycles may have a power of ten, as in '1000 h' and 'million cycles'."""
    text = unicodedata.normalize("NFKC", re.sub("(?<=10)(?=[²³⁴-⁹])", "^", spelling)).casefold().strip(" .")
    if (multiple := _MULTIPLE.fullmatch(text)) and counted_in(name := _BY_SPELLING.get(multiple[4])):
        power = len(multiple[1] or "") or int(multiple[2] or _MULTIPLES[multiple[3]])
        return f"{10**power} {name}"
    return _BY_SPELLING.get(text)


def _unit(name: str | None) -> _Unit | None:
    multiple, _, plain = (name or "").rpartition(" ")
    return _UNITS[plain]._replace(factor=float(multiple)) if multiple else _UNITS.get(plain)


def counted_in(unit: str | None) -> str | None:
    """'hours' or 'cycles', for a unit that is a time only by the number of those in a year."""
    return found.counted if (found := _unit(unit)) else None


def comparable(unit: str | None, other: str) -> bool:
    """Whether both are units of the same kind of quantity."""
    first, second = _unit(unit), _unit(other)
    return first is not None and second is not None and first.base == second.base


def convert(value: float, unit: str, to: str, per_year: float = 1) -> float:
    """Rounded to 14 digits, so that 3 in is 76.2 mm and not 76.19999999999999. `per_year` is for hours or cycles."""
    first, second = _unit(unit), _unit(to)
    assert first
    assert second
    return value if unit == to else float(f"{value * first.factor / second.factor / per_year:.14g}")
