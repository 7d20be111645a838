"""The aluminium panels of Virkler, Hillberry and Goel (1979). The even-numbered ones are kept for a later test."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from beachmark.engine.inputs.geometry import CentreCrack
from beachmark.engine.numerics.arrays import Floats
from benchmarks.validation.cells import table
from benchmarks.validation.crack_tests import Rig, Specimen, fitted, median_errors, model_error, predictions, readings

TITLE = "Virkler's panels"

MEASURED_MM = {
    "3, to 20 mm": np.array([12.0, 16, 20]),
    "21, to 30 mm": np.linspace(10, 30, 21),
    "105, to 30 mm": np.linspace(9.2, 30, 105),
}
RIG = Rig(
    {"initial_size_mm": 9.0, "critical_size_mm": 49.8, "stress_range_mpa": 48.28},
    CentreCrack(half_width_mm=76.2),
    sizing_sd_mm=0.01,
)


def section(data: Path) -> Iterator[str]:
    panels = [own for number, own in readings(data / "virkler.csv", "half_crack_length_mm").items() if number % 2]

    def measured(sizes_mm: Floats) -> list[Specimen]:
        return [fitted(RIG, sizes, years, np.interp(sizes_mm, sizes, years)) for sizes, years in panels]

    specimens = measured(MEASURED_MM["3, to 20 mm"])
    yield (
        "Data: Virkler, Hillberry and Goel (1979), from the R package BaPreStoPro (GPL ≥ 2): `virkler.csv`, 2024-T3 "
        f"aluminium with a centre crack. Only the {len(specimens)} odd-numbered panels are used. Each in turn is left "
        "out, the others give the prior of C and m, and the Paris model predicts its cycles to 49.8 mm from those to "
        "the measured sizes. The model error is fitted once, to the sizes 12, 16 and 20 mm. The load and the width are "
        "from secondary sources."
    )
    rows = []
    cov = round(model_error(specimens), 3)
    for own, label in [*((cov, label) for label in MEASURED_MM), (0, "3, to 20 mm")]:
        made = list(predictions(RIG, measured(MEASURED_MM[label]), own))
        held, converged = sum(each.held for each in made), sum(each.converged for each in made)
        rows.append((f"{own:g}", label, len(made), converged, f"{held} ({held / len(made):.0%})", median_errors(made)))
    header = (
        "`model_error_cov`",
        "Sizes",
        "Assessed",
        "Converged",
        "In the 90 % interval",
        "Median error: life, remaining life",
    )
    yield table(header, rows)
    yield (
        "Without a model error, precise measurements make the model far too sure of itself, and it refuses the other "
        "panels as impossible. The span of the errors' correlation was chosen on these same panels. The fitted value "
        "suits laboratory panels under constant amplitude; expect a real weld to need more."
    )
