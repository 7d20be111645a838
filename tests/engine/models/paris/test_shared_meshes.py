"""Forecasts for histories that share a mesh, against a table of each."""

import numpy as np
import pytest

from beachmark.engine.models.paris import members
from beachmark.engine.models.paris.mesh_batch import MeshBatch
from beachmark.engine.reliability.system import curve
from tests.engine.models.paris.cases import posterior, side_shell
from tests.engine.models.paris.test_against_simulation import MISS, UNCERTAIN_POD, pair

ROWS = [(1, 2, MISS), (2, 4, MISS), (4, 3, 1.0, "repaired"), *((number, 6, MISS) for number in (1, 2, 3))]
STRUCTURES = {
    "one block": lambda: pair(members=5, initial_size_mm=0.3),
    "several blocks": lambda: pair(members=5, correlations=[["initial_size_mm", "paris_c", 0.6]]),
    "uncertain POD": lambda: pair(members=5, initial_size_mm=0.3, method=UNCERTAIN_POD),
    "m shared": lambda: side_shell(members=5, shared={"paris_c": 1, "paris_m": 1}, initial_size_mm=0.5),
}


@pytest.mark.parametrize("name", STRUCTURES)
def test_a_batch_gives_what_tables_give(name, monkeypatch):
    def results():
        updated, ages = posterior(STRUCTURES[name](), ROWS), np.array([6.5, 8, 15, 60])
        state = updated.groups["G"]
        batched = any(isinstance(batch, MeshBatch) for batch in state.batches._batches)
        return batched, np.array(
            [*state.members_failure(state.cohorts, ages), curve(updated, ages).failure_probability]
        )

    batched, expected = results()
    monkeypatch.setattr(members, "_MOST_TABULATED", 0)
    batched_now, probabilities = results()
    assert (batched, batched_now) == (False, True)
    assert probabilities == pytest.approx(expected, rel=0.01, abs=1e-9)
