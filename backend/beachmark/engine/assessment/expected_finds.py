"""The finds that the priors expect of a group's recorded looks, in each of many structures drawn from those priors.

A look counts if its member had no known crack. Its chance of a find is conditional on what the members share and on
that member's own earlier hits, misses and renewals. At the true shared values, these chances add up to the number of
finds on average, however the looks and repairs were chosen.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from beachmark.engine.inputs.priors import correlation_matrix
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.histories import History, Life, Observation
from beachmark.engine.inspection.likelihood import FindingLikelihood
from beachmark.engine.models.cracks import Cracks, EvenNumbers, Numbers, SharedDraws
from beachmark.engine.models.registry import model_of
from beachmark.engine.numerics.arrays import Floats, Indices

DRAWS = 128
"""Of what the members share."""

_HISTORIES = 8  # For each member that is taken in a draw.
_HISTORIES_AFTER_A_FIND = 64  # Few of them explain a find, and those decide how soon the repair cracks again.
_LEAST_CHANCE = 1e-9  # Of an outcome on record. If no history explains it, they all carry on.
_OUTCOMES = {"no_crack": 0, "crack": 1, "failed": 2}


class _Strata(Numbers):
    """A Latin hypercube with one point for each draw, which stands `repeats` times in a row."""

    def __init__(self, rng: np.random.Generator, repeats: int = 1) -> None:
        super().__init__(rng, DRAWS * repeats)

    def uniforms(self, rows: int) -> Floats:
        middles = np.tile((np.arange(DRAWS) + 0.5) / DRAWS, (rows, 1))
        return self._rng.permuted(middles, axis=1).repeat(self.count // DRAWS, axis=1)


@dataclass(frozen=True, eq=False)
class Links:
    """The draws of what groups share: the scores of each method's priors, (priors, draws), and of each common cause."""

    methods: Mapping[str, Floats]
    causes: Mapping[str, Floats]

    @classmethod
    def of(cls, structure: Structure, rng: np.random.Generator) -> Self:
        methods = {}
        for name, method in structure.methods.items():
            root = np.linalg.cholesky(correlation_matrix(list(method.priors()), method.correlations))
            methods[name] = root @ _Strata(rng).normals(len(root))
        return cls(methods, {name: _Strata(rng).normals(1)[0] for name in structure.common})


@dataclass(frozen=True, eq=False)
class Finds:
    """By survey."""

    looks: Floats
    found: Floats
    expected: Floats
    """(draws, surveys)"""

    def __add__(self, other: "Finds") -> "Finds":
        return Finds(self.looks + other.looks, self.found + other.found, self.expected + other.expected)


def counted_looks(life: Life) -> list[Observation]:
    """Up to the first crack or failure."""
    looks: list[Observation] = []
    for seen in life.observations:
        if seen.result != "no_crack":
            return [*looks, seen]
        if seen.method:
            looks.append(seen)
    return looks


class _Looks:
    """The counted looks of some histories as a table, in the order of history, life and age."""

    def __init__(self, histories: Sequence[History], survey_starts: Floats) -> None:
        methods: dict[tuple[str, ...], int] = {}
        lives = [life for history in histories for life in history.lives]
        looks = [counted_looks(life) for life in lives]
        flat = [seen for own in looks for seen in own]
        self.ages = np.array([seen.age_years for seen in flat])
        self.outcomes = np.array([_OUTCOMES[seen.result] for seen in flat])
        self.method_places = np.array([methods.setdefault(seen.methods, len(methods)) for seen in flat])
        self.methods = list(methods)
        self.surveys = np.searchsorted(survey_starts, self.ages, side="right") - 1
        # By life:
        self.counts = np.array([len(own) for own in looks])
        self.firsts = np.cumsum(self.counts) - self.counts
        self.starts = np.array([life.start_years for life in lives])
        self.replaced = np.array([life.began == "replaced" for life in lives])
        # By history:
        lengths = np.array([len(history.lives) for history in histories])
        self.first_lives = np.cumsum(lengths) - lengths
        self.last_lives = np.maximum.reduceat(np.arange(len(lives)) * (self.counts > 0), self.first_lives)
        """The last that has a look."""
        self.totals = np.add.reduceat(self.counts, self.first_lives)


