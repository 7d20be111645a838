"""The units that tables state, in their headers or beside their numbers."""

import unicodedata
from typing import NamedTuple


class _Unit(NamedTuple):
    base: str
    factor: float
    spellings: str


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
    "share": _Unit("share", 1, "fraction"),
    "%": _Unit("share", 0.01, "percent pct"),
    "MPa": _Unit("MPa", 1, "n/mm2 n/mm^2"),
    "kPa": _Unit("MPa", 1e-3, ""),
    "Pa": _Unit("MPa", 1e-6, "n/m2"),
    "ksi": _Unit("MPa", 6.894757293168, ""),
    "psi": _Unit("MPa", 6.894757293168e-3, ""),
}
_BY_SPELLING = {
    spelling: name for name, unit in _UNITS.items() for spelling in (name.casefold(), *unit.spellings.split())
}


def unit_named(spelling: str) -> str | None:
    return _BY_SPELLING.get(unicodedata.normalize("NFKC", spelling).casefold().strip(" ."))


def comparable(unit: str | None, other: str) -> bool:
    """Whether both are units of the same kind of quantity."""
    return unit in _UNITS and other in _UNITS and _UNITS[unit].base == _UNITS[other].base


def convert(value: float, unit: str, to: str) -> float:
    """Rounded to 14 digits, so that 3 in is 76.2 mm and not 76.19999999999999."""
    return value if unit == to else float(f"{value * _UNITS[unit].factor / _UNITS[to].factor:.14g}")
