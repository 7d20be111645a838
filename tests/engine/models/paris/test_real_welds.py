"""Assessments and plans with weld toes, changing loads and common causes, against plain Monte Carlo."""

import datetime as dt

import numpy as np
import pytest

from beachmark.engine.assessment.assess import assess
from beachmark.engine.errors import InputError
from beachmark.engine.inspection.record import Record
from beachmark.engine.planning.programme.occasions import occasions
from beachmark.engine.planning.programme.risks import blocks
from beachmark.engine.planning.simulator.lives import draw_structures
from beachmark.engine.planning.simulator.service import ServiceLife
from beachmark.engine.updating.posterior import Posterior
from tests.engine.builders import codes, seen
from tests.engine.fracture.test_welds import SPECTRUM, TOE, TWO_SLOPES
from tests.engine.plain_monte_carlo import PlainMonteCarlo
from tests.engine.welds import MPI, Cracks, weld_group, welds

METHODS = {
    "mpi": MPI | {"sees": "depth", "measures": "length", "sizing_sd_mm": 3},
    "visual": {"pod": {"curve": "log_logistic", "median_mm": 37, "shape": 1}, "sees": "length", "sizing_sd_mm": 10},
    "leak": {"pod": {"curve": "through_wall", "ceiling": 0.9}},
}
PERIODS = [{"from_years": 9, "stress_factor": 1.3}, {"from_years": 16, "cycles_factor": 0.5}]
WAVES = {"waves": {"stress_factor": {"dist": "lognormal", "mean": 1, "cov": 0.2}}}
FINDINGS = [seen("a", 6), seen("a", 12, "crack", 6, "repaired", "mpi"), seen("b", 12, "crack", 9, method="mpi")]
SIZED = {"dimension": "depth", "aspect_ratio": 0.2}
VARIANTS = {
    "weld toe": ({"geometry": TOE}, {}),
    "weld toe and periods": ({"geometry": TOE}, {"load_periods": PERIODS}),
    "two slopes and periods": (
        SIZED | SPECTRUM | {k: v for k, v in TWO_SLOPES.items() if k != "paris_c"} | {"stress_weibull_scale_mpa": 18},
        {"load_periods": PERIODS},
    ),
    "initiation period": (SIZED | {"initiation_years": {"dist": "weibull", "mean": 4, "cov": 0.5}}, {}),
    "through the wall": ({"geometry": TOE, "critical_size_mm": 25, "critical_length_mm": 900}, {}),
    "common cause": (SIZED | {"common": "waves"}, {"common": WAVES}),
    "common cause that is not lognormal": (
        SIZED | {"common": "waves"},
        {"common": {"waves": {"stress_factor": {"dist": "uniform", "low": 0.7, "high": 1.4}}}},
    ),
}


def structure_of(name, members=("a", "b")):
    group, keys = VARIANTS[name]
    return welds(weld_group(members, **{"stress": 21, "shared": 0.4} | group), methods=METHODS, **keys)


@pytest.mark.parametrize("name", VARIANTS)
def test_failure_probabilities(name):
    record = Record(structure_of(name), FINDINGS)
    state, simulation = Posterior.of(record).groups["A"], PlainMonteCarlo(record, common=6000, own=16)
    for member, age in (("a", 40), ("b", 20)):
        (cohort,) = (cohort for cohort in state.cohorts if member in cohort.members)
        expected, error = simulation.members_failure(age)[member]
        assert error < 0.06 * expected
        assert state.members_failure([cohort], np.array([age]))[0, 0] == pytest.approx(expected, abs=3.5 * error)


def test_a_programme_grows_a_repaired_crack_under_the_loads_of_its_own_years():
    surveys = {"first": "2015-01-01", "every_months": 60}
    structure = welds(
        weld_group(["a", "b"], 21, 0.4, geometry=TOE), methods=METHODS, load_periods=PERIODS, surveys=surveys
    )
    posterior = Posterior.of(Record(structure, FINDINGS[:2]))
    state, found = posterior.groups["A"], np.zeros(2)
    for block in blocks(posterior, occasions(structure, structure.age_on(dt.date(2015, 1, 1)))):
        found[block.members] = block.own_risks(np.zeros((len(block.members), 3), dtype=int))[0, :, -1]
    assert found == pytest.approx(state.members_failure(state.cohorts, np.array([30.0]))[:, 0], rel=0.015)


