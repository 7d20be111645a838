import math
from itertools import combinations, product

import numpy as np
import pytest
from scipy import special

from beachmark.engine.errors import InputError
from beachmark.engine.planning.basis import Basis
from beachmark.engine.planning.cost.decision_space import DecisionSpace
from beachmark.engine.planning.cost.event_tree import EventTree, Policy
from beachmark.engine.planning.cost.life_cycle import plan_life_cycle
from beachmark.engine.planning.cost.policy_search import PolicySearch
from beachmark.engine.planning.requests import LifeCycleRequest
from beachmark.engine.planning.sample import Sample
from beachmark.engine.progress import silent
from tests.engine.builders import codes
from tests.engine.planning import plain_lives as plain

ONE_ROW = np.ones(1)


@pytest.mark.parametrize(
    ("structure", "findings", "lives", "rule"),
    [
        (plain.stiffeners(), plain.STIFFENER_FINDINGS, plain.StiffenerLives, (0.8, 1.6)),
        (plain.frames(), [], plain.FrameLives, (30, 90)),
    ],
    ids=["paris", "initiation"],
)
def test_every_part_of_the_event_tree_matches_plain_lives(structure, findings, lives, rule):
    ages = (9.0, 12.0, 16.0, 20.0)
    space = DecisionSpace(Basis.of(structure, findings), LifeCycleRequest())
    (sample,) = Sample.of(space.basis.posterior, space.members, 16384, 0)
    branches = EventTree(space, sample, 0, 1).branches(Policy(tuple((age, "look") for age in ages), *rule))
    played = plain.play(lives(250_000, findings), ages, space.start_years, *rule)
    for part, (mean, error) in zip(branches.costs, played.costs.values(), strict=True):
        replicates = sample.by_replicate(part[0])
        assert abs(replicates.mean() - mean) < 3.5 * np.hypot(error, replicates.std(ddof=1) / 8**0.5) < 0.07 * mean
    failed = np.broadcast_to(sample.per_member(branches.failed[0]), 3)
    assert failed == pytest.approx([mean for mean, _ in played.failed], rel=0.07)


def test_the_plan_reports_the_costs_of_its_own_inspections_and_rule():
    plan = plan_life_cycle(plain.stiffeners(), [], LifeCycleRequest(inspections=2, step_years=4, repair_from_mm=0.7))
    assert plan.rule.grind_from_mm == 0.7 < plan.rule.weld_from_mm <= 4
    ages = [inspection.age_years for inspection in plan.inspections]
    played = plain.play(plain.StiffenerLives(150_000, []), ages, 0, 0.7, plan.rule.weld_from_mm)
    costs = {key: mean for key, (mean, _) in played.costs.items()}
    assert dict(plan.breakdown) == pytest.approx(costs | {"collapse": 0}, rel=0.03)
    assert plan.expected_cost == pytest.approx(sum(cost for _, cost in plan.breakdown))
    assert plan.failure_probability.value == pytest.approx(played.failed[0][0], rel=0.04)
    welds = sum(r.welding * (1 + plain.RATE) ** -age for r, age in zip(plan.repairs, ages, strict=True))
    assert plain.WELD * welds == pytest.approx(plan.breakdown.welding)
    assert "Grinding costs 10 and mends a crack up to 4 mm" in plan.assumptions[0]


@pytest.mark.parametrize("index", [None, 1.4])
def test_the_search_matches_brute_force(index):
    structure = plain.stiffeners(costs={"failure": 150, "discount_rate": 0.04, "weld": {"cost": 20}})
    request = LifeCycleRequest(inspections=3, step_years=3, reliability_index=index)
    search = PolicySearch(DecisionSpace(Basis.of(structure, []), request), request, silent)
    found = search.chosen(ONE_ROW)
    sizes = {policy.weld_from_mm for policy in search._totals}
    every = product(combinations([(float(age), "look") for age in range(3, 25, 3)], 3), sizes)
    weighed = [search.totals(Policy(schedule, size, size)) for schedule, size in every]
    limit = 1 if index is None else special.ndtr(-index)
    assert search.score(found, ONE_ROW) == (0, min(cost[0] for cost, failure in weighed if failure.max() <= limit))
    assert (min(weighed, key=lambda pair: pair[0][0])[1].max() > limit) == (index is not None)


def test_an_unreachable_constraint_gives_the_most_reliable_plan():
    request = LifeCycleRequest(most_inspections=1, step_years=5, reliability_index=4)
    plan = plan_life_cycle(plain.stiffeners(), [], request)
    assert not plan.constraint.met
    assert "constraint_unreachable" in codes(plan)
    tried = [plain.play(plain.StiffenerLives(30_000, []), [age], 0, 0, 4).failed[0][0] for age in (5, 10, 15)]
    assert special.ndtr(-plan.constraint.reached) == pytest.approx(min(tried), rel=0.06)


@pytest.mark.parametrize(
    ("repairs", "asked", "message"),
    [
        ({}, {}, "needs the cost of a repair"),
        ({"grind": {"cost": 1, "up_to_mm": 2}}, {}, r"give \[costs.weld\] too"),
        ({"weld": {"cost": 1}}, {"repair_from_mm": 1, "weld_from_mm": 2}, r"give \[costs.grind\] too"),
        ({"weld": {"cost": 1}}, {"repair_from_mm": 2, "weld_from_mm": 1}, "cannot be below"),
        ({"weld": {"cost": 1}}, {"gap_years": math.nan}, "gap_years"),
    ],
)
def test_no_cost_or_rule_is_made_up(repairs, asked, message):
    with pytest.raises(InputError, match=message):
        plan_life_cycle(plain.frames(), [], LifeCycleRequest.parse(asked | {"costs": {"failure": 9, **repairs}}))
