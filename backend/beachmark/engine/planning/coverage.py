"""Which members to inspect: sets in turn at a threshold or a fixed interval (Schneider et al., section 6)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain, cycle
from typing import Literal

from beachmark.engine.assessment.expected_failures import ineffective_inspection
from beachmark.engine.errors import InputError
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.output import Notice
from beachmark.engine.planning.basis import Basis, Sisters
from beachmark.engine.planning.no_find import NoFindBranch, methods_by_member
from beachmark.engine.planning.requests import IntervalRequest, ThresholdRequest
from beachmark.engine.planning.results import CoveragePlan
from beachmark.engine.planning.scope import ONE_DAY_YEARS, SLACK_YEARS, Scope
from beachmark.engine.planning.target_check import failures_with, plan_fields
from beachmark.engine.progress import Progress, part_of, silent
from beachmark.engine.reliability.results import Risk
from beachmark.engine.reliability.today import Today

MOST_INSPECTIONS = 100
"""Each costs an update of the whole structure, so this bounds the time that a plan or a simulated life takes."""

_NO_FIND = "Every inspection finds nothing new. Plan again after each one."


def plan_threshold(
    structure: Structure,
    findings: Sequence[Finding],
    request: ThresholdRequest,
    *,
    sisters: Sisters = (),
    today: Today = None,
    seed: int = 0,
    progress: Progress = silent,
) -> CoveragePlan:
    """Inspect the next set at the last whole step before the target is breached, or else at the first step there is.

    What is overdue, or cannot wait for the first step, is one catch-up of all the sets today.
    """
    basis = Basis.of(structure, findings, sisters=sisters, today=today, seed=seed, progress=part_of(progress, 0, 0.1))
    step, start, end = request.step_years, basis.start_years, structure.design_life_years
    sets, scope = _sets(basis, request, step)
    steps = range(math.floor((start + SLACK_YEARS) / step) + 1, math.ceil((end - SLACK_YEARS) / step))
    catch_up = _catch_up(basis, scope, min(steps.start * step, end))
    branch, warnings = NoFindBranch(basis.posterior, start, basis.repair_years), []
    branch.inspect(start, request.method, catch_up)
    done = steps.start - 1
    for members in cycle(sets):
        ahead = after_repairs(replace(scope, posterior=branch.posterior), branch.repairs, start)
        if (
            ahead.due is None
            or (done := max(math.floor((ahead.due.age_years + SLACK_YEARS) / step), done + 1)) not in steps
        ):
            break
        if len(branch.inspections) >= MOST_INSPECTIONS:
            message = f"The plan stops after {MOST_INSPECTIONS} inspections, and more would be needed."
            warnings.append(Notice(code="schedule_incomplete", message=message))
            break
        progress(0.1 + 0.6 * done * step / end, "Scheduling inspections")
        age = round(done * step, 9)
        branch.inspect(age, request.method, ahead.worth_a_look(age, members))
    branch.wait(end)
    best = worst = branch.worst()
    if worst and not branch.keeps_targets() and len(branch.inspections) < len(steps) <= MOST_INSPECTIONS:
        every = [(i * step, request.method, members) for i, members in zip(steps, cycle(sets))]
        other = NoFindBranch.through(
            basis.posterior,
            start,
            [(start, request.method, catch_up), *every],
            end,
            repairs=basis.repair_years,
            progress=part_of(progress, 0.7, 1),
        ).worst()
        if other and other.over_target < 0.999 * worst.over_target:
            best = other
            message = (
                "Inspecting the sets in turn at every step would lower the worst risk to "
                f"{other.probability:.3g}, against a limit of {other.limit:.3g}."
            )
            warnings.append(Notice(code="every_step_is_better", message=message))
    return coverage_plan(basis, branch, scope, "threshold", warnings, best)


def plan_interval(
    structure: Structure,
    findings: Sequence[Finding],
    request: IntervalRequest,
    *,
    sisters: Sisters = (),
    today: Today = None,
    seed: int = 0,
    progress: Progress = silent,
) -> CoveragePlan:
    """Check inspections at a fixed interval, counted from the latest finding, against the target.

    If one of them or a target is overdue, all the sets have one catch-up today, and the interval counts from that.
    """
    basis = Basis.of(structure, findings, sisters=sisters, today=today, seed=seed, progress=part_of(progress, 0, 0.1))
    interval, start, end = request.interval_years, basis.start_years, structure.design_life_years
    sets, scope = _sets(basis, request, interval)
    latest = basis.posterior.record.latest_years
    missed = latest + interval < start - SLACK_YEARS
    catch_up = scope.worth_a_look(start) if missed else _catch_up(basis, scope, start + SLACK_YEARS)
    origin = start if catch_up or missed else latest
    count = math.ceil((end - SLACK_YEARS - origin) / interval) - 1
    if count > MOST_INSPECTIONS:
        raise InputError(f"an interval of {interval:g} years makes {count} inspections; the most is {MOST_INSPECTIONS}")
    inspections = [
        (max(round(origin + (i + 1) * interval, 9), start), request.method, sets[i % len(sets)]) for i in range(count)
    ]
    branch = NoFindBranch.through(
        basis.posterior,
        start,
        [(start, request.method, catch_up), *inspections],
        end,
        repairs=basis.repair_years,
        progress=part_of(progress, 0.1, 1),
    )
    return coverage_plan(basis, branch, scope, "interval")


def _sets(
    basis: Basis, request: ThresholdRequest | IntervalRequest, step_years: float
) -> tuple[list[list[str]], Scope]:
    sets = [basis.structure.members_named(names) for names in request.sets or [()]]
    return sets, basis.scope(basis.methods(request.method, chain(*sets)), step_years)


def _catch_up(basis: Basis, scope: Scope, until_years: float) -> list[str]:
    """The members to inspect today: all that are worth a look, if a target that they serve is reached before then."""
    due = after_repairs(scope, basis.repair_years, basis.start_years).due
    return scope.worth_a_look(basis.start_years) if due and due.age_years < until_years else []


def after_repairs(scope: Scope, repairs: Mapping[str, float], start_years: float) -> Scope:
    """The scope once those of the `repairs`, ages by member, are made that come no later than its next due date."""
    branch = NoFindBranch(scope.posterior, start_years, repairs)
    for age in sorted(set(repairs.values())):
        # A member's due date and its repair date are one root, found twice: they agree to well within a day.
        if scope.due and max(scope.due.age_years, start_years) < age - ONE_DAY_YEARS:
            break
        branch.inspect(age, None, ())
        scope = replace(scope, posterior=branch.posterior)
    return scope


def coverage_plan(
    basis: Basis,
    branch: NoFindBranch,
    scope: Scope,
    objective: Literal["threshold", "interval", "fewest"],
    warnings: Sequence[Notice] = (),
    best: Risk | None = None,
) -> CoveragePlan:
    """The mending of an open crack counts as no inspection."""
    structure = basis.structure
    growth = 1 + (structure.costs.discount_rate if structure.costs else 0)
    prices = [
        structure.methods[method].cost * growth ** (basis.start_years - inspection.age_years)
        for inspection in branch.inspections
        for member, method in methods_by_member(structure, inspection).items()
        if member not in inspection.repairs
    ]
    fields = plan_fields(basis, branch, scope, [_NO_FIND], warnings, best)
    failures = failures_with(basis, branch, [entry.member for entry in fields["not_held"]])
    fields["warnings"] += ineffective_inspection(failures)
    return CoveragePlan(
        **fields,
        expected_failures=failures,
        objective=objective,
        member_inspections=len(prices),
        inspection_cost=sum(prices),
    )
