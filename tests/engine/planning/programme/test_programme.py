"""The survey programme, against an exhaustive search on simulated cracks."""

import datetime as dt
import functools
import itertools

import numpy as np
import pytest

from beachmark.engine.assessment.assess import assess
from beachmark.engine.errors import InputError
from beachmark.engine.planning.programme import search
from beachmark.engine.planning.programme.plan import plan_programme
from beachmark.engine.planning.programme.request import ProgrammeRequest
from tests.engine.builders import codes, hull_group, seen, uniform
from tests.engine.welds import MPI, VISUAL, Cracks, weld_group, welds

METHODS = {"visual": VISUAL, "mpi": MPI}
TODAY = dt.date(2015, 1, 1)
EVERY_30_MONTHS = {"first": TODAY, "every_months": 30}
CLEAR = [seen("*", 10, method="mpi")]
LIMIT = 5e-4


def ship(stresses, *, surveys=EVERY_30_MONTHS, members=None, shared=0, **keys):
    """Members m0, m1, … of one class, with four surveys left."""
    names = [f"m{number}" for number in range(len(stresses))]
    group = weld_group(names, stress=1, shared=shared, stress_factors=dict(zip(names, stresses, strict=True)))
    facts = {name: {"consequence": "x"} | (members or {}).get(name, {}) for name in names}
    classes = {"class_targets": {"x": {"annual_failure_probability": LIMIT}}, "members": facts}
    return welds(
        group, **{"methods": METHODS, "target": None, "design_life_years": 25, "surveys": surveys} | classes | keys
    )


def plan(structure, findings=CLEAR, today=TODAY, **asked):
    return plan_programme(structure, findings, ProgrammeRequest.parse(asked), today=today)


def looks_of(programme, member):
    return tuple(
        next((line.method for line in each.lines if line.member == member), None) for each in programme.surveys
    )


@functools.cache
def histories(stress):
    """Of a member that was clear by MPI at 10 years, by rising life. Of those that last, one stands for a hundred."""
    cracks = Cracks(np.random.default_rng(5), 3_000_000, stress)
    kept = np.flatnonzero((cracks.failure_age < 25) | (np.arange(3_000_000) % 100 == 0))
    cracks = cracks.take(kept[np.argsort(cracks.failure_age[kept])])
    return cracks, cracks.missed(10) * np.where(cracks.failure_age < 25, 1, 100)


class Simulated:
    def __init__(self, stress, windows):
        cracks, self._weights = histories(stress)
        self._lives, self._windows = cracks.failure_age, windows
        self._ends = [*(closes for _, closes in windows[1:]), 25]
        self._misses = [{name: cracks.missed(age, m) for name, m in METHODS.items()} for age, _ in windows]

    def annual(self, sequence):
        """At ages through each interval, as pairs."""
        weights, last = self._weights, 10
        for (opens, _), end, misses, method in zip(self._windows, self._ends, self._misses, sequence, strict=True):
            if method:
                weights, last = weights * misses[method], opens
            for age in np.linspace(opens + 0.5, end, 5):
                start = max(age - 1, last)
                survives, reaches = (weights[self._lives.searchsorted(each) :].sum() for each in (age, start))
                yield age, 1 - (survives / reaches) ** (1 / (age - start))

    def worst(self, sequence):
        return max(risk for _, risk in self.annual(sequence))

    def cheapest(self, limit):
        every = itertools.product([None, *METHODS], repeat=len(self._windows))
        return min(cost(each) for each in every if self.worst(each) <= limit)


def cost(sequence):
    return sum(METHODS[name]["cost"] for name in sequence if name)


DAYS = [(15, 15), (17.5, 17.5), (20, 20), (22.5, 22.5)]


@pytest.fixture(scope="module")
def three():
    return plan(ship([9, 13, 14.5]))


@pytest.mark.parametrize(("member", "stress"), [("m0", 9), ("m1", 13), ("m2", 14.5)])
def test_each_member_gets_what_an_exhaustive_search_finds(three, member, stress):
    simulated, chosen = Simulated(stress, DAYS), looks_of(three, member)
    assert simulated.cheapest(1.06 * LIMIT) <= cost(chosen) <= simulated.cheapest(0.94 * LIMIT)
    assert simulated.worst(chosen) < 1.06 * LIMIT


def test_it_gives_its_costs_and_says_that_none_is_cheaper(three):
    assert three.planned_cost == three.lower_bound == sum(cost(looks_of(three, f"m{i}")) for i in range(3)) > 0
    assert (three.cheapest, three.target.met, three.not_held, three.do_now) == (True, True, [], None)
    assert three.everything_cost == 3 * 4 * MPI["cost"]
    assert [each.name for each in three.surveys] == ["2015 survey", "2017 survey", "2020 survey", "2022 survey"]


