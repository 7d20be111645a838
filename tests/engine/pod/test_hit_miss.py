import numpy as np
import pytest
from scipy import optimize, special, stats

from beachmark.engine.inputs.distributions import Normal
from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.pod_curves import WeibullPod
from beachmark.engine.numerics.links import LINKS
from beachmark.engine.pod.hit_miss import HitMissFit, Tally
from beachmark.engine.pod.readings import Readings
from beachmark.engine.pod.results import PodFit
from beachmark.engine.pod.trials import FitOptions, Trial
from tests.engine.pod.builders import (
    CHI_SQUARE_95,
    DISTRIBUTIONS,
    SORENSEN,
    binomial_log_likelihood,
    codes,
    covariance_at,
    fitted,
    hit_trial,
    maximum,
    repeated,
    simulated_hits,
)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_links_match_scipy_and_their_slopes_match_differences(name):
    eta, link, distribution = np.linspace(-6, 6, 25), LINKS[name], DISTRIBUTIONS[name]
    assert link.inverse(np.array([0.1, 0.9])) == pytest.approx(distribution.ppf([0.1, 0.9]))
    for outcome, expected in ((link.hit, distribution.logcdf), (link.miss, distribution.logsf)):
        logs, scores, bends = outcome.terms(eta)
        below, at, above = expected(eta - 1e-3), expected(eta), expected(eta + 1e-3)
        assert logs == pytest.approx(at, rel=1e-9, abs=1e-14)
        assert scores == pytest.approx((above - below) / 2e-3, rel=1e-4, abs=1e-8)
        assert bends == pytest.approx((2 * at - above - below) / 1e-6, rel=1e-4, abs=1e-7)
        assert np.isfinite(outcome.terms(np.array([-1e6, 1e6]))).all()


def test_sorensens_table_gives_his_weibull_curve_and_the_sd_of_its_scale():
    curve = fitted(SORENSEN, link="cloglog").curve
    assert (np.exp(curve.mu), 1 / curve.sigma) == pytest.approx((1.7241, 1.2560), abs=2e-4)
    (intercept, slope), covariance = HitMissFit(
        Tally.of(Readings.of([SORENSEN])), FitOptions(link="cloglog")
    ).line_and_covariance()
    scale = np.exp(-intercept / slope)
    with_shape_fixed = scale / slope / np.sqrt(np.linalg.inv(covariance)[0, 0])
    assert with_shape_fixed == pytest.approx(0.478, abs=5e-4)


@pytest.mark.parametrize(
    ("size_mm", "expected"),
    [
        (0.3, (0.00135, 0.00949, 0.0684, 0.305, 0.616)),
        (1.3, (0.110, 0.258, 0.330, 0.232, 0.0705)),
        (3.3, (0.646, 0.271, 0.0709, 0.0107, 0.00073)),
    ],
)
def test_an_uncertain_curve_gives_sorensens_outcomes_of_four_more_trials(size_mm, expected):
    method = Method(pod=WeibullPod(scale_mm=Normal(mean=1.7241, sd=0.478), shape=1.256))
    scores = np.linspace(-7, 7, 2001)
    pods = method.pod.probability(np.array(size_mm), {"scale_mm": method.priors()["scale_mm"].value(scores)})
    outcomes = stats.binom.pmf(np.arange(4, -1, -1)[:, None], 4, pods) @ special.softmax(-(scores**2) / 2)
    assert outcomes == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("link", DISTRIBUTIONS)
@pytest.mark.parametrize("scale", ["log", "linear"])
def test_fit_and_profile_band_match_a_plain_optimiser(link, scale):
    trial, distribution = simulated_hits(), DISTRIBUTIONS[link]
    on_scale = np.log if scale == "log" else np.asarray
    result = fitted(trial, link=link, size_scale=scale)

    def pinned(pod, x, slope):
        return binomial_log_likelihood(
            trial, distribution.cdf(distribution.ppf(pod) + slope * (on_scale(trial.sizes) - x))
        )

    def drop(pod, size):
        return top + optimize.minimize_scalar(lambda slope: -pinned(pod, on_scale(size), slope), bounds=(0.05, 8)).fun

    (x90, _), top = maximum(lambda x, slope: pinned(0.9, x, slope), [on_scale(4.0), 1])
    assert on_scale(result.a90) == pytest.approx(x90, rel=1e-5)
    assert next(row.aic for row in result.comparison if row.chosen) == pytest.approx(4 - 2 * top)
    assert result.a90_95 > result.a90
    assert 2 * drop(0.9, result.a90_95) == pytest.approx(CHI_SQUARE_95, rel=1e-5)
    at = int(np.searchsorted(result.band.sizes, result.a50))
    for pods in (result.band.lower, result.band.upper):
        assert 2 * drop(pods[at], result.band.sizes[at]) == pytest.approx(CHI_SQUARE_95, rel=3e-3)


