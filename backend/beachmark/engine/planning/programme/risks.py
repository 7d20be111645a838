"""Members' own risks under sequences of looks at the surveys, for many members and sequences at once."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Self

import numpy as np

from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.histories import History
from beachmark.engine.inspection.likelihood import FindingLikelihood
from beachmark.engine.inspection.visits import VISIT_YEARS, last_visit_methods
from beachmark.engine.models.shared_futures import SharedFutures
from beachmark.engine.numerics.arrays import Floats, Indices, runs
from beachmark.engine.planning.own_risks import LEAST_MISS, futures_of, risks_from, single_weights, sizes_mm
from beachmark.engine.planning.programme.occasions import Occasion
from beachmark.engine.updating.posterior import Posterior

_MEMBERS_IN_BLOCK = 96  # More make larger matrix products, but try more sequences that most of them do not need.
_VALUES_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Looks:
    """What the occasions do to N shared crack histories, which are taken in the order of their failure."""

    futures: SharedFutures
    order: Indices
    likelihood: FindingLikelihood
    methods: Sequence[str]
    occasions: Sequence[Occasion]
    visit: tuple[tuple[str, ...], float]
    """The methods of a visit that is still going on, and until when."""
    pace: float = 1.0
    """Of crack growth from the first occasion on, as after a modification."""

    def _years(self, ages_years: Floats) -> Floats:
        today = self.occasions[0].age_years
        return self.futures.years_at(np.minimum(ages_years, today + self.pace * (ages_years - today)))

    @cached_property
    def misses(self) -> Floats:
        """The probability of a miss, (S, 1 + K, N)."""
        ages = np.array([each.age_years for each in self.occasions])
        sizes = sizes_mm(self.futures, self._years(ages))
        logs = np.zeros((len(ages), 1 + len(self.methods), sizes.shape[1]))
        for choice, name in enumerate(self.methods, start=1):
            if name in self.likelihood.methods:
                logs[:, choice] = self.likelihood.log_miss([name], sizes)
        used, until = self.visit
        for place in np.flatnonzero(ages <= until) if used else ():
            already = self.likelihood.log_miss(used, sizes[place]).clip(-700)
            logs[place] = np.minimum(logs[place] - already, 0)
        return np.exp(np.maximum(logs[..., self.order], np.log(LEAST_MISS)), dtype=np.float32)

    @cached_property
    def twins(self) -> list[tuple[int, int, int]]:
        """Each occasion with two methods that have the same misses at it."""
        pairs = list(combinations(range(1, 1 + len(self.methods)), 2))
        return [(s, a, b) for s, each in enumerate(self.misses) for a, b in pairs if np.array_equal(each[a], each[b])]

    @cached_property
    def failures(self) -> list[tuple[Floats, list[tuple[slice, Floats]]]]:
        """For each occasion, the ages at which H is needed, and what F rises by up to each of them and after the last.

        A rise is kept for the run of histories in which it is not 0.
        """
        starts = [each.age_years for each in self.occasions]
        tables = []
        for place, each in enumerate(self.occasions):
            ages = np.unique([*starts[: place + 1], *each.check_ages, *(each.check_ages - 1)])
            failed = self.futures.failure_probability(self._years(ages))[:, self.order]
            rises = np.diff(failed, axis=0, prepend=0, append=1).astype(np.float32)
            first, last = (rises > 0).argmax(axis=1), rises.shape[1] - (rises[:, ::-1] > 0).argmax(axis=1)
            parts = [slice(*ends) if row.any() else slice(0) for row, *ends in zip(rises, first, last, strict=True)]
            tables.append((ages, [(part, row[part].copy()) for part, row in zip(parts, rises, strict=True)]))
        return tables

    def missed(self, sequences: Indices) -> Floats:
        """By all the looks of each sequence (Q, occasions so far), of which two in one visit count once: (Q, N)."""
        first = last = sequences.shape[1] - 1
        while first and self.occasions[first].age_years - self.occasions[first - 1].age_years <= VISIT_YEARS:
            first -= 1
        missed = self.misses[last][sequences[:, last]]
        for place in range(first, last):
            np.minimum(missed, self.misses[place][sequences[:, place]], out=missed)
        earlier = sequences[:, :first]
        if earlier.any():  # Neighbouring sequences mostly begin alike.
            new = np.append(True, (earlier[1:] != earlier[:-1]).any(axis=1))
            missed *= self.missed(earlier[new])[np.cumsum(new) - 1]
            np.maximum(missed, LEAST_MISS, out=missed)
        return np.asarray(missed)


@dataclass(frozen=True, eq=False)
class Block:
    """Members that share their crack histories."""

    members: Indices
    """Their places in the structure."""
    looks: Looks
    weights: Floats
    """(C, N), for the C distinct histories among them."""
    seen_years: Floats
    failed_when_seen: Floats
    """When each was last seen, and its H then: (C,)."""
    rows: Indices
    """Of each member in those."""
    limits: Floats
    """Of each member's own risk, (2, members). Infinite where it has none of that kind."""

    def risks(self, sequences: Indices) -> Floats:
        """Of each history under each sequence (Q, s + 1), at the check ages of occasion s: (2, C, Q, ages)."""
        count = _VALUES_AT_ONCE // self.weights.shape[1]
        return np.concatenate([self._risks(sequences[some]) for some in runs(len(sequences), count)], axis=2)

    def _risks(self, sequences: Indices) -> Floats:
        place, missed = sequences.shape[1] - 1, self.looks.missed(sequences)
        (ages, rises), checks = self.looks.failures[place], self.looks.occasions[place].check_ages
        masses = np.stack([(self.weights[:, part] * rise) @ missed[:, part].T for part, rise in rises], axis=-1)
        failed = np.cumsum(masses, axis=-1, dtype=np.float64)
        looked = np.where(sequences > 0, [each.age_years for each in self.looks.occasions[: place + 1]], -1).max(axis=1)
        seen = np.maximum(self.seen_years[:, None], looked)[..., None]
        at_look = failed[:, np.arange(len(looked)), ages.searchsorted(looked)]
        before = np.where(looked >= self.seen_years[:, None], at_look, self.failed_when_seen[:, None])[..., None]
        year_before, at_checks = (failed[..., ages.searchsorted(each)] for each in (checks - 1, checks))
        return risks_from(before, year_before, at_checks, failed[..., -1:], checks - seen)

    def over_target(self, sequences: Indices) -> Floats:
        """Each member's largest risk over its limit until the next occasion, under each sequence: (members, Q)."""
        return np.asarray((self.risks(sequences).max(axis=-1)[:, self.rows] / self.limits[..., None]).max(axis=0))

    def own_risks(self, choices: Indices) -> Floats:
        """Of each member under its own row of choices (members, s + 1): (2, members, ages)."""
        sequences, places = np.unique(choices, axis=0, return_inverse=True)
        return self.risks(sequences)[:, self.rows, places.ravel()]

    def own_over_target(self, choices: Indices) -> list[Floats]:
        """For each occasion, (members, ages)."""
        return [
            (self.own_risks(choices[:, : place + 1]) / self.limits[..., None]).max(axis=0)
            for place in range(choices.shape[1])
        ]

    def only(self, places: Indices) -> Self:
        """Those at these places among its members."""
        kept, rows = np.unique(self.rows[places], return_inverse=True)
        return replace(
            self,
            members=self.members[places],
            weights=self.weights[kept],
            seen_years=self.seen_years[kept],
            failed_when_seen=self.failed_when_seen[kept],
            rows=rows,
            limits=self.limits[:, places],
        )


