"""The inspections with the least expected cost of inspecting and of failing unnoticed.

Soliman and Frangopol, equations 6 to 10, with the expectation taken over whole crack histories:

    cost = Σᵢ discountᵢ·priceᵢ + failure cost · E[F(end) − Σᵢ Πⱼ₍ⱼ<ᵢ₎(1 − PODⱼ)·PODᵢ·(F(end) − F(tᵢ))]

where F is a history's failure probability, and PODᵢ is at its size at the age tᵢ of inspection i.
"""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import combinations, product

import numpy as np

from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.planning.basis import Basis, Sisters
from beachmark.engine.planning.cost.collapse import REPORTED_HISTORIES, CollapseCosts
from beachmark.engine.planning.cost.decision_space import DecisionSpace, Schedule
from beachmark.engine.planning.requests import DetectionRequest
from beachmark.engine.planning.results import Alternative, Breakdown, CostPlan, Estimate
from beachmark.engine.planning.sample import Sample, estimate, riskiest_member
from beachmark.engine.progress import Progress, part_of, silent
from beachmark.engine.reliability.today import Today

_HISTORIES = 16384  # Of the longest search, and
_MOST_HISTORIES = 81920  # of the shortest: time against the noise in the cost and in a flat optimum's date.
_PRECISE = 0.003  # A cost with a larger relative error is worked out again on more histories.
_AGES = 72  # Of the coarse search, whose time grows with their square. Too few would step over a minimum.
_KEPT_VALUES = 24_000_000  # Of the looks that were worked out: memory against computing them again.
_CHUNK_VALUES = 2_000_000  # In one product of all pairs of looks, which bounds its memory.
_ZOOM = np.arange(-4, 5) / 4  # Shares of the present reach, at which a refinement tries each inspection.
_COLLAPSE_HISTORIES = 16384  # Of a search with a cost of collapse, which weighs each plan in full,
_COARSE_AGES = 12  # and so tries only this many ages for an inspection before those next to the best.
_ASSUMES = (
    "A crack that is found does no more harm, and mending it has no cost here. Every inspection is paid for, and the "
    "cost of a failure or a collapse is not discounted."
)


