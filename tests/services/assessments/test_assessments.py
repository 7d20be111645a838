import pytest

from beachmark.engine.assessment.assess import assess
from beachmark.services.assessments import assessments, changes
from beachmark.services.assessments.approvals import approve_assessment
from beachmark.services.common.errors import ConflictError
from beachmark.services.findings import campaigns
from beachmark.services.structures import structures
from tests.support.records import assessed, finding, group, hull, surveyed


def test_an_assessment_keeps_its_inputs_and_is_reproduced_from_them(each_site):
    ctx, structure_id = each_site.ctx("engineer"), surveyed(each_site)
    first = assessed(each_site, structure_id)
    result = assessments.get_result(ctx, first.id)
    direct = assess(
        hull(), [finding("A-1", result="crack", size_mm=22, action="repaired"), finding("*")], today=first.today
    )
    assert result == direct.model_copy(update={"findings_used": 6})
    assert not first.stale
    assert changes.what_changed(ctx, first.id) is None

    campaigns.record_findings(ctx, structure_id, [finding("A-2", result="crack", size_mm=30)])
    structures.update_structure(ctx, structure_id, structures.Edit(definition=hull(design_life_years=26), revision=1))
    assert assessments.get_assessment(ctx, first.id).stale
    with pytest.raises(ConflictError, match="stale"):
        approve_assessment(ctx, first.id)
    inputs = assessments.get_inputs(ctx, first.id)
    assert assess(inputs.structure, inputs.findings, today=inputs.today, seed=first.seed) == result

    changed = changes.what_changed(ctx, assessed(each_site, structure_id).id)
    assert (changed.previous.id, changed.added.by_result) == (first.id, {"crack": 1})
    assert changed.removed.by_result == {"no_crack": 1}
    assert [(each.member, each.size_mm) for each in changed.added.listed] == [("A-2", 30)]
    assert [str(edit) for edit in changed.edits] == ["design_life_years: 25 → 26"]
    assert changed.days_moved < 0
    assert any(moved.after.mean < moved.before.mean for moved in changed.parameters if moved.owner == "A")


def test_the_summary_of_a_result_agrees_with_the_whole(site):
    ctx, structure_id = site.ctx("engineer"), surveyed(site, groups={"A": group(30), "B": group(2)})
    campaigns.record_findings(ctx, structure_id, [finding("B-2", "2016-01-01", "crack", size_mm=15)])
    stored = assessed(site, structure_id)
    summary, whole = assessments.get_summary(ctx, stored.id), assessments.get_result(ctx, stored.id)
    assert (summary.member_count, len(summary.riskiest), next(iter(summary.riskiest))) == (32, 20, "B-2")
    others = [member for name, member in whole.members.items() if name not in summary.riskiest]
    assert min(m.failure_probability for m in summary.riskiest.values()) >= max(m.failure_probability for m in others)
    assert (summary.schedule, summary.warnings, summary.history[-1]) == (
        whole.schedule,
        whole.warnings,
        whole.history[-1],
    )
    assert [(stage.curve, stage.densities) for stage in summary.history[:-1]] == [
        (stage.curve, {}) for stage in whole.history[:-1]
    ]
