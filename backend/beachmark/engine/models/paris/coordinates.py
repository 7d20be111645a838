"""A group's inputs as functions of as few independent standard normal coordinates as its cracks need.

The scores of a member's inputs are A·x + L·w, with x common to the group and w its own (the Nataf transform). They have
one more row, for ln of a factor on the stress. Where `Probes` finds it exact:

- Directions in which no crack changes are *idle*, and are left out. So lognormal factors become one coordinate.
- The common parts that act as a factor on the stress become one coordinate, whatever their distributions.
- A common coordinate that does what a shift of w does is *inner*: one sample of w serves all its values by reweighting.
  The others are *outer*: each of their values needs a sample of its own.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from beachmark.engine.fracture.law import Crack, GrowthLaw, Service
from beachmark.engine.inputs.distributions import Lognormal
from beachmark.engine.inputs.nataf import square_root
from beachmark.engine.inputs.paris import COMMON_FACTOR, ParisGroup
from beachmark.engine.inputs.priors import Prior
from beachmark.engine.inspection.histories import History, Life
from beachmark.engine.models.paris.likelihood import service_of
from beachmark.engine.models.paris.probes import Probes, row_space
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.convolution import SCORES, Sum
from beachmark.engine.numerics.proposals import Moments, basis_along

_INITIAL = "initial_size_mm"
_LEAST_OWN_VARIANCE = 0.4  # With less, the common part moves the initial size too far for one sample.
_TABLE_STEPS, _TABLE_REACH = 256, 16 * 256  # In a standard deviation, and to either side.
_WIDEST_REWEIGHTING = (14.0, 3.0)
"""The volume that w fills over all common points, over that at one: without outer coordinates, and with them.

Its inverse is the share of a sample that counts at a point, and a sample for each block has few lines to spare.
"""


@dataclass(frozen=True, eq=False)
class OwnLoadings:
    """For one sequence of renewals."""

    lives: Floats
    """L, (lives, scores, n)."""
    present: Floats
    """(scores, n + idle): the present life's L, followed by that of the idle coordinates."""
    lasting: Floats
    """The part of `present` that is common. Only a lone member has any."""
    shift: Floats
    """(n, scores). It turns a change of the scores in every life into that of w."""


