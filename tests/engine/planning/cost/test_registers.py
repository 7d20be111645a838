"""Life-cycle plans for members with class targets, and for many groups."""

import math

import numpy as np
import pytest

from beachmark.engine.planning.basis import Basis
from beachmark.engine.planning.cost import policy_search
from beachmark.engine.planning.cost.decision_space import DecisionSpace
from beachmark.engine.planning.cost.event_tree import EventTree, Policy
from beachmark.engine.planning.cost.life_cycle import plan_life_cycle
from beachmark.engine.planning.cost.pooled_tree import PooledTree
from beachmark.engine.planning.requests import LifeCycleRequest
from tests.engine.builders import codes, seen
from tests.engine.welds import Cracks, weld_group, welds

COSTS = {"failure": 3000, "discount_rate": 0.04, "grind": {"cost": 10, "up_to_mm": 2}, "weld": {"cost": 60}}
CHEAP_FAILURES = {"failure": 1, "weld": {"cost": 1}}
BY_MPI = LifeCycleRequest(methods=("mpi",))


def four_groups():
    stresses = {"A": 14, "B": 17, "C": 20, "D": 23}
    groups = {name: weld_group([f"{name}1", f"{name}2"], stress, shared=0.5) for name, stress in stresses.items()}
    return welds(groups=groups, costs=COSTS)


def worst_annual(stress, ages):
    """Of one member that is missed at these ages, in the last year of each interval."""
    cracks, risks = Cracks(np.random.default_rng(3), 2_000_000, stress), []
    weights, lives = np.ones(2_000_000), cracks.failure_age
    for age in [*ages, 30]:
        risks.append(1 - weights[lives > age].sum() / weights[lives > age - 1].sum())
        weights = weights * cracks.missed(age)
    return max(risks)


def test_the_class_target_is_held_although_no_inspection_pays():
    structure = welds(weld_group(["a"], 15), classes={"a": 1e-3}, target=None, costs=CHEAP_FAILURES)
    plan = plan_life_cycle(structure, [], BY_MPI)
    ages = [each.age_years for each in plan.inspections]
    assert plan.target.met
    assert worst_annual(15, ages) < 1.05e-3
    assert all(worst_annual(15, ages[:i] + ages[i + 1 :]) > 1e-3 for i in range(len(ages)))
    assert not plan_life_cycle(welds(weld_group(["a"], 15), costs=CHEAP_FAILURES), [], BY_MPI).inspections


def test_a_member_that_cannot_be_held_is_named_and_the_others_are_held():
    group = weld_group(["a", "hot"], 1, stress_factors={"a": 15, "hot": 40})
    structure = welds(group, classes={"a": 1e-3, "hot": 1e-3}, target=None, costs=CHEAP_FAILURES)
    plan = plan_life_cycle(structure, [], BY_MPI)
    (notice,) = (each for each in plan.warnings if each.code == "class_targets_left_out")
    assert "targets of hot too" in notice.message
    assert (plan.target.met, plan.target.member) == (False, "hot")
    assert worst_annual(15, [each.age_years for each in plan.inspections]) < 1.05e-3


def test_an_overdue_member_is_inspected_today():
    structure = welds(weld_group(["a"], 15), classes={"a": 1e-3}, target=None, costs=CHEAP_FAILURES)
    plan = plan_life_cycle(structure, [seen("*", 2, method="mpi")], BY_MPI, today=22)
    assert plan.inspections[0].age_years == pytest.approx(22, abs=0.003)
    assert {"overdue", "class_targets_left_out"} & set(codes(plan)) == {"overdue"}


@pytest.mark.parametrize("rule", [(0, 0), (0, 2), (1, 2), (math.inf, math.inf)])
def test_the_pooled_tree_is_near_the_exact_ones(rule):
    findings = [seen("D1", 4, "crack", 1, "repaired", "mpi"), seen("*", 4, method="mpi")]
    space = DecisionSpace(Basis.of(four_groups(), findings, today=6), LifeCycleRequest())
    samples, policy = space.samples(40_000, 0), Policy(((9, "mpi"), (15, "visual"), (21, "mpi")), *rule)
    exact = sum(part.sum() for sample in samples for part in EventTree(space, sample, 0, 1).branches(policy).costs)
    assert PooledTree(space, samples, 0).cost(policy) == pytest.approx(exact, rel=0.05)


def test_a_search_on_the_pooled_tree_finds_a_plan_as_cheap_as_one_on_the_exact_trees(monkeypatch):
    request = LifeCycleRequest(methods=("mpi",), inspections=2, step_years=2)
    pooled = plan_life_cycle(four_groups(), [], request)
    monkeypatch.setattr(policy_search, "_FEWEST_POOLED_GROUPS", 5)
    exact = plan_life_cycle(four_groups(), [], request)
    error = math.hypot(pooled.expected_cost_error, exact.expected_cost_error)
    assert abs(pooled.expected_cost - exact.expected_cost) < 3 * error < 0.06 * exact.expected_cost
