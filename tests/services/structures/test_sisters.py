import datetime as dt

import pytest

from beachmark.engine.assessment.assess import assess
from beachmark.engine.errors import InputError
from beachmark.services.accounts.access import AccessChange, set_access
from beachmark.services.assessments import assessments, changes
from beachmark.services.common.context import Context
from beachmark.services.common.errors import ConflictError, ForbiddenError
from beachmark.services.findings import campaigns
from beachmark.services.plans import plans, programmes
from beachmark.services.structures import sisters, structures
from beachmark.services.what_if import what_ifs
from beachmark.store.tables.structures import StructureRow
from tests.support.calendar import on
from tests.support.concurrency import at_once
from tests.support.plans import planned
from tests.support.programmes import computed, edit
from tests.support.records import assessed, finding, surveyed
from tests.support.sisters import TODAY, crack, pair, ship, stored_ship, waves

FOUND = (
    "On sister Bryony: a crack of 3.5 mm at A-1, found on 1 Jan 2020; a crack of 2.25 mm at A-2, found on 1 Jan 2020; "
    "1 finding of no crack."
)
SURVEYS = {"first": "2021-01-01", "every_months": 24}


def versions(site, *ids):
    with site.backend.database.reader() as db:
        return [db.get(StructureRow, key).inputs_version for key in ids]


def join(site, structure_id, sister_id):
    return sisters.join_class(site.ctx("engineer"), structure_id, sisters.Joining(sister_id=sister_id))


def limit(site, structure_id):
    change = AccessChange.parse({"limited": True, "structures": [{"structure_id": structure_id}]})
    set_access(Context(site.backend), site.ctx("engineer").user.id, change)


def test_a_crack_on_a_sister_makes_the_result_stale_and_brings_the_date_forward(site):
    ctx, (own, other), stranger = site.ctx("engineer"), pair(site), stored_ship(site, "Stranger")
    before = assessed(site, own, TODAY)
    crack(site, stranger)
    assert not assessments.get_assessment(ctx, before.id).stale
    receipt = crack(site, other)
    before = assessments.get_assessment(ctx, before.id)
    assert (before.stale, before.sister_changes) == (True, [FOUND])
    assert FOUND in site.client("manager").get(f"/structures/{own}").text

    after = assessed(site, own, TODAY)
    assert before.next_date is None
    assert after.next_date > TODAY
    moved = changes.what_changed(ctx, after.id)
    assert moved.sisters == [FOUND]
    assert [each.after.mean > each.before.mean for each in moved.parameters if each.owner == "waves"] == [True]

    campaigns.void_campaign(ctx, receipt.campaign.id, "Of another ship")
    (withdrawn,) = assessments.get_assessment(ctx, after.id).sister_changes
    assert withdrawn.startswith("On sister Bryony: no longer counted: a crack of 3.5 mm at A-1")
    inputs = assessments.get_inputs(ctx, after.id)
    again = assess(inputs.structure, today=TODAY, sisters=[(each.structure, each.findings) for each in inputs.sisters])
    assert (again.sisters, again.next_inspection.date) == (["Bryony"], after.next_date)


def test_only_what_can_move_a_date_makes_sisters_stale(site):
    own, other = pair(site)
    edit(site, other, design_life_years=30)
    assert versions(site, own) == [1]
    crack(site, other)
    edit(site, other, surveys=SURVEYS, target={"reliability": 0.95})
    assert versions(site, own) == [2]
    edit(site, other, commissioned="2010-01-01", independent_looks=not ship("Any").independent_looks)
    assert versions(site, own) == [3]

    new = sisters.NewSister(sister_id=other, name="Campion", commissioned=dt.date(2015, 1, 1))
    held = versions(site, own, other)
    third = sisters.create_sister(site.ctx("engineer"), new)
    assert versions(site, own, other) == held
    assert (third.definition.surveys, third.definition.target.reliability) == (None, 0.95)
    listed = sisters.list_sisters(site.ctx("manager"), third.id).sisters
    assert [(each.name, each.findings, each.finds) for each in listed] == [("Aster", 0, 0), ("Bryony", 3, 2)]

    sisters.leave_class(site.ctx("engineer"), other)
    assert versions(site, own, other) == [held[0] + 1, held[1]]
    assert [each.name for each in sisters.list_sisters(site.ctx("manager"), own).sisters] == ["Campion"]


def test_a_structure_that_does_not_fit_the_class_is_refused_by_name(site):
    own, _ = pair(site)
    odd, simulated = stored_ship(site, "Odd", common=waves(0.3)), stored_ship(site, "Drawn", simulated=True)
    for structure_id, message in [
        (odd, "sister 'Aster' has another prior for common.waves.stress_factor than 'Odd'"),
        (simulated, "sister 'Aster' is not simulated"),
        (surveyed(site), "no group of 'Hull' has a common cause"),
        (own, "its own sister"),
    ]:
        with pytest.raises(InputError, match=message):
            join(site, structure_id, own)
    assert len(sisters.list_sisters(site.ctx("manager"), own).sisters) == 1
    with pytest.raises(ConflictError, match="has other sisters"):
        join(site, own, stored_ship(site, "Campion"))


