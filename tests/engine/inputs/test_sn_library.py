"""The presets against figures of their standards that they were not built from."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

from beachmark.engine.calibration.report import calibration_report
from beachmark.engine.calibration.sn_model import SnModel
from beachmark.engine.inputs.calibration import Assumptions
from beachmark.engine.inputs.sn_library import LIBRARIES
from tests.engine.calibration.builders import built, detail, row

WITH_A_KNEE = [(key, curve) for key, each in LIBRARIES.items() for curve in each.curves.values() if curve.second_slope]


def cycles(curve, stress):
    lines = [(curve.slope, curve.log_a), *[(curve.second_slope, curve.second_log_a)] * bool(curve.second_slope)]
    life = np.max([10**log_a / stress**slope for slope, log_a in lines], axis=0)
    return np.where(stress < (curve.cutoff_mpa or 0), np.inf, life)


def test_the_lines_of_each_preset_meet_at_the_published_knee():
    for standard, curve in WITH_A_KNEE:
        protected = standard == "DNV" and curve.environment == "cathodic_protection"
        knee = 5e6 if standard == "Eurocode" else (1.8e6 if curve.name == "T" else 1e6) if protected else 1e7
        upper = (10**curve.log_a / knee) ** (1 / curve.slope)
        assert (10**curve.second_log_a / knee) ** (1 / curve.second_slope) == pytest.approx(upper, rel=3e-3), curve
    assert len(WITH_A_KNEE) == 80


@pytest.mark.parametrize(
    ("standard", "name", "environment", "stress", "expected"),
    [
        ("DNV", "D", "free_corrosion", 100, 10**12.164 / 3 / 100**3),  # A third of the life in air.
        ("DNV", "T", "air", 67.09, 1e7),
        ("BS 7608", "F2", "air", 35.05, 1e7),
        ("BS 7608", "D", "free_corrosion", 10, 1.519e12 / 2 / 10**3),
        ("IACS", "C", "air", 78.2, 1e7),
        ("IACS", "B", "free_corrosion", 50, 10**15.0055 / 2 / 50**4),
        ("Eurocode", "71", "air", 71, 2e6),
        ("Eurocode", "71", "air", 0.737 * 71, 5e6),
        ("Eurocode", "71", "air", 0.405 * 71, 1e8),
        ("Eurocode", "71", "air", 0.404 * 71, math.inf),
        ("IIW", "90", "air", 0.585 * 90, 1e7),
        ("AASHTO", "B'", "air", 100, 20.0e11 / 100**3),
    ],
)
def test_points_of_the_curves(standard, name, environment, stress, expected):
    assert cycles(LIBRARIES[standard].curves[name, environment], stress) == pytest.approx(expected, rel=1e-2)


@pytest.mark.parametrize(("scale", "shape"), [(3, 0.7), (2, 1), (40, 1.3)])
def test_ranges_below_the_cut_off_do_no_damage(scale, shape):
    curve = LIBRARIES["Eurocode"].curves["71", "air"]
    ranges = np.geomspace(curve.cutoff_mpa, 5000, 40_000)
    expected = integrate.trapezoid(stats.weibull_min.pdf(ranges, shape, scale=scale) / cycles(curve, ranges), ranges)
    assert math.exp(curve.log_damage(np.log(scale), shape)) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("shape", [0.5, 1, 4])
def test_a_life_gives_its_scale_on_a_curve_with_a_cut_off(shape):
    model = SnModel(LIBRARIES["Eurocode"].curves["71", "air"], Assumptions(weibull_shape=shape))
    lives = [0.1, 60, 1e9]
    assert np.exp(model.log_design_life(model.log_scales([detail(life) for life in lives]))) == pytest.approx(lives)


def test_the_reliability_on_a_curve_with_a_cut_off_matches_simulated_miner_sums():
    curve, rng, count = LIBRARIES["Eurocode"].curves["71", "air"], np.random.default_rng(1), 400_000

    def lognormal(cov):
        return rng.lognormal(-math.log1p(cov**2) / 2, math.sqrt(math.log1p(cov**2)), count)

    errors, ranges = np.linspace(0.2, 3.5, 300), np.geomspace(curve.cutoff_mpa, 1500, 3000)
    density = stats.weibull_min.pdf(ranges, 1, scale=9 * errors[:, None])
    damage = integrate.trapezoid(density / cycles(curve, ranges), ranges)
    yearly = 5e6 * np.exp(np.interp(lognormal(0.22), errors, np.log(damage))) / 10 ** rng.normal(0.4, 0.2, count)
    ages = np.array([12.0, 25])
    simulated = (yearly[:, None] * ages > lognormal(0.3)[:, None]).mean(axis=0)
    found = special.ndtr(-SnModel(curve, Assumptions()).index(np.log([9.0]), ages)[0])
    assert simulated.min() * count > 500
    assert (np.abs(found - simulated) < 4 * np.sqrt(simulated / count)).all()


def test_a_curve_brings_its_own_scatter_and_reference_thickness():
    model = SnModel(LIBRARIES["BS 7608"].curves["E", "air"], Assumptions(miner_cov=0, stress_cov=0))
    assert model.thickness_factor(32) == pytest.approx(2**0.25)
    mean_life = 30 * 10 ** (2 * 0.2509)
    assert model.index(model.log_scales([detail(30)]), np.array([30, mean_life]))[0] == pytest.approx([2, 0], abs=1e-6)


def test_one_name_in_two_standards_makes_two_groups_and_each_says_its_source():
    structure = built(
        {"a": row(curve="E"), "b": row(curve="E", standard="aashto"), "c": row(curve="71", standard="EC3")}
    )
    assert list(structure.groups) == ["Deck (E, air, 20 mm)", "Deck (AASHTO E, air, 20 mm)", "Deck (71, air, 20 mm)"]
    report = calibration_report(structure)
    assert [each.edition in report.provenance for each in LIBRARIES.values()] == [True, False, False, True, False, True]
    assert report.largest_gap < 0.1
