"""Whole crack histories under planned looks: each finds a crack with the POD of its size, and finds are repaired."""

from dataclasses import dataclass

import numpy as np

from beachmark.engine.inspection.histories import History
from beachmark.engine.inspection.likelihood import FindingLikelihood
from beachmark.engine.models.cracks import Cracks, EvenNumbers, pick_in_rows
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.updating.posterior import GroupState, Posterior

REPLICATES = 8
"""Independent parts of a sample, whose scatter gives its error."""

_MOST_LIVES = 6  # Of one member. After so many repairs, the next is no longer inspected.
_NEGLIGIBLE = 1e-4


@dataclass(frozen=True)
class Kind:
    """Members that have the same past and the same looks ahead."""

    group: str
    history: History
    looks: tuple[tuple[float, str], ...]
    until_years: float
    """How long the last look is meant to last."""


@dataclass(frozen=True, eq=False)
class Followed:
    """Probabilities for one member."""

    without: Floats
    left: Floats
    """Of a failure without the looks and with them: the part of each replicate, (replicates,)."""
    finds: Floats
    """Of a find at each look, (looks,). The repair of a crack on record is none."""
    dangerous: Floats
    """At each look, that a crack which would fail before the next is found, and that there is one: (looks, 2)."""


def follow(posterior: Posterior, kind: Kind, end_years: float, draws: int, rng: np.random.Generator) -> Followed:
    """With so many histories in each replicate. An open crack is mended at the first look."""
    state, life = posterior.groups[kind.group], kind.history.lives[-1]
    numbers = EvenNumbers(rng, np.repeat(np.arange(REPLICATES), draws))
    cracks, joint = state.model.futures(kind.history).draw(state.weights, numbers, common=numbers, tail=True)
    weights, ages = joint.sum(axis=0) / joint.sum(), np.array([age for age, _ in kind.looks])[:, None]
    methods = posterior.record.structure.methods_for(kind.group)
    likelihood = FindingLikelihood(methods, _pod_values(posterior, state, joint, numbers))
    start = np.full(numbers.count, life.start_years)
    without = weights * cracks.failure_probability(end_years - start)
    left, finds, caught = np.zeros(numbers.count), np.zeros(len(ages)), np.zeros((len(ages), 2))
    for lives in range(_MOST_LIVES):
        sizes = np.where(ages > start, cracks.size_mm(np.maximum(ages - start, 0)), 0).clip(max=1e9)
        pods = np.array([likelihood.pod(name, row) for (_, name), row in zip(kind.looks, sizes, strict=True)])
        known = not (life.clear or lives)
        failing, found, dangerous = _outcomes(cracks, start, kind, np.ones_like(pods) if known else pods, end_years)
        left += weights * failing
        if not known:
            finds += found @ weights
            caught += np.transpose([(dangerous * pods) @ weights, (dangerous * (sizes > 0)) @ weights])
        weights = weights * found.sum(axis=0)
        if weights.sum() <= _NEGLIGIBLE * left.sum():
            break
        start = ages[pick_in_rows(found.T, numbers.uniforms(1)[0])[0], 0]
        cracks = cracks.renewed("repaired", numbers).starting_at(start)
    else:
        left += weights * cracks.failure_probability(end_years - start)
    return Followed(
        without.reshape(REPLICATES, -1).sum(axis=1), left.reshape(REPLICATES, -1).sum(axis=1), finds, caught
    )


def _outcomes(
    cracks: Cracks, start_years: Floats, kind: Kind, pods: Floats, end_years: float
) -> tuple[Floats, Floats, Floats]:
    """Of one life: that it fails unfound, (N,); and at each look, (looks, N), that it is found, or is about to fail."""
    ages = np.array([*(age for age, _ in kind.looks), kind.until_years, end_years])[:, None]
    failed = cracks.failure_probability(np.maximum(ages - start_years, 0)) * (ages > start_years)
    at_looks, at_next = failed[:-2], failed[1:-1]
    missed = np.cumprod(1 - pods, axis=0)
    unfound = np.vstack([np.ones_like(missed[:1]), missed[:-1]])
    failing = failed[0] + (missed * (np.vstack([at_looks[1:], failed[-1:]]) - at_looks)).sum(axis=0)
    return failing, unfound * pods * (1 - at_looks), unfound * (at_next - at_looks)


def _pod_values(
    posterior: Posterior, state: GroupState, joint: Floats, numbers: EvenNumbers
) -> dict[str, dict[str, Floats]]:
    """For each history, one draw of the parameters of every uncertain POD curve. `joint` has its weights, (M, N)."""
    drawn = {}
    for cluster in posterior.clusters.values():
        weights = joint if state in cluster.groups else np.outer(cluster.method_weights, np.ones(numbers.count))
        for name in cluster.methods.axes:
            points = pick_in_rows(weights.T, numbers.uniforms(1)[0])[0]
            drawn[name] = {key: values[points] for key, values in cluster.methods.values(name).items()}
    return drawn
