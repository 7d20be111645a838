"""Members' own dates, and the campaigns that gather them."""

import numpy as np
import pytest

from beachmark.engine.assessment.assess import assess
from beachmark.engine.errors import InputError
from beachmark.engine.inputs.structure import Structure
from tests.engine.builders import codes, hull_data, hull_group, seen
from tests.engine.calibration.builders import built, row

LIVES = {"a": 30, "b": 34, "c": 70, "d": 1e5}


def platform(**settings):
    """With a constant geometry factor, whose cracks have a closed form."""
    usual = {"design_life_years": 12, "calibration": {"crack_model": "constant_factor"}}
    return built({name: row(life) for name, life in LIVES.items()}, **usual | settings)


def with_classes(classes, targets, **changes):
    """A hull of the initiation model."""
    members = {name: {"consequence": consequence} for name, consequence in classes.items()}
    return Structure.parse(
        hull_data(**{"members": 3, "life": 20} | changes) | {"members": members, "class_targets": targets}
    )


@pytest.fixture(scope="module")
def result():
    return assess(platform(), [seen("a", 2, method="MPI")])


def test_due_dates_match_simulated_cracks(result):
    """Member a was clear at 2 years. That informs b a little, through the shared stress error, and restarts no year."""
    group, rng, count = platform().groups["Deck"], np.random.default_rng(0), 1_000_000
    common, spread = rng.standard_normal(count), np.sqrt(np.log1p(0.22**2))

    def crack(name):
        error = np.exp(spread * (0.2**0.5 * common + 0.8**0.5 * rng.standard_normal(count)) - spread**2 / 2)
        stress = group.geometry_factor * group.stress_range_mpa * group.stress_factor(name) * error
        rate = 5e6 * rng.lognormal(group.paris_c.mu, group.paris_c.sigma, count) * (stress * np.pi**0.5) ** 3 / 2
        start = group.initial_size_mm.value(rng.standard_normal(count)) ** -0.5
        return (start - 20**-0.5) / rate, np.maximum(start - 2 * rate, 1e-9) ** -2

    life_a, depth_a = crack("a")
    weights = (life_a > 2) / (1 + (depth_a / 0.45) ** 0.9)
    for name, lives in (("a", life_a), ("b", crack("b")[0])):
        due = result.members[name].due.age_years
        annual = weights[(lives > due - 1) & (lives <= due)].sum() / weights[lives > due - 1].sum()
        assert annual == pytest.approx(5e-4, rel=0.15)  # About three standard errors.


def test_no_campaign_is_later_than_a_members_date(result):
    dues = {name: member.due for name, member in result.members.items() if member.due}
    first = result.first_campaigns()
    assert dues.keys() == first.keys() == {"a", "b", "c"}
    assert all(0 <= dues[name].age_years - first[name].age_years <= 1.003 for name in dues)
    assert result.next_inspection == min(dues.values(), key=lambda due: due.age_years) == dues[result.governing.member]
    assert result.schedule[0].date == result.next_inspection.date
    assert f"Member {result.governing.member} reaches the target of its consequence class (moderate" in result.reason
    assert (result.schedule_complete, result.accuracy.converged) == (True, True)


def test_keeping_the_first_campaign_gives_no_date_before_the_second(result):
    first, second = result.schedule[:2]
    clear = [seen(name, first.age_years, method="MPI") for name in first.members]
    later = assess(platform(), [seen("a", 2, method="MPI"), *clear]).next_inspection
    assert -1e-3 < later.age_years - second.age_years < 0.3


def test_a_wider_window_makes_fewer_campaigns():
    narrow, wide = (assess(platform(campaign_window_years=years, design_life_years=7)).schedule for years in (0, 5))
    assert (narrow[0].members, wide[0].members) == (["a"], ["a", "b"])
    assert len(wide) < len(narrow)


def test_a_member_left_out_of_a_survey_stays_overdue():
    late = assess(platform(design_life_years=9), [seen(name, 8, method="MPI") for name in "acd"])
    assert (late.members["b"].due.overdue, late.next_inspection.overdue, late.governing.member) == (True, True, "b")
    assert late.schedule[0].members == ["b"]


