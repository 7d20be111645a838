"""Cases whose answer is a formula or a one-dimensional integral, down to the far tails."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from beachmark.engine.reliability.system import curve
from tests.engine.models.paris.cases import braces, certain, detail, failure, lognormal, posterior, side_shell

STRESS = 1.12 * 22.5 * np.sqrt(np.pi)
EDDY = stats.lognorm(0.571, scale=np.exp(-0.968))
SCORES = np.array([-5.2, -3.5, -1.0, 0.0, 2.0])


def years_to(size, *, m=3.0, c=2.2e-12, initial=0.5):
    progress = np.log(size / initial) if m == 2 else (size ** (1 - m / 2) - initial ** (1 - m / 2)) / (1 - m / 2)
    return progress / (1e6 * c * STRESS**m)


LIFE = years_to(50)


@pytest.mark.parametrize(("m", "c"), [(3.0, 2.2e-12), (2.0, 1e-10), (1.2, 5e-9)])
def test_a_lognormal_rate_gives_a_lognormal_life(m, c):
    structure = certain(paris_m=m, paris_c=lognormal(c, 0.4), stress_model_factor=lognormal(1, 0.1))
    ages = years_to(50, m=m, c=c) * np.exp(np.hypot(0.4, 0.1 * m) * SCORES)
    assert failure(posterior(structure), 1, *ages) == pytest.approx(special.ndtr(SCORES), rel=2e-3)


@pytest.mark.parametrize(
    ("key", "prior", "life"),
    [
        ("initial_size_mm", {"dist": "exponential", "mean": 0.3}, lambda x: years_to(50, initial=x)),
        ("stress_range_mpa", {"dist": "weibull", "mean": 22.5, "cov": 0.2}, lambda x: LIFE * (22.5 / x) ** 3),
        ("paris_m", {"dist": "normal", "mean": 3, "sd": 0.1}, lambda x: years_to(50, m=x)),
        ("critical_size_mm", lognormal(20, 0.4), years_to),
    ],
)
@pytest.mark.parametrize("shared", [0, 0.5, 1])
def test_one_uncertain_input_maps_its_quantiles(key, prior, life, shared):
    structure = certain(members=2, **{key: {**prior, "shared": shared}})
    scores = SCORES if key == "critical_size_mm" else -SCORES
    ages = [life(value) for value in structure.groups["G"].priors()[key].value(scores)]
    assert failure(posterior(structure), 1, *ages) == pytest.approx(special.ndtr(SCORES), rel=0.01)


@pytest.mark.parametrize("shared", [0, 0.3, 0.9, 0.999, 1])
def test_the_number_failed_is_a_mixture_of_binomials(shared):
    redundancy = {"behaviour": "brittle", "capacity_to_load": 3, "capacity_cov": 0.15, "load_cov": 0.25}
    structure = certain(members=12, redundancy=redundancy, paris_c=lognormal(2.2e-12, 0.5, shared))
    common = np.linspace(-9, 9, 36_000)
    for score in (-4.5, -1.0):
        given = special.ndtr((score + np.sqrt(shared) * common) / max(np.sqrt(1 - shared), 1e-12))
        given = np.where(given < 1e-200, 0, given)
        expected = stats.binom.pmf(np.arange(13)[:, None], 12, given) @ special.softmax(-(common**2) / 2)
        forecast = curve(posterior(structure, level=2), np.array([LIFE * np.exp(0.5 * score)]))
        assert forecast.groups["G"].failed_count[0] == pytest.approx(expected, rel=0.02, abs=2e-9)


def size_at(age, score):
    """With C alone uncertain, and a sigma of 0.5."""
    return np.maximum(0.5**-0.5 - (0.5**-0.5 - 50**-0.5) * age / LIFE * np.exp(0.5 * score), 50**-0.5) ** -2


def score_of(age, size):
    return 2 * np.log(years_to(size) / age)


@pytest.mark.parametrize(
    ("sizing_sd_mm", "sizes"),
    [
        (0.2, {7: 1.5}),
        (0.1, {10: 30.0}),
        (0.1, {age / 2: round(size_at(age / 2, 0.2) + 0.1 * (-1) ** age, 2) for age in range(1, 21)}),
        (0.2, {7: 2.0, 8: 1.4}),
    ],
    ids=["small", "large and precise", "twenty times", "smaller than before"],
)
def test_measurements_of_one_crack(sizing_sd_mm, sizes):
    structure = certain(paris_c=lognormal(2.2e-12, 0.5), method={"sizing_sd_mm": sizing_sd_mm})
    ends = -8, score_of(max(sizes), 50)
    for _ in range(2):
        scores = np.linspace(*ends, 20_001)
        logs = stats.norm.logpdf(scores)
        for age, size in sizes.items():
            logs += EDDY.logcdf(size_at(age, scores)) - ((size_at(age, scores) - size) / sizing_sd_mm) ** 2 / 2
        ends = scores[logs > logs.max() - 50][[0, -1]]
    faster = integrate.cumulative_trapezoid(special.softmax(logs)[::-1], initial=0)
    shares = np.array([1e-7, 1e-4, 0.05, 0.5, 0.95])
    ages = LIFE * np.exp(-0.5 * np.interp(shares, faster, scores[::-1]))
    updated = posterior(structure, [(1, age, size) for age, size in sizes.items()])
    assert failure(updated, 1, *ages) == pytest.approx(shares, rel=0.02)


@pytest.mark.parametrize("sizing_sd_mm", [0, 0.002])
def test_an_exact_size_leaves_a_curve_of_initial_sizes_and_rates(sizing_sd_mm):
    structure = certain(
        paris_c=lognormal(2.2e-12, 0.5), initial_size_mm=lognormal(0.5, 0.3), method={"sizing_sd_mm": sizing_sd_mm}
    )

    def density(initial):
        needed = years_to(4.0, initial=initial)
        # The rate that gives the size, and the Jacobian of size against ln rate, which is proportional to the time.
        return stats.lognorm.pdf(initial, 0.3, scale=0.5) * stats.norm.pdf(2 * np.log(needed / 8)) / needed

    initials = [1.5, 0.8, 0.5, 0.3]
    ages = [8 * years_to(50, initial=initial) / years_to(4.0, initial=initial) for initial in reversed(initials)]
    expected = np.array([integrate.quad(density, 0.02, initial)[0] for initial in reversed(initials)])
    expected /= integrate.quad(density, 0.02, 3.9)[0]
    assert failure(posterior(structure, [(1, 8, 4.0)]), 1, *ages) == pytest.approx(expected, rel=0.01)


def test_a_failure_informs_a_member_that_nobody_inspected():
    structure = certain(members=2, paris_c=lognormal(2.2e-12, 0.5, 0.6))
    pair = stats.multivariate_normal(cov=[[1, 0.6], [0.6, 1]], seed=1)
    first, second = -score_of(6, 50), -score_of(9, 50)
    expected = pair.cdf([first, second]) / special.ndtr(first)
    assert failure(posterior(structure, [(1, 6, "failed")]), 2, 9)[0] == pytest.approx(expected, rel=3e-3)


@pytest.mark.parametrize(("action", "kept"), [("repaired", 1.0), ("replaced", 0.36)])
def test_a_repair_keeps_the_material_and_a_replacement_only_the_load(action, kept):
    structure = certain(paris_c=lognormal(2.2e-12, 0.4), cycles_per_year=lognormal(1e6, 0.3))
    first, second = -score_of(9, 50), -score_of(7, 50)
    pair = stats.multivariate_normal(cov=[[1, kept], [kept, 1]], allow_singular=True, seed=1)
    expected = (special.ndtr(second) if kept == 1 else pair.cdf([first, second])) / special.ndtr(first)
    assert failure(posterior(structure, [(1, 9, "failed", action)]), 1, 16)[0] == pytest.approx(expected, rel=3e-3)


def test_a_crack_may_start_beyond_the_critical_size():
    structure = certain(
        initial_size_mm={"dist": "exponential", "mean": 0.5}, critical_size_mm=2, paris_c=lognormal(2.2e-12, 0.05)
    )
    assert failure(posterior(structure), 1, 0)[0] == pytest.approx(np.exp(-4), rel=0.02)


def test_certain_inputs_fail_on_the_day():
    assert failure(posterior(certain(), [(1, 5, 1.2)]), 1, LIFE - 1e-3, LIFE + 1e-3) == pytest.approx([0, 1], abs=1e-12)


def test_the_fan_follows_the_quantiles_of_the_rate():
    fan = detail(posterior(certain(paris_c=lognormal(2.2e-12, 0.5)))).growth
    ages = np.array(fan.age_years)
    for sizes, share in ((fan.p05_mm, 0.05), (fan.median_mm, 0.5), (fan.p95_mm, 0.95)):
        expected = size_at(ages, special.ndtri(share))
        assert np.array(sizes) ** -0.5 == pytest.approx(expected**-0.5, abs=0.02)
    assert fan.critical_size_mm == 50


def test_the_fan_passes_through_a_precise_measurement():
    fan = detail(posterior(side_shell(method={"sizing_sd_mm": 0.1}), [(1, 10, 30.0)], level=0)).growth
    at = fan.age_years.index(10)
    assert (fan.p05_mm[at], fan.median_mm[at], fan.p95_mm[at]) == pytest.approx((29.836, 30, 30.164), abs=0.04)


def brace_log_rates():
    """Values of ln rate and their prior weights. It is normal but for the spectrum's shape."""
    scores, log_rates, variance = np.linspace(-8, 8, 161), np.linspace(-20, 30, 1000), np.log1p(0.01)
    means = -29.97 + np.log(5e6) + 3.1 * (1.6 - variance + np.log(np.pi) / 2)
    means += special.gammaln(1 + 3.1 / (0.8 + 0.08 * scores))
    sd = np.sqrt(0.5095**2 + 3.1**2 * (0.22**2 + 2 * variance))
    return log_rates, stats.norm.pdf(log_rates[:, None], means, sd) @ stats.norm.pdf(scores)


