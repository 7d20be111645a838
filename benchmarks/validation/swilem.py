"""Swilem: POD from field records."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from beachmark.engine.pod.demonstration import DemonstrationRequest, demonstration
from beachmark.engine.pod.field import field
from beachmark.engine.pod.field_posterior import false_call_posterior
from beachmark.engine.pod.field_records import CrackClass, FieldOptions, FieldRequest, Indication
from beachmark.formats.field_records import read_field_records
from benchmarks.common import EXAMPLES
from benchmarks.validation.cells import figure, listed, table

TITLE = "Swilem"

FIGURE_17 = ((0, 4, 5), (1, 4, 4), (2, 4, 2))


def _of_one_size(counts: tuple[int, ...]) -> CrackClass:
    """So many cracks were found by one, two and three inspectors."""
    rows = tuple(Indication(size_mm=20, found_by=int(k)) for k in np.repeat((1, 2, 3), counts))
    return field(FieldRequest(indications=rows, options=FieldOptions(inspectors=3))).classes["all"]


def _cracks_at_mean_pod(counts: tuple[int, ...]) -> float:
    values, weights = false_call_posterior(np.repeat((1.0, 2.0, 3.0), counts), 3)
    return float(sum(counts) / (1 - (1 - values @ weights) ** 3))


def section(_: Path) -> Iterator[str]:
    data = (EXAMPLES / "trials" / "simulated-field-records.csv").read_bytes()
    rows = tuple(read_field_records(data, source="records", inspectors=3).valid_rows())
    options = FieldOptions(inspectors=3, alpha_range=(-12, -1), beta_range=(1, 4))
    whole = field(FieldRequest(indications=rows, options=options))
    pooled, hard = _of_one_size((4, 4, 2)), _of_one_size((4, 1, 0))
    needed = (
        demonstration(DemonstrationRequest(inspectors=inspectors, misses=misses)).specimens_needed
        for inspectors in (1, 2, 3)
        for misses in (0, 1)
    )
    at_mean = listed(map(_cracks_at_mean_pod, FIGURE_17))
    yield table(
        ("Quantity", "Printed", "Ours", "Reason"),
        [
            (
                "Tables 2 and 3: probability of a false call",
                "0.131",
                figure(whole.false_call_probability),
                "Unexplained. The records were simulated with 0.125.",
            ),
            (
                "Table 2, class 2: found by 1, 2, 3",
                "55, 57, 38",
                listed(whole.classes["2"].found_by),
                "The printed totals disagree with the rows. Ours are the rows.",
            ),
            ("Example 1: POD, cracks", "0.54, 11.1", listed((pooled.pooled_pod, pooled.pooled_cracks)), ""),
            (
                "Its class 3: POD, cracks",
                "0.18, 11.1",
                listed((hard.pooled_pod, hard.pooled_cracks)),
                "The paper goes on with the rounded POD.",
            ),
            (
                "Figure 17: cracks in each class",
                "9.05, 9.15, 8.49",
                listed(_of_one_size(counts).pooled_cracks for counts in FIGURE_17),
                f"Ours are at the likeliest POD. Its posterior mean gives {at_mean}.",
            ),
            ("Table 4: specimens for 90/95", "29, 46, 15, 25, 10, 16", listed(needed), ""),
        ],
    )
    yield "The paper shows its fitted curves only in figures, which were not compared."
