"""The members' class targets, as a constraint on the schedules of a search by cost."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from beachmark.engine.inputs.structure import Target
from beachmark.engine.inspection.likelihood import FindingLikelihood
from beachmark.engine.models.shared_futures import SharedFutures
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.planning.cost.decision_space import DecisionSpace, Schedule
from beachmark.engine.planning.own_risks import LEAST_MISS, futures_of, risks_from, single_weights, sizes_mm

_MARGIN = 0.98  # Of a target, for the numerical error of the histories.
_MOST_NEWLY_WATCHED = 6


class _Tables:
    """What the ages of the search, and the end of the design life after them, do to some shared histories."""

    def __init__(self, futures: SharedFutures, likelihood: FindingLikelihood, checks: Floats) -> None:
        self.checks, self._futures, self._likelihood = checks, futures, likelihood
        self.failed = self.failed_by(np.append(checks - 1, checks)).astype(np.float32)
        self._misses: dict[str, Floats] = {}

    def failed_by(self, ages_years: Floats) -> Floats:
        return self._futures.failure_probability(self._futures.years_at(ages_years))

    def misses(self, method: str) -> Floats:
        if method not in self._misses:
            logs = self._likelihood.log_miss([method], sizes_mm(self._futures, self._futures.years_at(self.checks)))
            self._misses[method] = np.exp(logs).astype(np.float32)
        return self._misses[method]


@dataclass(eq=False)
class _Alike:
    """Members with one history, target and usual method."""

    names: list[str]
    tables: _Tables
    weights: Floats
    seen_years: float
    target: Target
    usual_method: str
    _known: dict[Schedule, Floats] = field(default_factory=dict)

    def over_target(self, looks: Schedule) -> Floats:
        """The largest risk over the target from the last of these looks up to each check."""
        if looks not in self._known:
            tables, checks, weights = self.tables, self.tables.checks, self.weights
            for age, method in looks:
                weights = weights * np.maximum(
                    tables.misses(method or self.usual_method)[checks.searchsorted(age)], LEAST_MISS
                )
            year_before, at_checks = (tables.failed @ weights).astype(float).reshape(2, -1)
            seen = looks[-1][0] if looks else self.seen_years
            before = at_checks[checks.searchsorted(seen)] if looks else tables.failed_by(np.array([seen]))[0] @ weights
            risks = risks_from(
                before, year_before, at_checks, weights.sum(dtype=float), np.maximum(checks - seen, 1e-9)
            )
            over = np.maximum.accumulate(risks[int(self.target.annual)] * (checks > seen)) / self.target.limit / _MARGIN
            if not looks:
                over[0] = 0  # No plan can look sooner.
            self._known[looks] = over
        return self._known[looks]

    def intervals(self, schedule: Schedule) -> list[float]:
        """The largest in each of its intervals."""
        ends = [*self.tables.checks.searchsorted([age for age, _ in schedule]), -1]
        return [self.over_target(schedule[:count])[end] for count, end in enumerate(ends)]


class ClassTargets:
    """For schedules on the search's `ages`. The plan's own check credits all misses, and so finds no higher risks.

    A search weighs thousands of schedules, so it watches only the members that have set a date or broken a target.
    """

    def __init__(self, space: DecisionSpace, ages: Floats) -> None:
        self._space, self._ages = space, ages
        due = [each for each in _members(space, ages) if each.over_target(())[-1] > 1] if len(ages) else []
        self._held, self.latest = max(
            (self._hold(due, method) for method in space.methods), key=lambda each: (len(each[0]), -len(each[1]))
        )
        """`latest` holds them with as few inspections as can be, each as late as can be."""
        self.not_held = [name for each in due if each not in self._held for name in each.names]
        """The members that the allowed number of inspections does not hold, on the allowed days."""
        self._watched = {_worst(self._held, self.latest, place) for place in range(len(self.latest) + 1) if self._held}
        self._excess: dict[Schedule, float] = {}

    @property
    def binding(self) -> bool:
        """Whether any member that can be held needs an inspection."""
        return bool(self._held)

    def excess(self, schedule: Schedule) -> float:
        """The sum over the intervals of ln(risk over target), where that is positive, of the watched members."""
        if schedule not in self._excess:
            worst = np.max([each.intervals(schedule) for each in self._watched] or [[0]], axis=0)
            self._excess[schedule] = float(np.log(np.maximum(worst, 1)).sum())
        return self._excess[schedule]

    def watch_more(self, schedule: Schedule) -> bool:
        """Watch those too whose targets this schedule breaks most. False if there are none."""
        worst = {each: max(each.intervals(schedule)) for each in self._held if each not in self._watched}
        broken = sorted((each for each, over in worst.items() if over > 1), key=worst.__getitem__)
        if broken:
            self._watched.update(broken[-_MOST_NEWLY_WATCHED:])
            self._excess.clear()
        return bool(broken)

    def _hold(self, due: Sequence[_Alike], method: str | None) -> tuple[list[_Alike], Schedule]:
        """As many as one schedule by this method holds, and that schedule."""
        held = [each for each in due if self._latest([each], method)[1] is None]
        while (found := self._latest(held, method))[1]:
            held.remove(found[1])
        return held, found[0]

    def _latest(self, members: Sequence[_Alike], method: str | None) -> tuple[Schedule, _Alike | None]:
        """Each look as late as they allow. If that takes too many, or too close ones, also the member most to blame."""
        schedule: Schedule = ()
        pressing: Counter[_Alike] = Counter()
        while members and (over := np.array([each.over_target(schedule) for each in members]))[:, -1].max() > 1:
            reach = int((over.max(axis=0) > 1).argmax())
            pressing[member := members[int(over[:, reach].argmax())]] += 1
            if schedule and not self._space.apart(schedule[-1][0], self._ages[max(reach - 1, 0)]):
                return schedule, member
            if len(schedule) == self._space.largest_number:
                return schedule, pressing.most_common(1)[0][0]
            schedule = (*schedule, (float(self._ages[reach - 1]), method))
        return schedule, None


def _worst(members: Sequence[_Alike], schedule: Schedule, interval: int) -> _Alike:
    return max(members, key=lambda each: each.intervals(schedule)[interval])


def _members(space: DecisionSpace, ages: Floats) -> Iterator[_Alike]:
    """Those of the plan that have a class, and neither a crack nor a failure in place."""
    posterior, structure = space.basis.posterior, space.basis.structure
    histories, usual, groups = posterior.record.histories, structure.member_methods(), structure.member_groups()
    wanted = dict.fromkeys(m for m in space.members if structure.consequence_of(m) and histories[m].lives[-1].clear)
    for state, futures, likelihood in futures_of(posterior, wanted):
        rows = {history: row for row, history in enumerate(futures.histories)}
        alike: dict[tuple[int, str | None, str], list[str]] = {}
        for name in wanted:
            if groups[name] == state.name and histories[name] in rows:
                alike.setdefault((rows[histories[name]], structure.consequence_of(name), usual[name]), []).append(name)
        tables = _Tables(futures, likelihood, np.append(ages, space.end_years))
        for (row, consequence, method), names in alike.items():
            seen, target = futures.histories[row].lives[-1].last_seen_years, structure.class_targets[str(consequence)]
            yield _Alike(names, tables, single_weights(futures.weights[row]), seen, target, method)
