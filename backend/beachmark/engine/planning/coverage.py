"""Which members to inspect: sets in turn at a threshold or a fixed interval (Schneider et al., section 6)."""

import datetime as dt
import math
from collections.abc import Sequence
from itertools import cycle
from typing import Literal

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.output import Notice
from beachmark.engine.planning.basis import Basis
from beachmark.engine.planning.no_find import NoFindBranch, methods_by_member
from beachmark.engine.planning.requests import IntervalRequest, ThresholdRequest
from beachmark.engine.planning.results import CoveragePlan
from beachmark.engine.progress import Progress, part_of, silent

_MOST_INSPECTIONS = 100
_ROUNDING = 1e-9
_NO_FIND = "Every inspection finds nothing new. Plan again after each one."


def plan_threshold(
    structure: Structure,
    findings: Sequence[Finding],
    request: ThresholdRequest,
    *,
    today: dt.date | float | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> CoveragePlan:
    """Inspect the next set at the last whole step before the target is breached, or else at the first step there is."""
    basis = Basis.of(structure, findings, today=today, seed=seed, progress=part_of(progress, 0, 0.1))
    basis.check_methods(request.method)
    sets = [basis.members(names) for names in request.sets or [()]]
    step, end = request.step_years, structure.design_life_years
    branch = NoFindBranch(basis.posterior)
    first = done = math.floor(basis.start_years / step + _ROUNDING)
    warnings = []
    for members in cycle(sets):
        if (due := branch.leg.due) is None:
            break
        done = max(math.floor(due.age_years / step + _ROUNDING), done + 1)
        if done * step >= end:
            break
        if len(branch.inspections) == _MOST_INSPECTIONS:
            message = f"The plan stops after {_MOST_INSPECTIONS} inspections, and more would be needed."
            warnings.append(Notice(code="schedule_incomplete", message=message))
            break
        progress(0.1 + 0.6 * done * step / end, "Scheduling inspections")
        branch.inspect(basis.inspection(round(done * step, 9), request.method, members))
    branch.wait(end)
    best = branch.worst
    steps = range(first + 1, math.ceil(end / step - _ROUNDING))
    avoidable = branch.first_breach and not branch.first_breach.overdue
    if avoidable and len(branch.inspections) < len(steps) <= _MOST_INSPECTIONS:
        every = [basis.inspection(i * step, request.method, members) for i, members in zip(steps, cycle(sets))]
        best = min(best, NoFindBranch.through(basis.posterior, every, end, part_of(progress, 0.7, 1)).worst)
        if best < 0.999 * branch.worst:
            message = f"Inspecting the sets in turn at every step would lower the worst risk to {best:.3g}."
            warnings.append(Notice(code="every_step_is_better", message=message))
    return coverage_plan(basis, branch, "threshold", warnings, best)


def plan_interval(
    structure: Structure,
    findings: Sequence[Finding],
    request: IntervalRequest,
    *,
    today: dt.date | float | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> CoveragePlan:
    """Check inspections at a fixed interval, counted from the latest finding, against the target."""
    basis = Basis.of(structure, findings, today=today, seed=seed, progress=part_of(progress, 0, 0.1))
    basis.check_methods(request.method)
    sets = [basis.members(names) for names in request.sets or [()]]
    start, end, interval = basis.start_years, structure.design_life_years, request.interval_years
    count = math.ceil((end - start) / interval - _ROUNDING) - 1
    if count > _MOST_INSPECTIONS:
        raise InputError(
            f"an interval of {interval:g} years makes {count} inspections; the most is {_MOST_INSPECTIONS}"
        )
    inspections = [
        basis.inspection(round(start + (i + 1) * interval, 9), request.method, sets[i % len(sets)])
        for i in range(count)
    ]
    return coverage_plan(
        basis, NoFindBranch.through(basis.posterior, inspections, end, part_of(progress, 0.1, 1)), "interval"
    )


def coverage_plan(
    basis: Basis,
    branch: NoFindBranch,
    objective: Literal["threshold", "interval", "fewest"],
    warnings: Sequence[Notice] = (),
    best: float | None = None,
) -> CoveragePlan:
    structure = basis.structure
    growth = 1 + (structure.costs.discount_rate if structure.costs else 0)
    cost = sum(
        structure.methods[method].cost * growth ** (basis.start_years - inspection.age_years)
        for inspection in branch.inspections
        for method in methods_by_member(structure, inspection).values()
    )
    return CoveragePlan(
        **basis.plan_fields(branch, [_NO_FIND], warnings, best),
        objective=objective,
        member_inspections=sum(len(inspection.members) for inspection in branch.inspections),
        inspection_cost=cost,
    )
