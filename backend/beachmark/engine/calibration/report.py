"""Set the reliability of a structure's crack growth models beside that of the S-N curves that they stand for."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from beachmark.engine.calibration.calibration import HIGHEST_INDEX, compared_ages, model_index
from beachmark.engine.calibration.sn_model import SnModel
from beachmark.engine.calibration.stress_error import GLOBAL_STRESS, common_cause
from beachmark.engine.inputs.calibration import Assumptions
from beachmark.engine.inputs.group import Group
from beachmark.engine.inputs.member import Detail
from beachmark.engine.inputs.paris import ParisGroup
from beachmark.engine.inputs.sn_curves import PROVENANCE, SnCurve
from beachmark.engine.inputs.sn_library import LIBRARIES
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.output import Notice, Output
from beachmark.engine.wording import listed

LARGEST_GAP = 0.1
LIMITS = (
    "Equal failure probabilities do not make the crack sizes at earlier ages right, and those are what inspections "
    "see. They rest on the initial depth, on Paris m and on how the geometry factor changes with depth, none of "
    "which the fit can check. Failure is a crack through the thickness."
)
_ADDED = " Assessments count what was added to the register's model, but this comparison leaves it out: {}."


class MemberFit(Output):
    group: str
    fatigue_life_years: float
    """As it was given, or as the stress gives it on the design curve."""
    thickness_factor: float | None
    """By which a given stress was raised. Null where the life was given."""
    sn_index: list[float]
    model_index: list[float] | None
    """Null if the group was edited into a model that cannot be compared."""
    gap: float | None
    """The largest difference between the two, where either is between −6 and 6."""


class CalibrationReport(Output):
    """The reliability index of each member of a register with no findings, by both models."""

    structure: str
    assumptions: Assumptions
    provenance: str = PROVENANCE
    limits: str = LIMITS
    age_years: list[float]
    members: dict[str, MemberFit]
    largest_gap: float | None
    warnings: list[Notice]

    def worst_members(self) -> dict[str, str]:
        """The member of each group with the largest gap."""
        ranked = sorted(self.members, key=lambda name: self.members[name].gap or 0)
        worst = {self.members[name].group: name for name in ranked}
        return {fit.group: worst[fit.group] for fit in self.members.values()}


def curves_in_use(structure: Structure) -> list[tuple[str, SnCurve]]:
    """Each with its standard, or with "own"."""
    assumptions = structure.calibration or Assumptions()
    used = ((detail.standard_in(assumptions), detail.curve_in(assumptions)) for detail in structure.details().values())
    return list(dict.fromkeys(("own" if curve in assumptions.curves else standard, curve) for standard, curve in used))


def calibration_report(structure: Structure) -> CalibrationReport:
    """Of the groups as they are now, so it also shows what later edits did to the fit."""
    assumptions, ages = structure.calibration or Assumptions(), compared_ages(structure.design_life_years)
    groups = structure.member_groups()
    alike: dict[tuple[str, SnCurve], dict[str, Detail]] = defaultdict(dict)
    for name, detail in structure.details().items():
        alike[groups[name], detail.curve_in(assumptions)][name] = detail
    fits, left_out = {}, list[str]()
    for (group, curve), details in alike.items():
        model = SnModel(curve, assumptions)
        scales = model.log_scales(list(details.values()))
        wanted, lives = model.index(scales, ages), np.exp(model.log_design_life(scales))
        compared, added = _without_additions(structure, group, assumptions)
        left_out += added
        found = model_index(compared, list(details), ages)
        if found is not None:
            gaps = np.abs(np.subtract(*np.clip([found, wanted], -HIGHEST_INDEX, HIGHEST_INDEX))).max(axis=1)
        for row, (name, detail) in enumerate(details.items()):
            fits[name] = MemberFit(
                group=group,
                fatigue_life_years=detail.fatigue_life_years or lives[row],
                thickness_factor=None if detail.fatigue_life_years else model.thickness_factor(detail.thickness_mm),
                sn_index=wanted[row].round(4).tolist(),
                model_index=None if found is None else found[row].round(4).tolist(),
                gap=None if found is None else gaps[row].round(4),
            )
    standards = {standard for standard, _ in curves_in_use(structure)}
    members = {name: fits[name] for name in structure.details()}
    return CalibrationReport(
        structure=structure.name,
        assumptions=assumptions,
        provenance=" ".join([PROVENANCE, *(each.provenance for key, each in LIBRARIES.items() if key in standards)]),
        limits=LIMITS + (_ADDED.format(listed(list(dict.fromkeys(left_out)))) if left_out else ""),
        age_years=ages.round(4).tolist(),
        members=members,
        largest_gap=max((fit.gap for fit in members.values() if fit.gap is not None), default=None),
        warnings=list(_notices(members, ages.tolist())),
    )


def _without_additions(structure: Structure, name: str, assumptions: Assumptions) -> tuple[Group, list[str]]:
    """The group without what an S-N life says nothing of, and the words for that."""
    group = structure.groups[name]
    if not isinstance(group, ParisGroup):
        return group, []
    of_register = group.common == GLOBAL_STRESS and common_cause(assumptions) is not None
    added = {
        "load periods": group.loads,
        "a critical length": group.critical_length_mm,
        "a fracture check": group.fracture_check,
        f"the common cause '{group.common}'": group.common and not of_register,
    }
    plain = group.model_copy(update={"critical_length_mm": None, "fracture_check": None})
    prior = structure.common[GLOBAL_STRESS].prior if of_register else None
    return plain.within((), prior), [words for words, given in added.items() if given]


def _notices(members: dict[str, MemberFit], ages_years: list[float]) -> Iterator[Notice]:
    gaps = {name: fit.gap for name, fit in members.items() if fit.gap and fit.gap > LARGEST_GAP}
    if gaps:
        names = sorted(gaps, key=gaps.__getitem__, reverse=True)
        worst = members[names[0]]
        assert worst.model_index is not None
        differences = np.subtract(*np.clip([worst.model_index, worst.sn_index], -HIGHEST_INDEX, HIGHEST_INDEX))
        at = int(np.abs(differences).argmax())
        yield Notice(
            code="calibration_gap",
            message=f"The crack growth model differs from the S-N model by more than {LARGEST_GAP:g} in the "
            f"reliability index for {listed(names)}. For {names[0]} it is {abs(differences[at]):.2f} too "
            f"{'high, which is unsafe,' if differences[at] > 0 else 'low'} at {ages_years[at]:.3g} years. If the model "
            "or the design life was edited, calibrate again. Otherwise one scatter cannot serve all the members and "
            "ages of the group: give members with very different lives groups of their own, or narrow the initial "
            "depth.",
        )
    if edited := list(dict.fromkeys(fit.group for fit in members.values() if fit.gap is None)):
        yield Notice(
            code="calibration_unchecked",
            message=f"The model of group {listed(edited)} was edited, and cannot be compared with its S-N curve.",
        )
