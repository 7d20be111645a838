"""Paris members as plain functions of normal numbers, for the second opinion (Schneider et al., sections 4 and 5)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.spatial import distance

from beachmark.engine.errors import NumericalError
from beachmark.engine.fracture.law import Crack, Service, as_measured
from beachmark.engine.fracture.paris import ParisLaw
from beachmark.engine.inputs.nataf import square_root
from beachmark.engine.inputs.paris import COMMON_FACTOR, MODEL_ERROR_SPAN, ParisGroup
from beachmark.engine.inspection.histories import History, Life
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.verification.sampler import MethodDraws


class ParisSampler:
    def __init__(self, group: ParisGroup) -> None:
        self.group, self.priors, self.growth = group, group.all_priors(), ParisLaw(group)
        self._law = group.score_law()
        cause = np.eye(len(self.priors))[:, [key == COMMON_FACTOR for key in self.priors]]
        of_group = square_root(self._law.common - cause @ cause.T)
        self._common, self.common_dimensions = np.hstack([of_group, cause]), of_group.shape[1]
        self._own: dict[tuple[str, ...], Floats] = {}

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
        return total + self._log_sizing(life, crack, shape)

    def _log_sizing(self, life: Life, crack: Crack, shape: tuple[int, ...]) -> Floats:
        sized = [(seen, self.methods.methods[seen.method]) for seen in life.unfailed if seen.method and seen.size_mm]
        if not sized:
            return np.zeros(shape)
        measured, years = np.array([(seen.size_mm, seen.age_years - life.start_years) for seen, _ in sized]).T
        errors = [
            np.broadcast_to(size - as_measured(crack, method).size_mm(age), shape)
            for size, age, (_, method) in zip(measured, years, sized, strict=True)
        ]
        in_model = [method.model_size_mm(size) for size, (_, method) in zip(measured, sized, strict=True)]
        places = np.log(np.column_stack([in_model, years + 1e-6]))
        strays = self.sampler.group.model_error_cov * measured
        covariance = np.outer(strays, strays) * np.exp(-distance.cdist(places, places, "cityblock") / MODEL_ERROR_SPAN)
        covariance += np.diag([method.sizing_sd_mm**2 for _, method in sized])
        if np.linalg.matrix_rank(covariance) < len(sized):
            raise NumericalError(f"no chain can meet the exact size of {sized[-1][0].label}; give a sizing_sd_mm")
        return np.asarray(-(np.tensordot(np.linalg.inv(covariance), errors, axes=1) * errors).sum(axis=0) / 2)
