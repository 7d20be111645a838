"""Assessments, approval, the work list and where a structure stands."""

import csv
import datetime as dt
import io
from statistics import NormalDist

import icalendar
import pytest
from sqlalchemy import event, update

from beachmark.engine.assessment.assess import assess
from beachmark.engine.errors import InputError
from beachmark.services import assessments, campaigns, changes, findings, fleet, schedules, standings, structures, work
from beachmark.services.errors import ConflictError
from beachmark.services.fleet import FleetQuery
from beachmark.store.tables.assessments import AssessmentRow
from tests.support.records import assessed, finding, group, hull, surveyed

DAY = dt.timedelta(days=1)
AFTER_SURVEY = dt.date(2015, 7, 1)


def on(site, date, role="engineer"):
    ctx = site.ctx(role)
    ctx.today = date
    return ctx


def approved(site, name="Hull"):
    assessment = assessed(site, surveyed(site, name))
    assessments.approve_assessment(site.ctx("engineer"), assessment.id)
    return assessment.structure_id, assessment


def states(site, structure_id, date=AFTER_SURVEY):
    return standings.standing(on(site, date), structure_id).states


def due_members(site):
    (item,) = work.work_list(site.ctx("inspector"), work.WorkQuery()).items
    return item.date, [member for task in item.tasks for member in task.members]


def test_an_assessment_keeps_its_inputs_and_is_reproduced_from_them(each_site):
    ctx, structure_id = each_site.ctx("engineer"), surveyed(each_site)
    first = assessed(each_site, structure_id)
    result = assessments.get_result(ctx, first.id)
    direct = assess(hull(), [finding("A-1", result="crack", size_mm=22, action="repaired"), finding("*")])
    assert result == direct.model_copy(update={"findings_used": 6})
    assert not first.stale
    assert changes.what_changed(ctx, first.id) is None

    campaigns.record_findings(ctx, structure_id, [finding("A-2", result="crack", size_mm=30)])
    structures.update_structure(ctx, structure_id, structures.Edit(definition=hull(design_life_years=26), revision=1))
    assert assessments.get_assessment(ctx, first.id).stale
    with pytest.raises(ConflictError, match="stale"):
        assessments.approve_assessment(ctx, first.id)
    inputs = assessments.get_inputs(ctx, first.id)
    assert assess(inputs.structure, inputs.findings, seed=first.seed) == result

    changed = changes.what_changed(ctx, assessed(each_site, structure_id).id)
    assert (changed.previous.id, changed.added.by_result) == (first.id, {"crack": 1})
    assert changed.removed.by_result == {"no_crack": 1}
    assert [(each.member, each.size_mm) for each in changed.added.listed] == [("A-2", 30)]
    assert [str(edit) for edit in changed.edits] == ["design_life_years: 25.0 → 26.0"]
    assert changed.days_moved < 0
    assert any(moved.after.mean < moved.before.mean for moved in changed.parameters if moved.owner == "A")


def test_the_head_of_a_result_agrees_with_the_whole(site):
    ctx, structure_id = site.ctx("engineer"), surveyed(site, groups={"A": group(30), "B": group(2)})
    campaigns.record_findings(ctx, structure_id, [finding("B-2", "2016-01-01", "crack", size_mm=15)])
    stored = assessed(site, structure_id)
    head, whole = assessments.get_head(ctx, stored.id), assessments.get_result(ctx, stored.id)
    assert (head.member_count, len(head.riskiest), next(iter(head.riskiest))) == (32, 20, "B-2")
    others = [member for name, member in whole.members.items() if name not in head.riskiest]
    assert min(m.failure_probability for m in head.riskiest.values()) >= max(m.failure_probability for m in others)
    assert (head.schedule, head.warnings, head.history[-1]) == (whole.schedule, whole.warnings, whole.history[-1])
    assert [(stage.curve, stage.densities) for stage in head.history[:-1]] == [
        (stage.curve, {}) for stage in whole.history[:-1]
    ]