def test_a_lines_reason_is_when_the_target_is_passed_without_it(three):
    chosen = looks_of(three, "m2")
    place = max(place for place, method in enumerate(chosen) if method)
    line = next(line for line in three.surveys[place].lines if line.member == "m2")
    ages, risks = zip(*Simulated(14.5, DAYS).annual((*chosen[:place], *[None] * (4 - place))), strict=True)
    passes = (line.passes_without - dt.date(2000, 1, 1)).days / 365.25
    assert np.interp(passes, ages, risks) == pytest.approx(LIMIT, rel=0.08)
    assert line.reason.endswith(
        f"because without it the annual probability passes 5e-4 in {line.passes_without:%B %Y}."
    )


def test_the_target_holds_wherever_in_its_window_a_survey_falls():
    named = [{"name": "A", "opens": TODAY}] + [
        {"name": name, "opens": dt.date(year, 1, 1), "closes": dt.date(year + 1, 12, 31)}
        for name, year in (("B", 2017), ("C", 2019), ("D", 2022))
    ]
    chosen = looks_of(plan(ship([13], surveys={"named": named})), "m0")
    simulated = Simulated(13, [(15, 15), (17, 19), (19, 21), (22, 24)])
    assert simulated.cheapest(1.06 * LIMIT) <= cost(chosen) <= simulated.cheapest(0.94 * LIMIT)
    assert cost(chosen) > Simulated(13, [(15, 15), (17, 17), (19, 19), (22, 22)]).cheapest(LIMIT)


def test_expected_finds_match_simulated_lives():
    structure = ship([14.5], costs={"failure": 1, "weld": {"cost": 40}})
    programme, rng = plan(structure), np.random.default_rng(6)
    cracks = Cracks(rng, 400_000, 14.5)
    weights = cracks.missed(10)
    for (age, _), survey, method in zip(DAYS, programme.surveys, looks_of(programme, "m0"), strict=True):
        pod = cracks.pod(age, METHODS[method]) * (cracks.failure_age > age) if method else np.zeros(400_000)
        assert survey.expected_finds == pytest.approx(np.average(pod, weights=weights), rel=0.04)
        assert survey.expected_repair_cost == pytest.approx(40 * survey.expected_finds)
        cracks.repair(rng.random(400_000) < pod, age)


def test_what_cannot_wait_for_the_first_survey_is_listed_and_priced_apart():
    programme = plan(ship([9, 14.5]), today=dt.date(2014, 1, 1))
    assert [(line.member, line.reason.split(",")[0]) for line in programme.do_now.lines] in (
        [("m1", "mpi now")],
        [("m1", "visual now")],
    )
    assert programme.planned_cost == sum(each.inspection_cost for each in programme.surveys)
    assert (programme.target.met, "cannot_wait" in codes(programme)) == (True, True)
    assert min(each.date for each in programme.inspections) == dt.date(2014, 1, 1)


def test_a_member_that_no_choice_holds_gets_the_best_method_and_a_cut_in_stress_that_is_enough():
    programme = plan(ship([9, 21]))
    (entry,) = programme.not_held
    assert (entry.member, looks_of(programme, "m1"), programme.target.met) == ("m1", ("mpi",) * 4, False)
    assert Simulated(21, DAYS).worst(("mpi",) * 4) == pytest.approx(entry.risk_over_target * LIMIT, rel=0.06)
    cracks = Cracks(np.random.default_rng(7), 2_000_000, 21)
    weights, pace = cracks.missed(10) * cracks.missed(15), (1 - entry.stress_cut) ** 3
    lives = 15 + (cracks.failure_age - 15) / pace
    assert weights[(lives > 16.5) & (lives <= 17.5)].sum() / weights[lives > 16.5].sum() < LIMIT
    assert f"cuts its stress by {entry.stress_cut:.0%}" in entry.advice


def test_a_better_method_that_the_surveys_lack_is_named():
    (entry,) = plan(ship([14.5], surveys=EVERY_30_MONTHS | {"methods": ["visual"]})).not_held
    assert (entry.method, entry.better_methods) == ("visual", ["mpi"])


def test_a_look_of_this_visit_is_not_repeated():
    programme = plan(ship([21]), [*CLEAR, seen("m0", 15, method="mpi")])
    assert looks_of(programme, "m0") == (None, "mpi", "mpi", "mpi")


