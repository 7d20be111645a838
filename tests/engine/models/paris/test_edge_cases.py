"""Inputs and findings at the edge of the model: each gets an answer or a clear message."""

import numpy as np
import pytest
from scipy import special

from beachmark.engine.assessment.assess import assess
from beachmark.engine.errors import ImpossibleFindingError, InputError
from beachmark.engine.fracture.paris import ParisLaw
from beachmark.engine.inputs.structure import Structure
from tests.engine.models.paris.cases import (
    braces,
    certain,
    failure,
    findings,
    lognormal,
    posterior,
    sharing,
    side_shell,
)

THRESHOLD = {"pod": {"curve": "step", "threshold_mm": 2}}


def codes(structure, rows=()):
    state = posterior(structure, rows, level=0).groups["G"]
    return {notice.code for notice in state.model.notices(state.weights)}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: braces(stress_range_mpa=20), "either stress_range_mpa"),
        (lambda: braces(stress_weibull_shape=None), "either stress_range_mpa"),
        (lambda: braces(stress_factors={"G-5": 2}), "no member 'G-5'"),
        (lambda: braces(geometry={"case": "edge_crack", "width_mm": 8}), "beyond the 8 mm"),
        (lambda: braces(geometry={"case": "table", "sizes_mm": [2, 1], "factors": [1, 1]}), "must rise"),
        (lambda: side_shell(shared={"paris_c": 1}), "cannot have a correlation stronger than 0,"),
        (lambda: side_shell(correlations=[["paris_c", "look.mu", 0.5]]), "cannot be correlated with a method's"),
        (
            lambda: side_shell(
                correlations=[
                    ["paris_c", "paris_m", -0.9],
                    ["paris_c", "initial_size_mm", 0.9],
                    ["paris_m", "initial_size_mm", 0.9],
                ]
            ),
            "cannot all hold at once",
        ),
    ],
)
def test_inputs_that_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_a_group_survives_a_round_trip_through_json():
    structure = braces(geometry={"case": "centre_crack", "half_width_mm": 40}, stress_factors={"G-2": 1.5})
    assert Structure.model_validate_json(structure.model_dump_json()) == structure


@pytest.mark.parametrize(
    ("make", "rows", "message"),
    [
        (braces, [(1, 10, "no_crack"), (1, 20, 30.0)], r"G-1 at 20 years.*row 3.*beyond the critical size"),
        (lambda: braces(method=THRESHOLD), [(1, 10, "crack"), (1, 12, "no_crack")], r"row 3.*left in place"),
        (lambda: side_shell(method=THRESHOLD | {"sizing_sd_mm": 0.05}), [(1, 5, 1.0)], "cannot find a crack so small"),
        (side_shell, [(1, 7, 9.0), (1, 8, 2.0), (1, 9, 2.5)], r"row 3.*smaller than"),
        (braces, [(1, 7, 9.9), (1, 8, 0.1, "repaired"), (1, 12, "no_crack")], r"row 3.*smaller than"),
        (lambda: side_shell(method={"sizing_sd_mm": 0}), [(1, 7, 1.0), (1, 8, 1.2)], "sizing_sd_mm above 0"),
        (certain, [(1, 5, "failed")], "no crack fails at that age"),
        (lambda: certain(paris_c=lognormal(2.2e-12, 0.05)), [(1, 2, 20.0)], "the median crack at that age is 0.6"),
        (lambda: certain(paris_c=lognormal(2.2e-6, 0.3)), [(1, 5, "no_crack")], "would have failed by then"),
        (lambda: braces(shared=sharing(1)), [(1, 10, "failed"), (2, 20, "no_crack")], "share too much.*G-1"),
    ],
)
def test_findings_that_the_model_cannot_produce_are_named(make, rows, message):
    with pytest.raises(ImpossibleFindingError, match=message):
        posterior(make(), rows, level=0)


def test_the_examples_raise_no_notice():
    assert not codes(braces(), [(1, 20, 2.5, "repaired"), (2, 20, "no_crack")])
    assert not codes(side_shell(), [(1, 6.92, 1.5)])


def test_a_finding_far_in_the_tail_is_assessed_with_a_warning():
    structure = certain(paris_c=lognormal(2.2e-12, 0.1), initial_size_mm=lognormal(0.5, 0.1))
    assert codes(structure, [(1, 7, "failed")]) == {"unexpected_findings"}
    assert codes(structure, [(1, 8, "no_crack"), (1, 17, "no_crack")]) == {"unexpected_findings"}


def test_exact_sizes_in_two_lives_say_what_was_assumed():
    assert codes(braces(method={"sizing_sd_mm": 0}), [(1, 20, 2.0, "repaired"), (1, 40, 1.0)]) == {"exact_sizing"}


@pytest.mark.parametrize("factor", [1000**0.5, 1e-3])
def test_a_paris_c_in_metres_is_noticed(factor):
    assert "implausible_growth" in codes(braces(paris_c=lognormal(9.6e-14 * factor, 0.5)))


@pytest.mark.parametrize(("c", "m", "hint"), [(1e-11, 3, "multiplied by 0.0316."), (2e-8, 2, "check both.")])
def test_units_are_blamed_only_where_converting_them_would_help(c, m, hint):
    warnings = assess(certain(paris_c=c, paris_m=m)).warnings
    assert next(each.message for each in warnings if each.code == "implausible_growth").endswith(hint)


