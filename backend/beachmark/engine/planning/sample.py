"""Weighted crack histories of the members that a plan is for. Every plan that is compared sees the same ones."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.method import Method
from beachmark.engine.inspection.likelihood import FindingLikelihood
from beachmark.engine.models.cracks import RAREST, Cracks, EvenNumbers, pick, pick_in_rows
from beachmark.engine.numerics.arrays import Floats, Indices
from beachmark.engine.planning.results import Estimate
from beachmark.engine.progress import Progress, silent
from beachmark.engine.reliability.system import member_failure
from beachmark.engine.updating.posterior import Cohort, GroupState, Posterior

REPLICATES = 8
"""Independent parts of a sample. More give a surer sampling error, and fewer fill their space more evenly."""

_FEWEST_IN_REPLICATE = 64  # For each cohort, so that its own failure probability is of use.
_MOST_COHORTS = 200  # With that least number each, more would make a search take many minutes.
_MOST_WEIGHTS = 8_000_000  # Histories times method points: memory against noise.
_POOL = 6  # Histories that are drawn for each one that is kept: the time to draw against the noise that is left.
_DEPTH = 1e-4  # Short lives are followed down to this share of the probability to fail within the design life,
_BELOW_SMALLEST = 0.01  # and to this share of the smallest that matters. A deeper tail leaves the body fewer histories.
_REACH = 1.3  # Lives up to this multiple of that probability get more picks, so that the last to fail are among them.


@dataclass(frozen=True, eq=False)
class Sample:
    """N histories for the members of one group that have one usual method.

    Where a method is on trial, they are weighed at each of the M points of its uncertain POD parameters.
    """

    group: str
    cracks: Cracks
    start_years: Floats
    """The structure's age at the start of each history's life, (N,)."""
    weights: Floats
    """(M or 1, N). Those of one cohort add up to its number of members."""
    cohorts: Indices
    """The cohort of each history, (N,), in rising order."""
    replicates: Indices
    """The replicate of each history, (N,)."""
    members: Floats
    """The number in each cohort."""
    usual_method: str
    likelihood: FindingLikelihood
    """With the POD parameters of each uncertain method: (N,), or (M, 1) if it is on trial."""

    @classmethod
    def of(
        cls,
        posterior: Posterior,
        members: Sequence[str],
        count: int,
        seed: int,
        *,
        smallest: float = 1.0,
        trial_method: str | None = None,
        by_cohort: bool = True,
        progress: Progress = silent,
    ) -> list[Self]:
        """About `count` histories in all. Members that are on record as failed are left out.

        `smallest` is the smallest failure probability that matters. Unless `by_cohort`, only sums over many cohorts do.
        Each history has one draw of every uncertain POD curve, but is weighed at all points of `trial_method`.
        """
        wanted, usual = set(members), posterior.record.structure.member_methods()
        cohorts: dict[tuple[str, str], list[Cohort]] = defaultdict(list)
        for name, state in posterior.groups.items():
            for cohort in state.cohorts:
                own = [] if cohort.history.lives[-1].failed else [m for m in cohort.members if m in wanted]
                for method in dict.fromkeys(usual[member] for member in own):
                    cohorts[name, method].append(Cohort(cohort.history, tuple(m for m in own if usual[m] == method)))
        sizes = [len(cohort.members) for own in cohorts.values() for cohort in own]
        if not sizes:
            raise InputError("every member to plan for is on record as failed. Record its repair or replacement first.")
        if len(sizes) > _MOST_COHORTS:
            raise InputError(
                f"these members have {len(sizes):,} different histories or stresses, and a plan by cost can take "
                f"{_MOST_COHORTS}. Plan for fewer members at a time."
            )
        rng, samples, done = np.random.default_rng(seed), [], 0
        for (name, method), alike in cohorts.items():
            state, draws = posterior.groups[name], []
            for cohort in alike:
                progress(done / len(sizes), "Drawing crack histories")
                share = (1 / len(sizes) + len(cohort.members) / sum(sizes)) / 2
                affordable = min(count, _MOST_WEIGHTS / _POOL / len(state.method_weights))
                each = max(math.ceil(affordable * share / REPLICATES), _FEWEST_IN_REPLICATE if by_cohort else 1)
                draws.append(_draw(state, cohort, each, posterior.record.structure.design_life_years, smallest, rng))
                done += 1
            samples.append(cls._joined(posterior, state, method, alike, draws, trial_method, rng))
        return samples

    @classmethod
    def _joined(
        cls,
        posterior: Posterior,
        state: GroupState,
        usual_method: str,
        cohorts: Sequence[Cohort],
        draws: Sequence[tuple[Cracks, Floats]],
        trial_method: str | None,
        rng: np.random.Generator,
    ) -> Self:
        """`draws` has the histories of each cohort, with their weights at the method points, (M, histories)."""
        counts = [weights.shape[1] for _, weights in draws]
        places = np.repeat(np.arange(len(cohorts)), counts)
        replicates = np.concatenate([np.arange(count) * REPLICATES // count for count in counts])
        joint = np.hstack([weights for _, weights in draws])
        weights, numbers = joint.sum(axis=0, keepdims=True), EvenNumbers(rng, replicates, first=1)
        pod_values = {}
        for cluster in posterior.clusters.values():
            given = joint if state in cluster.groups else cluster.method_weights[:, None] * np.ones(len(places))
            chosen = pick_in_rows(given.T, numbers.uniforms(1)[0])[0]
            if trial_method in cluster.methods.axes:
                weights = given if state in cluster.groups else weights * given
                chosen = np.arange(len(cluster.method_weights))[:, None]
            for name in cluster.methods.axes:
                pod_values[name] = {key: values[chosen] for key, values in cluster.methods.values(name).items()}
        members = np.array([len(cohort.members) for cohort in cohorts], dtype=float)
        cells = places * REPLICATES + replicates
        totals = np.add.reduceat(weights, np.flatnonzero(np.diff(cells, prepend=-1)), axis=1)
        return cls(
            state.name,
            draws[0][0].joined([cracks for cracks, _ in draws[1:]]),
            np.array([cohort.history.lives[-1].start_years for cohort in cohorts])[places],
            weights / np.maximum(totals, 1e-300)[:, cells] * members[places] / REPLICATES,
            places,
            replicates,
            members,
            usual_method,
            FindingLikelihood(posterior.record.structure.methods_for(state.name), pod_values),
        )

    def take(self, index: Indices, weights: Floats) -> Self:
        """These histories with these weights, (N,), for sums over them all. No method may be on trial."""
        values = {
            name: {key: np.asarray(own)[index] for key, own in each.items()}
            for name, each in self.likelihood.pod_values.items()
        }
        return replace(
            self,
            cracks=self.cracks.take(index),
            start_years=self.start_years[index],
            weights=weights[None],
            cohorts=self.cohorts[index],
            replicates=self.replicates[index],
            likelihood=FindingLikelihood(self.likelihood.methods, values),
        )

    def method(self, name: str | None) -> Method:
        return self.likelihood.methods[name or self.usual_method]

    def pod(self, name: str | None, sizes_mm: Floats) -> Floats:
        """Of the named method, or the usual one, for a size of each history: (N,), or (M, N) if it is on trial."""
        return self.likelihood.pod(name or self.usual_method, sizes_mm)

    def by_replicate(self, weighted: Floats) -> Floats:
        """Each replicate's estimate of the sum over the histories: (..., N) to (..., replicates)."""
        return np.asarray(weighted @ (self.replicates[:, None] == np.arange(REPLICATES)) * REPLICATES)

    def per_member(self, weighted: Floats) -> Floats:
        """The sum over the histories for one member of each cohort: (..., N) to (..., cohorts)."""
        return np.asarray(
            np.add.reduceat(weighted, np.flatnonzero(np.diff(self.cohorts, prepend=-1)), -1) / self.members
        )


