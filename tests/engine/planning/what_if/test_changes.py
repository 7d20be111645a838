"""Each change gives what the same edit by hand gives, and a change that cannot be made says why."""

import datetime as dt

import pytest

from beachmark.engine.assessment.assess import assess
from beachmark.engine.errors import InputError
from beachmark.engine.planning.programme.plan import plan_programme
from beachmark.engine.planning.what_if.changes import WhatIf, changed, edits_between
from beachmark.engine.planning.what_if.comparison import compare
from tests.engine.random_structures import random_structure
from tests.support.programmes import TODAY, docked_hull
from tests.support.records import finding

FINDINGS = [finding("*", "2018-06-01", method="eddy")]
RECURRING = {"first": "2019-03-01", "every_months": 24}
LIFE = (TODAY, dt.date(2026, 1, 1))


def asked(*changes):
    return WhatIf.parse({"changes": changes})


def put_off(survey, months):
    return {"kind": "survey_put_off", "survey": survey, "months": months}


def recurring():
    return docked_hull(surveys=RECURRING, members={}, locations={}, target={"reliability": 0.9})


def test_both_sides_equal_the_results_of_the_same_inputs_by_hand():
    result = compare(docked_hull(), FINDINGS, asked({"kind": "longer_life", "years": 2}), today=TODAY)
    for side, structure in ((result.as_it_is, docked_hull()), (result.what_if, docked_hull(design_life_years=18))):
        assert side.assessment.schedule == assess(structure, FINDINGS, today=TODAY).schedule
        assert side.programme.surveys == plan_programme(structure, FINDINGS, today=TODAY).surveys
    assert result.what_if.programme.surveys != result.as_it_is.programme.surveys


def test_a_named_survey_moves_with_its_whole_window():
    moved = changed(docked_hull(), FINDINGS, asked(put_off("Second", 6)).changes).structure
    windows = [(str(each.opens), str(each.last_day)) for each in moved.surveys.between(*LIFE)]
    assert windows == [("2019-01-01", "2019-12-31"), ("2021-12-01", "2022-03-01"), ("2023-06-01", "2023-06-01")]


def test_one_recurring_survey_moves_and_the_others_go_on():
    moved = changed(recurring(), FINDINGS, asked(put_off("2021 survey", 4), put_off("2021 survey", 7)).changes)
    days = [(each.name, str(each.opens)) for each in moved.structure.surveys.between(*LIFE)]
    assert days[:3] == [("2019 survey", "2019-03-01"), ("2021 survey", "2022-02-01"), ("2023 survey", "2023-03-01")]


def test_an_assumed_crack_ahead_moves_the_day_of_both_sides_and_is_open_on_one():
    crack = {"member": "A-1", "date": "2019-06-01", "method": "eddy", "result": "crack", "size_mm": 20}
    result = compare(docked_hull(), FINDINGS, asked({"kind": "assumed_finding", "finding": crack}), today=TODAY)
    assert result.today == dt.date(2019, 6, 1)
    assert [each.member for each in result.what_if.assessment.open_cracks] == ["A-1"]
    assert not result.as_it_is.assessment.open_cracks


def test_another_method_is_the_own_method_of_the_members_named():
    change = {"kind": "other_method", "method": "eddy", "members": ["A-2", "B"], "cost": 5}
    structure = changed(docked_hull(), FINDINGS, asked(change).changes).structure
    assert structure.member_methods() == {"A-1": "visual", "A-2": "eddy", "A-3": "visual", "B-1": "eddy"}
    assert structure.methods["eddy"].cost == 5


@pytest.mark.parametrize(
    ("structure", "change", "words"),
    [
        (docked_hull(), put_off("Secnd", 6), "no survey 'Secnd'.*Second"),
        (docked_hull(), put_off("Second", 24), "overlap"),
        (recurring(), put_off("2020 survey", 6), "no survey '2020 survey'"),
        (recurring(), put_off("2021 survey", 30), "'2021 survey' and '2023 survey' overlap"),
        (
            docked_hull(surveys=None, members={}, locations={}, target={"reliability": 0.9}),
            put_off("x", 1),
            "no surveys",
        ),
        (docked_hull(), {"kind": "other_method", "method": "edy"}, "no method 'edy'.*eddy"),
        (docked_hull(), {"kind": "member_modified", "member": "A-1", "on": "2017-01-01"}, "was seen on 2018-06-01"),
        (docked_hull(), {"kind": "longer_life", "years": -20}, "design_life_years"),
        (docked_hull(), {"kind": "edit", "key": ["name", "x"], "value": 1}, "name is no table"),
    ],
)
def test_a_change_that_cannot_be_made_says_why(structure, change, words):
    with pytest.raises(InputError, match=words):
        changed(structure, FINDINGS, asked(change).changes)


@pytest.mark.parametrize("seed", range(10))
def test_the_edits_between_two_structures_turn_one_into_the_other(seed):
    old, new = random_structure(seed)[0], random_structure(seed + 100)[0]
    assert changed(old, [], edits_between(old, new)).structure == new
