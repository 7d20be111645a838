"""Advice from today: the catch-up, and the members that more of the same inspection does not hold."""

import datetime as dt

import pytest

from beachmark.engine.assessment.assess import assess
from beachmark.engine.errors import InputError
from tests.engine.builders import codes, seen
from tests.engine.welds import BLIND, MPI, VISUAL, weld_group, welds


def test_today_moves_the_schedule_but_not_the_due_date():
    plain, late = assess(welds()), assess(welds(), today=dt.date(2015, 3, 1), at_years=[15.162])
    assert late.next_inspection.age_years == pytest.approx(plain.next_inspection.age_years, abs=1e-3)
    assert (plain.next_inspection.overdue, late.next_inspection.overdue) == (False, True)
    assert (late.today, late.schedule[0].date, late.schedule[0].overdue) == (dt.date(2015, 3, 1),) * 2 + (True,)
    assert late.schedule[1].age_years > 17
    assert late.risk_today.probability == pytest.approx(late.at[0].annual_failure_probability, rel=1e-3)
    assert f"since {plain.next_inspection.date}" in late.reason
    assert "On 2015-03-01 the annual failure probability of the structure is 0.004" in late.reason


def test_today_is_no_evidence():
    plain, late = (assess(welds(design_life_years=16), today=today, at_years=[16]).at[0] for today in (None, 15))
    assert late.failure_probability == pytest.approx(plain.failure_probability, rel=1e-6)


@pytest.mark.parametrize(("today", "message"), [(6.5, "before the latest finding"), (float("nan"), "from 0 to 1000")])
def test_an_impossible_today_is_refused(today, message):
    with pytest.raises(InputError, match=message):
        assess(welds(), [seen("a", 7, method="mpi")], today=today)


def test_before_commissioning_all_counts_from_then():
    found = assess(welds(design_life_years=8), today=dt.date(1998, 1, 1))
    assert found.schedule == assess(welds(design_life_years=8)).schedule != []


def test_a_structure_that_outlives_its_design_life_can_still_fall_overdue():
    found = assess(welds(design_life_years=5), today=9)
    assert (found.next_inspection.overdue, [entry.age_years for entry in found.schedule]) == (True, [9])
    assert "past_design_life" in codes(found)


def test_a_look_at_another_member_does_not_erase_overdue():
    structure = welds(weld_group(), weld_group(["rail"], stress=2), design_life_years=16)
    alone, found = assess(structure), assess(structure, [seen("rail", 15, method="mpi")])
    assert found.next_inspection.age_years == pytest.approx(alone.next_inspection.age_years, abs=1e-3)
    assert (found.next_inspection.overdue, found.schedule[0].age_years, found.schedule[0].members) == (True, 15, ["a"])


def test_all_that_is_overdue_is_one_catch_up_with_the_riskiest_first():
    group = weld_group("abc", stress_factors={"b": 1.1, "c": 0.5})
    found = assess(welds(group, classes=dict.fromkeys("abc", 1e-3), target=None, design_life_years=14), today=12)
    assert (found.schedule[0].age_years, found.schedule[0].members) == (12, ["a", "b"])
    assert [found.members[name].rank for name in "abc"] == [2, 1, 3]
    assert (found.risk_today.member, found.risk_today.limit) == ("b", 1e-3)
    assert "Inspect b, a first." in found.reason
    assert max(each.over_target for each in found.planned_risk if each.age_years > 12) < 1.01


def weak(**keys):
    group = weld_group("ab", method="visual", stress_factors={"b": 0.6})
    methods = {"visual": VISUAL, "mpi": MPI, "blind": BLIND}
    return welds(group, classes={"a": 5e-4, "b": 1e-4}, target=None, methods=methods, **keys)


def test_a_look_that_was_not_enough_is_not_repeated_and_a_better_method_is_named():
    found = assess(weak(), [seen("a", 15, method="visual")], today=15)
    entry = found.not_held[0]
    assert (entry.member, entry.method, entry.interval_years, entry.since.overdue) == ("a", "visual", 0, True)
    assert entry.risk.over_target > 1
    assert found.members["a"].due.overdue
    assert all("a" not in campaign.members for campaign in found.schedule if campaign.age_years < 15.5)
    assert [(each.method, each.holds) for each in entry.remedies] == [("mpi", True)]
    assert {"not_held", "schedule_incomplete"} <= codes(found)
    after = assess(weak(), [seen("a", 15, method="visual"), seen("a", 15, method="mpi")]).members["a"].due
    assert entry.remedies[0].interval_years == pytest.approx(after.age_years - 15, abs=0.02)


def test_a_weak_look_of_years_ago_does_not_keep_a_member_out_of_the_catch_up():
    found = assess(weak(), [seen("a", 11, method="visual")], today=15)
    assert (found.schedule[0].age_years, "a" in found.schedule[0].members) == (15, True)
    assert found.not_held[0].member == "a"


def test_the_members_own_better_method_is_the_catch_up():
    found = assess(welds(design_life_years=20), [seen("a", 15, method="blind")], today=15)
    assert (found.next_inspection.overdue, found.schedule[0].age_years, found.schedule_complete) == (True, 15, True)
    assert [(entry.method, entry.scheduled) for entry in found.not_held] == [("blind", True)]


def test_where_no_method_holds_a_member_there_is_no_long_list_of_looks():
    found = assess(welds(weld_group(stress=40), target={"annual_failure_probability": 1e-4}), today=10)
    assert len(found.schedule) == 1
    assert "needs a repair or modification" in found.not_held[0].advice


def test_the_structure_says_how_often_it_can_be_inspected():
    usual, rare = (assess(welds(shortest_interval_years=years), today=15) for years in (None, 5))
    assert (usual.schedule_complete, usual.not_held) == (True, [])
    assert rare.not_held[0].interval_years == pytest.approx(usual.schedule[1].age_years - 15, abs=1e-3)


def test_a_target_is_required_unless_every_member_has_a_class():
    with pytest.raises(InputError, match="required unless every member has a consequence class, and 'b' has none"):
        welds(weld_group("ab"), classes={"a": 1e-3}, target=None)
