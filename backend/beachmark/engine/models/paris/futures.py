"""Crack histories of a Paris group's members, for plans and simulated lives."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from beachmark.engine.fracture.law import Crack, GrowthLaw, Service, as_measured
from beachmark.engine.inputs.costs import Repair
from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.nataf import REDRAWN, ScoreLaw
from beachmark.engine.inputs.paris import COMMON_FACTOR, ParisGroup
from beachmark.engine.inputs.priors import Prior
from beachmark.engine.inspection.histories import History
from beachmark.engine.models.cracks import RAREST, Cracks, Numbers, Renewal, pick, pick_in_rows
from beachmark.engine.models.paris.likelihood import service_of
from beachmark.engine.models.paris.sampling.integrals import Integrator
from beachmark.engine.models.paris.sampling.sample import Sample, weights_of
from beachmark.engine.numerics.arrays import Floats, Indices, runs

_SET_BY_REPAIRS = ("initial_size_mm", "critical_size_mm", "paris_c")
_FEWEST_PATHS = 4096
_VALUES_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class ParisCracks(Cracks):
    """Besides the inputs, the columns hold the `common` and `own` parts of the scores, and the fields of `Service`."""

    group: ParisGroup
    law: GrowthLaw
    priors: Mapping[str, Prior]
    score_law: ScoreLaw

    keeps_material: ClassVar[bool] = True

    @classmethod
    def of(cls, group: ParisGroup, law: GrowthLaw, common: Floats, own: Floats, service: Service) -> Self:
        priors, count = group.all_priors(), own.shape[1]
        certain = {key: value for key, value in group if key in _SET_BY_REPAIRS and isinstance(value, int | float)}
        columns = {key: np.full(count, float(value)) for key, value in certain.items()}
        columns |= {key: prior.value(row) for (key, prior), row in zip(priors.items(), common + own, strict=True)}
        columns |= {key: np.ones(count) * value for key, value in vars(service).items()}
        return cls(columns | {"common": common + 0 * own, "own": own}, group, law, priors, group.score_law())

    @classmethod
    def new(
        cls, group: ParisGroup, law: GrowthLaw, stress_factors: Floats, numbers: Numbers, cause_score: float
    ) -> Self:
        """Members with one draw of what they have in common, given the score of their common cause."""
        common, own = group.score_law().common_loadings(), group.score_law().own_loadings()[0]
        parts = common @ numbers.normals(common.shape[1])[:, :1], own @ numbers.normals(own.shape[1])
        parts[0][[key == COMMON_FACTOR for key in group.all_priors()]] = cause_score
        return cls.of(group, law, *parts, Service(stress_factors))

    @cached_property
    def _crack(self) -> Crack:
        columns = self.columns
        service = Service(columns["stress_factor"], columns["start_years"], columns["repaired"] > 0)
        return self.law.crack(
            {key: columns[key] for key in (*self.priors, *_SET_BY_REPAIRS) if key in columns}, service
        )

    @property
    def life_years(self) -> Floats:
        return self._crack.life_years

    def size_mm(self, years: Floats) -> Floats:
        return self._crack.size_mm(np.maximum(years, 0))

    def measurable_mm(self, years: Floats, method: Method) -> Floats:
        return as_measured(self._crack, method).size_mm(np.maximum(years, 0))

    def failure_probability(self, years: Floats) -> Floats:
        return (self.life_years <= years).astype(float)

    def measuring_sd_mm(self, sizes_mm: Floats, sizing_sd_mm: Floats | float) -> Floats | float:
        if not self.group.model_error_cov:
            return sizing_sd_mm
        return np.hypot(sizing_sd_mm, self.group.model_error_cov * sizes_mm)

    def renewed(self, renewal: Renewal, numbers: Numbers, repair: Repair | None = None) -> Self:
        before, after = self.score_law.own_loadings([renewal])
        fresh = ~before.any(axis=0)
        own = after @ np.linalg.pinv(before) @ self.columns["own"] + after[:, fresh] @ numbers.normals(int(fresh.sum()))
        columns = {**self.columns, "own": own, "repaired": np.full(numbers.count, float(renewal == "repaired"))}
        for key in REDRAWN[renewal]:
            if key in self.priors:
                row = self.score_law.keys.index(key)
                columns[key] = self.priors[key].value(columns["common"][row] + own[row])
            elif key in columns:
                columns[key] = np.full(numbers.count, float(getattr(self.group, key)))
        return replace(self, columns=columns | self._after(repair, numbers))

    def starting_at(self, ages_years: Floats | float) -> Self:
        if self.law.stationary:
            return self
        return replace(self, columns={**self.columns, "start_years": 0 * self.columns["start_years"] + ages_years})


@dataclass(frozen=True, eq=False)
class ParisFutures:
    group: ParisGroup
    integrator: Integrator
    basis: History
    history: History

    def draw(self, weights: Floats, numbers: Numbers, *, common: Numbers, tail: bool) -> tuple[Cracks, Floats]:
        draws = self.draws(numbers.count)
        path, point, drawn = draws.pick(weights, *numbers.uniforms(3)[:2], tail=tail)
        parts = draws.scores(path, point, numbers.normals(draws.idle_sizes[0]), common.normals(draws.idle_sizes[1]))
        law = self.integrator.sampler.coordinates.law
        return ParisCracks.of(self.group, law, *parts, service_of(self.history)), drawn

    def draws(self, count: int) -> "Draws":
        """From enough histories for so many."""
        return Draws(self.integrator.scattered(self.basis, max(_FEWEST_PATHS, 2 << count.bit_length())), self.history)


class Draws:
    """Draws a history of the member's sample, and then a common point given that history."""

    def __init__(self, sample: Sample, history: History) -> None:
        self._sample, self._history = sample, history
        space, logs = sample.paths.space, sample.log_posterior(history)
        self._own = weights_of(logs - logs.max())
        self._factors = sample.factors(history)
        self._totals = np.maximum(sample.sums(self._own, self._factors).sum(axis=0, dtype=float), 1e-25)
        self.idle_sizes = [space.own.present.shape[1] - space.size, space.coordinates.idle_size]
        """How many normal numbers `scores` takes for each history: of the member's own, and common ones."""

    def pick(
        self, weights: Floats, for_paths: Floats, for_points: Floats, *, tail: bool
    ) -> tuple[Indices, Indices, Floats]:
        """Histories, by their lives at these uniform numbers, their common points, and their weights (M, N)."""
        sample, paths = self._sample, self._sample.paths
        scales = (weights / self._totals).reshape(-1, *sample.common.points.shape[1:])
        summed = scales if len(self._own) > 1 else scales.sum(axis=0, keepdims=True)
        masses = (sample.weighted_ratios(summed.reshape(len(summed), -1), self._factors) * self._own).sum(
            axis=0, dtype=float
        )
        chosen, chances = pick(masses[paths.by_life], for_paths, RAREST if tail else None)
        path = paths.by_life[chosen]
        block = paths.blocks[path // paths.row_length]
        point, drawn = np.empty_like(path), np.empty((len(scales), len(path)))
        # The method points are averaged to draw a common point, and the weights then make up for that.
        typical = (weights.sum(axis=0) / self._totals.mean(axis=0)).reshape(scales.shape[1:])
        for some in runs(len(path), _VALUES_AT_ONCE // scales.shape[2]):
            ratios = sample.ratios_of(path[some], self._factors)
            point[some], chance = pick_in_rows(ratios * typical[block[some]], for_points[some])
            drawn[:, some] = ratios[np.arange(len(chance)), point[some]] / np.maximum(chance * chances[some], 1e-300)
        return path, block * scales.shape[2] + point, drawn * scales[:, block, point] * self._own[:, path]

    def scores(self, path: Indices, point: Indices, of_own: Floats, of_common: Floats) -> tuple[Floats, Floats]:
        """The common and the own parts of the present life's scores, each (inputs, N)."""
        sample, space = self._sample, self._sample.paths.space
        means = sample.means[:, point]
        own = np.vstack([sample.paths.w[:, path] - means - sample.stress_shift(self._history)[:, None], of_own])
        common, lasting = space.coordinates.common_scores(sample.common.flat[:, point], of_common), space.own.lasting
        return common + lasting[:-1] @ own, (space.own.present - lasting)[:-1] @ own
