"""Dates, schedules, history and warnings."""

import datetime as dt
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from beachmark.engine.assessment import accuracy, stages
from beachmark.engine.assessment.assess import assess
from beachmark.engine.errors import InputError
from beachmark.engine.inputs.distributions import Normal
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.priors import Axis, Prior
from beachmark.engine.inspection.record import Record
from beachmark.engine.models.densities import densities
from beachmark.engine.reliability.system import curve
from beachmark.engine.updating.posterior import Posterior
from tests.engine.builders import VISUAL, codes, example, hull, hull_group, seen, uniform


def test_the_index_target_is_the_reliability_target():
    by_index = assess(hull(target={"reliability_index": float(special.ndtri(0.8))}, life=5))
    assert by_index.next_inspection.age_years == pytest.approx(assess(hull(life=5)).next_inspection.age_years, abs=1e-4)


def test_the_annual_target_is_on_a_first_failure_within_the_year():
    structure = hull(target={"annual_failure_probability": 0.1}, life=9)
    age = assess(structure).next_inspection.age_years
    before, now = assess(structure, at_years=[age - 1, age]).at
    assert 1 - now.reliability / before.reliability == pytest.approx(0.1, rel=1e-4)


def test_each_scheduled_date_is_the_next_one_after_clear_inspections():
    structure = hull(initiation_scale_years=uniform(20, 40), life=12)
    result = assess(structure)
    clear = [seen("*", inspection.age_years) for inspection in result.schedule]
    assert len(clear) == 4
    assert assess(structure, clear[:2]).next_inspection.age_years == pytest.approx(clear[2].age_years, abs=1e-3)
    assert assess(structure, clear).next_inspection is None
    assert min(result.planned_curve.reliability) == pytest.approx(0.8, abs=1e-4)
    assert result.schedule_complete


def test_members_that_were_not_inspected_can_make_it_overdue():
    result = assess(hull(life=9), [seen("A-1", 8)])
    others = assess(hull(life=9, members=99)).next_inspection.age_years
    assert (result.next_inspection.age_years, result.next_inspection.overdue) == (pytest.approx(others, abs=1e-4), True)
    assert result.members["A-2"].last_seen_years is None
    assert result.members["A-2"].failure_probability > 10 * result.members["A-1"].failure_probability


def test_when_overdue_a_crack_that_was_just_seen_still_ranks_first():
    result = assess(hull(life=13), [seen("A-1", 12, "crack")])
    assert result.next_inspection.overdue
    assert result.members_at_years == 13
    assert result.members["A-1"].failure_probability > result.members["A-2"].failure_probability


def test_a_schedule_that_cannot_restore_the_target_ends_and_says_so():
    result = assess(hull(target={"reliability": 0.9995}))
    assert len(result.schedule) == 1
    assert not result.schedule_complete
    assert "cannot restore" in result.schedule_note
    assert "schedule_incomplete" in codes(result)


@pytest.mark.parametrize("target", [{"reliability": 0.8}, {"annual_failure_probability": 0.2}])
def test_a_failure_left_in_place_is_overdue_and_flagged(target):
    result = assess(hull(target=target, life=12), [seen("A-3", 4, "failed"), seen("*", 4)], at_years=[5])
    assert result.next_inspection.overdue
    assert (result.at[0].reliability, result.at[0].annual_failure_probability) == (0, 1)
    assert result.members["A-3"].remaining_life_years.mean == 0
    assert "unrepaired_failure" in codes(result)
    assert result.schedule[1].age_years > 6


def test_a_crack_left_in_place_comes_first_and_brings_the_date_forward():
    left, repaired = (
        assess(hull(life=12), [seen("A-3", 7, "crack", 200, action), seen("*", 7)]) for action in ("none", "repaired")
    )
    assert left.next_inspection.age_years < repaired.next_inspection.age_years - 0.5
    assert (left.members["A-3"].state, left.members["A-3"].outlook) == ("cracked", 0)
    assert codes(left) - codes(repaired) == {"unrepaired_crack"}
    assert "A-3" in left.reason


