from itertools import islice

import numpy as np
import pytest

from beachmark.engine.inspection.record import Record
from beachmark.engine.planning.requests import SimulationRequest
from beachmark.engine.planning.simulator.lives import draw_structures
from beachmark.engine.planning.simulator.service import ServiceLife
from beachmark.engine.planning.simulator.simulation import simulate
from beachmark.engine.planning.simulator.strategies import SimulatedLife, summarised
from tests.engine.builders import codes
from tests.engine.planning import plain_lives as plain
from tests.engine.planning.plain_collapse import SHARED_LOAD, TWO_FATAL, play_collapse, redundant


@pytest.mark.parametrize("redundancy", [TWO_FATAL, SHARED_LOAD], ids=["count", "load"])
def test_the_cost_of_collapse_in_simulated_lives_matches_plain_ones(redundancy):
    structure, lives = redundant(plain.frames(), redundancy), []
    for truth in islice(draw_structures(Record(structure, []), 1, np.random.default_rng(0)), 900):
        lives.append(SimulatedLife(service := ServiceLife(truth, None)))
        service.inspect(20)
        service.end()
    ours = summarised(lives, structure.costs)
    played = play_collapse(plain.FrameLives(100_000, []), structure, [20], 0, (0, 0))
    for estimate, key in ((ours.expected_collapses, "number"), (ours.collapse_cost, "collapse")):
        assert abs(estimate.value - played[key][0]) < 3 * estimate.error < 0.2 * estimate.value


def test_a_cost_of_collapse_adds_to_the_cost_and_changes_nothing_else():
    request = SimulationRequest(lives=6)
    with_cost, without = (
        simulate(redundant(plain.frames(), SHARED_LOAD | {"collapse_cost": cost}), [], request) for cost in (1e4, None)
    )
    assert with_cost.costs_counted == [*without.costs_counted, "collapse"]
    assert without.adaptive.collapse_cost is None
    assert with_cost.adaptive.collapse_cost.value > 0
    assert with_cost.adaptive.cost.value == pytest.approx(
        without.adaptive.cost.value + with_cost.adaptive.collapse_cost.value
    )
    assert set(codes(with_cost)) - set(codes(without)) == {"few_collapses"}
