"""The few directions in score space that an integral needs.

Lognormal factors of the growth rate act only through their product, so many inputs collapse into one coordinate. The
common scores are split into a *shift*, which changes nothing but the rate, and *blocks*. A member's own scores are
split into a *pivot*, along which its life shortens steadily, and the coordinates *across* it. What is left is *idle*:
it changes inputs, but no crack.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from beachmark.engine.inputs.distributions import Lognormal
from beachmark.engine.inputs.nataf import square_root
from beachmark.engine.inputs.paris import ParisGroup
from beachmark.engine.inspection.histories import Life
from beachmark.engine.models.paris.fold import Fold
from beachmark.engine.models.paris.growth import INITIAL_KEY, LINEAR_KEYS, SPECTRUM_KEY, STRESS_KEYS, Crack, Growth
from beachmark.engine.numerics.arrays import Floats

_TINY = 1e-7
_FARTHEST_STRETCH = 5.5
_BROAD_INITIAL_SIZE = 0.15
_RATE_PREFERENCE = 10.0  # A pivot that changes only the rate is so much cheaper that it may be this much weaker.


@dataclass(frozen=True, eq=False)
class OwnLayout:
    """Loadings of a member's own scores in each of its lives."""

    pivot: Floats | None
    """(lives, keys); None if a member has nothing of its own."""
    across: Floats
    idle: Floats
    """(lives, keys, coordinates)."""
    scales_rate: bool
    """Whether the pivot changes nothing but the rate."""
    absorbs_shift: bool
    """Whether the common shift does to every life what some step along the pivot does."""


