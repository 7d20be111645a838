"""Predict the lives of tested cracks. Each in turn is left out, and the others give the prior and the model error."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import optimize

from beachmark.engine.assessment.accuracy import refine
from beachmark.engine.assessment.members import member_results
from beachmark.engine.errors import ImpossibleFindingError
from beachmark.engine.fracture.law import Crack
from beachmark.engine.fracture.paris import ParisLaw
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.geometry import CentreCrack
from beachmark.engine.inputs.paris import ParisGroup
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.record import Record
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.progress import silent

CYCLES_PER_YEAR = 10_000.0  # Any rate will do: it only turns cycles into ages.


@dataclass(frozen=True)
class Rig:
    """What all specimens of a series of tests have in common."""

    inputs: Mapping[str, float]
    geometry: CentreCrack | None
    sizing_sd_mm: float


@dataclass(frozen=True)
class Specimen:
    """A test, with the Paris curve that ends at its last reading and is otherwise closest to it."""

    measured_years: Floats
    measured_mm: Floats
    life_years: float
    """Infinite if the test ended first."""
    log_c: float
    exponent: float
    strays: Floats
    """How far the measured sizes are from that curve, as shares of them."""


@dataclass(frozen=True)
class Prediction:
    """Of the age at the critical size."""

    specimen: Specimen
    p05: float
    median: float
    p95: float
    converged: bool

    @property
    def held(self) -> bool:
        return self.p05 <= self.specimen.life_years <= self.p95


def readings(path: Path, size: str) -> dict[int, tuple[Floats, Floats]]:
    """The sizes and ages of each specimen."""
    rows = np.sort(np.genfromtxt(path, delimiter=",", names=True), order="cycles")
    parts = {int(number): rows[rows["specimen"] == number] for number in np.unique(rows["specimen"])}
    return {number: (own[size], own["cycles"] / CYCLES_PER_YEAR) for number, own in parts.items()}


def fitted(rig: Rig, sizes_mm: Floats, years: Floats, measured_years: Floats) -> Specimen:
    inputs = {"critical_size_mm": float(sizes_mm[-1]), "cycles_per_year": CYCLES_PER_YEAR, "paris_c": 1, "paris_m": 3}
    law = ParisLaw(ParisGroup.parse({"members": 1, "method": "any", "geometry": rig.geometry, **rig.inputs, **inputs}))

    def curve(exponent: float) -> tuple[float, Crack]:
        paris_c = law.crack({"paris_m": np.array(exponent)}).life_years / years[-1]
        return math.log(paris_c), law.crack({"paris_c": paris_c, "paris_m": np.array(exponent)})

    def squares(exponent: float) -> float:
        return float(((curve(exponent)[1].years_to(sizes_mm) - years) ** 2).sum())

    exponent = float(optimize.minimize_scalar(squares, bounds=(1, 10), method="bounded").x)
    log_c, crack = curve(exponent)
    measured_mm = np.interp(measured_years, years, sizes_mm)
    life_years = float(np.interp(rig.inputs["critical_size_mm"], sizes_mm, years, right=math.inf))
    strays = crack.size_mm(measured_years) / measured_mm - 1
    return Specimen(measured_years, measured_mm, life_years, log_c, exponent, strays)


def model_error(specimens: Sequence[Specimen]) -> float:
    """The scatter of the mean stray of a few measurements, times the root of their number.

    The curve is fitted to the whole test and takes up a part of each stray, so their own scatter would be too small.
    """
    return math.sqrt(np.mean([len(each.strays) * each.strays.mean() ** 2 for each in specimens]))


def _structure(rig: Rig, others: Sequence[Specimen], model_error_cov: float) -> Structure:
    constants = np.array([(other.log_c, other.exponent) for other in others])
    means, sds = constants.mean(axis=0), constants.std(axis=0, ddof=1) * math.sqrt(1 + 1 / len(others))
    group = {
        **rig.inputs,
        "model": "paris",
        "members": ["specimen"],
        "method": "microscope",
        "geometry": rig.geometry,
        "cycles_per_year": CYCLES_PER_YEAR,
        "paris_c": {"dist": "lognormal", "mu": float(means[0]), "sigma": float(sds[0])},
        "paris_m": {"dist": "normal", "mean": float(means[1]), "sd": float(sds[1])},
        "correlations": [["paris_c", "paris_m", float(np.corrcoef(constants.T)[0, 1])]],
        "model_error_cov": model_error_cov,
    }
    return Structure.parse(
        {
            "name": "Specimen",
            "commissioned": "1979-01-01",
            "design_life_years": 10,
            "target": {"reliability": 0.95},
            "methods": {"microscope": {"pod": {"curve": "step", "threshold_mm": 1}, "sizing_sd_mm": rig.sizing_sd_mm}},
            "groups": {"specimen": group},
        }
    )


def predictions(rig: Rig, specimens: Sequence[Specimen], model_error_cov: float | None = None) -> Iterator[Prediction]:
    """Without those whose measurements the model refuses as impossible. By default the model error is fitted."""
    for left_out in specimens:
        others = [other for other in specimens if other is not left_out]
        structure = _structure(rig, others, model_error(others) if model_error_cov is None else model_error_cov)
        findings = [
            Finding(member="specimen", age_years=age, method="microscope", result="crack", size_mm=size)
            for age, size in zip(left_out.measured_years, left_out.measured_mm, strict=True)
        ]
        try:
            refined = refine(Record(structure, findings))
        except ImpossibleFindingError:
            continue
        now = left_out.measured_years[-1]
        life = member_results(refined.posterior, now, silent)[0]["specimen"].remaining_life_years
        if not (life.p05 and life.median and life.p95):
            raise SystemExit("A specimen was given no remaining life.")
        yield Prediction(left_out, now + life.p05, now + life.median, now + life.p95, refined.accuracy.converged)


def median_errors(made: Sequence[Prediction]) -> str:
    """Of the predicted medians, as shares of the whole life and of what remained of it."""
    median, life, now = np.array([(p.median, p.specimen.life_years, p.specimen.measured_years[-1]) for p in made]).T
    return f"{np.median(abs(median - life) / life):.1%}, {np.median(abs(median - life) / (life - now)):.1%}"
