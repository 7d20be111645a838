"""Alloy A of Hudak et al. (1978), whose load and geometry are not known."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from beachmark.engine.pod.trials import MM_PER
from benchmarks.validation.cells import table
from benchmarks.validation.crack_tests import (
    CYCLES_PER_YEAR,
    Rig,
    fitted,
    median_errors,
    model_error,
    predictions,
    readings,
)

TITLE = "Alloy A"

INCH = MM_PER["in"]
MEASURED_YEARS = np.array([20_000, 40_000, 60_000]) / CYCLES_PER_YEAR
END_YEARS = 120_000 / CYCLES_PER_YEAR
RIG = Rig(  # C absorbs the stress. This one makes the stress intensity about 1, which keeps C and m nearly independent.
    {"initial_size_mm": 0.9 * INCH, "critical_size_mm": 1.6 * INCH, "stress_range_mpa": 0.1},
    None,
    sizing_sd_mm=0.01 * INCH / math.sqrt(12),  # Lengths are rounded to 0.01 in.
)


def section(data: Path) -> Iterator[str]:
    tests = readings(data / "alloy_a.csv", "crack_length_in").values()
    specimens = [fitted(RIG, sizes * INCH, years, MEASURED_YEARS) for sizes, years in tests]
    made = list(predictions(RIG, specimens))
    failed = [each for each in made if each.specimen.life_years <= END_YEARS]
    lasted = [each for each in made if each.specimen.life_years > END_YEARS]
    yield (
        "Data: Hudak et al. (1978), read from a figure by Lu and Meeker, from the R package SMRD (GPL ≥ 2): "
        "`alloy_a.csv`. No load or geometry is known, so C and m are only the constants of a curve, and this tests the "
        "updating and not the fracture mechanics. The procedure is that of Virkler's panels: cycles to 1.6 in, from "
        f"the lengths at 20,000, 40,000 and 60,000 cycles, with a fitted model error of {model_error(specimens):.3f}. "
        f"Of {len(specimens)} specimens, {sum(each.converged for each in made)} gave a result that converged."
    )
    yield table(
        ("Specimens", "Number", "90 % interval agrees", "Median error: life, remaining life"),
        [
            ("Failed by 120,000 cycles", len(failed), sum(each.held for each in failed), median_errors(failed)),
            ("Lasted to the end of the test", len(lasted), sum(each.p95 > END_YEARS for each in lasted), ""),
        ],
    )
    yield "The second row asks only that the interval reaches past the end. These are too few to confirm a coverage."
