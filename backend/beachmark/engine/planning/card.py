"""The decision card: what to do about each size that an inspection may measure (Soliman and Frangopol, Table 3)."""

import math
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
from beachmark.engine.inspection.record import InspectionDay, Record, Visit
from beachmark.engine.inspection.visits import last_visit_methods
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.output import Notice
from beachmark.engine.planning.basis import Basis, Sisters
from beachmark.engine.planning.card_rows import HISTORIES, card_row, cohort_of, in_words, never_milder, unexplained_row
from beachmark.engine.planning.no_find import NoFindBranch
from beachmark.engine.planning.requests import CardRequest
from beachmark.engine.planning.results import Card
from beachmark.engine.planning.sample import Sample, estimate
from beachmark.engine.planning.scope import ONE_DAY_YEARS, Scope, earliest_look_years
from beachmark.engine.planning.target_check import plan_fields
from beachmark.engine.progress import Progress, part_of, silent
from beachmark.engine.reliability.members import member_risks
from beachmark.engine.reliability.system import member_failure
from beachmark.engine.reliability.today import Today

_OF_PREDICTED = (0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 3)  # The sizes that are listed by default.
_REASSESS, _REPAIR = 0.5, 1.5  # Of the predicted size.


def plan_card(
    structure: Structure,
    findings: Sequence[Finding],
    request: CardRequest,
    *,
    sisters: Sisters = (),
    today: Today = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Card:
    """Each row is an assessment of the structure with that one finding added."""
    basis = Basis.of(structure, findings, sisters=sisters, today=today, seed=seed, progress=part_of(progress, 0, 0.1))
    basis.check_methods(request.next_method)
    member = _member(basis, request)
    scope = basis.scope(basis.methods(None, basis.structure.members_named()) | basis.methods(request.method, [member]))
    method, age = scope.methods[member], _age(basis, scope, member, request)
    date, factor = structure.date_at(age), structure.size_factor(structure.member_groups()[member], method)
    others = {name: scope.methods[name] for name in scope.worth_a_look(age) if name != member}
    record = basis.posterior.record.after_clear_inspection(age, others)
    campaign: list[tuple[float, str | None, list[str]]] = [(age, method, [member]), (age, None, list(others))]
    if method == structure.member_methods()[member]:
        campaign = [(age, None, [member, *others])]

    def seeing(size_mm: float | None) -> Record:
        result: Literal["crack", "no_crack"] = "crack" if size_mm else "no_crack"
        seen = Observation(age, method, result, size_mm and size_mm * factor, f"{member} on {date}")
        return record.after(InspectionDay(age, {member: Visit((seen,))}))

    (sample,) = Sample.of(basis.posterior, [member], HISTORIES, seed)
    sizes = sample.cracks.size_mm(age - sample.start_years)
    unfailed = sample.weights[0] * (1 - sample.cracks.failure_probability(age - sample.start_years))
    cracked = sample.by_replicate(unfailed * (sizes > 0))
    if not cracked.all():
        raise InputError(f"the model leaves no chance that {member} has a crack and has not failed on {date}")
    sizes = sample.cracks.measurable_mm(np.asarray(age - sample.start_years), sample.method(method))
    predicted = estimate(sample.by_replicate(unfailed * sizes) / cracked / factor)
    reassess_below, repair_from = _limits_mm(request, predicted.value)
    around = {_rounded(share * predicted.value) for share in _OF_PREDICTED} | {repair_from, reassess_below}
    listed = [None, *sorted(set(request.sizes_mm) or around - {0})]

    rows, causes, unsettled = [], [], not basis.accuracy.converged
    for done, size in enumerate(listed):
        progress(0.15 + 0.85 * done / len(listed), "Working out each row")
        try:
            refined = refine(seeing(size))
        except ImpossibleFindingError as error:
            causes.append(str(error))
            rows.append(unexplained_row(size, repair_from, known=member in basis.repair_by))
            continue
        unsettled |= not refined.accuracy.converged
        then = replace(basis, posterior=refined.posterior, due=refined.next_inspection, start_years=age)
        rows.append(card_row(then, request, member, request.next_method or method, size, (reassess_below, repair_from)))

    assumptions = [
        f"Each row holds if the crack in {member} is left{', and all other members are found clear' if others else ''}."
        f" Lives count from {date}.",
        f"Reassess a crack below {reassess_below:g} mm. Repair one from {repair_from:g} mm, or if its repair date "
        f"or a target comes within {in_words(request.gap_years)}. Between two rows, follow that of the larger size.",
    ]
    warnings = [Notice(code="row_error", message="Not every row converged. Allow for that.")] if unsettled else []
    if causes and all(row.remaining_life_years is None for row in rows[1:]):
        warnings.append(Notice(code="rows_unexplained", message=f"No listed size can be explained. {causes[-1]}"))
    state, cohort = cohort_of(basis.posterior, member)
    branch = NoFindBranch.through(basis.posterior, basis.start_years, campaign, age)
    return Card(
        **plan_fields(basis, branch, scope, assumptions, warnings),
        member=member,
        predicted_size_mm=predicted,
        find_probability=unfailed @ _find_probability(sample, seeing(None), member, method, sizes),
        failed_probability=member_failure(state, cohort, np.array([age]))[0],
        reassess_below_mm=reassess_below,
        repair_from_mm=repair_from,
        rows=never_milder(rows),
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


def _rounded(size_mm: float) -> float:
    return float(f"{size_mm:.2g}")


def _member(basis: Basis, request: CardRequest) -> str:
    """By default, of those that have not failed: the most urgent open crack, or else the most risk over its target."""
    structure, histories = basis.structure, basis.posterior.record.histories
    if request.member is not None:
        if request.member not in histories:
            raise InputError(f"there is no member '{request.member}'. {suggestion(request.member, histories)}")
        return request.member
    repairs = basis.repair_years
    dates = [*repairs.values(), *([basis.due.age_years] if basis.due else [])]
    risks = member_risks(basis.posterior, basis.inspection_age(request.on, min(dates, default=None)))

    def urgency(member: str) -> tuple[bool, float, float]:
        over_target = risks[member] / structure.target_of(member).limit
        return histories[member].lives[-1].failed, repairs.get(member, math.inf), -over_target

    return min(histories, key=urgency)


def _age(basis: Basis, scope: Scope, member: str, request: CardRequest) -> float:
    """By default, when the member or a target is next due, but no sooner than the member is worth another look."""
    due = scope.due or basis.due
    dates = [*([due.age_years] if due else []), *(age for name, age in basis.repair_years.items() if name == member)]
    worth_it = scope.earliest_years(member) + 0.999 * ONE_DAY_YEARS  # The day is rounded down, and this rounds it up.
    age = basis.inspection_age(request.on, max(min(dates), worth_it) if dates else None)
    method, date_at = scope.methods[member], basis.structure.date_at
    if age < (earliest := earliest_look_years(basis.posterior.record, member, method)):
        raise InputError(
            f"a look at {member} by {method} on {date_at(age)} would belong to its last visit, and tell nothing new. "
            f"Give another method, or a day from {date_at(earliest + 0.999 * ONE_DAY_YEARS)} on."
        )
    return age


def _find_probability(sample: Sample, missed: Record, member: str, method: str, sizes_mm: Floats) -> Floats:
    """Of each history. After other methods have missed in the same visit, it is what this one adds to the best."""
    life = missed.histories[member].lives[-1]
    earlier = [name for name in last_visit_methods(life) if name != method]
    if not earlier or life.cracked or missed.structure.independent_looks:
        return sample.pod(method, sizes_mm)
    before, after = (np.exp(sample.likelihood.log_miss(names, sizes_mm)) for names in (earlier, [*earlier, method]))
    return np.asarray((before - after) / np.maximum(before, 1e-300))
