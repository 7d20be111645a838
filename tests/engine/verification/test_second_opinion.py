"""The samplers against closed forms, and that they expose a wrong fast path."""

import math

import numpy as np
import pytest
from scipy import special

from beachmark.engine.assessment.assess import assess
from beachmark.engine.assessment.second_opinion import Estimates, compare
from beachmark.engine.inspection.record import Record
from beachmark.engine.models.initiation.integrals import LifeIntegrals
from beachmark.engine.progress import silent
from beachmark.engine.verification.metropolis import Sample, sample_posterior
from beachmark.engine.verification.problem import Draws, Problem
from beachmark.engine.verification.subset import failure_counts_reached
from tests.engine.builders import codes, hull, seen, uniform

SIGMA = 0.5


def paris(members=1, shared=0, sizing_sd_mm=0.2):
    """m = 2, so a = exp(r·t) with a lognormal r of median 0.1, and failure comes at r·t = ln 20."""
    group = {
        "model": "paris",
        "members": members,
        "method": "visual",
        "initial_size_mm": 1,
        "critical_size_mm": 20,
        "paris_c": {"dist": "lognormal", "mu": math.log(0.1 / math.pi / 1e8), "sigma": SIGMA, "shared": shared},
        "paris_m": 2,
        "stress_range_mpa": 10,
        "cycles_per_year": 1e6,
    }
    method = {"pod": {"curve": "exponential", "rate_per_mm": 0.5}, "sizing_sd_mm": sizing_sd_mm}
    return hull(groups={"A": group}, methods={"visual": method}, life=12, target={"reliability": 0.9})


def test_subset_simulation_finds_a_closed_form_tail_without_bias():
    rng = np.random.default_rng(3)
    problem = Problem(Record(paris(members=2)), [], ["A"])
    ages = np.array([5.0, 10.0])
    runs, mixed = failure_counts_reached(problem, sample_posterior(problem, rng, silent), "A", 2, ages, rng, silent)
    exact = special.ndtr(np.log(ages * 0.1 / math.log(20)) / SIGMA) ** 2
    error = runs.std(axis=0, ddof=1) / 4
    assert mixed
    assert exact[0] < 1e-7
    assert (error < 0.15 * exact).all()
    assert (np.abs(runs.mean(axis=0) - exact) < 3.5 * error).all()


def test_both_paths_agree_on_a_measured_crack_and_its_neighbour():
    result = assess(paris(members=2, shared=0.6), [seen("A-1", 6, "crack", 2.5)], verify=True)
    assert result.verification.verdict == "agree"
    assert any("member A-1" in row.quantity for row in result.verification.comparisons)


HULL = {
    "members": 10,
    "life": 12,
    "initiation_scale_years": uniform(5, 40),
    "growth_rate_per_year": uniform(0.4, 0.8),
}
FOUND = [seen("A-1", 7, "crack", 60, "repaired"), seen("A-2", 7, "crack", action="repaired"), seen("*", 7)]


def test_both_paths_agree_on_the_initiation_model_and_a_seed_repeats_itself():
    first, second = (assess(hull(**HULL), FOUND, verify=True, seed=5).verification for _ in range(2))
    assert first.verdict == "agree"
    assert max(row.r_hat for row in first.comparisons) < 1.1
    assert first == second


def test_a_wrong_likelihood_in_the_fast_path_is_exposed(monkeypatch):
    right = LifeIntegrals.log_likelihoods
    monkeypatch.setattr(LifeIntegrals, "log_likelihoods", lambda self: 2 * right(self))
    result = assess(hull(**HULL), FOUND, verify=True)
    assert result.verification.verdict == "disagree"
    assert "second_opinion" in codes(result)


def test_an_exact_size_gets_a_reason_and_no_verdict():
    verification = assess(paris(sizing_sd_mm=0), [seen("A-1", 6, "crack", 2.5)], verify=True).verification
    assert verification.verdict == "inconclusive"
    assert "sizing_sd_mm" in verification.notes[0]


def test_r_hat_tells_chains_that_have_not_mixed():
    rng = np.random.default_rng(4)
    sample, mixed = Sample(Draws(np.zeros((0, 0)), [])), rng.standard_normal((64, 24))
    assert sample.r_hat(mixed.ravel()) == pytest.approx(1, abs=0.02)
    assert sample.r_hat((mixed + rng.standard_normal((64, 1))).ravel()) > 1.25


@pytest.mark.parametrize(
    ("scatter", "shift", "r_hat", "verdict"),
    [(0.1, 0, 1, "agree"), (0.1, 0.2, 1, "disagree"), (0.1, 0.2, 1.3, "inconclusive"), (1, 0, 1, "inconclusive")],
)
def test_a_verdict_needs_mixed_chains_and_a_small_error(scatter, shift, r_hat, verdict):
    runs = 1 + shift + scatter * np.resize([1, -1], 16)
    assert compare("p", 1, 0, Estimates(runs, r_hat), scale=1).verdict == verdict
