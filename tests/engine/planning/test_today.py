"""What every planner owes a structure in service: no past dates, one visit counted once, open cracks first."""

import datetime as dt
from itertools import pairwise

import numpy as np
import pytest

from beachmark.engine.assessment.assess import assess
from beachmark.engine.errors import InputError
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.planning.basis import Basis
from beachmark.engine.planning.no_find import methods_by_member
from beachmark.engine.planning.planners import PLANNERS
from beachmark.engine.planning.requests import SimulationRequest
from beachmark.engine.planning.simulator.sensitivity import sensitivities
from beachmark.engine.planning.simulator.simulation import simulate
from beachmark.engine.progress import silent
from tests.engine.builders import codes, hull, seen
from tests.engine.planning.plain_lives import lognormal
from tests.engine.random_structures import random_data, random_findings

COSTS = {"failure": 1e4, "discount_rate": 0.03, "weld": {"cost": 30}}
MEDIANS_MM = {"keen": 0.5, "twin": 0.5, "dull": 8, "blind": 1e9}
TARGET = 1e-3
UNCERTAIN = ("initial_size_mm", "paris_c", "initiation_scale_years")


def brackets(**changes):
    """A loaded bracket, whose life has a closed form, beside a handrail that never cracks."""

    def group(member, stress):
        return {
            "model": "paris",
            "members": [member],
            "method": "keen",
            "initial_size_mm": lognormal(0.15, 0.6),
            "critical_size_mm": 20,
            "paris_c": lognormal(2e-13, 0.9),
            "paris_m": 3,
            "stress_range_mpa": stress,
            "cycles_per_year": 5e6,
        }

    pods = {name: {"curve": "log_logistic", "median_mm": size, "shape": 1} for name, size in MEDIANS_MM.items()}
    data = {
        "name": "Brackets",
        "commissioned": "2000-01-01",
        "design_life_years": 25,
        "target": {"annual_failure_probability": TARGET},
        "methods": {name: {"pod": pod, "sizing_sd_mm": 0.4, "cost": 5} for name, pod in pods.items()},
        "groups": {"A": group("bracket", 21), "B": group("rail", 2)},
        "costs": COSTS,
    }
    return Structure.parse(data | changes)


def by_class():
    return brackets(
        target=None,
        class_targets={"high": {"annual_failure_probability": TARGET}, "low": {"reliability": 0.9}},
        members={"bracket": {"consequence": "high"}, "rail": {"consequence": "low"}},
    )


def plan(objective, structure, findings=(), today=None, **asked):
    if objective == "simulation":
        return simulate(structure, findings, SimulationRequest.parse({"lives": 2} | asked), today=today)
    start = max([today or 0, *(finding.age_years for finding in findings)])
    defaults = {
        "detection": {"inspections": 2},
        "life-cycle": {"inspections": 1, "repair_from_mm": 0},
        "card": {"sizes_mm": [1]},
        "interval": {"interval_years": 4},
        "fewest": {"until": structure.date_at(start + 1.5)},
    }
    shape, planner = PLANNERS[objective]
    return planner(structure, findings, shape.parse(defaults.get(objective, {}) | asked), today=today)


def looks(result):
    return [(round(each.age_years, 2), each.method, each.members) for each in result.inspections]


def dates(result):
    """All that it proposes."""
    slots = [*result.inspections, *(slot for each in getattr(result, "alternatives", ()) for slot in each.inspections)]
    slots += filter(None, [result.target.first_breach, *(r.cheapest_inspection for r in getattr(result, "rows", ()))])
    others = [*(room.earliest for room in getattr(result, "leeway", ())), *(c.repair_on for c in result.open_cracks)]
    return [*(slot.date for slot in slots), *filter(None, others), result.until]


