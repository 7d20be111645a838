"""Registers through the API and the pages, up to the work list."""

import csv
import datetime as dt
import io
import json

import numpy as np
import pytest

from beachmark.services.assessments import statuses
from beachmark.services.assessments.approvals import approve_assessment
from beachmark.services.findings import campaigns
from beachmark.services.fleet import work
from beachmark.services.structures import schedules, structures
from tests.support import records
from tests.web.reading import Page, submit

HEADER = "member,group,location,thickness,curve,environment,fatigue life,consequence,method\n"
REGISTER = HEADER + (
    "a,Deck,<b>Frame 1</b>,20,F,air,40,moderate,MPI\n"
    "b,Deck,=Frame 2,20,F,air,60,moderate,CVI\n"
    "c,Deck,Frame 3,20,F,air,900,minor,MPI\n"
)
GENERAL = {"name": "Platform", "commissioned": "2015-01-01", "design_life_years": 9}


def send(site, table, path="", status=200, **form):
    response = site.client("engineer").post(f"/api/v1/registers{path}", files={"file": ("r.csv", table)}, data=form)
    assert response.status_code == status, response.text
    return response.json()


@pytest.fixture
def platform(site):
    return send(site, REGISTER, settings=json.dumps(GENERAL))["id"]


def definition(site, structure_id):
    return structures.get_structure(site.ctx("engineer"), structure_id).definition


def test_a_register_with_a_problem_stores_nothing(site):
    faulty = REGISTER.replace("F,air,60", "Q,air,60")
    preview = send(site, faulty, "/preview", settings=json.dumps(GENERAL))
    assert ([problem["row"] for problem in preview["problems"]], preview["calibration"]) == ([3], None)
    send(site, faulty, status=422, settings=json.dumps(GENERAL))
    send(site, REGISTER, status=422, settings="[]")
    assert statuses.fleet_status(site.ctx("engineer")) == []


def test_a_revised_register_orphans_no_finding(site, platform):
    campaigns.upload(site.ctx("inspector"), platform, b"member,date,result\na,2017-01-01,nil\nb,2017-01-01,nil\n", "s")
    revised = HEADER + "A,Deck,,32,G,air,55,large,EC\nd,Deck,,20,F,air,70,minor,EC\n"
    form = {"structure_id": platform, "drop_unlisted": True}
    preview = send(site, revised, "/preview", **form)
    assert preview["changes"] == {"added": ["d"], "changed": ["a"], "removed": ["c"]}
    assert "These members have findings on record, so they are not removed: b." in preview["notes"]
    send(site, revised, status=409, revision=7, **form)
    assert send(site, revised, revision=1, **form)["notes"] == preview["notes"]
    assert definition(site, platform).member_methods() == {"a": "EC", "b": "CVI", "d": "EC"}
    assert records.assessed(site, platform).findings_used == 2


def test_no_date_anywhere_is_later_than_a_members_due_date(each_site):
    site, ctx = each_site, each_site.ctx("engineer")
    platform = send(site, REGISTER, settings=json.dumps(GENERAL))["id"]
    assessed = records.assessed(site, platform)
    official = approve_assessment(ctx, assessed.id)
    text = site.client("manager").get(f"/api/v1/assessments/{assessed.id}/due-list.csv").content.decode("utf-8-sig")
    a, b, c = csv.DictReader(io.StringIO(text))
    assert (a["member"], b["location"], c["due_date"], c["campaign_date"]) == ("a", "'=Frame 2", "", "")
    first = {each.method: str(each.date) for each in reversed(official.inspections)}
    assert first == {"MPI": a["campaign_date"], "CVI": b["campaign_date"]}
    assert a["due_date"] == a["campaign_date"] < b["campaign_date"] <= b["due_date"]
    assert str(statuses.structure_status(ctx, platform).due_date) == a["due_date"]

    (due,) = work.work_list(ctx, work.WorkQuery()).items
    assert [(task.method, task.members) for task in due.tasks] == [("MPI", ["a"]), ("CVI", ["b"])]  # Both overdue.
    assert "a: <b>Frame 1</b>; class moderate" in Page(site.client("inspector").get("/work")).text
    campaigns.upload(ctx, platform, f"member,date,result\na,{a['due_date']},nil\n".encode(), "s.csv")
    assert schedules.official_schedule(ctx, platform).inspections[0].open_count == 0


def test_the_margin_is_that_of_the_member_that_sets_the_date(site):
    today = site.ctx("engineer").today
    general = GENERAL | {"commissioned": str(today - dt.timedelta(days=800))}
    platform = send(site, REGISTER, settings=json.dumps(general))["id"]
    records.assessed(site, platform)
    status = statuses.structure_status(site.ctx("engineer"), platform)
    assert (status.margin.limit, status.margin.index > 0, status.days_left > 0) == (5e-4, True, True)
    assert (
        "Target of a Annual failure probability at most 5e−4"
        in Page(site.client("manager").get(f"/structures/{platform}")).text
    )


