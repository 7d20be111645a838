"""Subset simulation (Schneider et al., equations 11 and 12), started from posterior draws.

Its textbook error formula understates the scatter, so each Metropolis run feeds a simulation of its own, and the error
comes from the scatter between them.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.progress import Progress
from beachmark.engine.verification.chains import Chains, Constraint
from beachmark.engine.verification.metropolis import RUNS, Sample
from beachmark.engine.verification.problem import Problem
from beachmark.engine.verification.sampler import Members

_LEVEL_PROBABILITY = 0.2
_MOST_LEVELS = 16
_MOST_ROUNDS = 6  # Of five sweeps, at each level.
_ENOUGH_MEMORY = 0.5  # Correlations between a chain's start and its end.
_MOST_MEMORY = 0.8
_FEW_DIMENSIONS = 20


def failure_counts_reached(
    problem: Problem,
    sample: Sample,
    group: str,
    count: int,
    ages_years: Floats,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[Floats, bool]:
    """Each run's estimate that at least `count` members have failed by each age, and whether the chains mixed."""
    places = problem.places(group)
    known: dict[int, tuple[Members, Floats, Floats]] = {}
    thresholds = np.full((RUNS, 1), np.inf)

    def reached_at(members: Mapping[str, Members], own: Sequence[Floats]) -> Floats:
        """The limit state: the age at which the count is reached, (runs, draws)."""
        for i in places:
            # While members move one batch after another, only the batch that has just moved has changed.
            if i not in known or known[i][0] is not members[group] or not np.array_equal(known[i][1], own[i]):
                batch = problem.batches[i]
                years = members[group].failure_years(batch.history, own[i])
                assert years is not None
                known[i] = (members[group], own[i].copy(), np.broadcast_to(years, (len(years), len(batch.members))))
        lives = np.hstack([known[i][2] for i in places])
        return sample.by_run(np.partition(lives, count - 1, axis=1)[:, count - 1])

    def inside(members: Mapping[str, Members], own: Sequence[Floats]) -> NDArray[np.bool_]:
        return (reached_at(members, own) < thresholds).ravel()

    chains = Chains(problem, sample.draws, rng)
    estimates, share, memory = np.zeros((RUNS, len(ages_years))), np.ones((RUNS, 1)), 0.0
    size = len(sample.draws.common) // RUNS * (2 if problem.own_dimensions <= _FEW_DIMENSIONS else 1)
    for level in range(_MOST_LEVELS):
        progress(level / _MOST_LEVELS, "Running subset simulations")
        reached = reached_at(problem.members(chains.draws.common), chains.draws.own)
        here = share * (reached[..., None] <= ages_years).mean(axis=1)
        estimates = np.where(ages_years < thresholds, here, estimates)
        # Leaving out the draw that sets the threshold keeps the estimate unbiased.
        lower = np.quantile(reached, _LEVEL_PROBABILITY, axis=1, keepdims=True, method="higher")
        going = (lower > ages_years.min()) & (lower > reached.min(axis=1, keepdims=True))
        if not going.any():
            break
        thresholds = np.where(going, lower, thresholds)
        seeds = reached < thresholds
        share = share * seeds.mean(axis=1, keepdims=True)
        index = [
            run * len(row) + np.resize(rng.permutation(np.flatnonzero(row)), size) for run, row in enumerate(seeds)
        ]
        chains.restart(chains.draws.take(np.concatenate(index)))
        memory = max(memory, _mix(chains, inside))
    return estimates, memory <= _MOST_MEMORY


def _mix(chains: Chains, inside: Constraint) -> float:
    """Move the copies of the seeds apart, and return how much of their start they still remember."""
    chains.learn()
    start, memory = _tracked(chains), 1.0
    for _ in range(_MOST_ROUNDS):
        for _ in range(5):
            chains.sweep(tune=True, constraint=inside)
        memory = float(np.abs((start * _tracked(chains)).mean(axis=0)).max())
        if memory < _ENOUGH_MEMORY:
            break
    return memory


def _tracked(chains: Chains) -> Floats:
    """The common numbers and some members' own, standardised: (draws, numbers)."""
    numbers = np.hstack([chains.draws.common, *(own[:, 0] for own in chains.draws.own[:10])])
    return np.asarray((numbers - numbers.mean(axis=0)) / np.maximum(numbers.std(axis=0), 1e-300))
