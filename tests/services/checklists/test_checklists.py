"""What a checklist opens on, and what it says of each member."""

import datetime as dt

import pytest

from beachmark.engine.planning.programme.request import Line, ProgrammeRequest
from beachmark.services.checklists.checklists import checklist
from beachmark.services.checklists.receiving import add_entry_photo, receive_entries
from beachmark.services.common.errors import NotFoundError
from beachmark.services.plans.approvals import approve_plan
from beachmark.services.plans.programmes import request_programme
from tests.services.checklists.test_entries import entry
from tests.support import records
from tests.support.calendar import on
from tests.support.programmes import TODAY, computed, docked, scope

AT_FIRST, AT_SECOND = dt.date(2019, 5, 1), dt.date(2021, 7, 1)


class Ship:
    def __init__(self, site):
        self.site, self.id = site, docked(site)
        lines = Line(member="A-1", survey="First", method="eddy"), Line(member="A-1", survey="Second", method="visual")
        pinned = ProgrammeRequest(pinned=lines)
        self.programme = computed(site, request_programme(on(site, TODAY), self.id, pinned))

    def approve(self):
        approve_plan(on(self.site, TODAY), self.programme.plan.id, "Agreed")

    def checklist(self, today, survey=None):
        return checklist(on(self.site, today, "inspector"), self.id, survey)

    def waiting(self, today, survey=None):
        return {each.member: each.method for each in self.checklist(today, survey).items if each.waiting}

    def clear(self, today, methods):
        sent = [entry(member, date=today, method=method) for member, method in methods.items()]
        assert {each.state for each in receive_entries(self.site.ctx("inspector"), self.id, sent)} == {"stored"}


@pytest.fixture
def ship(site):
    return Ship(site)


def test_it_opens_on_the_next_survey_in_walking_order_before_and_after_approval(ship):
    for basis in ("programme", "official"):
        found = ship.checklist(AT_FIRST)
        assert (found.basis, found.survey) == (basis, "First")
        assert [each.member for each in found.items] == ["B-1", "A-3", "A-2", "A-1"]
        assert ship.waiting(AT_FIRST) == scope(ship.programme, "First")
        assert ship.waiting(AT_FIRST, "Second") == scope(ship.programme, "Second")
        if basis == "programme":
            ship.approve()
    with pytest.raises(NotFoundError, match="named 'Tenth'"):
        ship.checklist(AT_FIRST, "Tenth")


def test_a_finished_survey_stays_for_the_visit_and_then_gives_way(ship):
    ship.approve()
    ship.clear(AT_FIRST, first := scope(ship.programme, "First"))
    found = ship.checklist(AT_FIRST)
    assert (found.survey, ship.waiting(AT_FIRST)) == ("First", {})
    assert {each.member for each in found.items if each.due and each.own} == set(first)
    ship.clear(later := AT_FIRST + dt.timedelta(days=31), {"A-1": "visual"})
    assert ship.checklist(later).survey == "Second"


def test_a_lesser_method_leaves_a_member_waiting_and_the_next_survey_takes_what_was_skipped(ship):
    ship.approve()
    first = scope(ship.programme, "First")
    by_eddy = {member: method for member, method in first.items() if method == "eddy"}
    assert by_eddy
    ship.clear(AT_FIRST, dict.fromkeys(first.keys() - {"B-1"}, "visual"))
    assert ship.waiting(AT_FIRST) == by_eddy | {"B-1": "visual"}
    assert ship.checklist(AT_SECOND).survey == "Second"
    assert ship.waiting(AT_SECOND) == {"B-1": "visual"} | scope(ship.programme, "Second") | by_eddy


def test_each_member_has_its_last_finding_and_photo_and_an_open_crack_is_due(site):
    structure_id, ctx = records.surveyed(site), site.ctx("inspector")
    crack = entry("B-2", "crack", size_mm=14, date=ctx.today)
    receive_entries(ctx, structure_id, [crack, entry("B-1", "not_reached", note="Mud", date=ctx.today)])
    photo = add_entry_photo(ctx, structure_id, crack.key, records.photo(), "a.png")
    found = checklist(site.ctx("engineer"), structure_id)
    items = {each.member: each for each in found.items}
    assert (found.basis, [name for name, each in items.items() if not each.waiting]) == ("none", ["B-2"])
    assert (items["A-1"].last.size_mm, items["A-1"].last.action, items["A-1"].open_crack) == (22, "repaired", None)
    assert (items["B-1"].not_reached.note, items["B-1"].own) == ("Mud", None)
    b2 = items["B-2"]
    assert (b2.last.result, b2.findings[0].size_mm, b2.open_crack.measured_mm) == ("no_crack", 14, 14)
    assert b2.photo_id == photo.id


def test_without_surveys_it_opens_on_the_assessments_first_campaign(site):
    structure_id = records.surveyed(site)
    assessment = records.assessed(site, structure_id)
    found = checklist(on(site, dt.date(2020, 1, 1), "inspector"), structure_id)
    assert (found.basis, found.closes) == ("assessment", assessment.next_date)
    assert all(each.waiting for each in found.items)
