"""True structures in service: inspected whenever their assessments say so, or at a fixed interval."""

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from beachmark.engine.errors import ImpossibleFindingError, InputError, NumericalError
from beachmark.engine.inputs.costs import Costs
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.record import InspectionDay
from beachmark.engine.models.results import Summary
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.planning.basis import Basis
from beachmark.engine.planning.coverage import MOST_INSPECTIONS
from beachmark.engine.planning.results import CostPart, Estimate, Strategy
from beachmark.engine.planning.sample import estimate
from beachmark.engine.planning.scope import Scope, visit_years
from beachmark.engine.planning.simulator.lives import TrueStructure
from beachmark.engine.planning.simulator.sensitivity import summaries
from beachmark.engine.planning.simulator.service import ServiceLife
from beachmark.engine.progress import Progress
from beachmark.engine.reliability.collapse import collapse_within, fatal_count
from beachmark.engine.reliability.daniels import collapse_given_failed
from beachmark.engine.reliability.system import curve
from beachmark.engine.updating.posterior import Posterior

CAREFUL_LEVEL = 2  # Lives are assessed at level 0. What that cannot resolve gets this.


@dataclass(frozen=True, eq=False)
class SimulatedLife:
    """One true structure's service, and what its assessments made of it."""

    service: ServiceLife
    predicted: list[float] = field(default_factory=list)
    """The reliability at each inspection, as it was forecast after the one before."""
    days: list[InspectionDay] = field(default_factory=list)
    learnt: Mapping[str, Summary] = field(default_factory=dict)
    late: bool = False
    """Whether an inspection was ever later than a target asked, or too weak to hold it."""


@dataclass(frozen=True, eq=False)
class AdaptiveRule:
    """When a simulated structure is inspected next."""

    basis: Basis
    gap_years: float

    def scope(self, posterior: Posterior, method: str | None) -> Scope:
        return replace(
            self.basis.scope(self.basis.methods(method, self.basis.structure.members_named())), posterior=posterior
        )

    def next_ages(self, scope: Scope) -> tuple[float, float]:
        """When it is due, and when it can be made: not before today, nor within the gap. Infinite if none is due."""
        record = scope.posterior.record
        repairs = [age for name, age in self.basis.repair_years.items() if not record.histories[name].lives[-1].clear]
        due = min([scope.due.age_years if scope.due else math.inf, *repairs])
        return due, max(due, self.basis.start_years, record.latest_years + self.gap_years)


def adaptive_lives(
    truths: Sequence[TrueStructure], start: Posterior, method: str | None, rule: AdaptiveRule, progress: Progress
) -> list[SimulatedLife]:
    """Each structure from the posterior `start` on, but for those whose findings the model could not explain."""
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


def _adaptive(
    service: ServiceLife, posterior: Posterior, rule: AdaptiveRule, report: Callable[[], None]
) -> SimulatedLife:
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
            posterior = Posterior.of(record, level=CAREFUL_LEVEL)
    service.end()
    return SimulatedLife(service, predicted, days, summaries(posterior), late)


def periodic_strategies(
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
            tried[count] = summarised(
                [SimulatedLife(service) for service in services], costs, (end - start) / (count + 1)
            )
        return tried[count].expected_failures.value <= adaptive.expected_failures.value

    low, high = 0, min(round(adaptive.inspections.value), most)
    while not enough(high) and high < most:
        low, high = high + 1, min(math.ceil(1.5 * high) + 1, most)
    fewest = bisect_left(range(high), True, lo=min(low, high), key=enough)
    return [tried[count] for count in sorted(tried)], tried[fewest] if enough(fewest) else None


def summarised(lives: Sequence[SimulatedLife], costs: Costs | None, interval_years: float | None = None) -> Strategy:
    services = [life.service for life in lives]
    counts = np.array([len(service.inspections) for service in services], dtype=float)
    sound = np.array([sum(service.without_failure) for service in services], dtype=float)
    share = None
    if counts.any():  # The intervals of one life are not independent, so the error comes from the scatter of lives.
        value = sound.sum() / counts.sum()
        share = Estimate(value=value, error=estimate(sound - value * counts).error / counts.mean())
    predicted = [reliability for life in lives for reliability in life.predicted]
    collapses, collapse_costs = np.transpose([_collapses(service, costs) for service in services])
    priced = bool(services[0].intervals)
    return Strategy(
        method=services[0].method,
        interval_years=interval_years,
        inspections=estimate(counts),
        cracks_found=estimate(np.array([len(service.finds) for service in services], dtype=float)),
        failures=estimate(np.array([len(service.failures) for service in services], dtype=float)),
        expected_failures=estimate(np.array([service.expected_failures for service in services])),
        intervals_without_failure=share,
        predicted_without_failure=float(np.mean(predicted)) if predicted else None,
        cost=estimate(np.array([_cost(service, costs) for service in services]) + collapse_costs),
        expected_collapses=estimate(collapses) if priced else None,
        collapse_cost=estimate(collapse_costs) if priced else None,
    )


def costs_counted(structure: Structure, costs: Costs | None) -> list[CostPart]:
    """The parts of a strategy's cost."""
    priced: dict[CostPart, object] = {
        "inspection": True,
        "repair": costs and (costs.grind or costs.weld),
        "failure": costs,
        "collapse": structure.collapse_costs(),
    }
    return [part for part, has_price in priced.items() if has_price]


def _collapses(service: ServiceLife, costs: Costs | None) -> Floats:
    """Their expected number given when the members failed, which leaves out the luck of the load, and their cost."""
    total, rate = np.zeros(2), costs.discount_rate if costs else 0
    for name, first, last, failures in service.intervals:
        group = service.truth.structure.groups[name]
        assert group.redundancy
        given = collapse_given_failed(group.redundancy, len(service.groups[name].names))
        tails = np.triu(np.ones((fatal_count(given) + 1, len(failures) + 1)))
        edges = np.array([first, *failures, last]) - service.truth.start_years
        total += collapse_within(tails, edges, given, rate) * (1, group.collapse_cost or 0)
    return total


def _cost(service: ServiceLife, costs: Costs | None) -> float:
    """A repair costs as grinding if the crack can be ground, and else as welding."""
    payments = list(zip(service.inspections, service.prices, strict=True))
    if costs:
        payments += [(age, costs.failure) for age in service.failures]
        for age, size_mm in service.finds:
            ground = costs.grind and size_mm <= (costs.grind.up_to_mm or math.inf)
            if repair := costs.grind if ground else costs.weld or costs.grind:
                payments.append((age, repair.cost))
    growth = 1 + (costs.discount_rate if costs else 0)
    return float(sum(amount * growth ** (service.truth.start_years - age) for age, amount in payments))