def _draw(
    state: GroupState, cohort: Cohort, each: int, end_years: float, smallest: float, rng: np.random.Generator
) -> tuple[Cracks, Floats]:
    """`each` histories in every replicate, with their weights at the method points, (M, replicates × each).

    They are a systematic resample of a larger pool in order of life, which leaves little noise in the failure ages.
    """
    numbers = EvenNumbers(rng, np.repeat(np.arange(REPLICATES), each * _POOL))
    cracks, weights = state.model.futures(cohort.history).draw(state.weights, numbers, common=numbers, tail=True)
    failing = max(member_failure(state, cohort, np.array([end_years]))[0], RAREST / _DEPTH)
    depth = max(min(_DEPTH, _BELOW_SMALLEST * smallest / failing), RAREST)
    masses, kept, chances = weights.sum(axis=0), [], []
    for replicate, lives in enumerate(cracks.life_years.reshape(REPLICATES, -1)):
        order = replicate * len(lives) + np.argsort(lives)
        shares = masses[order] / masses[order].sum()
        # The lives that can end within the design life get about half of the picks, before any are spent on the tail.
        boost = 1 + 1 / failing / (1 + (np.cumsum(shares) / (_REACH * failing)) ** 4)
        chosen, chance = pick(shares * boost, (np.arange(each) + rng.random()) / each, depth)
        kept.append(order[chosen])
        chances.append(chance)
    index = np.concatenate(kept)
    return cracks.take(index), weights[:, index] / np.concatenate(chances)


def estimate(replicates: Floats) -> Estimate:
    """The mean of independent estimates, with its standard error."""
    return Estimate(value=replicates.mean(), error=replicates.std(ddof=1) / math.sqrt(len(replicates)))


def riskiest_member(parts: Sequence[tuple[Sample, Floats]]) -> Floats:
    """The failure probability of the member most at risk, (replicates,), from each history's weighted chance, (N,)."""
    sample, failed = max(parts, key=lambda part: part[0].per_member(part[1]).max())
    cohort = sample.per_member(failed).argmax()
    return np.asarray(sample.by_replicate(failed * (sample.cohorts == cohort)) / sample.members[cohort])
