"""A programme from its request to the work list, the exports and the fleet's budget."""

import csv
import datetime as dt
import io

import icalendar
import openpyxl
import pytest

from beachmark.engine.errors import InputError
from beachmark.engine.planning.programme.request import Line, ProgrammeRequest
from beachmark.services.assessments.statuses import structure_status
from beachmark.services.common.errors import NotFoundError
from beachmark.services.findings import campaigns
from beachmark.services.fleet import budgets, calendars, updates, work
from beachmark.services.jobs import jobs
from beachmark.services.plans import programmes
from beachmark.services.plans.approvals import approve_plan
from beachmark.services.plans.programme_changes import what_changed
from beachmark.services.plans.programme_export import programme_workbook
from beachmark.services.plans.programme_summary import latest_summary
from beachmark.services.structures import structures
from tests.support.calendar import DAY, on
from tests.support.programmes import SURVEYS, TODAY, computed, docked, edit, programmed, scope
from tests.support.records import finding, surveyed


def approved(site, today=TODAY, **changes):
    programme = programmed(site, docked(site, **changes), today)
    approve_plan(on(site, today), programme.plan.id, "Seen")
    return programme.plan.structure_id, programme


def look(site, structure_id, member, date, method="visual", **more):
    campaigns.record_findings(site.ctx("inspector"), structure_id, [finding(member, date, method=method, **more)])


def next_work(site, structure_id, today):
    (found,) = work.work_list(on(site, today), work.WorkQuery(structure_id=structure_id)).items
    return found.survey, sorted(name for task in found.tasks for name in task.members)


def test_one_request_gives_the_assessment_and_the_programme(each_site):
    structure_id, ctx = docked(each_site), on(each_site, TODAY)
    assert latest_summary(ctx, structure_id) is None
    assert programmes.update_structure(ctx, structure_id).kind == "assessment"
    assert structure_status(ctx, structure_id).updating
    each_site.run_jobs()
    summary = latest_summary(ctx, structure_id)
    assert (summary.verdict, structure_status(ctx, structure_id).states) == ("holds", ["unapproved"])
    assert [(step.action, step.survey, step.members) for step in summary.steps] == [("survey", "First", ["B-1"])]
    assert [each.looks for each in summary.surveys] == [{"visual": 1}, {"eddy": 3}, {"eddy": 3}]
    assert summary.planned_cost == 10 + 2 * (3 * 30 + 100)
    assert programmes.keep_up(ctx, structure_id) is None
    approve_plan(ctx, summary.plan.id)
    assert structure_status(ctx, structure_id).states == ["on_schedule"]
    assert budgets.fleet_budget(ctx).structures[0].approved


def test_updating_the_fleet_makes_the_programmes_that_are_stale(site):
    structure_id, ctx = docked(site), on(site, TODAY)
    programmed(site, structure_id)
    surveyed(site)
    assert updates.update_fleet(ctx).programmes == []
    look(site, structure_id, "A-1", "2018-07-01")
    assert (latest_summary(ctx, structure_id).verdict, latest_summary(ctx, structure_id).steps) == ("unreliable", [])
    (job,) = updates.update_fleet(ctx).programmes
    assert not computed(site, job).plan.stale


def test_a_programme_that_cannot_be_made_holds_up_no_assessment_and_says_why(site):
    structure_id, ctx = docked(site), on(site, dt.date(2024, 1, 1))
    with pytest.raises(InputError, match="none is left"):
        programmes.request_programme(ctx, structure_id)
    programmes.update_structure(ctx, structure_id)
    site.run_jobs()
    status = structure_status(ctx, structure_id)
    assert (status.job_state, "failed" in status.states) == ("done", True)
    assert "none is left" in jobs.get_job(ctx, status.programme_job_id).error


def test_pins_last_through_updates_until_their_survey_is_over(site):
    first, ctx = programmed(site, docked(site)), on(site, TODAY)
    structure_id, pin = first.plan.structure_id, Line(member="A-1", survey="First", method="eddy")
    pinned = computed(site, programmes.plan_again(ctx, first.plan.id, pin=[pin]))
    ban = Line(member="A-2", survey="Third")
    both = computed(site, programmes.plan_again(ctx, pinned.plan.id, forbid=[ban]))
    assert (scope(both, "First")["A-1"], "A-2" in scope(both, "Third")) == ("eddy", False)
    assert programmed(site, structure_id, TODAY + DAY).request == ProgrammeRequest(pinned=[pin], forbidden=[ban])
    assert programmed(site, structure_id, dt.date(2020, 1, 1)).request == ProgrammeRequest(forbidden=[ban])
    turned = programmes.plan_again(ctx, both.plan.id, pin=[ban], release=[pin])
    assert ProgrammeRequest.parse(turned.parameters["question"]) == ProgrammeRequest(pinned=[ban])
    with pytest.raises(InputError, match="a least scope requires it"):
        programmes.plan_again(ctx, first.plan.id, forbid=[Line(member="B-1", survey="First")])


def test_a_passed_survey_makes_it_overdue_on_the_day_of_reading(site):
    structure_id, _ = approved(site)
    assert latest_summary(on(site, dt.date(2019, 12, 31)), structure_id).verdict == "holds"
    late = latest_summary(on(site, dt.date(2020, 1, 1)), structure_id)
    assert (late.verdict, late.overdue_since) == ("overdue", dt.date(2019, 12, 31))
    assert [(step.survey, step.overdue) for step in late.steps] == [("First", True), ("Second", False)]


def test_a_programme_that_does_not_hold_needs_a_reason(site):
    programme = programmed(site, docked(site, limit=1e-4))
    assert structure_status(on(site, TODAY), programme.plan.structure_id).not_held_count == 4
    with pytest.raises(InputError, match="say why"):
        approve_plan(on(site, TODAY), programme.plan.id)


