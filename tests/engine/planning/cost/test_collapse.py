from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from beachmark.engine.planning.basis import Basis
from beachmark.engine.planning.cost.collapse import CollapseCosts
from beachmark.engine.planning.cost.decision_space import DecisionSpace
from beachmark.engine.planning.cost.detection import detection_search, plan_detection
from beachmark.engine.planning.cost.event_tree import Policy
from beachmark.engine.planning.cost.life_cycle import plan_life_cycle
from beachmark.engine.planning.requests import DetectionRequest, LifeCycleRequest
from beachmark.engine.planning.sample import estimate
from tests.engine.builders import codes, seen
from tests.engine.planning import plain_lives as plain
from tests.engine.planning.plain_collapse import COLLAPSE, SHARED_LOAD, TWO_FATAL, play_collapse, redundant

AGES = (11.0, 18.0)
SCHEDULE = tuple((age, "look") for age in AGES)


def collapses_of(structure, findings=(), members=(), count=65536, **options):
    space = DecisionSpace(Basis.of(structure, findings), LifeCycleRequest(members=members))
    return CollapseCosts(space, count, **options)


def assert_agrees(replicates, played, within=0.15):
    ours, (mean, error) = estimate(replicates), played
    assert abs(ours.value - mean) < 3.5 * np.hypot(ours.error, error) < within * mean


@pytest.mark.parametrize("redundancy", [TWO_FATAL, SHARED_LOAD], ids=["count", "load"])
@pytest.mark.parametrize(
    ("make", "findings", "lives", "rule"),
    [
        (plain.stiffeners, plain.STIFFENER_FINDINGS, plain.StiffenerLives, (0.8, 1.6)),
        (plain.frames, [], plain.FrameLives, (30, 90)),
    ],
    ids=["paris", "initiation"],
)
def test_collapses_with_and_without_repairs_match_plain_lives(make, findings, lives, rule, redundancy):
    structure, start = redundant(make(), redundancy), plain.START if findings else 0
    ours = collapses_of(structure, findings)
    played = play_collapse(lives(300_000, findings), structure, AGES, start, rule)
    with_repairs = ours.with_repairs(Policy(SCHEDULE, *rule))
    assert_agrees(with_repairs.number[0], played["number"])
    assert_agrees(with_repairs.cost[0], played["collapse"])
    played = play_collapse(lives(300_000, findings), structure, AGES, start, None)
    assert_agrees(ours.unnoticed(SCHEDULE).cost[0] / COLLAPSE, played["number"])


def test_shared_inputs_make_a_collapse_far_likelier_than_among_independent_members():
    lives = plain.StiffenerLives(400_000, [])
    failed = lives.ends <= 12
    structure = redundant(plain.stiffeners(design_life_years=12), TWO_FATAL)
    ours = collapses_of(structure).unnoticed(()).number[0]
    assert_agrees(ours, lives.mean(failed.sum(axis=1) >= 2))
    assert ours.mean() > 2 * stats.binom.sf(1, 3, failed.mean())


def test_members_outside_the_plan_count_and_their_collapse_is_paid_for_once():
    structure = redundant(plain.stiffeners(), TWO_FATAL)
    ours = collapses_of(structure, members=("A-1",)).with_repairs(Policy(SCHEDULE, 0.8, 1.6))
    played = play_collapse(plain.StiffenerLives(200_000, []), structure, AGES, 0, (0.8, 1.6), [True, False, False])
    assert_agrees(ours.cost[0], played["collapse"])


def test_a_member_on_record_as_failed_brings_the_collapse_nearer_until_it_is_inspected():
    structure, findings = redundant(plain.stiffeners(), TWO_FATAL), [seen("A-1", 15, "failed", method="look")]
    lives = plain.StiffenerLives(200_000, [])
    lives.weights = (lives.ends[:, 0] <= 15).astype(float)
    ours = collapses_of(structure, findings)
    assert_agrees(ours.unnoticed(()).number[0], lives.mean((lives.ends[:, 1:] <= plain.LIFE).any(axis=1)))
    assert_agrees(
        ours.unnoticed(((16.0, "look"),)).number[0], play_collapse(lives, structure, [16], 15, None)["number"]
    )


def test_the_rows_of_a_method_on_trial_average_to_the_cost_without_a_trial():
    structure, policy = redundant(plain.stiffeners(), TWO_FATAL), Policy(SCHEDULE, 0.8, 1.6)
    basis = Basis.of(structure, plain.STIFFENER_FINDINGS)
    rows = CollapseCosts(DecisionSpace(basis, LifeCycleRequest()), 32768, trial_method="look").with_repairs(policy).cost
    played = play_collapse(plain.StiffenerLives(300_000, True), structure, AGES, plain.START, (0.8, 1.6))
    assert_agrees(basis.posterior.groups["A"].method_weights @ rows, played["collapse"], 0.2)
    assert rows[-1].mean() < 0.7 * rows[0].mean()


def test_a_life_cycle_plan_replaces_failed_members_and_reports_every_part():
    structure = redundant(plain.stiffeners(), SHARED_LOAD)
    plan = plan_life_cycle(structure, [], LifeCycleRequest(inspections=2, step_years=6, repair_from_mm=0.7))
    ages, rule = [each.age_years for each in plan.inspections], (0.7, plan.rule.weld_from_mm)
    played = play_collapse(plain.StiffenerLives(400_000, []), structure, ages, 0, rule)
    assert dict(plan.breakdown) == pytest.approx({key: played[key][0] for key, _ in plan.breakdown}, rel=0.06)
    assert plan.expected_cost == pytest.approx(sum(cost for _, cost in plan.breakdown))
    assert plan.expected_collapses.value == pytest.approx(played["number"][0], rel=0.06)
    assert "redundancy_unpriced" not in codes(plan)
    assert any("A collapse costs 20,000 for A" in sentence for sentence in plan.assumptions)


def test_the_cost_of_collapse_alone_makes_inspections_pay():
    cheap = plain.stiffeners(costs={"failure": 1})
    request = DetectionRequest(step_years=4, most_inspections=2)
    unpriced = plan_detection(redundant(cheap, {"collapse_at_failures": 2}), [], request)
    assert (unpriced.inspections, unpriced.breakdown.collapse, unpriced.expected_collapses) == ([], 0, None)
    assert "redundancy_unpriced" in codes(unpriced)
    plan = plan_detection(redundant(cheap, TWO_FATAL), [], request)
    assert len(plan.inspections) == 2
    assert plan.breakdown.collapse == pytest.approx(COLLAPSE * plan.expected_collapses.value)
    assert plan.expected_cost == pytest.approx(sum(cost for _, cost in plan.breakdown))


def test_the_detection_search_matches_brute_force():
    structure = redundant(plain.stiffeners(costs={"failure": 10}), TWO_FATAL)
    space = DecisionSpace(Basis.of(structure, []), DetectionRequest(inspections=3, step_years=1.5))
    search = detection_search(space, space.samples(1024, 0))
    for count, found in search.best_by_number().items():
        every = (tuple((age, "look") for age in ages) for ages in combinations(space.ages.tolist(), count))
        assert search.cost(found) <= 1.01 * min(map(search.cost, every))
