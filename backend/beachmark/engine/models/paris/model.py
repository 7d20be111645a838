"""The Paris model, as the rest of the engine sees it."""

from collections.abc import Hashable

import numpy as np

from beachmark.engine.fracture.law import GrowthLaw, Service
from beachmark.engine.fracture.paris import ParisLaw
from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.paris import COMMON_FACTOR, ParisGroup
from beachmark.engine.inspection.histories import History
from beachmark.engine.models.cracks import Numbers, SharedDraws
from beachmark.engine.models.interface import Evidence, GroupPosterior
from beachmark.engine.models.paris.futures import ParisCracks
from beachmark.engine.models.paris.posterior import ParisPosterior
from beachmark.engine.numerics.arrays import Floats


class ParisModel:
    def __init__(self, group: ParisGroup, law: GrowthLaw | None = None) -> None:
        """The group's cracks grow by the Paris law, unless another is given."""
        self.group, self.law = group, law or ParisLaw(group)

    def update(self, evidence: Evidence, *, level: int, near: GroupPosterior | None = None) -> GroupPosterior:
        return ParisPosterior(self.group, self.law, evidence, level, near if isinstance(near, ParisPosterior) else None)

    def new_cracks(
        self, name: str, method: Method, method_scores: Floats, numbers: Numbers, cause_score: float = 0.0
    ) -> ParisCracks:
        factors = np.array([self.group.stress_factor(member) for member in self.group.member_names(name)])
        return ParisCracks.new(self.group, self.law, factors, numbers, cause_score)

    def prior_cracks(
        self, stress_factors: Floats, method: Method, shared: SharedDraws, numbers: Numbers
    ) -> ParisCracks:
        law = self.group.score_law()
        common, own = law.common_loadings(), law.own_loadings()[0]
        parts = common @ shared.numbers.normals(common.shape[1]), own @ numbers.normals(own.shape[1])
        parts[0][[key == COMMON_FACTOR for key in law.keys]] = shared.cause_scores
        return ParisCracks.of(self.group, self.law, *parts, Service(stress_factors))

    def future_key(self, history: History) -> Hashable:
        return history
