"""The assessment and the programme of a structure as it is, and with some changes."""

import datetime as dt
from collections.abc import Sequence

from beachmark.engine.assessment.assess import assess
from beachmark.engine.assessment.results import Assessment
from beachmark.engine.errors import BeachmarkError, InputError
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.output import Output
from beachmark.engine.planning.basis import Sisters
from beachmark.engine.planning.programme.plan import plan_programme
from beachmark.engine.planning.programme.results import Programme
from beachmark.engine.planning.what_if.changes import WhatIf, changed
from beachmark.engine.progress import Progress, part_of, silent


class Side(Output):
    """One set of inputs, and what follows from it."""

    structure: Structure
    assessment: Assessment
    programme: Programme | None
    """With no line pinned or forbidden."""
    no_programme: str | None
    """Why a structure with surveys has none."""


class SideBySide(Output):
    today: dt.date
    """From which both sides count: the day that was given, or that of the latest finding, real or assumed."""
    as_it_is: Side
    what_if: Side
    assumed_findings: list[Finding]
    """With the renewals of modified members."""


def compare(
    structure: Structure,
    findings: Sequence[Finding],
    what_if: WhatIf,
    *,
    sisters: Sisters = (),
    today: dt.date | None = None,
    known: SideBySide | None = None,
    progress: Progress = silent,
) -> SideBySide:
    """Assess a structure as it is and with the changes, and plan each one's programme if it has surveys.

    `known` is an earlier comparison for the same structure, findings and sisters, whose first side saves time.
    Raises `InputError` if a change cannot be made, and `ImpossibleFindingError` as `assess` does.
    """
    variant = changed(structure, findings, what_if.changes)
    every = [*findings, *variant.assumed]
    days = [each.day_in(structure) for each in findings] + [each.day_in(variant.structure) for each in every]
    day = max([today or structure.commissioned, *days])
    changed_side = _side(variant.structure, every, sisters, day, part_of(progress, 0, 0.5))
    if known and known.today == day:
        present = known.as_it_is
    else:
        try:
            present = _side(structure, findings, sisters, day, part_of(progress, 0.5, 1))
        except BeachmarkError as error:
            raise type(error)(f"without the changes there is no result to compare with: {error}") from None
    return SideBySide(today=day, as_it_is=present, what_if=changed_side, assumed_findings=variant.assumed)


def _side(
    structure: Structure, findings: Sequence[Finding], sisters: Sisters, today: dt.date, progress: Progress
) -> Side:
    share = 0.5 if structure.surveys else 1
    assessment, programme, fault = (
        assess(structure, findings, sisters=sisters, today=today, progress=part_of(progress, 0, share)),
        None,
        None,
    )
    if structure.surveys:
        try:
            programme = plan_programme(
                structure, findings, sisters=sisters, today=today, progress=part_of(progress, share, 1)
            )
        except InputError as error:
            fault = str(error)
    return Side(structure=structure, assessment=assessment, programme=programme, no_programme=fault)
