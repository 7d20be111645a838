"""Quasi-random lines for a member that has too many coordinates for a grid.

They are drawn from a chain of normal distributions, which follows the member's posterior from its long lives to those
so short that they have a probability of 1e-7. So each tail gets as many lines as the body, wherever it bends to.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import special

from beachmark.engine.models.paris.spread import Normal, eased_weights, log_normal
from beachmark.engine.models.paris.survey import Surveyor
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.rules import log_sum_exp, standard_cloud

_PROBITS = (1.3, 0.2, -0.8, -1.8, -2.8, -3.9, -5.0)  # Of the life, at the middle of each link but the broad first.
_PROBIT_SD = 0.75
_WIDENING = 1.25
_SURVEY_LINES = (2048, 1024, 2048)


class Cloud:
    """`broad` is a normal distribution that is well wider than the posterior of the surveyor's points."""

    def __init__(self, surveyor: Surveyor, broad: Normal) -> None:
        self._surveyor, self._broad = surveyor, (broad.mean, broad.root)

    def lines(self, common: Floats, level: int, most: int) -> tuple[Floats, Floats]:
        """The coordinates (own, blocks, N) of the lines at common coordinates (size, blocks), and their ln volumes."""
        return _draw(self._links, common[: self._surveyor.sizes[0]], 2 ** int(math.log2(most)), level)

    @cached_property
    def _links(self) -> list[tuple[Floats, Floats]]:
        """The mean of each, and a root of its covariance in which the common coordinates depend on no others."""
        links = [self._broad]
        for count in _SURVEY_LINES:
            points, log_volumes = (array[..., 0, :] for array in _draw(links, np.zeros((0, 1)), count, 0))
            line, lives, logs = self._surveyor.lives(points)
            order = np.argsort(lives)
            line, shares = line[order], special.softmax(logs + (log_volumes + log_normal(points))[line])[order]
            probits = special.ndtri((np.cumsum(shares) - shares / 2).clip(1e-12, 1 - 1e-6))
            links = [self._broad]
            for middle in _PROBITS:
                near = shares * np.exp((probits**2 - ((probits - middle) / _PROBIT_SD) ** 2) / 2)
                masses = np.bincount(line, near, count).astype(float) + 1e-300
                links.append(self._link(points, masses, np.bincount(line, near * probits, count) / masses))
        return links

    def _link(self, points: Floats, masses: Floats, probits: Floats) -> tuple[Floats, Floats]:
        common = self._surveyor.sizes[0]
        weights, _ = eased_weights(np.log(masses), 6 * len(points))
        mean = points @ weights
        offsets = points - mean[:, None]
        broad = self._broad[1]
        root = _WIDENING * np.linalg.cholesky((offsets * weights) @ offsets.T + 1e-4 * broad @ broad.T)
        # The first Sobol coordinate is the most even, so it is turned to where the life changes.
        slopes = np.linalg.solve(root, offsets @ (weights * probits))[common:]
        root[common:, common:] = root[common:, common:] @ np.linalg.qr(slopes[:, None], mode="complete")[0]
        return mean, root


def _draw(links: Sequence[tuple[Floats, Floats]], given: Floats, count: int, level: int) -> tuple[Floats, Floats]:
    """`count` points for each column of the first coordinates, equally many from each link."""
    known, blocks = given.shape
    size, each = len(links[0][0]) - known, count // len(links)
    total = count * 2 ** math.ceil(math.log2(blocks))
    standard = standard_cloud(size, total, level).reshape(size, len(links), -1, each)
    roots = [root[known:, known:] for _, root in links]
    centres = [
        mean[known:, None] + root[known:, :known] @ np.linalg.solve(root[:known, :known], given - mean[:known, None])
        for mean, root in links
    ]
    points = np.concatenate(
        [centres[i][..., None] + np.tensordot(root, standard[:, i, :blocks], 1) for i, root in enumerate(roots)], axis=2
    )
    log_densities = [
        log_normal(np.tensordot(np.linalg.inv(root), points - centre[..., None], 1)) - np.linalg.slogdet(root)[1]
        for centre, root in zip(centres, roots, strict=True)
    ]
    return points, -math.log(each) - log_sum_exp(np.array(log_densities), 0)