@pytest.mark.parametrize("make", [braces, side_shell])
def test_a_stress_in_pascals_fails_at_once_with_a_warning(make):
    result = assess(make(stress_model_factor=1e6), at_years=[1])
    assert "implausible_life" in {notice.code for notice in result.warnings}
    assert result.at[0].members["G-1"].failure_probability == pytest.approx(1, abs=1e-6)
    assert result.next_inspection.age_years < 0.01


def test_a_stress_in_pascals_is_not_explained_away_by_an_uncertain_m():
    with pytest.raises(ImpossibleFindingError, match="check their units"):
        assess(side_shell(stress_model_factor=1e6), findings((1, 6.92, 1.5)))


def test_failure_that_is_out_of_reach_needs_no_inspection():
    result = assess(braces(redundancy=None, stress_model_factor=1e-6), findings((1, 10, "no_crack")), at_years=[50])
    assert result.next_inspection is None
    assert result.at[0].failure_probability < 1e-20
    assert "implausible_life" in {notice.code for notice in result.warnings}


def test_a_crack_that_starts_critical_has_failed():
    structure = side_shell(initial_size_mm=60)
    assert failure(posterior(structure), 1, 0, 1) == pytest.approx(1)
    assert "implausible_life" in codes(structure)


def test_a_normal_prior_is_cut_off_at_zero():
    """Half a standard deviation above zero, 31 % of it is impossible. Only stresses above 22.5 MPa fail in time."""
    structure = certain(stress_range_mpa={"dist": "normal", "mean": 22.5, "sd": 45})
    life = ParisLaw(structure.groups["G"]).crack({"stress_range_mpa": np.array(22.5)}).life_years
    assert failure(posterior(structure), 1, life)[0] == pytest.approx(0.5 / 0.691462, rel=1e-3)


def test_the_same_inputs_give_the_same_result():
    rows = findings((1, 20, 2.5, "repaired"), (2, 20, "no_crack"))
    first, second = (assess(braces(), rows) for _ in range(2))
    assert first == second


def test_many_histories_in_one_batch_match_each_alone():
    """With nothing shared, a member's neighbours tell nothing about it."""
    alone = {**sharing(0), "stress_weibull_shape": 0, "stress_model_factor": 0, "intensity_model_factor": 0}
    rows = [(n, 2 + 2 * bit, "no_crack") for n in range(1, 601) for bit in range(10) if n >> bit & 1]
    together = posterior(braces(members=600, redundancy=None, shared=alone), rows, level=0)
    for number in (1, 77, 600):
        own = [(1, *row[1:]) for row in rows if row[0] == number]
        single = posterior(braces(members=1, redundancy=None, shared=alone), own, level=0)
        assert failure(together, number, 22, 50) == pytest.approx(failure(single, 1, 22, 50), rel=0.01)


@pytest.mark.parametrize("shared", [0, 0.6])
@pytest.mark.parametrize("rows", [[], [(number, 2, "no_crack") for number in range(1, 6)]])
def test_members_with_their_own_stresses_keep_their_tails(shared, rows):
    """No crack can be seen, so that a miss says only that a member had not failed, which is all but sure."""
    factors = np.array([0.3, 0.7, 0.85, 0.95, 1.0])
    structure = certain(
        members=5,
        paris_c=lognormal(2.2e-12, 0.3, shared),
        stress_factors={f"G-{number}": float(factor) for number, factor in enumerate(factors, start=1)},
        method={"pod": {"curve": "step", "threshold_mm": 60}},
    )
    updated, scores = posterior(structure, rows), np.array([-5.0, -2, 1])
    life = ParisLaw(structure.groups["G"]).crack({"paris_c": np.array(2.2e-12)}).life_years
    for number, factor in enumerate(factors, start=1):
        ages = life / factor**3 * np.exp(0.3 * scores)
        assert failure(updated, number, *ages) == pytest.approx(special.ndtr(scores), rel=0.01)


def test_own_stresses_count_where_members_share_far_more_than_they_own():
    factors = np.array([0.7, 0.9, 1.2])
    named = {f"G-{number}": float(factor) for number, factor in enumerate(factors, start=1)}
    structure = certain(members=3, paris_c=lognormal(2.2e-12, 0.6, 0.97), stress_factors=named)
    updated, scores = posterior(structure), np.array([-4.0, -2, 1])
    life = ParisLaw(structure.groups["G"]).crack({"paris_c": np.array(2.2e-12)}).life_years
    for number, factor in enumerate(factors, start=1):
        ages = life / factor**3 * np.exp(0.6 * scores)
        assert failure(updated, number, *ages) == pytest.approx(special.ndtr(scores), rel=0.01)


def test_an_uncertain_method_can_come_into_use_late():
    given = braces(redundancy=None, members=2).model_dump()
    given["methods"]["new"] = {
        "pod": {"curve": "lognormal", "mu": {"dist": "normal", "mean": 0, "sd": 0.3}, "sigma": 1}
    }
    structure = Structure.parse(given | {"design_life_years": 20})
    first, second, third = findings((1, 5, "no_crack"), (1, 10, "no_crack"), (2, 15, "no_crack"))
    rows = [first, second.model_copy(update={"method": "new"}), third]
    then, since = assess(structure, rows, as_of_years=10), assess(structure, rows)
    mu = since.history[2].methods["new"].parameters["mu"]
    assert mu.mean > 0
    assert mu.mean == pytest.approx(then.methods["new"].parameters["mu"].mean, abs=0.003)
