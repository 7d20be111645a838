import datetime as dt

import pytest

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.surveys import Surveys
from beachmark.formats.structure_file import read_structure, write_structure
from tests.engine.welds import welds


def windows(first, last, /, **keys):
    surveys = Surveys.parse(keys).between(dt.date.fromisoformat(first), dt.date.fromisoformat(last))
    return [(each.name, str(each.opens), str(each.last_day)) for each in surveys]


def test_an_interval_keeps_its_day_of_the_month():
    assert [each[:2] for each in windows("2020-02-01", "2021-03-01", first="2019-08-31", every_months=6)] == [
        ("February 2020 survey", "2020-02-29"),
        ("August 2020 survey", "2020-08-31"),
        ("February 2021 survey", "2021-02-28"),
    ]


@pytest.mark.parametrize("anniversary", ["2012-11-15", "2032-11-15"])
def test_the_class_cycle_has_its_intermediate_and_special_surveys(anniversary):
    assert windows("2026-12-21", "2033-01-01", class_anniversary=anniversary) == [
        ("2027 special survey", "2026-11-15", "2027-11-15"),
        ("2030 intermediate survey", "2029-08-15", "2031-02-15"),
        ("2032 special survey", "2031-11-15", "2032-11-15"),
    ]


A = {"name": "A", "opens": "2010-01-01", "closes": "2010-06-01"}


def test_surveys_are_written_as_they_were_read():
    members = {"a": {"location": "Tank / Fr.1", "least_scope": {"method": "mpi", "surveys": ["special"]}}}
    named = [A | {"kind": "special", "methods": ["mpi"], "locations": ["Tank"]}]
    structure = welds(surveys={"named": named}, members=members, locations={"Tank/Fr.1": {"access_cost": 3}})
    assert read_structure(write_structure(structure).encode(), source="file") == structure


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"surveys": {"first": "2010-01-01"}}, "either first and every_months"),
        ({"surveys": {"named": [A], "class_anniversary": "2000-01-01"}}, "either first and every_months"),
        ({"surveys": {"named": [A], "methods": ["mpj"]}}, "surveys.methods: there is no method 'mpj'.*mpi"),
        ({"surveys": {"named": [A | {"locations": ["Deck"]}]}}, "'A': there is no member at the location 'Deck'"),
        ({"surveys": {"named": [A | {"locations": ["/"]}]}}, "there is no member at the location"),
        ({"locations": {"Deck": {"access_cost": 1}}}, "locations: there is no member at the location 'Deck'"),
        ({"surveys": {"named": [A, {"name": "B", "opens": "2010-06-01"}]}}, "windows of 'A' and 'B' overlap"),
        ({"surveys": {"named": [A, A | {"opens": "2010-07-01", "closes": None}]}}, "'A' is used more than once"),
        ({"surveys": {"named": [A | {"closes": "2009-01-01"}]}}, "closes on 2009-01-01, before it opens"),
        ({"members": {"a": {"least_scope": {"method": "mpi", "surveys": ["special"]}}}}, "no survey 'special'"),
    ],
)
def test_bad_surveys_are_refused_by_name(keys, message):
    with pytest.raises(InputError, match=message):
        welds(**keys)
