"""Simulated lives under the loop of inspecting, updating and rescheduling (SSC-355, sections 3.6 to 3.8)."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice, pairwise
from typing import Literal

import numpy as np

from beachmark.engine.errors import ImpossibleFindingError, InputError, NumericalError
from beachmark.engine.inputs.costs import Costs
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import EVERY_OTHER_MEMBER, Structure
from beachmark.engine.inspection.record import InspectionDay, Record
from beachmark.engine.models.results import Summary
from beachmark.engine.output import Notice
from beachmark.engine.planning.basis import Basis
from beachmark.engine.planning.coverage import MOST_INSPECTIONS
from beachmark.engine.planning.no_find import NoFindBranch
from beachmark.engine.planning.requests import SimulationRequest
from beachmark.engine.planning.results import Estimate, Recovery, Simulation, Strategy
from beachmark.engine.planning.sample import estimate
from beachmark.engine.planning.scope import Scope, visit_years
from beachmark.engine.planning.simulator.lives import ServiceLife, TrueStructure, draw_structures
from beachmark.engine.planning.simulator.sensitivity import inputs_of, sensitivities, summaries, with_known
from beachmark.engine.planning.target_check import plan_fields
from beachmark.engine.progress import Progress, part_of, silent
from beachmark.engine.reliability.system import curve
from beachmark.engine.reliability.today import Today
from beachmark.engine.updating.posterior import Posterior

_MOST_MEMBER_LIVES = 1_000_000  # These two keep a simulation to minutes.
_MOST_STRESS_LIVES = 2000
_FEW_FAILURES = 20  # With fewer, a count of failures has a relative error above a fifth.
_CAREFUL_LEVEL = 2  # Lives are assessed at level 0. What that cannot resolve gets this.
_ASSUMES = (
    "Each inspection covers every member. Every crack that is found or on record is repaired, and every failure is "
    "replaced. A failure shows only at the next inspection. The cracks follow the model."
)
_ON_GRID = (
    "True parameters are drawn from the points of the posterior's grid, so they repeat. That leaves the means over "
    "lives as they are, but can move the share within the 90 % interval by a few points."
)


@dataclass(frozen=True, eq=False)
class _Life:
    service: ServiceLife
    predicted: list[float] = field(default_factory=list)
    """The reliability at each inspection, as it was forecast after the one before."""
    days: list[InspectionDay] = field(default_factory=list)
    learnt: Mapping[str, Summary] = field(default_factory=dict)
    late: bool = False
    """Whether an inspection was ever later than a target asked, or too weak to hold it."""


@dataclass(frozen=True, eq=False)
class _Rule:
    """When a simulated structure is inspected next."""

    basis: Basis
    gap_years: float

    def scope(self, posterior: Posterior, method: str | None) -> Scope:
        return replace(self.basis.scope(self.basis.methods(method, self.basis.members())), posterior=posterior)

    def next_ages(self, scope: Scope) -> tuple[float, float]:
        """When it is due, and when it can be made: not before today, nor within the gap. Infinite if none is due."""
        record = scope.posterior.record
        repairs = [age for name, age in self.basis.repair_years.items() if not record.histories[name].lives[-1].clear]
        due = min([scope.due.age_years if scope.due else math.inf, *repairs])
        return due, max(due, self.basis.start_years, record.latest_years + self.gap_years)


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
    today: Today = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Simulation:
    """Every strategy that is compared meets the same true structures.

    They are drawn given the findings, and nobody inspects them before `today`. A member may have failed unseen by then.
    """
    check_size(structure, request)
    basis = Basis.of(structure, findings, today=today, seed=seed, progress=part_of(progress, 0, 0.02))
    basis.check_methods(*request.other_methods)
    true_record = Record(with_known(structure, request.truth), findings)
    # Means over lives are right on a coarse grid too, but the share of true values within an interval is not.
    level = max(basis.posterior.level, _CAREFUL_LEVEL)
    drawn = islice(draw_structures(true_record, level, np.random.default_rng(seed)), request.lives)
    truths = [replace(truth, start_years=basis.start_years) for truth in drawn]
    coarse = Posterior.of(basis.posterior.record, level=0, near=basis.posterior)
    rule = _Rule(basis, max(request.gap_years, visit_years(structure)))
    methods = [None, *dict.fromkeys(request.other_methods)]
    runs = [
        _adaptive_lives(truths, coarse, method, rule, part_of(progress, *shares))
        for method, shares in zip(methods, pairwise(np.linspace(0.02, 0.82, len(methods) + 1)), strict=True)
    ]
    scope, end = rule.scope(basis.posterior, None), structure.design_life_years
    due, first = rule.next_ages(scope)
    catch_up = first if first < end and (due <= basis.start_years or basis.repair_by) else None
    costs = request.costs or structure.costs
    adaptive, *others = (_strategy(lives, costs) for lives in runs)
    explained = [life.service.truth for life in runs[0]]
    periodic, equal = _periodic(explained, catch_up, adaptive, costs, part_of(progress, 0.82, 0.9))
    inspections = [(first, None, basis.members())] if first < end else []
    branch = NoFindBranch.through(basis.posterior, basis.start_years, inspections, min(first, end))
    counted: list[Literal["inspection", "repair", "failure"]] = ["inspection"]
    if costs:
        counted += ["repair", "failure"] if costs.grind or costs.weld else ["failure"]
    recovery = list(_recovery(runs[0], basis, request))
    repeated = findings and any(
        len(set(each.truth)) < len(each.truth) for each in recovery if each.key not in request.truth
    )
    return Simulation(
        **plan_fields(
            basis, branch, scope, [_ASSUMES, _ON_GRID] if repeated else [_ASSUMES], _notices(runs, request.lives, rule)
        ),
        lives=len(runs[0]),
        adaptive=adaptive,
        inspection_counts=[len(life.days) for life in runs[0]],
        periodic=periodic,
        equal_periodic=equal,
        other_methods=others,
        costs_counted=counted,
        recovery=recovery,
        sensitivities=sensitivities(basis, part_of(progress, 0.9, 1)),
        sample_findings=[*findings, *(finding for day in runs[0][0].days for finding in _findings(structure, day))],
    )


def _adaptive_lives(
    truths: Sequence[TrueStructure], start: Posterior, method: str | None, rule: _Rule, progress: Progress
) -> list[_Life]:
    """Without those whose findings the model could not explain."""
    lives, error = [], None
    for done, truth in enumerate(truths):
        report = partial(progress, done / len(truths), f"Simulating life {done + 1} of {len(truths)}")
        try:
            lives.append(_adaptive(ServiceLife(truth, method), start, rule, report))
        except (ImpossibleFindingError, NumericalError) as raised:
            error = raised
    if len(lives) < max(len(truths) / 2, 2):
        raise InputError(
            f"the model cannot explain most of the simulated lives; check the true values. In one: {error}"
        )
    return lives


def _adaptive(service: ServiceLife, posterior: Posterior, rule: _Rule, report: Callable[[], None]) -> _Life:
    end, predicted, late = posterior.record.structure.design_life_years, [], False
    days: list[InspectionDay] = []
    while True:
        report()
        scope = rule.scope(posterior, service.method)
        due, age = rule.next_ages(scope)
        late |= bool(scope.not_held) or age > max(due, rule.basis.start_years)
        if age >= end or len(days) == MOST_INSPECTIONS:
            late |= age < end
            break
        predicted.append(curve(posterior, np.array([age])).reliability[0])
        days.append(InspectionDay(age, service.inspect(age)))
        record = posterior.record.after(days[-1])
        try:
            posterior = Posterior.of(record, level=0, near=posterior)
        except ImpossibleFindingError:  # What explains the findings may lie between the coarse points.
            posterior = Posterior.of(record, level=_CAREFUL_LEVEL)
    service.end()
    return _Life(service, predicted, days, summaries(posterior), late)


def _periodic(
    truths: Sequence[TrueStructure],
    catch_up_years: float | None,
    adaptive: Strategy,
    costs: Costs | None,
    progress: Progress,
) -> tuple[list[Strategy], Strategy | None]:
    """Evenly spaced inspections: the numbers that were tried, and the fewest with no more failures than `adaptive`.

    If there is a catch-up, each begins with it, and is spaced from it.
    """
    start, end = catch_up_years or truths[0].start_years, truths[0].structure.design_life_years
    first = 1 if catch_up_years is None else 0
    most = min(MOST_INSPECTIONS, max(int((end - start) / visit_years(truths[0].structure)) - 1, 0))
    tried: dict[int, Strategy] = {}

    def enough(count: int) -> bool:
        if count not in tried:
            services = [ServiceLife(truth, None) for truth in truths]
            for service in services:
                progress(1 - 0.8 ** len(tried), "Trying fixed intervals")
                for age in np.linspace(start, end, count + 2)[first:-1]:
                    service.inspect(float(age))
                service.end()
            tried[count] = _strategy([_Life(service) for service in services], costs, (end - start) / (count + 1))
        return tried[count].expected_failures.value <= adaptive.expected_failures.value

    low, high = 0, min(round(adaptive.inspections.value), most)
    while not enough(high) and high < most:
        low, high = high + 1, min(math.ceil(1.5 * high) + 1, most)
    fewest = bisect_left(range(high), True, lo=min(low, high), key=enough)
    return [tried[count] for count in sorted(tried)], tried[fewest] if enough(fewest) else None


def _strategy(lives: Sequence[_Life], costs: Costs | None, interval_years: float | None = None) -> Strategy:
    services = [life.service for life in lives]
    counts = np.array([len(service.inspections) for service in services], dtype=float)
    sound = np.array([sum(service.without_failure) for service in services], dtype=float)
    share = None
    if counts.any():  # The intervals of one life are not independent, so the error comes from the scatter of lives.
        value = sound.sum() / counts.sum()
        share = Estimate(value=value, error=estimate(sound - value * counts).error / counts.mean())
    predicted = [reliability for life in lives for reliability in life.predicted]
    return Strategy(
        method=services[0].method,
        interval_years=interval_years,
        inspections=estimate(counts),
        cracks_found=estimate(np.array([len(service.finds) for service in services], dtype=float)),
        failures=estimate(np.array([len(service.failures) for service in services], dtype=float)),
        expected_failures=estimate(np.array([service.expected_failures for service in services])),
        intervals_without_failure=share,
        predicted_without_failure=float(np.mean(predicted)) if predicted else None,
        cost=estimate(np.array([_cost(service, costs) for service in services])),
    )


def _cost(service: ServiceLife, costs: Costs | None) -> float:
    """A repair costs as grinding if the crack can be ground, and else as welding."""
    structure = service.truth.structure
    price = sum(structure.methods[method].cost for method in service.methods.values())
    payments = [(age, price) for age in service.inspections]
    if costs:
        payments += [(age, costs.failure) for age in service.failures]
        for age, size_mm in service.finds:
            ground = costs.grind and size_mm <= (costs.grind.up_to_mm or math.inf)
            if repair := costs.grind if ground else costs.weld or costs.grind:
                payments.append((age, repair.cost))
    growth = 1 + (costs.discount_rate if costs else 0)
    return float(sum(amount * growth ** (service.truth.start_years - age) for age, amount in payments))


def _recovery(lives: Sequence[_Life], basis: Basis, request: SimulationRequest) -> Iterator[Recovery]:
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


def _notices(runs: Sequence[Sequence[_Life]], asked: int, rule: _Rule) -> Iterator[Notice]:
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
    if (failures := sum(len(life.service.failures) for life in runs[0])) < _FEW_FAILURES:
        message = (
            f"All lives together had {failures} failures, too few to compare the reliability of strategies. Simulate "
            "more lives."
        )
        yield Notice(code="few_failures", message=message)
