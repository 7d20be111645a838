"""Weighted crack histories of the members that a plan is for. Every plan that is compared sees the same ones."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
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
from beachmark.engine.updating.posterior import Cluster, Cohort, GroupState, Posterior

BATCHES = 8
_FEWEST_IN_BATCH = 64  # For each cohort.
_MOST_COHORTS = 200
_MOST_WEIGHTS = 8_000_000
_POOL = 6  # Histories that are drawn for each one that is kept.
_BELOW_SMALLEST = 0.01
_REACH = 1.3  # Times the probability to fail within the design life: the share of lives that get more picks.
_DEPTH = 1e-4  # Short lives are followed at least down to this share of that probability.


@dataclass(frozen=True, eq=False)
class Sample:
    """N histories for the members of one group that have one usual method, with a row for each open method point."""

    cracks: Cracks
    start_years: Floats
    """Of each history's life."""
    weights: Floats
    """(M or 1, N). Those of one cohort add up to its number of members."""
    cohorts: Indices
    batches: Indices
    members: Floats
    """The number in each cohort."""
    usual_method: str
    likelihood: FindingLikelihood
    """With the POD parameters of each uncertain method: (N,), or (M, 1) if it is open."""

    @classmethod
    def of(
        cls,
        posterior: Posterior,
        members: Sequence[str],
        count: int,
        seed: int,
        *,
        smallest: float = 1.0,
        open_method: str | None = None,
        progress: Progress = silent,
    ) -> list[Self]:
        """About `count` histories in all. Members that are on record as failed are left out.

        `smallest` is the smallest failure probability that matters.
        Each history has one draw of every uncertain POD curve, but is weighed at all points of `open_method`.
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
                each = max(math.ceil(affordable * share / BATCHES), _FEWEST_IN_BATCH)
                draws.append(_draw(state, cohort, each, posterior.record.structure.design_life_years, smallest, rng))
                done += 1
            samples.append(cls._joined(posterior, state, method, alike, draws, open_method, rng))
        return samples

    @classmethod
    def _joined(
        cls,
        posterior: Posterior,
        state: GroupState,
        usual_method: str,
        cohorts: Sequence[Cohort],
        draws: Sequence[tuple[Cracks, Floats]],
        open_method: str | None,
        rng: np.random.Generator,
    ) -> Self:
        counts = [weights.shape[1] for _, weights in draws]
        places = np.repeat(np.arange(len(cohorts)), counts)
        batches = np.concatenate([np.arange(count) * BATCHES // count for count in counts])
        joint = np.hstack([weights for _, weights in draws])
        weights, numbers = joint.sum(axis=0, keepdims=True), EvenNumbers(rng, batches, first=1)
        pod_values = {}
        for cluster in posterior.clusters.values():
            given = joint if state in cluster.groups else cluster.method_weights[:, None] * np.ones(len(places))
            chosen = pick_in_rows(given.T, numbers.uniforms(1)[0])[0]
            if open_method in cluster.methods.axes:
                weights, chosen = given if state in cluster.groups else weights * given, _every_row(cluster)
            for name in cluster.methods.axes:
                pod_values[name] = {key: values[chosen] for key, values in cluster.methods.values(name).items()}
        members = np.array([len(cohort.members) for cohort in cohorts], dtype=float)
        cells = places * BATCHES + batches
        totals = np.add.reduceat(weights, np.flatnonzero(np.diff(cells, prepend=-1)), axis=1)
        return cls(
            draws[0][0].joined([cracks for cracks, _ in draws[1:]]),
            np.array([cohort.history.lives[-1].start_years for cohort in cohorts])[places],
            weights / np.maximum(totals, 1e-300)[:, cells] * members[places] / BATCHES,
            places,
            batches,
            members,
            usual_method,
            FindingLikelihood(posterior.record.structure.methods_for(state.name), pod_values),
        )

    def method(self, name: str | None) -> Method:
        return self.likelihood.methods[name or self.usual_method]

    def pod(self, name: str | None, sizes_mm: Floats) -> Floats:
        """Of the named method, or the usual one."""
        return self.likelihood.pod(name or self.usual_method, sizes_mm)

    def by_batch(self, weighted: Floats) -> Floats:
        """Each batch's estimate of the sum along the last axis."""
        return np.asarray(weighted @ (self.batches[:, None] == np.arange(BATCHES)) * BATCHES)

    def per_member(self, weighted: Floats) -> Floats:
        """The sum along the last axis for one member of each cohort."""
        return np.asarray(
            np.add.reduceat(weighted, np.flatnonzero(np.diff(self.cohorts, prepend=-1)), -1) / self.members
        )


def _every_row(cluster: Cluster) -> Indices:
    return np.arange(len(cluster.method_weights))[:, None]


def _draw(
    state: GroupState, cohort: Cohort, each: int, end_years: float, smallest: float, rng: np.random.Generator
) -> tuple[Cracks, Floats]:
    """For each batch, thin a larger pool evenly in order of life, which leaves little noise in the failure ages."""
    numbers = EvenNumbers(rng, np.repeat(np.arange(BATCHES), each * _POOL))
    cracks, weights = state.model.futures(cohort.history).draw(state.weights, numbers, common=numbers, tail=True)
    failing = max(member_failure(state, cohort, np.array([end_years]))[0], RAREST / _DEPTH)
    depth = max(min(_DEPTH, _BELOW_SMALLEST * smallest / failing), RAREST)
    masses, kept, chances = weights.sum(axis=0), [], []
    for batch, lives in enumerate(cracks.life_years.reshape(BATCHES, -1)):
        order = batch * len(lives) + np.argsort(lives)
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
    """Each batch's failure probability of the member most at risk, given each history's weighted chance to fail."""
    sample, failed = max(parts, key=lambda part: part[0].per_member(part[1]).max())
    cohort = sample.per_member(failed).argmax()
    return np.asarray(sample.by_batch(failed * (sample.cohorts == cohort)) / sample.members[cohort])
