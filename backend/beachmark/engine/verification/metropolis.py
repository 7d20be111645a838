"""Posterior draws from independent runs of Metropolis chains, with the R-hat of Gelman."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from beachmark.engine.errors import NumericalError
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.progress import Progress
from beachmark.engine.verification.chains import RULED_OUT, Chains
from beachmark.engine.verification.problem import Draws, Problem

RUNS = 16
GOOD_R_HAT = 1.1

_KEPT = 24  # Draws from each chain.
_STARTS_TRIED = 200


@dataclass(frozen=True, eq=False)
class Sample:
    """The draws are in order of run, chain and time."""

    draws: Draws

    def by_run(self, values: Floats) -> Floats:
        return values.reshape(RUNS, -1)

    def r_hat(self, values: Floats) -> float:
        """The spread of all draws over that within half a chain, on their ranks. Near 1 when the chains have mixed."""
        ranks = np.searchsorted(np.sort(values), values).astype(float).reshape(-1, _KEPT // 2)
        within, total = float(ranks.var(axis=1, ddof=1).mean()), float(ranks.var(ddof=1))
        return min((total / within) ** 0.5, 99.0) if within else 99.0 if total else 1.0

    @cached_property
    def worst_r_hat(self) -> float:
        """Over the common numbers, and the own numbers of one member with each history."""
        columns = [*self.draws.common.T, *(column for own in self.draws.own for column in own[:, 0].T)]
        return max(map(self.r_hat, columns), default=1.0)


def sample_posterior(problem: Problem, rng: np.random.Generator, progress: Progress) -> Sample:
    """Start from the prior, cool to the posterior, and then run twice as long each time until the chains have mixed."""
    per_run, thinning = (16, 12) if problem.own_dimensions else (4, 5)
    chains = Chains(problem, _possible_start(problem, RUNS * per_run, rng), rng)
    cooling = 10 * thinning
    hottest = np.clip(np.median(np.abs(chains.log_likelihood - np.median(chains.log_likelihood))), 1, 1e8)
    for step in range(cooling + cooling // 2):
        progress(0.2 * step / cooling, "Starting the Metropolis chains")
        heat = hottest ** max(1 - step / cooling, 0)
        if step % 10 == 9:
            _recall_stragglers(chains, problem, rng, heat)
            chains.learn()
        chains.sweep(tune=True, heat=heat)
    if (chains.log_likelihood < RULED_OUT / 2).any():
        raise NumericalError("some chains found no state that the findings allow")
    for attempt in range(3):
        chains.learn()
        kept = []
        for index in range(_KEPT):
            progress(1 - 0.7 * 0.4**attempt * (1 - 0.6 * index / _KEPT), "Running the Metropolis chains")
            for _ in range(thinning * 2**attempt):
                chains.sweep(tune=False)
            kept.append(chains.draws.take(np.arange(RUNS * per_run)))
        own = [_in_order([draws.own[i] for draws in kept]) for i in range(len(problem.batches))]
        sample = Sample(Draws(_in_order([draws.common for draws in kept]), own))
        if sample.worst_r_hat < GOOD_R_HAT - 0.02:
            break
    return sample


def _in_order(snapshots: list[Floats]) -> Floats:
    return np.stack(snapshots, axis=1).reshape(len(snapshots[0]) * len(snapshots), *snapshots[0].shape[1:])


def _possible_start(problem: Problem, count: int, rng: np.random.Generator) -> Draws:
    """Prior draws, in which a member whose findings rule its numbers out has drawn them again."""
    draws = problem.from_prior(count, rng)
    members = problem.members(draws.common)
    for batch, own in zip(problem.batches, draws.own, strict=True):
        for _ in range(_STARTS_TRIED if batch.dimensions else 0):
            ruled_out = np.isneginf(members[batch.group].log_likelihood(batch.history, own))
            if ruled_out.mean() < 0.01:
                break
            own[ruled_out] = rng.standard_normal(own[ruled_out].shape)
    return draws


def _recall_stragglers(chains: Chains, problem: Problem, rng: np.random.Generator, heat: float) -> None:
    """Restart chains that are stuck far below the others, from another of their own run if there is one."""
    logs = chains.log_likelihood.reshape(RUNS, -1) / heat
    good = logs > np.quantile(logs, 0.9) - 15 - 4 * np.sqrt(problem.own_dimensions)
    if good.all():
        return
    index = np.arange(logs.size).reshape(logs.shape)
    anywhere = index[good]
    for run, fine in zip(index, good, strict=True):
        run[~fine] = rng.choice(run[fine] if fine.any() else anywhere, size=int((~fine).sum()))
    chains.restart(chains.draws.take(index.ravel()))