def test_a_simulated_repair_starts_its_life_in_the_period_of_that_day_and_lengths_are_measured():
    certain = {"initial_size_mm": 0.15, "paris_c": 2e-13, "stress_model_factor": 1, "geometry": TOE}
    sure = {"mpi": METHODS["mpi"] | {"pod": {"curve": "step", "threshold_mm": 0.1}, "sizing_sd_mm": 0}}
    laid_up = [{"from_years": 10, "cycles_factor": 0}]
    structure = welds(weld_group(stress=25, **certain), methods=sure, load_periods=laid_up)
    service = ServiceLife(next(draw_structures(Record(structure), 0, np.random.default_rng(0))), None)
    assert service.inspect(10)["a"].observations[0].size_mm > 3
    assert service.inspect(20)["a"].observations[0].size_mm == pytest.approx(2 * 0.15 / 0.62, rel=1e-3)


@pytest.mark.parametrize("shape", [{"geometry": TOE}, SIZED], ids=["weld toe", "constant shape"])
def test_a_length_beyond_breakthrough_is_an_ordinary_failure(shape):
    structure = welds(weld_group(["a", "b"], 21, 0.4, **shape), methods=METHODS)
    long, failed = (
        assess(structure, [seen("a", 12, *what, "replaced")], at_years=[20])
        for what in (("crack", 400), ("failed", None))
    )
    assert "unexpected_findings" not in codes(long)
    assert long.at == failed.at
    assert Record(structure, [seen("a", 12, "crack", method="leak")]).histories["a"].lives[-1].failed


def test_a_through_crack_has_a_repair_date_and_a_leak_test_sees_only_such_cracks():
    structure = structure_of("through the wall", ["a"])
    (crack,) = assess(structure, [seen("a", 12, "crack", 400)]).open_cracks
    assert not crack.failed
    assert crack.size_today.median_mm == pytest.approx(400, abs=5)
    assert 12 < crack.repair_by.age_years < 13
    leak = structure.methods_for("A")["leak"].pod
    assert leak.probability(np.array([24.9, 25.1])) == pytest.approx([0, 0.9])


def sister(name, stress=16, prior=WAVES):
    return welds(weld_group(["a", "b"], stress, common="waves"), name=name, common=prior)


def test_cracks_on_sisters_raise_the_common_factor_and_the_risk_as_plain_monte_carlo_does():
    found = [seen("a", 10, "crack", method="mpi"), seen("b", 10, "failed", action="replaced")]
    sisters = [(sister(name, 18), found) for name in ("Second", "Third")]
    result = assess(sister("First"), [seen("b", 8, method="mpi")], at_years=[20], sisters=sisters)
    rng, scores = np.random.default_rng(0), np.linspace(-4, 6, 41)
    factors = np.exp(np.sqrt(np.log(1.04)) * scores) / np.sqrt(1.04)
    weights, failing = np.exp(-(scores**2) / 2), np.zeros(len(scores))
    for i, factor in enumerate(factors):
        own, other = Cracks(rng, 100_000, 16 * factor), Cracks(rng, 100_000, 18 * factor)
        lasts = other.failure_age > 10
        weights[i] *= own.missed(8).mean() * ((lasts * other.pod(10)).mean() * (1 - lasts.mean())) ** 2
        failing[i] = (own.failure_age <= 20).mean()
    assert result.sisters == ["Second", "Third"]
    assert result.common["waves"]["stress_factor"].mean == pytest.approx(np.average(factors, weights=weights), rel=3e-3)
    assert result.at[0].members["a"].failure_probability == pytest.approx(
        np.average(failing, weights=weights), rel=0.015
    )


def test_a_sister_s_later_findings_are_ignored_as_of_an_earlier_day():
    sisters = [(sister("Second"), [seen("a", 10, "failed", action="replaced")])]
    factor = assess(sister("First"), as_of_years=9, sisters=sisters).common["waves"]["stress_factor"]
    assert (factor.mean, factor.sd) == pytest.approx((1, 0.2), rel=2e-3)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (
            sister("Odd", prior={"waves": {"stress_factor": {"dist": "lognormal", "mean": 1, "cov": 0.3}}}),
            "'Odd' has another prior",
        ),
        (welds(name="Stranger"), "'Stranger' has no common cause"),
        (sister("First"), "would count twice"),
    ],
    ids=["prior", "no cause", "itself"],
)
def test_a_sister_that_does_not_fit_is_named(other, message):
    with pytest.raises(InputError, match=message):
        assess(sister("First"), sisters=[(other, [])])


def test_the_second_opinion_checks_a_cause_that_two_groups_share():
    groups = (weld_group([name], 19, common="waves") for name in "ab")
    structure = welds(*groups, common=WAVES, target={"reliability": 0.9})
    verification = assess(structure, [seen("b", 9, "crack", 2.2, method="mpi")], verify=True).verification
    assert verification.verdict == "agree"
    assert any("common cause waves" in each.quantity for each in verification.comparisons)
