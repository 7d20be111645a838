import pytest

from beachmark.services.assessments import assessments
from beachmark.services.assessments.not_held import adopt_remedies, members_not_held
from beachmark.services.assessments.statuses import structure_status
from beachmark.services.common.errors import ConflictError
from beachmark.services.structures import structures
from tests.support.calendar import on
from tests.support.classed import SURVEYED, surveyed_classed
from tests.support.records import assessed


def test_members_that_are_not_held_keep_the_structure_overdue_and_one_action_changes_their_method(each_site):
    ctx, stored = on(each_site, SURVEYED), assessed(each_site, surveyed_classed(each_site))
    members = members_not_held(ctx)
    assert [(each.member, each.method, each.suggested_method) for each in members] == [
        ("A-1", "visual", "eddy"),
        ("A-2", "visual", "eddy"),
    ]
    assert all(each.overdue and each.risk_over_target > 1 for each in members)
    each_site.client("engineer").post(f"/api/v1/assessments/{stored.id}/approval").raise_for_status()
    status = structure_status(ctx, stored.structure_id)
    assert (status.not_held_count, status.overdue_since) == (2, SURVEYED)

    job = adopt_remedies(ctx, stored.id)
    methods = structures.get_structure(ctx, stored.structure_id).definition.member_methods()
    assert methods == {"A-1": "eddy", "A-2": "eddy", "B-1": "visual"}
    assert structure_status(ctx, stored.structure_id).overdue_since == SURVEYED
    with pytest.raises(ConflictError, match="stale"):
        adopt_remedies(ctx, stored.id)
    each_site.run_jobs()
    updated = each_site.finished(job.id).result_id
    first = assessments.get_result(ctx, updated).schedule[0]
    assert (first.date, {"A-1", "A-2"} <= set(first.members)) == (SURVEYED, True)
    with pytest.raises(ConflictError, match="no member"):
        adopt_remedies(ctx, updated)
