"""Simulated lives under the loop of inspecting, updating and rescheduling (SSC-355, sections 3.6 to 3.8)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import EVERY_OTHER_MEMBER, Structure
from beachmark.engine.inspection.record import InspectionDay, Record
from beachmark.engine.output import Notice
from beachmark.engine.planning.basis import Basis, Sisters
from beachmark.engine.planning.coverage import MOST_INSPECTIONS
from beachmark.engine.planning.no_find import NoFindBranch
from beachmark.engine.planning.requests import SimulationRequest
from beachmark.engine.planning.results import Recovery, Simulation
from beachmark.engine.planning.scope import visit_years
from beachmark.engine.planning.simulator.lives import draw_structures
from beachmark.engine.planning.simulator.sensitivity import inputs_of, sensitivities, summaries, with_known
from beachmark.engine.planning.simulator.strategies import (
    CAREFUL_LEVEL,
    AdaptiveRule,
    SimulatedLife,
    adaptive_lives,
    costs_counted,
    periodic_strategies,
    summarised,
)
from beachmark.engine.planning.target_check import plan_fields
from beachmark.engine.progress import Progress, part_of, silent
from beachmark.engine.reliability.collapse import collapse_assumption
from beachmark.engine.reliability.today import Today
from beachmark.engine.updating.posterior import Posterior

_MOST_MEMBER_LIVES = 1_000_000  # These two keep a simulation to minutes.
_MOST_STRESS_LIVES = 2000
_FEW_FAILURES = 20  # With fewer, a count of failures has a relative error above a fifth.
_ASSUMES = (
    "Each inspection covers every member. Every crack that is found or on record is repaired, and every failure is "
    "replaced. A failure shows only at the next inspection. The cracks follow the model."
)
_ON_GRID = (
    "True parameters are drawn from the points of the posterior's grid, so they repeat. That leaves the means over "
    "lives as they are, but can move the share within the 90 % interval by a few points."
)


def check_size(structure: Structure, request: SimulationRequest) -> None:
    """Members with different stresses are integrated apart after every simulated inspection, so they cost most."""
    groups = structure.member_groups()
    stresses = {(name, structure.groups[name].stress_factor(member)) for member, name in groups.items()}
    for what, count, most in (
        ("members", len(groups), _MOST_MEMBER_LIVES),
        ("different groups or stresses", len(stresses), _MOST_STRESS_LIVES),
    ):
        if request.lives * count > most:
            advice = f"at most {most // count:,} lives, or " if most // count >= 2 else ""
            raise InputError(
                f"lives times {what} can be at most {most:,}, and this structure has {count:,}. Each "
                f"is assessed after every simulated inspection. Simulate {advice}a part of the structure."
            )


def simulate(
    structure: Structure,
    findings: Sequence[Finding],
    request: SimulationRequest,
    *,
    sisters: Sisters = (),
    today: Today = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Simulation:
    """Every strategy that is compared meets the same true structures.

    They are drawn given the findings, and nobody inspects them before `today`. A member may have failed unseen by then.
    """
    check_size(structure, request)
    basis = Basis.of(structure, findings, sisters=sisters, today=today, seed=seed, progress=part_of(progress, 0, 0.02))
    basis.check_methods(*request.other_methods)
    true_record = Record(with_known(structure, request.truth), findings, basis.posterior.record.sisters)
    # Means over lives are right on a coarse grid too, but the share of true values within an interval is not.
    level = max(basis.posterior.level, CAREFUL_LEVEL)
    drawn = islice(draw_structures(true_record, level, np.random.default_rng(seed)), request.lives)
    truths = [replace(truth, start_years=basis.start_years) for truth in drawn]
    coarse = Posterior.of(basis.posterior.record, level=0, near=basis.posterior)
    rule = AdaptiveRule(basis, max(request.gap_years, visit_years(structure)))
    methods = [None, *dict.fromkeys(request.other_methods)]
    runs = [
        adaptive_lives(truths, coarse, method, rule, part_of(progress, *shares))
        for method, shares in zip(methods, pairwise(np.linspace(0.02, 0.82, len(methods) + 1)), strict=True)
    ]
    scope, end = rule.scope(basis.posterior, None), structure.design_life_years
    due, first = rule.next_ages(scope)
    catch_up = first if first < end and (due <= basis.start_years or basis.repair_by) else None
    costs = request.costs or structure.costs
    adaptive, *others = (summarised(lives, costs) for lives in runs)
    explained = [life.service.truth for life in runs[0]]
    periodic, equal = periodic_strategies(explained, catch_up, adaptive, costs, part_of(progress, 0.82, 0.9))
    inspections = [(first, None, basis.structure.members_named())] if first < end else []
    branch = NoFindBranch.through(basis.posterior, basis.start_years, inspections, min(first, end))
    assumptions, notices = [_ASSUMES], list(_notices(runs, request.lives, rule))
    if priced := structure.collapse_costs():
        assumptions.append(collapse_assumption(priced))
        notices += few_collapses(runs[0])
    recovery = list(_recovery(runs[0], basis, request))
    repeated = findings and any(
        len(set(each.truth)) < len(each.truth) for each in recovery if each.key not in request.truth
    )
    return Simulation(
        **plan_fields(basis, branch, scope, [*assumptions, _ON_GRID] if repeated else assumptions, notices),
        lives=len(runs[0]),
        adaptive=adaptive,
        inspection_counts=[len(life.days) for life in runs[0]],
        periodic=periodic,
        equal_periodic=equal,
        other_methods=others,
        costs_counted=costs_counted(structure, costs),
        recovery=recovery,
        sensitivities=sensitivities(basis, part_of(progress, 0.9, 1)),
        sample_findings=[*findings, *(finding for day in runs[0][0].days for finding in _findings(structure, day))],
    )


def _recovery(lives: Sequence[SimulatedLife], basis: Basis, request: SimulationRequest) -> Iterator[Recovery]:
    inputs = inputs_of(basis.structure)
    for name, before in summaries(basis.posterior).items():
        shape, owner, key = inputs[name]
        truth = np.array(
            [request.truth[name] if name in request.truth else life.service.true_value(owner, key) for life in lives]
        )
        mean, p05, p95 = np.array([(s.mean, s.p05, s.p95) for s in (life.learnt[name] for life in lives)]).T
        title, unit = shape.label(key)
        yield Recovery(
            key=name,
            title=title,
            unit=unit,
            truth=truth.tolist(),
            mean=mean.tolist(),
            p05=p05.tolist(),
            p95=p95.tolist(),
            error_before=np.sqrt(np.mean((before.mean - truth) ** 2)),
            error_after=np.sqrt(np.mean((mean - truth) ** 2)),
            coverage=np.mean((p05 <= truth) & (truth <= p95)),
        )


def _findings(structure: Structure, day: InspectionDay) -> Iterator[Finding]:
    """Members that were clear share one row if all were inspected by one method."""
    groups = structure.member_groups()
    alike = len({visit.observations[0].method for visit in day.visits.values()}) == 1
    rows = {}
    for member, visit in day.visits.items():
        (seen,) = visit.observations
        rows[EVERY_OTHER_MEMBER if alike and visit.action == "none" else member] = {
            "method": seen.method,
            "result": seen.result,
            "size_mm": seen.size_mm and seen.size_mm / structure.size_factor(groups[member], str(seen.method)),
            "action": visit.action,
        }
    for member in sorted(rows, key=lambda member: member == EVERY_OTHER_MEMBER):
        yield Finding.parse({"member": member, "age_years": day.age_years, "note": "simulated", **rows[member]})


def _notices(runs: Sequence[Sequence[SimulatedLife]], asked: int, rule: AdaptiveRule) -> Iterator[Notice]:
    if lost := sum(asked - len(lives) for lives in runs):
        message = f"{lost} lives are left out because the model could not explain their findings. That biases the rest."
        yield Notice(code="lives_left_out", message=message)
    if late := sum(life.late for life in runs[0]):
        message = (
            f"In {late} of {len(runs[0])} lives a target could not be held throughout, with inspections at least "
            f"{rule.gap_years:.2g} years apart, at most {MOST_INSPECTIONS} of them, and no repeat of a look "
            "that was too weak."
        )
        yield Notice(code="target_not_held", message=message)
    yield from few_failures(runs[0])


def few_failures(lives: Sequence[SimulatedLife]) -> Iterator[Notice]:
    if (failures := sum(len(life.service.failures) for life in lives)) < _FEW_FAILURES:
        message = (
            f"All lives together had {failures} failures, too few to compare the reliability of strategies. Simulate "
            "more lives."
        )
        yield Notice(code="few_failures", message=message)


def few_collapses(lives: Sequence[SimulatedLife]) -> Iterator[Notice]:
    """Most of the risk of a redundant group is in the rare intervals in which several of its members fail."""
    if (met := sum(len(each.failures) > 1 for life in lives for each in life.service.intervals)) < _FEW_FAILURES:
        message = (
            f"Two or more members of a redundant group had failed together {met} times in all lives, so the cost of "
            "collapse is unsure and probably too low. Simulate more lives, or take it from a life-cycle plan."
        )
        yield Notice(code="few_collapses", message=message)
