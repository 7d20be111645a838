"""A semi-elliptical surface crack at a weld toe, which grows in depth and in length."""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from beachmark.engine.inputs.shape import Number, Shape, described
from beachmark.engine.numerics.arrays import Floats

_TOE_DEPTH_MM = 0.15  # The ends of a crack feel the toe as at this depth, and no point feels it more.
_STEEPEST_LENGTHENING = 12.0  # Of ln length against ln depth, where bending all but stops the deepest point.
_TYPICAL_STEPS = 200


class WeldToe(Shape):
    """A surface crack at a weld toe in a wide plate, which grows in depth and length. The model's sizes are depths."""

    case: Literal["weld_toe"] = "weld_toe"
    thickness_mm: Annotated[Number, Field(ge=1, le=1000), described("Plate thickness", "mm")]
    attachment_length_mm: Annotated[
        Number,
        Field(ge=1, le=1e5),
        described("Attachment length", "mm", "From toe to toe, in the direction of stress."),
    ]
    bending_share: Annotated[
        Number, Field(ge=0, le=1), described("Bending share", "", "Of the stress range at the surface.")
    ] = 0
    initial_a_over_c: Annotated[
        Number, Field(ge=0.02, le=1), described("Initial a/c", "", "A new crack's depth over half of its length.")
    ] = 0.62

    @property
    def largest_mm(self) -> float:
        return self.thickness_mm

    def factors(self, depths_mm: Floats, a_over_c: Floats) -> tuple[Floats, Floats]:
        """G in ΔK = G·ΔS·√(πa) at the deepest point and at the ends: (1 − B)·M·Mk,m + B·H·M·Mk,b.

        M and H are Newman and Raju's, and Mk is the two-dimensional solution that is attributed to BS 7910.
        """
        r, x, bending = np.minimum(a_over_c, 1), depths_mm / self.thickness_mm, self.bending_share
        squared, root = x * x, np.sqrt(r)
        of_depth = (0.89 / (0.2 + r) - 0.54) * squared + (0.5 - 1 / (0.65 + r) + 14 * (1 - r) ** 24) * squared**2
        deepest = (1.13 - 0.09 * r + of_depth) / np.sqrt(1 + 1.464 * r**1.65)
        ends = deepest * (1.1 + 0.35 * squared) * root
        toe_depths, at_surface = np.maximum(depths_mm, _TOE_DEPTH_MM), np.array(_TOE_DEPTH_MM)
        of_deepest = (1 - bending) * self._membrane_toe(toe_depths)
        of_ends = (1 - bending) * self._membrane_toe(at_surface)
        if bending:
            falling = 1 - (1.22 + 0.12 * r) * x + (0.55 - 1.05 * r**0.75 + 0.47 * r * root) * squared
            of_deepest = of_deepest + bending * falling * self._bending_toe(toe_depths)
            of_ends = of_ends + bending * (1 - 0.34 * x - 0.11 * r * x) * self._bending_toe(at_surface)
        return deepest * np.maximum(of_deepest, 1e-3), ends * of_ends

    def _membrane_toe(self, depths_mm: Floats) -> Floats:
        ratio, x = self.attachment_length_mm / self.thickness_mm, depths_mm / self.thickness_mm
        if ratio <= 2:
            return _toe(x, 0.05 * ratio**0.55, 0.51 * ratio**0.27, 0.83, -0.15 * ratio**0.46)
        return _toe(x, 0.073, 0.615, 0.83, -0.2)

    def _bending_toe(self, depths_mm: Floats) -> Floats:
        ratio, x = min(self.attachment_length_mm / self.thickness_mm, 1), depths_mm / self.thickness_mm
        return _toe(x, 0.03 * ratio**0.55, 0.45 * ratio**0.21, 0.68, -0.19 * ratio**0.21)

    def path(
        self, log_depths: Floats, log_half_length: Floats, log_speed: Callable[[Floats], Floats]
    ) -> tuple[Floats, Floats]:
        """ln of the half length and of the deepest point's speed at rising ln depths (K, ...), by Heun's method.

        The crack starts with this half length. `log_speed` takes ln(G·√(πa)), which is ΔK under a stress of 1.
        """

        def slope(log_depth: Floats, log_length: Floats) -> tuple[Floats, Floats]:
            ratios = np.exp(log_depth - log_length)
            logs = np.log(self.factors(np.exp(log_depth), ratios)) + (log_depth + math.log(math.pi)) / 2
            deepest, ends = log_speed(logs)
            return np.minimum(ratios * np.exp(np.minimum(ends - deepest, 20)), _STEEPEST_LENGTHENING), deepest

        lengths, speeds = [log_half_length], []
        for depth, following in pairwise(log_depths):
            rise, speed = slope(depth, lengths[-1])
            then = slope(following, lengths[-1] + (following - depth) * rise)[0]
            lengths.append(lengths[-1] + (following - depth) * (rise + then) / 2)
            speeds.append(speed)
        speeds.append(slope(log_depths[-1], lengths[-1])[1])
        return np.array(np.broadcast_arrays(*lengths)), np.array(speeds)


def _toe(x: Floats, switch: float, shallow: float, deep: float, deep_power: float) -> Floats:
    logs = np.log(x)
    logs = np.where(x <= switch, math.log(shallow) - 0.31 * logs, math.log(deep) + deep_power * logs)
    return np.asarray(np.exp(np.maximum(logs, 0)))


@lru_cache(maxsize=1024)
def typical_path(geometry: WeldToe, initial_mm: float, exponent: float) -> tuple[Floats, Floats]:
    """ln of rising depths and of the whole lengths at them, for a crack that starts so deep and grows with this m."""
    start = math.log(min(initial_mm, geometry.thickness_mm / 2))
    depths = np.linspace(start, math.log(geometry.thickness_mm), _TYPICAL_STEPS)
    halves = geometry.path(depths, np.array(start - math.log(geometry.initial_a_over_c)), lambda logs: exponent * logs)
    return depths, halves[0] + math.log(2)