def test_states_follow_the_record_and_the_calendar(each_site):
    site, ctx = each_site, each_site.ctx("engineer")
    structure_id = surveyed(site)
    assert states(site, structure_id) == ["never_assessed"]
    assessment = assessed(site, structure_id)
    due = assessment.next_date
    assert not assessment.breached
    assert states(site, structure_id) == ["unapproved"]
    assert states(site, structure_id, due + DAY) == ["overdue", "unapproved"]
    assessments.approve_assessment(ctx, assessment.id)
    structures.update_structure(ctx, structure_id, structures.Edit(definition=hull(), revision=1))  # Changes nothing.
    for days, expected in ((-91, "on_schedule"), (-90, "due_soon"), (0, "due_soon"), (1, "overdue")):
        assert states(site, structure_id, due + days * DAY) == [expected]
    assert "in_doubt" in states(site, structure_id, dt.date(2036, 1, 1))

    campaigns.record_findings(ctx, structure_id, [finding("A-2", result="crack", size_mm=15)])
    assert states(site, structure_id) == ["in_doubt", "stale"]
    assert len(assessments.update_all_stale(ctx)) == 1
    site.run_jobs()
    assert assessments.update_all_stale(ctx) == []
    standing = standings.standing(on(site, AFTER_SURVEY), structure_id)
    assert standing.states == ["in_doubt", "unapproved"]
    assert standing.due_date == standing.assessment_due_date < standing.official_date == due
    assert str(standing.due_date) in work.work_list(ctx, work.WorkQuery()).items[0].doubts[0]
    assert [each.official for each in fleet.timeline(ctx)][:2] == [False, True]
    assessments.approve_assessment(ctx, standing.assessment_id)
    assert states(site, structure_id) == ["on_schedule"]
    assert assessments.get_assessment(ctx, assessment.id).approval.superseded_at


def test_the_margin_is_the_engines_reliability_today_and_turns_negative_on_the_date(site):
    structure_id, assessment = approved(site)

    def margin(date):
        return standings.standing(on(site, date), structure_id).margin.index

    assert margin(assessment.next_date - DAY) > 0 > margin(assessment.next_date + DAY)
    day, inputs = dt.date(2019, 3, 1), assessments.get_inputs(site.ctx("manager"), assessment.id)
    (at,) = assess(inputs.structure, inputs.findings, at_years=[hull().age_on(day)]).at
    assert margin(day) == pytest.approx(NormalDist().inv_cdf(at.reliability) - NormalDist().inv_cdf(0.9), abs=0.01)


@pytest.mark.parametrize("flaw", [{"converged": False}, {"verdict": "disagree"}])
def test_a_doubtful_assessment_needs_a_note_and_stays_in_doubt(site, flaw):
    assessment = assessed(site, surveyed(site))
    with site.backend.database.writer.begin() as db:
        db.execute(update(AssessmentRow).values(**flaw))
    with pytest.raises(InputError, match="note"):
        assessments.approve_assessment(site.ctx("engineer"), assessment.id)
    assessments.approve_assessment(site.ctx("engineer"), assessment.id, "Checked by hand")
    assert states(site, assessment.structure_id) == ["in_doubt"]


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
    standing = standings.standing(ctx, structure_id)
    assert standing.states == ["failed", "never_assessed"]
    assert "B-1" in standing.job_error


def test_the_fleet_is_sorted_filtered_paged_and_exported_with_names_as_text(each_site):
    hostile = '=HYPERLINK("x"); <b>, END:VEVENT'
    _, assessment = approved(each_site, hostile)
    ids = {name: surveyed(each_site, name) for name in ("alpha", "Bravo", "Sold")}
    ctx = on(each_site, assessment.next_date + DAY)
    structures.archive_structure(ctx, ids["Sold"])

    def names(**query):
        return [each.name for each in fleet.fleet(ctx, FleetQuery(**query)).items]

    assert names() == names(sort="due", descending=True) == [hostile, "alpha", "Bravo"]
    assert names(sort="name", descending=True, per_page=2, page=2) == [hostile]
    assert (names(state="never_assessed", search="BRA"), names(archived=True)) == (["Bravo"], ["Sold"])
    assert fleet.fleet(ctx, FleetQuery(search="alpha")).counts["overdue"] == 1
    assert [(each.year, each.cracks) for each in fleet.cracks_by_year(ctx)][:2] == [(2015, 3), (2016, 0)]

    first = next(csv.DictReader(io.StringIO(fleet.fleet_csv(ctx, FleetQuery()).content.decode("utf-8-sig"))))
    assert (first["structure"], first["due_date"], first["days_left"]) == (
        f"'{hostile}",
        str(assessment.next_date),
        "-1",
    )
    coming = icalendar.Calendar.from_ical(fleet.fleet_calendar(ctx).content).walk("VEVENT")[0]
    assert (coming["SUMMARY"], coming.decoded("DTSTART")) == (f"Inspect {hostile}", assessment.next_date)


def test_the_number_of_queries_does_not_grow_with_the_fleet(site):
    statements = []
    event.listen(site.backend.database.engine, "before_cursor_execute", lambda *call: statements.append(call[2]))

    def queries():
        statements.clear()
        ctx = site.ctx("manager")
        fleet.fleet(ctx, FleetQuery()), fleet.timeline(ctx), work.work_list(ctx, work.WorkQuery())
        assert not any("assessments_1.result" in statement or "definition" in statement for statement in statements)
        return len(statements)

    approved(site, "First")
    few = queries()
    approved(site, "Second")
    assert 0 < queries() == few
