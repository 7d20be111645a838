"""The initiation model as the rest of the engine sees it, and the rule over its uncertain parameters."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from beachmark.engine.errors import ImpossibleFindingError
from beachmark.engine.inputs.initiation import InitiationGroup
from beachmark.engine.inputs.method import Method
from beachmark.engine.inspection.histories import History
from beachmark.engine.models.cracks import Cracks, Numbers, SharedDraws
from beachmark.engine.models.initiation import explain
from beachmark.engine.models.initiation.futures import InitiationCracks
from beachmark.engine.models.initiation.life_sets import life_sets
from beachmark.engine.models.initiation.parameters import GROWTH_KEYS, HAZARD_KEYS, INITIATION_KEYS
from beachmark.engine.models.initiation.posterior import InitiationPosterior
from beachmark.engine.models.initiation.resolution import Resolution
from beachmark.engine.models.interface import Evidence, GroupPosterior
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.rules import Rule, fit_rule, log_sum_exp

_DENSER = 16  # Time against refusing findings that only a narrow range of growth rates explains.


@dataclass(frozen=True)
class InitiationModel:
    group: InitiationGroup

    def update(self, evidence: Evidence, *, level: int, near: GroupPosterior | None = None) -> GroupPosterior:
        start = near if isinstance(near, InitiationPosterior) else None
        sets = start.sets if start and start.histories is evidence.histories else life_sets(evidence.histories)
        for lives in sets:
            explain.check_exact_sizes(lives.lives[0], evidence.methods)
        # A rough posterior that starts from a fine one interpolates as well as the level that agreed with that one.
        grid_level = level
        if start:
            grid_level = max(level, start.grid_level if start.grid_level > start.level else start.level - 1)
        uncertain = list(self.group.priors())
        keys = [key for key in (*GROWTH_KEYS, *HAZARD_KEYS, *INITIATION_KEYS) if key in uncertain]
        places = [uncertain.index(key) for key in keys]
        correlation = self.group.joint_correlation(evidence.methods.methods[self.group.method])[np.ix_(places, places)]
        resolution = Resolution(self.group, sets, evidence.methods)
        counts, order = resolution.rule_counts(level)
        growths = sum(key in GROWTH_KEYS for key in keys)

        def evaluate(rule: Rule) -> tuple[InitiationPosterior, Floats]:
            posterior = InitiationPosterior(evidence, resolution, keys, rule, level=level, grid_level=grid_level)
            return posterior, log_sum_exp(posterior.log_weights + evidence.methods.log_weights[:, None], 0)

        def fit(denser: int) -> InitiationPosterior:
            dense = [count * (denser if i == growths - 1 else 1) for i, count in enumerate(counts)]
            return fit_rule(
                lambda region: Rule.mixed(region, dense, order),
                evaluate,
                correlation=correlation,
                start=start.region if start else None,
                level=level + (3 if self.group.redundancy else 0),  # Several failures at once come from the far tails.
            )[1]

        try:
            posterior = fit(denser=1)
        except ImpossibleFindingError:  # The growth rates that explain every finding may lie between two nodes.
            posterior = fit(denser=_DENSER)
        posterior.check_measurements()
        return posterior

    def new_cracks(
        self, name: str, method: Method, method_scores: Floats, numbers: Numbers, cause_score: float = 0.0
    ) -> InitiationCracks:
        return InitiationCracks.new(self.group, method, method_scores, numbers)

    def prior_cracks(self, stress_factors: Floats, method: Method, shared: SharedDraws, numbers: Numbers) -> Cracks:
        priors, (slopes, covariance) = self.group.priors(), self.group.given_method(method)
        scores = slopes @ shared.method_scores + np.linalg.cholesky(covariance) @ shared.numbers.normals(len(priors))
        columns = {key: np.full(numbers.count, float(v)) for key, v in self.group if isinstance(v, int | float)}
        columns |= {key: prior.value(row) for (key, prior), row in zip(priors.items(), scores, strict=True)}
        return InitiationCracks(columns).renewed("replaced", numbers)

    def future_key(self, history: History) -> Hashable:
        return history.lives[-1]
