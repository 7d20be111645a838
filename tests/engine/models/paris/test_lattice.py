"""The lattice, against plain Monte Carlo and against the lines, with which it shares no nodes."""

import numpy as np
import pytest
from scipy import special

from beachmark.engine.assessment.assess import assess
from beachmark.engine.errors import ImpossibleFindingError
from beachmark.engine.inspection.record import Record
from beachmark.engine.models.paris import posterior as paris
from beachmark.engine.models.paris.lattice import interpolation
from beachmark.engine.reliability.remaining_life import remaining_lives
from beachmark.engine.reliability.system import curve
from beachmark.engine.updating.posterior import Posterior
from tests.engine.builders import codes
from tests.engine.models.paris.cases import braces, failure, findings, lognormal, posterior, sharing
from tests.engine.models.paris.monte_carlo import Simulation
from tests.engine.models.paris.test_against_simulation import CASES, MISS, agrees, pair

UNTIDY = [
    *[(1, 0, MISS), (1, 20, MISS)],
    *[(2, 10, MISS), (2, 20, 1.2, "repaired"), (2, 25, MISS), (2, 30, "crack", "replaced")],
    *[(3, 15, "failed", "replaced"), (3, 30, MISS)],
    *[(4, 20, 1.0), (4, 25, MISS), (4, 30, 1.8)],
    *[(5, 10, MISS, "replaced"), (5, 20, "crack"), (5, 30, 2.5, "repaired")],
    *[(6, 10, MISS), (6, 30, "failed")],
]
SHARP_POD = {"pod": {"curve": "lognormal", "mu": 0.5, "sigma": 0.4, "ceiling": 0.95}}
AGAINST_LINES = {
    "partly shared": ({}, UNTIDY),
    "own stresses": ({"stress_factors": {"G-1": 0.2, "G-2": 1.2, "G-3": 1.3}, "shared": sharing(0)}, UNTIDY),
    "geometry": ({"geometry": {"case": "edge_crack", "width_mm": 25}, "method": SHARP_POD}, UNTIDY[:8]),
    "only C is own": ({"stress_weibull_scale_mpa": 5, "paris_m": 1.8, "paris_c": lognormal(5e-12, 0.6)}, UNTIDY[6:8]),
    "exact sizes": ({"method": {"sizing_sd_mm": 0}}, UNTIDY[:8]),
}


@pytest.fixture
def on_lattice(monkeypatch):
    monkeypatch.setattr(paris, "_FEWEST_ON_A_LATTICE", 2)


def left_to_the_lines(updated):
    return len(updated.groups["G"].model._lattice.others)


@pytest.mark.usefixtures("on_lattice")
@pytest.mark.parametrize("name", ["partly shared", "renewed twice", "uncertain POD", "own stresses"])
def test_against_simulation(name):
    make, rows, age = CASES[name]
    structure = make()
    updated, simulation = posterior(structure, rows), Simulation(structure, rows, common=12_000, own=12)
    assert left_to_the_lines(updated) == 0
    assert agrees(curve(updated, np.array([float(age)])).reliability[0], simulation.reliability(age))
    for index in range(structure.groups["G"].members):
        assert agrees(failure(updated, index + 1, age)[0], simulation.member_failure(index, age))


@pytest.mark.parametrize("name", AGAINST_LINES)
def test_against_the_lines(name, monkeypatch):
    changes, rows = AGAINST_LINES[name]
    structure, ages = pair(**{"members": 7, "cycles_per_year": 5e7, **changes}), np.array([30.2, 32, 45, 200])

    def results():
        updated = posterior(structure, rows)
        state = updated.groups["G"]
        medians = [life.summary.median for life in remaining_lives(state, state.cohorts, 30)]
        probabilities = [*state.members_failure(state.cohorts, ages), curve(updated, ages).annual_failure_probability]
        return updated, np.array(probabilities), medians

    _, expected, expected_medians = results()
    monkeypatch.setattr(paris, "_FEWEST_ON_A_LATTICE", 2)
    updated, probabilities, medians = results()
    assert left_to_the_lines(updated) == 0
    assert probabilities == pytest.approx(expected, rel=0.01, abs=2e-9)
    assert medians == pytest.approx(expected_medians, rel=0.01)


