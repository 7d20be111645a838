"""Seeded simulations: a90/95 must lie above the true a90 in 95 % of trials, within sampling error."""

import numpy as np
import pytest
from scipy import special, stats

from beachmark.engine.pod.hit_miss import HitMissFit, Tally
from beachmark.engine.pod.readings import Readings
from beachmark.engine.pod.signal_response import SignalFit
from beachmark.engine.pod.trials import FitOptions
from beachmark.engine.progress import silent
from tests.engine.pod.builders import hit_trial, simulated_hits, simulated_signals

TRUE_HIT_A90 = 2 * 9 ** (1 / 3)
TRUE_SIGNAL_A90 = 1.2 * np.exp(0.4 * stats.norm.ppf(0.9))


def holds_its_claim(bounds, truth):
    covered = sum(bound is None or bound >= truth for bound in bounds)
    return covered >= stats.binom.ppf(0.025, len(bounds), 0.95)


def profile_bound(trial):
    return HitMissFit(Tally.of(Readings.of([trial])), FitOptions()).profile_bound(0.9)


@pytest.mark.parametrize(("count", "too_large"), [(80, 1.3), (250, 1.1)])
def test_the_hit_miss_bound_holds_without_being_idle(count, too_large):
    bounds = [profile_bound(simulated_hits(seed, count)) for seed in range(400)]
    assert holds_its_claim(bounds, TRUE_HIT_A90)
    assert not holds_its_claim(bounds, too_large * TRUE_HIT_A90)


def test_repeated_inspections_keep_the_claim_only_if_they_are_declared():
    rng, sizes = np.random.default_rng(0), np.geomspace(0.5, 15, 100)
    declared, undeclared = [], []
    for _ in range(200):
        luck = 0.9 * rng.normal(size=100) + np.sqrt(1 - 0.9**2) * rng.normal(size=(4, 100))
        hits = (special.ndtr(luck) < 1 / (1 + (2 / sizes) ** 3)).ravel()
        undeclared.append(profile_bound(hit_trial(np.tile(sizes, 4), hits)))
        declared.append(profile_bound(hit_trial(np.tile(sizes, 4), hits, flaws=list(map(str, range(100))) * 4)))
    assert holds_its_claim(declared, TRUE_HIT_A90)
    assert not holds_its_claim(undeclared, TRUE_HIT_A90)


def test_the_signal_bounds_hold_but_for_walds_in_a_small_trial():
    def bounds(bound, runs):
        options = FitOptions(decision=120, censor_low=60, censor_high=450, bound=bound)
        fits = [SignalFit(Readings.of([simulated_signals(seed, 40)]), options) for seed in range(runs)]
        return [fit.edges(silent)(120).largest_size_at(0.9) for fit in fits]

    assert holds_its_claim(bounds("profile", 60), TRUE_SIGNAL_A90)
    assert holds_its_claim(bounds("cheng-iles", 300), TRUE_SIGNAL_A90)
    assert not holds_its_claim(bounds("wald", 300), TRUE_SIGNAL_A90)  # Which is why such a fit carries a warning.