@dataclass(frozen=True, eq=False)
class GroupFinds:
    structure: Structure
    name: str
    links: Links
    survey_starts: Floats
    """The age on the first day of each survey."""
    seed: int

    def of(self, members: Mapping[History, int], effort: float) -> Finds:
        """For histories that have a look. `effort` is the number of crack histories for each member and draw."""
        by_stress = sorted(members, key=lambda history: history.stress_factor)
        again = {history for history in members if len(history.lives) > 1 and _seen_after_a_find(history)}
        parts = [
            self._of_some(some, np.array([members[history] for history in some]), effort * more, each)
            for some, more, each in (
                ([history for history in by_stress if history not in again], 1, _HISTORIES),
                ([history for history in by_stress if history in again], 2, _HISTORIES_AFTER_A_FIND),
            )
            if some
        ]
        return sum(parts[1:], parts[0])

    def _of_some(self, histories: Sequence[History], members: Indices, effort: float, each: int) -> Finds:
        """Each draw takes other members, evenly spread over the stresses, and between them they take every one."""
        looks, surveys, count = _Looks(histories, self.survey_starts), len(self.survey_starts), int(members.sum())
        rng = np.random.default_rng([self.seed, each])
        taken = min(count, max(round(effort * count / each), math.ceil(count / DRAWS)))
        each = max(each, int(effort * count / taken))
        places = (np.arange(taken) + _Strata(rng).uniforms(1).T) * count / taken
        rows = np.searchsorted(np.cumsum(members), places.ravel(), side="right")
        stresses = np.array([history.stress_factor for history in histories])[rows].repeat(each)
        draws, of_looks, chances = self._chances(looks, rows, self._new(stresses, rng), rng)

        cells = draws * surveys + looks.surveys[of_looks]
        sums, numbers = (np.bincount(cells, w, DRAWS * surveys).reshape(DRAWS, surveys) for w in (chances, None))
        rates = np.tile(sums.sum(axis=0) / np.maximum(numbers.sum(axis=0), 1), (DRAWS, 1))
        if self._shares_anything(looks):
            np.divide(sums, numbers, out=rates, where=numbers > 0)
        weights = members.repeat(looks.totals)
        made, found = (np.bincount(looks.surveys, w, surveys) for w in (weights, weights * (looks.outcomes > 0)))
        least = 0.5 / np.maximum(numbers.sum(axis=0) * each, 1)  # A rarer find could have escaped the sample.
        return Finds(made.astype(float), found.astype(float), made * (rates + least * (rates.max(axis=0) < least)))

    def _shares_anything(self, looks: _Looks) -> bool:
        group = self.structure.groups[self.name]
        return (
            any(prior.distribution.shared or not group.members_have_own_inputs for prior in group.priors().values())
            or any(self.links.methods[name].size for names in looks.methods for name in names)
            or self.structure.common_of(self.name) is not None
        )

    def _new(self, stresses: Floats, rng: np.random.Generator) -> Cracks:
        group, repeats = self.structure.groups[self.name], len(stresses) // DRAWS
        shared = SharedDraws(
            self.links.methods[group.method].repeat(repeats, axis=1),
            self.links.causes.get(self.structure.common_of(self.name) or "", np.zeros(DRAWS)).repeat(repeats),
            _Strata(np.random.default_rng(self.seed), repeats),
        )
        own = EvenNumbers(rng, np.zeros(len(stresses), dtype=np.intp))
        return model_of(group).prior_cracks(stresses, self.structure.methods[group.method], shared, own)

    def _chances(
        self, looks: _Looks, rows: Indices, cracks: Cracks, rng: np.random.Generator
    ) -> tuple[Indices, Indices, Floats]:
        """For every look of the histories in `rows`: its draw, its place in the table, and its chance of a find."""
        draws, lives = np.arange(DRAWS).repeat(len(rows) // DRAWS), looks.first_lives[rows]
        weights = np.ones(len(cracks.life_years)).reshape(len(rows), -1)
        each, log_miss, results = weights.shape[1], self._log_miss(looks), []
        while True:
            standing = np.ones(weights.shape)
            for step in range(looks.counts[lives].max()):
                seen = np.flatnonzero(looks.counts[lives] > step)
                at, years = looks.firsts[lives[seen]] + step, np.zeros(len(rows))
                years[seen] = looks.ages[at] - looks.starts[lives[seen]]
                spans = years.repeat(each)
                sizes = cracks.size_mm(spans).reshape(-1, each)[seen]
                stands = 1 - cracks.failure_probability(spans).reshape(-1, each)[seen]
                lasted = np.minimum(stands / np.maximum(standing[seen], 1e-300), 1)
                missed = lasted * np.exp(log_miss(looks.method_places[at], draws[seen], sizes))
                own, outcomes = weights[seen], looks.outcomes[at, None]
                results.append((draws[seen], at, 1 - _weighted_mean(missed, own)))
                own *= np.where(outcomes == 0, missed, np.where(outcomes == 1, lasted - missed, 1 - lasted)).clip(
                    _LEAST_CHANCE
                )
                weights[seen], standing[seen] = own / own.sum(axis=1, keepdims=True), stands
            if not (on := np.flatnonzero(lives < looks.last_lives[rows])).size:
                of_draws, of_looks, chances = map(np.concatenate, zip(*results, strict=True))
                return of_draws, of_looks, chances.clip(0, 1)
            rows, draws, lives = rows[on], draws[on], lives[on] + 1
            weights = weights[on] if cracks.keeps_material else np.ones((len(on), each))
            cracks, numbers = cracks.take((on[:, None] * each + np.arange(each)).ravel()), Numbers(rng, weights.size)
            renewed = cracks.renewed("repaired", numbers)
            if (replaced := looks.replaced[lives]).any():
                renewed = renewed.but_where(replaced.repeat(each), cracks.renewed("replaced", numbers))
            cracks = renewed.starting_at(looks.starts[lives].repeat(each))

    def _log_miss(self, looks: _Looks) -> Callable[[Indices, Indices, Floats], Floats]:
        """Of sizes (rows, histories), given each row's place in `looks.methods` and its draw."""
        methods = self.structure.methods_for(self.name)
        values = {
            name: {
                key: prior.value(row) for (key, prior), row in zip(methods[name].priors().items(), scores, strict=True)
            }
            for name, scores in self.links.methods.items()
            if scores.size and any(name in names for names in looks.methods)
        }

        def log_miss(places: Indices, draws: Indices, sizes_mm: Floats) -> Floats:
            logs = np.zeros(sizes_mm.shape)
            for place in np.unique(places).tolist():
                own, names = places == place, looks.methods[place]
                at = {n: {key: v[draws[own], None] for key, v in values[n].items()} for n in names if n in values}
                logs[own] = FindingLikelihood(methods, at).log_miss(names, sizes_mm[own])
            return logs

        return log_miss


def _weighted_mean(values: Floats, weights: Floats) -> Floats:
    """Of each row, less the bias that a ratio of two sums has to the first order in a small sample."""
    shares = weights / weights.sum(axis=1, keepdims=True)
    mean = np.einsum("re,re->r", shares, values)
    return np.asarray(mean + np.einsum("re,re,re->r", shares, shares, values - mean[:, None]))


def _seen_after_a_find(history: History) -> bool:
    first = next((place for place, life in enumerate(history.lives) if not life.clear), len(history.lives))
    return any(life.observations for life in history.lives[first + 1 :])
