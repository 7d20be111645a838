"""The warning that findings contradict parameters which were given as numbers."""

import re

import pytest

from beachmark.engine.assessment.assess import assess
from tests.engine.builders import hull, seen, uniform

MEMBERS = 400
STEP = {"visual": {"pod": {"curve": "step", "threshold_mm": 10}}}


def warning(cracks, **changes):
    """Every crack is found as it starts, and none fails. By 6 years 1 − exp(−(6/30)²) of the members have one."""
    findings = [seen("*", 6), *(seen(f"A-{n + 1}", 6, "crack", action="repaired") for n in range(cracks))]
    result = assess(hull(members=MEMBERS, methods=STEP, log_hazard=-30, life=1, **changes), findings)
    return next((notice.message for notice in result.warnings if notice.code == "unexpected_findings"), None)


@pytest.mark.parametrize(("cracks", "word"), [(0, "early"), (2, "early"), (35, "late")])
def test_a_count_far_from_the_expected_one_is_warned_of(cracks, word):
    message = warning(cracks)
    assert f"has {cracks} cracks" in message
    assert f"too {word}" in message
    assert float(re.search(r"about (\d+)", message)[1]) == round((MEMBERS - cracks / 2) * 0.04)


@pytest.mark.parametrize("cracks", [7, 16, 26])
def test_a_likely_count_is_not(cracks):
    assert warning(cracks) is None


def test_a_wide_prior_follows_the_findings_instead():
    assert warning(35, initiation_scale_years=uniform(10, 50)) is None


def test_cracks_that_are_all_but_certain_are_expected():
    assert warning(MEMBERS, initiation_scale_years=2) is None
