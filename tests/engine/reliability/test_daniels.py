import itertools

import numpy as np
import pytest
from scipy import integrate, stats

from beachmark.engine.inputs.group import LoadSharing
from beachmark.engine.reliability.daniels import collapse_given_failed, failed_count


def redundancy(behaviour, capacity_to_load=3.04, capacity_cov=0.15, load_cov=0.25):
    return LoadSharing(
        behaviour=behaviour, capacity_to_load=capacity_to_load, capacity_cov=capacity_cov, load_cov=load_cov
    )


def load_of(system, members):
    sigma = np.sqrt(np.log1p(system.load_cov**2))
    return stats.lognorm(sigma, scale=members / system.capacity_to_load * np.exp(-(sigma**2) / 2))


def test_four_ductile_members_of_schneider():
    expected = [5.337e-6, 6.022e-4, 5.010e-2, 0.8105, 1]
    assert collapse_given_failed(redundancy("ductile"), 4) == pytest.approx(expected, rel=3e-4)


@pytest.mark.parametrize("behaviour", ["ductile", "brittle"])
@pytest.mark.parametrize(
    ("members", "failed", "capacity_cov"), [(2, 0, 0.15), (7, 2, 0.4), (50, 0, 0.15), (50, 30, 0.002), (5, 1, 0.0)]
)
def test_collapse_matches_a_simulated_strength(behaviour, members, failed, capacity_cov):
    system = redundancy(behaviour, capacity_cov=capacity_cov, load_cov=0.35)
    capacities = np.sort(np.random.default_rng(1).normal(1, capacity_cov, (20_000, members - failed)))
    shares = np.arange(members - failed, 0, -1)
    strengths = capacities.sum(axis=1) if behaviour == "ductile" else (capacities * shares).max(axis=1)
    overloaded = load_of(system, members).sf(strengths)
    error = overloaded.std() / np.sqrt(overloaded.size)
    assert collapse_given_failed(system, members)[failed] == pytest.approx(overloaded.mean(), abs=4 * error, rel=1e-9)


def test_two_brittle_members_far_in_the_tail():
    system = redundancy("brittle", capacity_to_load=8, capacity_cov=0.1)
    capacity, load = stats.norm(1, 0.1), load_of(system, 2)

    def collapse(at):
        half = capacity.cdf(at / 2)
        return load.pdf(at) * half * (2 * capacity.cdf(at) - half)

    expected = integrate.quad(collapse, 0.01, 6, epsabs=0, epsrel=1e-6, points=[0.3, 0.6, 1, 1.5, 2])[0]
    assert expected < 1e-11
    assert collapse_given_failed(system, 2)[0] == pytest.approx(expected, rel=1e-5, abs=0)


def test_brittle_is_never_safer_and_failures_never_help():
    ductile, brittle = (collapse_given_failed(redundancy(behaviour), 50) for behaviour in ("ductile", "brittle"))
    assert (brittle >= ductile * (1 - 1e-9)).all()
    assert (np.diff(brittle) >= -1e-12).all()


def test_failed_count_matches_every_combination():
    rng = np.random.default_rng(2)
    parts = [(rng.random((2, 1, 3)), 2), (rng.random((1, 4, 3)) * 1e-9, 3), (np.array([0.0, 1.0, 0.5]), 1)]
    singles = [probability for probability, members in parts for _ in range(members)]
    expected = np.zeros((2, 4, 3, 7))
    for states in itertools.product([0, 1], repeat=6):
        chances = [p if failed else 1 - p for p, failed in zip(singles, states, strict=True)]
        expected[..., sum(states)] += np.prod(np.broadcast_arrays(*chances), axis=0)
    np.testing.assert_allclose(failed_count(parts), expected, rtol=1e-12)