def test_the_history_is_what_was_known_at_each_inspection():
    structure, findings = example("ssc355-three-groups")
    result = assess(structure, findings, as_of_years=14.2, at_years=[10])
    earlier = assess(
        structure.model_copy(update={"design_life_years": 9}), findings, as_of_years=8.2, at_years=[10, 11.6]
    )
    assert [(s.age_years, s.cracks) for s in result.history] == [(0, 0), (8.2, 2), (11.6, 2), (14.2, 1)]
    assert result.history[0].groups["A"].parameters["initiation_scale_years"].sd == pytest.approx(
        20 / 12**0.5, rel=5e-3
    )
    stage = result.history[1]
    for key, summary in earlier.groups["B"].parameters.items():
        assert stage.groups["B"].parameters[key].mean == pytest.approx(summary.mean, rel=1e-3)
    assert stage.curve.reliability[0] == 1
    assert stage.curve.reliability[-1] == pytest.approx(earlier.at[1].reliability, rel=1e-3)
    assert result.at[0].reliability == pytest.approx(earlier.at[0].reliability, rel=1e-3)
    assert "at_in_the_past" in codes(result)


def test_a_long_campaign_does_not_make_a_stage_of_every_day():
    findings = [seen(f"A-{day + 1}", year + day / 365) for year in (3, 6) for day in range(20)]
    result = assess(hull(members=20, life=1), findings)
    assert [stage.members_inspected for stage in result.history] == [0, 20, 20]
    monthly = assess(hull(members=2, life=1), [seen("A-1", 1 + month / 10) for month in range(40)])
    assert len(monthly.history) == 31


def test_many_distinct_futures_get_fewer_stages(monkeypatch):
    monkeypatch.setattr(stages, "_MOST_HISTORIES", 35)
    result = assess(hull(members=20, life=1), [seen(f"A-{year}", year) for year in range(1, 7)])
    assert len(result.history) == 1 + 35 // 7
    assert sum(stage.members_inspected for stage in result.history) == 6


def test_a_curve_with_three_hardly_uncertain_parameters_acts_as_a_certain_one():
    def dates(**parameters):
        methods = {"visual": {"pod": {"curve": "fitted", **parameters}}}
        return [due.age_years for due in assess(hull(methods=methods, life=12), [seen("*", 4)]).schedule]

    known = {"mu": 4.0, "sigma": 0.5, "ceiling": 0.9}
    expected = dates(**known)
    assert len(expected) > 1
    assert dates(**{key: uniform(x - 1e-4, x + 1e-4) for key, x in known.items()}) == pytest.approx(expected, abs=0.01)


def test_a_posterior_at_its_prior_s_bound_is_flagged():
    findings = [*(seen(f"A-{i}", 6, "crack", action="repaired") for i in range(1, 16)), seen("*", 6)]
    narrow = assess(hull(initiation_scale_years=uniform(20, 40), life=1), findings)
    assert "lower bound, 20" in next(w.message for w in narrow.warnings if w.code == "prior_bound")
    assert "prior_bound" not in codes(assess(hull(initiation_scale_years=uniform(2, 40), life=1), findings))
    unbounded = {"dist": "lognormal", "mean": 30, "cov": 0.1}
    assert "prior_conflict" in codes(assess(hull(initiation_scale_years=unbounded, life=1), findings))


def test_a_normal_prior_is_cut_off_at_zero_with_a_warning():
    result = assess(hull(growth_rate_per_year={"dist": "normal", "mean": 0.5, "sd": 0.5}, life=1))
    half_cut_mean = 0.5 + 0.5 * math.exp(-0.5) / math.sqrt(2 * math.pi) / special.ndtr(1)
    assert result.groups["A"].parameters["growth_rate_per_year"].mean == pytest.approx(half_cut_mean, rel=1e-3)
    assert "15.9%" in next(warning.message for warning in result.warnings if warning.code == "prior_cut_off")


