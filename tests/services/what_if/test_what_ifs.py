"""A what-if leaves the record alone until it is adopted."""

import pytest

from beachmark.engine.errors import InputError
from beachmark.services.common.errors import ConflictError
from beachmark.services.findings import campaigns, findings
from beachmark.services.structures import structures
from beachmark.services.what_if import what_ifs
from tests.support.programmes import docked, tried
from tests.support.records import finding

LONGER = {"kind": "longer_life", "years": 2}
CRACK = {"member": "A-1", "date": "2018-07-01", "method": "eddy", "result": "crack", "size_mm": 20}
ASSUMED = {"kind": "assumed_finding", "finding": CRACK}


def record_of(site, structure_id):
    ctx = site.ctx("engineer")
    stored = findings.list_findings(ctx, structure_id, findings.FindingQuery())
    return structures.get_structure(ctx, structure_id), stored.total


def test_only_an_adoption_changes_the_model_and_no_finding_is_ever_recorded(site):
    structure_id = docked(site)
    before, count = record_of(site, structure_id)
    stored = tried(site, structure_id, LONGER, ASSUMED)
    assert record_of(site, structure_id) == (before, count)
    adopted = what_ifs.adopt(site.ctx("engineer"), stored.id)
    assert adopted.definition.design_life_years == before.definition.design_life_years + 2
    assert record_of(site, structure_id)[1] == count
    with pytest.raises(ConflictError, match="has adopted it already"):
        what_ifs.adopt(site.ctx("engineer"), stored.id)


def test_a_new_finding_makes_it_stale_and_the_next_one_counts_that_finding_on_both_sides(site):
    structure_id = docked(site)
    stored = tried(site, structure_id, LONGER)
    found = finding("A-2", "2018-06-20", method="eddy", result="crack", size_mm=15)
    campaigns.record_findings(site.ctx("engineer"), structure_id, [found])
    with pytest.raises(ConflictError, match="Compare again"):
        what_ifs.adopt(site.ctx("engineer"), stored.id)
    result = what_ifs.get_comparison(site.ctx("engineer"), tried(site, structure_id, LONGER).id)
    assert [len(side.assessment.open_cracks) for side in (result.as_it_is, result.what_if)] == [1, 1]


def test_findings_alone_cannot_be_adopted(site):
    with pytest.raises(ConflictError, match="never become records"):
        what_ifs.adopt(site.ctx("engineer"), tried(site, docked(site), ASSUMED).id)


def test_a_change_of_nothing_is_refused(site):
    with pytest.raises(InputError, match="nothing to compare"):
        tried(site, docked(site), {"kind": "longer_life", "years": 0})
