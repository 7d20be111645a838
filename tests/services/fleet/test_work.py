import csv
import datetime as dt
import io

from beachmark.services.findings import campaigns, findings
from beachmark.services.fleet import work
from beachmark.services.structures import schedules
from tests.support.calendar import DAY, approved, states
from tests.support.records import finding, hull, surveyed


def due_members(site):
    (item,) = work.work_list(site.ctx("inspector"), work.WorkQuery()).items
    return item.date, [member for task in item.tasks for member in task.members]


def test_the_work_list_keeps_each_member_until_it_is_inspected(each_site):
    site, ctx = each_site, each_site.ctx("inspector")
    structure_id, assessment = approved(site)
    due, everyone = assessment.next_date, list(hull().member_groups())
    too_early, other_method = finding("B-1", due - 200 * DAY), finding("B-2", due, method="eddy")
    campaigns.record_findings(ctx, structure_id, [too_early, other_method])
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