class Coordinates:
    def __init__(self, group: ParisGroup, law: GrowthLaw, stress_factors: Sequence[float]) -> None:
        """`stress_factors` has one for each member."""
        self.law, self.priors, self._score_law = law, group.all_priors(), group.score_law()
        self.members = len(stress_factors)
        self.log_stresses = float(np.log(min(stress_factors))), float(np.log(max(stress_factors)))
        probes, common = Probes(law, self.priors, self.log_stresses), np.pad(self._score_law.common, (0, 1))
        self.felt, self._values = probes.felt, {key: _quick(prior) for key, prior in self.priors.items()}
        cause = np.eye(len(common))[:, [key == COMMON_FACTOR for key in (*self.priors, "")]]
        common = common - cause @ cause.T
        # A lone member shares with nobody, but its common parts still outlast every renewal.
        self._lasting, common = square_root(common * (len(stress_factors) == 1)), common * (len(stress_factors) > 1)
        self._own: dict[tuple[str, ...], OwnLoadings] = {}
        own = self.own(())
        self._stress = _CommonStress(probes, common)
        common = common * np.outer(~self._stress.inputs, ~self._stress.inputs)
        common[-1, -1] = self._stress.inputs.any()
        steps = [probes.equivalent(index, own.lives[0]) for index in range(len(common))]
        lengths = np.array([np.inf if step is None else np.linalg.norm(step) for step in steps])
        self.stress_shift = lengths[-1]
        """How far w moves to stand for a rise of 1 in ln stress; infinite if it cannot."""
        loadings, scales = square_root(common), np.append(np.ones(len(self.priors)), self._stress.sd)[:, None]
        linear = scales * np.hstack([loadings, cause])
        sds = np.linalg.norm(linear, axis=1)
        self._inner = _inner(np.where(sds > 1e-9, lengths, 0) * sds, own.shift, linear)[:, None]
        outer, rest = row_space(self._effects(~self._inner * loadings))
        inner, idle = row_space(self._effects(self._inner * loadings) @ rest)
        cause_is_outer = bool((~self._inner * cause).any())
        self.outer_size = outer.shape[1] + cause_is_outer
        self.cause_index = (0 if cause_is_outer else self.outer_size) if cause.size else None
        """The coordinate that is the score of the group's common cause. It is the first of its kind."""
        others, place = loadings @ np.hstack([outer, rest @ inner]), self.cause_index or 0
        self._common, self._idle = np.hstack([others[:, :place], cause, others[:, place:]]), loadings @ rest @ idle
        self.idle_size = self._idle.shape[1] + self._stress.idle_size
        linear = scales * self._common
        self.spread = float(np.linalg.norm(own.shift @ (self._inner * linear)[:, self.outer_size :]))
        """How far the inner coordinates move w, in its standard deviations."""
        self.skewed = bool(self._inner[-1, 0] and self._stress.skewed)
        """Whether they move it by something that is not normal."""
        self.danger: Floats = -probes.tail_slopes(np.pad(self._score_law.common + self._score_law.own, (0, 1))) @ linear
        """The direction of x, outer coordinates first, in which lives shorten."""
        self.life_slopes: Floats = probes.life_slopes @ own.lives[0]
        """Of ln life against w, on average."""
        self.fresh = self._fresh()
        """The direction of w that a repair draws again, if that is all it changes and that is the member's own."""
        self.fresh_slope = 0.0 if self.fresh is None else self._slope_along(self.fresh)
        """Of ln life along it, where that is least."""
        self.fresh_is_shared = self.fresh is not None and self.priors[_INITIAL].distribution.shared > 0

    def _slope_along(self, direction: Floats) -> float:
        scores = np.outer(self.own(()).lives[0] @ direction, np.arange(-1.0, 5))
        lives = self.crack(scores, Service(np.exp(self.log_stresses[1]), repaired=True)).life_years
        lives = lives[(lives > 0) & (lives < np.inf)]
        return max(float(-np.diff(np.log(lives)).max()), 0.0) if len(lives) > 3 else 0.0

    def spreads_of(self, fit: Moments) -> tuple[Floats, Floats]:
        """How far inner coordinates with these moments move w along their principal axes, and those axes as columns."""
        moved = self.inner_scores(fit.mean[:, None] + fit.root) - self.inner_scores(fit.mean[:, None] - fit.root)
        moves = self.own(()).shift @ moved / 2
        variances, turn = np.linalg.eigh(moves.T @ moves)
        return np.sqrt(variances.clip(0)), fit.root @ turn

    def _fresh(self) -> Floats | None:
        if _INITIAL not in self.priors or self.outer_size:
            return None
        loadings, row = self.own(()).lives[0], list(self.priors).index(_INITIAL)
        variance = self._score_law.own[row, row]
        if variance < _LEAST_OWN_VARIANCE or not np.allclose(
            loadings @ loadings[row], variance * np.eye(len(loadings))[row]
        ):
            return None
        return np.asarray(loadings[row] / np.sqrt(variance))

    def _effects(self, loadings: Floats) -> Floats:
        """The stress's row stands apart, as it is no straight function of x."""
        return np.vstack([self.felt[:, :-1] @ loadings[:-1], loadings[-1]])

    def own(self, lives: Sequence[Life]) -> OwnLoadings:
        renewals = tuple(life.began for life in lives[1:])
        if renewals not in self._own:
            own = self._score_law.own_loadings(renewals)
            lasting = np.pad(self._lasting, ((0, 0), (0, own.shape[2])))
            loadings = lasting + np.pad(own, ((0, 0), (0, 1), (self._lasting.shape[1], 0)))
            felt, idle = row_space(np.vstack(list(self.felt @ loadings)))
            effects, turn = np.vstack(list(self.felt @ loadings @ felt)), np.hstack([felt, idle])
            shift = np.linalg.pinv(effects) @ np.tile(self.felt, (len(own), 1))
            self._own[renewals] = OwnLoadings(loadings @ felt, loadings[-1] @ turn, lasting @ turn, shift)
        return self._own[renewals]

    def outer_scores(self, outer: Floats) -> Floats:
        """What the outer coordinates (outer, N) add to the scores, beyond `inner_scores`."""
        return self._with_stress(self._common[:, : self.outer_size] @ outer) * ~self._inner

    def inner_scores(self, points: Floats) -> Floats:
        """The part of the scores at common points (coordinates, P) for which a shift of w stands."""
        return self._with_stress(self._common @ points) * self._inner

    def _with_stress(self, scores: Floats) -> Floats:
        scores[-1] = self._stress.log_factor(scores[-1])
        return scores

    def common_scores(self, points: Floats, normals: Floats) -> Floats:
        """The common part of each input's score, (inputs, N). Normal numbers (idle, N or 1) settle the rest."""
        of_idle, of_stress = np.split(normals, [self._idle.shape[1]])
        scores = self._common @ points + self._idle @ of_idle
        return np.asarray(scores + self._stress.scores(scores[-1], of_stress))[:-1]

    def crack(self, scores: Floats, service: Service) -> Crack:
        values = {key: value(row) for (key, value), row in zip(self._values.items(), scores, strict=False)}
        return self.law.crack(values, replace(service, stress_factor=service.stress_factor * np.exp(scores[-1])))

    def median_crack(self, history: History) -> Crack:
        return self.crack(np.zeros((len(self.priors) + 1, 1)), service_of(history))


