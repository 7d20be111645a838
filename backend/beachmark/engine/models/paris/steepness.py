"""How steeply a member's life changes along each coordinate, which decides how finely each is integrated."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from beachmark.engine.models.paris.layout import Layout, OwnLayout
from beachmark.engine.models.paris.spread import rough_cloud
from beachmark.engine.numerics.arrays import Floats

_PROBES = 32
_WIDENING = 1.4
_STEP = 0.2
_NARROWEST = 1e-4


@dataclass(frozen=True, eq=False)
class Steepness:
    """Matrices E[∇·∇ᵀ] of ln life over the prior, each relative to the spread that smooths it."""

    common: Floats
    """Over the common coordinates, relative to all that is a member's own."""
    across: Floats
    """Over the coordinates across the lines, relative to the pivot."""
    own_sd: float
    pivot_sd: float
    """Of ln life, from all that is a member's own, and from the pivot alone."""

    @classmethod
    def of(cls, layout: Layout, own: OwnLayout) -> Self:
        common_size = layout.common_size
        size = common_size + own.across.shape[2] + 1
        pivot = np.zeros(own.across.shape[:2]) if own.pivot is None else own.pivot
        loadings = np.concatenate([own.across, pivot[..., None]], axis=2)
        steps = np.hstack([np.zeros((size, 1)), _STEP * np.eye(size)])
        points = (_WIDENING * rough_cloud(size, _PROBES)[:, None] + steps[..., None]).reshape(size, -1)
        scores = layout.common_scores(points[:common_size]) + loadings @ points[common_size:]
        lives = np.array([layout.log_life(life) for life in scores]).reshape(len(scores), size + 1, _PROBES)
        gradients = (lives[:, 1:] - lives[:, :1]) / _STEP
        # A crack that starts near the critical size has a life that falls off a cliff.
        lengths = np.linalg.norm(gradients, axis=1, keepdims=True)
        typical = max(float(np.median(lengths)), 1e-12)
        gradients *= np.minimum(1, 4 * typical / np.maximum(lengths, 1e-300))

        def relative(part: Floats, widths: Floats) -> Floats:
            scaled = part / np.maximum(widths, max(0.5 * np.median(widths), _NARROWEST * typical))[:, None]
            return np.asarray((scaled @ scaled.transpose(0, 2, 1)).sum(axis=0) / _PROBES)

        own_sds = np.linalg.norm(gradients[:, common_size:], axis=1)
        return cls(
            relative(gradients[:, :common_size], own_sds),
            relative(gradients[:, common_size:-1], np.abs(gradients[:, -1])),
            float(np.median(own_sds[-1])),
            max(float(np.median(np.abs(gradients[-1, -1]))), 1e-12),
        )
