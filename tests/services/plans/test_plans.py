"""Plans: what is stored, when it is stale, and what approval does to the schedule and the fleet."""

import datetime as dt

import pytest
from sqlalchemy import update

from beachmark.engine.errors import InputError
from beachmark.engine.planning.coverage import plan_threshold
from beachmark.formats.findings_file import read_findings
from beachmark.services.assessments import statuses
from beachmark.services.assessments.approvals import approve_assessment
from beachmark.services.common.errors import ConflictError
from beachmark.services.findings import campaigns
from beachmark.services.fleet import work
from beachmark.services.jobs import jobs
from beachmark.services.plans import plans
from beachmark.services.plans.approvals import approve_plan, propose
from beachmark.services.plans.questions import PlanRequest
from beachmark.services.pod import adoptions, trials
from beachmark.services.structures import structures
from beachmark.services.structures.schedules import official_schedule
from beachmark.store.tables.assessments import AssessmentRow
from beachmark.store.tables.plans import PlanRow
from tests.support import records, studies
from tests.support.plans import COSTS, UNCERTAIN, planned

MEMBERS = ["A-1", "A-2", "A-3", "A-4", "B-1", "B-2"]


def engineer(site):
    """On the day after the survey, so that nothing is overdue."""
    ctx = site.ctx("engineer")
    ctx.today = dt.date(2015, 6, 2)
    return ctx


def due_members(ctx, structure_id):
    (item,) = work.work_list(ctx, work.WorkQuery(structure_id=structure_id)).items
    return item.date, [member for task in item.tasks for member in task.members]


def edit(ctx, structure_id, **changes):
    stored = structures.get_structure(ctx, structure_id)
    definition = stored.definition.parse(dict(stored.definition) | changes)
    structures.update_structure(ctx, structure_id, structures.Edit(definition=definition, revision=stored.revision))


def test_a_plan_through_the_api_can_be_repeated_from_its_inputs_and_goes_stale(each_site):
    site = each_site
    ctx, client, structure_id = engineer(site), site.client("engineer"), records.surveyed(site)
    body = {"question": {"objective": "threshold", "step_years": 0.5}, "seed": 7, "today": "2015-06-02"}
    asked = client.post(f"/api/v1/structures/{structure_id}/plans", json=body)
    assert client.post(f"/api/v1/structures/{structure_id}/plans", json=body).json()["id"] == asked.json()["id"]
    site.run_jobs()
    plan_id = client.get(asked.headers["Location"]).json()["result_id"]

    inputs = plans.get_inputs(ctx, plan_id)
    given = inputs.structures[structure_id]
    again = plan_threshold(given.structure, given.findings, inputs.question, today=inputs.today, seed=inputs.seed)
    assert (len(given.findings), inputs.seed, inputs.question.step_years) == (6, 7, 0.5)
    head = plans.get_inputs_summary(ctx, plan_id)
    assert (head.question, head.structures[structure_id].finding_ids) == (inputs.question, given.finding_ids)
    assert client.get(f"/api/v1/plans/{plan_id}/result").json() == again.model_dump(mode="json")

    assert client.post(f"/api/v1/plans/{plan_id}/approval").json()["source"] == "plan"
    status = statuses.structure_status(ctx, structure_id)
    assert (status.plan_id, status.due_date, status.doubts) == (plan_id, again.inspections[0].date, [])

    campaigns.record_findings(ctx, structure_id, [records.finding("B-1", "2016-01-01")])
    assert client.get(f"/api/v1/structures/{structure_id}/plans").json()["items"][0]["stale"]
    assert client.post(f"/api/v1/plans/{plan_id}/approval", json={"note": "Even so"}).status_code == 409
    assert "in_doubt" in statuses.structure_status(ctx, structure_id).states
    page = client.get(f"/structures/{structure_id}/plans/{plan_id}").text
    assert "Stale: do not rely on this plan." in page
    assert "Approve as official" not in page


