"""The search for inspections and a repair rule, within the class targets and a bound on the failure probability."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from scipy import special

from beachmark.engine.errors import InputError
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.planning.cost.class_targets import ClassTargets
from beachmark.engine.planning.cost.collapse import REPORTED_HISTORIES, CollapseCosts
from beachmark.engine.planning.cost.decision_space import DecisionSpace
from beachmark.engine.planning.cost.event_tree import EventTree, Policy
from beachmark.engine.planning.cost.pooled_tree import PooledTree
from beachmark.engine.planning.requests import LifeCycleRequest
from beachmark.engine.planning.sample import Sample
from beachmark.engine.progress import Progress, part_of

_FEW_HISTORIES = 1536  # Of the rough search, which weighs thousands of policies.
_MOST_HISTORIES = 65536  # Of the refinement, which bounds its memory.
_WORK = 400_000  # Its histories times the square of the number of intervals: time against noise.
_COLLAPSE_HISTORIES = (3072, 24576)  # Of redundant groups, in the rough search and in the refinement: the same trade.
_MOST_ROUNDS = 4  # Of aiming lower, after the holdout histories have found the constraint broken.
_SETTLING = 300  # Times `_WORK`, over all rows and policies: time against the error in the value of a trial,
_MOST_REDRAWS = 24  # in at most this many passes.
_FEWEST_POOLED_GROUPS = 4  # The time of a search on the exact trees grows with their number.
_POOLED_HISTORIES = 24576
_AGES = 48  # These two are the grid of the search: time against how near it comes to the best policy.
_SIZES = 10
_MOST_TRIED_IN_FULL = 300  # Schedules. With more, the search starts from a few and may end in a local minimum.
_REPORT_EVERY = 50  # Policies between two reports of progress, at which a job can be stopped.


class Totals(NamedTuple):
    cost: Floats
    """(M or 1,)."""
    failure: Floats
    """The probability for a member of each cohort, (M or 1, cohorts). A pooled tree knows no cohorts."""


class Score(NamedTuple):
    """The lower the better, in this order."""

    excess: float
    """Of the failure probability over the constraint, and of the risks over the class targets."""
    cost: float


class PolicySearch:
    """A local search over policies, on common random numbers.

    A policy is weighed once at each row of the samples, which is a point of the POD curve on trial. Policies can then
    be compared under any `weights` of those rows, (M,). With no method on trial there is one row, of weight 1.
    """

    def __init__(
        self, space: DecisionSpace, request: LifeCycleRequest, progress: Progress, *, for_trial: bool = False
    ) -> None:
        """Find the best policy for each number of inspections roughly, on few histories.

        A search `for_trial` leaves out the class targets, which each outcome would meet differently.
        """
        self.space, self.request = space, request
        self.ages = space.spread(_AGES)
        self.limit = 1.0 if request.reliability_index is None else float(special.ndtr(-request.reliability_index))
        self._aim = self.limit
        self._report: Callable[[], None] = lambda: None  # The step in hand, repeated so that a job can be stopped.
        self._totals: dict[Policy, Totals] = {}
        self.targets = None if for_trial else ClassTargets(space, self.ages)
        self.holdout: list[EventTree] = []
        self._pooled: PooledTree | None = None
        exact = (
            for_trial
            or self.limit < 1
            or space.collapsing_groups
            or space.basis.structure.loads_change_after(space.start_years)
        )
        if exact or space.group_count < _FEWEST_POOLED_GROUPS:
            self.trees = self._trees(_FEW_HISTORIES, None, part_of(progress, 0, 0.1))
        else:
            self.trees = self.holdout = self._trees(_POOLED_HISTORIES, None, part_of(progress, 0, 0.1), by_cohort=False)
            self._pooled = PooledTree(space, [tree.sample for tree in self.trees], space.basis.seed)
        self._collapses = CollapseCosts(space, _COLLAPSE_HISTORIES[0], progress=part_of(progress, 0.1, 0.1))
        self.holdout_collapses = self._collapses
        self._rules = self._allowed_rules([tree.sample for tree in self.trees])
        self.by_number = self._best_by_number(np.ones(1), part_of(progress, 0.1, 1))

    def _trees(
        self, count: int, trial_method: str | None, progress: Progress, offset: int = 0, *, by_cohort: bool = True
    ) -> list[EventTree]:
        seed = self.space.basis.seed + offset
        samples = self.space.samples(
            count, seed, progress, limit=self.limit, trial_method=trial_method, by_cohort=by_cohort
        )
        return [EventTree(self.space, sample, seed, 1 / len(samples)) for sample in samples]

    def refine(self, weights: Floats, progress: Progress, trial_method: str | None = None) -> None:
        """Go on with as many histories as can be afforded, and settle the two most promising numbers on them.

        A search favours the policies that its histories flatter. So `holdout`, which have had no say, check the
        result, and the search aims below the constraint if they find it broken.
        """
        if not self._pooled:
            self._draw_more(weights, progress, trial_method)
        allowed = [n for n in self.by_number if self.request.inspections in (None, n)]
        for done in range(_MOST_ROUNDS):
            self._report = partial(progress, 0.2 + 0.8 * done / _MOST_ROUNDS, "Refining the best plans")
            for n in sorted(allowed, key=lambda n: self.score(self.by_number[n], weights))[:2]:
                self.by_number[n] = self._held(self.by_number[n], weights)
            policy = self.chosen(weights)
            if self.limit == 1 or self.score(policy, weights).excess:
                break
            held_out = (weights @ _weighed(self.holdout, policy).failure).max()
            if held_out <= self.limit:
                break
            self._aim = float(0.99 * (weights @ self.totals(policy).failure).max() * self.limit / held_out)
        self._report = lambda: None

    def _draw_more(self, weights: Floats, progress: Progress, trial_method: str | None) -> None:
        number = len(self.chosen(np.ones(1)).schedule)
        count = _WORK / (number + 1) ** 2 / max(len(weights) / 3.5, 1)
        count = min(max(count, _FEW_HISTORIES * (1 if trial_method else 2)), _MOST_HISTORIES)
        self.trees, self._totals = self._trees(int(count), trial_method, part_of(progress, 0, 0.1)), {}
        drawing, rows = part_of(progress, 0.1, 0.1), math.ceil(len(weights) / 3.5)
        self._collapses = CollapseCosts(
            self.space, _COLLAPSE_HISTORIES[1] // rows, 0, drawing, trial_method=trial_method
        )
        self.holdout_collapses = CollapseCosts(
            self.space, REPORTED_HISTORIES // rows, 1, drawing, trial_method=trial_method
        )
        count = max(count, _WORK / 12 / len(weights))
        self.holdout = self._trees(int(count), trial_method, part_of(progress, 0.1, 0.2), offset=1)

    def _allowed_rules(self, samples: Sequence[Sample]) -> list[tuple[float, float]]:
        """The sizes from which to repair and to weld. Those to choose from span the cracks that may be found."""
        request, grind, weld = self.request, self.space.costs.grind, self.space.costs.weld
        if not (grind or weld):
            raise InputError("a life-cycle plan needs the cost of a repair: give [costs.grind], [costs.weld] or both")
        deepest = (grind.up_to_mm or math.inf) if grind else 0
        if not weld and (deepest < math.inf or request.weld_from_mm is not None):
            raise InputError("cracks that are too large to grind are welded, so give [costs.weld] too")
        sizes = {0.0, *_findable_sizes(self.space, samples, self.ages)}
        if grind and deepest < math.inf:
            sizes.add(deepest)
        fixed = request.repair_from_mm, request.weld_from_mm
        sizes |= {size for size in fixed if size is not None}
        repair_from = sorted(sizes) if fixed[0] is None else [fixed[0]]
        weld_from = [math.inf] if not weld else [*sorted(sizes), math.inf] if fixed[1] is None else [fixed[1]]
        rules = [(r, w) for r, w in product(repair_from, weld_from) if r == w or r < w <= deepest]
        if not rules:
            raise InputError(
                f"from {fixed[0]:g} mm up to {fixed[1]:g} mm cracks would be ground, "
                + (f"but grinding mends only those up to {deepest:g} mm" if grind else "so give [costs.grind] too")
            )
        return rules

    def totals(self, policy: Policy) -> Totals:
        if policy not in self._totals:
            if len(self._totals) % _REPORT_EVERY == 0:
                self._report()
            if self._pooled:
                cost, failure = np.array([self._pooled.cost(policy)]), np.zeros((1, 0))
            else:
                cost, failure = _weighed(self.trees, policy)
            self._totals[policy] = Totals(cost + self._collapses.with_repairs(policy).cost.mean(axis=1), failure)
        return self._totals[policy]

    def score(self, policy: Policy, weights: Floats) -> Score:
        cost, failure = self.totals(policy)
        excess = 0.0 if self.limit == 1 else max(float((weights @ failure).max()) - self._aim, 0)
        return Score(excess + (self.targets.excess(policy.schedule) if self.targets else 0), float(weights @ cost))

    def worst_failure(self, policy: Policy, weights: Floats, suspects: Sequence[EventTree]) -> float:
        """The probability for the member that is most at risk. A pooled search looks for it among the `suspects`."""
        return float((weights @ (_weighed(suspects, policy) if self._pooled else self.totals(policy)).failure).max())

    def best(self, policies: Iterable[Policy], weights: Floats) -> Policy:
        if self.targets and self.limit == 1:  # Then the cost of the others need not be known.
            excess = {policy: self.targets.excess(policy.schedule) for policy in policies}
            least = min(excess.values())
            policies = [policy for policy, own in excess.items() if own == least]
        return min(policies, key=lambda policy: self.score(policy, weights))

    def chosen(self, weights: Floats) -> Policy:
        asked = self.request.inspections
        return self.best(self.by_number.values(), weights) if asked is None else self.by_number[asked]

    def leaders(self, weights: Floats, count: int) -> list[Policy]:
        """Of all the policies weighed that the request allows: the best, and its rivals with other inspections."""
        allowed = [policy for policy in self._totals if self.request.inspections in (None, len(policy.schedule))]
        ranked = sorted(allowed, key=lambda policy: self.score(policy, weights))
        best = {ranked[0].schedule: ranked[0]}
        for policy in ranked:
            if len(best) == count or self.score(policy, weights).excess:
                break
            best.setdefault(policy.schedule, policy)
        return list(best.values())

    def settled(self, policies: Sequence[Policy], progress: Progress) -> Floats:
        """The costs of a few policies more precisely, (policies, M or 1, replicates).

        Most noise is in the lives after a repair, so those are drawn again as often as can be afforded.
        """
        space, seed = self.space, self.space.basis.seed
        values = sum(tree.sample.weights.size for tree in self.holdout)
        work = values * sum((len(policy.schedule) + 1) ** 2 for policy in policies)
        redraws, costs = int(np.clip(_SETTLING * _WORK / work, 1, _MOST_REDRAWS)), []
        for done in range(redraws):
            progress(done / redraws, "Comparing the best plans")
            samples = [tree.sample for tree in (self.trees if done % 2 else self.holdout)]
            trees = [EventTree(space, sample, seed + 2 + done, 1 / len(samples)) for sample in samples]
            costs.append(
                [
                    np.sum(
                        [tree.sample.by_replicate(part) for tree in trees for part in tree.branches(policy).costs], 0
                    )
                    for policy in policies
                ]
            )
        collapses = [self.holdout_collapses.with_repairs(policy).cost for policy in policies]
        return np.asarray(np.mean(costs, axis=0) + collapses)

    def _best_by_number(self, weights: Floats, progress: Progress) -> dict[int, Policy]:
        """From the fewest that hold the class targets up to the number asked for, or until two more have not helped."""
        most = self.space.largest_number
        # Until a rule has been chosen, repair every crack, and by grinding if that can be done.
        rule = min(self._rules, key=lambda rule: (rule[0], -rule[1]))
        fewest = self.targets.latest if self.targets else ()
        self._report = partial(progress, 0, "Holding the class targets")
        best = {len(fewest): self._held(Policy(fewest, *rule), weights)}
        for count in range(len(fewest) + 1, most + 1):
            step = f"Placing {count} inspection{'s' * (count > 1)}"
            self._report = partial(progress, (count - 1) / most, step)
            fewer = best[count - 1]
            starts = [self.best(kind, weights) for kind in self._starts(fewer, rule) if kind]
            best[count] = self.best([self._held(start, weights) for start in dict.fromkeys(starts)], weights)
            if self.request.inspections is None and len(self.best(best.values(), weights).schedule) <= count - 2:
                break
        return best

    def _held(self, start: Policy, weights: Floats) -> Policy:
        """Descend, and do so again for as long as the result breaks a class target that was not watched."""
        policy = self.descend(start, weights)
        while self.targets and self.targets.watch_more(policy.schedule):
            policy = self.descend(self.best([start, policy], weights), weights)
        return policy

    def _starts(self, fewer: Policy, first_rule: tuple[float, float]) -> Iterator[list[Policy]]:
        """Kinds of policy with one more inspection, from the best of each of which to descend."""
        space, schedule, count = self.space, fewer.schedule, len(fewer.schedule) + 1
        options = list(product(self.ages.tolist(), space.methods))
        if math.comb(len(options), count) <= _MOST_TRIED_IN_FULL:
            every = [schedule for schedule in combinations(options, count) if space.spaced(schedule)]
            for rule in dict.fromkeys([first_rule, fewer[1:], (first_rule[0],) * 2]):
                yield [Policy(schedule, *rule) for schedule in every if rule in self._rules]
            return
        yield [
            fewer._replace(schedule=(*schedule[:i], (age, method), *schedule[i:]))
            for i in range(count)
            for age in space.between(schedule, i, i, self.ages)[::2].tolist()
            for method in dict.fromkeys([method for _, method in schedule] or space.methods)
        ]
        # Evenly spread between an early or a late first inspection and an early or a late last one.
        span, method = self.ages[-1] - self.ages[0], schedule[0][1] if schedule else space.methods[0]
        spreads = [
            self.ages[np.searchsorted(self.ages, self.ages[0] + span * np.linspace(first, last, count) - 1e-9)].tolist()
            for first, last in product((0.03, 0.1, 0.2, 0.35), (0.5, 0.7, 0.9))
        ]
        even = (tuple((age, method) for age in ages) for ages in [*spreads, space.packed(self.ages)[:count]])
        yield [Policy(schedule, *first_rule) for schedule in even if space.spaced(schedule)]

    def descend(self, policy: Policy, weights: Floats) -> Policy:
        """Change the rule, one inspection or several neighbouring ones at a time, until nothing helps."""
        while policy.schedule:
            before = policy
            for kept in (1, 0):  # The size for welding stays, and then that for repair. Or one size serves for both.
                rules = [rule for rule in self._rules if rule[kept] == policy[1 + kept] or rule[0] == rule[1]]
                policy = self.best([policy, *(Policy(policy.schedule, *rule) for rule in rules)], weights)
            for first in range(len(policy.schedule)):
                while (moved := self.best([policy, *self._moves(policy, first)], weights)) != policy:
                    policy = moved
            if policy == before and (policy := self.best([policy, *self._joint_moves(policy)], weights)) == before:
                break
        return policy

    def _joint_moves(self, policy: Policy) -> Iterator[Policy]:
        """An earlier inspection meets smaller cracks, so a move may pay only if the size for repair moves with it."""
        sizes = [repair for repair, weld in self._rules if weld == policy.weld_from_mm]
        here, first = sizes.index(policy.repair_from_mm), policy.schedule[0][0]
        for moved in self._moves(policy, 0):
            if (place := here + int(np.sign(moved.schedule[0][0] - first))) != here and 0 <= place < len(sizes):
                yield moved._replace(repair_from_mm=sizes[place])

    def _moves(self, policy: Policy, first: int) -> Iterator[Policy]:
        """One inspection a few ages away or by another method, or shifted with the next one or with all later ones."""
        schedule = policy.schedule
        places = np.searchsorted(self.ages, [age for age, _ in schedule])
        methods = [method for _, method in schedule]
        steps: list[tuple[tuple[int, ...], list[str | None]]] = [((step,), methods) for step in (-3, -1, 1, 3)]
        steps += [
            ((step,), [*methods[:first], m, *methods[first + 1 :]]) for step in (-2, 0, 2) for m in self.space.methods
        ]
        if (later := len(schedule) - first) > 1:
            steps += [(pair, methods) for pair in ((1, 1), (-1, -1), (1, -1), (-1, 1), (1,) * later, (-1,) * later)]
        for shift, own_methods in steps:
            moved = places.copy()
            moved[first : first + len(shift)] += shift
            if moved.min() >= 0 and moved.max() < len(self.ages):
                other = tuple(zip(self.ages[moved].tolist(), own_methods, strict=True))
                if self.space.spaced(other):
                    yield policy._replace(schedule=other)


def _weighed(trees: Sequence[EventTree], policy: Policy) -> Totals:
    parts = [(tree.sample, tree.branches(policy)) for tree in trees]
    return Totals(
        np.sum([part.sum(axis=1) for _, own in parts for part in own.costs], axis=0),
        np.hstack([sample.per_member(own.failed) for sample, own in parts]),
    )


def _findable_sizes(space: DecisionSpace, samples: Sequence[Sample], ages: Floats) -> list[float]:
    """Sizes of two digits, evenly spaced in their logarithm over the cracks that could be found on unfailed members."""
    sizes, masses = [], []
    for sample, age in product(samples, [*ages[:: len(ages) // 6 + 1], space.end_years]):
        years = age - sample.start_years
        sizes.append(sample.cracks.size_mm(years))
        found = np.max([(sample.weights * sample.pod(m, sizes[-1])).sum(axis=0) for m in space.methods], axis=0)
        masses.append(found * (1 - sample.cracks.failure_probability(years)))
    if not np.concatenate(masses).any():
        return []
    ends = np.quantile(np.concatenate(sizes), [0.03, 0.995], weights=np.concatenate(masses), method="inverted_cdf")
    return [float(f"{size:.2g}") for size in np.geomspace(ends[0], ends[1], _SIZES)]
