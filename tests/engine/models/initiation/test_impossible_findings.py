"""A finding that the model cannot produce is named, with what to change."""

import pytest

from beachmark.engine.assessment.assess import assess
from beachmark.engine.errors import ImpossibleFindingError
from tests.engine.builders import VISUAL, codes, hull, seen, uniform

STEP = {"visual": {"pod": {"curve": "step", "threshold_mm": 20}}}
SIZED = {"visual": VISUAL | {"sizing_sd_mm": 1}}
CASES = {
    "too long": (
        None,
        [seen("A-7", 2, "crack", 500, row=4)],
        r"A-7 at 2 years \(crack of 500 mm, row 4\).*exceed 1.96",
    ),
    "too long since a repair": (
        SIZED,
        [seen("A-7", 9, "crack", 40, "repaired"), seen("A-7", 10, "crack", 90)],
        "A-7 at 10 years.*too long for its age",
    ),
    "below the initial size": (None, [seen("A-7", 5, "crack", 4)], "A-7.*initial_size_mm"),
    "at the threshold": (None, [seen("A-7", 5, "crack", 10)], "A-7.*threshold_mm"),
    "below the threshold": (STEP, [seen("A-7", 5, "crack", 15)], "A-7.*threshold_mm"),
    "unsized and too early": (STEP, [seen("A-7", 0.5, "crack")], "A-7.*threshold_mm"),
    "on the first day": (None, [seen("A-7", 0, "crack")], "A-7.*time in service"),
    "could not have been missed": (STEP, [seen("A-7", 9), seen("A-7", 10, "crack", 300)], "A-7 at 10 years.*ceiling"),
    "vanished": (STEP, [seen("A-7", 9, "crack"), seen("*", 10)], "A-7 at 10 years.*Record its repair"),
    "two exact sizes": (None, [seen("A-7", 9, "crack", 20), seen("A-7", 10, "crack", 36)], "A-7 at 10.*sizing_sd_mm"),
    "shrunk": (SIZED, [seen("A-7", 9, "crack", 80), seen("A-7", 10, "crack", 20)], "A-7 at 10.*earlier measurements"),
    "healed": (None, [seen("A-7", 9, "failed"), seen("*", 10)], "A-7 at 10 years.*Record the action"),
    "at odds with another member": (
        STEP,
        [
            seen("A-1", 3, "crack", 100, "repaired"),
            seen("A-7", 8),
            seen("A-7", 10, "crack", 21),
            seen("A-9", 1, "crack", 99),
        ],
        "A-9 at 1 years",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_error_names_the_finding(name):
    methods, findings, message = CASES[name]
    with pytest.raises(ImpossibleFindingError, match=message):
        assess(hull(methods=methods, growth_rate_per_year=uniform(0.4, 0.8)), findings)


def test_a_narrow_window_of_growth_rates_is_found_and_not_refused():
    """Two sizes measured to 0.01 mm give c = ln(3)/2 whatever the prior."""
    methods = {"visual": VISUAL | {"sizing_sd_mm": 0.01}}
    findings = [seen("A-1", 8, "crack", 30), seen("A-1", 10, "crack", 90)]
    result = assess(hull(members=1, life=1, methods=methods, growth_rate_per_year=uniform(0.1, 2)), findings)
    rate = result.groups["A"].parameters["growth_rate_per_year"]
    assert rate.mean == pytest.approx(0.549306, abs=2e-5)
    assert rate.sd == pytest.approx(0.01 * (1 / 30**2 + 1 / 90**2) ** 0.5 / 2, rel=0.02)


def test_measurements_that_stray_from_the_growth_law_are_flagged():
    findings = [seen("A-1", 8, "crack", 30), seen("A-1", 9, "crack", 45)]
    assert "growth_misfit" in codes(assess(hull(members=1, life=1, methods=SIZED), findings))
    findings[1] = seen("A-1", 9, "crack", 54)
    assert "growth_misfit" not in codes(assess(hull(members=1, life=1, methods=SIZED), findings))
