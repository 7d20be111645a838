"""The S-N side, against closed forms and plain Monte Carlo."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

from beachmark.engine.calibration.sn_model import SnModel
from beachmark.engine.errors import InputError
from beachmark.engine.inputs.calibration import Assumptions
from beachmark.engine.inputs.sn_curves import SnCurve
from beachmark.engine.inputs.sn_library import LIBRARIES
from tests.engine.calibration.builders import detail

PRESETS = LIBRARIES["DNV"].curves
ONE_SLOPE = SnCurve(name="own", slope=3, log_a=12)
AGES = np.array([1.0, 5, 25])


def cycles_to_failure(curve, stress):
    return np.maximum(10**curve.log_a / stress**curve.slope, 10**curve.second_log_a / stress**curve.second_slope)


@pytest.mark.parametrize(("scale", "shape"), [(3, 0.7), (12, 1), (40, 1.3)])
def test_the_damage_of_a_spectrum_is_the_integral_over_its_ranges(scale, shape):
    curve, ranges = PRESETS["D", "cathodic_protection"], np.geomspace(1e-3, 5000, 20_000)
    density = stats.weibull_min.pdf(ranges, shape, scale=scale)
    expected = integrate.trapezoid(density / cycles_to_failure(curve, ranges), ranges)
    assert math.exp(curve.log_damage(np.log(scale), shape)) == pytest.approx(expected, rel=1e-5)


def test_one_slope_gives_the_lognormal_format():
    model = SnModel(ONE_SLOPE, Assumptions())
    miner, stress, scatter = math.log(1.09), math.log(1 + 0.22**2), 0.2 * math.log(10)
    median = math.log(80) + 2 * scatter - miner / 2 + 3 * stress / 2
    expected = (median - np.log(AGES)) / math.sqrt(miner + scatter**2 + 9 * stress)
    assert model.index(model.log_scales([detail(80)]), AGES)[0] == pytest.approx(expected, abs=1e-6)


def test_with_only_the_scatter_of_n_the_design_life_has_an_index_of_two():
    model = SnModel(PRESETS["F", "air"], Assumptions(miner_cov=0, stress_cov=0))
    lives = np.array([0.1, 30, 1e9])
    assert np.diag(model.index(model.log_scales([detail(life) for life in lives]), lives)) == pytest.approx(2)


def test_two_slopes_match_simulated_miner_sums():
    curve, rng, count = PRESETS["F", "air"], np.random.default_rng(1), 400_000
    model = SnModel(curve, Assumptions(stress_is="weibull_scale", weibull_shape=0.9))

    def lognormal(cov):
        return rng.lognormal(-math.log1p(cov**2) / 2, math.sqrt(math.log1p(cov**2)), count)

    errors, ranges = np.linspace(0.2, 3.5, 300), np.geomspace(1e-2, 300, 3000)
    density = stats.weibull_min.pdf(ranges, 0.9, scale=9)
    damage = integrate.trapezoid(density / cycles_to_failure(curve, errors[:, None] * ranges), ranges)
    yearly = 5e6 * np.exp(np.interp(lognormal(0.22), errors, np.log(damage))) / 10 ** rng.normal(0.4, 0.2, count)
    simulated = (yearly[:, None] * AGES[1:] > lognormal(0.3)[:, None]).mean(axis=0)
    found = special.ndtr(-model.index(model.log_scales([detail(None, stress_mpa=9)]), AGES[1:])[0])
    assert simulated.min() * count > 500
    assert (np.abs(found - simulated) < 4 * np.sqrt(simulated / count)).all()


@pytest.mark.parametrize(
    ("given", "thickness", "scale"),
    [
        ({"stress_is": "weibull_scale"}, 16, 100),
        ({"stress_is": "weibull_scale"}, 50, 100 * 2**0.25),
        ({"stress_is": "weibull_scale", "thickness_exponent": 0}, 50, 100),
        ({"stress_is": "weibull_scale", "reference_thickness_mm": 16}, 32, 100 * 2**0.25),
        ({"stress_is": "largest_range", "weibull_shape": 0.5}, 25, 100 / math.log(1e8) ** 2),
        ({"stress_is": "equivalent_range"}, 25, 100 / 6 ** (1 / 3)),
    ],
)
def test_a_stress_is_read_as_its_kind_and_corrected_for_thickness(given, thickness, scale):
    found = SnModel(ONE_SLOPE, Assumptions(**given)).log_scales([detail(None, stress_mpa=100, thickness_mm=thickness)])
    assert math.exp(found[0]) == pytest.approx(scale)


def test_a_given_life_is_not_corrected_for_thickness_again():
    thin, thick = SnModel(ONE_SLOPE, Assumptions()).log_scales([detail(thickness_mm=t) for t in (10, 80)])
    assert thin == thick


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ({"second_slope": 5}, "both"),
        ({"second_slope": 3, "second_log_a": 15}, "above"),
        ({"second_slope": 5, "second_log_a": 25}, "meet"),
    ],
)
def test_a_curve_whose_lines_do_not_fit_together_is_refused(second, message):
    with pytest.raises(InputError, match=message):
        SnCurve.parse({"name": "own", "slope": 3, "log_a": 12} | second)
