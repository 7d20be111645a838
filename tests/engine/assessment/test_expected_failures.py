"""What a schedule buys, against simulated lives."""

import numpy as np
import pytest

from beachmark.engine.assessment import expected_failures
from beachmark.engine.assessment.assess import assess
from tests.engine.builders import codes, hull, seen
from tests.engine.welds import MPI, VISUAL, Cracks, weld_group, welds


def lived(ages, method, stress, end=30, count=1_000_000):
    """The shares that fail without and with looks at these ages, and that of the dangerous cracks that they find."""
    rng = np.random.default_rng(4)
    cracks = Cracks(rng, count, stress)
    without, found_dangerous, dangerous = (cracks.failure_age <= end).mean(), 0, 0
    for age, following in zip(ages, [*ages[1:], end], strict=True):
        standing = cracks.failure_age > age
        found = standing & (rng.random(count) < cracks.pod(age, method))
        failing = standing & (cracks.failure_age <= following)
        found_dangerous, dangerous = found_dangerous + (found & failing).sum(), dangerous + failing.sum()
        cracks.repair(found, age)
    return without, (cracks.failure_age <= end).mean(), found_dangerous / dangerous


@pytest.mark.parametrize(("name", "method"), [("mpi", MPI), ("visual", VISUAL)])
def test_expected_failures_match_simulated_lives(name, method):
    found = assess(welds(weld_group(stress=20, method=name), target={"reliability": 0.98}), today=9)
    without, with_schedule, share = lived([entry.age_years for entry in found.schedule], method, 20)
    expected = found.expected_failures
    assert (found.schedule_complete, len(found.schedule) > 1) == (True, True)
    assert expected.without_schedule == pytest.approx(without, rel=0.015)
    assert expected.with_schedule == pytest.approx(with_schedule, rel=0.03)
    assert 0 < expected.error < 0.03 * expected.with_schedule
    assert expected.found_shares == {name: pytest.approx(share, abs=0.015)}


def test_a_schedule_that_only_confirms_survival_buys_nothing_and_says_so():
    found = assess(welds(weld_group(method="blind"), target={"reliability": 0.99}))
    assert found.schedule_complete
    assert found.expected_failures.with_schedule == pytest.approx(found.expected_failures.without_schedule)
    assert "Looks by blind" in next(w.message for w in found.warnings if w.code == "ineffective_inspection")


@pytest.mark.parametrize(
    "structure",
    [welds(design_life_years=4), welds(design_life_years=7), welds(target={"reliability": 0.95}), hull(life=5)],
)
def test_an_empty_or_short_schedule_by_a_good_method_is_not_warned_of(structure):
    found = assess(structure)
    assert len(found.schedule) <= 1
    assert "ineffective_inspection" not in codes(found)


def test_repairing_an_open_crack_counts_as_bought():
    found = assess(welds(design_life_years=14), [seen("a", 10, "crack", 4, method="mpi")]).expected_failures
    assert found.without_schedule > 0.5 > 0.01 > found.with_schedule


def test_a_sample_of_many_kinds_of_member_stands_for_all(monkeypatch):
    names = [f"m{number}" for number in range(12)]
    group = weld_group(names, stress_factors={name: 0.8 + 0.03 * i for i, name in enumerate(names)})
    structure = welds(group, target={"reliability": 0.95}, design_life_years=15)
    whole = assess(structure).expected_failures
    monkeypatch.setattr(expected_failures, "_MOST_KINDS", 4)
    sampled = assess(structure).expected_failures
    assert sampled.without_schedule == whole.without_schedule
    assert 0 < abs(sampled.with_schedule - whole.with_schedule) < 3 * sampled.error < 0.3 * whole.with_schedule
