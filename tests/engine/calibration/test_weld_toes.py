"""Registers with weld toes and a common stress factor, and what is kept when they are calibrated again."""

import math

import numpy as np
import pytest
from scipy import special

from beachmark.engine.calibration.building import build_structure
from beachmark.engine.calibration.report import calibration_report
from beachmark.engine.calibration.settings import Settings
from beachmark.engine.calibration.stress_error import GLOBAL_STRESS
from beachmark.engine.errors import InputError
from beachmark.engine.inputs.structure import Structure
from beachmark.formats.register_file import read_register
from beachmark.formats.structure_file import read_structure, write_structure
from tests.engine.calibration.builders import GENERAL, built, row
from tests.engine.calibration.test_calibration import edited

AS_RELEASED = {"crack_model": "constant_factor", "stress_shared_by": "group"}
LAY_UP = [{"from_years": 5, "cycles_factor": 0}, {"from_years": 7, "stress_factor": 1.2}]
SEA = {"stress_factor": {"dist": "lognormal", "mean": 1.3, "cov": 0.2}}


def test_a_weld_toe_grown_step_by_step_fails_as_often_as_its_sn_curve_says():
    structure = built({"a": row(15, bending_share=0.4, attachment_length_mm=30)})
    group, rng, count = structure.groups["Deck"], np.random.default_rng(1), 20_000
    drawn = {key: prior.value(rng.standard_normal(count)) for key, prior in group.priors().items()}
    common = structure.common[GLOBAL_STRESS].prior.value(rng.standard_normal(count))
    stress = group.stress_range_mpa * drawn["stress_model_factor"] * common
    depth, cycles = drawn["initial_size_mm"], 0
    half_length, step = depth / 0.62, (20 / depth) ** (1 / 400)
    for _ in range(400):
        deepest, ends = group.geometry.factors(depth * step**0.5, depth / half_length)
        deeper, intensity = depth * (step - 1), deepest * stress * np.sqrt(math.pi * depth * step**0.5)
        cycles = cycles + deeper / (drawn["paris_c"] * intensity**3)
        depth, half_length = depth + deeper, half_length + deeper * (ends / deepest) ** 3
    index = -special.ndtri(np.mean(cycles / group.cycles_per_year < 20))
    fit = calibration_report(structure).members["a"]
    assert index == pytest.approx(fit.model_index[-1], abs=0.03)
    assert index == pytest.approx(fit.sn_index[-1], abs=0.1)


def test_a_weld_comes_from_the_columns_or_else_the_defaults_and_splits_its_group():
    text = (
        "member,group,thickness,curve,environment,life,consequence,method,Attachment length (cm),DoB (%)\n"
        "a,Deck,20,F,air,50,minor,MPI,15,30\nb,Deck,20,F,air,50,minor,MPI,,\n"
        "c,Side,20,F,air,50,minor,MPI,,0\nd,Edge,20,DNV C,free corrosion,50,minor,MPI,,\n"
    )
    reading = read_register(text.encode(), source="r", settings=Settings.parse(GENERAL))
    structure = built({each.name: each.member for each in reading.valid_rows()}, calibration={"bending_share": 0.1})
    welds = {name: group.geometry for name, group in structure.groups.items()}
    assert {name: (toe.attachment_length_mm, toe.bending_share) for name, toe in welds.items()} == {
        "Deck (F, air, 20 mm, L 150 mm, bending 0.3)": (150, 0.3),
        "Deck (F, air, 20 mm, L 40 mm, bending 0.1)": (40, 0.1),
        "Side": (40, 0),
        "Edge": (1, 0.1),
    }
    (problem,) = read_register(
        text.replace(",30", ",130").encode(), source="r", settings=Settings.parse(GENERAL)
    ).problems
    assert (problem.row, problem.message) == (2, "the bending share must be less than or equal to 1, not '1.3'")


@pytest.mark.parametrize("shared", [0, 0.2, 1])
def test_the_common_factor_takes_the_shared_variance_and_leaves_a_members_reliability(shared):
    rows = {"a": row(), "b": row(90, group="Side")}
    whole, apart = (
        built(rows, calibration={"stress_shared": shared, "stress_shared_by": by}) for by in ("structure", "group")
    )
    variances = [cause.stress_factor.log_moments[1] ** 2 for cause in whole.common.values()]
    assert (sum(variances), apart.common) == (pytest.approx(shared * math.log1p(0.22**2), rel=1e-4), {})
    assert not any(prior.distribution.shared for prior in whole.groups["Deck"].priors().values())
    for name in rows:
        indices = [calibration_report(each).members[name].model_index for each in (whole, apart)]
        assert indices[0] == pytest.approx(indices[1], abs=1e-3)
    assert built({"z": row(7, curve="G")}, calibration={"stress_shared": shared}).common == whole.common
    assert built({}, into=whole, calibration={"stress_shared_by": "group"}) == apart
    assert built({}, into=apart, calibration={"stress_shared_by": "structure"}) == whole


def test_a_file_from_before_weld_toes_keeps_its_model_when_its_register_is_revised():
    lines = write_structure(built({"a": row()}, calibration=AS_RELEASED)).splitlines()
    text = "\n".join(line for line in lines if not line.startswith((*AS_RELEASED, "bending_share")))
    old = read_structure(text.encode(), source="old.toml")
    revised = build_structure({"b": row(group="Side", bending_share=0.5)}, Settings.over(old, {}), into=old)
    assert (revised.structure.groups["Deck"], revised.structure.common) == (old.groups["Deck"], {})
    assert (revised.structure.groups["Side"].geometry, old.groups["Deck"].stress_model_factor.shared) == (None, 0.2)
    assert "count only once the crack model is a weld toe" in revised.notes[-1]


def test_what_was_added_to_a_group_is_kept_also_by_its_parts_and_is_left_out_of_the_comparison():
    first = built({"a": row(), "b": row(90)}, calibration={"stress_shared_by": "group"})
    with_sea = Structure.parse(first.model_dump() | {"common": {"sea": SEA}})
    added = edited(with_sea, "Deck", load_periods=LAY_UP, common="sea", critical_length_mm=500)
    assert built({}, into=added) == added
    report = calibration_report(added)
    assert report.members == calibration_report(first).members
    assert "leaves it out: load periods, a critical length, the common cause 'sea'." in report.limits
    split = built({"b": row(thickness_mm=30)}, into=added, calibration={"stress_shared_by": "structure"})
    kept = [(len(group.loads), group.common, group.critical_length_mm) for group in split.groups.values()]
    assert (kept, calibration_report(split).warnings) == ([(2, "sea", 500)] * 2, [])
    with pytest.raises(InputError, match="differ in load_periods"):
        built({"b": row()}, into=edited(split, "Deck (F, air, 30 mm)", load_periods=[]))


@pytest.mark.parametrize(
    "change",
    [
        {"threshold_mpa_sqrt_mm": 63},
        {"lower_stage": {"paris_m": 5, "transition_mpa_sqrt_mm": 200}},
        {"law_preset": "bs7910_air", "paris_c": None, "paris_m": None},
        {"initiation_years": 3},
    ],
)
def test_a_model_that_the_comparison_cannot_follow_is_said_to_be_unchecked(change):
    structure = edited(built({"a": row()}), "Deck", **change)
    assert [warning.code for warning in calibration_report(structure).warnings] == ["calibration_unchecked"]
    again = build_structure({}, Settings.over(structure, {}), into=structure)
    assert any("one slope" in note for note in again.notes) != bool(again.structure.groups["Deck"].initiation_years)
