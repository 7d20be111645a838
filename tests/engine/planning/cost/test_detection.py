import datetime as dt
from itertools import combinations, pairwise, product

import numpy as np
import pytest

from beachmark.engine.errors import InputError
from beachmark.engine.planning.basis import Basis
from beachmark.engine.planning.cost.decision_space import DecisionSpace
from beachmark.engine.planning.cost.detection import Detection, plan_detection
from beachmark.engine.planning.requests import DetectionRequest
from beachmark.engine.planning.sample import Sample
from tests.engine.builders import codes, example, hull, seen
from tests.engine.planning import plain_lives as plain


@pytest.mark.parametrize(
    ("structure", "findings", "lives"),
    [
        (plain.stiffeners(), plain.STIFFENER_FINDINGS, plain.StiffenerLives),
        (plain.frames(), plain.FRAME_FINDINGS, plain.FrameLives),
    ],
    ids=["paris", "initiation"],
)
def test_the_cost_matches_plain_lives(structure, findings, lives):
    plan = plan_detection(structure, findings, DetectionRequest(inspections=2))
    ages = np.array([inspection.age_years for inspection in plan.inspections])
    failures, error = plain.unnoticed_failures(lives(300_000, findings), ages)
    paid = 3 * plain.INSPECTION * ((1 + plain.RATE) ** (plain.START - ages)).sum()
    assert plan.breakdown.inspection == pytest.approx(paid)
    spread = np.hypot(plain.FAILURE * error, plan.expected_cost_error)
    assert abs(plan.expected_cost - paid - plain.FAILURE * failures) < 3.5 * spread < 0.04 * plan.expected_cost


def test_the_search_matches_brute_force_with_mixed_methods():
    structure, _ = example("side-shell")
    request = DetectionRequest(inspections=4, step_years=3, gap_years=4, methods=("eddy", "penetrant"))
    space = DecisionSpace(Basis.of(structure, []), request)
    search = Detection(space, Sample.of(space.basis.posterior, ["S-1"], 2048, 0))
    best = search.best_by_number()
    for count in range(1, 5):
        spaced = (ages for ages in combinations(range(3, 30, 3), count) if all(b - a > 4 for a, b in pairwise(ages)))
        every = [tuple(zip(ages, m, strict=True)) for ages in spaced for m in product(request.methods, repeat=count)]
        assert search.cost(best[count]) == pytest.approx(min(map(search.cost, every)), rel=1e-9)
    assert {method for _, method in best[4]} == {"eddy", "penetrant"}


def test_the_best_number_is_chosen_and_a_breach_of_the_target_is_told():
    plan = plan_detection(example("side-shell")[0], [], DetectionRequest(methods=("eddy",)))
    costs = [other.expected_cost for other in plan.alternatives]
    assert 0 < len(plan.inspections) == np.argmin(costs) < len(costs) - 1
    assert all(b.age_years - a.age_years >= 1 for a, b in pairwise(plan.inspections))
    for inspection, curve, room in zip(plan.inspections, plan.cost_curves, plan.leeway, strict=True):
        assert min(curve.expected_cost) == pytest.approx(plan.expected_cost, rel=2e-3)
        assert room.earliest <= inspection.date <= room.latest
    assert not plan.target.met
    assert plan.target.worst == max(plan.curve.failure_probability) > 0.01
    assert "target_breached" in codes(plan)


def test_inspections_keep_to_windows_and_months_and_follow_the_latest_finding():
    windows = [{"first": "2006-01-01", "last": "2007-12-31"}, {"first": "2014-06-20", "last": "2014-08-10"}]
    request = DetectionRequest.parse({"inspections": 2, "windows": windows, "months": [2, 3, 7]})
    first, second = plan_detection(plain.frames(), [seen("*", 6.4, method="look")], request).inspections
    assert dt.date(2007, 7, 1) <= first.date <= dt.date(2007, 7, 31)
    assert dt.date(2014, 7, 1) <= second.date <= dt.date(2014, 7, 31)


@pytest.mark.parametrize(
    ("structure", "findings", "asked", "message"),
    [
        (hull(), [], {}, "needs the cost of a failure"),
        (plain.frames(), [], {"methods": ["lok"]}, "Did you mean 'look'"),
        (plain.frames(), [], {"members": ["A-4"]}, "no member or group 'A-4'"),
        (plain.frames(), [], {"inspections": 4, "gap_years": 10}, "only 3 inspections fit"),
        (plain.frames(), [seen("*", 25, method="look")], {}, "nothing to plan"),
        (plain.frames(), [seen("A-1", 9, "failed", method="look")], {"members": ["A-1"]}, "on record as failed"),
    ],
)
def test_what_cannot_be_planned_is_refused_with_its_cause(structure, findings, asked, message):
    with pytest.raises(InputError, match=message):
        plan_detection(structure, findings, DetectionRequest.parse(asked))
