from sqlalchemy import update

from beachmark.services.findings import campaigns
from beachmark.services.fleet import work
from beachmark.services.plans import plans
from beachmark.services.plans.approvals import approve_plan
from beachmark.store.tables.plans import PlanRow
from tests.support.calendar import AFTER_SURVEY, on
from tests.support.plans import planned
from tests.support.records import finding, surveyed
from tests.web.reading import Page, submit


def test_outdated_rules_need_a_reason_in_the_pages_and_are_recorded_by_the_api(site):
    structure_id, client = surveyed(site), site.client("engineer")
    plan = planned(site, structure_id, step_years=0.5)
    with site.backend.database.writer.begin() as db:
        db.execute(update(PlanRow).values(rules=1))
    path = f"/structures/{structure_id}/plans/{plan.id}"
    assert "since been corrected" in Page(submit(client, Page(client.get(path)).form("note")), 422).text
    approval = client.post(f"/api/v1/plans/{plan.id}/approval").raise_for_status().json()
    assert "since been corrected" in approval["doubts"][0]
    assert "No reason was given." in Page(client.get(path)).text


def test_a_plan_puts_an_open_crack_on_the_work_list_as_a_repair_by_its_date(site):
    ctx, structure_id = on(site, AFTER_SURVEY), surveyed(site)
    campaigns.record_findings(ctx, structure_id, [finding("B-1", AFTER_SURVEY, "crack", size_mm=12)])
    plan = planned(site, structure_id, "interval", interval_years=6)
    (crack,) = plans.get_result(ctx, plan.id).open_cracks
    approve_plan(ctx, plan.id, "It is welded afloat")
    (item,) = work.work_list(ctx, work.WorkQuery()).items
    assert [(each.member, each.date) for each in item.repairs] == [("B-1", crack.repair_by.date)]
    assert crack.repair_by.date < item.date
