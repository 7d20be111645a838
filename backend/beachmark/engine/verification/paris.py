"""Paris members as plain functions of normal numbers, for the second opinion (Schneider et al., sections 4 and 5)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from beachmark.engine.errors import NumericalError
from beachmark.engine.fracture.law import Crack, Service
from beachmark.engine.fracture.paris import ParisLaw
from beachmark.engine.inputs.paris import ParisGroup
from beachmark.engine.inspection.histories import History, Life
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.verification.sampler import MethodDraws


class ParisSampler:
    def __init__(self, group: ParisGroup) -> None:
        self.group, self.priors, self.growth = group, group.priors(), ParisLaw.of(group)
        self._law = group.score_law()
        self._common = self._law.common_loadings()
        self._own: dict[tuple[str, ...], Floats] = {}

    @property
    def common_dimensions(self) -> int:
        return int(self._common.shape[1])

    def own_dimensions(self, history: History) -> int:
        return int(self.own_loadings(history).shape[2])

    def own_loadings(self, history: History) -> Floats:
        renewals = tuple(life.began for life in history.lives[1:])
        if renewals not in self._own:
            self._own[renewals] = self._law.own_loadings(renewals)
        return self._own[renewals]

    def members(self, common: Floats, methods: MethodDraws) -> "_Members":
        return _Members(self, common @ self._common.T, methods)


@dataclass(frozen=True, eq=False)
class _Members:
    sampler: ParisSampler
    common_scores: Floats
    methods: MethodDraws

    def log_likelihood(self, history: History, own: Floats) -> Floats:
        total = np.zeros(own.shape[:2])
        for index, life in enumerate(history.lives):
            if life.observations:
                total += self._log_likelihood_of(life, self._crack(history, own, index), total.shape)
        return total

    def values(self, history: History, own: Floats, life: int = -1) -> Mapping[str, Floats]:
        scores = self.common_scores[:, None] + own @ self.sampler.own_loadings(history)[life].T
        return {key: prior.value(scores[..., i]) for i, (key, prior) in enumerate(self.sampler.priors.items())}

    def failure_probability(self, history: History, own: Floats, age_years: float) -> Floats:
        return (self.failure_years(history, own) <= age_years).astype(float)

    def failure_years(self, history: History, own: Floats) -> Floats:
        return np.broadcast_to(history.lives[-1].start_years + self._crack(history, own, -1).life_years, own.shape[:2])

    def _crack(self, history: History, own: Floats, life: int) -> Crack:
        start = history.lives[life]
        service = Service(history.stress_factor, start.start_years, start.began == "repaired")
        return self.sampler.growth.crack(self.values(history, own, life), service)

    def _log_likelihood_of(self, life: Life, crack: Crack, shape: tuple[int, ...]) -> Floats:
        total, lasts = np.zeros(shape), crack.life_years
        for seen in life.observations:
            years = seen.age_years - life.start_years
            total += np.where((lasts <= years) == (seen.result == "failed"), 0, -np.inf)
            if seen.result == "failed" or seen.method is None:
                continue
            sizes = np.broadcast_to(crack.size_mm(years), shape)
            log_miss = self.methods.log_miss(seen.methods, sizes)
            with np.errstate(divide="ignore"):
                total += np.log(-np.expm1(log_miss)) if seen.result == "crack" else log_miss
            if seen.size_mm is not None:
                sizing_sd = self.methods.methods[seen.method].sizing_sd_mm
                sd = np.hypot(sizing_sd, self.sampler.group.model_error_cov * seen.size_mm)
                if not sd:
                    raise NumericalError(f"no chain can meet the exact size of {seen.label}; give a sizing_sd_mm")
                total -= ((seen.size_mm - sizes) / sd) ** 2 / 2
        return total