def own_limits(structure: Structure) -> Floats:
    """(2, n): a member's class target, and the structure's, which it cannot pass alone unless it is redundant."""
    groups = structure.member_groups()
    limits = np.full((2, len(groups)), np.inf)
    for row, (name, group) in enumerate(groups.items()):
        whole = structure.target
        alone = whole if whole and not (whole.annual and structure.groups[group].redundancy) else None
        for target in filter(None, [alone, structure.target_of(name) if structure.consequence_of(name) else None]):
            limits[int(target.annual), row] = min(limits[int(target.annual), row], target.limit)
    return limits


def blocks(posterior: Posterior, occasions: Sequence[Occasion]) -> Iterator[Block]:
    """Of all members, none of which has a failure in place. Those of like risk are together."""
    structure = posterior.record.structure
    places = {name: place for place, name in enumerate(posterior.record.histories)}
    limits = own_limits(structure)
    members = {
        (state, cohort.history): [places[name] for name in cohort.members]
        for state in posterior.groups.values()
        for cohort in state.cohorts
    }
    for state, futures, likelihood in futures_of(posterior, places):
        for looks, rows in _by_visit(structure, futures, likelihood, occasions):
            weights = single_weights(futures.weights[rows][:, looks.order])
            seen = np.array([futures.histories[row].lives[-1].last_seen_years for row in rows])
            own = [members[state, futures.histories[row]] for row in rows]
            whole, of_member = np.concatenate(own), np.repeat(np.arange(len(own)), [len(each) for each in own])
            failed = (weights * futures.failure_probability(futures.years_at(seen))[:, looks.order]).sum(axis=1)
            block = Block(whole, looks, weights, seen, failed, of_member, limits[:, whole])
            unseen = block.over_target(np.zeros((1, len(occasions)), dtype=np.intp))[:, 0].argsort()
            yield from (block.only(unseen[some]) for some in runs(len(whole), _MEMBERS_IN_BLOCK))


def _by_visit(
    structure: Structure, futures: SharedFutures, likelihood: FindingLikelihood, occasions: Sequence[Occasion]
) -> Iterator[tuple[Looks, list[int]]]:
    """The looks for each set of the histories that are in the same visit today, with their places."""
    today = occasions[0].age_years

    def visit(history: History) -> tuple[str, ...]:
        life = history.lives[-1]
        return last_visit_methods(life) if today <= life.last_seen_years + VISIT_YEARS else ()

    sets: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for row, history in enumerate(futures.histories):
        sets[() if structure.independent_looks else visit(history)].append(row)
    years = np.linspace(0, occasions[-1].until_years - futures.histories[0].lives[-1].start_years, 64)[:, None]
    order = np.argsort(-futures.failure_probability(years).sum(axis=0), kind="stable")
    for used, rows in sets.items():
        going_on = used, max(futures.histories[row].lives[-1].last_seen_years for row in rows) + VISIT_YEARS
        yield Looks(futures, order, likelihood, list(structure.methods), occasions, going_on), rows
