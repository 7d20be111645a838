import datetime as dt
from itertools import combinations

import numpy as np
import pytest

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.record import Record
from beachmark.engine.planning.coverage import plan_interval, plan_threshold
from beachmark.engine.planning.fewest import plan_fewest
from beachmark.engine.planning.no_find import methods_by_member
from beachmark.engine.planning.requests import FewestRequest, IntervalRequest, ThresholdRequest
from beachmark.engine.reliability.system import curve, risk
from beachmark.engine.updating.posterior import Posterior
from tests.engine.builders import VISUAL, codes, example, hull, hull_data, hull_group, seen
from tests.engine.planning.plain_lives import stiffeners


def risk_at(structure, findings, *ages):
    """From findings, as an assessment would have it."""
    return risk(structure.target, curve(Posterior.of(Record(structure, findings)), np.array(ages, float)))


def test_each_set_is_inspected_at_the_last_step_before_a_breach():
    structure, _ = example("braces")
    sets = (("B-1", "B-2"), ("B-3", "B-4"))
    plan = plan_threshold(structure, [], ThresholdRequest(sets=sets, step_years=2))
    findings = []
    for i, inspection in enumerate(plan.inspections):
        assert inspection.age_years % 2 == 0
        assert tuple(inspection.members) == sets[i % 2]
        before, after = risk_at(structure, findings, inspection.age_years, inspection.age_years + 2)
        assert before <= 1e-4 < after
        findings += [seen(member, inspection.age_years, method="mpi") for member in inspection.members]
    assert risk_at(structure, findings, 50)[0] <= 1e-4
    assert plan.target.met
    assert plan.member_inspections == len(findings) >= 8


def test_a_target_that_the_sets_cannot_hold_is_reported_with_the_best_reachable():
    structure = hull(groups={"A": hull_group(members=20), "B": hull_group(members=20)})
    plan = plan_threshold(structure, [], ThresholdRequest(sets=(("A",),), step_years=2))
    assert not plan.target.met
    every_step = [seen("*", age, group="A") for age in range(2, 25, 2)]
    assert plan.target.best_reachable == pytest.approx(risk_at(structure, every_step, 25)[0], rel=1e-3)
    assert "target_breached" in codes(plan)


def test_a_fixed_interval_is_checked_from_the_latest_finding_on():
    structure = hull(members=10, methods={"visual": VISUAL | {"cost": 3}})
    plan = plan_interval(structure, [seen("*", 4)], IntervalRequest(interval_years=7, sets=(("A-1",), ("A",))))
    assert [(i.age_years, len(i.members)) for i in plan.inspections] == [(11, 1), (18, 10)]
    assert plan.inspection_cost == 33
    findings = [seen("*", 4), seen("A-1", 11)]
    assert plan.target.worst == pytest.approx(risk_at(structure, findings, 18)[0], rel=1e-3)
    assert risk_at(structure, findings, plan.target.first_breach.age_years)[0] == pytest.approx(0.2, rel=1e-3)


def test_the_fewest_members_match_a_search_of_every_subset():
    groups = {"A": hull_group(members=2, initiation_scale_years=12), "B": hull_group(members=3)}
    structure, findings = hull(groups=groups), [seen("A-1", 7), seen("B-1", 7)]
    on, until = dt.date(2010, 1, 1), dt.date(2014, 1, 1)
    plan = plan_fewest(structure, findings, FewestRequest(on=on, until=until))

    def holds(members):
        added = [seen(member, structure.age_on(on)) for member in members]
        return risk_at(structure, findings + added, structure.age_on(until))[0] <= 0.2

    (inspection,) = plan.inspections
    assert holds(inspection.members)
    assert not any(map(holds, combinations(structure.member_groups(), len(inspection.members) - 1)))
    assert (len(inspection.members), plan.proven_fewest, plan.target.met, plan.until) == (4, True, True, until)


def test_among_many_members_the_most_stressed_are_picked_and_none_can_be_spared():
    structure, _ = example("ssc355-three-groups")
    plan = plan_fewest(structure, [], FewestRequest(until=dt.date(2010, 1, 1)))
    (inspection,) = plan.inspections
    clear = [seen(member, inspection.age_years) for member in inspection.members]
    until = structure.age_on(plan.until)
    assert risk_at(structure, clear, until)[0] <= 0.2 < risk_at(structure, clear[:-1], until)[0]
    assert set(structure.groups["A"].member_names("A")) <= set(inspection.members)
    assert plan.proven_fewest is False


