import csv
import datetime as dt
import io
import random

import pytest

from beachmark.engine.assessment.assess import assess
from beachmark.engine.inspection.record import Record
from beachmark.services.assessments import assessments
from beachmark.services.assessments.open_cracks import open_cracks, open_cracks_csv
from beachmark.services.assessments.statuses import structure_status
from beachmark.services.findings import campaigns, findings
from beachmark.services.structures import structures
from tests.support.calendar import DAY, on
from tests.support.records import assessed, finding, hull, surveyed

FOUND = dt.date(2016, 1, 1)


def cracked(site, name="Hull", size_mm=15):
    structure_id = surveyed(site, name)
    campaigns.record_findings(site.ctx("inspector"), structure_id, [finding("B-1", FOUND, "crack", size_mm=size_mm)])
    return structure_id


def test_a_crack_is_open_from_when_it_is_stored_until_its_repair_is(each_site):
    ctx, structure_id = on(each_site, FOUND), cracked(each_site)
    (crack,) = open_cracks(ctx)
    assert (crack.member, crack.found_on, crack.measured_mm) == ("B-1", FOUND, 15)
    assert (crack.assessed, crack.repair_by, crack.size_today, crack.overdue) == (False, None, None, False)

    result = assessments.get_result(ctx, assessed(each_site, structure_id).id)
    repair_by = result.members["B-1"].repair_by.date
    assert [(each.repair_by, each.stale) for each in open_cracks(ctx, structure_id)] == [(repair_by, False)]
    for days, overdue in ((0, False), (1, True)):
        status = structure_status(on(each_site, repair_by + days * DAY), structure_id)
        assert (status.repair_by, status.repair_overdue, "overdue" in status.states) == (repair_by, overdue, overdue)

    campaigns.record_findings(ctx, structure_id, [finding("B-1", FOUND + 60 * DAY)])  # A miss does not close it.
    assert [(each.repair_by, each.stale) for each in open_cracks(ctx)] == [(repair_by, True)]
    mended = finding("B-1", FOUND + 90 * DAY, "crack", action="repaired")
    receipt = campaigns.record_findings(ctx, structure_id, [mended])
    assert open_cracks(ctx) == []
    campaigns.record_findings(ctx, structure_id, [finding("B-1", "2021-01-01", "crack", size_mm=12)])
    assert [(each.measured_mm, each.repair_by) for each in open_cracks(ctx)] == [(12, None)]
    campaigns.void_campaign(ctx, receipt.campaign.id, "It was not repaired")
    assert [(each.found_on, each.measured_mm) for each in open_cracks(ctx)] == [(FOUND, 12)]


def test_a_failure_is_overdue_before_any_update_and_a_voided_one_is_gone(site):
    ctx, structure_id = on(site, FOUND + DAY), cracked(site)
    assessed(site, structure_id)
    campaigns.record_findings(ctx, structure_id, [finding("B-1", FOUND + DAY, "failed")])
    (failure,) = open_cracks(ctx)
    assert (failure.state, failure.repair_by, failure.size_today) == ("failed", FOUND + DAY, None)
    assert structure_status(ctx, structure_id).overdue_since == FOUND + DAY
    findings.void_finding(ctx, failure.finding_id, "Wrong member")
    assert [(each.state, each.overdue) for each in open_cracks(ctx)] == [("cracked", False)]


def test_a_renamed_member_keeps_its_repair_date(site):
    ctx, structure_id = on(site, FOUND), cracked(site)
    assessed(site, structure_id)
    (before,) = open_cracks(ctx)
    groups = hull().model_dump()["groups"]
    renamed = hull(groups={"A": groups["A"], "Keel": groups["B"]})
    edit = structures.Edit.parse({"definition": renamed, "revision": 1, "renamed": {"groups": {"B": "Keel"}}})
    structures.update_structure(ctx, structure_id, edit)
    assert [(each.member, each.repair_by) for each in open_cracks(ctx)] == [("Keel-1", before.repair_by)]


@pytest.mark.parametrize("days", [0, 100, 450])
def test_the_size_on_a_later_day_is_that_of_a_new_assessment(site, days):
    stored, day = assessed(site, cracked(site)), FOUND + days * DAY
    inputs = assessments.get_inputs(site.ctx("manager"), stored.id)
    expected = assess(inputs.structure, inputs.findings, today=day).open_cracks[0].size_today
    (crack,) = open_cracks(on(site, day))
    assert crack.size_today.median_mm == pytest.approx(expected.median_mm, rel=0.02)
    assert crack.size_today.median_mm > 14 * 1.5 ** (days / 365)
    assert open_cracks(on(site, FOUND + 4000 * DAY))[0].size_today is None


def test_the_fleets_list_is_in_order_of_urgency_and_keeps_names_as_text(each_site):
    ids = {
        name: cracked(each_site, name, size) for name, size in (("Small", 12), ("=Large", 60), ("New", 9), ("Sold", 9))
    }
    dates = [
        assessed(each_site, ids[name]) and open_cracks(on(each_site, FOUND), ids[name])[0].repair_by
        for name in ("=Large", "Small")
    ]
    ctx = on(each_site, dates[0] + DAY, "manager")
    structures.archive_structure(each_site.ctx("engineer"), ids["Sold"])
    rows = list(csv.DictReader(io.StringIO(open_cracks_csv(ctx).content.decode("utf-8-sig"))))
    assert [(row["structure"], row["repair_by"], row["overdue"]) for row in rows] == [
        ("'=Large", str(dates[0]), "yes"),
        ("New", "", "no"),
        ("Small", str(dates[1]), "no"),
    ]
    page = each_site.client("inspector").get("/api/v1/fleet/open-cracks?per_page=2").json()
    assert (page["total"], len(page["items"])) == (3, 2)


@pytest.mark.parametrize("seed", range(5))
def test_the_open_cracks_are_those_that_the_engine_counts(site, seed):
    rng, ctx, structure = random.Random(seed), site.ctx("engineer"), hull()
    record = [
        finding(member, f"{year}-03-01", rng.choice(["crack", "no_crack", "false_call"]), method=method, action=action)
        for member in structure.member_groups()
        for year in (2014, 2016, 2018)
        for method in rng.sample(["visual", "eddy"], rng.randrange(3))
        for action in rng.choices(["none", "repaired", "replaced"], [4, 1, 1])
    ]
    structure_id = structures.create_structure(ctx, structure).id
    campaigns.record_findings(ctx, structure_id, record)
    expected = {name for name, history in Record(structure, record).histories.items() if not history.lives[-1].clear}
    assert {crack.member for crack in open_cracks(ctx)} == expected
