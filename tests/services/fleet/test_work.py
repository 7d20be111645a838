import csv
import datetime as dt
import io

import pytest

from beachmark.services.findings import campaigns, findings
from beachmark.services.fleet import work
from beachmark.services.structures import schedules
from tests.support.calendar import DAY, approved, states
from tests.support.records import finding, hull, surveyed
from tests.web.reading import Page

DAY_ONE = dt.date(2018, 1, 1)


def due_members(site):
    (item,) = work.work_list(site.ctx("inspector"), work.WorkQuery()).items
    return item.date, [member for task in item.tasks for member in task.members]


def test_the_work_list_keeps_each_member_until_it_is_inspected(each_site):
    site, ctx = each_site, each_site.ctx("inspector")
    structure_id, assessment = approved(site)
    due, everyone = assessment.next_date, list(hull().member_groups())
    campaigns.record_findings(ctx, structure_id, [finding("B-1", due - 200 * DAY)])
    assert due_members(site) == (due, everyone)

    rows = list(csv.DictReader(io.StringIO(work.work_sheet(ctx, structure_id).content.decode("utf-8-sig"))))
    assert [row["member"] for row in rows] == everyone
    for row in rows[:4]:
        row |= {"date": str(due - DAY), "result": "no_crack"}
    sheet = io.StringIO()
    csv.writer(sheet).writerows([rows[0], *(row.values() for row in rows)])
    receipt = campaigns.upload(ctx, structure_id, sheet.getvalue().encode(), "sheet.csv")
    assert due_members(site) == (due, ["B-1", "B-2"])
    assert "overdue" in states(site, structure_id, due + DAY)

    campaigns.record_findings(ctx, structure_id, [finding("*", due + DAY, group="B")])
    second = schedules.official_schedule(ctx, structure_id).inspections[1].date
    assert due_members(site) == (second, everyone)
    assert states(site, structure_id, due + DAY) == ["in_doubt", "stale"]
    campaigns.void_campaign(ctx, receipt.campaign.id, "Wrong ship")
    assert due_members(site) == (due, everyone[:4])


def test_a_schedule_can_hold_a_subset_and_a_correction_does_not_carry_it_out(each_site):
    ctx, structure_id = each_site.ctx("engineer"), surveyed(each_site)
    visit = schedules.Visit(dt.date(2015, 6, 10), "visual", ["A-1", "B-2"])
    schedules.make_official(ctx, structure_id, [visit], source="plan", source_id=1, inputs_version=2, assumptions="")
    (crack,) = findings.list_findings(ctx, structure_id, findings.FindingQuery(result="crack")).items
    findings.correct_finding(ctx, crack.id, finding("A-1", "2015-06-02", "crack", size_mm=23), "Misread")
    campaigns.record_findings(ctx, structure_id, [finding("B-2", result="crack")])
    assert due_members(each_site) == (visit.date, ["A-1", "B-2"])


def scheduled(site, *visits, findings=()):
    """The id of a surveyed hull with this official schedule."""
    ctx, structure_id = site.ctx("engineer"), surveyed(site)
    if findings:
        campaigns.record_findings(ctx, structure_id, findings)
    approval = {"source": "plan", "source_id": 1, "inputs_version": 2 + bool(findings), "assumptions": ""}
    schedules.make_official(ctx, structure_id, visits, **approval)
    return structure_id


def open_counts(site, structure_id):
    return [each.open_count for each in schedules.official_schedule(site.ctx("engineer"), structure_id).inspections]


@pytest.mark.parametrize(
    ("asked", "used", "action", "left"),
    [("visual", "eddy", "none", 1), ("eddy", "visual", "none", 2), ("eddy", "visual", "replaced", 1)],
)
def test_a_better_method_or_a_renewal_carries_out_an_inspection_but_a_weaker_method_does_not(
    each_site, asked, used, action, left
):
    structure_id = scheduled(each_site, schedules.Visit(DAY_ONE, asked, ["A-1", "A-2"]))
    look = finding("A-1", DAY_ONE, method=used, action=action)
    campaigns.record_findings(each_site.ctx("inspector"), structure_id, [look])
    assert open_counts(each_site, structure_id) == [left]


@pytest.mark.parametrize(
    ("day", "left"),
    [
        (-91, [1, 1, 1, 1]),
        (-90, [0, 1, 1, 1]),
        (20, [0, 1, 1, 1]),  # Within 90 days of the second, but nearer to the first.
        (40, [0, 0, 1, 1]),
        (500, [0, 0, 0, 1]),
        (720, [0, 0, 0, 0]),
    ],
)
def test_a_late_survey_carries_out_every_inspection_that_was_due(site, day, left):
    visits = [schedules.Visit(DAY_ONE + days * DAY, "visual", ["A-1"]) for days in (0, 60, 400, 800)]
    structure_id = scheduled(site, *visits)
    campaigns.record_findings(site.ctx("inspector"), structure_id, [finding("*", DAY_ONE + day * DAY)])
    assert open_counts(site, structure_id) == left


def test_only_an_action_carries_out_a_repair_and_the_sheets_say_so(each_site):
    site, ctx = each_site, each_site.ctx("inspector")
    visits = schedules.Visit(DAY_ONE, "visual", ["B-1"], repair=True), schedules.Visit(DAY_ONE + DAY, "visual", ["A-1"])
    structure_id = scheduled(site, *visits, findings=[finding("B-1", "2016-01-01", "crack", size_mm=15)])
    (item,) = work.work_list(ctx, work.WorkQuery()).items
    assert [(each.member, each.date) for each in item.repairs] == [("B-1", DAY_ONE)]
    assert due_members(site) == (DAY_ONE + DAY, ["A-1"])
    page = Page(site.client("inspector").get("/work")).text
    assert page.index("Open cracks to repair") < page.index("Repair B-1") < page.index("A-1")
    printed = Page(site.client("inspector").get(f"/structures/{structure_id}/findings/sheet")).text
    assert "1 member to inspect, and 1 to repair" in printed

    sheet = work.work_sheet(ctx, structure_id).content.decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(sheet)))
    assert [(row["member"], row["to_do"]) for row in rows] == [("B-1", f"Repair by {DAY_ONE}"), ("A-1", "")]
    campaigns.record_findings(ctx, structure_id, [finding("*", DAY_ONE, method="eddy")])
    assert open_counts(site, structure_id) == [1, 0]

    rows[0] |= {"date": str(DAY_ONE + DAY), "result": "crack", "action": "repaired"}
    filled = io.StringIO()
    csv.writer(filled).writerows([rows[0], *(row.values() for row in rows)])
    receipt = campaigns.upload(ctx, structure_id, filled.getvalue().encode(), "sheet.csv")
    assert work.work_list(ctx, work.WorkQuery()).items == []
    campaigns.void_campaign(ctx, receipt.campaign.id, "Not done after all")
    assert open_counts(site, structure_id) == [1, 0]


def test_a_look_that_watches_an_open_crack_stays_on_the_sheet(site):
    visits = [schedules.Visit(DAY_ONE, method, ["B-1"]) for method in ("eddy", "visual")]
    structure_id = scheduled(site, *visits, findings=[finding("B-1", "2016-01-01", "crack", size_mm=15)])
    sheet = work.work_sheet(site.ctx("inspector"), structure_id).content.decode("utf-8-sig")
    rows = [(row["member"], row["method"]) for row in csv.DictReader(io.StringIO(sheet))]
    assert rows == [("B-1", "visual"), ("B-1", "eddy")]