def quick_data(seed):
    """A random structure with costs. Few of its inputs are uncertain, which makes planning quick."""
    data = random_data(seed, most_members=3) | {"costs": COSTS, "surveys": {"first": "1990-03-01", "every_months": 30}}
    median_mm = 30 if data["groups"]["A"]["model"] == "initiation" else 2
    pod = {"curve": "log_logistic", "median_mm": median_mm, "shape": 2}
    data["methods"] = {name: {"pod": pod, "sizing_sd_mm": 0.1 * median_mm} for name in ("first", "second")}
    for group in data["groups"].values():
        group["correlations"] = []
        for key, value in group.items():
            if isinstance(value, dict) and "dist" in value and key not in UNCERTAIN:
                group[key] = value["mean"] if "mean" in value else (value["low"] + value["high"]) / 2
    return data


def in_service(seed):
    """With findings, and a day after them."""
    structure = Structure.parse(quick_data(seed))
    findings = [each for each in random_findings(structure, seed) if each.age_years < 12]
    latest = max((each.age_years for each in findings), default=0)
    return structure, findings, latest + float(np.random.default_rng(seed).choice([0.02, 0.6, 5]))


EVERY = [*PLANNERS, "simulation"]


@pytest.mark.parametrize("seed", range(2 * len(EVERY)))
def test_no_plan_has_a_date_before_today_or_repeats_a_method_within_a_visit(seed):
    structure, findings, today = in_service(seed)
    objective = EVERY[seed % len(EVERY)]
    asked = {"on": structure.date_at(today + 0.2)} if objective == "card" else {}
    result = plan(objective, structure, findings, today, **asked)
    assert min(dates(result)) >= result.today == structure.date_at(today)
    ages = {}
    for finding in findings:
        ages[finding.member, finding.method] = [] if finding.action != "none" else [finding.age_years]
    for each in result.inspections:
        for member, method in methods_by_member(structure, each).items():
            own = ages.setdefault((member, method), [])
            own[:] = [] if member in each.repairs else [*own, each.age_years]
    assert all(later - earlier > 30 / 365.25 for own in ages.values() for earlier, later in pairwise(own))


@pytest.mark.parametrize("seed", range(20, 20 + len(PLANNERS)))
def test_repeating_the_misses_of_a_visit_changes_no_plan(seed):
    objective = EVERY[seed % len(PLANNERS)]
    structure = Structure.parse(quick_data(seed))
    asked = {"card": {"on": "1999-01-01"}}
    once = [seen("*", 5, method="first")]
    first, second = (
        plan(objective, structure, findings, 8, **asked.get(objective, {}))
        for findings in (once, [*once, seen("*", 5, method="second")])
    )
    assert looks(first) == looks(second)
    assert first.target.worst == pytest.approx(second.target.worst, rel=1e-6)


def plain_annual(misses, age):
    """Of the bracket, by plain Monte Carlo. Each visit's misses are an age and the methods used."""
    rng = np.random.default_rng(1)
    initial, paris_c = 0.15 * np.exp(0.6 * rng.standard_normal(10**6)), 2e-13 * np.exp(0.9 * rng.standard_normal(10**6))
    speed = 0.5 * 5e6 * paris_c * (21 * np.pi**0.5) ** 3  # At which 1/√a falls.
    lives, weights = (initial**-0.5 - 20**-0.5) / speed, np.ones(10**6)
    for at, methods in misses:
        sizes = np.maximum(initial**-0.5 - speed * at, 0.1) ** -2
        weights *= 1 / (1 + sizes / min(MEDIANS_MM[method] for method in methods))
    start = max([age - 1, *(at for at, _ in misses)])
    return 1 - (weights @ (lives > age) / (weights @ (lives > start))) ** (1 / (age - start))


@pytest.mark.parametrize("structure", [brackets(), by_class()], ids=["own target", "class target"])
@pytest.mark.parametrize("interval", [0.6, 2.2])
def test_the_annual_figure_of_a_plan_matches_plain_monte_carlo(structure, interval):
    findings = [seen("bracket", 18, method="dull"), seen("rail", 19, method="keen")]
    result = plan("interval", structure, findings, 20, interval_years=interval, method="dull")
    misses = [(18, ["dull"]), *((each.age_years, ["dull"]) for each in result.inspections[:2])]
    for count in (2, 3):
        end = [*(each.age_years for each in result.inspections), 25][count - 1]
        planned = next(risk for risk in result.risk if risk.age_years == end)
        assert planned.probability == pytest.approx(plain_annual(misses[:count], end), rel=0.04)