@pytest.mark.parametrize(
    ("question", "cause"),
    [
        ({"objective": "detection"}, "needs the cost of a failure"),
        ({"objective": "life-cycle", "costs": {"failure": 1}}, "needs the cost of grinding or of welding"),
        ({"objective": "threshold", "sets": [["A-9"]]}, "no member or group 'A-9'"),
        ({"objective": "treshold"}, "Did you mean 'threshold'"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused_at_once(site, question, cause):
    client = site.client("engineer")
    answer = client.post(f"/api/v1/structures/{records.surveyed(site)}/plans", json={"question": question})
    assert (answer.status_code, cause in answer.text) == (422, True), answer.text
    assert client.get("/api/v1/jobs").json()["total"] == 0


def test_a_plan_that_breaches_needs_a_reason_and_does_not_put_off_the_due_date(site):
    ctx, structure_id = engineer(site), records.surveyed(site)
    assessed = records.assessed(site, structure_id)
    plan = planned(site, structure_id, "interval", interval_years=12)
    assert plan.breach_date == assessed.next_date < plan.first_date
    with pytest.raises(InputError, match="breaches a target from"):
        approve_plan(ctx, plan.id, " \n")
    assert official_schedule(ctx, structure_id) is None

    approve_plan(ctx, plan.id, "Accepted by the class society")
    status = statuses.structure_status(ctx, structure_id)
    assert (status.official_date, status.due_date) == (plan.first_date, assessed.next_date)
    assert status.doubts == [f"The approved plan breaches a target from {assessed.next_date}."]
    ctx.today = assessed.next_date + dt.timedelta(days=1)
    assert statuses.structure_status(ctx, structure_id).states[:2] == ["overdue", "in_doubt"]


def test_a_plan_later_than_a_members_own_due_date_needs_a_reason(site):
    strict = {"class_targets": {"high": {"reliability": 0.999}}, "members": {"B-1": {"consequence": "high"}}}
    ctx, structure_id = engineer(site), records.surveyed(site, target={"reliability": 0.01}, **strict)
    plan = planned(site, structure_id, "interval", interval_years=10)
    target = plans.get_result(ctx, plan.id).target
    assert (target.member, target.met) == ("B-1", False)
    with pytest.raises(InputError, match="breaches a target from"):
        approve_plan(ctx, plan.id)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (update(PlanRow).values(converged=False), "did not converge"),
        (update(AssessmentRow).values(verdict="disagree"), "second opinion disagrees"),
    ],
)
def test_a_doubtful_computation_needs_a_reason_and_stays_in_doubt(site, fault, cause):
    ctx, structure_id = engineer(site), records.surveyed(site)
    records.assessed(site, structure_id)
    plan = planned(site, structure_id, step_years=0.5)
    with site.backend.database.writer.begin() as db:
        db.execute(fault)
    with pytest.raises(InputError, match=cause):
        approve_plan(ctx, plan.id)
    approve_plan(ctx, plan.id, "Checked by hand")
    assert cause in statuses.structure_status(ctx, structure_id).doubts[0]


def test_frequent_looks_that_do_not_keep_an_annual_target_need_a_reason(site):
    structure_id = records.surveyed(site, target={"annual_failure_probability": 1e-3}, design_life_years=8)
    plan = planned(site, structure_id, "interval", interval_years=0.25)
    with pytest.raises(InputError, match="breaches a target from"):
        approve_plan(engineer(site), plan.id)


def test_a_plan_for_one_member_leaves_the_inspections_of_the_others(site):
    ctx, structure_id = engineer(site), records.surveyed(site, costs=COSTS)
    before = approve_assessment(ctx, records.assessed(site, structure_id).id)
    late = [{"first": "2030-01-01", "last": "2030-01-03"}]
    plan = planned(site, structure_id, "detection", members=["B-1"], methods=["eddy"], inspections=1, windows=late)
    after = approve_plan(ctx, plan.id, "Only B-1 is in question")

    assert due_members(ctx, structure_id) == (before.inspections[0].date, [m for m in MEMBERS if m != "B-1"])
    assert [(each.date, each.method, each.open_count) for each in after.inspections] == sorted(
        [(plan.first_date, "eddy", 1), *((each.date, "visual", 5) for each in before.inspections)]
    )
    assert approve_plan(ctx, plan.id, "Again") == after


def test_the_fewest_members_go_on_the_work_list_and_all_are_due_when_the_plan_ends(site):
    ctx, structure_id = engineer(site), records.surveyed(site)
    until = records.assessed(site, structure_id).next_date + dt.timedelta(days=120)
    plan = planned(site, structure_id, "fewest", until=until)
    (inspection,) = plans.get_result(ctx, plan.id).inspections
    assert 0 < len(inspection.members) < len(MEMBERS)
    approve_plan(ctx, plan.id)
    assert due_members(ctx, structure_id) == (inspection.date, inspection.members)

    campaigns.record_findings(ctx, structure_id, [records.finding(m, inspection.date) for m in inspection.members])
    assert due_members(ctx, structure_id) == (until, MEMBERS)


def test_a_plan_with_no_inspection_still_falls_due_when_it_ends(site):
    ctx, structure_id = engineer(site), records.surveyed(site)
    plan = planned(site, structure_id, "fewest", until="2016-01-01")
    approve_plan(ctx, plan.id)
    assert (plan.inspection_count, due_members(ctx, structure_id)) == (0, (dt.date(2016, 1, 1), MEMBERS))


def test_a_trial_is_valued_over_the_structures_that_share_the_curve(site):
    small = {"groups": {"A": records.group(2, initiation_scale_years=20)}, "design_life_years": 12}
    ctx = engineer(site)
    own, fellow, _, archived = (
        records.surveyed(site, name, **small, **methods)
        for name, methods in (("Own", UNCERTAIN), ("Fellow", UNCERTAIN), ("Other curve", {}), ("Archived", UNCERTAIN))
    )
    structures.archive_structure(ctx, archived)
    trial = [{"specimens": [{"count": 1, "size_mm": 30}]}]
    plan = planned(site, own, "experiment", method="visual", experiments=trial, measure="inspections")
    ranking = plans.get_result(ctx, plan.id)
    assert [each.structure for each in ranking.plans] == ["Own", "Fellow"]
    assert ranking.warnings[0].message == "Not counted, because 'visual' has another POD curve there: Other curve."
    with pytest.raises(ConflictError, match="not a schedule"):
        approve_plan(ctx, plan.id, "Even so")

    assert not plan.stale
    campaigns.record_findings(ctx, fellow, [records.finding("A-2", "2016-01-01")])
    assert plans.get_plan(ctx, plan.id).stale
    page = site.client("manager").get(f"/structures/{own}/plans/{plan.id}").text
    assert "Stale: do not rely on this plan." in page
    assert "Fellow:" in page


def test_a_simulations_findings_can_be_read_back(site):
    ctx, structure_id = engineer(site), records.surveyed(site, design_life_years=15)
    plan = planned(site, structure_id, "simulation", lives=2)
    data = site.client("manager").get(f"/api/v1/plans/{plan.id}/sample-findings.csv").content
    structure = structures.get_structure(ctx, structure_id).definition
    rows = read_findings(data, source="sample.csv", structure=structure).valid_rows()
    assert len(rows) == len(plans.get_result(ctx, plan.id).sample_findings) > 6


def test_a_voided_trial_puts_the_structures_with_its_curve_in_doubt(each_site):
    site = each_site
    ctx = engineer(site)
    using, edited, untouched = (records.surveyed(site, name) for name in ("Using", "Edited", "Untouched"))
    first = studies.stored(site)

    def adopt(*ids):
        into = [{"structure_id": each, "method": "visual"} for each in ids]
        request = adoptions.AdoptionRequest.parse({"into": into, "sees": "length"})
        adoptions.adopt_fit(ctx, studies.fitted(site, first.study_id).id, request)

    def doubted():
        return [each.id for each in statuses.fleet_status(ctx) if "in_doubt" in each.states]

    adopt(using, edited)
    later = studies.stored(site, studies.GROUPED.replace(b"19,1", b"18,2"), study_id=first.study_id)
    trials.void_trial(ctx, later.id, "It was no part of the fit")
    assert doubted() == []

    correction = {"study_id": first.study_id, "corrects_id": first.id, "reason": "Miscounted"}
    studies.stored(site, studies.GROUPED.replace(b"19,1", b"17,3"), **correction)
    assert doubted() == [using, edited]
    assert "voided or corrected" in site.client("manager").get(f"/structures/{using}").text
    assert "voided or corrected" in propose(ctx, planned(site, using, "fewest", until="2016-01-01").id).doubts[0]

    edit(ctx, edited, methods=structures.get_structure(ctx, untouched).definition.methods)
    assert doubted() == [using]
    adopt(using)
    assert doubted() == []


def test_a_simulation_past_the_limit_is_refused_before_it_is_queued(site):
    ctx = site.ctx("engineer")
    structure_id = structures.create_structure(ctx, records.hull(groups={"A": records.group(1000)})).id
    request = PlanRequest.parse({"question": {"objective": "simulation", "lives": 1001}})
    with pytest.raises(InputError, match="at most 1,000,000"):
        plans.request_plan(ctx, structure_id, request)
    assert jobs.list_jobs(ctx, jobs.JobQuery()).total == 0
