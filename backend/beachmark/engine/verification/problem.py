"""One cluster of a structure, laid out as standard normal numbers for the samplers."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from beachmark.engine.inputs.group import Group
from beachmark.engine.inputs.initiation import InitiationGroup
from beachmark.engine.inputs.paris import ParisGroup
from beachmark.engine.inputs.priors import correlation_matrix
from beachmark.engine.inspection.histories import History
from beachmark.engine.inspection.record import Record
from beachmark.engine.numerics.arrays import Floats, Indices
from beachmark.engine.verification.initiation import InitiationSampler
from beachmark.engine.verification.paris import ParisSampler
from beachmark.engine.verification.sampler import GroupSampler, Members, MethodDraws

SAMPLERS: dict[type[Group], Callable[[Any], GroupSampler]] = {
    InitiationGroup: InitiationSampler,
    ParisGroup: ParisSampler,
}


@dataclass(frozen=True, eq=False)
class Batch:
    """The members of a group that have one history."""

    group: str
    history: History
    members: tuple[str, ...]
    dimensions: int

    @property
    def width(self) -> int:
        """How many members have numbers of their own. Without own numbers, one stands for all."""
        return len(self.members) if self.dimensions else 1


@dataclass(eq=False)
class Draws:
    """N states: the numbers of methods and groups, (N, D), and of each batch's members, (N, width, dimensions)."""

    common: Floats
    own: list[Floats]

    def take(self, index: Indices) -> "Draws":
        return Draws(self.common[index], [own[index] for own in self.own])


class Problem:
    """Groups and the uncertain methods and common causes that link them."""

    def __init__(self, record: Record, methods: Sequence[str], groups: Sequence[str]) -> None:
        self.structure = record.structure
        shapes = {name: self.structure.groups[name] for name in groups}
        self._samplers = {name: SAMPLERS[type(group)](group) for name, group in shapes.items()}
        self._methods = {name: self.structure.methods_for(name) for name in groups}
        self.method_columns: dict[str, range] = {}
        self.group_columns: dict[str, range] = {}
        self.dimensions = 0
        for name in methods:
            self.method_columns[name] = self._columns(len(self.structure.methods[name].priors()))
        causes = dict.fromkeys(filter(None, map(self.structure.common_of, groups)))
        self.cause_columns = {name: self._columns(1) for name in causes}
        self.batches: list[Batch] = []
        for name, sampler in self._samplers.items():
            self.group_columns[name] = self._columns(sampler.common_dimensions)
            alike = defaultdict(list)
            for member in self.structure.groups[name].member_names(name):
                alike[record.histories[member]].append(member)
            self.batches += [Batch(name, h, tuple(names), sampler.own_dimensions(h)) for h, names in alike.items()]
        self.own_dimensions = sum(batch.width * batch.dimensions for batch in self.batches)

    def _columns(self, count: int) -> range:
        self.dimensions += count
        return range(self.dimensions - count, self.dimensions)

    def from_prior(self, count: int, rng: np.random.Generator) -> Draws:
        own = [rng.standard_normal((count, batch.width, batch.dimensions)) for batch in self.batches]
        return Draws(rng.standard_normal((count, self.dimensions)), own)

    def methods(self, common: Floats) -> MethodDraws:
        scores, values = {}, {}
        for name, columns in self.method_columns.items():
            method = self.structure.methods[name]
            priors = method.priors()
            root = np.linalg.cholesky(correlation_matrix(list(priors), method.correlations))
            scores[name] = dict(zip(priors, root @ common[:, columns].T, strict=True))
            values[name] = {key: prior.value(scores[name][key]) for key, prior in priors.items()}
        return MethodDraws(self.structure.methods, scores, values)

    def members(self, common: Floats, groups: Iterable[str] | None = None) -> dict[str, Members]:
        methods = self.methods(common)
        members = {}
        for name in groups or self._samplers:
            columns = [*self.group_columns[name], *self.cause_columns.get(self.structure.common_of(name) or "", ())]
            members[name] = self._samplers[name].members(
                common[:, columns], replace(methods, methods=self._methods[name])
            )
        return members

    def places(self, group: str) -> list[int]:
        """Where the group's batches are in `batches`."""
        return [i for i, batch in enumerate(self.batches) if batch.group == group]