@pytest.mark.parametrize(("method", "visit"), [("keen", ["dull", "keen"]), ("blind", ["dull"])])
def test_a_planned_look_in_the_visit_of_a_real_miss_earns_only_the_best_pod(method, visit):
    findings, until = [seen("bracket", 15, method="dull")], dt.date(2019, 1, 1)
    result = plan("fewest", brackets(), findings, 15.02, method=method, until=until, on="2015-01-10")
    end = result.risk[-1]
    assert end.probability == pytest.approx(plain_annual([(15, visit)], end.age_years), rel=0.03)


@pytest.mark.parametrize("objective", ["threshold", "interval", "fewest", "card", "simulation"])
@pytest.mark.parametrize("structure", [brackets(), by_class()], ids=["own target", "class target"])
def test_what_is_overdue_is_one_catch_up_today_whatever_was_seen_of_the_handrail(objective, structure):
    findings = [seen("rail", 14, method="keen")]
    result = plan(objective, structure, findings, 15.3)
    assert [each.age_years for each in result.inspections if each.age_years < 15.9] == [15.3]
    assert "bracket" in result.inspections[0].members
    assert result.target.overdue_since == assess(structure).next_inspection.date
    assert (result.target.limit, result.target.member) == (TARGET, None if structure.target else "bracket")
    assert "overdue" in codes(result)


@pytest.mark.parametrize("objective", ["detection", "life-cycle"])
def test_a_plan_by_cost_counts_the_failures_that_lie_unseen_today(objective):
    idle = plan(objective, by_class(), today=15, inspections=0)
    from_new = plan(objective, by_class(), inspections=0)
    assert idle.expected_failures == pytest.approx(from_new.expected_failures, rel=1e-6)
    assert (idle.target.member, idle.target.first_breach.age_years) == ("bracket", 15)
    after_rail = plan(objective, brackets(), [seen("rail", 15, method="keen")], 15.2, inspections=1)
    assert min(after_rail.cost_curves[0].age_years) == pytest.approx(15.2, abs=0.003)


def test_simulated_lives_are_not_inspected_before_today_and_may_have_failed_unseen():
    structure = hull(members=5, life=15)
    result = plan("simulation", structure, today=14.9, lives=150)
    unseen = assess(structure, at_years=[14.9]).at[0].failure_probability
    assert {finding.age_years for finding in result.sample_findings} == {14.9}
    share = result.adaptive.intervals_without_failure
    assert result.adaptive.predicted_without_failure == pytest.approx(1 - unseen, rel=1e-3)
    assert abs(share.value - (1 - unseen)) < 3 * share.error < unseen / 2
    assert all(each.inspections.value >= 1 for each in result.periodic)


def test_a_look_that_proved_too_weak_is_named_and_not_repeated_but_a_better_one_is_made_today():
    findings = [seen("*", 15, method="dull")]
    for structure in (brackets(), by_class()):
        weak = plan("threshold", structure, findings, 15.2, method="dull", step_years=0.25)
        assert (weak.inspections, weak.target.met) == ([], False)
        assert [(each.member, each.method, each.interval_years) for each in weak.not_held] == [("bracket", "dull", 0)]
        assert "not_held" in codes(weak)
        better = plan("threshold", structure, findings, 15, step_years=0.25)
        assert (looks(better)[0], better.target.met) == ((15, "keen", ["bracket", "rail"]), True)


def test_a_member_that_is_not_held_does_not_hide_what_moves_the_date_of_the_others():
    data = by_class().model_dump(exclude_none=True)
    data["groups"]["A"]["method"], data["groups"]["B"]["stress_range_mpa"] = "dull", 30
    basis = Basis.of(Structure.parse(data), [seen("bracket", 15, method="dull"), seen("rail", 15, method="keen")])
    moved = {each.key for each in sensitivities(basis, silent) if each.swing_years > 0.5}
    assert "B.stress_range_mpa" in moved
    assert not any(key.startswith("A.") for key in moved)


