"""The inspections with the least expected cost of inspecting and of failing unnoticed.

Soliman and Frangopol, equations 6 to 10, with the expectation taken over whole crack histories.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.planning.choices import Choices, Visits
from beachmark.engine.planning.outset import Outset
from beachmark.engine.planning.requests import DetectionRequest
from beachmark.engine.planning.results import Alternative, Breakdown, CostPlan
from beachmark.engine.planning.sample import Sample, estimate, riskiest_member
from beachmark.engine.progress import Progress, part_of, silent

_HISTORIES = 16384
_MOST_HISTORIES = 81920
_PRECISE = 0.003  # A cost with a larger relative error is worked out again on more histories.
_AGES = 72
_KEPT_VALUES = 24_000_000
_CHUNK_VALUES = 2_000_000
_ZOOM = np.arange(-4, 5) / 4
_ASSUMES = (
    "A crack that is found does no more harm, and mending it has no cost here. Every inspection is paid for, and the "
    "cost of a failure is not discounted."
)


def plan_detection(
    structure: Structure,
    findings: Sequence[Finding],
    request: DetectionRequest,
    *,
    seed: int = 0,
    progress: Progress = silent,
) -> CostPlan:
    """The best days and methods for the given number of inspections, or for the best number."""
    choices = Choices(Outset.of(structure, findings, seed, part_of(progress, 0, 0.1)), request)
    # A short search can afford more histories, and a lone inspection has the flattest optimum.
    searched = len(choices.methods) * max(request.inspections or request.most_inspections, 1)
    samples = choices.samples(max(_HISTORIES, _MOST_HISTORIES // searched), seed, part_of(progress, 0.1, 0.3))
    search = Detection(choices, samples)
    best = search.best_by_number(part_of(progress, 0.3, 0.8))
    visits = min(best.values(), key=search.cost) if request.inspections is None else best[request.inspections]
    paid, (failures, of_riskiest) = search.paid(visits), search.failures(visits)
    cost = estimate(paid + choices.costs.failure * failures)
    if cost.error > _PRECISE * cost.value:
        fresh = (choices.samples(_MOST_HISTORIES, seed + i, part_of(progress, 0.8, 0.8)) for i in (1, 2))
        failures, of_riskiest = np.hstack([Detection(choices, own).failures(visits) for own in fresh])
        cost = estimate(paid + choices.costs.failure * failures)
    moves = choices.moves(visits, choices.spread(2 * _AGES), lambda moved: (search.cost(moved), True))
    return CostPlan(
        **choices.basis(visits, cost, best, [_ASSUMES], [], part_of(progress, 0.8, 1)),
        **moves,
        objective="detection",
        breakdown=Breakdown(inspection=paid, failure=cost.value - paid),
        failure_probability=estimate(of_riskiest),
        expected_failures=failures.mean(),
        alternatives=[
            Alternative(
                inspections=choices.slots(other),
                expected_cost=search.cost(other),
                failure_probability=search.failures(other)[1].mean(),
            )
            for other in best.values()
        ],
    )


class Detection:
    """The objective on the histories of all groups side by side, and its minima."""

    def __init__(self, choices: Choices, samples: Sequence[Sample]) -> None:
        self._choices, self._samples = choices, samples
        self._weights = np.concatenate([sample.weights[0] for sample in samples])
        self._failing = self._failed_by(choices.end_years)
        self._look = lru_cache(_KEPT_VALUES // (2 * len(self._weights)))(self._work_out)
        self._ages = choices.spread(_AGES)
        self._prices = {
            method: sum(sample.method(method).cost * sample.members.sum() for sample in samples)
            for method in choices.methods
        }

    def _failed_by(self, age_years: float) -> Floats:
        return np.concatenate([s.cracks.failure_probability(age_years - s.start_years) for s in self._samples])

    def _work_out(self, age_years: float, method: str | None) -> tuple[Floats, Floats]:
        """For each history: the chance of a miss, and that of a find which prevents a failure."""
        found = np.concatenate([s.pod(method, s.cracks.size_mm(age_years - s.start_years)) for s in self._samples])
        return 1 - found, found * (self._failing - self._failed_by(age_years))

    def _effect(self, visits: Visits) -> tuple[Floats, Floats]:
        """The same for several inspections together."""
        missed, prevented = np.ones_like(self._weights), np.zeros_like(self._weights)
        for visit in visits:
            miss, prevent = self._look(*visit)
            prevented += missed * prevent
            missed *= miss
        return missed, prevented

    def _unnoticed(self, visits: Visits) -> Floats:
        """Each history's weight times its chance to fail before its crack is found."""
        return np.asarray(self._weights * np.maximum(self._failing - self._effect(visits)[1], 0))

    def failures(self, visits: Visits) -> Floats:
        """Those unnoticed among all members, and of the member most at risk: (2, batches)."""
        ends = np.cumsum([len(sample.batches) for sample in self._samples])
        parts = list(zip(self._samples, np.split(self._unnoticed(visits), ends[:-1]), strict=True))
        return np.array([sum(sample.by_batch(part) for sample, part in parts), riskiest_member(parts)])

    def paid(self, visits: Visits) -> float:
        return float(sum(self._prices[method] * self._choices.discount(age) for age, method in visits))

    def cost(self, visits: Visits) -> float:
        return self.paid(visits) + self._choices.costs.failure * float(self._unnoticed(visits).sum())

    def best_by_number(self, progress: Progress = silent) -> dict[int, Visits]:
        """From none up to the number asked for, or until two more have not helped.

        One or two inspections are tried in every place. More are moved in pairs, from several starts.
        """
        choices, request = self._choices, self._choices.request
        most = choices.largest_number
        best: dict[int, Visits] = {0: ()}
        for count in range(1, most + 1):
            progress((count - 1) / most, f"Placing {count} inspection{'s' * (count > 1)}")
            starts = [tuple((age, choices.methods[0]) for age in choices.packed(self._ages)[:count])]
            if count > 2:
                fewer = best[count - 1]
                added = {self._replaced(fewer, i, i, 1, self._ages) for i in range(count)}
                starts += sorted((visits for visits in added if len(visits) == count), key=self.cost)[:3]
            best[count] = self._zoomed(min((self._descend(start, self._ages) for start in starts), key=self.cost))
            if request.inspections is None and min(best, key=lambda number: self.cost(best[number])) <= count - 2:
                break
        return best

    def _descend(self, visits: Visits, ages: Floats) -> Visits:
        width = min(len(visits), 2)
        while True:
            before = self.cost(visits)
            for first in range(len(visits) - width + 1):
                visits = min(visits, self._replaced(visits, first, first + width, width, ages), key=self.cost)
            if len(visits) <= 2 or self.cost(visits) >= before * (1 - 1e-5):
                return visits

    def _zoomed(self, visits: Visits) -> Visits:
        """From the coarse ages to about a day. A run of inspections that are as close as they may be moves as one."""
        allowed = self._choices.ages
        reach = np.diff(np.searchsorted(allowed, self._ages)).max(initial=0)
        while reach > 1 and len(allowed) > len(self._ages):
            places = np.searchsorted(allowed, [age for age, _ in visits])
            near = (places[:, None] + np.round(reach * _ZOOM).astype(int)).clip(0, len(allowed) - 1)
            methods = [method for _, method in visits]
            shifted = [
                tuple(zip(allowed[np.append(near[:i, step], places[i:])].tolist(), methods, strict=True))
                for i in range(3, len(visits) + 1)
                for step in range(len(_ZOOM))
            ]
            start = min([visits, *filter(self._choices.spaced, shifted)], key=self.cost)
            visits = self._descend(start, allowed[np.unique(near)])
            reach /= 4
        return visits

    def _replaced(self, visits: Visits, first: int, last: int, count: int, ages: Floats) -> Visits:
        """With the best one or two inspections in place of those from `first` up to `last`, if there is room."""
        choices = self._choices
        options = [(age, m) for age in choices.between(visits, first, last, ages).tolist() for m in choices.methods]
        if not options:
            return visits
        at_stake = choices.costs.failure * self._weights * self._effect(visits[:first])[0]
        later = self._effect(visits[last:])[1]
        looks = [self._look(*option) for option in options]
        prices = np.array([self.paid((option,)) for option in options])
        alone = prices - np.array([prevent @ at_stake for _, prevent in looks])
        if count == 1:
            costs = alone - np.array([miss @ (at_stake * later) for miss, _ in looks])
            return (*visits[:first], options[int(costs.argmin())], *visits[last:])
        # Rows are the earlier of a pair. The second one, and those after it, act on what the earlier one misses.
        costs = alone[:, None] + prices
        matter = np.flatnonzero(at_stake * self._failing > 0)
        for some in np.array_split(matter, len(matter) * len(options) // _CHUNK_VALUES + 1):
            misses, prevents = (np.array([look[i][some] for look in looks]) for i in (0, 1))
            costs -= (misses * at_stake[some]) @ (prevents + misses * later[some]).T
        option_ages = np.array([age for age, _ in options])
        costs[~choices.apart(option_ages[:, None], option_ages)] = np.inf
        if np.isinf(costs.min()):
            return visits
        earlier, second = divmod(int(costs.argmin()), len(options))
        return (*visits[:first], options[earlier], options[second], *visits[last:])
