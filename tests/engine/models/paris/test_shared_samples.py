"""Members that share a sample, against the same members with samples of their own and against closed forms."""

import numpy as np
import pytest
from scipy import special

from beachmark.engine.assessment.assess import assess
from beachmark.engine.errors import ImpossibleFindingError
from beachmark.engine.inspection.record import Record
from beachmark.engine.models.paris.sampling import sampler
from beachmark.engine.reliability.remaining_life import remaining_lives
from beachmark.engine.reliability.system import curve
from beachmark.engine.updating.posterior import Posterior
from tests.engine.builders import codes
from tests.engine.models.paris.cases import braces, failure, findings, lognormal, posterior, sharing
from tests.engine.models.paris.test_against_simulation import MISS, UNCERTAIN_POD, pair

REPAIRS = [
    *[(1, 0, MISS), (1, 20, MISS)],
    *[(2, 10, MISS), (2, 20, 1.2, "repaired"), (2, 25, MISS)],
    *[(3, 15, "failed", "repaired"), (3, 30, MISS)],
    *[(4, 10, MISS, "repaired"), (4, 20, "crack"), (4, 30, 2.5, "repaired")],
]
SHARP_POD = {"pod": {"curve": "lognormal", "mu": 0.5, "sigma": 0.4, "ceiling": 0.95}}
VARIANTS = {
    "partly shared": {},
    "own stresses": {"stress_factors": {"G-1": 0.2, "G-2": 1.2, "G-3": 1.3}, "shared": sharing(0)},
    "geometry": {"geometry": {"case": "edge_crack", "width_mm": 25}, "method": SHARP_POD},
    "exact sizes": {"method": {"sizing_sd_mm": 0}},
    "uncertain POD": {"method": UNCERTAIN_POD, "shared": {"initial_size_mm": 0}},
}


def bases(updated):
    return {integral.basis for integral in updated.groups["G"].model._integrals.values()}


@pytest.mark.parametrize("name", VARIANTS)
def test_repaired_members_get_what_their_own_samples_give(name, monkeypatch):
    structure, ages = pair(members=5, cycles_per_year=5e7, **VARIANTS[name]), np.array([32, 45, 200])

    def results(level):
        updated = posterior(structure, REPAIRS, level)
        state = updated.groups["G"]
        medians = [life.summary.median for life in remaining_lives(state, state.cohorts, 30)]
        probabilities = [*state.members_failure(state.cohorts, ages), curve(updated, ages).annual_failure_probability]
        return max(len(basis.lives) for basis in bases(updated)), np.array(probabilities), medians

    most_lives, probabilities, medians = results(1 + (name != "uncertain POD"))
    monkeypatch.setattr(sampler, "_LEAST_FRESH_SHARE", np.inf)
    own_lives, expected, expected_medians = results(2 if name == "uncertain POD" else 3)
    assert (most_lives, own_lives) == (1, 3)
    assert probabilities == pytest.approx(expected, rel=0.01, abs=2e-9)
    assert medians == pytest.approx(expected_medians, rel=0.01)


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
    assert failure(updated, 1, *ages) == pytest.approx(expected, rel=0.005)


def test_the_annual_probability_is_one_where_failure_is_certain():
    structure = pair(paris_c=lognormal(1e-13, 0.3), stress_weibull_scale_mpa=5, stress_weibull_shape=0.8)
    forecast = curve(posterior(structure, [(1, 30, 5.0)]), np.array([55.0, 2000]))
    assert 1e-12 < forecast.reliability[0] < 1e-5
    assert forecast.annual_failure_probability[0] < forecast.annual_failure_probability[1] == 1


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
    assert remaining_lives(state, state.cohorts[-1:], 15)[0].summary.median < 3


def test_an_impossible_finding_among_many_is_named():
    with pytest.raises(ImpossibleFindingError, match=r"G-21.*beyond the critical size"):
        assess(*crowd((21, 10, 25.0, "repaired")))
