"""Many Metropolis chains at once (Soliman and Frangopol, equations 15 and 16), moved one block at a time."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.verification.problem import Draws, Problem
from beachmark.engine.verification.sampler import Members

Constraint = Callable[[Mapping[str, Members], Sequence[Floats]], NDArray[np.bool_]]
"""Which states are allowed, given the groups' members and each batch's own numbers."""

RULED_OUT = -1e12
"""Stands for a log likelihood of −∞, so that a chain which starts there can walk until it finds a possible state."""

_MOST_JOINT_DIMENSIONS = 8
_ACCEPTANCE = 0.3


@dataclass(eq=False)
class _Walk:
    """A random-walk proposal whose shape and length are learnt."""

    root: Floats
    scale: float = 0.5

    def steps(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        lengths = self.scale * np.exp(rng.uniform(-1, 0.7, (*shape, 1)))
        return np.asarray(lengths * rng.standard_normal((*shape, len(self.root))) @ self.root.T)

    def learn(self, samples: Floats) -> None:
        covariance = np.eye(samples.shape[1]) * 1e-12 + np.cov(samples.T)
        self.root = np.asarray(np.linalg.cholesky(covariance), dtype=np.float64)


@dataclass(eq=False)
class _Block:
    """Common numbers that move together.

    With `carries`, each member's own numbers follow along their regression on the common ones. A precise measurement
    fixes a sum of the two, and would otherwise freeze both.
    """

    columns: list[int]
    groups: list[str]
    carries: bool
    walk: _Walk
    slopes: dict[int, Floats] = field(default_factory=dict)


class Chains:
    """The stationary law of each chain is the posterior, within `constraint` if there is one."""

    def __init__(self, problem: Problem, draws: Draws, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        everyone = list(problem.group_columns)
        if problem.dimensions <= _MOST_JOINT_DIMENSIONS:
            parts = [(list(range(problem.dimensions)), everyone)]
        else:
            parts = [([column for columns in problem.method_columns.values() for column in columns], everyone)]
            parts += [(list(columns), [name]) for name, columns in problem.group_columns.items()]
        self._blocks = [
            _Block(columns, groups, carries, _Walk(np.eye(len(columns))))
            for columns, groups in parts
            for carries in ((False, True) if problem.own_dimensions else (False,))
            if columns
        ]
        self._walks = {i: _Walk(np.eye(b.dimensions)) for i, b in enumerate(problem.batches) if b.dimensions}
        self.restart(draws)

    def restart(self, draws: Draws) -> None:
        self.draws = draws
        members = self._problem.members(draws.common)
        self._logs = [self._log_likelihood(members, i, own) for i, own in enumerate(draws.own)]

    @property
    def log_likelihood(self) -> Floats:
        return sum((logs.sum(axis=1) for logs in self._logs), np.zeros(len(self.draws.common)))

    def learn(self) -> None:
        """Shape the proposals after the spread of the chains."""
        common = self.draws.common - self.draws.common.mean(axis=0)
        for block in self._blocks:
            block.walk.learn(common[:, block.columns])
        for i, walk in self._walks.items():
            own = self.draws.own[i] - self.draws.own[i].mean(axis=(0, 1))
            for block in self._blocks:
                if block.carries and self._problem.batches[i].group in block.groups:
                    block.slopes[i] = np.linalg.lstsq(common[:, block.columns], own.mean(axis=1))[0]
            columns = self._problem.group_columns[self._problem.batches[i].group]
            explained = common[:, columns] @ np.linalg.lstsq(common[:, columns], own.mean(axis=1))[0]
            walk.learn((own - explained[:, None]).reshape(-1, own.shape[2]))

    def sweep(self, *, tune: bool, heat: float = 1.0, constraint: Constraint | None = None) -> None:
        """One step of every block and member. The likelihood is raised to the power 1/`heat`."""
        rates = [(block.walk, self._move_common(block, heat, constraint)) for block in self._blocks]
        if self._walks:
            members = self._problem.members(self.draws.common)
            rates += [(walk, self._move_own(i, members, heat, constraint)) for i, walk in self._walks.items()]
        if tune:
            for walk, rate in rates:
                walk.scale = min(walk.scale * np.exp(0.8 * (rate - _ACCEPTANCE)), 3)

    def _move_common(self, block: _Block, heat: float, constraint: Constraint | None) -> float:
        old = self.draws
        steps = block.walk.steps((len(old.common),), self._rng)
        common = old.common.copy()
        common[:, block.columns] += steps
        own = [x + (steps @ block.slopes[i])[:, None] if i in block.slopes else x for i, x in enumerate(old.own)]
        members = self._problem.members(common, None if constraint else block.groups)
        touched = [i for i, batch in enumerate(self._problem.batches) if batch.group in block.groups]
        logs = {i: self._log_likelihood(members, i, own[i]) for i in touched}
        ratio = (old.common**2 - common**2).sum(axis=1) / 2
        for i in touched:
            ratio += (logs[i] - self._logs[i]).sum(axis=1) / heat
            if i in block.slopes:
                ratio += (old.own[i] ** 2 - own[i] ** 2).sum(axis=(1, 2)) / 2
        accepted = ratio > -self._rng.exponential(size=ratio.shape)
        if constraint:
            accepted &= constraint(members, own)
        old.common[accepted] = common[accepted]
        for i in touched:
            old.own[i][accepted], self._logs[i][accepted] = own[i][accepted], logs[i][accepted]
        return float(accepted.mean())

    def _move_own(self, i: int, members: Mapping[str, Members], heat: float, constraint: Constraint | None) -> float:
        old = self.draws.own[i]
        own = old + self._walks[i].steps(old.shape[:2], self._rng)
        logs = self._log_likelihood(members, i, own)
        ratio = (logs - self._logs[i]) / heat + (old**2 - own**2).sum(axis=2) / 2
        accepted = ratio > -self._rng.exponential(size=ratio.shape)
        own = np.where(accepted[..., None], own, old)
        if constraint:  # The members' steps together are reversible, so refusing them together keeps the law.
            accepted &= constraint(members, [*self.draws.own[:i], own, *self.draws.own[i + 1 :]])[:, None]
        old[accepted], self._logs[i][accepted] = own[accepted], logs[accepted]
        return float(accepted.mean())

    def _log_likelihood(self, members: Mapping[str, Members], i: int, own: Floats) -> Floats:
        batch = self._problem.batches[i]
        logs = members[batch.group].log_likelihood(batch.history, own) * (len(batch.members) / batch.width)
        return np.fmax(logs, RULED_OUT)
