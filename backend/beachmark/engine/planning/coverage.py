"""Which members to inspect: sets in turn at a threshold or a fixed interval (Schneider et al., section 6)."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Literal

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.output import Notice
from beachmark.engine.planning.course import Course, methods_by_member
from beachmark.engine.planning.outset import Outset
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
    seed: int = 0,
    progress: Progress = silent,
) -> CoveragePlan:
    """Inspect the next set at the last whole step before the target is breached, or else at the first step there is."""
    outset = Outset.of(structure, findings, seed, part_of(progress, 0, 0.1))
    outset.check_methods(request.method)
    sets = [outset.members(names) for names in request.sets or [()]]
    step, end = request.step_years, structure.design_life_years
    course = Course(outset.posterior)
    first = done = math.floor(outset.start_years / step + _ROUNDING)
    warnings = []
    for members in cycle(sets):
        if (due := course.leg.due) is None:
            break
        done = max(math.floor(due.age_years / step + _ROUNDING), done + 1)
        if done * step >= end:
            break
        if len(course.inspections) == _MOST_INSPECTIONS:
            message = f"The plan stops after {_MOST_INSPECTIONS} inspections, and more would be needed."
            warnings.append(Notice(code="schedule_incomplete", message=message))
            break
        progress(0.1 + 0.6 * done * step / end, "Scheduling inspections")
        course.inspect(outset.inspection(round(done * step, 9), request.method, members))
    course.wait(end)
    best = course.worst
    steps = range(first + 1, math.ceil(end / step - _ROUNDING))
    avoidable = course.first_breach and not course.first_breach.overdue
    if avoidable and len(course.inspections) < len(steps) <= _MOST_INSPECTIONS:
        every = [outset.inspection(i * step, request.method, members) for i, members in zip(steps, cycle(sets))]
        best = min(best, Course.through(outset.posterior, every, end, part_of(progress, 0.7, 1)).worst)
        if best < 0.999 * course.worst:
            message = f"Inspecting the sets in turn at every step would lower the worst risk to {best:.3g}."
            warnings.append(Notice(code="every_step_is_better", message=message))
    return coverage_plan(outset, course, "threshold", warnings, best)


def plan_interval(
    structure: Structure,
    findings: Sequence[Finding],
    request: IntervalRequest,
    *,
    seed: int = 0,
    progress: Progress = silent,
) -> CoveragePlan:
    """Check inspections at a fixed interval, counted from the latest finding, against the target."""
    outset = Outset.of(structure, findings, seed, part_of(progress, 0, 0.1))
    outset.check_methods(request.method)
    sets = [outset.members(names) for names in request.sets or [()]]
    start, end, interval = outset.start_years, structure.design_life_years, request.interval_years
    count = math.ceil((end - start) / interval - _ROUNDING) - 1
    if count > _MOST_INSPECTIONS:
        raise InputError(
            f"an interval of {interval:g} years makes {count} inspections; the most is {_MOST_INSPECTIONS}"
        )
    inspections = [
        outset.inspection(round(start + (i + 1) * interval, 9), request.method, sets[i % len(sets)])
        for i in range(count)
    ]
    return coverage_plan(
        outset, Course.through(outset.posterior, inspections, end, part_of(progress, 0.1, 1)), "interval"
    )


def coverage_plan(
    outset: Outset,
    course: Course,
    objective: Literal["threshold", "interval", "fewest"],
    warnings: Sequence[Notice] = (),
    best: float | None = None,
) -> CoveragePlan:
    structure = outset.structure
    growth = 1 + (structure.costs.discount_rate if structure.costs else 0)
    cost = sum(
        structure.methods[method].cost * growth ** (outset.start_years - inspection.age_years)
        for inspection in course.inspections
        for method in methods_by_member(structure, inspection).values()
    )
    return CoveragePlan(
        **outset.basis(course, [_NO_FIND], warnings, best),
        objective=objective,
        member_inspections=sum(len(inspection.members) for inspection in course.inspections),
        inspection_cost=cost,
    )