def test_fewest_needs_no_one_before_the_due_date_and_says_when_all_are_not_enough():
    assert plan_fewest(hull(), [], FewestRequest(until=dt.date(2003, 1, 1))).inspections == []
    plan = plan_fewest(hull(), [], FewestRequest(until=dt.date(2012, 1, 1)))
    assert len(plan.inspections[0].members) == 100
    assert plan.target.best_reachable == plan.target.worst > 0.2
    with pytest.raises(InputError, match="within the design life"):
        plan_fewest(hull(), [], FewestRequest(until=dt.date(2030, 1, 1)))


def test_a_members_own_method_and_target_are_kept():
    data = hull_data(members=4, life=14, methods={"visual": VISUAL, "close": VISUAL})
    members = {"A-3": {"consequence": "high", "method": "close"}}
    structure = Structure.parse(data | {"class_targets": {"high": {"reliability": 0.995}}, "members": members})
    lax = plan_interval(structure, [], IntervalRequest(interval_years=7.5))
    assert lax.target.worst < 0.2
    assert not lax.target.met
    assert (lax.target.member, lax.target.consequence, lax.target.limit) == ("A-3", "high", pytest.approx(0.005))
    assert "of A-3 (class high) reaches" in lax.warnings[0].message
    (inspection,) = plan_fewest(structure, [], FewestRequest(until=dt.date(2009, 1, 1))).inspections
    assert methods_by_member(structure, inspection) == {"A-3": "close"}


def with_an_idle_member():
    idle = hull_group(members=1, initiation_scale_years=1e4, log_hazard=-20)
    return hull(groups={"A": hull_group(members=20), "B": idle}, target={"annual_failure_probability": 0.05}, life=10)


def test_frequent_looks_at_an_idle_member_do_not_keep_an_annual_target():
    structure = with_an_idle_member()
    plan = plan_interval(structure, [], IntervalRequest(sets=(("B",),), interval_years=0.5))
    before, after = curve(Posterior.of(Record(structure)), np.array([9.0, 10])).reliability
    assert plan.target.worst == pytest.approx(1 - after / before, rel=1e-3)
    assert not plan.target.met


def test_the_fewest_members_keep_an_annual_target_with_none_to_spare():
    structure = with_an_idle_member()
    plan = plan_fewest(structure, [], FewestRequest(until=dt.date(2009, 6, 1)))
    (inspection,) = plan.inspections
    clear, until = [seen(member, inspection.age_years) for member in inspection.members], structure.age_on(plan.until)
    assert risk_at(structure, clear, until)[0] <= 0.05 < risk_at(structure, clear[:-1], until)[0]


@pytest.mark.parametrize(("limit", "met"), [(0.05, False), (0.1, True)])
def test_inspections_within_a_year_do_not_lower_a_constant_hazard(limit, met):
    # No cracks, and a constant hazard that no inspection changes: 0.06 a year in all.
    group = {"members": 10, "initiation_scale_years": 1e6, "log_hazard": float(np.log(0.006))}
    structure = hull(**group, target={"annual_failure_probability": limit}, life=2)
    plan = plan_interval(structure, [], IntervalRequest(interval_years=0.5))
    assert plan.target.met == met
    assert plan.target.worst == pytest.approx(1 - np.exp(-0.06), rel=1e-4)


def test_an_inspection_that_must_find_a_crack_gets_no_credit_for_finding_none():
    sure = {"look": {"pod": {"curve": "step", "threshold_mm": 0.4}}}
    data = stiffeners(methods=sure).model_dump(exclude_none=True)
    data["groups"]["A"]["initial_size_mm"] = 0.5
    structure = Structure.parse(data)
    plan = plan_interval(structure, [], IntervalRequest(interval_years=10))
    assert plan.target.worst == pytest.approx(risk_at(structure, [], 25)[0], rel=0.01)
    (message,) = (warning.message for warning in plan.warnings if warning.code == "no_find_impossible")
    assert all(str(inspection.date) in message for inspection in plan.inspections)