def test_an_open_crack_is_repaired_by_its_date_and_planned_for_from_then():
    structure, findings = ship([14.5]), [*CLEAR, seen("m0", 15, "crack", 3, method="mpi")]
    programme, due = plan(structure, findings), assess(structure, findings).members["m0"].repair_by
    assert abs((programme.open_cracks[0].repair_on - due.date).days) <= 2
    assert (programme.inspections[0].repairs, looks_of(programme, "m0")[0]) == (["m0"], None)


def test_least_scopes_pins_and_forbidden_lines_are_kept():
    scope = {"m0": {"least_scope": {"method": "visual", "surveys": ["2020 survey"]}}}
    programme = plan(
        ship([8, 8, 13], members=scope),
        pinned=[{"member": "m1", "survey": "2017 survey", "method": "mpi"}],
        forbidden=[{"member": "m2", "survey": "2020 survey"}],
    )
    assert (looks_of(programme, "m0"), looks_of(programme, "m1")) == (
        (None, None, "visual", None),
        (None, "mpi", None, None),
    )
    assert (looks_of(programme, "m2")[2], programme.target.met) == (None, True)
    assert {line.member: line.cause for each in programme.surveys for line in each.lines} == {
        "m0": "required",
        "m1": "pinned",
        "m2": "target",
    }


def test_a_survey_looks_only_where_it_reaches():
    named = [{"name": f"S{i}", "opens": dt.date(2015 + 2 * i, 1, 1), "locations": ["Port"] * (i % 2)} for i in range(5)]
    places = {"m0": {"location": "Port / Fr.66"}, "m1": {"location": "Starboard"}}
    programme = plan(ship([14, 14], surveys={"named": named}, members=places))
    assert looks_of(programme, "m1")[1::2] == (None, None)
    assert cost(looks_of(programme, "m0")) <= cost(looks_of(programme, "m1"))
    assert [each.location for each in programme.surveys[0].locations] == ["Port", "Starboard"]


def test_access_is_paid_once_a_survey_and_gathers_the_looks():
    stresses, places = [11.5, 12, 12.5], {f"m{i}": {"location": f"Tank/Fr.{i}"} for i in range(3)}
    free = plan(ship(stresses, members=places))
    paid = plan(
        ship(stresses, members=places, locations={"Tank": {"access_cost": 100}, "Tank / Fr.0": {"access_cost": 7}})
    )
    visits = [sum(bool(each.lines) for each in programme.surveys) for programme in (free, paid)]
    assert (paid.target.met, visits[1] < visits[0]) == (True, True)
    for survey in paid.surveys:
        assert survey.access_cost == 100 * bool(survey.lines) + 7 * any(line.member == "m0" for line in survey.lines)
    assert free.planned_cost + 100 <= paid.lower_bound <= paid.planned_cost < free.planned_cost + 100 * visits[0]


def test_beyond_eight_surveys_a_narrow_search_still_bounds_the_cheapest(monkeypatch):
    structure = ship([15], surveys={"first": TODAY, "every_months": 12})
    monkeypatch.setattr(search, "_WIDTH", 2)
    narrow = plan(structure)
    monkeypatch.setattr(search, "_MOST_OCCASIONS_EXHAUSTED", 10)
    exact = plan(structure)
    assert (exact.cheapest, narrow.cheapest) == (True, False)
    assert narrow.lower_bound <= exact.planned_cost <= narrow.planned_cost


def test_the_structures_own_target_adds_looks_until_it_holds():
    stresses = [12, 12.5, 13, 13.5]
    alone, joined = plan(ship(stresses)), plan(ship(stresses, target={"annual_failure_probability": 8e-4}))
    assert joined.lower_bound == alone.planned_cost < joined.planned_cost < joined.everything_cost
    risks = [[risk for _, risk in Simulated(s, DAYS).annual(looks_of(joined, f"m{i}"))] for i, s in enumerate(stresses)]
    assert (joined.target.met, joined.cheapest) == (True, False)
    assert 0.7 * 8e-4 < np.sum(risks, axis=0).max() < 1.05 * 8e-4


def test_a_redundant_group_keeps_its_collapse_probability_within_the_target():
    redundancy = {"behaviour": "ductile", "capacity_to_load": 3.5, "capacity_cov": 0.15, "load_cov": 0.35}
    target = {"annual_failure_probability": 4e-4}
    group = weld_group("abc", stress=18, shared=0.5, redundancy=redundancy)
    structure = welds(group, methods=METHODS, surveys=EVERY_30_MONTHS, design_life_years=25, target=target)
    programme, findings = plan(structure), list(CLEAR)
    assert (programme.target.met, 0 < programme.planned_cost < programme.everything_cost) == (True, True)
    assert assess(structure, CLEAR).next_inspection
    for (age, _), survey in zip(DAYS, programme.surveys, strict=True):
        findings += [seen(line.member, age, method=line.method) for line in survey.lines]
        assert assess(structure, findings, at_years=[age + 2.49]).at[0].annual_failure_probability < 1.02 * 4e-4