@pytest.mark.usefixtures("on_lattice")
def test_a_new_member_s_tail_follows_the_closed_form():
    """With m = 2 the life is ln(critical / initial size) over a lognormal rate, and a crack may start too large."""
    structure = pair(
        paris_m=2,
        initial_size_mm=lognormal(0.2, 0.8),
        paris_c=lognormal(1e-12, 0.5),
        stress_weibull_scale_mpa=None,
        stress_weibull_shape=None,
        stress_range_mpa=10,
        stress_model_factor=1,
        intensity_model_factor=1,
        stress_factors={"G-2": 2},
    )
    updated, ages = posterior(structure), np.array([0, 1e-3, 0.1, 3, 30, 100])
    scores = np.linspace(-9, 9, 20001)
    log_ratios = np.log(10 / 0.2) - (1e-12 * 1e8 * 100 * np.pi) * np.exp(0.5 * scores) * ages[:, None]
    expected = special.ndtr(-log_ratios / 0.8) @ special.softmax(-(scores**2) / 2)
    assert expected[0] < 1e-6
    assert left_to_the_lines(updated) == 0
    assert failure(updated, 1, *ages) == pytest.approx(expected, rel=0.005)


def test_the_annual_probability_holds_where_failure_is_all_but_certain(monkeypatch):
    structure = pair(paris_c=lognormal(1e-13, 0.3), stress_weibull_scale_mpa=5, stress_weibull_shape=0.8)
    rows, ages = [(1, 30, 5.0)], np.array([36.0, 45, 55, 2000])
    expected = curve(posterior(structure, rows), ages)
    monkeypatch.setattr(paris, "_FEWEST_ON_A_LATTICE", 2)
    forecast = curve(posterior(structure, rows), ages)
    assert 1e-12 < forecast.reliability[2] < 1e-5
    assert forecast.annual_failure_probability == pytest.approx(expected.annual_failure_probability, rel=0.02)
    assert forecast.annual_failure_probability[3] == 1


@pytest.mark.parametrize(
    "changes",
    [
        {"initial_size_mm": 0.1},
        {"initial_size_mm": {"dist": "uniform", "low": 0.02, "high": 0.3}},
        {"critical_size_mm": lognormal(10, 0.1)},
        {"shared": {"stress_weibull_shape": 0.5}},
        {"correlations": [["initial_size_mm", "paris_c", 0.6]]},
        {"method": {"pod": {"curve": "step", "threshold_mm": 1}}},
    ],
    ids=str,
)
@pytest.mark.usefixtures("on_lattice")
def test_a_group_that_does_not_suit_it_stays_on_the_lines(changes):
    assert posterior(pair(**changes), [(1, 10, MISS)], level=0).groups["G"].model._lattice is None


def crowd(*rows):
    """Twenty members with dates of their own, and these findings on one more."""
    structure = braces(members=21, redundancy=None, shared=sharing(0), stress_weibull_shape=0.8)
    return structure, findings(*((number, 10 + number / 4, MISS) for number in range(1, 21)), *rows)


def test_a_surprising_finding_among_many_is_warned_of():
    assert "unexpected_findings" not in codes(assess(*crowd((21, 10, 0.6, "repaired"))))
    result = assess(*crowd((21, 0.5, 7.0, "repaired")))
    assert "G-21" in next(warning.message for warning in result.warnings if warning.code == "unexpected_findings")


def test_a_monitored_crack_with_one_wrong_size_still_counts():
    sizes = [*np.geomspace(2, 7, 19), 1.0, 7.5]
    structure, rows = crowd(*((21, 10 + step / 4, float(size)) for step, size in enumerate(sizes)))
    state = Posterior.of(Record(structure, rows), level=0).groups["G"]
    assert list(state.model._lattice.others) == [state.cohorts[-1].history]
    assert remaining_lives(state, state.cohorts[-1:], 15)[0].summary.median < 3


def test_an_impossible_finding_among_many_is_named():
    with pytest.raises(ImpossibleFindingError, match=r"G-21.*beyond the critical size"):
        assess(*crowd((21, 10, 25.0, "repaired")))


def test_weights_moved_to_nodes_sum_a_polynomial_exactly():
    rng = np.random.default_rng(0)
    nodes, places, weights = np.linspace(-1, 2, 14), rng.uniform(-1, 2, (3, 40)), rng.random((2, 3, 40))
    polynomial = np.polynomial.Polynomial(rng.normal(size=8))
    moved = interpolation.to_nodes(nodes, places, weights)
    assert moved @ polynomial(nodes) == pytest.approx((weights * polynomial(places)).sum(axis=2))
