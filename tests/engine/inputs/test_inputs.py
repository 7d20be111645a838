"""Distributions against scipy.stats, and the errors of a structure's shape."""

import numpy as np
import pytest
from scipy import special, stats

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.distributions import Exponential, Lognormal, Normal, Uniform, Weibull
from beachmark.engine.inputs.priors import Prior
from beachmark.engine.inputs.structure import Structure
from tests.engine.builders import hull_data, hull_group, uniform

SCORES = np.linspace(-5, 5, 11)


@pytest.mark.parametrize(
    ("prior", "reference"),
    [
        (Prior(Uniform(low=2, high=5)), stats.uniform(2, 3)),
        (Prior(Normal(mean=-4, cov=0.5)), stats.norm(-4, 2)),
        (Prior(Normal(mean=1, sd=2), low=0), stats.truncnorm(-0.5, np.inf, 1, 2)),
        (Prior(Normal(mean=0.9, sd=0.1), low=0, high=1), stats.truncnorm(-9, 1, 0.9, 0.1)),
        (Prior(Lognormal(mu=1, sigma=0.4), low=0), stats.lognorm(0.4, scale=np.e)),
        (Prior(Exponential(mean=3), low=0), stats.expon(scale=3)),
        (Prior(Weibull(mean=3, cov=1), low=0), stats.expon(scale=3)),
    ],
)
def test_a_prior_maps_scores_to_its_quantiles_and_back(prior, reference):
    assert prior.value(SCORES) == pytest.approx(reference.ppf(special.ndtr(SCORES)), rel=1e-6)
    assert prior.score(prior.value(SCORES)) == pytest.approx(SCORES, abs=1e-6)


@pytest.mark.parametrize("kind", [Normal, Lognormal, Weibull])
def test_mean_and_sd_are_those_of_the_quantity(kind):
    scores, weights = special.roots_hermitenorm(60)
    values, weights = kind(mean=20, sd=7).value(scores), weights / weights.sum()
    assert (weights @ values, np.sqrt(weights @ (values - 20) ** 2)) == pytest.approx((20, 7))


THREE = {key: uniform(1, 2) for key in ("initiation_shape", "initiation_scale_years", "growth_rate_per_year")}
A, B, C = THREE


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"growth_rate": 1}, "groups.A: unknown key 'growth_rate'. Did you mean 'growth_rate_per_year'"),
        ({"model": "initation"}, "groups.A: unknown model 'initation'. Did you mean 'initiation'"),
        ({"initial_size_mm": -1}, "groups.A.initial_size_mm: must be above 0, not -1"),
        ({"initial_size_mm": float("nan")}, "groups.A.initial_size_mm: must be a finite number"),
        ({"initial_size_mm": True}, "groups.A.initial_size_mm: must be a valid number"),
        ({"initial_size_mm": uniform(3, 2)}, r"low \(3\) must be below high \(2\)"),
        ({"initial_size_mm": uniform(-1, 2)}, "must be above 0, but its range is -1 to 2"),
        ({"initial_size_mm": {"dist": "normal", "mean": -1, "sd": 1}}, "half or more"),
        ({"initial_size_mm": {"dist": "normal", "mean": 1}}, "either sd or cov"),
        ({"initial_size_mm": uniform(1, 2) | {"shared": 0.5}}, "remove 'shared'"),
        ({"method": "visul"}, "no method 'visul'. Did you mean 'visual'"),
        ({"members": 0}, "groups.A.members"),
        ({"members": ["x", "x"]}, "'x' is used more than once"),
        ({"members": ["*"]}, "no member can be named"),
        ({"target": {"reliability": 0.9, "reliability_index": 2}}, "target: give exactly one"),
        ({"correlations": [[A, B, 0.5]]}, "is an uncertain quantity of the group"),
        (
            {"groups": {"A": hull_group(correlations=[[A, B, 0.9], [B, C, 0.9], [A, C, -0.9]], **THREE)}},
            "cannot all hold",
        ),
    ],
)
def test_a_bad_structure_is_refused_at_its_key(changes, message):
    with pytest.raises(InputError, match=message):
        Structure.parse(hull_data(**changes))
