"""Results count from today, and are read correctly on later days."""

import datetime as dt

import pytest
from sqlalchemy import update

from beachmark.engine.assessment.assess import assess
from beachmark.engine.errors import InputError
from beachmark.services.assessments import assessments
from beachmark.services.assessments.assessments import AssessmentRequest
from beachmark.services.assessments.next_steps import next_steps
from beachmark.services.assessments.statuses import structure_status
from beachmark.services.findings import campaigns
from beachmark.services.fleet.updates import update_fleet
from beachmark.services.plans import plans
from beachmark.services.plans.approvals import approve_plan
from beachmark.store.tables.plans import PlanRow
from tests.support.calendar import DAY, on
from tests.support.classed import SURVEYED, classed_hull, surveyed_classed
from tests.support.plans import planned
from tests.support.records import assessed, finding, hull, surveyed

LATE = dt.date(2024, 3, 1)


def test_an_overdue_structure_gets_one_catch_up_and_stays_overdue_until_it_is_made(each_site):
    stored = assessed(each_site, surveyed(each_site), LATE)
    ctx = on(each_site, LATE)
    first, second, *_ = assessments.get_result(ctx, stored.id).schedule
    assert stored.next_date < first.date == LATE < second.date
    assert stored.today == assessments.get_inputs(ctx, stored.id).today == LATE
    assert not stored.breached

    each_site.client("engineer").post(f"/api/v1/assessments/{stored.id}/approval").raise_for_status()
    status = structure_status(ctx, stored.structure_id)
    assert (status.states[0], status.overdue_since, status.official_date) == ("overdue", stored.next_date, LATE)
    assert not assessments.get_assessment(on(each_site, LATE + 900 * DAY), stored.id).stale
    campaigns.record_findings(ctx, stored.structure_id, [finding("B-1", LATE)])
    assert structure_status(ctx, stored.structure_id).overdue_since == stored.next_date
    campaigns.record_findings(ctx, stored.structure_id, [finding("*", LATE)])
    assert structure_status(ctx, stored.structure_id).overdue_since is None


def test_a_waiting_job_is_shared_only_with_requests_of_the_same_day(site):
    structure_id = surveyed(site)
    first, same, later = (
        assessments.request_assessment(on(site, day), structure_id) for day in (LATE, LATE, LATE + DAY)
    )
    assert first.id == same.id != later.id
    site.run_jobs()
    result = assessments.get_result(site.ctx("manager"), site.finished(later.id).result_id)
    assert result.schedule[0].date == LATE + DAY


def test_the_api_takes_today_but_not_one_before_the_latest_finding(site):
    client, path = site.client("engineer"), f"/api/v1/structures/{surveyed(site)}"
    for route, body in (("assessments", {}), ("plans", {"question": {"objective": "threshold"}})):
        for day in ("2015-05-31", "9999-01-01"):
            refused = client.post(f"{path}/{route}", json=body | {"today": day})
            assert (refused.status_code, refused.json()["problems"][0]["key"]) == (422, "today")
        job = client.post(f"{path}/{route}", json=body | {"today": "2016-02-01"}).json()
        site.run_jobs()
        stored = f"/api/v1/{route}/{site.finished(job['id']).result_id}"
        assert client.get(stored).json()["today"] == client.get(f"{stored}/inputs").json()["today"] == "2016-02-01"


def test_an_assessment_for_a_later_day_is_in_doubt_and_not_overdue_ahead_of_time(site):
    stored = assessed(site, surveyed(site), LATE)
    before, after = (structure_status(on(site, stored.next_date + n * DAY), stored.structure_id) for n in (-200, 1))
    assert (before.states, before.overdue_since) == (["in_doubt", "unapproved"], None)
    assert after.overdue_since == stored.next_date


def test_a_finding_from_the_servers_tomorrow_moves_today_and_fails_nothing(site):
    ctx, structure_id = on(site, LATE), surveyed(site)
    job = assessments.request_assessment(ctx, structure_id)
    campaigns.record_findings(ctx, structure_id, [finding("A-1", LATE + DAY)])
    site.run_jobs()
    assert assessments.get_assessment(ctx, site.finished(job.id).result_id).today == LATE + DAY
    with pytest.raises(InputError, match="latest finding"):
        assessments.request_assessment(ctx, structure_id, AssessmentRequest(today=LATE))


def test_inspections_whose_days_have_passed_are_read_as_one(site):
    stored = assessed(site, surveyed(site))
    summary = assessments.get_summary(site.ctx("manager"), stored.id)
    first, second, *_ = summary.schedule
    before, after = (next_steps(hull(), summary, first.date + days * DAY) for days in (-1, 1))
    assert (before.overdue_since, before.now, before.coming.date) == (None, None, first.date)
    assert (after.overdue_since, after.now.date, after.coming.date) == (first.date, first.date, second.date)
    assert before.risk.over_target < 1 < after.risk.over_target
    assert after.schedule_passed


@pytest.mark.parametrize("days", [0, 45, 300])
def test_the_margin_on_a_later_day_is_that_of_a_new_assessment_against_the_class_target(site, days):
    stored, day = assessed(site, surveyed_classed(site)), SURVEYED + days * DAY
    risk = assess(classed_hull(), [finding("*", SURVEYED)], today=day).risk_today
    margin = structure_status(on(site, day), stored.structure_id).margin
    assert margin.limit == risk.limit == 1e-3
    assert margin.probability == pytest.approx(risk.probability, rel=0.03)


def test_updating_the_fleet_asks_once_more_for_an_official_plan_under_outdated_rules(site):
    ctx, stored = site.ctx("engineer"), assessed(site, surveyed(site))
    official = planned(site, stored.structure_id)
    approve_plan(ctx, official.id, "Accepted")
    assert not official.outdated_rules
    assert update_fleet(ctx) == ([], [], [])
    with site.backend.database.writer.begin() as db:
        db.execute(update(PlanRow).values(rules=1))
    assert plans.get_plan(ctx, official.id).outdated_rules
    assert "The official schedule follows rules" in " ".join(structure_status(ctx, stored.structure_id).doubts)
    (job,) = update_fleet(ctx).plans
    site.run_jobs()
    assert not plans.get_plan(ctx, site.finished(job.id).result_id).outdated_rules
    assert update_fleet(ctx) == ([], [], [])
