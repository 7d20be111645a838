"""The Paris law and the priors of a group whose cracks differ only in their rate and their initial size."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from beachmark.engine.inputs.distributions import Uniform
from beachmark.engine.inputs.priors import Prior
from beachmark.engine.models.paris.common import CommonRule
from beachmark.engine.models.paris.growth import INITIAL_KEY, Crack
from beachmark.engine.models.paris.layout import Layout
from beachmark.engine.models.paris.likelihood import Instruments
from beachmark.engine.numerics.arrays import Floats

STEPS = (1.12, 0.96, 0.8, 0.66, 0.54)
"""Of the lattice at each level, in the widths of what it must resolve."""

_NARROWEST = 0.06  # Of a feature that all histories have, in ln rate.
_TAIL_NARROWING = 0.6  # The far tail of the initial size is this much steeper than its body.
_POD_STEP = 0.02
_LEAST_SCORE = -5.5
_LAST_STRETCH = 9.0
_TABLE_STEP, _TABLE_MARGIN = 0.004, 12.0


@dataclass(frozen=True, eq=False)
class Law:
    """The *reserve* of a crack is ln of the years that it has left at a rate of 1. It depends on its size alone."""

    layout: Layout
    kept_sd: float
    redrawn_sd: float
    """Of a member's own part of ln rate: what outlasts a replacement, and what does not."""
    width: float
    """The least distance in ln rate over which a prior or a POD curve changes much."""

    @classmethod
    def of(cls, layout: Layout, instruments: Instruments, methods: set[str]) -> Self | None:
        """None unless the initial size and the own part of ln rate, and those methods' POD curves, are all smooth."""
        sds = layout.own_rate_sds()
        if sds is None or not layout.tabulates_past_lives:
            return None
        if isinstance(layout.priors[INITIAL_KEY].distribution, Uniform):
            return None
        law = cls(layout, *sds, width=0)
        sizes = law.size_mm(np.arange(*law.reserves, _POD_STEP))
        rises = [np.abs(np.diff(np.exp(instruments.log_detection((m,), False, sizes)), axis=0)).max() for m in methods]
        of_pod = _POD_STEP / math.sqrt(2 * math.pi) / max([*rises, 1e-9])
        width = min(law.rate_sd, _TAIL_NARROWING * layout.initial_size_effect, of_pod)
        return cls(layout, *sds, width) if width >= _NARROWEST else None

    @property
    def rate_sd(self) -> float:
        return math.hypot(self.kept_sd, self.redrawn_sd)

    @property
    def initial(self) -> Prior:
        return self.layout.priors[INITIAL_KEY]

    @property
    def initial_sd(self) -> float:
        """Of the own part of the initial size's score."""
        return math.sqrt(1 - self.initial.distribution.shared)

    @cached_property
    def critical_mm(self) -> float:
        return float(self.layout.growth.crack_at_rate(np.ones(1), np.zeros(1)).critical_size_mm)

    @cached_property
    def reserves(self) -> tuple[float, float]:
        """From that of a crack that has all but failed, to that of the least initial size."""
        half, most = self.reserve(np.append(self.critical_mm / 2, self.initial.value(np.array([_LEAST_SCORE]))))
        return half - _LAST_STRETCH, max(most, half + 1)

    def reserve(self, sizes_mm: Floats) -> Floats:
        years = self.layout.growth.crack_at_rate(np.maximum(sizes_mm, 1e-30), np.zeros(1)).life_years
        return np.log(np.maximum(years, 1e-300))

    def size_mm(self, reserves: Floats) -> Floats:
        return self._critical_crack.size_mm(-np.exp(reserves))

    def initial_scores(self, reserves: Floats) -> tuple[Floats, Floats]:
        """Of cracks that start with these reserves, and how fast they fall as the reserve grows."""
        first, scores = self._score_table
        positions = ((reserves - first) / _TABLE_STEP).clip(1, len(scores) - 2)
        nearest = np.rint(positions).astype(np.intp)
        before, middle, after, offsets = scores[nearest - 1], scores[nearest], scores[nearest + 1], positions - nearest
        rise, bend = (after - before) / 2, after + before - 2 * middle
        return middle + offsets * (rise + offsets * bend / 2), (rise + offsets * bend).clip(max=0) / -_TABLE_STEP

    @cached_property
    def _score_table(self) -> tuple[float, Floats]:
        reserves = np.arange(self.reserves[0] - _TABLE_MARGIN, self.reserves[1] + _TABLE_MARGIN, _TABLE_STEP)
        return reserves[0], self.initial.score(self.size_mm(reserves)).clip(-38, 38)

    def log_speeds(self, stress_factors: Floats) -> Floats:
        """What they add to ln rate."""
        return self.layout.growth.certain["paris_m"] * np.log(stress_factors)

    def common_parts(self, rule: CommonRule) -> tuple[Floats, Floats]:
        """Of the initial size's score, (B,), and of ln rate, (B, Q). Where the first is the same in all, B is 1."""
        scores = self.layout.common_scores(rule.points)
        log_rates = np.broadcast_to(self.layout.crack(scores).log_rate, scores.shape[1:])
        shape = rule.log_weights.shape if self.initial.distribution.shared else (1, -1)
        return scores[self.layout.keys.index(INITIAL_KEY)].reshape(shape)[:, 0], log_rates.reshape(shape)

    @cached_property
    def _critical_crack(self) -> Crack:
        return self.layout.growth.crack_at_rate(np.array(self.critical_mm), np.zeros(()))