def test_a_prior_that_was_edited_apart_stops_every_result_until_it_is_mended(site):
    ctx, (own, other) = on(site, TODAY), pair(site)
    edit(site, other, common=waves(0.3))
    with pytest.raises(InputError, match="sister 'Bryony' has another prior"):
        assessments.request_assessment(ctx, own)
    assert "Sister Bryony has another prior" in site.client("manager").get(f"/structures/{own}/sisters").text
    refused = site.client("engineer").post(f"/structures/{own}/update")
    assert "No update was started." in refused.text
    assert "Bryony" in refused.text
    jobs = assessments.update_all_stale(ctx)
    site.run_jobs()
    assert all(site.finished(job.id).error.startswith("A sister has another prior") for job in jobs)
    limit(site, own)
    refusal = site.client("engineer").post(f"/api/v1/structures/{own}/assessments")
    assert refusal.json()["detail"].startswith("a sister that you may not see has another prior")


def test_findings_on_two_sisters_at_once_all_count(each_site):
    ids = pair(each_site)
    contexts = [each_site.ctx("inspector") for _ in range(4)]

    def record(number):
        seen = finding("A-1", f"201{number + 1}-01-01", method="mpi")
        return campaigns.record_findings(contexts[number], ids[number % 2], [seen])

    at_once(record)
    assert versions(each_site, *ids) == [5, 5]


def test_programmes_and_what_ifs_use_a_sister_that_a_limited_user_learns_nothing_of(site):
    ctx, (own, other) = on(site, TODAY), pair(site, surveys=SURVEYS)
    early = computed(site, programmes.request_programme(ctx, own)).plan
    crack(site, other)
    assert FOUND in site.client("manager").get(f"/structures/{own}").text
    programme = computed(site, programmes.request_programme(ctx, own))
    assert programme.plan.first_date < (early.first_date or dt.date.max)
    request = what_ifs.WhatIfRequest.parse({"changes": [{"kind": "longer_life", "years": 1}]})
    job = what_ifs.request_what_if(ctx, own, request)
    site.run_jobs()
    what_if = site.finished(job.id).result_id
    present = what_ifs.get_comparison(ctx, what_if).as_it_is
    latest, first = assessments.list_assessments(ctx, own).items
    assert present.assessment.next_inspection.date == latest.next_date
    assert present.programme.inspections == programme.result.inspections
    assert [each.id for each in plans.get_inputs(ctx, programme.plan.id).structures[own].sisters] == [other]

    base, plan = f"/structures/{own}", programme.plan.id
    telling = [
        *(f"/api/v1/assessments/{latest.id}/{part}" for part in ("result", "inputs", "changes")),
        *(f"/api/v1/{path}" for path in (f"assessments/{first.id}", f"plans/{early.id}", f"plans/{plan}/inputs")),
        *(f"/api/v1/what-ifs/{what_if}/result", f"/api/v1{base}/sisters"),
        *(f"{base}/{part}" for part in ("assessment", "sisters", f"plans/{early.id}", f"assessments/{first.id}")),
        *(f"{base}/assessments/{latest.id}{part}" for part in ("", "/changes")),
    ]
    others = [base, f"{base}/what-ifs/{what_if}", f"/api/v1/plans/{plan}/result", "/api/v1/jobs", "/fleet/new"]
    assert [path for path in telling if "Bryony" not in site.client("engineer").get(path).text] == []
    limit(site, own)
    client = site.client("engineer")
    for path in telling + others:
        answer = client.get(path)
        assert answer.status_code == 200 or path == "/fleet/new", path
        assert not [word for word in ("Bryony", "2.25 mm", '"size_mm":2.25') if word in answer.text], path
    assert client.delete(f"/api/v1{base}/class").status_code == 403


def test_a_limited_user_s_finding_makes_an_unseen_sister_stale(site):
    own, other = pair(site)
    limit(site, own)
    ctx = site.ctx("engineer")
    ctx.user = ctx.user.model_copy(update={"limited": True})
    campaigns.record_findings(ctx, own, [finding("A-1", method="mpi")])
    assert versions(site, own, other) == [2, 2]
    with pytest.raises(ForbiddenError):
        sisters.leave_class(ctx, own)


def test_a_job_s_error_does_not_quote_the_sister_whose_findings_cannot_be_explained(site):
    ctx, (own, other) = on(site, TODAY), pair(site)
    campaigns.record_findings(ctx, other, [finding("A-3", "2010-01-02", "failed", method="mpi")])
    definition = structures.get_structure(ctx, other).definition.model_dump(mode="json")
    fixed = definition["groups"]["A"] | {"initial_size_mm": 0.1, "paris_c": 1e-15}
    edit(site, other, groups={"A": fixed})
    job = assessments.request_assessment(ctx, own)
    site.run_jobs()
    assert site.finished(job.id).error.startswith("A sister's findings or model cannot be used")


def test_the_value_of_a_pod_trial_warns_that_it_leaves_sisters_out(site):
    pod = {"curve": "log_logistic", "median_mm": {"dist": "uniform", "low": 0.5, "high": 1.5}, "shape": 2}
    own, _ = pair(site, methods={"mpi": {"pod": pod}})
    trial = {"specimens": [{"size_mm": 1, "count": 1}]}
    plan = planned(site, own, "experiment", today=TODAY, method="mpi", measure="inspections", experiments=[trial])
    warnings = {each.code: each.message for each in plans.get_result(site.ctx("engineer"), plan.id).warnings}
    assert "not counted for Aster" in warnings["sisters_left_out"]
