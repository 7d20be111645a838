"""Censoring marked row by row, the Box-Cox scale and factors, against likelihoods written with scipy.stats."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from beachmark.engine.errors import InputError
from beachmark.engine.pod.trials import Trial
from tests.engine.pod.builders import (
    CHI_SQUARE_95,
    binomial_log_likelihood,
    codes,
    covariance_at,
    fitted,
    maximum,
    simulated_hits,
    simulated_signals,
)

Z_90 = stats.norm.ppf(0.9)


def test_each_marked_reading_is_censored_at_its_own_value():
    plain = simulated_signals()
    x, true = np.log(plain.sizes), np.array(plain.signals)
    floors, tops = np.tile([60, 110], 40), np.tile([300, 450], 40)
    signals, low, high = np.clip(true, floors, tops), true < floors, true > tops

    def log_likelihood(intercept, slope, sd):
        each = stats.norm(intercept + slope * x, sd)
        y = np.log(signals)
        return np.where(low, each.logcdf(y), np.where(high, each.logsf(y), each.logpdf(y))).sum()

    (intercept, slope, sd), _ = maximum(log_likelihood, [4.6, 1, 0.4])
    marks = ["low" if under else "high" if over else None for under, over in zip(low, high, strict=True)]
    result = fitted(Trial(sizes=plain.sizes, signals=signals.tolist(), censored=marks), decision=150)
    assert result.a90 == pytest.approx(np.exp((np.log(150) + Z_90 * sd - intercept) / slope), rel=1e-4)
    assert result.points.censored == marks
    assert "undeclared_limit" not in codes(result)


@pytest.fixture(scope="module")
def rooted():
    """The square root of the signal is linear in the size. Gives the trial, and its log-likelihood by a90."""
    sizes = np.linspace(0.5, 6, 60)
    signals = (4 + 2 * sizes + np.random.default_rng(3).normal(0, 1, 60)) ** 2

    def log_likelihood(a90, slope, sd, power):
        y, threshold = special.boxcox(signals / 100, power), special.boxcox(50 / 100, power)
        line = threshold + Z_90 * sd + slope * (sizes - a90)
        return (stats.norm.logpdf(y, line, sd) + (power - 1) * np.log(signals / 100) - np.log(100)).sum()

    return Trial(sizes=sizes.tolist(), signals=signals.tolist(), unit="mm"), log_likelihood


BOX_COX = {"decision": 50, "size_scale": "linear", "signal_scale": "box-cox"}


def test_the_power_is_the_likeliest_and_walds_bound_allows_for_its_error(rooted):
    trial, log_likelihood = rooted
    best, top = maximum(log_likelihood, [2, 0.4, 0.2, 0.5])
    result = fitted(trial, **BOX_COX)
    assert (result.a90, result.signal.power) == pytest.approx((best[0], best[3]), rel=1e-3)
    assert result.a90_95 == pytest.approx(best[0] + 1.645 * covariance_at(log_likelihood, best)[0, 0] ** 0.5, rel=1e-3)
    assert next(each.aic for each in result.comparison if each.chosen) == pytest.approx(8 - 2 * top, abs=1e-3)
    line = result.signal
    assert special.boxcox(line.median[9], line.power) == pytest.approx(line.intercept + line.slope * line.sizes[9])


def test_the_profile_bound_allows_for_the_power(rooted):
    trial, log_likelihood = rooted
    best, top = maximum(log_likelihood, [2, 0.4, 0.2, 0.5])

    def excess(a90):
        return 2 * (top - maximum(lambda *rest: log_likelihood(a90, *rest), best[1:])[1]) - CHI_SQUARE_95

    expected = optimize.brentq(excess, best[0], best[0] + 1, xtol=1e-4)
    assert fitted(trial, **BOX_COX, bound="profile").a90_95 == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(("power", "scale"), [(0, "log"), (1, "linear")])
def test_a_given_power_of_0_or_1_is_the_log_or_the_linear_scale(rooted, power, scale):
    one, other = fitted(rooted[0], **BOX_COX, power=power), fitted(rooted[0], **BOX_COX | {"signal_scale": scale})
    assert (one.a90, one.a90_95, one.signal.sd) == pytest.approx((other.a90, other.a90_95, other.signal.sd), rel=1e-6)


def with_levels(**trials):
    lists = {key: sum((getattr(each, key) for each in trials.values()), ()) for key in ("sizes", "hits", "misses")}
    levels = [name for name, each in trials.items() for _ in each.sizes]
    return Trial(**lists, levels=levels, factor="operator", unit="mm")


def test_each_level_gets_its_own_curve_and_their_difference_is_tested():
    good, worse = simulated_hits(1), simulated_hits(2)
    worse = worse.model_copy(update={"sizes": tuple(1.6 * size for size in worse.sizes)})
    trial = with_levels(A=good, B=worse)

    def top(own):
        x = np.log(own.sizes)
        return maximum(lambda a, b: binomial_log_likelihood(own, special.expit(a + b * x)), [-2, 3])[1]

    result = fitted(trial)
    assert result.factor.p_value == pytest.approx(stats.chi2.sf(2 * (top(good) + top(worse) - top(trial)), 2), rel=1e-4)
    assert [each.a90_95 for each in result.factor.levels] == pytest.approx(
        [fitted(each).a90_95 for each in (good, worse)]
    )
    assert "'B' does worst" in next(each.message for each in result.warnings if each.code == "levels_differ")
    alone = fitted(trial, level="B")
    assert (alone.a90_95, alone.readings, alone.factor) == (result.factor.levels[1].a90_95, 120, None)
    with pytest.raises(InputError, match="no level 'C'"):
        fitted(trial, level="C")


def test_a_level_that_gives_no_curve_says_why_and_the_others_are_compared():
    perfect = Trial(sizes=(1, 2, 3), hits=(1, 1, 1), misses=(0, 0, 0))
    result = fitted(with_levels(A=simulated_hits(1), B=simulated_hits(2), C=perfect))
    assert "Every flaw was found" in result.factor.levels[2].doubt
    assert result.factor.p_value > 0.05
    assert codes(result) & {"levels_differ", "levels_unfitted"} == {"levels_unfitted"}


def test_noise_of_its_own_gives_the_same_false_calls_as_noise_in_the_trial():
    noise = np.random.default_rng(0).lognormal(3.5, 0.4, 50).tolist()
    apart = fitted(Trial(noise=noise), simulated_signals(), decision=80)
    assert apart.false_calls == fitted(simulated_signals(noise=noise), decision=80).false_calls
    assert apart.unit == "mm"
    with pytest.raises(ValueError, match="noise alone"):
        fitted(Trial(noise=noise), decision=80)