def _quick(prior: Prior) -> Callable[[Floats], Floats]:
    """`prior.value` to about six digits, by straight lines in its logarithm, which takes a fraction of the time."""
    logs = np.log(prior.value(np.arange(-_TABLE_REACH, _TABLE_REACH + 1) / _TABLE_STEPS).clip(1e-300, 1e300))
    rises = np.diff(logs, append=logs[-1])
    if isinstance(prior.distribution, Lognormal) and not prior.mass_cut_off:
        return lambda scores: np.exp(logs[_TABLE_REACH] + rises[_TABLE_REACH] * _TABLE_STEPS * scores)

    def value(scores: Floats) -> Floats:
        places = np.minimum(np.maximum(scores * _TABLE_STEPS + _TABLE_REACH, 0), 2 * _TABLE_REACH)
        rows = places.astype(np.intp)
        return np.asarray(np.exp(logs.take(rows) + (places - rows) * rises.take(rows)))

    return value


def _inner(spreads: Floats, shift: Floats, loadings: Floats) -> NDArray[np.bool_]:
    """Which scores to reweight for, given how far each one's common part moves w. Those that move it least go first."""
    inner = np.zeros(len(spreads), dtype=bool)
    volumes = np.empty(len(spreads))
    for index in np.argsort(spreads):
        inner[index] = True
        moves = shift[:, inner] @ loadings[inner]
        volumes[index] = (
            np.sqrt(np.linalg.det(np.eye(len(moves)) + moves @ moves.T)) if spreads[index] < np.inf else np.inf
        )
    return inner if volumes.max() < _WIDEST_REWEIGHTING[0] else volumes < _WIDEST_REWEIGHTING[1]


class _CommonStress:
    """The common parts, of covariance `common`, that act as a factor on the stress and are correlated with nothing."""

    def __init__(self, probes: Probes, common: Floats) -> None:
        self._sds, stress = np.sqrt(np.diag(common)), np.eye(len(common))[:, -1:]
        self._slopes, curves = np.zeros(len(common)), {}
        for index in np.flatnonzero((np.abs(common) > 1e-12).sum(axis=1) == 1).tolist():
            if (step := probes.equivalent(index, stress)) is not None:
                self._slopes[index] = step[0] * self._sds[index]
            elif self._sds[index] > 1 - 1e-12 and (curve := probes.as_stress(index)) is not None:
                curves[index] = curve
        self.inputs = (np.abs(self._slopes) > 1e-9) | np.isin(np.arange(len(common)), list(curves))
        self._signs = {index: 1 if curve[-1] > curve[0] else -1 for index, curve in curves.items()}
        terms = [np.maximum.accumulate(curve[:: self._signs[index]]) for index, curve in curves.items()]
        # The straight ones add up to one more term, which is normal.
        self._straight = np.flatnonzero(np.abs(self._slopes) > 1e-9)
        terms += [np.linalg.norm(self._slopes) * SCORES] if self._straight.size or not terms else []
        self._sum, self.idle_size = Sum(terms), max(int(self.inputs.sum()) - 1, 0)
        self.skewed = bool(curves)
        self.sd = float(np.ptp(self.log_factor(np.array([-2.0, 2]))) / 4)

    def log_factor(self, scores: Floats) -> Floats:
        return self._sum.value(scores) if self._signs else np.linalg.norm(self._slopes) * scores

    def scores(self, of_sum: Floats, normals: Floats) -> Floats:
        """The common parts of the inputs' scores, drawn given the score of their sum."""
        scores, others = np.zeros((len(self._sds), len(of_sum))), max(len(self._straight) - 1, 0)
        terms = self._sum.term_scores(of_sum, normals[others:])
        for (index, sign), term in zip(self._signs.items(), terms, strict=False):
            scores[index] = sign * term
        if self._straight.size:
            turn = self._sds[self._straight, None] * basis_along(self._slopes[self._straight])
            scores[self._straight] = turn[:, :1] * terms[-1] + turn[:, 1:] @ normals[:others]
        return scores
