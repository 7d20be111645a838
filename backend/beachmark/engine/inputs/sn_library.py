"""The design S-N curves of the standards. Stresses are in MPa, and logarithms to base 10."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from beachmark.engine.inputs.sn_curves import Environment, SnCurve

Standard = Literal["DNV", "BS 7608", "IACS", "Eurocode", "IIW", "AASHTO"]

USUAL_STANDARD: Standard = "DNV"
USUAL_NAMES = frozenset({"D", "E", "F", "F1", "F3", "G", "W1", "W2", "W3"})
"""In a register that states no standard, and has no other names, these are those of `USUAL_STANDARD`."""

SPELLINGS: dict[Standard, str] = {
    "DNV": r"dnv(?:gl)?(?:(?:rp)?c203(?:201[1-9])?)?|(?:rp)?c203",
    "BS 7608": r"bs(?:7608(?:1993)?)?",
    "IACS": r"iacs(?:csr)?|csr",
    "Eurocode": r"eurocode3|eurocode|ec3|en1993(?:19(?:2005)?)?",
    "IIW": r"iiw(?:fat)?|fat",
    "AASHTO": r"aashto(?:lrfd)?",
}
"""Patterns for a standard's name in small letters, with no spaces or punctuation."""


def standard_named(text: str) -> Standard | None:
    letters = re.sub(r"[\W_]+", "", text.casefold())
    return next((key for key, pattern in SPELLINGS.items() if re.fullmatch(pattern, letters)), None)


def _as_spelt_here(given: Any) -> Any:
    return (standard_named(given) or given) if isinstance(given, str) else given


AnyStandard = Annotated[Standard, BeforeValidator(_as_spelt_here)]


@dataclass(frozen=True)
class Library:
    """The curves of one standard."""

    edition: str
    sourcing: str
    curves: dict[tuple[str, Environment], SnCurve]

    @property
    def names(self) -> set[str]:
        return {name for name, _ in self.curves}

    @property
    def provenance(self) -> str:
        return f"{self.edition}: {self.sourcing}"


# First slope; log a in air, with cathodic protection, of the second line and in free corrosion; thickness exponent.
_DNV = {
    "B1": (4, 15.117, 14.917, 17.146, 12.436, 0),
    "B2": (4, 14.885, 14.685, 16.856, 12.262, 0),
    "C": (3, 12.592, 12.192, 16.320, 12.115, 0.05),
    "C1": (3, 12.449, 12.049, 16.081, 11.972, 0.10),
    "C2": (3, 12.301, 11.901, 15.835, 11.824, 0.15),
    "D": (3, 12.164, 11.764, 15.606, 11.687, 0.20),
    "E": (3, 12.010, 11.610, 15.350, 11.533, 0.20),
    "F": (3, 11.855, 11.455, 15.091, 11.378, 0.25),
    "F1": (3, 11.699, 11.299, 14.832, 11.222, 0.25),
    "F3": (3, 11.546, 11.146, 14.576, 11.068, 0.25),
    "G": (3, 11.398, 10.998, 14.330, 10.921, 0.25),
    "W1": (3, 11.261, 10.861, 14.101, 10.784, 0.25),
    "W2": (3, 11.107, 10.707, 13.845, 10.630, 0.25),
    "W3": (3, 10.970, 10.570, 13.617, 10.493, 0.25),
    "T": (3, 12.48, 12.18, 16.13, 12.03, 0.25),
}
# Slope, log a of the mean curve, and the standard deviation of log N.
_BS_7608 = {
    "B": (4, 15.3697, 0.1821),
    "C": (3.5, 14.0342, 0.2041),
    "D": (3, 12.6007, 0.2095),
    "E": (3, 12.5169, 0.2509),
    "F": (3, 12.2370, 0.2183),
    "F2": (3, 12.0900, 0.2279),
    "G": (3, 11.7525, 0.1793),
    "W": (3, 11.5662, 0.1846),
}
_IACS = {"B": (1.013e15, 5.05e14), "C": (4.227e13, 2.12e13), "D": (1.519e12, 7.60e11)}  # K2 in air, and corrosive.
_CLASSES = (160, 140, 125, 112, 100, 90, 80, 71, 63, 56, 50, 45, 40, 36)  # The stress range at 2e6 cycles.
_AASHTO = {"A": 250, "B": 120, "B'": 61, "C": 44, "C'": 44, "D": 22, "E": 11, "E'": 3.9}  # In 1e8 ksi³.
_MPA_PER_KSI = 6.894757