def test_an_interval_within_one_visit_leaves_out_the_repeats():
    result = plan("interval", brackets(design_life_years=0.4), interval_years=0.05)
    assert [age for age, *_ in looks(result)] == [0.05, 0.15, 0.25, 0.35]
    assert "repeat_left_out" in codes(result)
    independent = plan("interval", brackets(design_life_years=0.4, independent_looks=True), interval_years=0.05)
    assert len(independent.inspections) == 7


def test_looks_that_only_confirm_survival_hold_a_reliability_target_with_a_warning():
    structure = brackets(target={"reliability": 0.98})
    blind, keen = (plan("threshold", structure, method=method) for method in ("blind", "keen"))
    assert (blind.target.met, keen.target.met) == (True, True)
    assert ["ineffective_inspection" in codes(each) for each in (blind, keen)] == [True, False]
    assert blind.expected_failures.with_schedule == pytest.approx(blind.expected_failures.without_schedule, rel=1e-3)


CRACK = [seen("bracket", 10, "crack", 4, method="keen")]


@pytest.mark.parametrize("objective", EVERY)
def test_no_plan_leaves_an_open_crack_past_its_repair_date_without_saying_so(objective):
    result = plan(objective, brackets(surveys={"first": "2012-01-01", "every_months": 60}), CRACK, 10.1)
    (crack,) = result.open_cracks
    assert crack.repair_by.date == assess(brackets(), CRACK).members["bracket"].repair_by.date
    late = objective in ("detection", "life-cycle")
    assert (crack.repair_on > crack.repair_by.date) == ("crack_past_repair_by" in codes(result)) == late


@pytest.mark.parametrize("objective", ["threshold", "interval", "fewest"])
def test_a_failure_on_record_is_mended_today_even_outside_the_members_asked_for(objective):
    asked = {"members": ["rail"]} if objective == "fewest" else {"sets": [["rail"]]}
    result = plan(objective, by_class(), [seen("bracket", 20, "failed", method="keen")], 21, **asked)
    first = result.inspections[0]
    assert (first.age_years, first.repairs, result.target.overdue_since) == (21, ["bracket"], dt.date(2020, 1, 1))
    assert "unrepaired_failure" in codes(result)


def test_a_repair_date_beyond_the_design_life_sets_no_day_for_the_card():
    with pytest.raises(InputError, match="no inspection is due within the design life"):
        plan("card", brackets(design_life_years=10.2), [seen("bracket", 10, "crack", 0.5, method="keen")])


def test_the_card_never_carries_on_when_a_known_crack_is_missed():
    small = [seen("bracket", 10, "crack", 0.5, method="keen"), seen("bracket", 11, method="keen")]
    card = plan("card", by_class(), small, on="2012-01-01", sizes_mm=[0.6], reassess_below_mm=0, repair_from_mm=5)
    assert card.member == "bracket"
    assert [row.action for row in card.rows] == ["repair", "carry_on"]
    assert all(row.repair_by.age_years > 13 for row in card.rows)


def test_a_card_within_the_last_visit_needs_another_method_which_finds_only_what_it_adds():
    findings = [seen("bracket", 10, method="keen")]
    with pytest.raises(InputError, match=r"belong to its last visit.* from 2010-02-01 on"):
        plan("card", brackets(), findings, on="2010-01-20", member="bracket")
    assert plan("card", brackets(), findings, on="2010-01-20", member="bracket", method="twin").find_probability == 0


def test_a_simulated_life_repairs_a_known_crack_that_it_misses():
    structure = brackets(groups={"A": brackets().groups["A"].model_copy(update={"method": "blind"})})
    _, first, *_ = plan("simulation", structure, CRACK).sample_findings
    assert (first.member, first.result, first.action) == ("bracket", "no_crack", "repaired")


@pytest.mark.parametrize(("today", "message"), [(9, "before the latest finding"), (25, "today is at or past the end")])
def test_a_today_with_nothing_to_plan_is_refused(today, message):
    with pytest.raises(InputError, match=message):
        plan("threshold", brackets(), CRACK, today)
