import datetime as dt
from statistics import NormalDist

import pytest

from beachmark.engine.assessment.assess import assess
from beachmark.services.assessments import assessments, statuses
from beachmark.services.assessments.approvals import approve_assessment
from beachmark.services.findings import campaigns
from beachmark.services.fleet import fleet, work
from beachmark.services.structures import schedules, structures
from tests.support.calendar import AFTER_SURVEY, DAY, approved, on, states
from tests.support.records import assessed, finding, hull, surveyed


def test_states_follow_the_record_and_the_calendar(each_site):
    site, ctx = each_site, on(each_site, AFTER_SURVEY)
    structure_id = surveyed(site)
    assert states(site, structure_id) == ["never_assessed"]
    assessment = assessed(site, structure_id)
    due = assessment.next_date
    assert not assessment.breached
    assert states(site, structure_id) == ["unapproved"]
    assert states(site, structure_id, due + DAY) == ["overdue", "unapproved"]
    approve_assessment(ctx, assessment.id)
    structures.update_structure(ctx, structure_id, structures.Edit(definition=hull(), revision=1))  # Changes nothing.
    for days, expected in ((-91, "on_schedule"), (-90, "due_soon"), (0, "due_soon"), (1, "overdue")):
        assert states(site, structure_id, due + days * DAY) == [expected]
    assert "in_doubt" in states(site, structure_id, dt.date(2036, 1, 1))

    campaigns.record_findings(ctx, structure_id, [finding("A-2", result="crack", size_mm=15)])
    assert states(site, structure_id) == ["in_doubt", "stale"]
    assert len(assessments.update_all_stale(on(site, AFTER_SURVEY))) == 1
    site.run_jobs()
    assert assessments.update_all_stale(ctx) == []
    status = statuses.structure_status(on(site, AFTER_SURVEY), structure_id)
    assert status.states == ["in_doubt", "unapproved"]
    assert status.due_date == status.assessment_due_date < status.official_date == due
    assert str(status.due_date) in work.work_list(ctx, work.WorkQuery()).items[0].doubts[0]
    assert [each.official for each in fleet.timeline(ctx, days=3653)][:2] == [False, True]
    approve_assessment(ctx, status.assessment_id)
    assert states(site, structure_id) == ["on_schedule"]
    assert assessments.get_assessment(ctx, assessment.id).approval.superseded_at


def test_the_margin_is_the_engines_reliability_today_and_turns_negative_on_the_date(site):
    structure_id, assessment = approved(site)

    def margin(date):
        return statuses.structure_status(on(site, date), structure_id).margin.index

    assert margin(assessment.next_date - DAY) > 0 > margin(assessment.next_date + DAY)
    day, inputs = dt.date(2019, 3, 1), assessments.get_inputs(site.ctx("manager"), assessment.id)
    (at,) = assess(inputs.structure, inputs.findings, at_years=[hull().age_on(day)]).at
    assert margin(day) == pytest.approx(NormalDist().inv_cdf(at.reliability) - NormalDist().inv_cdf(0.9), abs=0.01)


def test_an_official_date_after_the_target_is_breached_does_not_look_fine(site):
    assessment = assessed(site, surveyed(site))
    visit = schedules.Visit(assessment.next_date + 400 * DAY, "visual", ["A-1"])
    plan = {"source": "plan", "source_id": 1, "inputs_version": 2, "assumptions": ""}
    schedules.make_official(site.ctx("engineer"), assessment.structure_id, [visit], **plan)
    assert states(site, assessment.structure_id, assessment.next_date + DAY) == ["in_doubt"]


def test_a_finding_that_the_model_cannot_explain_is_kept_and_fails_the_job(site):
    ctx, structure_id = site.ctx("engineer"), surveyed(site)
    campaigns.record_findings(ctx, structure_id, [finding("B-1", "2011-01-01", "crack", size_mm=900)])
    assessments.request_assessment(ctx, structure_id)
    site.run_jobs()
    status = statuses.structure_status(ctx, structure_id)
    assert status.states == ["failed", "never_assessed"]
    assert "B-1" in status.job_error
