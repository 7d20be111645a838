"""The initiation model against closed forms, adaptive quadrature of the report's equations, and its tables."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from beachmark.engine.assessment.assess import assess
from beachmark.engine.inspection.record import Record
from beachmark.engine.reliability.due_dates import next_inspection
from beachmark.engine.updating.posterior import Posterior
from tests.engine.builders import example, hull, seen, uniform

PERFECT = {"visual": {"pod": {"curve": "step", "threshold_mm": 0}}}


def member_reliability(age, shape=2, scale=30, r=-7.5, q=0.9):
    """Equation 3.24."""

    def survives(start):
        after = (math.exp(min(q * (age - start), 300) + r) - math.exp(r)) / q
        return stats.weibull_min.pdf(start, shape, scale=scale) * math.exp(-start * math.exp(r) - after)

    uncracked = stats.weibull_min.sf(age, shape, scale=scale) * math.exp(-age * math.exp(r))
    return uncracked + integrate.quad(survives, max(age - 20, 0), age, epsabs=1e-13, limit=200)[0]


@pytest.mark.parametrize("shape", [0.4, 1, 1.5, 2, 8])
def test_a_new_member_follows_equation_3_24(shape):
    ages = [0.5, 4.9, 12, 40]
    result = assess(hull(members=1, initiation_shape=shape, life=1), at_years=ages)
    for at, age in zip(result.at, ages, strict=True):
        assert at.failure_probability == pytest.approx(1 - member_reliability(age, shape), rel=2e-4)


def test_the_first_inspection_is_where_a_hundred_members_reach_the_target():
    exact = optimize.brentq(lambda age: member_reliability(age) ** 100 - 0.8, 1, 10)
    result = assess(hull(life=5))
    assert result.next_inspection.age_years == pytest.approx(exact, abs=1e-4)
    assert str(result.next_inspection.date) == "2003-12-25"


def test_remaining_life_has_the_moments_of_the_reliability_curve():
    life = assess(hull(members=1, life=1)).members["A-1"].remaining_life_years
    ages = np.linspace(0, 150, 151)
    reliability = np.array([member_reliability(age) for age in ages])
    mean = integrate.simpson(reliability, x=ages)
    assert life.mean == pytest.approx(mean, rel=1e-3)
    assert life.sd == pytest.approx(math.sqrt(integrate.simpson(2 * ages * reliability, x=ages) - mean**2), rel=3e-3)
    for share, age in ((0.05, life.p05), (0.5, life.median), (0.95, life.p95)):
        assert 1 - member_reliability(age) == pytest.approx(share, abs=1e-3)


def test_a_constant_hazard_gives_an_exponential_life_and_its_annual_probability():
    structure = hull(members=3, log_hazard=math.log(1e-7), hazard_growth_per_year=0, life=50)
    result = assess(structure, at_years=[0.25, 30])
    assert result.at[0].annual_failure_probability == pytest.approx(3e-7, rel=1e-5)  # Scaled to a whole year.
    assert result.at[1].annual_failure_probability == pytest.approx(3e-7, rel=1e-5)
    assert result.at[1].failure_probability == pytest.approx(9e-6, rel=1e-5)
    life = result.members["A-1"].remaining_life_years
    assert life.p05 == pytest.approx(-1e7 * math.log(0.95), rel=5e-3)
    assert (life.mean, life.p95) == (None, None)


def test_a_perfect_method_gives_the_posterior_of_interval_censored_weibull_data():
    cracks = {2: 3, 4: 9, 7: 14}
    findings, number = [], 0
    for age, count in cracks.items():
        findings += [seen(f"A-{number + i + 1}", age, "crack", action="replaced") for i in range(count)]
        number += count
        findings += [seen(f"A-{i + 1}", age) for i in range(number, 40)]
    priors = {"initiation_shape": uniform(0.5, 4), "initiation_scale_years": uniform(3, 15)}
    structure = hull(members=40, methods=PERFECT, log_hazard=-30, hazard_growth_per_year=0, **priors)
    shape, scale = np.meshgrid(np.linspace(0.5, 4, 801)[1::2], np.linspace(3, 15, 801)[1::2])
    left = [np.exp(-((age / scale) ** shape)) for age in (0, 2, 4, 7)]
    weights = (left[0] - left[1]) ** 3 * (left[1] - left[2]) ** 9 * (left[2] - left[3]) ** 14 * left[3] ** 14
    weights /= weights.sum()
    result = assess(structure, findings)
    for key, values in (("initiation_shape", shape), ("initiation_scale_years", scale)):
        summary, mean = result.groups["A"].parameters[key], (weights * values).sum()
        assert summary.mean == pytest.approx(mean, rel=1e-3)
        assert summary.sd == pytest.approx(math.sqrt((weights * (values - mean) ** 2).sum()), rel=5e-3)
        assert weights[values < summary.p05].sum() == pytest.approx(0.05, abs=4e-3)
        assert weights[values < summary.p95].sum() == pytest.approx(0.95, abs=4e-3)
    heat_map = result.history[-1].densities["A"].heat_maps[0]
    shape, scale = np.meshgrid(heat_map.x, heat_map.y)
    left = [np.exp(-((age / scale) ** shape)) for age in (0, 2, 4, 7)]
    density = (left[0] - left[1]) ** 3 * (left[1] - left[2]) ** 9 * (left[2] - left[3]) ** 14 * left[3] ** 14
    assert np.array(heat_map.density) == pytest.approx(density / density.max(), abs=0.02)


@pytest.mark.parametrize(("after", "printed"), [(7.8, 9.6), (11.2, 12.9), (16.6, 18.4), (21.8, 23.5)])
def test_later_inspections_of_table_3_6_are_met_within_the_report_s_step_error(after, printed):
    structure, findings = example("ssc355-case4")
    record = Record(structure, [finding for finding in findings if finding.age_years <= after])
    assert next_inspection(Posterior.of(record)).age_years == pytest.approx(printed, abs=0.25)
