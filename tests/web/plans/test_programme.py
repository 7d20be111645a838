"""A programme's page and report, and the form for its surveys."""

import datetime as dt

import pytest

from beachmark.engine.planning.programme.request import ProgrammeRequest
from beachmark.services.assessments.statuses import structure_status
from beachmark.services.common.errors import ConflictError
from beachmark.services.findings import campaigns
from beachmark.services.plans import approvals, plans, programmes
from beachmark.services.structures import structures
from tests.support.calendar import on
from tests.support.programmes import SURVEYS, TODAY, computed, docked, docked_hull, programmed, scope
from tests.support.records import finding, surveyed
from tests.web.reading import Page, submit


def latest(site, structure_id):
    site.run_jobs()
    ctx = site.ctx("engineer")
    return programmes.get_programme(ctx, structure_status(ctx, structure_id).programme_id)


def definition(site, structure_id):
    return structures.get_structure(site.ctx("engineer"), structure_id).definition


def test_a_structure_with_surveys_opens_on_its_programme(site, read):
    base = f"/structures/{docked(site)}"
    assert "No programme yet" in read(base, TODAY).text
    read.client.post(f"{base}/update")
    assert "Programme under way" in read(base, TODAY).text
    site.run_jobs()
    text = read(base, TODAY).text
    assert "By 31 Dec 2019 First , 1 Jan 2019 to 31 Dec 2019: inspect 1 member" in text
    assert "7 looks, for 390" in text
    assert "It saves 270, or 41 % against 660" in text
    assert text.index("=Deck <b>") < text.index("Tank 9") < text.index("Tank 10")
    assert "because its least scope requires it" in text
    second = read(f"{base}?survey=1&location=Tank+9", TODAY).text.partition("Scope, and why")[2]
    assert ("A-3" in second, "A-1" in second, "without it the annual probability passes" in second) == (
        True,
        False,
        True,
    )
    assert "Act on the programme" in read(f"{base}/assessment", TODAY).text
    assert "Survey programme" in read(f"{base}/plans", TODAY).text
    assert "Not approved" in read("/fleet/programmes?year=2021", TODAY).text


def test_lines_are_pinned_forbidden_and_released_on_the_page(site, read):
    structure_id = programmed(site, docked(site)).plan.structure_id
    base = f"/structures/{structure_id}"
    form = next(each for each in read(f"{base}?survey=2", TODAY).forms if each.action.endswith("/lines"))
    assert "Tick the lines first" in Page(submit(read.client, form, {"change": "pin"}), 422).text
    submit(read.client, form, {"change": "forbid", "line:2:A-1": "on"})
    assert "A-1" not in scope(latest(site, structure_id), "Third")
    typed = read(base, TODAY).form("member")
    assert "Did you mean 'A-1'" in Page(submit(read.client, typed, {"change": "pin", "member": "A-11"}), 422).text
    submit(read.client, typed, {"change": "pin", "member": "B", "survey": "Second", "method": "eddy"})
    assert scope(latest(site, structure_id), "Second")["B-1"] == "eddy"
    page = read(base, TODAY)
    assert "Forbidden: Any look on A-1, Third" in page.text
    submit(read.client, page.form("change"))
    assert latest(site, structure_id).request.forbidden == ()


def test_a_simulation_follows_the_programme_with_its_pins_and_is_no_schedule(site, read):
    structure_id, ctx = docked(site), on(site, TODAY)
    pinned = ProgrammeRequest.parse({"pinned": [{"member": "B", "survey": "Second", "method": "eddy"}]})
    programme = computed(site, programmes.request_programme(ctx, structure_id, pinned))
    form = read(f"/structures/{structure_id}/plans/new/programme-simulation", TODAY).forms[-1]
    submit(read.client, form, {"lives": "20"})
    site.run_jobs()
    stored = plans.list_plans(ctx, structure_id).items[0]
    looks = {each.name: each.looks for each in plans.get_result(ctx, stored.id).surveys}
    assert looks == {each.name: len(each.lines) for each in programme.result.occasions if each.lines}
    page = read(f"/structures/{structure_id}/plans/{stored.id}", TODAY)
    assert "failures to expect" in page.text
    assert "Approve as official" not in page.text
    assert "Programme simulation" in read(f"/structures/{structure_id}/plans", TODAY).text
    with pytest.raises(ConflictError, match="not a schedule"):
        approvals.approve_plan(ctx, stored.id, "")


def test_the_report_says_overdue_and_who_approved_it_despite_what(site, read):
    structure_id, today = docked(site, 'Hull "1" </style>', limit=1e-4), dt.date(2020, 6, 1)
    campaigns.record_findings(site.ctx("engineer"), structure_id, [finding("A-1", "2020-01-01", "crack", size_mm=60)])
    plan_id, base = programmed(site, structure_id, today).plan.id, f"/structures/{structure_id}"
    form = read(base, today).form("note")
    assert "Not approved." in Page(submit(read.client, form), 422).text
    submit(read.client, form, {"note": "Doublers are ordered"})
    response = read.client.get(f"{base}/plans/{plan_id}/report")
    text = Page(response).text
    assert response.text.count("</style>") == 1
    for words in ("Verdict on 1 Jun 2020 Overdue since", "Repair A-1 now", "60 mm", "Reason: Doublers are ordered"):
        assert words in text
    assert "Approved by engineer" in text.partition("9. Preparation and approval")[2]
    assert "Inspection sheet: Second" in read(f"{base}/findings/sheet?survey=Second", today).text
    campaigns.record_findings(site.ctx("engineer"), structure_id, [finding("A-2", "2020-06-01", "crack")])
    assert "A-2 has an open crack with no repair date yet" in read(base, today).text
    assert "Do not rely on this programme" in read(f"{base}/plans/{plan_id}/report", today).text
    newer = programmed(site, structure_id, today).plan.id
    assert "Findings 1 added, 0 withdrawn" in read(f"{base}/plans/{newer}/report", today).text
    assert "This is an earlier programme" in read(f"{base}/plans/{plan_id}", today).text


