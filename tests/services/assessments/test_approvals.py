import pytest
from sqlalchemy import update

from beachmark.engine.errors import InputError
from beachmark.services.accounts import audit
from beachmark.services.assessments import assessments
from beachmark.services.assessments.approvals import approve_assessment
from beachmark.services.findings import campaigns
from beachmark.services.structures.schedules import official_schedule
from beachmark.store.tables.assessments import AssessmentRow
from tests.support.calendar import AFTER_SURVEY, DAY, on, states
from tests.support.classed import surveyed_classed
from tests.support.records import assessed, finding, surveyed
from tests.web.reading import Page, submit


@pytest.mark.parametrize("flaw", [{"converged": False}, {"verdict": "disagree"}])
def test_a_doubtful_assessment_needs_a_note_and_stays_in_doubt(site, flaw):
    assessment = assessed(site, surveyed(site))
    with site.backend.database.writer.begin() as db:
        db.execute(update(AssessmentRow).values(**flaw))
    with pytest.raises(InputError, match="note"):
        approve_assessment(site.ctx("engineer"), assessment.id)
    approve_assessment(site.ctx("engineer"), assessment.id, "Checked by hand")
    assert states(site, assessment.structure_id) == ["in_doubt"]


def last_approval_event(site):
    return audit.list_events(site.ctx("admin"), audit.EventQuery(search="schedule approved")).items[0].detail


def test_a_sound_schedule_needs_no_reason_until_its_first_date_has_passed(site):
    assessment = assessed(site, surveyed(site))
    with pytest.raises(InputError, match=f"Its first date, {assessment.next_date}, has passed"):
        approve_assessment(on(site, assessment.next_date + DAY), assessment.id, reason_required=True)
    schedule = approve_assessment(on(site, assessment.next_date), assessment.id, reason_required=True)
    assert (schedule.doubts, last_approval_event(site)) == ([], f"assessment {assessment.id}")


def test_a_catch_up_and_outdated_rules_each_need_a_reason(site):
    structure_id = surveyed(site)
    first = assessed(site, structure_id)
    late = on(site, first.next_date + 100 * DAY)
    with pytest.raises(InputError, match=f"approved. A target has been breached since {first.next_date}.$"):
        approve_assessment(late, assessed(site, structure_id, late.today).id, reason_required=True)
    with site.backend.database.writer.begin() as db:
        db.execute(update(AssessmentRow).values(rules=1))
    with pytest.raises(InputError, match="since been corrected"):
        approve_assessment(on(site, AFTER_SURVEY), first.id, reason_required=True)


def test_a_schedule_by_a_method_that_finds_little_needs_a_reason(site):
    blind = {"visual": {"pod": {"curve": "exponential", "threshold_mm": 10, "rate_per_mm": 1e-5}}}
    assessment = assessed(site, surveyed(site, methods=blind))
    with pytest.raises(InputError, match="would find few of the cracks"):
        approve_assessment(on(site, AFTER_SURVEY), assessment.id, reason_required=True)


def test_a_crack_is_scheduled_for_repair_by_its_date_and_needs_a_reason_after_it(site):
    structure_id = surveyed(site)
    campaigns.record_findings(site.ctx("inspector"), structure_id, [finding("B-1", "2015-07-01", "crack", size_mm=12)])
    assessment = assessed(site, structure_id)
    repair_by = assessments.get_summary(site.ctx("engineer"), assessment.id).open_cracks[0].repair_by.date
    with pytest.raises(InputError, match=rf"past its repair-by date: B-1 \({repair_by}\)"):
        approve_assessment(on(site, repair_by + DAY), assessment.id, reason_required=True)
    schedule = approve_assessment(on(site, AFTER_SURVEY), assessment.id)
    (repair,) = [each for each in schedule.inspections if each.repair]
    assert (repair.date, repair.open_count) == (min(repair_by, assessment.next_date), 1)


def test_the_pages_ask_for_a_reason_and_the_report_and_the_audit_trail_keep_it(each_site):
    site, structure_id = each_site, surveyed_classed(each_site)
    assessment, client = assessed(site, structure_id), site.client("engineer")
    form = Page(client.get(f"/structures/{structure_id}")).form("note")
    assert "does not keep some members within their targets" in Page(submit(client, form, {"note": " "}), 422).text
    assert official_schedule(site.ctx("engineer"), structure_id) is None

    reason = "Soft toes are <b>ordered</b>"
    assert submit(client, form, {"note": reason}).is_redirect
    report = Page(client.get(f"/structures/{structure_id}/assessments/{assessment.id}")).text
    for text in (report, last_approval_event(site)):
        assert reason in text
        assert "does not keep some members within their targets" in text
    for part in (
        "their method does not hold",
        "Expected failures",
        "no target of its own",
        "Overdue since",
    ):
        assert part in report


def test_the_api_approves_without_a_reason_and_records_that(each_site):
    site, structure_id = each_site, surveyed_classed(each_site)
    assessment, client = assessed(site, structure_id), site.client("engineer")
    approval = client.post(f"/api/v1/assessments/{assessment.id}/approval").raise_for_status().json()
    assert (approval["note"], bool(approval["doubts"])) == ("", True)
    assert "No reason was given." in last_approval_event(site)
    assert "No reason was given." in Page(client.get(f"/structures/{structure_id}/assessments/{assessment.id}")).text
