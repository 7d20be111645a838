"""Lives that follow a programme, against plain ones."""

import numpy as np
import pytest

from beachmark.engine.errors import InputError
from beachmark.engine.inspection.record import Record
from beachmark.engine.planning.programme.request import ProgrammeSimulationRequest
from beachmark.engine.planning.simulator.lives import draw_structures
from beachmark.engine.planning.simulator.programme import simulate_programme
from beachmark.engine.planning.simulator.service import ServiceLife
from tests.engine.builders import seen
from tests.engine.planning.programme.test_programme import TODAY, ship
from tests.engine.welds import MPI, Cracks

LENIENT = {"class_targets": {"x": {"annual_failure_probability": 0.4}}}


def simulated(structure, findings=(), **asked):
    return simulate_programme(structure, findings, ProgrammeSimulationRequest.parse(asked), today=TODAY)


def test_finds_failures_and_costs_match_plain_lives():
    """Only m0 is looked at, and only at 20 years. So the failures of m1 stay unseen, and count once."""
    places = {"members": {"m0": {"location": "Tank"}}, "locations": {"Tank": {"access_cost": 7}}}
    pinned = [{"member": "m0", "survey": "2020 survey", "method": "mpi"}]
    result = simulated(ship([24, 24], **LENIENT, **places), lives=2500, programme={"pinned": pinned})
    cracks = Cracks(np.random.default_rng(1), 400_000, 24)
    unseen, broken = (cracks.failure_age <= 25).mean(), cracks.failure_age <= 20
    found = ~broken & (np.random.default_rng(2).random(len(broken)) < cracks.pod(20))
    cracks.repair(found | broken, 20)
    (survey,) = result.surveys
    for ours, plain in (
        (survey.cracks_found, found.mean()),
        (survey.failures_found, broken.mean()),
        (result.followed.failures, unseen + broken.mean() + (cracks.failure_age <= 25).mean()),
        (result.without_looks.expected_failures, 2 * unseen),
    ):
        assert abs(ours.value - plain) < 3 * ours.error < 0.25 * plain
    assert (result.followed.cost.value, result.without_looks.cost.value) == (MPI["cost"] + 7, 0)


def test_a_failure_that_is_not_looked_at_counts_once_and_is_replaced_when_it_is():
    service = ServiceLife(next(draw_structures(Record(ship([1, 400]), []), 1, np.random.default_rng(0))), None)
    for age in (5, 10):
        assert list(service.inspect(age, {"m0": "visual"})) == ["m0"]
    assert service.inspect(15, {"m1": "visual"})["m1"].action == "replaced"
    assert (len(service.failures), service.expected_failures, service.without_failure) == (1, 1, [True, True, False])


def test_a_crack_on_record_is_repaired_on_its_date_with_looks_or_without():
    result = simulated(ship([13, 5]), [seen("m0", 14.9, "crack", 5, method="mpi")], lives=30)
    assert result.without_looks.cracks_found.value == 1 <= result.followed.cracks_found.value
    assert result.without_looks.cost.value == 0


def test_too_many_lives_are_refused_with_the_number_that_would_do():
    with pytest.raises(InputError, match="at most 2,500 lives"):
        simulated(ship([9] * 40), lives=3000)