def _dnv() -> Iterator[SnCurve]:
    for name, (slope, air, protected, second, corroding, exponent) in _DNV.items():
        own: dict[str, Any] = {"name": name, "reference_thickness_mm": 16 if name == "T" else None}
        lines = own | {"slope": slope, "second_slope": 5, "second_log_a": second, "thickness_exponent": exponent}
        yield SnCurve(environment="air", log_a=air, **lines)
        yield SnCurve(environment="cathodic_protection", log_a=protected, **lines)
        own["thickness_exponent"] = 0.15 if name in ("C", "C1") else exponent
        yield SnCurve(environment="free_corrosion", slope=3, log_a=corroding, **own)


def _with_knee(slope: float, log_a: float, cycles: float) -> dict[str, Any]:
    """Two lines that meet at these cycles, the second with a slope that is 2 more."""
    log_knee = (log_a - math.log10(cycles)) / slope
    second = {"second_slope": slope + 2, "second_log_a": round(log_a + 2 * log_knee, 4)}
    return {"slope": slope, "log_a": round(log_a, 4), **second}


def _british(name: str, log_a: float, corroding_log_a: float, reference_thickness_mm: float) -> Iterator[SnCurve]:
    slope, _, scatter = _BS_7608[name]
    own: dict[str, Any] = {"name": name, "reference_thickness_mm": reference_thickness_mm, "log_n_sd": scatter}
    yield SnCurve(environment="air", **own, **_with_knee(slope, log_a, 1e7))
    yield SnCurve(environment="cathodic_protection", **own, **_with_knee(slope, log_a, 1e7))
    yield SnCurve(environment="free_corrosion", slope=slope, log_a=round(corroding_log_a, 4), **own)


def _bs_7608() -> Iterator[SnCurve]:
    for name, (_, mean, scatter) in _BS_7608.items():
        yield from _british(name, mean - 2 * scatter, mean - 2 * scatter - math.log10(2), 16)


def _iacs() -> Iterator[SnCurve]:
    for name, (air, corroding) in _IACS.items():
        yield from _british(name, math.log10(air), math.log10(corroding), 22)


def _classes(knee_cycles: float, cutoff_cycles: float | None) -> Iterator[SnCurve]:
    for stress in _CLASSES:
        lines = _with_knee(3, math.log10(2e6 * stress**3), knee_cycles)
        cutoff = cutoff_cycles and round(10 ** ((lines["second_log_a"] - math.log10(cutoff_cycles)) / 5), 2)
        yield SnCurve(name=str(stress), thickness_exponent=0, cutoff_mpa=cutoff, **lines)


def _aashto() -> Iterator[SnCurve]:
    for name, constant in _AASHTO.items():
        log_a = round(math.log10(constant * 1e8 * _MPA_PER_KSI**3), 4)
        yield SnCurve(name=name, slope=3, log_a=log_a, thickness_exponent=0)


def _library(edition: str, sourcing: str, curves: Iterator[SnCurve]) -> Library:
    return Library(edition, sourcing, {(curve.name, curve.environment): curve for curve in curves})


_AIR_FOR_PROTECTION = "They give no curve for cathodic protection, so that for air is assumed there."
_NO_THICKNESS_OR_SCATTER = "They give no thickness correction, so none is made, and no scatter of log N."

LIBRARIES: dict[Standard, Library] = {
    "DNV": _library(
        "DNV-RP-C203, 2011 to 2019 (T from 2016)",
        "read in two secondary sources; T's thickness correction and its free corrosion curve in one. The thickness "
        "exponents of C and C1 are those from 2014. B1 does not cap the other curves at high stresses. The 2024 "
        "edition is reported to revise B1 to C2.",
        _dnv(),
    ),
    "BS 7608": _library(
        "BS 7608:1993",
        "B, C and D were read in two secondary sources; the others and the thickness correction in one. Each design "
        f"curve is the mean less two of its own standard deviations. {_AIR_FOR_PROTECTION}",
        _bs_7608(),
    ),
    "IACS": _library(
        "IACS Common Structural Rules, as in a class society's rules of 2025",
        "read in that one source, and not in the IACS text. The scatter and the thickness exponent are those of "
        f"BS 7608. {_AIR_FOR_PROTECTION.replace('They give', 'It gives')}",
        _iacs(),
    ),
    "Eurocode": _library(
        "EN 1993-1-9:2005",
        f"read in two secondary sources, with the cut-off at 1e8 cycles. {_NO_THICKNESS_OR_SCATTER}",
        _classes(5e6, 1e8),
    ),
    "IIW": _library(
        "IIW recommendations for variable amplitude (the sources name no edition)",
        f"read in two secondary sources. They disagree on a cut-off, so there is none. {_NO_THICKNESS_OR_SCATTER}",
        _classes(1e7, None),
    ),
    "AASHTO": _library(
        "AASHTO LRFD, 10th edition",
        "read in two secondary sources, in ksi. The line goes on below the constant-amplitude threshold, which a "
        f"Weibull spectrum always exceeds at times. {_NO_THICKNESS_OR_SCATTER}",
        _aashto(),
    ),
}
