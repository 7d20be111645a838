"""One visit counts once."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beachmark.engine.assessment.assess import assess
from beachmark.engine.inspection.histories import Observation
from beachmark.engine.inspection.record import Record
from beachmark.engine.inspection.visits import once_per_visit
from tests.engine.builders import seen
from tests.engine.welds import BLIND, MPI, VISUAL, Cracks, welds

DAY = 1 / 365.25


def failure_at_20(findings, **keys):
    return assess(welds(design_life_years=8, **keys), findings, at_years=[20]).at[0].failure_probability


def counted(*findings):
    lives = Record(welds(), findings).histories["a"].lives
    return [(round((s.age_years - 7) / DAY), s.methods, s.result, s.size_mm) for one in lives for s in one.observations]


def test_the_misses_of_a_visit_count_as_the_best_method_at_each_size():
    steep = {"pod": {"curve": "log_logistic", "median_mm": 0.8, "shape": 4}}
    methods = {"mpi": MPI, "steep": steep, "visual": VISUAL, "blind": BLIND}
    findings = [seen("a", 7, method="mpi"), seen("a", 7, method="visual"), seen("a", 7 + 3 * DAY, method="steep")]
    cracks = Cracks(np.random.default_rng(2), 2_000_000)
    best = np.minimum(cracks.missed(7), cracks.missed(7, steep))
    product = cracks.missed(7) * cracks.missed(7, VISUAL) * cracks.missed(7 + 3 * DAY, steep)
    expected = [np.average(cracks.failure_age <= 20, weights=weights) for weights in (best, product)]
    found = [failure_at_20(findings, methods=methods, independent_looks=each) for each in (False, True)]
    assert found == pytest.approx(expected, rel=0.03)
    assert found != pytest.approx(expected[::-1], rel=0.15)


def test_a_visit_lasts_30_days_from_its_first_look():
    looks = [seen("a", 7 + day * DAY, method=method) for day, method in ((0, "visual"), (30, "mpi"), (31, "ec"))]
    assert counted(*looks) == [
        (0, ("mpi", "visual"), "no_crack", None),
        (30, (), "no_crack", None),
        (31, ("ec",), "no_crack", None),
    ]


def test_a_find_outranks_the_misses_and_every_size_counts():
    assert counted(
        seen("a", 7, method="visual"),
        seen("a", 7 + 2 * DAY, "crack", 3, method="mpi"),
        seen("a", 7 + 4 * DAY, "crack", 3.5, method="ec"),
        seen("a", 7 + 9 * DAY, method="mpi"),
    ) == [(0, (), "no_crack", None), (2, ("mpi",), "crack", 3), (4, ("ec",), "crack", 3.5), (9, (), "no_crack", None)]


def test_a_repair_begins_a_new_visit():
    looks = seen("a", 7, "crack", 3, "repaired", method="mpi"), seen("a", 7 + DAY, method="mpi")
    assert counted(*looks) == [(0, ("mpi",), "crack", 3), (1, ("mpi",), "no_crack", None)]


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 90), st.sampled_from("xyz"), st.sampled_from(["no_crack"] * 3 + ["crack"]))))
def test_merging_day_by_day_is_merging_all_at_once(looks):
    observations = [Observation(day * DAY, method, result) for day, method, result in sorted(looks)]
    merged = ()
    for observation in observations:
        merged = once_per_visit((*merged, observation))
    assert merged == once_per_visit(observations)