@pytest.mark.parametrize(("bound", "radius"), [("wald", 1.644854), ("cheng-iles", 2.447747)])
def test_normal_bounds_follow_equation_2_30(bound, radius):
    trial = simulated_hits()
    result = fitted(trial, bound=bound)
    line = np.array([-result.curve.mu, 1]) / result.curve.sigma
    design = np.array([np.ones(len(trial.sizes)), np.log(trial.sizes)])
    covariance = covariance_at(lambda *at: binomial_log_likelihood(trial, special.expit(at @ design)), line)
    x = np.array([1, np.log(result.a90_95)])
    assert special.expit(line @ x - radius * np.sqrt(x @ covariance @ x)) == pytest.approx(0.9, abs=1e-5)


def test_a_ceiling_and_its_bounds_match_a_plain_optimiser():
    trial = simulated_hits(seed=3, count=600, ceiling=0.975)
    result, x = fitted(trial, ceiling=True), np.log(trial.sizes)

    def log_likelihood(x90, slope, ceiling):
        return binomial_log_likelihood(trial, ceiling * special.expit(special.logit(0.9 / ceiling) + slope * (x - x90)))

    (x90, _, ceiling), top = maximum(log_likelihood, [1.5, 3, 0.95], [(0, 4), (1, 9), (0.901, 1)])
    assert (result.a90, result.curve.ceiling) == pytest.approx((np.exp(x90), ceiling), rel=1e-4)
    at_bound = maximum(lambda *at: log_likelihood(np.log(result.a90_95), *at), [3, 0.94], [(1, 9), (0.9001, 1)])
    at_ceiling = maximum(lambda *at: log_likelihood(*at, result.ceiling_bound), [1.8, 3])
    assert 2 * (top - at_bound[1]) == pytest.approx(CHI_SQUARE_95, rel=0.01)
    assert 2 * (top - at_ceiling[1]) == pytest.approx(CHI_SQUARE_95, rel=1e-3)


def test_large_misses_are_warned_of_until_a_ceiling_is_fitted():
    trial = simulated_hits(count=300, ceiling=0.85)
    assert "large_misses" in codes(fitted(trial))
    result = fitted(trial, ceiling=True)
    assert "large_misses" not in codes(result)
    assert "bound_never_90" in codes(result)
    assert (result.a90_95, result.not_adoptable) == (None, None)
    assert codes(fitted(simulated_hits(count=300))) == set()


def test_the_three_parameter_weibull_matches_a_plain_optimiser():
    sizes = np.linspace(0.5, 9, 18)
    hits = np.random.default_rng(1).binomial(40, stats.weibull_min.cdf(sizes, 1.4, loc=1.8, scale=2))
    trial = Trial(sizes=sizes.tolist(), hits=hits.tolist(), misses=(40 - hits).tolist())
    result = fitted(trial, model="weibull3")

    def log_likelihood(a90, shape, threshold):
        excess = np.maximum(sizes - threshold, 0) / (a90 - threshold)
        return binomial_log_likelihood(trial, 1 - 0.1 ** (excess**shape))

    (a90, _, threshold), top = maximum(log_likelihood, [5, 1.4, 1.7])
    assert (result.a90, result.curve.threshold) == pytest.approx((a90, threshold), rel=1e-3)
    at_bound = maximum(lambda *at: log_likelihood(result.a90_95, *at), [1.4, 1.7])
    assert 2 * (top - at_bound[1]) == pytest.approx(CHI_SQUARE_95, rel=0.01)


def test_the_exponential_curve_and_its_bound():
    result = fitted(SORENSEN, model="exponential")

    def log_likelihood(a90):
        return binomial_log_likelihood(SORENSEN, 1 - 0.1 ** (np.array(SORENSEN.sizes) / a90))

    (a90,), top = maximum(log_likelihood, [3])
    assert result.a90 == pytest.approx(a90, rel=1e-5)
    assert 2 * (top - log_likelihood(result.a90_95)) == pytest.approx(CHI_SQUARE_95, rel=1e-4)


