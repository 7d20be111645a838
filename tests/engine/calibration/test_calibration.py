"""The fitted groups, as `assess` computes them, and structures that are brought up to date."""

import numpy as np
import pytest
from scipy import special

from beachmark.engine.assessment.assess import assess
from beachmark.engine.calibration.report import calibration_report
from beachmark.engine.calibration.settings import Settings
from beachmark.engine.errors import InputError
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.record import Record
from beachmark.engine.reliability.system import member_failure
from beachmark.engine.updating.posterior import Posterior
from beachmark.formats.register_file import read_register
from beachmark.formats.structure_file import read_structure, write_structure
from tests.engine.builders import EXAMPLES, codes, hull, hull_group
from tests.engine.calibration.builders import GENERAL, built, row


def edited(structure, group, **changes):
    plain = structure.model_dump()
    plain["groups"][group] |= changes
    return Structure.parse(plain)


def test_every_member_of_the_example_is_within_a_tenth_of_its_sn_index_by_the_engine():
    settings = Settings.parse(GENERAL | {"design_life_years": 25})
    reading = read_register((EXAMPLES / "fpso-register/register.csv").read_bytes(), source="x", settings=settings)
    structure = built({each.name: each.member for each in reading.valid_rows()}, design_life_years=25)
    report = calibration_report(structure)
    assert (len(report.members), report.warnings) == (200, [])
    for state in Posterior.of(Record(structure)).groups.values():
        for cohort in state.cohorts:
            fit = report.members[cohort.members[0]]
            index = -special.ndtri(member_failure(state, cohort, np.array(report.age_years)))
            counts = np.array(fit.sn_index) < 6
            assert np.abs(index - fit.sn_index)[counts].max() < 0.1
            assert np.abs(index - fit.model_index)[counts].max() < 0.01
    assert read_structure(write_structure(structure).encode(), source="x") == structure


def test_assess_gives_the_sn_probability_of_each_member():
    structure = built({"a": row(30), "b": row(150)}, class_targets={"moderate": {"reliability": 0.5}})
    report, at = calibration_report(structure), assess(structure, at_years=[20]).at[0]
    for name, fit in report.members.items():
        assert -special.ndtri(at.members[name].failure_probability) == pytest.approx(fit.sn_index[-1], abs=0.06)


def test_stress_factors_follow_the_lives_and_not_the_nominal_stresses():
    rows = {"a": row(None, stress_mpa=8), "b": row(None, stress_mpa=4)}
    one_slope = {"curves": [{"name": "F", "slope": 3, "log_a": 11.855}]}
    factors = [
        built(rows, calibration={"stress_is": "weibull_scale"} | curves).groups["Deck"].stress_factor("b")
        for curves in (one_slope, {})
    ]
    assert factors[0] == pytest.approx(0.5, rel=0.01)
    assert 0.5 ** (5 / 3) < factors[1] < 0.47  # Between the ratios of the second slope and of the first.


@pytest.mark.parametrize("seed", range(6))
def test_any_register_fits_or_warns(seed):
    rng = np.random.default_rng(seed)
    rows = {f"m{i}": row(float(10 ** rng.uniform(-1, 9 if i else 2)), curve="W3") for i in range(5)}
    given = {"stress_cov": rng.uniform(0, 0.6), "log_n_sd": rng.uniform(0.05, 0.5), "paris_m": rng.uniform(2, 5)}
    report = calibration_report(built(rows, calibration=given | {"weibull_shape": rng.uniform(0.4, 4)}))
    assert (report.largest_gap > 0.1) == bool(report.warnings)
    assert report.largest_gap < 1


def test_a_gap_is_a_warning_of_the_assessment_too():
    structure = built({"a": row(200)})
    slower = edited(structure, "Deck", geometry_factor=structure.groups["Deck"].geometry_factor * 0.9)
    assert "too high, which is unsafe" in calibration_report(slower).warnings[0].message
    assert "calibration_gap" in codes(assess(slower))
    other = edited(structure, "Deck", paris_m={"dist": "normal", "mean": 3, "sd": 0.01})
    assert [warning.code for warning in calibration_report(other).warnings] == ["calibration_unchecked"]


def test_rows_that_differ_in_curve_or_thickness_get_models_of_their_own():
    structure = built({"a": row(), "b": row(90), "c": row(thickness_mm=40), "d": row(curve="G", method="CVI")})
    assert {
        name: (group.members, group.critical_size_mm, group.method) for name, group in structure.groups.items()
    } == {
        "Deck (F, air, 20 mm)": (("a", "b"), 20, "MPI"),
        "Deck (F, air, 40 mm)": (("c",), 40, "MPI"),
        "Deck (G, air, 20 mm)": (("d",), 20, "CVI"),
    }


def test_a_revised_register_keeps_members_methods_and_settings():
    first = built({"a": row(), "b": row(method="CVI"), "c": row()}, calibration={"weibull_shape": 0.8})
    assert built({}, into=first) == first
    second = built({"a": row(20, method="EC"), "d": row(method="EC")}, into=first, drop=["c"])
    assert second.member_methods() == {"a": "EC", "b": "CVI", "d": "EC"}
    assert (second.calibration.weibull_shape, second.details()["a"].fatigue_life_years) == (0.8, 20)


def test_a_register_joins_groups_that_were_made_by_hand():
    structure = built({"A-2": row(group="A"), "new": row(group="A")}, into=hull(members=3))
    assert {name: group.members for name, group in structure.groups.items()} == {
        "A": ("A-1", "A-3"),
        "A (F, air, 20 mm)": ("A-2", "new"),
    }
    redundancy = {"behaviour": "ductile", "capacity_to_load": 3, "capacity_cov": 0.1, "load_cov": 0.3}
    with pytest.raises(InputError, match="redundancy"):
        built({"A-2": row()}, into=hull(groups={"A": hull_group(members=3, redundancy=redundancy)}))
