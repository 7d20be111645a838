"""Repair dates, ranks and predicted sizes of the cracks that are left in place."""

import numpy as np
import pytest

from beachmark.engine.assessment.assess import assess
from beachmark.engine.reliability.daniels import collapse_given_failed
from tests.engine.builders import seen
from tests.engine.welds import MPI, Cracks, weld_group, welds

CRACK = seen("a", 10, "crack", 4, method="mpi")


@pytest.fixture(scope="module")
def simulated():
    """Cracks, and their weights given that finding."""
    cracks = Cracks(np.random.default_rng(3), 4_000_000)
    return cracks, (cracks.failure_age > 10) * cracks.pod(10) * np.exp(-(((cracks.size(10) - 4) / 0.4) ** 2) / 2)


def failure_by(structure, findings, age):
    return assess(structure, findings, at_years=[age]).at[0].members["a"].failure_probability


def test_predicted_sizes_match_simulated_cracks(simulated):
    cracks, weights = simulated
    (crack,) = assess(welds(design_life_years=12), [CRACK], today=10.4).open_cracks
    assert (crack.measured_mm, crack.size_today.age_years) == (4, 10.4)
    for size in (crack.size_today, crack.sizes[4], crack.sizes[6]):
        sizes = np.quantile(cracks.size(size.age_years), [0.05, 0.5, 0.95], weights=weights, method="inverted_cdf")
        expected = [pytest.approx(each, rel=0.02) if each < 20 else None for each in sizes]
        assert [size.p05_mm, size.median_mm, size.p95_mm] == expected
    assert crack.sizes[-1].p05_mm is None


def test_sizes_are_as_the_method_measures_them():
    group = weld_group(dimension="depth", aspect_ratio=0.2)
    methods = {"mpi": MPI | {"sees": "depth", "measures": "length"}}
    found = assess(welds(group, methods=methods, design_life_years=11), [seen("a", 10, "crack", 20, method="mpi")])
    (crack,) = found.open_cracks
    assert (crack.dimension, crack.measured_mm, crack.size_today.median_mm) == (
        "length",
        20,
        pytest.approx(20, rel=0.01),
    )


def test_without_a_class_it_is_due_at_one_percent_at_the_latest(simulated):
    cracks, weights = simulated
    due = assess(welds(target={"reliability": 0.8}, design_life_years=12), [CRACK]).members["a"].repair_by
    assert np.average(cracks.failure_age <= due.age_years, weights=weights) == pytest.approx(0.01, rel=0.2)


def test_with_a_class_it_is_due_at_that_target():
    by_class = assess(welds(classes={"a": 1e-4}, design_life_years=11), [CRACK]).members["a"]
    alone = assess(welds(target={"annual_failure_probability": 1e-4}, design_life_years=11), [CRACK])
    assert by_class.repair_by.age_years == pytest.approx(alone.next_inspection.age_years, abs=2e-3)


def test_in_a_redundant_group_it_is_due_when_it_alone_brings_collapse_to_the_target():
    redundancy = {"behaviour": "ductile", "capacity_to_load": 3.5, "capacity_cov": 0.15, "load_cov": 0.35}
    group = weld_group("ab", redundancy=redundancy)
    intact, one_failed, _ = collapse_given_failed(welds(group).groups["A"].redundancy, 2)
    limit = intact + 0.002 * (one_failed - intact)
    structure = welds(group, target={"annual_failure_probability": limit}, design_life_years=11)
    due = assess(structure, [CRACK]).members["a"].repair_by
    assert failure_by(structure, [CRACK], due.age_years) == pytest.approx(0.002, rel=0.03)


def test_the_design_life_does_not_cut_it_off():
    found = assess(welds(design_life_years=5), [CRACK])
    assert found.next_inspection is None
    within = assess(welds(design_life_years=11), [CRACK]).next_inspection
    assert found.members["a"].repair_by.age_years == pytest.approx(within.age_years, abs=0.01)


def test_a_later_miss_does_not_close_it_but_a_repair_does():
    missed, repaired = (
        assess(welds(design_life_years=11), [CRACK, seen("a", 10.2, action=action, method="visual")], today=11)
        for action in ("none", "repaired")
    )
    assert [(crack.member, crack.repair_by.overdue) for crack in missed.open_cracks] == [("a", True)]
    assert "The repair of a is overdue." in missed.reason
    assert missed.schedule[0].repairs == ["a"]
    assert (repaired.open_cracks, repaired.members["a"].repair_by) == ([], None)


def test_failures_and_cracks_rank_before_members_that_are_overdue():
    structure = welds(weld_group("abcd"), classes=dict.fromkeys("abcd", 1e-4), design_life_years=11)
    findings = [seen("b", 10, "crack", 1, method="mpi"), seen("c", 10, "crack", 6, method="mpi")]
    found = assess(structure, [*findings, seen("d", 9, "failed", method="mpi")])
    assert [found.members[name].rank for name in "dcba"] == [1, 2, 3, 4]
    assert [crack.member for crack in found.open_cracks] == ["d", "c", "b"]
    assert found.members["d"].repair_by.age_years == 9