def plan_detection(
    structure: Structure,
    findings: Sequence[Finding],
    request: DetectionRequest,
    *,
    sisters: Sisters = (),
    today: Today = None,
    seed: int = 0,
    progress: Progress = silent,
) -> CostPlan:
    """The best days and methods for the given number of inspections, or for the best number."""
    space = DecisionSpace(
        Basis.of(structure, findings, sisters=sisters, today=today, seed=seed, progress=part_of(progress, 0, 0.1)),
        request,
    )
    # A short search can afford more histories, and a lone inspection has the flattest optimum.
    searched = len(space.methods) * max(request.inspections or request.most_inspections, 1)
    samples = space.samples(max(_HISTORIES, _MOST_HISTORIES // searched), seed, part_of(progress, 0.1, 0.3))
    search = detection_search(space, samples, part_of(progress, 0.3, 0.3))
    best = search.best_by_number(part_of(progress, 0.3, 0.8))
    schedule = min(best.values(), key=search.cost) if request.inspections is None else best[request.inspections]
    paid, (failures, of_riskiest) = search.paid(schedule), search.failures(schedule)
    cost = estimate(paid + space.costs.failure * failures)
    if cost.error > _PRECISE * cost.value:
        fresh = (space.samples(_MOST_HISTORIES, seed + i, part_of(progress, 0.8, 0.8)) for i in (1, 2))
        failures, of_riskiest = np.hstack([Detection(space, own).failures(schedule) for own in fresh])
        cost = estimate(paid + space.costs.failure * failures)
    collapses = CollapseCosts(space, REPORTED_HISTORIES, 1, part_of(progress, 0.8, 0.8)).unnoticed(schedule)
    collapse = estimate(collapses.cost[0])
    breakdown = Breakdown(inspection=paid, failure=cost.value - paid, collapse=collapse.value)
    cost = Estimate(value=cost.value + collapse.value, error=math.hypot(cost.error, collapse.error))
    moves = space.cost_curves(schedule, space.spread(2 * _AGES), lambda moved: (search.cost(moved), True))
    return CostPlan(
        **space.plan_fields(schedule, cost, best, [_ASSUMES], [], part_of(progress, 0.8, 1)),
        **moves,
        objective="detection",
        breakdown=breakdown,
        failure_probability=estimate(of_riskiest),
        expected_failures=failures.mean(),
        expected_collapses=estimate(collapses.number[0]) if space.collapsing_groups else None,
        alternatives=[
            Alternative(
                inspections=space.slots(other),
                expected_cost=search.cost(other),
                failure_probability=search.failures(other)[1].mean(),
            )
            for other in best.values()
        ],
    )


class Detection:
    """The objective on the histories of all groups side by side, and its minima."""

    def __init__(self, space: DecisionSpace, samples: Sequence[Sample]) -> None:
        self._space, self._samples = space, samples
        self._weights = np.concatenate([sample.weights[0] for sample in samples])
        self._failing = self._failed_by(space.end_years)
        self._look = lru_cache(_KEPT_VALUES // (2 * len(self._weights)))(self._one_look)
        self._ages = space.spread(_AGES)
        self._prices = {
            method: sum(sample.method(method).cost * sample.members.sum() for sample in samples)
            for method in space.methods
        }

    def _failed_by(self, age_years: float) -> Floats:
        return np.concatenate([s.cracks.failure_probability(age_years - s.start_years) for s in self._samples])

    def _one_look(self, age_years: float, method: str | None) -> tuple[Floats, Floats]:
        """For each history, (N,): the chance of a miss, and that of a find which prevents a failure."""
        found = np.concatenate([s.pod(method, s.cracks.size_mm(age_years - s.start_years)) for s in self._samples])
        return 1 - found, found * (self._failing - self._failed_by(age_years))

    def _effect(self, schedule: Schedule) -> tuple[Floats, Floats]:
        """The same for several inspections together."""
        missed, prevented = np.ones_like(self._weights), np.zeros_like(self._weights)
        for visit in schedule:
            miss, prevent = self._look(*visit)
            prevented += missed * prevent
            missed *= miss
        return missed, prevented

    def _unnoticed(self, schedule: Schedule) -> Floats:
        """Each history's weight times its chance to fail before its crack is found."""
        return np.asarray(self._weights * np.maximum(self._failing - self._effect(schedule)[1], 0))

    def failures(self, schedule: Schedule) -> Floats:
        """Those unnoticed among all members, and of the member most at risk: (2, replicates)."""
        ends = np.cumsum([len(sample.replicates) for sample in self._samples])
        parts = list(zip(self._samples, np.split(self._unnoticed(schedule), ends[:-1]), strict=True))
        return np.array([sum(sample.by_replicate(part) for sample, part in parts), riskiest_member(parts)])

    def paid(self, schedule: Schedule) -> float:
        return float(sum(self._prices[method] * self._space.discount(age) for age, method in schedule))

    def cost(self, schedule: Schedule) -> float:
        return self.paid(schedule) + self._space.costs.failure * float(self._unnoticed(schedule).sum())

    def best_by_number(self, progress: Progress = silent) -> dict[int, Schedule]:
        """From none up to the number asked for, or until two more have not helped.

        One or two inspections are tried in every place. More are moved in pairs, from several starts.
        """
        space, request = self._space, self._space.request
        most = space.largest_number
        best: dict[int, Schedule] = {0: ()}
        for count in range(1, most + 1):
            progress((count - 1) / most, f"Placing {count} inspection{'s' * (count > 1)}")
            starts = [tuple((age, space.methods[0]) for age in space.packed(self._ages)[:count])]
            if count > 2:
                fewer = best[count - 1]
                added = {self._replaced(fewer, i, i, 1, self._ages) for i in range(count)}
                starts += sorted((schedule for schedule in added if len(schedule) == count), key=self.cost)[:3]
            best[count] = self._zoomed(min((self._descend(start, self._ages) for start in starts), key=self.cost))
            if request.inspections is None and min(best, key=lambda number: self.cost(best[number])) <= count - 2:
                break
        return best

    def _descend(self, schedule: Schedule, ages: Floats) -> Schedule:
        width = min(len(schedule), 2)
        while True:
            before = self.cost(schedule)
            for first in range(len(schedule) - width + 1):
                schedule = min(schedule, self._replaced(schedule, first, first + width, width, ages), key=self.cost)
            if len(schedule) <= 2 or self.cost(schedule) >= before * (1 - 1e-5):
                return schedule

    def _zoomed(self, schedule: Schedule) -> Schedule:
        """From the coarse ages to about a day. A run of inspections that are as close as they may be moves as one."""
        allowed = self._space.ages
        reach = np.diff(np.searchsorted(allowed, self._ages)).max(initial=0)
        while reach > 1 and len(allowed) > len(self._ages):
            places = np.searchsorted(allowed, [age for age, _ in schedule])
            near = (places[:, None] + np.round(reach * _ZOOM).astype(int)).clip(0, len(allowed) - 1)
            methods = [method for _, method in schedule]
            shifted = [
                tuple(zip(allowed[np.append(near[:i, step], places[i:])].tolist(), methods, strict=True))
                for i in range(3, len(schedule) + 1)
                for step in range(len(_ZOOM))
            ]
            start = min([schedule, *filter(self._space.spaced, shifted)], key=self.cost)
            schedule = self._descend(start, allowed[np.unique(near)])
            reach /= 4
        return schedule

    def _replaced(self, schedule: Schedule, first: int, last: int, count: int, ages: Floats) -> Schedule:
        """With the best one or two inspections in place of those from `first` up to `last`, if there is room."""
        space = self._space
        options = [(age, m) for age in space.between(schedule, first, last, ages).tolist() for m in space.methods]
        if not options:
            return schedule
        at_stake = space.costs.failure * self._weights * self._effect(schedule[:first])[0]
        later = self._effect(schedule[last:])[1]
        looks = [self._look(*option) for option in options]
        prices = np.array([self.paid((option,)) for option in options])
        alone = prices - np.array([prevent @ at_stake for _, prevent in looks])
        if count == 1:
            costs = alone - np.array([miss @ (at_stake * later) for miss, _ in looks])
            return (*schedule[:first], options[int(costs.argmin())], *schedule[last:])
        # Rows are the earlier of a pair. The second one, and those after it, act on what the earlier one misses.
        costs = alone[:, None] + prices
        matter = np.flatnonzero(at_stake * self._failing > 0)
        for some in np.array_split(matter, len(matter) * len(options) // _CHUNK_VALUES + 1):
            misses, prevents = (np.array([look[i][some] for look in looks]) for i in (0, 1))
            costs -= (misses * at_stake[some]) @ (prevents + misses * later[some]).T
        option_ages = np.array([age for age, _ in options])
        costs[~space.apart(option_ages[:, None], option_ages)] = np.inf
        if np.isinf(costs.min()):
            return schedule
        earlier, second = divmod(int(costs.argmin()), len(options))
        return (*schedule[:first], options[earlier], options[second], *schedule[last:])


class DetectionWithCollapse(Detection):
    """A collapse is no sum over histories, so no matrix product gives all pairs of looks: plans are weighed singly."""

    def __init__(self, space: DecisionSpace, samples: Sequence[Sample], progress: Progress) -> None:
        super().__init__(space, samples)
        self._collapses = CollapseCosts(space, _COLLAPSE_HISTORIES, progress=progress)
        self._costs: dict[Schedule, float] = {}

    def cost(self, schedule: Schedule) -> float:
        if schedule not in self._costs:
            self._costs[schedule] = super().cost(schedule) + float(self._collapses.unnoticed(schedule).cost.mean())
        return self._costs[schedule]

    def _replaced(self, schedule: Schedule, first: int, last: int, count: int, ages: Floats) -> Schedule:
        space = self._space
        open_ages = space.between(schedule, first, last, ages).tolist()
        stride = len(open_ages) // _COARSE_AGES + 1

        def best_of(places: Iterable[tuple[int, ...]], methods: Sequence[Sequence[str | None]]) -> Schedule:
            tried = (
                (*schedule[:first], *zip((open_ages[i] for i in own), used, strict=True), *schedule[last:])
                for own in places
                for used in product(*methods)
            )
            return min(filter(space.spaced, tried), key=self.cost, default=schedule)

        if count == 1:
            best = best_of([(i,) for i in range(0, len(open_ages), stride)], [space.methods])
            if not open_ages:
                return best
            here = open_ages.index(best[first][0])
            near = range(max(here - stride + 1, 0), min(here + stride, len(open_ages)))
            return best_of([(i,) for i in near], [[best[first][1]]])
        if len(schedule) == 2:
            pairs = combinations(range(0, len(open_ages), stride), 2)
            schedule = min(schedule, best_of(pairs, [space.methods] * 2), key=self.cost)
        while True:
            before = schedule
            for place in range(first, last):
                schedule = min(schedule, self._replaced(schedule, place, place + 1, 1, ages), key=self.cost)
            if schedule == before or len(schedule) > 2:
                return schedule


def detection_search(space: DecisionSpace, samples: Sequence[Sample], progress: Progress = silent) -> Detection:
    return DetectionWithCollapse(space, samples, progress) if space.collapsing_groups else Detection(space, samples)
