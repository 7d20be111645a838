"""Where every planner starts, and the part of its result that all plans have."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib import metadata
from typing import Any, Self

from beachmark.engine.assessment.accuracy import refine
from beachmark.engine.assessment.results import Accuracy
from beachmark.engine.errors import InputError
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.shape import suggestion
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.record import Record
from beachmark.engine.output import Notice
from beachmark.engine.planning.no_find import NoFindBranch, above
from beachmark.engine.planning.results import PlannedInspection, Slot, TargetCheck
from beachmark.engine.progress import Progress, silent
from beachmark.engine.reliability.results import Inspection
from beachmark.engine.reliability.system import risk
from beachmark.engine.updating.posterior import Posterior
from beachmark.engine.wording import listed


@dataclass(frozen=True, eq=False)
class Basis:
    """A structure given its findings so far."""

    posterior: Posterior
    due: Inspection | None
    accuracy: Accuracy
    seed: int

    @classmethod
    def of(
        cls,
        structure: Structure,
        findings: Sequence[Finding],
        *,
        today: dt.date | float | None = None,
        seed: int = 0,
        progress: Progress = silent,
    ) -> Self:
        record = Record(structure, findings)
        if record.latest_years >= structure.design_life_years:
            raise InputError(
                f"the latest finding of {structure.name} is at or past the end of its design life, so there is nothing "
                "to plan. If it stays in service, extend design_life_years."
            )
        refined = refine(record, progress=progress)
        return cls(refined.posterior, refined.next_inspection, refined.accuracy, seed)

    @property
    def structure(self) -> Structure:
        return self.posterior.record.structure

    @property
    def start_years(self) -> float:
        return self.posterior.record.latest_years

    def members(self, names: Iterable[str]) -> list[str]:
        """The members that these names of members or groups stand for, in the structure's order; all if none."""
        groups, wanted = self.structure.member_groups(), set(names)
        if unknown := sorted(wanted - groups.keys() - self.structure.groups.keys()):
            hint = suggestion(unknown[0], [*self.structure.groups, *groups])
            raise InputError(f"there is no member or group '{unknown[0]}'. {hint}")
        whole = wanted - groups.keys()
        return [member for member, group in groups.items() if not wanted or member in wanted or group in whole]

    def check_methods(self, *names: str | None) -> None:
        for name in names:
            if name is not None and name not in self.structure.methods:
                raise InputError(f"there is no method '{name}'. {suggestion(name, self.structure.methods)}")

    def age_of_inspection(self, on: dt.date | None) -> float:
        """The age on a day of the user's choice or, by default, on the day that the next inspection is due."""
        structure = self.structure
        first, last = (
            structure.date_at(self.start_years) + dt.timedelta(1),
            structure.date_at(structure.design_life_years),
        )
        if on is None and self.due is None:
            raise InputError("no inspection is due within the design life, so give the day of the inspection")
        if on is not None and not first <= on <= last:
            raise InputError(
                f"the inspection must be after the latest finding and within the design life, from {first} to {last}, "
                f"not on {on}"
            )
        return structure.age_on(on or max(self.due.date if self.due else first, first))

    def inspection(self, age_years: float, method: str | None, members: Sequence[str]) -> PlannedInspection:
        """With no `method`, by the members' usual ones."""
        usual = self.structure.member_methods()
        used = {method or usual[member] for member in members}
        return PlannedInspection(
            age_years=age_years,
            date=self.structure.date_at(age_years),
            method=used.pop() if len(used) == 1 else None,
            members=list(members),
        )

    def slot(self, age_years: float, method: str | None) -> Slot:
        return Slot(age_years=age_years, date=self.structure.date_at(age_years), method=method)

    def plan_fields(
        self,
        branch: NoFindBranch,
        assumptions: Iterable[str],
        warnings: Iterable[Notice] = (),
        best: float | None = None,
    ) -> dict[str, Any]:
        """The fields of `Plan`. `best` is the best reachable, for a planner that aims at the target."""
        structure, target = self.structure, self.structure.target
        risks = risk(target, branch.curve)
        check = TargetCheck(
            met=branch.first_breach is None,
            limit=target.limit,
            annual=target.annual,
            worst=risks.max(),
            worst_age_years=branch.curve.age_years[int(risks.argmax())],
            first_breach=branch.first_breach,
            best_reachable=None if branch.first_breach is None else best,
            relative_error=self.accuracy.failure_probability_relative,
        )
        return {
            "structure": structure.name,
            "version": metadata.version("beachmark"),
            "seed": self.seed,
            "start_years": self.start_years,
            "until": structure.date_at(branch.curve.age_years[-1]),
            "inspections": branch.inspections,
            "target": check,
            "curve": branch.curve,
            "assumptions": list(assumptions),
            "warnings": [*_breach(check, branch.breaching), *warnings, *branch.notices(), *self._notices()],
        }

    def _notices(self) -> Iterable[Notice]:
        lives = {member: history.lives[-1] for member, history in self.posterior.record.histories.items()}
        failed = [member for member, life in lives.items() if life.failed]
        cracked = [member for member, life in lives.items() if life.cracked and not life.failed]
        for what, names in (("failure", failed), ("crack", cracked)):
            if names:
                message = (
                    f"A {what} with no repair is on record for {listed(names)}. The check "
                    "against the target assumes that it is mended when that member is next inspected."
                )
                yield Notice(code=f"unrepaired_{what}", message=message)
        if not self.accuracy.converged:
            message = (
                "The posterior did not converge: between the two finest resolutions failure probabilities moved by up "
                f"to {self.accuracy.failure_probability_relative:.1%}. Allow for that."
            )
            yield Notice(code="numerical_error", message=message)
        yield from (notice for state in self.posterior.groups.values() for notice in state.model.notices(state.weights))


def _breach(check: TargetCheck, members: Sequence[str]) -> Iterable[Notice]:
    if check.first_breach and not above(check.worst, check.limit):
        message = f"This plan breaches the class target of {listed(members)} from {check.first_breach.date}."
        yield Notice(code="target_breached", message=message)
    elif check.first_breach:
        what = "annual failure probability" if check.annual else "failure probability"
        message = (
            f"This plan breaches a target from {check.first_breach.date}: even if nothing is found, the "
            f"structure's {what} reaches {check.worst:.3g} against a limit of {check.limit:.3g}."
        )
        if check.best_reachable is not None:
            message += f" The best that was found with these members, methods and days is {check.best_reachable:.3g}."
        yield Notice(code="target_breached", message=message)
