"""The finds that the priors expected, against closed forms and plain Monte Carlo, and how often they warn."""

import numpy as np
import pytest
from scipy import stats

from beachmark.engine.assessment.assess import assess
from beachmark.engine.assessment.find_rates import find_rates, misfits
from beachmark.engine.assessment.results import Assessment
from beachmark.engine.inspection.record import Record, inspection_days
from tests.engine.builders import hull, seen, uniform
from tests.engine.welds import MPI, VISUAL, Cracks, weld_group, welds

STEP = {"visual": {"pod": {"curve": "step", "threshold_mm": 10}}}


def rates_of(structure, findings):
    return find_rates(Record(structure, findings), inspection_days(structure, findings))


def warnings(structure, findings):
    return [notice.message for notice in misfits(structure, rates_of(structure, findings))]


def plates(members=400, **changes):
    """Every crack is seen from its start, and none fails. By age t, 1 − exp(−(t/30)²) of the members have one."""
    return hull(members=members, methods=STEP, **{"log_hazard": -60, "life": 1} | changes)


def survey(age, cracks, action="repaired"):
    return [seen("*", age), *(seen(f"A-{n + 1}", age, "crack", action=action) for n in range(cracks))]


def started(age, since=0):
    return 1 - np.exp((since / 30) ** 2 - (age / 30) ** 2)


def test_independent_members_give_a_binomial_count():
    total = rates_of(plates(), survey(6, 16)).total
    assert (total.looks, total.found, total.verdict) == (400, 16, "fits")
    assert total.expected == pytest.approx(400 * started(6), rel=0.01)
    assert [total.p05, total.p95] == list(stats.binom.ppf([0.05, 0.95], 400, started(6)))


@pytest.mark.parametrize(("action", "looks", "again"), [("repaired", 400, started(10)), ("none", 250, 0)])
def test_a_repair_starts_a_new_life_and_a_known_crack_is_not_counted_again(action, looks, again):
    later = rates_of(plates(), [*survey(20, 150, action), *survey(30, 0 if again else 150)]).surveys[1]
    assert (later.looks, later.found) == (looks, 0)
    assert later.expected == pytest.approx(250 * started(30, since=20) + 150 * again, rel=0.02)


def test_failures_are_finds():
    structure = plates(initiation_scale_years=1e6, log_hazard=np.log(0.02))
    first, second = rates_of(
        structure, [seen("*", 5), seen("A-1", 5, "failed"), seen("*", 9), seen("A-1", 9, "failed")]
    ).surveys
    assert (first.found, second.found) == (1, 0)
    assert [first.expected, second.expected] == pytest.approx([400 * -np.expm1(-0.1), 399 * -np.expm1(-0.08)], rel=1e-3)


def test_the_days_of_one_survey_count_together():
    rates = rates_of(plates(), [seen("A-1", 6), seen("A-2", 6.05), seen("A-1", 6.06), seen("A-3", 6.1)])
    assert [(each.age_years, each.looks) for each in rates.surveys] == [(6, 2), (6.1, 1)]


@pytest.mark.parametrize(("cracks", "word"), [(0, "Fewer"), (2, "Fewer"), (35, "More")])
def test_an_assessment_warns_of_a_count_far_from_the_expected_one(cracks, word):
    result = assess(plates(log_hazard=-30), survey(6, cracks))
    (message,) = [notice.message for notice in result.warnings if notice.code == "unexpected_findings"]
    assert message.startswith(word)
    assert f"{cracks} found in 400 looks, where the priors expected 15.7" in message
    assert "initiation_scale_years" in message
    assert result.find_rates == rates_of(plates(log_hazard=-30), survey(6, cracks))
    assert Assessment.model_validate(result.model_dump(exclude={"find_rates"})).find_rates is None


@pytest.mark.parametrize(
    ("cracks", "changes"),
    [(7, {}), (26, {}), (35, {"initiation_scale_years": uniform(10, 50)}), (400, {"initiation_scale_years": 2})],
)
def test_a_count_that_the_priors_explain_is_no_warning(cracks, changes):
    assert warnings(plates(**changes), survey(6, cracks)) == []


def test_one_survey_can_be_out_although_the_sum_fits():
    (message,) = warnings(plates(), [*survey(6, 0), *survey(12, 55)])
    assert message.startswith("Fewer cracks and failures were found than the model explains in the survey of 2005-12")


def test_nothing_inspected_is_nothing_to_compare():
    assert rates_of(plates(), []) is None


def names(prefix, count):
    return [f"{prefix}{n}" for n in range(count)]


