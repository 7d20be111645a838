"""The initiation model, as the rest of the engine sees it."""

from collections.abc import Hashable
from dataclasses import dataclass

from beachmark.engine.inputs.initiation import InitiationGroup
from beachmark.engine.inputs.method import Method
from beachmark.engine.inspection.histories import History
from beachmark.engine.models.cracks import Numbers
from beachmark.engine.models.initiation import posterior
from beachmark.engine.models.initiation.futures import InitiationCracks
from beachmark.engine.models.interface import Evidence, GroupPosterior
from beachmark.engine.numerics.arrays import Floats


@dataclass(frozen=True)
class InitiationModel:
    group: InitiationGroup

    def update(self, evidence: Evidence, *, level: int, near: GroupPosterior | None = None) -> GroupPosterior:
        return posterior.update(self.group, evidence, level, near)

    def new_cracks(self, name: str, method: Method, method_scores: Floats, numbers: Numbers) -> InitiationCracks:
        return InitiationCracks.new(self.group, method, method_scores, numbers)

    def future_key(self, history: History) -> Hashable:
        return history.lives[-1]