def test_the_structures_own_target_still_counts():
    strict = assess(platform(target={"reliability": 0.9999}, design_life_years=5))
    assert strict.governing is None
    assert strict.next_inspection.age_years < strict.members["a"].due.age_years
    assert (strict.schedule[0].date, strict.schedule[0].members) == (strict.next_inspection.date, ["a", "b"])
    assert max(strict.planned_curve.failure_probability) <= 1.001e-4


@pytest.mark.parametrize("target", [{"reliability": 0.99}, {"annual_failure_probability": 0.004}])
def test_a_class_target_on_a_lone_member_is_the_structures_target(target):
    alone = assess(Structure.parse(hull_data(members=1, life=20, target=target)))
    classed = assess(with_classes({"A-1": "x"}, {"x": target}, members=1, target={"reliability": 0.01}))
    assert len(alone.schedule) > 1
    assert [each.age_years for each in classed.schedule] == pytest.approx(
        [each.age_years for each in alone.schedule], abs=1e-3
    )


def test_alike_members_of_different_classes_have_different_dates():
    targets = {"low": {"reliability": 0.97}, "high": {"reliability": 0.995}}
    found = assess(with_classes({"A-1": "low", "A-2": "high"}, targets))
    assert found.members["A-2"].due.age_years < found.members["A-1"].due.age_years
    assert found.members["A-3"].due is None
    assert "no_consequence_class" in codes(found)


def test_a_member_that_inspection_cannot_help_does_not_end_the_others_campaigns():
    targets = {"low": {"reliability": 0.97}, "high": {"reliability": 1 - 1e-6}}
    found = assess(with_classes({"A-1": "low", "A-2": "high", "A-3": "low"}, targets))
    assert "cannot keep A-2" in found.schedule_note
    assert not found.schedule_complete
    assert found.first_campaigns()["A-1"].date <= found.members["A-1"].due.date


def test_a_failure_in_place_is_due_at_once():
    classes = dict.fromkeys(("A-1", "A-2", "A-3"), "x")
    found = assess(with_classes(classes, {"x": {"annual_failure_probability": 0.02}}), [seen("A-2", 5, "failed")])
    assert (found.reason, found.schedule[0].overdue) == ("Member A-2 has failed. The repair of A-2 is overdue.", True)
    assert "A-2" in found.schedule[0].members


def test_the_schedule_uses_each_members_own_method():
    plain = hull_data(members=2, life=20, target={"reliability": 0.97})
    plain["methods"]["fine"] = {"pod": {"curve": "exponential", "threshold_mm": 1, "rate_per_mm": 0.5}}
    own = assess(Structure.parse(plain | {"members": {name: {"method": "fine"} for name in ("A-1", "A-2")}}))
    usual = assess(Structure.parse(plain | {"groups": {"A": hull_group(members=2, method="fine")}}))
    assert own.schedule == usual.schedule != assess(Structure.parse(plain)).schedule


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"A-9": {}}, "no member 'A-9'"),
        ({"A-1": {"consequence": "big"}}, "no class target"),
        ({"A-1": {"method": "x"}}, "no method"),
    ],
)
def test_facts_of_members_must_fit_the_structure(members, message):
    with pytest.raises(InputError, match=message):
        Structure.parse(hull_data(members=3) | {"members": members})


def test_a_breach_just_after_a_members_campaign_joins_that_campaign():
    classes, targets = {"A-1": "x"}, {"x": {"reliability": 0.99}}
    found = assess(
        with_classes(classes, targets, target={"reliability": 0.99**3 - 1e-4}).model_copy(
            update={"campaign_window_years": 0}
        )
    )
    assert (found.governing.member, found.schedule[0].members) == ("A-1", ["A-1", "A-2", "A-3"])
    assert found.schedule_complete


def test_past_the_last_campaign_that_is_worked_out_every_date_still_has_one(monkeypatch):
    monkeypatch.setattr("beachmark.engine.assessment.schedule.MOST_INSPECTIONS", 1)
    found = assess(platform(campaign_window_years=0))
    assert [campaign.members for campaign in found.schedule] == [["a"], ["b"], ["c"]]
    assert "schedule_incomplete" in codes(found)
