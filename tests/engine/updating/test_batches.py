"""Forecasts at ages before, between and after those at which the members were last seen."""

import numpy as np
import pytest

from beachmark.engine.inspection.record import Record
from beachmark.engine.updating.posterior import Posterior
from tests.engine.builders import hull, seen, uniform

PARIS = {
    "model": "paris",
    "method": "visual",
    "initial_size_mm": {"dist": "exponential", "mean": 0.3},
    "critical_size_mm": 40,
    "paris_c": {"dist": "lognormal", "mean": 2e-13, "cov": 0.5},
    "paris_m": 3,
    "stress_range_mpa": {"dist": "normal", "mean": 30, "cov": 0.1, "shared": 0.5},
    "cycles_per_year": 2e6,
}
AGES = np.array([1, 4, 4.5, 5.5, 6.2, 7.5, 8.5, 12])


def updated(model, members, more=()):
    if model == "paris":
        structure = hull(groups={"A": PARIS | {"members": members}})
    else:
        structure = hull(members=members, initiation_scale_years=uniform(15, 45))
    findings = [seen(f"A-{i + 1}", (4, 6, 8)[i % 3]) for i in range(members - 2)]
    findings += [seen(f"A-{i + 1}", 0.5 + i / 20) for i in range(members - 2)]
    findings += [seen(f"A-{members - 1}", 5, "crack", 20), *more]
    return Posterior.of(Record(structure, findings), level=1).groups["A"]


@pytest.mark.parametrize("least_span", [0, 1])
@pytest.mark.parametrize("members", [5, 40])
@pytest.mark.parametrize("model", ["initiation", "paris"])
def test_each_member_counts_from_when_it_was_last_seen(model, members, least_span):
    state = updated(model, members)
    expected = 0
    for cohort in state.cohorts:
        last_seen = cohort.history.lives[-1].last_seen_years
        failed = state.model.failure_probability(cohort.history, np.maximum(AGES, last_seen + least_span))
        expected = expected + len(cohort.members) * np.log1p(-np.minimum(failed, 1 - 1e-16)) * (last_seen <= AGES)

    def some_failed(log_intact):
        return -(state.weights[..., None] * np.expm1(log_intact)).sum(axis=(0, 1))

    result = state.batches.log_intact(AGES, least_span_years=least_span)
    assert some_failed(result) == pytest.approx(some_failed(expected), rel=0.03, abs=1e-8)


@pytest.mark.parametrize("model", ["initiation", "paris"])
def test_a_failed_member_is_intact_until_it_was_found(model):
    state = updated(model, 5, [seen("A-5", 7, "failed")])
    assert np.isneginf(state.batches.log_intact(AGES)).all(axis=(0, 1)).tolist() == (AGES >= 7).tolist()
    for cohort, failed in zip(state.cohorts, state.members_failure(state.cohorts, AGES), strict=True):
        assert not failed[cohort.history.lives[-1].last_seen_years > AGES].any()
        assert failed[-1] > 0