class Layout:
    """A group's inputs as functions of independent standard normal coordinates."""

    def __init__(self, group: ParisGroup, members: int) -> None:
        self.priors, self.growth, self._law = group.priors(), Growth.of(group), group.score_law()
        self.keys = self._law.keys
        self._linear, self._stress = (self._sigmas(keys) for keys in (LINEAR_KEYS, STRESS_KEYS))
        self._exponents = np.full(3, self.growth.certain.get("paris_m", np.nan))
        if "paris_m" in self.priors:
            self._exponents = self.priors["paris_m"].value(np.array([-6.0, 0, 6]))
        self._rate = self._linear + self._exponents[1] * self._stress
        self._curved = np.eye(len(self.keys))[self._rate == 0]
        rates = [self._linear, self._stress] if "paris_m" in self.priors else [self._rate]
        self._felt = np.vstack([self._curved, *rates])
        steps = np.eye(len(self.keys))
        self._slopes = (self.log_life(-steps) - self.log_life(steps)) / 2
        self._own: dict[tuple[str, ...], OwnLayout] = {}
        self.initial_size_effect = 0.0
        """The standard deviation that the own part of the initial size gives ln life, if it is independent."""
        if INITIAL_KEY in self.keys and np.count_nonzero(self._law.own[initial := self.keys.index(INITIAL_KEY)]) == 1:
            self.initial_size_effect = float(abs(self._slopes[initial]) * np.sqrt(self._law.own[initial, initial]))
        self.tabulates_past_lives = (
            self.initial_size_effect > _BROAD_INITIAL_SIZE
            and not {"paris_m", "critical_size_mm"} & set(self.keys)
            and self.log_life(np.zeros((len(self.keys), 1))).item() > -400
        )
        """Whether the own part of the initial size is integrated out of the lives that have ended."""

        # A lone member shares with nobody, but its common parts still outlast every renewal.
        self._lasting = self._law.common_loadings()[:, : None if members == 1 else 0]
        common = self._law.common * (members > 1)
        self.shift, self.blocks, self.idle = self._split_common(common)
        self.fold = self._fold() if self.shift is not None else None
        if self.fold:
            others = np.arange(len(self.keys)) != self.fold.index
            self.shift, self.blocks, self.idle = self._split_common(common * np.outer(others, others))

    @property
    def common_size(self) -> int:
        """The number of common coordinates: the blocks, and then the shift if there is one."""
        return int(self.blocks.shape[1]) + (self.shift is not None)

    def shifts(self, coordinates: Floats) -> Floats:
        """How many times `shift` these values of the last common coordinate add to the scores."""
        return self.fold.shifts(coordinates) if self.fold else coordinates

    def stretch(self, coordinates: Floats) -> Floats:
        """The slope of `shifts`, relative to that in the body. It levels off where nothing can matter any more."""
        inside = np.append(_FARTHEST_STRETCH * np.tanh(coordinates / (0.8 * _FARTHEST_STRETCH)), 0)
        slopes = self.shifts(inside + 0.25) - self.shifts(inside - 0.25)
        return np.asarray(slopes[:-1] / slopes[-1])

    def common_scores(self, coordinates: Floats) -> Floats:
        """Scores (keys, N) that give the same cracks as the common coordinates (size, N), or as the blocks alone."""
        blocks = self.blocks.shape[1]
        scores = self.blocks @ coordinates[:blocks]
        if self.shift is None or len(coordinates) == blocks:
            return scores
        return scores + self.shift[:, None] * self.shifts(coordinates[blocks])

    def values(self, scores: Floats) -> dict[str, Floats]:
        """The inputs that have these scores, (keys, ...)."""
        return {key: self.priors[key].value(score) for key, score in zip(self.keys, scores, strict=True)}

    def crack(self, scores: Floats, stress_factor: float = 1.0) -> Crack:
        return self.growth.crack(self.values(scores), stress_factor)

    def median_crack(self, stress_factor: float = 1.0) -> Crack:
        """With every input at its median."""
        return self.crack(np.zeros((len(self.keys), 1)), stress_factor)

    def log_life(self, scores: Floats) -> Floats:
        """ln of the life in years, kept finite."""
        return np.broadcast_to(np.log(np.maximum(self.crack(scores).life_years, 1e-200)), scores.shape[1:])

    def rate_slope(self, direction: Floats, exponent_scores: Floats | None) -> Floats:
        """The rise of ln rate for one step in a direction that changes nothing else, at these scores of m."""
        exponent = self._exponents[1] if exponent_scores is None else self.priors["paris_m"].value(exponent_scores)
        return np.asarray(self._linear @ direction + exponent * (self._stress @ direction))

    def own(self, renewals: tuple[str, ...]) -> OwnLayout:
        """`renewals` says how each life after the first began."""
        if renewals not in self._own:
            self._own[renewals] = self._split_own(renewals)
        return self._own[renewals]

    def own_rate_sds(self) -> tuple[float, float] | None:
        """Of the own part of ln rate: what outlasts a replacement, and what does not.

        None unless that part is normal, and the initial size is a member's only other input and tied to no common one.
        """
        others = np.array([key != INITIAL_KEY for key in self.keys])
        if (self._rate == 0)[others & (np.diag(self._law.own) > 0)].any() or self._law.common[others][:, ~others].any():
            return None
        before, after = self._rate @ self._law.own_loadings(["replaced"])
        kept, redrawn = float(before @ after), float(before @ (before - after))
        return math.sqrt(kept * (kept > 1e-12)), math.sqrt(redrawn * (redrawn > 1e-12))

    def _sigmas(self, keys: Sequence[str]) -> Floats:
        distributions = [prior.distribution if key in keys else None for key, prior in self.priors.items()]
        return np.array([d.log_moments[1] if isinstance(d, Lognormal) else 0.0 for d in distributions])

    def _split_common(self, covariance: Floats) -> tuple[Floats | None, Floats, Floats]:
        loadings = square_root(covariance)
        shift = self._rate_direction(loadings[None])
        blocks, idle = self._remaining(loadings[None], shift)
        return None if shift is None else loadings @ shift / np.linalg.norm(shift), blocks[0], idle[0]

    def _fold(self) -> Fold | None:
        """Fold the strongest input that is wholly shared, independent and only scales the rate into the shift."""
        if self.shift is None or "paris_m" in self.priors:
            return None
        spread = float(self._rate @ self.shift)
        strengths = {
            index: abs(self._slopes[index])
            for index, key in enumerate(self.keys)
            if key in (*LINEAR_KEYS, *STRESS_KEYS, SPECTRUM_KEY)
            and self._rate[index] == 0
            and self._law.common[index, index] > 1 - 1e-12
            and np.count_nonzero(self._law.common[index]) == 1
            and abs(self._slopes[index]) < 4 * spread
        }
        if not strengths:
            return None
        index = max(strengths, key=strengths.__getitem__)
        along = np.eye(len(self.keys))[index, :, None]
        median = self.crack(along * 0).log_rate
        return Fold(index, lambda scores: (self.crack(along * scores).log_rate - median) / spread)

    def _split_own(self, renewals: tuple[str, ...]) -> OwnLayout:
        own = self._law.own_loadings(renewals)
        if self.tabulates_past_lives:
            own[:-1, self.keys.index(INITIAL_KEY)] = 0
        loadings = np.concatenate([np.broadcast_to(self._lasting, (len(own), *self._lasting.shape)), own], axis=2)
        pivot, scales_rate = self._pivot(loadings)
        across, idle = self._remaining(loadings, pivot)
        if pivot is None:
            return OwnLayout(None, across, idle, scales_rate=True, absorbs_shift=False)
        pivot = loadings @ pivot / np.linalg.norm(pivot)
        absorbs = scales_rate and self.shift is not None
        if absorbs and "paris_m" in self.priors:
            alike = np.column_stack([pivot @ self._stress, loadings[:, self.keys.index("paris_m")]])
            absorbs = bool(np.ptp(alike, axis=0).max() < _TINY)
        return OwnLayout(pivot, across, idle, scales_rate, absorbs)

    def _pivot(self, loadings: Floats) -> tuple[Floats | None, bool]:
        """The direction that shortens every life most while it changes only the rate, or only one input."""
        if np.abs(self._felt @ loadings).max(initial=0) < _TINY:
            return None, False
        rate = self._rate_direction(loadings)
        strengths: dict[float, tuple[Floats, bool]] = {}
        for row, unit in zip(np.eye(len(self._felt)), self._curved, strict=False):
            key = self.keys[unit.argmax()]
            lives = loadings[-1:] if self.tabulates_past_lives and key == INITIAL_KEY else loadings
            if (step := _shortest(self._felt @ lives, row)) is not None:
                slope = float(unit @ self._slopes)
                # A larger m slows a tiny crack down, so m is the last choice.
                strength = abs(slope) * (0.2 if key == "paris_m" else 1)
                strengths[strength / float(np.linalg.norm(step))] = (step if slope >= 0 else -step), False
        if rate is not None:
            direction = loadings @ rate
            if (direction @ self._linear + np.outer(self._exponents, direction @ self._stress) > 0).all():
                strengths[_RATE_PREFERENCE / float(np.linalg.norm(rate))] = rate, True
        if strengths:
            return strengths[max(strengths)]
        return np.asarray(np.where(self._slopes == 0, _TINY, self._slopes) @ loadings.sum(axis=0)), False

    def _rate_direction(self, loadings: Floats) -> Floats | None:
        """The shortest step that adds 1 to ln rate in every life, and changes nothing else."""
        rows = np.vstack([self._curved, self._rate])
        return _shortest(rows @ loadings, np.eye(len(rows))[-1])

    def _remaining(self, loadings: Floats, taken: Floats | None) -> tuple[Floats, Floats]:
        """The loadings at right angles to `taken` that cracks feel, and those that they do not."""
        free = np.eye(loadings.shape[2]) if taken is None else np.linalg.svd(taken[None])[2][1:].T
        _, sizes, directions = np.linalg.svd(np.vstack(list(self._felt @ loadings @ free)))
        rank = np.count_nonzero(sizes > _TINY)
        rotated = loadings @ free @ directions.T
        return rotated[..., :rank], rotated[..., rank:]


def renewals_of(lives: Sequence[Life]) -> tuple[str, ...]:
    return tuple(life.began for life in lives[1:])


def _shortest(effects: Floats, wanted: Floats) -> Floats | None:
    """The shortest step that has the `wanted` effects (rows,) in every life of `effects` (lives, rows, n), if any."""
    matrix, target = np.vstack(list(effects)), np.tile(wanted, len(effects))
    step = np.linalg.lstsq(matrix, target, rcond=1e-9)[0]
    return np.asarray(step) if np.abs(matrix @ step - target).max() < _TINY and step @ step < _TINY**-2 else None
