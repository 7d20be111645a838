"""The posterior of an initiation group (SSC-355, equations 3.29 to 3.34)."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from beachmark.engine.arrays import Floats
from beachmark.engine.errors import ImpossibleFindingError
from beachmark.engine.initiation import explain
from beachmark.engine.initiation.futures import InitiationFutures
from beachmark.engine.initiation.likelihood import LifeLikelihood
from beachmark.engine.initiation.panels import Panels
from beachmark.engine.initiation.parameters import INITIATION_KEYS, Parameters
from beachmark.engine.model import Axis, Batch, Evidence, GroupPosterior, History, Life
from beachmark.engine.results import MemberDetail, Notice
from beachmark.engine.rules import Frame, Rule, fit_rule, log_sum_exp, normal_log_density

if TYPE_CHECKING:
    from beachmark.engine.initiation.group import InitiationGroup

_GRID_COUNTS = (11, 14, 20, 29, 42)
_GROWTH_KEYS = ("initial_size_mm", "growth_rate_per_year")
_GROWTH_COUNTS = (20, 27, 55, 125, 300)  # A measured size puts corners and edges into the likelihood of these.
_MOST_GRID_DIMENSIONS = 3
_MOST_POINTS = (20_000, 50_000, 150_000, 450_000, 1_400_000)  # Method points times common points.
_MOST_KEPT_VALUES = 200_000  # Points times lives whose integrals are kept for forecasts.
_DOUBTFUL_MISFIT = 1e-3  # Tail probabilities of the residuals of one crack's measurements.
_IMPOSSIBLE_MISFIT = 1e-9


def update(
    group: "InitiationGroup", evidence: Evidence, level: int, near: GroupPosterior | None
) -> "InitiationPosterior":
    lives: Counter[Life] = Counter()
    for history, members in evidence.histories.items():
        for life in history.lives:
            lives[life] += members
    for life in lives:
        explain.check_exact_sizes(life, evidence.methods)
    keys = sorted(group.priors(), key=lambda key: key in INITIATION_KEYS)
    order = [list(group.priors()).index(key) for key in keys]
    correlation = group.joint_correlation(evidence.methods.methods[group.method])[np.ix_(order, order)]

    def fit(denser: int) -> InitiationPosterior:
        def make(frame: Frame) -> Rule:
            return _rule(frame, keys, level, denser, len(evidence.methods.log_weights))

        def evaluate(rule: Rule) -> tuple[InitiationPosterior, Floats]:
            posterior = InitiationPosterior(group, evidence, lives, keys, rule, level)
            return posterior, log_sum_exp(posterior.log_weights + evidence.methods.log_weights[:, None], 0)

        start = near.frame if isinstance(near, InitiationPosterior) else None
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


class InitiationPosterior:
    """The likelihood of a group's lives at the points of one rule over `keys`, the initiation ones last."""

    def __init__(
        self,
        group: "InitiationGroup",
        evidence: Evidence,
        lives: Mapping[Life, int],
        keys: Sequence[str],
        rule: Rule,
        level: int,
    ) -> None:
        self.frame = rule.frame
        self._name, self._methods, self._lives = evidence.name, evidence.methods, lives
        priors = group.priors()
        self._axes = {key: rule.axis(keys.index(key), prior) for key, prior in priors.items()}
        on_a = [key for key in keys if rule.grids and key in INITIATION_KEYS]
        count_a = math.prod(len(nodes) for nodes, _ in (rule.grids or [])[len(keys) - len(on_a) :])
        self._shape = (rule.log_volumes.size // count_a, count_a)
        values = {key: np.array([[value]], dtype=float) for key, value in group if isinstance(value, int | float)}
        for key, axis in self._axes.items():
            scores = axis.scores.reshape(self._shape)
            values[key] = axis.prior.value(scores[:1] if key in on_a else scores[:, :1])
        used = {seen.method for life in lives for seen in life.observations if seen.method}
        self._panels = Panels.of(Parameters.of(values), evidence.methods, used, level)
        self._kept: dict[Life, LifeLikelihood] = {}
        self._present = {history.lives[-1] for history in evidence.histories}
        self.log_weights = rule.log_volumes + self._log_prior(group) + self._over_points(self._log_likelihood())

    def failure_probability(self, history: History, ages_years: Floats) -> Floats:
        probabilities = self._likelihood(history.lives[-1]).failure_probability(ages_years)[0]
        methods = len(probabilities)
        return np.broadcast_to(probabilities, (methods, *self._shape, len(ages_years))).reshape(
            methods, -1, len(ages_years)
        )

    def batches(self, members: Mapping[History, int], weights: Floats) -> Sequence[Batch]:
        return []

    def axes(self) -> Mapping[str, Axis]:
        return self._axes

    def member_detail(self, history: History, weights: Floats, *, heat_maps: bool = True) -> MemberDetail | None:
        return None

    def futures(self, history: History) -> InitiationFutures:
        return InitiationFutures(history.lives[-1], self._panels, self._methods, self._shape)

    def notices(self) -> Sequence[Notice]:
        return [
            Notice(
                code="growth_misfit",
                message=f"The measurements of one crack, up to {life.observations[-1].label}, stray from the growth "
                f"law of group {self._name} by more than the sizing error explains. Check them, or widen sizing_sd_mm.",
            )
            for life in self._lives
            if self._misfit(life) < _DOUBTFUL_MISFIT
        ]

    def check_measurements(self) -> None:
        """Refuse measurements of one crack that even the likeliest growth rate misses by far."""
        for life in self._lives:
            if self._misfit(life) < _IMPOSSIBLE_MISFIT:
                raise self._explain(life, lambda part: self._misfit(part) >= _IMPOSSIBLE_MISFIT)

    def _misfit(self, life: Life) -> float:
        if len(_sizes(life)) < 2:
            return 1.0
        likeliest = int(self.log_weights.max(axis=0).argmax()) // self._shape[1]
        return float(np.broadcast_to(self._likelihood(life).misfit()[0], self._shape[:1])[likeliest])

    def _explain(self, life: Life, possible: Callable[[Life], bool]) -> ImpossibleFindingError:
        return explain.impossible(self._name, life, possible, self._panels.parameters, self._methods)

    def _log_prior(self, group: "InitiationGroup") -> Floats:
        """The density of the group's scores given those of its usual method, (M or 1, P)."""
        joint = group.joint_correlation(self._methods.methods[group.method])
        own = len(self._axes)
        scores = np.array([axis.scores for axis in self._axes.values()]).reshape(own, 1, math.prod(self._shape))
        if not joint[:own, own:].any():
            return normal_log_density(scores, joint[:own, :own])
        slopes = np.linalg.solve(joint[own:, own:], joint[own:, :own]).T
        means = slopes @ np.array([axis.scores for axis in self._methods.axes[group.method].values()])
        return normal_log_density(scores - means[..., None], joint[:own, :own] - slopes @ joint[own:, :own])

    def _log_likelihood(self) -> Floats:
        """(B, A, M), or shorter."""
        total = np.zeros((1, 1, 1))
        for lives in self._batches():
            logs = self._likelihood(*lives).log_likelihood()
            counts = np.array([self._lives[life] for life in lives])
            updated = total + (counts[:, None, None, None] * logs).sum(axis=0)
            if np.isneginf(updated).all():
                raise self._impossible(lives, total)
            total = updated
        return total

    def _batches(self) -> Iterator[list[Life]]:
        """Ended lives that differ only in their measured sizes go together."""
        alike = defaultdict(list)
        for life in self._lives:
            if life.observations:
                pattern = [(s.age_years, s.method, s.result, s.size_mm is None) for s in life.observations]
                alike[life if life in self._present else (life.start_years, *pattern)].append(life)
        most = max(1, _MOST_KEPT_VALUES // (math.prod(self._shape) * len(self._methods.log_weights)))
        for lives in alike.values():
            yield from (lives[first : first + most] for first in range(0, len(lives), most))

    def _likelihood(self, life: Life, *others: Life) -> LifeLikelihood:
        if life in self._kept:
            return self._kept[life]
        sizes = np.array([_sizes(each) for each in (life, *others)])
        likelihood = LifeLikelihood(life, sizes, self._panels, self._methods)
        kept_values = len(self._kept) * self._shape[0] * (self._shape[1] + len(self._methods.log_weights))
        if life in self._present:
            if kept_values >= _MOST_KEPT_VALUES:  # The last place goes to whichever life is being asked about.
                self._kept.popitem()
            self._kept[life] = likelihood
        return likelihood

    def _impossible(self, lives: Sequence[Life], total: Floats) -> ImpossibleFindingError:
        def added(life: Life) -> Floats:
            return np.asarray(total + self._likelihood(life).log_likelihood()[0])

        def possible(life: Life) -> bool:
            return not np.isneginf(added(life)).all()

        for life in lives[:-1]:
            if not possible(life):
                break
            total = added(life)
        else:
            life = lives[-1]
        return self._explain(life, possible)

    def _over_points(self, values: Floats) -> Floats:
        """From (B, A, M) to (M, P)."""
        return np.moveaxis(np.broadcast_to(values, (*self._shape, values.shape[2])), 2, 0).reshape(values.shape[2], -1)


def _sizes(life: Life) -> list[float]:
    return [seen.size_mm for seen in life.observations if seen.size_mm is not None]
