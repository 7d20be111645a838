"""The posterior of an initiation group (SSC-355, equations 3.29 to 3.34)."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from beachmark.engine.errors import ImpossibleFindingError
from beachmark.engine.inputs.initiation import InitiationGroup
from beachmark.engine.inputs.priors import Axis
from beachmark.engine.inspection.histories import History, Life
from beachmark.engine.models.initiation import explain
from beachmark.engine.models.initiation.batch import Integrals, LifeBatch
from beachmark.engine.models.initiation.clear_lives import ClearLives
from beachmark.engine.models.initiation.defect_count import unexpected_count
from beachmark.engine.models.initiation.futures import InitiationFutures
from beachmark.engine.models.initiation.life_sets import LifeSet, life_sets
from beachmark.engine.models.initiation.likelihood import LifeLikelihood
from beachmark.engine.models.initiation.parameters import INITIATION_KEYS
from beachmark.engine.models.initiation.points import Points
from beachmark.engine.models.interface import Batch, Evidence, GroupPosterior
from beachmark.engine.models.results import MemberDetail
from beachmark.engine.models.shared_futures import SharedFutures
from beachmark.engine.models.thinning import FORECAST_NODES
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.rules import Frame, Rule, fit_rule, log_sum_exp, normal_log_density
from beachmark.engine.output import Notice

_GRID_COUNTS = (11, 14, 20, 29, 42)
_GROWTH_KEYS = ("initial_size_mm", "growth_rate_per_year")
_GROWTH_COUNTS = (20, 27, 55, 125, 300)  # A measured size puts corners and edges into the likelihood of these.
_MOST_GRID_DIMENSIONS = 3
_MOST_POINTS = (20_000, 50_000, 150_000, 450_000, 1_400_000)  # Method points times common points.
_MANY_LIVES = 64  # From here on, lives are computed at a few points and interpolated.
_SPARE_VALUES = 200_000  # Lives times points. As many nodes as this allows are used, even if the level asks for fewer.
_LIKELIHOOD_NODES = (5, 6, 8, 11, 15)
_ROUGH_KEYS = (*_GROWTH_KEYS, "threshold_mm")  # A found crack's likelihood is not smooth in these.
_MOST_KEPT_VALUES = 5_000_000  # In the integrals that are kept for forecasts.
_DOUBTFUL_MISFIT = 1e-3  # Tail probabilities of the residuals of one crack's measurements.
_IMPOSSIBLE_MISFIT = 1e-9


def update(
    group: InitiationGroup, evidence: Evidence, level: int, near: GroupPosterior | None
) -> "InitiationPosterior":
    near = near if isinstance(near, InitiationPosterior) else None
    sets = near.sets if near and near.histories is evidence.histories else life_sets(evidence.histories)
    for lives in sets:
        explain.check_exact_sizes(lives.lives[0], evidence.methods)
    keys = sorted(group.priors(), key=lambda key: key in INITIATION_KEYS)
    order = [list(group.priors()).index(key) for key in keys]
    correlation = group.joint_correlation(evidence.methods.methods[group.method])[np.ix_(order, order)]

    def fit(denser: int) -> InitiationPosterior:
        def make(frame: Frame) -> Rule:
            return _rule(frame, keys, level, denser, len(evidence.methods.log_weights))

        def evaluate(rule: Rule) -> tuple[InitiationPosterior, Floats]:
            posterior = InitiationPosterior(group, evidence, sets, keys, rule, level, near)
            return posterior, log_sum_exp(posterior.log_weights + evidence.methods.log_weights[:, None], 0)

        start = near.frame if near else None
        return fit_rule(make, evaluate, correlation=correlation, start=start, level=level)[1]

    try:
        posterior = fit(denser=1)
    except ImpossibleFindingError:  # The growth rates that explain every finding may lie between two nodes.
        posterior = fit(denser=16)
    posterior.check_measurements()
    return posterior


def _rule(frame: Frame, keys: Sequence[str], level: int, denser: int, method_points: int) -> Rule:
    most = denser * _MOST_POINTS[level] / method_points
    if len(keys) > _MOST_GRID_DIMENSIONS:
        return Rule.cloud(frame, 2 ** int(np.clip(math.log2(most / 4), 7 + level, 9 + level)), level)
    counts = np.array([(_GROWTH_COUNTS if key in _GROWTH_KEYS else _GRID_COUNTS)[level] for key in keys])
    if denser > 1 and (growth := [i for i, key in enumerate(keys) if key in _GROWTH_KEYS]):
        counts[growth[-1]] *= denser
    excess = max(1.0, counts.prod() / most) ** (1 / max(len(keys), 1))
    return Rule.grid(frame, [max(7 + level, int(count / excess)) for count in counts])


class _ByOutcome(NamedTuple):
    clear: Points
    with_defects: Points

    def of(self, lives: LifeSet) -> Points:
        return self.clear if lives.clear else self.with_defects


class InitiationPosterior:
    """The likelihood of a group's lives at the points of one rule over `keys`, the initiation ones last."""

    def __init__(
        self,
        group: InitiationGroup,
        evidence: Evidence,
        sets: Sequence[LifeSet],
        keys: Sequence[str],
        rule: Rule,
        level: int,
        near: "InitiationPosterior | None",
    ) -> None:
        self.frame, self.histories, self.sets = rule.frame, evidence.histories, sets
        self.needed_level: int = max(level - 1, near.needed_level if near else 0)
        """Refinement went on beyond it. So a rough posterior that starts from this one is thinned no more than that."""
        self._name, self._methods = evidence.name, evidence.methods
        self._axes = {key: Axis.on(rule, keys.index(key), prior) for key, prior in group.priors().items()}
        grids = dict(zip(keys, rule.grids or (), strict=False))
        count_a = math.prod(len(nodes) for key, (nodes, _) in grids.items() if key in INITIATION_KEYS)
        self._points = Points(
            {key: value for key, value in group if isinstance(value, int | float)},
            {key: self._axes[key] for key in keys},
            (rule.log_volumes.size // count_a, count_a),
            evidence.methods,
            frozenset(methods for lives in sets for _, methods in lives.looks[0]),
            level,
        )
        self._kept: dict[Hashable, Any] = {}
        self._room = _MOST_KEPT_VALUES
        self.log_weights = rule.log_volumes + self._log_prior(group) + self._log_likelihood()

    def failure_probability(self, history: History, ages_years: Floats) -> Floats:
        return self._points.spread(self._of_life(history.lives[-1]).failure_probability(ages_years)[0])

    def batches(self, members: Mapping[History, int], weights: Floats) -> Sequence[Batch]:
        points = self._points_for(FORECAST_NODES, np.sqrt(weights))
        histories = {history.lives[-1]: history for history in members}
        batches = []
        for lives in (lives for lives in self.sets if lives.standing):
            own, at = [histories[life] for life in lives.lives], points.of(lives)
            counts = np.array([members[history] for history in own], dtype=float)
            batches.append(LifeBatch(own, counts, at, partial(self._integrals, lives, at, keep=True), weights))
        return batches

    def axes(self) -> Mapping[str, Axis]:
        return self._axes

    def member_detail(self, history: History, weights: Floats, *, heat_maps: bool = True) -> MemberDetail | None:
        return None

    def futures(self, history: History) -> InitiationFutures:
        return InitiationFutures(history.lives[-1], self._points.panels, self._methods, self._points.shape)

    def shared_futures(self, weights: Floats) -> Sequence[SharedFutures]:
        return ()

    def notices(self, weights: Floats) -> Sequence[Notice]:
        misfits = [
            Notice(
                code="growth_misfit",
                message=f"The measurements of one crack, up to {life.observations[-1].label}, stray from the growth "
                f"law of group {self._name} by more than the sizing error explains. Check them, or widen sizing_sd_mm.",
            )
            for life in self._cracked_lives()
            if self._misfit(life) < _DOUBTFUL_MISFIT
        ]
        likeliest = self._points.only(*divmod(int(weights.argmax()), weights.shape[1]))
        return [*misfits, *unexpected_count(self._name, self.sets, likeliest)]

    def check_measurements(self) -> None:
        """Refuse measurements of one crack that even the likeliest growth rate misses by far."""
        for life in self._cracked_lives():
            if self._misfit(life) < _IMPOSSIBLE_MISFIT:
                raise self._explain(life, lambda part: self._misfit(part) >= _IMPOSSIBLE_MISFIT)

    def _cracked_lives(self) -> Iterator[Life]:
        return (life for lives in self.sets if lives.lives[0].cracked for life in lives.lives)

    def _misfit(self, life: Life) -> float:
        if not life.remeasured:
            return 1.0
        growths, initiations = self._points.shape
        misfits = LifeLikelihood([life], self._points.panels, self._methods).misfit()[0]
        return float(np.broadcast_to(misfits, growths)[int(self.log_weights.max(axis=0).argmax()) // initiations])

    def _explain(self, life: Life, possible: Callable[[Life], bool]) -> ImpossibleFindingError:
        return explain.impossible(self._name, life, possible, self._points.panels.parameters, self._methods)

    def _log_prior(self, group: InitiationGroup) -> Floats:
        """The density of the group's scores given those of its usual method, (M or 1, P)."""
        joint = group.joint_correlation(self._methods.methods[group.method])
        own = len(self._axes)
        scores = np.array([axis.scores for axis in self._axes.values()]).reshape(own, 1, math.prod(self._points.shape))
        if not joint[:own, own:].any():
            return normal_log_density(scores, joint[:own, :own])
        slopes = np.linalg.solve(joint[own:, own:], joint[own:, :own]).T
        means = slopes @ np.array([axis.scores for axis in self._methods.axes[group.method].values()])
        return normal_log_density(scores - means[..., None], joint[:own, :own] - slopes @ joint[own:, :own])

    def _points_for(self, nodes: Sequence[int], weights: Floats) -> _ByOutcome:
        lives = sum(len(each.lives) for each in self.sets)
        if lives < _MANY_LIVES:
            return _ByOutcome(self._points, self._points)
        level = max(self._points.level, self.needed_level)
        dimensions = len(self._axes) + sum(map(len, self._methods.axes.values()))
        affordable = int((_SPARE_VALUES / lives) ** (1 / max(dimensions, 1)))
        thinned = partial(self._points.thinned, max(nodes[level], affordable + level), weights)
        return _ByOutcome(thinned(), thinned(whole=_ROUGH_KEYS))

    def _log_likelihood(self) -> Floats:
        """(M or 1, P)."""
        total = np.zeros((1, math.prod(self._points.shape)))
        points = self._points_for(_LIKELIHOOD_NODES, np.ones((len(self._methods.log_weights), total.size)))
        for lives in (lives for lives in self.sets if lives.lives[-1].observations):
            at = points.of(lives)
            logs = self._integrals(lives, at, keep=lives.standing and not at.thin).log_likelihood(lives.members)
            # Below 0, that of clear lives is nearly a power of each parameter. Any high ceiling serves the others.
            ceiling = 1e-6 if lives.clear else max(logs.max(), -1e100) + lives.members.sum()
            updated = total + at.spread_below(ceiling, logs[..., None])[..., 0]
            if np.isneginf(updated).all():
                raise self._impossible(lives.lives, total)
            total = updated
        return total

    def _integrals(self, lives: LifeSet, points: Points, *, keep: bool) -> Integrals:
        integrals: Integrals | None = self._kept.get((lives, points))
        if integrals is None:
            integrals = (
                ClearLives(lives, points) if lives.clear else LifeLikelihood(lives.lives, points.panels, points.methods)
            )
            if keep:
                self._keep((lives, points), integrals)
        return integrals

    def _of_life(self, life: Life) -> LifeLikelihood:
        likelihood: LifeLikelihood | None = self._kept.get(life)
        if likelihood is None:
            self._keep(life, likelihood := LifeLikelihood([life], self._points.panels, self._methods))
        return likelihood

    def _keep(self, key: Hashable, integrals: Integrals) -> None:
        if self._room > 0:
            self._kept[key] = integrals
            self._room -= integrals.size

    def _impossible(self, lives: Sequence[Life], total: Floats) -> ImpossibleFindingError:
        def added(life: Life) -> Floats:
            logs = self._of_life(life).log_likelihood(np.ones(1))
            return total + self._points.spread(logs[..., None])[..., 0]

        def possible(life: Life) -> bool:
            return not np.isneginf(added(life)).all()

        for life in lives[:-1]:
            if not possible(life):
                break
            total = added(life)
        else:
            life = lives[-1]
        return self._explain(life, possible)
