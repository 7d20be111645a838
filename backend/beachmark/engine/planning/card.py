"""The decision card: what to do about each size that an inspection may measure (Soliman and Frangopol, Table 3)."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from beachmark.engine.assessment.accuracy import refine
from beachmark.engine.errors import ImpossibleFindingError, InputError
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.shape import suggestion
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.histories import Observation
from beachmark.engine.inspection.record import InspectionDay, Visit
from beachmark.engine.output import Notice
from beachmark.engine.planning.basis import Basis
from beachmark.engine.planning.cost.decision_space import DecisionSpace
from beachmark.engine.planning.cost.detection import Detection
from beachmark.engine.planning.no_find import NoFindBranch, methods_by_member
from beachmark.engine.planning.requests import CardRequest, DetectionRequest
from beachmark.engine.planning.results import Card, CardRow, Slot
from beachmark.engine.planning.sample import Sample, estimate
from beachmark.engine.progress import Progress, part_of, silent
from beachmark.engine.reliability.remaining_life import remaining_lives
from beachmark.engine.reliability.system import member_failure
from beachmark.engine.updating.posterior import Cohort, GroupState, Posterior

_HISTORIES = 8192
_OF_PREDICTED = (0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 3)
_REASSESS, _REPAIR = 0.5, 1.5  # Of the predicted size.

_Action = Literal["reassess", "carry_on", "repair"]


def plan_card(
    structure: Structure,
    findings: Sequence[Finding],
    request: CardRequest,
    *,
    today: dt.date | float | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Card:
    """Each row is an assessment of the structure with that one finding added."""
    basis = Basis.of(structure, findings, today=today, seed=seed, progress=part_of(progress, 0, 0.1))
    basis.check_methods(request.method, request.next_method)
    age = basis.age_of_inspection(request.on)
    member = _member(basis.posterior, request.member, age)
    inspection = basis.inspection(age, request.method, [member])
    method = methods_by_member(structure, inspection)[member]
    factor = structure.size_factor(structure.member_groups()[member], method)
    others = {name: usual for name, usual in structure.member_methods().items() if name != member}
    record = basis.posterior.record.after_clear_inspection(age, others)
    if method == structure.member_methods()[member]:
        campaign = [basis.inspection(age, None, basis.members(()))]
    else:
        campaign = [inspection, basis.inspection(age, None, list(others))] if others else [inspection]

    (sample,) = Sample.of(basis.posterior, [member], _HISTORIES, seed)
    sizes = sample.cracks.size_mm(age - sample.start_years)
    standing = sample.weights[0] * (1 - sample.cracks.failure_probability(age - sample.start_years))
    cracked = sample.by_batch(standing * (sizes > 0))
    if not cracked.all():
        raise InputError(
            f"the model leaves no chance that {member} has a crack and has not failed on {inspection.date}"
        )
    predicted = estimate(sample.by_batch(standing * sizes) / cracked / factor)
    reassess_below, repair_from = _limits_mm(request, predicted.value)
    around = {_rounded(share * predicted.value) for share in _OF_PREDICTED} | {repair_from, reassess_below}
    listed = [None, *sorted(set(request.sizes_mm) or around - {0})]

    rows, causes, unsettled = [], [], not basis.accuracy.converged
    for done, size in enumerate(listed):
        progress(0.15 + 0.85 * done / len(listed), "Working out each row")
        seen = Observation(
            age, method, "crack" if size else "no_crack", size and size * factor, f"{member} on {inspection.date}"
        )
        try:
            refined = refine(record.after(InspectionDay(age, {member: Visit((seen,))})))
        except ImpossibleFindingError as error:
            causes.append(str(error))
            rows.append(_unexplained(size, repair_from))
            continue
        unsettled |= not refined.accuracy.converged
        then = replace(basis, posterior=refined.posterior, due=refined.next_inspection)
        rows.append(_row(then, request, member, request.next_method or method, size, (reassess_below, repair_from)))

    assumptions = [
        f"Each row holds if the crack in {member} is left{', and all other members are found clear' if others else ''}."
        f" Lives count from {inspection.date}.",
        f"Reassess a crack below {reassess_below:g} mm. Repair one from {repair_from:g} mm, or if it would breach the "
        f"target within {_years(request.gap_years)}. Between two rows, follow that of the larger size.",
    ]
    warnings = [Notice(code="row_error", message="Not every row converged. Allow for that.")] if unsettled else []
    if causes and all(row.remaining_life_years is None for row in rows[1:]):
        warnings.append(Notice(code="rows_unexplained", message=f"No listed size can be explained. {causes[-1]}"))
    state, cohort = _cohort(basis.posterior, member)
    return Card(
        **basis.plan_fields(NoFindBranch.through(basis.posterior, campaign, age), assumptions, warnings),
        member=member,
        predicted_size_mm=predicted,
        find_probability=standing @ sample.pod(method, sizes),
        failed_probability=member_failure(state, cohort, np.array([age]))[0],
        reassess_below_mm=reassess_below,
        repair_from_mm=repair_from,
        rows=_never_milder(rows),
    )


def _limits_mm(request: CardRequest, predicted_mm: float) -> tuple[float, float]:
    """The sizes below which to reassess and from which to repair. A default gives way to one that was asked for."""
    reassess_below = request.reassess_below_mm
    repair_from = request.repair_from_mm or max(_rounded(_REPAIR * predicted_mm), reassess_below or 0)
    if reassess_below is None:
        reassess_below = min(_rounded(_REASSESS * predicted_mm), repair_from)
    if reassess_below > repair_from:
        raise InputError(f"reassess_below_mm ({reassess_below:g}) cannot be above repair_from_mm ({repair_from:g})")
    return reassess_below, repair_from


def _years(count: float) -> str:
    return "a year" if count == 1 else f"{count:g} years"


def _rounded(size_mm: float) -> float:
    return float(f"{size_mm:.2g}")


def _cohort(posterior: Posterior, member: str) -> tuple[GroupState, Cohort]:
    state = posterior.groups[posterior.record.structure.member_groups()[member]]
    return state, next(cohort for cohort in state.cohorts if member in cohort.members)


def _member(posterior: Posterior, asked: str | None, age_years: float) -> str:
    """By default, the one most likely to fail of those that have not."""
    histories = posterior.record.histories
    if asked is not None and asked not in histories:
        raise InputError(f"there is no member '{asked}'. {suggestion(asked, histories)}")
    if asked is None:
        risks = {
            cohort.members[0]: (not cohort.history.lives[-1].failed, failure)
            for state in posterior.groups.values()
            for cohort, (failure,) in zip(
                state.cohorts, state.members_failure(state.cohorts, np.array([age_years])), strict=True
            )
        }
        return max(risks, key=risks.__getitem__)
    return asked


def _row(
    then: Basis, request: CardRequest, member: str, method: str, size_mm: float | None, limits_mm: tuple[float, float]
) -> CardRow:
    state, cohort = _cohort(then.posterior, member)
    (life,) = remaining_lives(state, [cohort], then.start_years)
    too_soon = then.due is not None and then.due.age_years < then.start_years + request.gap_years
    action, reason = _advice(size_mm, *limits_mm, _years(request.gap_years) if too_soon else None)
    return CardRow(
        size_mm=size_mm,
        action=action,
        reason=reason,
        remaining_life_years=life.summary,
        next_inspection=then.due,
        cheapest_inspection=_cheapest(then, request, member, method),
    )


def _advice(
    size_mm: float | None, reassess_below_mm: float, repair_from_mm: float, breached_within: str | None
) -> tuple[_Action, str]:
    if size_mm is None and breached_within:
        return "carry_on", f"Nothing was found, yet the target is reached within {breached_within}. Inspect by then."
    if size_mm is None:
        return "carry_on", "Nothing was found."
    if size_mm >= repair_from_mm:
        return "repair", "The crack has reached the size for repair. Reassess afterwards."
    if breached_within:
        return "repair", f"If it is left, the target is breached within {breached_within}."
    if size_mm < reassess_below_mm:
        return "reassess", "The crack is much smaller than predicted. Check the loads and the model."
    return "carry_on", "The crack is between the sizes for reassessment and for repair."


def _cheapest(then: Basis, request: CardRequest, member: str, method: str) -> Slot | None:
    if not (request.costs or then.structure.costs):
        return None
    one = DetectionRequest(
        members=(member,), methods=(method,), most_inspections=1, gap_years=request.gap_years, costs=request.costs
    )
    space = DecisionSpace(then, one)
    search = Detection(space, space.samples(_HISTORIES, then.seed))
    return next(iter(space.slots(min(search.best_by_number().values(), key=search.cost))), None)


def _unexplained(size_mm: float | None, repair_from_mm: float) -> CardRow:
    return CardRow(
        size_mm=size_mm,
        action="repair" if (size_mm or 0) >= repair_from_mm else "reassess",
        reason="The model cannot explain this result. Check it, and the model.",
        remaining_life_years=None,
        next_inspection=None,
        cheapest_inspection=None,
    )


def _never_milder(rows: Sequence[CardRow]) -> list[CardRow]:
    """A crack that is larger than one to be repaired is repaired too."""
    first = next((i for i, row in enumerate(rows) if row.action == "repair"), len(rows))
    sterner = {"action": "repair", "reason": "A smaller crack is to be repaired already."}
    return [
        row.model_copy(update=sterner) if i > first and row.action != "repair" else row for i, row in enumerate(rows)
    ]
