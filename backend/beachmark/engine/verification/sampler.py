"""What the samplers need of a deterioration model: its members as functions of standard normal numbers.

A model's sampler shares its inputs and its physics with the fast path, but none of its integration.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from beachmark.engine.inputs.method import Method
from beachmark.engine.inspection.histories import History
from beachmark.engine.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class MethodDraws:
    """The methods, and N draws of their uncertain parameters by method and key."""

    methods: Mapping[str, Method]
    scores: Mapping[str, Mapping[str, Floats]]
    values: Mapping[str, Mapping[str, Floats]]

    def log_miss(self, methods: Sequence[str], sizes_mm: Floats) -> Floats:
        """ln(1 − the highest POD of these methods), of sizes whose first axis runs over the draws."""
        extra, logs = (None,) * (sizes_mm.ndim - 1), np.zeros(())
        for name in methods:
            values = {key: value[(..., *extra)] for key, value in self.values.get(name, {}).items()}
            logs = np.minimum(logs, self.methods[name].pod.log_miss(sizes_mm, values))
        return logs


class Members(Protocol):
    """A group's members at N draws of what they have in common.

    `own`, (N, K, own dimensions), holds the numbers of K members with one history. Results may have 1 in place of K.
    """

    def log_likelihood(self, history: History, own: Floats) -> Floats:
        """Of each member's findings, (N, K)."""

    def values(self, history: History, own: Floats) -> Mapping[str, Floats]:
        """Each uncertain input in the member's present life, (N, K)."""

    def failure_probability(self, history: History, own: Floats, age_years: float) -> Floats:
        """That the member has failed by this age, (N, K): 0 or 1 if the numbers fix its life."""

    def failure_years(self, history: History, own: Floats) -> Floats | None:
        """The age at which the member fails, (N, K), if the numbers fix it. Subset simulation needs this."""


class GroupSampler(Protocol):
    @property
    def common_dimensions(self) -> int: ...

    def own_dimensions(self, history: History) -> int: ...

    def members(self, common: Floats, methods: MethodDraws) -> Members:
        """Given `common`, (N, common dimensions), followed by the score of any common cause."""
