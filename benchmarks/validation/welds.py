"""Weld toes, changing loads and common causes, by the fast path and by plain Monte Carlo."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from beachmark.engine.assessment.accuracy import refine
from beachmark.engine.inspection.record import Record
from benchmarks.validation.cells import table
from tests.engine.models.paris.test_real_welds import FINDINGS, VARIANTS, structure_of
from tests.engine.plain_monte_carlo import PlainMonteCarlo

TITLE = "Welds and changing loads"

AGES = {"a": 40.0, "b": 20.0}


def _row(name: str) -> list[str]:
    record = Record(structure_of(name), FINDINGS)
    state, cells = refine(record, list(AGES.values())).posterior.groups["A"], [name.capitalize()]
    simulation = PlainMonteCarlo(record, common=20_000, own=16)
    for cohort, (member, age) in zip(state.cohorts, AGES.items(), strict=True):
        sampled, error = simulation.members_failure(age)[member]
        cells += [f"{state.members_failure([cohort], np.array([age]))[0, 0]:.4f}", f"{sampled:.4f} ± {error:.4f}"]
    return cells


def section(_: Path) -> Iterator[str]:
    yield (
        "Two dependent members have cracks at 12 years, whose lengths are measured. One is repaired and one is left. "
        "The table gives the probability that each has failed by 40 and by 20 years. The sampler has a likelihood of "
        "its own, but the same growth law. That law is checked apart, to 1 %, against an integration in time over "
        "every stress range, in `tests/engine/fracture/test_welds.py`: weld toes, two slopes, tables, histograms and "
        "periods. The fracture check and the crack through the wall are set against closed forms there. No tested "
        "weld is compared."
    )
    yield table(("Feature", "Repaired", "Sampled", "Left in place", "Sampled"), map(_row, VARIANTS))