def test_the_tail_of_a_repaired_brace():
    """Its two lives have one rate, and initial sizes with a common part."""
    log_rates, prior = brace_log_rates()
    growth = 0.55 * np.exp(log_rates)[:, None]
    sizes, common = np.linspace(0.02, 6, 200), np.linspace(-8, 8, 41) * np.sqrt(0.3)
    scores = -special.ndtri_exp(-((sizes**-0.55 + 20 * growth) ** (-1 / 0.55)) / 0.11)
    likelihood = -np.expm1(-0.51282 * sizes) * stats.norm.pdf(sizes, 2.5, 0.5) * np.gradient(scores, axis=1)
    weights = np.einsum("rs,rsc->rc", likelihood, np.exp(-((scores[..., None] - common) ** 2) / 1.4))
    weights *= np.outer(prior, stats.norm.pdf(common, 0, np.sqrt(0.3)))
    expected = []
    for years in (1.2, 3, 20):
        needed = -special.ndtri_exp(-((10**-0.55 + growth * years) ** (-1 / 0.55)) / 0.11)
        expected.append(np.average(special.ndtr((common - needed) / np.sqrt(0.7)), weights=weights))
    updated = posterior(braces(members=2), [(2, 20, 2.5, "repaired")])
    assert expected[0] < 2e-7
    assert failure(updated, 2, 21.2, 23, 40) == pytest.approx(expected, rel=5e-3)


def test_the_tail_of_a_new_brace():
    log_rates, prior = brace_log_rates()
    ages = np.array([0.15, 3, 50, 1000])
    needed = (10**-0.55 + 0.55 * np.outer(ages, np.exp(log_rates))) ** (-1 / 0.55)
    expected = np.exp(-needed / 0.11) @ prior / prior.sum()
    assert expected[0] < 2e-7
    assert failure(posterior(braces()), 1, *ages) == pytest.approx(expected, rel=3e-3)