@pytest.mark.parametrize(("date", "left"), [("2018-12-31", "First"), ("2019-01-01", "Second")])
def test_a_look_counts_from_the_first_day_of_the_window(site, date, left):
    structure_id, _ = approved(site)
    look(site, structure_id, "B-1", date)
    assert next_work(site, structure_id, dt.date(2019, 2, 1))[0] == left


def test_the_catch_up_does_not_carry_out_a_survey_whose_window_is_open(site):
    today = dt.date(2022, 1, 1)
    named = [{"name": "Open", "kind": "special", "opens": "2021-12-01", "closes": "2022-12-01"}]
    structure_id, programme = approved(site, today, limit=3e-4, surveys={"named": named})
    assert scope(programme, "now")["A-1"] == scope(programme, "Open")["A-1"] == "eddy"
    look(site, structure_id, "*", "2022-01-10", "eddy")
    assert next_work(site, structure_id, dt.date(2022, 1, 11)) == ("Open", ["A-1", "A-2", "A-3", "B-1"])


def test_each_survey_has_a_sheet_in_order_of_location_and_a_place_in_the_calendar(site):
    structure_id, _ = approved(site)
    ctx = on(site, TODAY)
    rows = csv.DictReader(io.StringIO(work.work_sheet(ctx, structure_id, "Third").content.decode("utf-8-sig")))
    assert [(row["member"], row["method"]) for row in rows] == [("A-3", "eddy"), ("A-2", "eddy"), ("A-1", "eddy")]
    with pytest.raises(NotFoundError, match="'Fourth'"):
        work.sheet(ctx, structure_id, "Fourth")
    events = icalendar.Calendar.from_ical(calendars.fleet_calendar(ctx).content).events
    assert [(each["summary"], str(each.start)) for each in events] == [
        (f"Inspect Docked: {each['name']}", each.get("closes", each["opens"])) for each in SURVEYS
    ]
    assert "opens on 2019-01-01" in events[0]["description"]


def test_the_workbook_has_every_line_and_keeps_text_as_text(site):
    _, programme = approved(site)
    book = openpyxl.load_workbook(io.BytesIO(programme_workbook(on(site, TODAY), programme.plan.id).content))
    _, first, *others = book["Scope"].rows
    assert [cell.value for cell in first[:6]] == [
        "First",
        dt.datetime.fromisoformat("2019-12-31"),
        "=Deck <b>",
        "B-1",
        "visual",
        10,
    ]
    assert (first[2].data_type, len(others)) == ("s", 6)
    facts = dict(book["Summary"].values)
    assert (facts["Cost of the surveys"], facts["Approved"][:11]) == (390, "by engineer")


def test_what_changed_is_against_the_programme_approved_before(site):
    structure_id, first = approved(site)
    ctx = on(site, TODAY)
    look(site, structure_id, "B-1", "2018-07-01")
    edit(site, structure_id, surveys={"named": [*SURVEYS[:2], SURVEYS[2] | {"name": "Last"}]})
    question = ProgrammeRequest(pinned=[Line(member="B-1", survey="Second", method="visual")])
    second = computed(site, programmes.request_programme(ctx, structure_id, question))
    changes = what_changed(ctx, second)
    assert (changes.earlier.source_id, changes.findings_added) == (first.plan.id, 1)
    assert [(each.survey, each.member, each.before, each.after) for each in changes.scope.lines] == [
        ("Second", "B-1", None, "visual")
    ]
    assert (changes.scope.surveys_gone, changes.scope.surveys_new) == (["Third"], ["Last"])
    assert changes.scope.cost_after - changes.scope.cost_before == 10
    approve_plan(ctx, second.plan.id)
    assert what_changed(ctx, second).earlier.source_id == first.plan.id
    assert what_changed(ctx, programmes.get_programme(ctx, first.plan.id)) is None


def test_the_budget_adds_up_official_programmes_and_else_the_latest(site):
    structure_id, official = approved(site)
    ctx = on(site, TODAY)
    computed(site, programmes.plan_again(ctx, official.plan.id, pin=[Line(member="A", survey="First")]))
    other = programmed(site, docked(site, "Other", costs=None))
    surveyed(site)
    budget = budgets.fleet_budget(ctx)
    assert [(each.plan_id, each.approved) for each in budget.structures] == [
        (official.plan.id, True),
        (other.plan.id, False),
    ]
    assert [(each.year, each.looks, each.cost) for each in budget.years] == [
        (2019, 2, 20),
        (2021, 6, 380),
        (2023, 6, 380),
    ]
    finds = official.result.surveys[1].expected_finds
    assert (budget.years[1].expected_finds, budget.years[1].expected_repair_cost) == pytest.approx(
        (2 * finds, 200 * finds)
    )
    assert budget.without_programme == 1
    assert [each.year for each in budgets.fleet_budget(on(site, dt.date(2021, 12, 1))).years] == [2021, 2023]
    rows = list(csv.DictReader(io.StringIO(budgets.budget_file(ctx, "csv").content.decode("utf-8-sig"))))
    assert (len(rows), rows[1]["surveys"], rows[1]["access_cost"]) == (6, "Second", "100")
    structures.archive_structure(ctx, structure_id)
    assert [each.structure for each in budgets.fleet_budget(ctx).structures] == ["Other"]


def test_a_template_brings_no_surveys_of_its_own(site):
    template = structures.list_templates(site.ctx("engineer"))["tanker"]
    assert (template.surveys, any(member.least_scope for member in template.members.values())) == (None, False)
