"""The posterior of an initiation group (SSC-355, equations 3.29 to 3.34)."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from beachmark.engine.errors import ImpossibleFindingError
from beachmark.engine.inputs.initiation import InitiationGroup
from beachmark.engine.inputs.priors import Axis
from beachmark.engine.inspection.histories import History, Life
from beachmark.engine.models.initiation import explain
from beachmark.engine.models.initiation.batch import LifeBatch, log_intact
from beachmark.engine.models.initiation.futures import InitiationFutures
from beachmark.engine.models.initiation.integrals import LifeIntegrals
from beachmark.engine.models.initiation.life_sets import LifeSet, methods_used
from beachmark.engine.models.initiation.parameters import GROWTH_KEYS, Parameters
from beachmark.engine.models.initiation.points import RulePoints, TensorGrid
from beachmark.engine.models.initiation.resolution import (
    FORECAST_BUDGET,
    FORECAST_NODES,
    LIKELIHOOD_BUDGET,
    LIKELIHOOD_NODES,
    TAIL_NODES,
    Resolution,
)
from beachmark.engine.models.interface import Batch, Evidence
from beachmark.engine.models.results import MemberDetail
from beachmark.engine.models.shared_futures import SharedFutures
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.rules import Rule, log_sum_exp, normal_log_density
from beachmark.engine.output import Notice

_DOUBTFUL_MISFIT = 1e-3  # Tail probabilities of the residuals of one crack's measurements.
_IMPOSSIBLE_MISFIT = 1e-9


class InitiationPosterior:
    """A group's lives, weighed at the points of a rule over `keys`: growth, then hazard, then initiation.

    `level` is that of the integrals over a crack's start, and `grid_level` that of the interpolation to the points.
    """

    def __init__(
        self,
        evidence: Evidence,
        resolution: Resolution,
        keys: Sequence[str],
        rule: Rule,
        *,
        level: int,
        grid_level: int,
    ) -> None:
        group, self._resolution = resolution.group, resolution
        self.region, self.histories, self.sets = rule.region, evidence.histories, resolution.sets
        self.level, self.grid_level = level, grid_level
        self._name = evidence.name
        self._axes = {key: Axis.on(rule, keys.index(key), prior) for key, prior in group.priors().items()}
        growths = int(np.prod([len(np.asarray(self._axes[key].grid)) for key in keys if key in GROWTH_KEYS]))
        growth, others = {}, {}
        for key in keys:
            axis = self._axes[key]
            scores = axis.scores.reshape(growths, -1)
            if key in GROWTH_KEYS:
                growth[key] = Axis(axis.prior, scores[:, 0], axis.grid)
            else:
                others[key] = Axis(axis.prior, scores[0], axis.grid)
        self._points = RulePoints(group, growth, others, evidence.methods, methods_used(self.sets), level)
        self._alone: dict[Life, LifeIntegrals] = {}
        self.log_weights = rule.log_volumes + self._log_prior(group) + self._log_likelihood()

    def failure_probability(self, history: History, ages_years: Floats) -> Floats:
        life = history.lives[-1]
        grid = self._tail_grids[life.clear]
        if life not in self._alone:
            self._alone[life] = LifeIntegrals(LifeSet.alone(life), grid.quadrature)
        spans = np.maximum(ages_years - life.last_seen_years, 0)[None]
        by_new_crack = grid.quadrature.failure_by_new_crack(self._alone[life].lives.survived_years, spans)
        return -np.expm1(grid.at_rule(log_intact(self._alone[life], np.ones(1), spans, by_new_crack), 0))

    def batches(self, members: Mapping[History, int], weights: Floats) -> Sequence[Batch]:
        histories = {history.lives[-1]: history for history in members}
        batches = []
        for clear, grid in self._grids(FORECAST_NODES, FORECAST_BUDGET, weights.reshape(self._points.shape)).items():
            if sets := [lives for lives in self.sets if lives.present and lives.lives[0].clear == clear]:
                own = [histories[life] for lives in sets for life in lives.lives]
                batches.append(LifeBatch(own, np.array([members[h] for h in own], dtype=float), sets, grid, weights))
        return batches

    def axes(self) -> Mapping[str, Axis]:
        return self._axes

    def member_detail(self, history: History, weights: Floats, *, heat_maps: bool = True) -> MemberDetail | None:
        return None

    def futures(self, history: History) -> InitiationFutures:
        return InitiationFutures(history.lives[-1], self._points)

    def shared_futures(self, weights: Floats) -> Sequence[SharedFutures]:
        return ()

    def notices(self, weights: Floats) -> Sequence[Notice]:
        return [
            Notice(
                code="growth_misfit",
                message=f"The measurements of one crack, up to {life.observations[-1].label}, stray from the growth "
                f"law of group {self._name} by more than the sizing error explains. Check them, or widen sizing_sd_mm.",
            )
            for life in self._misfitting(_DOUBTFUL_MISFIT)
        ]

    def check_measurements(self) -> None:
        """Refuse measurements of one crack that even the likeliest growth rate misses by far."""

        def possible(life: Life) -> bool:
            return not life.remeasured or self._misfit(LifeSet.alone(life))[0] >= _IMPOSSIBLE_MISFIT

        for life in self._misfitting(_IMPOSSIBLE_MISFIT):
            raise self._explain(life, possible)

    def _misfitting(self, least: float) -> Iterator[Life]:
        for lives in (lives for lives in self.sets if lives.lives[0].remeasured):
            yield from (lives.lives[row] for row in np.flatnonzero(self._misfit(lives) < least))

    def _misfit(self, lives: LifeSet) -> Floats:
        return LifeIntegrals(lives, self._points.only(int(self.log_weights.argmax()))).misfit()[:, 0]

    def _explain(self, life: Life, possible: Callable[[Life], bool]) -> ImpossibleFindingError:
        return explain.impossible(self._name, life, possible, Parameters.of(self._points.values), self._points.methods)

    def _log_prior(self, group: InitiationGroup) -> Floats:
        """The density of the group's scores given those of its usual method, (M or 1, P)."""
        methods, (_, growths, others) = self._points.methods, self._points.shape
        slopes, covariance = group.given_method(methods.methods[group.method])
        scores = np.array([axis.scores for axis in self._axes.values()]).reshape(len(slopes), 1, growths * others)
        if slopes.any():
            scores = (
                scores - (slopes @ np.array([axis.scores for axis in methods.axes[group.method].values()]))[..., None]
            )
        return normal_log_density(scores, covariance)

    def _grids(self, nodes: Sequence[int], budget: float, weights: Floats) -> dict[bool, TensorGrid]:
        """For the lives that are clear, and for those that are not. Their nodes suit these weights (M, G, R)."""
        points, grids = self._points, {}
        keys = [*self._axes, *(key for own in points.pod_values().values() for key in own)]
        for clear in {True, *(lives.lives[0].clear for lives in self.sets)}:
            whole = self._resolution.whole_keys(clear=clear)
            room = budget / sum(len(lives.lives) for lives in self.sets) / (points.shape[1] if whole else 1)
            affordable = int(room ** (1 / max(sum(key not in whole for key in keys), 1)))
            count = max(nodes[self.grid_level], affordable + self.grid_level)
            grids[clear] = TensorGrid(points, count, weights, whole=whole)
        return grids

    @cached_property
    def _tail_grids(self) -> dict[bool, TensorGrid]:
        """For single members. They suit the root of the posterior, whose tails drive the failure of several at once."""
        logs = self.log_weights + self._points.methods.log_weights[:, None]
        weights = np.exp((logs - log_sum_exp(logs.ravel(), 0)) / 2)
        return self._grids(TAIL_NODES, FORECAST_BUDGET, weights.reshape(self._points.shape))

    def _log_likelihood(self) -> Floats:
        """ln P(all findings | point), (M or 1, P)."""
        grids = self._grids(LIKELIHOOD_NODES, LIKELIHOOD_BUDGET, np.ones(self._points.shape))
        observed = [lives for lives in self.sets if any(life.observations for life in lives.lives)]

        def of_sets(sets: Sequence[LifeSet]) -> Floats:
            total = np.zeros((1, 1))
            for clear, grid in grids.items():
                if own := [lives for lives in sets if lives.lives[0].clear == clear]:
                    logs = sum(_log_likelihood(lives, grid) for lives in own)
                    # −ln L of clear lives is nearly a power of each parameter. Any high ceiling serves the others.
                    ceiling = 1e-6 if clear else max(np.max(logs), -1e100) + sum(lives.members.sum() for lives in own)
                    total = total + grid.at_rule(np.asarray(logs)[..., None], ceiling)[..., 0]
            return total

        total = of_sets(observed)
        if np.isneginf(total).all():
            raise self._impossible(observed, of_sets)
        return total

    def _impossible(
        self, sets: Sequence[LifeSet], log_likelihood: Callable[[Sequence[LifeSet]], Floats]
    ) -> ImpossibleFindingError:
        """For the first life that leaves no point possible, after the sets and the lives before it."""
        total = np.zeros((1, 1))

        def possible(life: Life) -> bool:
            return not np.isneginf(total + log_likelihood([LifeSet.alone(life)])).all()

        for lives in sets:
            if np.isneginf(with_set := total + log_likelihood([lives])).all():
                break
            total = with_set
        for life in lives.lives:
            if not possible(life):
                break
            total = total + log_likelihood([LifeSet.alone(life)])
        return self._explain(life, possible)


def _log_likelihood(lives: LifeSet, grid: TensorGrid) -> Floats:
    """Of all the members that have had these lives, (M or 1, G, H, A)."""
    logs = LifeIntegrals(lives, grid.quadrature).log_likelihoods()
    return np.asarray(np.einsum("sghalm,sl->mgha", logs, lives.members.reshape(len(logs), -1)))
