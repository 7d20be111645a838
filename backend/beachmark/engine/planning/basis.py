"""What every plan starts from: the structure given its findings, and the day from which action can be taken."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from beachmark.engine.assessment.accuracy import refine
from beachmark.engine.assessment.results import Accuracy
from beachmark.engine.errors import InputError
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.shape import suggestion
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.record import Record
from beachmark.engine.planning.results import Slot
from beachmark.engine.planning.scope import Scope
from beachmark.engine.progress import Progress, silent
from beachmark.engine.reliability.repair_dates import repair_dates
from beachmark.engine.reliability.results import Inspection
from beachmark.engine.reliability.today import Today, today_years
from beachmark.engine.updating.posterior import Posterior

Sisters = Sequence[tuple[Structure, Sequence[Finding]]]
"""Other structures with their findings, which inform the common causes of the same names."""


@dataclass(frozen=True, eq=False)
class Basis:
    posterior: Posterior
    due: Inspection | None
    """When the first target is reached if nothing is done. It may have passed."""
    accuracy: Accuracy
    start_years: float
    """The age today, or else at the latest finding. Nothing is planned before it, and costs are discounted to it."""
    today: dt.date | None
    seed: int

    @classmethod
    def of(
        cls,
        structure: Structure,
        findings: Sequence[Finding],
        *,
        sisters: Sisters = (),
        today: Today = None,
        seed: int = 0,
        progress: Progress = silent,
    ) -> Self:
        record = Record(structure, findings, [Record(*sister) for sister in sisters])
        start = today_years(structure, today, record.latest_years)
        if start >= structure.design_life_years:
            what = "the latest finding" if record.latest_years >= structure.design_life_years else "today"
            raise InputError(
                f"{what} is at or past the end of the design life of {structure.name}, so there is nothing to plan. If "
                "it stays in service, extend design_life_years."
            )
        refined = refine(record, progress=progress)
        day = None if today is None else structure.date_at(start)
        return cls(refined.posterior, refined.next_inspection, refined.accuracy, start, day, seed)

    @property
    def structure(self) -> Structure:
        return self.posterior.record.structure

    @cached_property
    def repair_by(self) -> dict[str, Inspection | None]:
        """Of each open crack and failure."""
        return repair_dates(self.posterior)

    @property
    def repair_years(self) -> dict[str, float]:
        """The latest age at which each of them can be mended in time, or today if that has passed."""
        return {member: max(due.age_years, self.start_years) for member, due in self.repair_by.items() if due}

    def check_methods(self, *names: str | None) -> None:
        for name in names:
            if name is not None and name not in self.structure.methods:
                raise InputError(f"there is no method '{name}'. {suggestion(name, self.structure.methods)}")

    def methods(self, method: str | None, members: Iterable[str]) -> dict[str, str]:
        """By member: that method, or else its usual one."""
        self.check_methods(method)
        usual = self.structure.member_methods()
        return {member: method or usual[member] for member in members}

    def scope(self, methods: Mapping[str, str], step_years: float | None = None) -> Scope:
        """Whoever asks for steps shorter than the structure's shortest interval will make looks that often."""
        shortest = self.structure.shortest_interval(by_class=True)
        return Scope(self.posterior, methods, min(step_years or shortest, shortest))

    def inspection_age(self, on: dt.date | None, due_years: float | None) -> float:
        """The age on a day of the user's choice or, by default, on the day that is due, but not before today."""
        structure = self.structure
        first, last = structure.date_at(self.start_years), structure.date_at(structure.design_life_years)
        if on is None:
            if due_years is None or due_years > structure.design_life_years:
                raise InputError("no inspection is due within the design life, so give the day of the inspection")
            on = max(structure.date_at(due_years), first)
        elif not first <= on <= last:
            since = "today" if self.today else "the latest finding"
            raise InputError(
                f"the inspection must be no earlier than {since} and within the design life, from {first} to {last}, "
                f"not on {on}"
            )
        return max(structure.age_on(on), self.start_years)

    def slot(self, age_years: float, method: str | None) -> Slot:
        return Slot(age_years=age_years, date=self.structure.date_at(age_years), method=method)