def test_the_log_odds_regression_follows_equations_2_11_to_2_20():
    result = fitted(SORENSEN, model="regression")
    x = np.log(SORENSEN.sizes)
    line = stats.linregress(x, special.logit([1 / 6, 2 / 6, 4 / 6, 5 / 6, 6 / 7]))
    assert result.a50 == pytest.approx(np.exp(-line.intercept / line.slope))
    at, spread = np.log(result.a90_95), ((x - x.mean()) ** 2).sum()
    error = line.stderr * np.sqrt(spread / 5 + (at - x.mean()) ** 2)
    assert special.expit(line.intercept + line.slope * at - stats.t.ppf(0.95, 3) * error) == pytest.approx(0.9, 1e-5)
    assert "pure_groups" in codes(result)


def test_inspecting_the_same_flaws_again_with_the_same_results_adds_no_confidence():
    trial = simulated_hits(count=60)
    once = fitted(trial)
    inspections = [name for name in "ABC" for _ in range(60)]
    for labels in ({"inspections": inspections}, {"flaws": [str(number) for number in range(60)] * 3}):
        again = fitted(repeated(trial, 3, **labels))
        assert (again.inspections_per_flaw, again.a90_95) == pytest.approx((3, once.a90_95))
    undeclared = fitted(repeated(trial, 3))
    assert undeclared.a90_95 < 0.9 * once.a90_95
    assert "repeats_undeclared" in codes(undeclared)


def test_inspections_count_as_repeats_even_if_their_sizes_were_measured_anew():
    trial = simulated_hits(count=60)
    sizes = [*trial.sizes, *(1.001 * size for size in trial.sizes)]
    result = fitted(hit_trial(sizes, trial.hits * 2, inspections=["A"] * 60 + ["B"] * 60))
    assert result.inspections_per_flaw == pytest.approx(2)
    assert "inspections_differ" in codes(result)


def test_a_poor_inspector_is_named():
    good, poor = simulated_hits(), simulated_hits(seed=1, ceiling=0.5)
    both = hit_trial(good.sizes * 2, good.hits + poor.hits, inspections=["day"] * 120 + ["night"] * 120)
    (message,) = (warning.message for warning in fitted(both).warnings if warning.code == "inspections_disagree")
    assert "'night' in 'trial' does worst" in message


def test_later_trials_in_another_unit_join_the_first():
    first, second = simulated_hits(0), simulated_hits(1)
    in_inches = hit_trial(np.array(second.sizes) / 25.4, second.hits, unit="in")
    whole = fitted(hit_trial(first.sizes + second.sizes, first.hits + second.hits))
    result = fitted(first, in_inches)
    assert (result.unit, result.readings) == ("mm", 240)
    assert (result.a50, result.a90_95) == pytest.approx((whole.a50, whole.a90_95))


def test_fictive_trials_mend_separated_data_and_are_declared():
    result = fitted(hit_trial([1, 1.5, 3, 4], [0, 0, 1, 1], unit="mm"), SORENSEN.model_copy(update={"fictive": True}))
    assert (result.readings, result.fictive_readings, sum(result.points.fictive)) == (33, 29, 5)
    assert "fictive" in codes(result)
    assert "29 of the readings fictive" in result.provenance


def test_the_result_can_be_stored_and_its_residuals_make_up_the_deviance():
    result = fitted(simulated_hits())
    assert PodFit.model_validate_json(result.model_dump_json()) == result
    aics = [row.aic for row in result.comparison]
    assert aics == sorted(aics)
    assert np.square(result.points.residuals).sum() == pytest.approx(
        next(row.aic for row in result.comparison if row.chosen) - 4
    )
    assert sum(row.readings for row in result.shares) == 120


@pytest.mark.parametrize("scale", ["log", "linear"])
@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_the_unit_of_the_sizes_changes_nothing_else(scale, factor):
    trial = simulated_hits()
    other = fitted(hit_trial(factor * np.array(trial.sizes), trial.hits), size_scale=scale)
    assert other.a90_95 == pytest.approx(factor * fitted(trial, size_scale=scale).a90_95, rel=1e-6)
