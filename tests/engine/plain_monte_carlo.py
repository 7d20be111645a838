"""Plain Monte Carlo with likelihood weights for any structure, on the second opinion's own likelihood."""

import numpy as np

from beachmark.engine.verification.problem import Problem


class PlainMonteCarlo:
    """`common` draws of all that is shared, each with `own` draws of one member of each history."""

    def __init__(self, record, *, common, own, seed=0):
        structure, rng = record.structure, np.random.default_rng(seed)
        problem = Problem(record, [n for n, method in structure.methods.items() if method.priors()], structure.groups)
        members = problem.members(rng.standard_normal((common, problem.dimensions)))
        self._parts, logs = [], np.zeros(common)
        for batch in problem.batches:
            for name in batch.members:  # Draws of its own keep the product of the members' means unbiased.
                numbers = rng.standard_normal((common, own, batch.dimensions))
                found = np.broadcast_to(members[batch.group].log_likelihood(batch.history, numbers), (common, own))
                weights = np.exp(found - max(found.max(), -1e9))
                sums = weights.sum(axis=1)
                logs += np.log(sums + 1e-300)
                self._parts.append(
                    (name, members[batch.group], batch.history, numbers, weights / (sums[:, None] + 1e-300))
                )
        self._weights = np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()
        self.effective_draws = 1 / (self._weights @ self._weights)

    def _given_common(self, age):
        return {
            name: (weights * members.failure_probability(history, numbers, age)).sum(axis=1)
            for name, members, history, numbers, weights in self._parts
        }

    def _mean(self, values):
        mean = self._weights @ values
        return mean, np.linalg.norm(self._weights * (values - mean))

    def failure(self, age):
        """The probability that any member has failed by then, and its standard error."""
        return self._mean(1 - np.prod([1 - each for each in self._given_common(age).values()], axis=0))

    def members_failure(self, age):
        """The same of each member."""
        return {name: self._mean(values) for name, values in self._given_common(age).items()}
