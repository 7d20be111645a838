"""Weld toes, several slopes, load periods and the stages around them, against cycle-by-cycle integration."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from beachmark.engine.errors import InputError
from beachmark.engine.fracture.law import ByLength, Service
from beachmark.engine.fracture.paris import ParisLaw
from tests.engine.welds import weld_group, welds

TOE = {"case": "weld_toe", "thickness_mm": 25, "attachment_length_mm": 25, "bending_share": 0.5}
CERTAIN = {"initial_size_mm": 0.15, "paris_c": 2e-13, "geometry_factor": 1, "stress_model_factor": 1}
SPECTRUM = {"stress_range_mpa": None, "stress_weibull_scale_mpa": 14, "stress_weibull_shape": 0.8}
TWO_SLOPES = {
    "paris_c": 5.86e-13,
    "paris_m": 2.88,
    "lower_stage": {"paris_m": 5.1, "transition_mpa_sqrt_mm": 196},
    "threshold_mpa_sqrt_mm": 63,
}
PERIODS = [
    {"from_years": 2, "stress_factor": 1.3},
    {"from_years": 4, "cycles_factor": 0},
    {"from_date": "2005-01-01", "stress_factor": 0.9, "cycles_factor": 1.5},
]
HISTOGRAM = {"ranges_mpa": [90, 10, 0, 40], "counts": [1, 60, 100, 12]}
TABLE = {"intensities_mpa_sqrt_mm": [50, 150, 800], "speeds_mm": [1e-8, 1e-6, 1e-4]}


def group(**keys):
    return welds(weld_group(**{"stress": 30, **CERTAIN, **keys})).groups["A"]


def crack_of(service=None, values=None, **keys):
    return ParisLaw(group(**keys)).crack(values or {}, service or Service())


def test_a_weld_toe_gives_the_published_check():
    crack = crack_of(geometry=TOE, stress=100, cycles_per_year=1e6)
    depths = np.array([1, 5, 12.5, 20])
    assert crack.years_to(depths) == pytest.approx([0.9683, 1.8400, 2.2086, 2.3110], rel=1.5e-3)
    assert crack.shape.length_mm(depths) == pytest.approx([4.1, 31.4, 101.1, 202.2], rel=2e-3, abs=0.05)
    assert crack.size_mm(crack.years_to(depths)) == pytest.approx(depths, rel=1e-9)
    assert ByLength(crack).size_mm(ByLength(crack).years_to(np.array([3.0, 60]))) == pytest.approx([3, 60], rel=1e-9)


def speed_of_one_cycle(inputs, intensities):
    if table := inputs.growth_table:
        x, y = np.log(table.intensities_mpa_sqrt_mm), np.log(table.speeds_mm)
        x, y = [x[0] - 50, *x, x[-1] + 50], [y[0] - 50 * table.slopes[0], *y, y[-1] + 50 * table.slopes[-1]]
        speeds = np.exp(np.interp(np.log(intensities + 1e-20), x, y))
    else:
        speeds = inputs.paris_c * intensities**inputs.paris_m
    if lower := inputs.lower_stage:
        knee = lower.transition_mpa_sqrt_mm
        lower_c = lower.paris_c or inputs.paris_c * knee ** (inputs.paris_m - lower.paris_m)
        speeds = np.minimum(speeds, lower_c * intensities**lower.paris_m)
    return speeds * (intensities >= inputs.threshold_mpa_sqrt_mm)


def integrated(inputs, start):
    """The times from `start` to depths of 1, 8 and 20 mm, and the lengths then, by an ODE in time."""
    ranges, shares = np.array([inputs.stress_range_mpa or 0]), np.ones(1)
    if inputs.stress_histogram:
        ranges, shares = np.array(inputs.stress_histogram.ranges_mpa), np.array(inputs.stress_histogram.counts)
    elif inputs.stress_weibull_shape:
        ranges = np.geomspace(0.1, 2000, 6000)
        shares = ranges * stats.weibull_min.pdf(
            ranges, inputs.stress_weibull_shape, scale=inputs.stress_weibull_scale_mpa
        )
        shares = np.append(shares, 0) * math.log(ranges[1] / ranges[0])
        ranges, shares[-1] = np.append(ranges, 0), 1 - shares.sum()

    def rates(years, sizes):
        _, stress, cycles = max([(0, 1, 1), *(load for load in inputs.loads if load.from_years <= start + years)])
        depth = np.clip(sizes[0], 0.1, 24.9)
        factors = (
            inputs.geometry.factors(np.array(depth), np.array(depth / max(sizes[1], 0.1)))
            if inputs.geometry
            else (1, 1)
        )
        intensities = np.outer(factors, stress * ranges) * math.sqrt(math.pi * depth)
        return 5e6 * cycles * speed_of_one_cycle(inputs, intensities) @ shares / shares.sum()

    events = [lambda _, sizes, depth=depth: sizes[0] - depth for depth in (1, 8, 20)]
    events[-1].terminal = True
    solution = integrate.solve_ivp(
        rates, (0, 1e4), [0.15, 0.15 / 0.62], events=events, rtol=1e-6, atol=1e-9, max_step=0.5
    )
    return np.ravel(solution.t_events), 2 * np.array(solution.y_events)[:, 0, 1]


@pytest.mark.parametrize("geometry", [None, TOE, TOE | {"attachment_length_mm": 200, "bending_share": 0}], ids=str)
@pytest.mark.parametrize(
    "keys",
    [
        TWO_SLOPES | {"stress_range_mpa": 50, "threshold_mpa_sqrt_mm": 30, "load_periods": PERIODS},
        {"paris_m": 3.4, "paris_c": 3e-14, "load_periods": PERIODS},
        TWO_SLOPES | SPECTRUM,
        TWO_SLOPES | SPECTRUM | {"load_periods": PERIODS, "lower_stage": {"paris_m": 5.1, "paris_c": 2e-17}},
        TWO_SLOPES | {"stress_range_mpa": None, "stress_histogram": HISTOGRAM, "threshold_mpa_sqrt_mm": 0},
        SPECTRUM | {"paris_c": None, "paris_m": None, "growth_table": TABLE, "threshold_mpa_sqrt_mm": 40},
    ],
    ids=["stepped", "periods", "two slopes", "two slopes and periods", "histogram", "table"],
)
def test_growth_matches_an_integration_in_time(geometry, keys):
    years, lengths = integrated(group(geometry=geometry, **keys), start=1.0)
    crack, depths = crack_of(Service(start_years=1.0), geometry=geometry, **keys), np.array([1.0, 8, 20])
    assert crack.years_to(depths) == pytest.approx(years, rel=0.01)
    assert crack.life_years - crack.years_to(8.0) == pytest.approx(years[2] - years[1], rel=0.01)
    assert crack.size_mm(crack.years_to(depths)) == pytest.approx(depths, rel=1e-7)
    if geometry:
        assert crack.shape.length_mm(depths) == pytest.approx(lengths, rel=0.01)
        assert crack.shape.depth_mm(crack.shape.length_mm(depths)) == pytest.approx(depths, rel=1e-7)


def test_a_weld_toe_with_m_uncertain_matches_each_m_alone():
    exponents, unsure = [2.73, 3.0, 3.41], {"dist": "normal", "mean": 3, "sd": 0.1}
    together = crack_of(values={"paris_m": np.array(exponents)}, geometry=TOE, paris_m=unsure)
    alone = [crack_of(geometry=TOE, paris_m=m) for m in exponents]
    assert together.life_years == pytest.approx([float(each.life_years) for each in alone], rel=1e-3)
    assert together.shape.length_mm(np.array(6.0)) == pytest.approx(
        [float(c.shape.length_mm(np.array(6.0))) for c in alone], rel=1e-3
    )


def test_nothing_grows_below_the_threshold_until_the_load_rises():
    keys = {"stress": 80, "threshold_mpa_sqrt_mm": 63}
    assert crack_of(**keys).life_years > 1e30
    assert crack_of(**keys).size_mm(500.0) == pytest.approx(0.15)
    raised = crack_of(**keys, load_periods=[{"from_years": 10, "stress_factor": 1.5}])
    assert raised.life_years == pytest.approx(10 + crack_of(stress=120).life_years)


def test_a_preset_at_two_standard_deviations_gives_the_upper_lines():
    preset = group(law_preset="bs7910_air", paris_c=None, paris_m=None, **SPECTRUM)
    found = ParisLaw(preset).crack({"paris_c": preset.priors()["paris_c"].value(np.array(2.0))})
    upper = TWO_SLOPES | {"paris_c": 1.29e-12, "lower_stage": {"paris_m": 5.1, "paris_c": 2.10e-17}}
    assert found.life_years == pytest.approx(crack_of(**upper, **SPECTRUM).life_years)


def test_only_new_material_has_an_initiation_period_and_loads_do_not_scale_it():
    periods = [{"from_years": 0, "stress_factor": 2}, {"from_years": 7, "stress_factor": 0.5}]
    new, plain = crack_of(initiation_years=7, load_periods=periods), crack_of(stress=15)
    assert new.life_years == pytest.approx(7 + plain.life_years)
    assert new.size_mm(np.array([6.99, 7])) == pytest.approx([0, 0.15])
    assert crack_of(Service(repaired=True), stress=15, initiation_years=7).life_years == pytest.approx(plain.life_years)


@pytest.mark.parametrize("shape", [{"geometry": TOE}, {"dimension": "depth", "aspect_ratio": 0.2}])
def test_a_crack_through_the_wall_grows_on_as_a_centre_crack(shape):
    methods = {"mpi": {"pod": {"curve": "step", "threshold_mm": 1}, "sees": "depth"}}
    surface, whole = (
        ParisLaw(welds(weld_group(**CERTAIN, **shape, critical_size_mm=25, **more), methods=methods).groups["A"]).crack(
            {}
        )
        for more in ({}, {"critical_length_mm": 600})
    )
    length = 125 if "dimension" in shape else surface.shape.length_mm(np.array(25.0))
    years = 2 * ((length / 2) ** -0.5 - 300**-0.5) / (5e6 * 2e-13 * (16 * math.sqrt(math.pi)) ** 3)
    assert whole.life_years == pytest.approx(surface.life_years + years)
    assert whole.size_mm(whole.life_years) == pytest.approx(25 * 600 / length)
    assert whole.years_to(whole.size_mm(surface.life_years + np.array([-1, years / 2]))) == pytest.approx(
        surface.life_years + np.array([-1, years / 2])
    )


STEEL = {"yield_strength_mpa": 355, "tensile_strength_mpa": 490, "toughness_mpa_sqrt_mm": 2000}


def test_the_fracture_check_finds_where_the_assessment_point_meets_the_line():
    """In a wide plate, Lr = 200/355 at any size, and Kr = (200 + 100)·√(πa)/2000."""
    ratio, mu = 200 / 355, 0.001 * 207_000 / 355
    limit = (1 + ratio**2 / 2) ** -0.5 * (0.3 + 0.7 * math.exp(-mu * ratio**6))
    check = STEEL | {"peak_stress_mpa": 200, "residual_stress_mpa": 100}
    assert crack_of(fracture_check=check).critical_size_mm == pytest.approx(
        (limit * 2000 / 300) ** 2 / math.pi, rel=3e-3
    )
    assert crack_of(fracture_check=check | {"peak_stress_mpa": 20}).critical_size_mm == 20


def test_a_tough_plate_fails_when_its_ligament_collapses():
    check = STEEL | {"toughness_mpa_sqrt_mm": 1e5, "peak_stress_mpa": 300, "residual_stress_mpa": 0}
    crack = crack_of(geometry=TOE | {"bending_share": 0}, fracture_check=check)
    depth, half = crack.critical_size_mm, crack.shape.length_mm(crack.critical_size_mm) / 2
    assert 300 / (1 - depth / 25 / (1 + 25 / half)) == pytest.approx((355 + 490) / 2, rel=3e-3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"geometry": TOE | {"initial_a_over_c": 1.2}}, r"initial_a_over_c.*\b1\b"),
        ({"geometry": TOE, "critical_size_mm": 26}, r"critical_size_mm \(26\) is beyond the 25 mm"),
        ({"geometry": TOE, "aspect_ratio": 0.2}, "a shape of its own"),
        ({"load_periods": PERIODS[::-1]}, r"groups.A.load_periods: each must start after.*number 2 starts at 4 years"),
        ({"load_periods": [{"from_date": "1999-01-01"}]}, "before commissioning"),
        (
            {"stress_range_mpa": None, "stress_histogram": {"ranges_mpa": [5, 0], "counts": [0, 3]}},
            "histogram is empty",
        ),
        ({"stress_histogram": HISTOGRAM}, "either stress_range_mpa"),
        ({"law_preset": "bs7910_air"}, "remove paris_c, paris_m"),
        ({"paris_m": None}, "paris_m: it is required"),
        ({"lower_stage": {"paris_m": 2, "paris_c": 1e-11}}, "must be above the upper stage's 3"),
        ({"critical_length_mm": 300}, "needs a weld toe"),
        ({"geometry": TOE, "critical_length_mm": 300}, "must be the thickness"),
        (
            {"fracture_check": STEEL | {"peak_stress_mpa": 450, "residual_stress_mpa": 0}},
            "breaks a member with the initial",
        ),
        ({"common": "waves"}, "no common cause 'waves'"),
    ],
)
def test_inputs_out_of_range_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        group(**keys)