def test_the_initiation_model_with_an_uncertain_pod_agrees_with_its_assessment():
    pod = {"curve": "exponential", "threshold_mm": 10, "rate_per_mm": uniform(0.01, 0.05)}
    group = hull_group(members=1, initiation_scale_years=uniform(20, 40))
    keys = {
        "surveys": {"first": "2005-01-01", "every_months": 36},
        "design_life_years": 17,
        "target": {"reliability": 0.99},
    }
    structure = welds(group, methods={"visual": {"pod": pod, "cost": 1}}, **keys)
    programme = plan(structure, [], dt.date(2005, 1, 1))
    findings = [seen("A-1", each.age_years) for each in programme.inspections]
    assert findings
    at_end = assess(structure, findings, at_years=[17]).at[0].failure_probability
    assert programme.curve.failure_probability[-1] == pytest.approx(at_end, rel=0.03)


@pytest.mark.parametrize(
    ("keys", "asked", "message"),
    [
        ({"surveys": None}, {}, "needs surveys"),
        ({"surveys": {"first": "2026-01-01", "every_months": 12}}, {}, "none is left between 2015-01-01 and"),
        ({}, {"pinned": [{"member": "m0", "survey": "2018 survey"}]}, "no survey ahead named '2018 survey'"),
        ({}, {"forbidden": [{"member": "m9", "survey": "2017 survey"}]}, "no member or group 'm9'"),
        (
            {"surveys": EVERY_30_MONTHS | {"methods": ["visual"]}},
            {"pinned": [{"member": "A", "survey": "2017 survey", "method": "mpi"}]},
            "mpi on A at '2017 survey' cannot be pinned",
        ),
        (
            {
                "surveys": EVERY_30_MONTHS | {"methods": ["visual"]},
                "members": {"m0": {"least_scope": {"method": "mpi"}}},
            },
            {},
            "members.m0.least_scope: it needs mpi at '2015 survey'",
        ),
    ],
)
def test_what_cannot_be_planned_is_refused_by_name(keys, asked, message):
    with pytest.raises(InputError, match=message):
        plan(ship([9], **keys), **asked)


def test_a_member_that_only_the_windows_keep_from_being_held_is_held_on_the_days_that_are_named():
    windows = {"A": (2015, 2015), "B": (2016, 2018), "C": (2019, 2020), "D": (2021, 2023)}
    named = [{"name": name, "opens": dt.date(a, 1, 1), "closes": dt.date(b, 12, 1)} for name, (a, b) in windows.items()]
    programme = plan(ship([16, 24], surveys={"named": named}))
    assert {each.member: each.remedy for each in programme.not_held} == {"m0": "fixed_days", "m1": "modification"}
    ages = [(day - dt.date(2000, 1, 1)).days / 365.25 for day in programme.fixed_days.values()]
    assert ("m0", "mpi") in [(line.member, line.method) for line in programme.do_now.lines]
    assert Simulated(16, [(age, age) for age in (15, *ages)]).worst(("mpi",) * 5) < LIMIT
    assert np.ptp(np.diff([*ages, 25])) < 0.01
    booked = [{"name": name, "opens": day} for name, day in programme.fixed_days.items()]
    assert plan(ship([16], surveys={"named": booked})).not_held == []


def test_a_look_now_and_one_at_a_survey_that_is_open_today_find_and_prevent_what_one_does():
    named = [{"name": "A", "opens": dt.date(2014, 12, 1), "closes": dt.date(2015, 12, 1)}]
    twice = plan(ship([21], surveys={"named": named}))
    once = plan(ship([21], surveys={"named": [{"name": "A", "opens": TODAY}]}))
    assert [len(each.lines) for each in twice.occasions] == [1, 1]
    assert sum(each.expected_finds for each in twice.occasions) == pytest.approx(once.surveys[0].expected_finds)
    assert twice.expected_failures.with_schedule == pytest.approx(once.expected_failures.with_schedule)


def test_a_completed_survey_gets_no_more_looks():
    programme = plan(ship([14.5], surveys=EVERY_30_MONTHS | {"completed": ["2015 survey"]}))
    assert (programme.surveys[0].name, bool(programme.do_now)) == ("2017 survey", True)
