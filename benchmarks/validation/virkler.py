"""The aluminium panels of Virkler, Hillberry and Goel (1979). The even-numbered ones are kept for a later test."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from beachmark.engine.inputs.geometry import CentreCrack
from benchmarks.validation.cells import table
from benchmarks.validation.crack_tests import Rig, fitted, median_errors, model_error, predictions, readings

TITLE = "Virkler's panels"

MEASURED_MM = (12.0, 16.0, 20.0)
RIG = Rig(
    {"initial_size_mm": 9.0, "critical_size_mm": 49.8, "stress_range_mpa": 48.28},
    CentreCrack(half_width_mm=76.2),
    sizing_sd_mm=0.01,
)


def section(data: Path) -> Iterator[str]:
    specimens = [
        fitted(RIG, sizes, years, np.interp(MEASURED_MM, sizes, years))
        for number, (sizes, years) in readings(data / "virkler.csv", "half_crack_length_mm").items()
        if number % 2
    ]
    yield (
        "Data: Virkler, Hillberry and Goel (1979), from the R package BaPreStoPro (GPL ≥ 2): `virkler.csv`, 2024-T3 "
        f"aluminium with a centre crack. Only the {len(specimens)} odd-numbered panels are used. Each in turn is left "
        "out, the others give the prior of C and m and the model error, and the Paris model predicts its cycles to "
        "49.8 mm from those to 12, 16 and 20 mm. The load and the width are from secondary sources."
    )
    rows = []
    for label, with_model_error in ((f"**{model_error(specimens):.3f}**, fitted", True), ("0", False)):
        made = list(predictions(RIG, specimens, with_model_error=with_model_error))
        held, converged = sum(each.held for each in made), sum(each.converged for each in made)
        rows.append((label, len(made), converged, f"{held} ({held / len(made):.0%})", median_errors(made)))
    header = (
        "`model_error_cov`",
        "Assessed",
        "Converged",
        "In the 90 % interval",
        "Median error: life, remaining life",
    )
    yield table(header, rows)
    yield (
        "Without a model error, precise measurements make the model far too sure of itself, and it refuses the other "
        "panels as impossible. The fitted value suits laboratory panels under constant amplitude; expect a real weld "
        "to need more."
    )
