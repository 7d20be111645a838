"""The reliability along a plan whose inspections find nothing, and where it first breaches a target."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from beachmark.engine.errors import ImpossibleFindingError
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.output import Notice
from beachmark.engine.planning.results import PlannedInspection
from beachmark.engine.progress import Progress, silent
from beachmark.engine.reliability.due_dates import member_dues, next_inspection
from beachmark.engine.reliability.results import Curve, Inspection
from beachmark.engine.reliability.system import curve, joined, risk
from beachmark.engine.updating.posterior import Posterior
from beachmark.engine.wording import listed

_TOOTH_POINTS = 9
_SLACK = 1e-4  # A date is found to a few minutes, which leaves the risk this close to its limit.
_SLACK_YEARS = 1e-3


def methods_by_member(structure: Structure, inspection: PlannedInspection) -> dict[str, str]:
    """The inspector's work list for one inspection."""
    usual = structure.member_methods()
    return {member: inspection.method or usual[member] for member in inspection.members}


def above(risks: Floats | float, limit: float) -> np.typing.NDArray[np.bool_]:
    return np.asarray(risks > limit * (1 + _SLACK))


@dataclass(frozen=True, eq=False)
class Leg:
    """The time from one inspection to the next."""

    posterior: Posterior
    partial: bool = False
    """Whether it follows a planned inspection that left members out."""

    @cached_property
    def due(self) -> Inspection | None:
        return next_inspection(self.posterior)

    def after_no_find(self, inspection: PlannedInspection) -> "Leg":
        """Raises `ImpossibleFindingError` if the model rules that out."""
        record = self.posterior.record
        methods = methods_by_member(record.structure, inspection)
        posterior = self.posterior.given(record.after_clear_inspection(inspection.age_years, methods))
        return Leg(posterior, partial=len(methods) < len(record.histories))

    def short(self, end_years: float) -> bool:
        """Whether an annual target would allow it a whole year's risk in less than a year."""
        record = self.posterior.record
        return record.structure.target.annual and end_years < record.latest_years + 1 - _SLACK_YEARS

    def tooth(self, first_years: float, end_years: float) -> Curve:
        """The reliability, if the leg ends at `end_years`.

        Any inspection restarts the year of an annual failure probability, so frequent looks at one idle member would
        seem to protect all the others. A short leg that is `partial` therefore has its risk scaled to a full year.
        """
        structure = self.posterior.record.structure
        ages = np.linspace(first_years, end_years, _TOOTH_POINTS * (1 + structure.target.annual))
        if structure.target.annual:  # It can peak in between, and has a corner after one year.
            ages = np.unique(np.append(ages, min(first_years + 1, end_years)))
        tooth = curve(self.posterior, ages)
        return self.per_year(tooth) if self.partial and self.short(end_years) else tooth

    def per_year(self, tooth: Curve) -> Curve:
        """The annual failure probabilities of a short leg, if it went on at the same rate for a year."""
        record = self.posterior.record
        years = np.array(tooth.age_years) - record.latest_years
        rest_of_year = 1 / np.where(years > 0, years, 1) - 1
        surviving, groups = 1 - np.array(tooth.annual_failure_probability), dict(tooth.groups)
        for name, group in tooth.groups.items():
            if not record.structure.groups[name].redundancy:  # A collapse probability is that of a full year already.
                so_far = 1 - np.array(group.annual_failure_probability)
                surviving *= so_far**rest_of_year
                annual = 1 - so_far ** (1 + rest_of_year)
                groups[name] = group.model_copy(update={"annual_failure_probability": annual.tolist()})
        return tooth.model_copy(update={"annual_failure_probability": (1 - surviving).tolist(), "groups": groups})


class NoFindBranch:
    """Inspections that find nothing, one after the other."""

    def __init__(self, posterior: Posterior) -> None:
        self.leg = Leg(posterior)
        self.inspections: list[PlannedInspection] = []
        self.first_breach: Inspection | None = None
        self.breaching: list[str] = []
        """The members whose class targets set `first_breach`."""
        self._structure, self._age_years = posterior.record.structure, posterior.record.latest_years
        self._teeth: list[Curve] = []
        self._impossible: list[str] = []
        self._worst_short_leg = 0.0

    @classmethod
    def through(
        cls,
        posterior: Posterior,
        inspections: Sequence[PlannedInspection],
        end_years: float,
        progress: Progress = silent,
    ) -> Self:
        branch = cls(posterior)
        for done, inspection in enumerate(inspections):
            progress(done / len(inspections), "Checking the plan against the target")
            if inspection.age_years < end_years:
                branch.inspect(inspection)
            else:
                branch.inspections.append(inspection)
        branch.wait(end_years)
        return branch

    @property
    def curve(self) -> Curve:
        return joined(self._teeth)

    @property
    def worst(self) -> float:
        return float(risk(self._structure.target, self.curve).max())

    def inspect(self, inspection: PlannedInspection) -> None:
        self.wait(inspection.age_years)
        self.inspections.append(inspection)
        try:
            self.leg = self.leg.after_no_find(inspection)
        except ImpossibleFindingError:
            self._impossible.append(str(inspection.date))

    def wait(self, age_years: float) -> None:
        tooth = self.leg.tooth(self._age_years, age_years)
        if self.first_breach is None and (breach := self._breach(tooth)):
            self.first_breach = breach
            self.breaching = [member for member, due in member_dues(self.leg.posterior).items() if due == breach]
        if self.leg.short(age_years) and not self.leg.partial:
            self._worst_short_leg = max(self._worst_short_leg, self.leg.per_year(tooth).annual_failure_probability[-1])
        self._teeth.append(tooth)
        self._age_years = age_years

    def _breach(self, tooth: Curve) -> Inspection | None:
        structure = self._structure
        if (over := above(risk(structure.target, tooth), structure.target.limit)).any():
            age, due = tooth.age_years[int(over.argmax())], self.leg.due
            return due if due and due.age_years <= age else Inspection(age_years=age, date=structure.date_at(age))
        due = self.leg.due if structure.class_targets else None
        return due if due and due.age_years < tooth.age_years[-1] - _SLACK_YEARS else None

    def notices(self) -> list[Notice]:
        notices = []
        if self._impossible:
            message = (
                f"The model rules out that nothing is found on {listed(self._impossible)}, so the check against the "
                "target gives no credit for that. Plan again once the findings are in."
            )
            notices.append(Notice(code="no_find_impossible", message=message))
        if above(self._worst_short_leg, self._structure.target.limit):
            message = (
                "The annual failure probability counts anew from each inspection, and some are less than a year apart. "
                f"Scaled to a full year it reaches {self._worst_short_leg:.3g}, against a limit of "
                f"{self._structure.target.limit:.3g}."
            )
            notices.append(Notice(code="short_interval", message=message))
        return notices
