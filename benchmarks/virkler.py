"""Predict the lives of real cracks: `python benchmarks/virkler.py PATH/virkler.csv`.

The data are those of Virkler, Hillberry and Goel (1979): aluminium panels with a centre crack, as rows of `specimen`,
`half_crack_length_mm` and `cycles`. Only the odd-numbered specimens are used. Each in turn is left out, the prior and
the model error are taken from the others, and `assess` predicts its cycles to 49.8 mm from three measurements.
"""

import argparse
import csv
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import optimize
from threadpoolctl import threadpool_limits

from beachmark.engine.arrays import Floats
from beachmark.engine.assess import assess
from beachmark.engine.errors import ImpossibleFindingError
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.paris.geometry import CentreCrack
from beachmark.engine.paris.growth import Crack, Growth

MEASURED_MM = (12.0, 16.0, 20.0)
SIZING_SD_MM = 0.01
CYCLES_PER_YEAR = 10_000.0  # Any rate will do: it only turns cycles into ages.
PANEL = {
    "initial_size_mm": 9.0,
    "critical_size_mm": 49.8,
    "stress_range_mpa": 48.28,
    "cycles_per_year": CYCLES_PER_YEAR,
}
GEOMETRY = CentreCrack(half_width_mm=76.2)


@dataclass(frozen=True)
class Specimen:
    """A test, with the Paris curve that ends at its life and is otherwise closest to it."""

    measured_years: Floats
    life_years: float
    log_c: float
    exponent: float
    strays: Floats
    """How far the measured sizes are from that curve, as shares of them."""


@dataclass(frozen=True)
class Validation:
    specimens: int
    median_error: float
    """Of the predicted median cycles from the start of the test, as a share of the true ones."""
    median_error_of_remaining: float
    coverage: float
    """The share of the 90 % intervals that hold the truth."""
    model_error_cov: float
    converged: int


def fitted(sizes_mm: Floats, years: Floats) -> Specimen:
    def curve(exponent: float) -> tuple[float, Crack]:
        unit = Growth({**PANEL, "paris_c": 1, "paris_m": exponent}, GEOMETRY).crack({})
        log_c = math.log(unit.life_years / years[-1])
        return log_c, unit.faster(np.array(log_c))

    def squares(exponent: float) -> float:
        return float(((curve(exponent)[1].years_to(sizes_mm) - years) ** 2).sum())

    exponent = float(optimize.minimize_scalar(squares, bounds=(1, 6), method="bounded").x)
    log_c, crack = curve(exponent)
    measured_years = np.interp(MEASURED_MM, sizes_mm, years)
    strays = crack.size_mm(measured_years) / np.array(MEASURED_MM) - 1
    return Specimen(measured_years, float(years[-1]), log_c, exponent, strays)


def odd_specimens(path: Path) -> list[Specimen]:
    rows = defaultdict(list)
    with path.open(newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if int(row["specimen"]) % 2:
                rows[row["specimen"]].append(
                    (float(row["half_crack_length_mm"]), float(row["cycles"]) / CYCLES_PER_YEAR)
                )
    return [fitted(*np.array(sorted(points)).T) for points in rows.values()]


def model_error(specimens: Sequence[Specimen]) -> float:
    """The independent error whose mean over the measurements scatters as much as that of the real strays.

    A crack that is ahead of its curve stays ahead for a while, so the strays' own scatter would be too small.
    """
    return math.sqrt(len(MEASURED_MM) * np.mean([specimen.strays.mean() ** 2 for specimen in specimens]))


def panel(others: Sequence[Specimen], model_error_cov: float) -> Structure:
    constants = np.array([(other.log_c, other.exponent) for other in others])
    means, sds = constants.mean(axis=0), constants.std(axis=0, ddof=1) * math.sqrt(1 + 1 / len(others))
    group = {
        **PANEL,
        "model": "paris",
        "members": ["panel"],
        "method": "microscope",
        "geometry": GEOMETRY,
        "paris_c": {"dist": "lognormal", "mu": float(means[0]), "sigma": float(sds[0])},
        "paris_m": {"dist": "normal", "mean": float(means[1]), "sd": float(sds[1])},
        "correlations": [["paris_c", "paris_m", float(np.corrcoef(constants.T)[0, 1])]],
        "model_error_cov": model_error_cov,
    }
    return Structure.parse(
        {
            "name": "Virkler panel",
            "commissioned": "1979-01-01",
            "design_life_years": 10,
            "target": {"reliability": 0.95},
            "methods": {"microscope": {"pod": {"curve": "step", "threshold_mm": 1}, "sizing_sd_mm": SIZING_SD_MM}},
            "groups": {"panel": group},
        }
    )


def validate(specimens: Sequence[Specimen], *, with_model_error: bool) -> Validation:
    rows = []
    for left_out in specimens:
        others = [other for other in specimens if other is not left_out]
        model_error_cov = model_error(others) if with_model_error else 0.0
        findings = [
            Finding(member="panel", age_years=age, method="microscope", result="crack", size_mm=size)
            for age, size in zip(left_out.measured_years, MEASURED_MM, strict=True)
        ]
        try:
            result = assess(panel(others, model_error_cov), findings)
        except ImpossibleFindingError:
            continue
        life, truth = result.members["panel"].remaining_life_years, left_out.life_years - left_out.measured_years[-1]
        if not (life and life.p05 and life.median and life.p95):
            raise SystemExit("A panel was given no remaining life.")
        miss, held = abs(life.median - truth), life.p05 <= truth <= life.p95
        rows.append((miss / left_out.life_years, miss / truth, held, model_error_cov, result.accuracy.converged))
    of_life, of_remaining, held_truth, errors, converged = np.array(rows).T
    error, error_of_remaining, usual_cov = np.median([of_life, of_remaining, errors], axis=1)
    return Validation(len(rows), error, error_of_remaining, held_truth.mean(), usual_cov, int(converged.sum()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    specimens = odd_specimens(parser.parse_args().data)
    for with_model_error in (True, False):
        with threadpool_limits(1):
            found = validate(specimens, with_model_error=with_model_error)
        print(
            f"model_error_cov {found.model_error_cov:.4f}: {found.specimens} of {len(specimens)} specimens assessed, "
            f"{found.converged} converged; median error {found.median_error:.2%} of the life "
            f"({found.median_error_of_remaining:.2%} of the remaining life); "
            f"the 90 % interval held the truth for {found.coverage:.1%}",
            flush=True,
        )


if __name__ == "__main__":
    main()
