import numpy as np
import pytest
from scipy import stats

from beachmark.engine.pod.trials import Trial
from tests.engine.pod.builders import CHI_SQUARE_95, codes, covariance_at, fitted, maximum, repeated, simulated_signals

Z_90 = stats.norm.ppf(0.9)
LIMITS = {"decision": 120, "censor_low": 60, "censor_high": 450}


def censored_log_likelihood(trial, size_scale="log", signal_scale="log"):
    """Of a90 on its scale, the slope and the scatter, with linear signals in hundreds."""
    x = np.log(trial.sizes) if size_scale == "log" else np.array(trial.sizes)
    on_scale = np.log if signal_scale == "log" else lambda signals: np.asarray(signals) / 100
    y, (decision, low, high) = on_scale(trial.signals), on_scale(list(LIMITS.values()))

    def log_likelihood(x90, slope, sd):
        z = (np.clip(y, low, high) - decision - slope * (x - x90)) / sd - Z_90
        exact = -(z**2) / 2 - np.log(sd)
        return np.where(y <= low, stats.norm.logcdf(z), np.where(y >= high, stats.norm.logsf(z), exact)).sum()

    return log_likelihood


@pytest.mark.parametrize("size_scale", ["log", "linear"])
@pytest.mark.parametrize("signal_scale", ["log", "linear"])
def test_censored_regression_and_its_wald_bound_match_a_plain_optimiser(size_scale, signal_scale):
    trial = simulated_signals()
    result = fitted(trial, size_scale=size_scale, signal_scale=signal_scale, **LIMITS)
    log_likelihood = censored_log_likelihood(trial, size_scale, signal_scale)
    point, _ = maximum(log_likelihood, [1, 1, 0.5], [(-5, 9), (0.01, 9), (0.01, 9)])
    expected = point[0] + np.array([0, 1.644854 * np.sqrt(covariance_at(log_likelihood, point)[0, 0])])
    assert (result.a90, result.a90_95) == pytest.approx(np.exp(expected) if size_scale == "log" else expected, 1e-4)
    assert {"low", "high", None} == set(result.points.censored)


def test_the_profile_bound_matches_a_plain_optimiser_and_is_offered_beside_walds():
    trial = simulated_signals()
    result, log_likelihood = fitted(trial, bound="profile", **LIMITS), censored_log_likelihood(trial)
    _, top = maximum(log_likelihood, [0.7, 1, 0.4])
    _, at_bound = maximum(lambda *at: log_likelihood(np.log(result.a90_95), *at), [1, 0.4])
    assert 2 * (top - at_bound) == pytest.approx(CHI_SQUARE_95, rel=0.01)
    (warning,) = fitted(trial, **LIMITS).warnings
    assert f"{result.a90_95:.4g}" in warning.message


def test_the_cheng_iles_band_has_its_closed_form_when_nothing_is_censored():
    trial = simulated_signals()
    result = fitted(trial, decision=120, bound="cheng-iles")
    x, at, n = np.log(trial.sizes), np.log(result.band.sizes), len(trial.sizes)
    z = (at - result.curve.mu) / result.curve.sigma
    variance = (z**2 / 2 + (at - x.mean()) ** 2 / x.var() + 1) / n
    assert result.band.lower == pytest.approx(stats.norm.cdf(z - np.sqrt(stats.chi2.ppf(0.95, 2) * variance)), abs=1e-5)


def test_aic_compares_linear_and_log_signals_on_one_footing():
    trial = simulated_signals(count=200)
    aics = {row.title: row.aic for row in fitted(trial, decision=120).comparison}
    line = stats.linregress(np.log(trial.sizes), np.log(trial.signals))
    medians = np.exp(line.intercept) * np.array(trial.sizes) ** line.slope
    density = stats.lognorm.logpdf(trial.signals, np.log(trial.signals / medians).std(), scale=medians)
    assert aics["log signal on log size"] == pytest.approx(6 - 2 * density.sum())
    assert min(aics, key=aics.get) == "log signal on log size"


def test_repeats_multiply_the_covariance():
    trial = simulated_signals()
    again = repeated(trial, 4, inspections=[name for name in "ABCD" for _ in trial.sizes])
    assert fitted(again, **LIMITS).a90_95 == pytest.approx(fitted(trial, **LIMITS).a90_95)


@pytest.mark.parametrize("limits", [{"decision": 120}, LIMITS])
def test_the_scatter_is_split_between_flaws_and_inspections(limits):
    rng, sizes = np.random.default_rng(4), np.geomspace(0.4, 6, 600)
    signals = 100 * sizes * rng.lognormal(0, 0.4, 600) * rng.lognormal(0, 0.15, (4, 600))
    trial = Trial(sizes=sizes.tolist() * 4, signals=signals.ravel().tolist(), flaws=list(map(str, range(600))) * 4)
    line = fitted(trial, **limits).signal
    assert line.flaw_sd == pytest.approx(0.4, rel=0.1)  # Three standard errors, as below.
    assert line.repeat_sd == pytest.approx(0.15, rel=0.06)
    assert fitted(simulated_signals(), **limits).signal.flaw_sd is None


def test_a_pile_at_an_undeclared_floor_is_warned_of_and_bars_adoption_if_it_flatters():
    trial = simulated_signals(count=200, floor=140)
    undeclared, declared = fitted(trial, decision=145), fitted(trial, decision=145, censor_low=140)
    assert "undeclared_limit" in codes(undeclared) - codes(declared)
    assert f"a90 is then {declared.a90:.4g}" in next(each.message for each in undeclared.warnings)
    assert declared.a90 > 1.05 * undeclared.a90
    assert "pile up at 140" in undeclared.not_adoptable
    cautious = fitted(trial, decision=300)
    assert cautious.a90 > fitted(trial, decision=300, censor_low=140).a90
    assert "undeclared_limit" in codes(cautious)
    assert cautious.not_adoptable is None


def test_a_pile_at_an_undeclared_saturation_is_warned_of():
    trial = simulated_signals()
    saturated = trial.model_copy(update={"signals": tuple(min(signal, 300) for signal in trial.signals)})
    assert any("censor_high" in warning.message for warning in fitted(saturated, decision=120).warnings)


@pytest.mark.parametrize(
    ("name", "noise"), [("lognormal", stats.lognorm(0.4, scale=60)), ("normal", stats.norm(80, 20))]
)
def test_false_calls_come_from_censored_noise_and_trade_against_a90(name, noise):
    readings = noise.ppf((np.arange(2000) + 0.5) / 2000)
    result = fitted(simulated_signals(noise=readings.tolist()), **LIMITS)
    calls = result.false_calls
    assert calls.noise_distribution == name
    assert (calls.probability, calls.observed_share) == pytest.approx((noise.sf(120),) * 2, rel=0.02)
    assert (np.diff([row.false_call_probability for row in calls.trade_off]) <= 0).all()
    assert (np.diff([row.a90_95 for row in calls.trade_off]) >= 0).all()
    assert next(row.a90_95 for row in calls.trade_off if row.decision == 120) == result.a90_95


@pytest.mark.parametrize("bound", ["profile", "wald", "cheng-iles"])
def test_the_trade_off_gives_the_bound_of_a_fit_at_that_threshold(bound):
    trial = simulated_signals(noise=np.linspace(62, 110, 30).tolist())
    for row in fitted(trial, **LIMITS, bound=bound).false_calls.trade_off[::12]:
        refitted = fitted(trial, **LIMITS | {"decision": row.decision}, bound=bound)
        assert row.a90_95 == pytest.approx(refitted.a90_95, rel=1e-6)