EVERY_KEY = {
    "named": [SURVEYS[0], SURVEYS[1] | {"methods": ["eddy"], "locations": ["Tank 9", "Tank 10 / Fr.2"]}],
    "methods": ["visual", "eddy"],
    "completed": ["First"],
}


@pytest.mark.parametrize(
    "surveys",
    [EVERY_KEY, {"class_anniversary": "2010-01-01", "completed": ["2020 special survey"]}],
    ids=["named", "class"],
)
@pytest.mark.parametrize("path", ["surveys", "edit/general", "edit/groups?name=A", "edit/methods?name=eddy"])
def test_no_form_drops_a_key_of_the_surveys(site, read, surveys, path):
    structure_id = docked(site, surveys=surveys)
    form = read(f"/structures/{structure_id}/model/{path}", TODAY).form("_revision")
    Page(submit(read.client, form), 303)
    assert definition(site, structure_id) == docked_hull(surveys=surveys)


def test_surveys_and_least_scopes_follow_a_renamed_method(site, read):
    structure_id = docked(site, surveys=EVERY_KEY)
    for old, new in (("visual", "CVI"), ("eddy", "ET")):
        form = read(f"/structures/{structure_id}/model/edit/methods?name={old}", TODAY).form("_revision")
        Page(submit(read.client, form, {"_name": new}), 303)
    saved = definition(site, structure_id)
    assert (saved.surveys.methods, saved.surveys.named[1].methods) == (("CVI", "ET"), ("ET",))
    assert saved.members["B-1"].least_scope.method == "CVI"


def test_a_structure_without_a_register_gets_surveys_locations_and_least_scopes(site, read):
    structure_id = surveyed(site)
    typed = {"kind": "regular", "first": "2019-01-01", "every_months": "48", "cost.0": "5", "access": "Hold = 40"}
    typed |= {"places": "A-1 = Hold / x = 3\nA-2\tHold", "scope.0.members": "Hold\nB", "scope.0.method": "eddy"}
    Page(submit(read.client, read(f"/structures/{structure_id}/model/surveys", TODAY).form("_revision"), typed), 303)
    saved = definition(site, structure_id)
    assert (saved.location_of("A-1"), saved.methods["visual"].cost) == ("Hold / x = 3", 5)
    assert {name for name, member in saved.members.items() if member.least_scope} == {"A-1", "A-2", "B-1", "B-2"}
    assert latest(site, structure_id).result.surveys[0].access_cost == 40


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"survey.1.opens": "2019-06-01"}, "windows of 'First' and 'Second' overlap"),
        ({"survey.1.opens": ""}, "Survey 2 first day is missing"),
        ({"survey.1.locations": "Tank 99"}, "no member at the location 'Tank 99'"),
        ({"access": "Tank 9 = dear"}, "Location Tank 9 access cost must be a valid number"),
        ({"access": "Tank 9/Fr.9 = 1\r\nTank 9 / Fr.9 = 2"}, "given twice"),
        ({"cost.1": "-1"}, "Method eddy cost must be greater than or equal to 0"),
        ({"scope.0.members": "B-7"}, "no member, group or location 'B-7'"),
        ({"scope.0.surveys": "spezial"}, "Did you mean 'special'"),
        ({"places": "Z = Deck"}, "is not member = location"),
        ({"kind": "regular", "first": "2019-01-01"}, "Give the first day and the interval"),
        ({"kind": "regular", "first": "2030-01-01", "every_months": "12", "scope.0.surveys": ""}, "none is left"),
    ],
)
def test_a_fault_in_the_surveys_is_named_and_nothing_is_saved(site, read, typed, message):
    structure_id = docked(site)
    form = read(f"/structures/{structure_id}/model/surveys", TODAY).form("_revision")
    page = Page(submit(read.client, form, typed), 422)
    assert message in page.text
    assert all(page.form("_revision").fields[key].split() == text.split() for key, text in typed.items())
    assert definition(site, structure_id) == docked_hull()


@pytest.mark.parametrize(
    ("query", "windows"),
    [
        (
            "start=extra&by=2020-07-01",
            [("2019-01-01", "2019-12-31"), ("2020-07-01",) * 2, ("2021-06-01", "2021-09-01")],
        ),
        ("start=extra&by=2019-07-01", [("2019-01-01", "2019-07-01"), ("2021-06-01", "2021-09-01")]),
        ("start=days", [("2019-12-31",) * 2, ("2021-09-01",) * 2]),
    ],
)
def test_the_form_can_start_from_a_remedy(site, read, query, windows):
    structure_id = docked(site)
    Page(submit(read.client, read(f"/structures/{structure_id}/model/surveys?{query}", TODAY).form("_revision")), 303)
    assert [
        (str(each.opens), str(each.last_day)) for each in definition(site, structure_id).surveys.named[:-1]
    ] == windows