def test_a_result_that_has_not_settled_says_so(monkeypatch):
    structure = hull(initiation_scale_years=uniform(20, 40), life=5)
    assert "numerical_error" not in codes(assess(structure))
    monkeypatch.setattr(accuracy, "_PROBABILITY_TOLERANCE", 1e-18)
    result = assess(structure)
    assert not result.accuracy.converged
    assert "numerical_error" in codes(result)


def test_dates_and_ages_of_one_day_are_one_inspection():
    by_date = Finding(member="A-1", date=dt.date(2004, 12, 31), method="visual", result="crack", action="repaired")
    result = assess(hull(life=1), [by_date, seen("*", 5)], as_of_years=by_date.age_in(hull()))
    assert [(stage.members_inspected, stage.cracks) for stage in result.history[1:]] == [(100, 1)]


def test_a_wildcard_can_be_limited_to_a_group():
    structure = hull(groups={"A": hull_group(members=2), "B": hull_group(members=2)}, life=1)
    members = assess(structure, [seen("*", 5, group="B")]).members
    assert [member.last_seen_years for member in members.values()] == [None, None, 5, 5]


def test_all_problems_of_the_findings_are_reported_together():
    early = Finding(member="A-1", date=dt.date(1999, 1, 1), method="visual", result="no_crack", row=2)
    findings = [early, seen("A-101", 3, row=3), seen("A-2", 3, method="Visual", row=4)]
    findings += [seen("A-3", 3, row=5), seen("A-3", 3, "crack", row=6)]
    with pytest.raises(InputError) as raised:
        assess(hull(), findings)
    assert [problem.row for problem in raised.value.problems] == [2, 3, 4, 6]
    assert "Did you mean 'visual'" in str(raised.value)
    assert "contradicts row 5" in str(raised.value)


@st.composite
def histories(draw):
    findings = []
    for member in ("A-1", "A-2", "A-3"):
        for age in sorted(draw(st.sets(st.integers(2, 20), max_size=4))):
            result = draw(st.sampled_from(["no_crack", "no_crack", "crack", "failed"]))
            action = draw(st.sampled_from(["none", "repaired"])) if result == "crack" else "replaced"
            findings.append(seen(member, age, result, action="none" if result == "no_crack" else action))
    return findings


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(histories(), st.floats(0.5, 5), st.randoms(use_true_random=False))
def test_reliability_falls_with_age_and_ignores_the_order_of_rows(findings, shape, random):
    methods = {"visual": VISUAL}
    structure = hull(members=4, methods=methods, initiation_shape=shape, initiation_scale_years=uniform(5, 40))

    def reliability(rows):
        record = Record(structure, rows)
        return curve(Posterior.of(record), record.latest_years + np.linspace(0, 30, 12)).reliability

    forecast = reliability(findings)
    assert 1 >= forecast[0] >= forecast[-1] >= 0
    assert (np.diff(forecast) <= 1e-12).all()
    assert reliability(random.sample(findings, len(findings))) == forecast


def test_few_stages_are_spread_over_the_years(monkeypatch):
    monkeypatch.setattr(stages, "_MOST_STAGES", 4)
    result = assess(hull(members=1, life=1), [seen("A-1", year) for year in range(1, 17)])
    assert [stage.age_years for stage in result.history] == [0, 4, 8, 12, 16]


def test_a_density_has_no_needle_beside_a_cliff():
    grid = np.linspace(-3, 3, 25)
    weights = np.where(grid > -1.6, np.exp(-(grid**2) / 2), 0)
    axis = Axis(Prior(Normal(mean=0, sd=1)), grid, grid)
    marginal = densities({"x": axis}, weights).marginals["x"]
    normal = np.exp(-(np.array(marginal.values) ** 2) / 2) / (weights.sum() * 0.25)
    assert (marginal.density < 1.02 * normal).all()