def test_pages_show_the_registers_facts_and_converted_sizes(site, platform):
    sheet = b"member,date,result,length\na,2018-01-01,no crack,\na,2021-01-01,crack,15\n"
    campaigns.upload(site.ctx("inspector"), platform, sheet, "s.csv")
    assessed, client = records.assessed(site, platform), site.client("manager")
    member = Page(client.get(f"/structures/{platform}/members/one", params={"name": "a"}))
    _, median, _, missed, measured = member.figures[0]["data"]
    assert (missed["name"], missed["x"]) == ("Nothing found", [pytest.approx(3, abs=0.01)])
    # The assessment goes by each crack's own shape, and the page by the typical one.
    assert measured["y"] == [pytest.approx(np.interp(6, median["x"], median["y"]), rel=0.1)]
    assert "MPI: length 15 mm" in measured["hovertext"][0]
    plate, (_, drawn) = member.figures[2]["layout"]["shapes"][0], member.figures[2]["data"]
    assert (plate["y1"], max(drawn["y"])) == (20, pytest.approx(median["y"][-1], rel=1e-3))
    assert "Own due date" in member.text
    assert site.client("inspector").get(f"/api/v1/structures/{platform}/checklist").json()["methods"]["MPI"] == "length"
    for path in ("members/one?name=a", "register", "due", f"assessments/{assessed.id}", "findings/sheet"):
        assert "<b>Frame 1</b>" in Page(client.get(f"/structures/{platform}/{path}")).text


def test_the_settings_form_changes_targets_assumptions_and_curves(site, platform):
    client, before = site.client("engineer"), definition(site, platform)
    form = Page(client.get(f"/structures/{platform}/register/settings")).form("revision")
    assert submit(client, form).is_redirect
    assert definition(site, platform) == before
    refused = Page(submit(client, form, {"class.1.value": "often", "log_n_sd": "-1"}), 422).text
    assert "Target of class, moderate, Annual failure probability must be a valid number" in refused
    assert "Scatter of log N must be" in refused
    assert "no class target 'minor'" in Page(submit(client, form, {"class.0.name": ""}), 422).text
    curve = {"curve.0.name": "F", "curve.0.environment": "air", "curve.0.slope": "3", "curve.0.log_a": "11.855"}
    assert submit(client, form, {"class.1.kind": "reliability_index", "class.1.value": "3", **curve}).is_redirect
    after = definition(site, platform)
    assert after.class_targets["moderate"].reliability_index == 3
    assert after.groups["Deck"].paris_c.sigma < before.groups["Deck"].paris_c.sigma  # One slope scatters less.
    Page(submit(client, form), 409)


def test_the_settings_form_gives_and_removes_the_structures_own_target(site, platform):
    client = site.client("engineer")
    assert definition(site, platform).target is None
    for typed, limit in (("0.02", 0.02), (" ", None)):
        form = Page(client.get(f"/structures/{platform}/register/settings")).form("revision")
        assert submit(client, form, {"target.value": typed}).is_redirect
        target = definition(site, platform).target
        assert (target and target.limit) == limit
        assert ("No target" in Page(client.get(f"/structures/{platform}/register")).text) == (limit is None)


def test_the_model_editor_keeps_what_the_register_says(site, platform):
    client, before = site.client("engineer"), definition(site, platform)

    def save(part, changes):
        form = Page(client.get(f"/structures/{platform}/model/edit/{part}")).form("_revision")
        assert submit(client, form, changes).is_redirect

    save("general", {"name": "Renamed"})
    assert definition(site, platform) == before.model_copy(update={"name": "Renamed"})
    save("methods?name=CVI", {"_name": "eye"})
    save("groups?name=Deck", {"members": "a\nB", "_renamed": "b = B", "stress_factors": "a = 1\nB = 0.9"})
    after = definition(site, platform)
    assert (list(after.members), after.members["B"].method, after.members["B"].location) == (
        ["a", "B"],
        "eye",
        "=Frame 2",
    )


def test_the_imported_file_is_kept_once(site):
    table = b"member,thickness,curve,environment,fatigue life,consequence,method\r\nR-1,20,F,air,80,minor,MPI\r\n"
    client, file = site.client("engineer"), {"file": ("hot spots.csv", table)}
    settings = '{"name": "Imported", "commissioned": "2020-01-01", "design_life_years": 20}'
    structure_id = client.post("/api/v1/registers", files=file, data={"settings": settings}).json()["id"]
    assert client.post("/api/v1/registers", files=file, data={"structure_id": structure_id}).is_success
    (kept,) = client.get(f"/api/v1/structures/{structure_id}/register-files").json()
    assert client.get(f"/api/v1/register-files/{kept['id']}").content == table
    assert "hot spots.csv" in client.get(f"/structures/{structure_id}/register").text
