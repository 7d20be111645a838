import math
from itertools import product

import numpy as np
import pytest
from scipy import stats

from beachmark.engine.assessment.assess import assess
from beachmark.engine.errors import InputError
from beachmark.engine.reliability.collapse import collapse_within, failed_at_least
from tests.engine.planning import plain_lives as plain
from tests.engine.planning.plain_collapse import SHARED_LOAD, TWO_FATAL, redundant


def test_the_tails_are_sums_over_every_set_of_failed_members():
    failed = np.array([1e-6, 0.3, 2e-4, 0.9])
    sets = np.array(list(product([0, 1], repeat=4)))
    chances = np.where(sets, failed, 1 - failed).prod(axis=1)
    assert failed_at_least(failed, 4) == pytest.approx(
        [chances[sets.sum(axis=1) >= j].sum() for j in range(5)], rel=1e-12, abs=0
    )


def test_known_failure_times_give_the_closed_form():
    given, tails = np.array([0.01, 0.2, 1]), np.triu(np.ones((3, 3)))
    chance, _ = collapse_within(tails[:, :2], np.array([0, 3, 5.0]), given, 0)
    assert chance == pytest.approx(1 - 0.99**3 * 0.8**2)
    # The second failure is fatal, even at the very end.
    assert collapse_within(tails, np.array([0, 3, 5, 5.0]), given, 0)[0] == pytest.approx(1)
    assert collapse_within(tails, np.array([0, 3, 5, 9.0]), np.array([0, 0, 1]), 0.1) == pytest.approx([1, 1.1**-5])
    rate, interest = -math.log(0.99), math.log(1.1)
    worth = rate / (rate + interest) * (1 - (0.99 / 1.1) ** 3) / 1.1
    assert collapse_within(tails[:, :1], np.array([1, 4.0]), given, 0.1)[1] == pytest.approx(worth)


@pytest.mark.parametrize(("scales", "within"), [((20, 20, 20), 0.005), ((8, 20, 40), 0.015)])
def test_uncertain_failure_times_match_plain_monte_carlo(scales, within):
    given, scales, edges = np.array([1e-4, 0.02, 0.6, 1]), np.array(scales)[:, None], np.linspace(0, 12, 201)
    failed = 1 - np.exp(-(((edges[1:] + edges[:-1]) / 2 / scales) ** 3))
    ages = np.sort(scales * stats.weibull_min(3).ppf(stats.qmc.Sobol(3, seed=0).random(2**16).T), axis=0).clip(max=12)
    spent = np.diff(ages, axis=0, prepend=0)
    stands = np.prod((1 - given[:3, None]) ** spent, axis=0) * (ages[2] == 12)
    assert collapse_within(failed_at_least(failed, 3), edges, given, 0)[0] == pytest.approx(
        1 - stands.mean(), rel=within
    )


def test_an_assessment_counts_a_collapse_once_so_many_members_have_failed():
    structure = redundant(plain.stiffeners(target={"annual_failure_probability": 0.05}), TWO_FATAL)
    second = np.sort(plain.StiffenerLives(400_000, []).ends, axis=1)[:, 1]
    assert assess(structure, []).next_inspection.age_years == pytest.approx(np.quantile(second, 0.05), rel=0.01)


@pytest.mark.parametrize(
    ("redundancy", "message"),
    [
        ({"collapse_at_failures": 4}, "cannot be more than the group's 3 members"),
        ({"collapse_at_failures": 0}, "redundancy.collapse_at_failures"),
        ({"collapse_at_failure": 2}, "Did you mean 'collapse_at_failures'"),
        ({"collapse_cost": 5}, "redundancy.collapse_at_failures: is missing"),
        (TWO_FATAL | {"collapse_cost": -1}, "redundancy.collapse_cost"),
        (SHARED_LOAD | TWO_FATAL, "unknown key 'collapse_at_failures'"),
        ({"behaviour": "ductile"}, "redundancy.load_cov: is missing"),
    ],
)
def test_a_bad_redundancy_is_refused_with_its_cause(redundancy, message):
    with pytest.raises(InputError, match=message):
        redundant(plain.stiffeners(), redundancy)
