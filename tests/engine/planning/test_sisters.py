"""Every planner starts from the posterior that the assessment has."""

import datetime as dt

import numpy as np
import pytest

from beachmark.engine.assessment.assess import assess
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inspection.record import Record
from beachmark.engine.planning.planners import PLANNERS
from beachmark.engine.planning.programme.plan import plan_programme
from beachmark.engine.planning.simulator.lives import draw_structures
from tests.support.sisters import TODAY, ship

OWN = ship("Aster", costs={"failure": 1e4, "weld": {"cost": 50}}, surveys={"first": "2021-01-01", "every_months": 24})
CRACKS = [Finding(member=name, age_years=10, method="mpi", result="crack", size_mm=3) for name in ("A-1", "A-2")]
SISTERS = [(ship("Bryony"), CRACKS)]
ASKED = {
    "detection": {"inspections": 1, "step_years": 4},
    "life-cycle": {"inspections": 1, "step_years": 4},
    "card": {"sizes_mm": [1]},
    "threshold": {},
    "interval": {"interval_years": 6},
    "fewest": {"until": dt.date(2024, 1, 1)},
}


@pytest.fixture(scope="module")
def assessed():
    return assess(OWN, sisters=SISTERS, today=TODAY, at_years=[20])


@pytest.mark.parametrize("objective", sorted(PLANNERS.keys() - {"programme"}))
def test_a_plan_starts_from_the_risk_that_the_assessment_gives(assessed, objective):
    shape, planner = PLANNERS[objective]
    plan = planner(OWN, [], shape.parse(ASKED[objective]), sisters=SISTERS, today=TODAY)
    assert plan.risk[0].probability == pytest.approx(assessed.risk_today.probability, rel=0.01)


def test_a_programme_starts_from_the_risks_of_the_assessed_members_in_series():
    first = plan_programme(OWN, sisters=SISTERS, today=TODAY).risk[0]
    members = assess(OWN, sisters=SISTERS, at_years=[first.age_years]).at[0].members.values()
    assert first.probability == pytest.approx(1 - np.prod([1 - each.failure_probability for each in members]), rel=0.01)


def test_simulated_ships_fail_as_often_as_their_sisters_suggest(assessed):
    truths = draw_structures(Record(OWN, [], [Record(*SISTERS[0])]), 1, np.random.default_rng(0))
    failed = np.mean([next(truths).groups["A"].failed(20).any() for _ in range(400)])
    expected = 1 - assessed.at[0].reliability
    assert failed == pytest.approx(expected, abs=3.5 * np.sqrt(expected * (1 - expected) / 400))