def test_groups_can_be_out_although_the_sum_fits():
    structure = welds(weld_group(names("a", 100)), weld_group(names("b", 100)))
    findings = [seen("*", 5, method="mpi"), *(seen(name, 5, "crack", method="mpi") for name in names("b", 55))]
    few, many = warnings(structure, findings)
    assert "in group A: 0 found" in few
    assert "in group B: 55 found" in many
    assert "stress_model_factor" in many


@pytest.mark.parametrize("link", ["shared", "cause", "pod"])
def test_the_interval_holds_what_members_share(link):
    """Two groups of 150 members, half of them at 1.3 times the stress, against 3,000 whole structures."""
    rng, count, more = np.random.default_rng(1), 3000, {}
    keys = (
        {"common": {"sea": {"stress_factor": {"dist": "lognormal", "mu": 0, "sigma": 0.2}}}} if link == "cause" else {}
    )
    if link == "cause":
        more = {"common": "sea"}
    if link == "pod":
        pod = VISUAL["pod"] | {"median_mm": {"dist": "lognormal", "mu": np.log(7.4), "sigma": 0.7}}
        keys = {"methods": {"visual": {"pod": pod}}}
    shared = 0.7 * (link == "shared")
    groups = [
        weld_group(names(g, 150), 16, shared, "visual", stress_factors=dict.fromkeys(names(g, 75), 1.3), **more)
        for g in "ab"
    ]
    total = rates_of(welds(*groups, **keys), [seen("*", 15)]).total

    cause = rng.lognormal(0, 0.2 * (link == "cause"), count).repeat(300)
    medians = rng.lognormal(np.log(7.4), 0.7 * (link == "pod"), count).repeat(300)
    stresses = 16 * cause * np.tile([1, 1.3], 150 * count)
    cracks = Cracks(rng, 300 * count, stresses, shared, rng.standard_normal(2 * count).repeat(150))
    missed = cracks.missed(15, {"pod": {"median_mm": medians, "shape": 0.95}})
    finds = (rng.random(300 * count) > missed).reshape(count, 300).sum(axis=1)
    assert total.expected == pytest.approx(finds.mean(), rel=0.04)
    assert 0.02 < (finds < total.p05).mean() + (finds == total.p05).mean() / 2 < 0.08
    assert 0.02 < (finds > total.p95).mean() + (finds == total.p95).mean() / 2 < 0.08


def test_a_member_keeps_its_material_through_a_repair():
    """A crack that was found is more likely a fast one, so its repair cracks again sooner than a new member would."""
    cracks = Cracks(np.random.default_rng(2), 400_000, 16)
    found = (cracks.failure_age > 20) * cracks.pod(20, VISUAL)
    cracks.repair(np.ones(400_000, dtype=bool), 20)
    again = 1 - cracks.missed(40, VISUAL)
    findings = [seen("*", 20, "crack", action="repaired"), seen("*", 40)]
    later = rates_of(welds(weld_group(names("a", 100), 16)), findings).surveys[1]
    assert later.expected == pytest.approx(100 * np.average(again, weights=found), rel=0.04)
    assert later.expected > 1.15 * 100 * again.mean()


def simulated(rng, members, shared, ages=(5, 10, 15)):
    """Each survey takes most members, by one of two methods, and repairs what it finds."""
    cracks = Cracks(rng, len(members), 18, shared, rng.standard_normal())
    for age, (name, method) in zip(ages, [("visual", VISUAL), ("mpi", MPI)] * len(ages), strict=False):
        looked = rng.random(len(members)) < 0.7
        found = looked & (rng.random(len(members)) > cracks.missed(age, method))
        results = np.where(found, np.where(cracks.failure_age > age, "crack", "failed"), "no_crack")
        for i in np.flatnonzero(looked):
            yield seen(members[i], age, str(results[i]), action="repaired" if found[i] else "none", method=name)
        cracks.repair(found, age)


@pytest.mark.parametrize("shared", [0, 0.8])
def test_structures_drawn_from_their_priors_seldom_warn(shared):
    rng, members = np.random.default_rng(3), names("a", 60)
    structure = welds(weld_group(members, 18, shared))
    trials = [rates_of(structure, list(simulated(rng, members, shared))) for _ in range(80)]
    assert sum(any(misfits(structure, rates)) for rates in trials) <= 3
    assert 0.82 <= np.mean([each.p05 <= each.found <= each.p95 for rates in trials for each in rates.surveys]) <= 0.98
    if not shared:
        expected, found = np.sum([(rates.total.expected, rates.total.found) for rates in trials], axis=0)
        assert expected == pytest.approx(found, abs=3 * found**0.5)
