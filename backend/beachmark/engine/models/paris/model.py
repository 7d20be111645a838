"""The Paris model, as the rest of the engine sees it."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.paris import ParisGroup
from beachmark.engine.inspection.histories import History
from beachmark.engine.models.cracks import Numbers
from beachmark.engine.models.interface import Evidence, GroupPosterior
from beachmark.engine.models.paris.futures import ParisCracks
from beachmark.engine.models.paris.posterior import ParisPosterior
from beachmark.engine.numerics.arrays import Floats


@dataclass(frozen=True)
class ParisModel:
    group: ParisGroup

    def update(self, evidence: Evidence, *, level: int, near: GroupPosterior | None = None) -> GroupPosterior:
        return ParisPosterior(self.group, evidence, level, near if isinstance(near, ParisPosterior) else None)

    def new_cracks(self, name: str, method: Method, method_scores: Floats, numbers: Numbers) -> ParisCracks:
        factors = np.array([self.group.stress_factor(member) for member in self.group.member_names(name)])
        return ParisCracks.new(self.group, factors, numbers)

    def future_key(self, history: History) -> Hashable:
        return history
