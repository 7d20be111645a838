"""Many POD curves at once: the best one, the edge of a confidence region, or draws from a posterior."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.links import LINKS, LinkName, Scale, scaled, unscaled
from beachmark.engine.pod.results import Band, BestCurve, SizeAt

POD_LEVELS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)


@dataclass(frozen=True)
class Curves:
    """POD = ceiling·F(intercept + slope·x). The arrays have one entry for each curve, or one for all."""

    link: LinkName
    scale: Scale
    intercept: Floats
    slope: Floats
    ceiling: Floats = field(default_factory=lambda: np.ones(1))
    threshold: Floats = field(default_factory=lambda: np.zeros(1))

    @classmethod
    def joined(cls, parts: Sequence["Curves"]) -> "Curves":
        arrays = [np.broadcast_arrays(part.intercept, part.slope, part.ceiling, part.threshold) for part in parts]
        return cls(parts[0].link, parts[0].scale, *np.concatenate(arrays, axis=1))

    def probability(self, sizes: Floats) -> Floats:
        """The POD, (sizes, curves). The sizes are in the unit of the data."""
        x = np.maximum(scaled(sizes[:, None] - self.threshold, self.scale), -1e30)
        return self.ceiling * np.exp(LINKS[self.link].hit.log(self.intercept + self.slope * x))

    def size_at(self, pod: float) -> Floats:
        """The size from which each curve is above `pod`; infinite if there is none."""
        reaches = (pod < self.ceiling) & (self.slope > 0)
        eta = LINKS[self.link].inverse(np.where(reaches, pod / self.ceiling, 0.5))
        x = (eta - self.intercept) / np.where(reaches, self.slope, 1)
        return np.where(reaches, unscaled(x, self.scale) + self.threshold, np.inf)

    def largest_size_at(self, pod: float) -> float | None:
        return reportable(float(self.size_at(pod).max()))

    def described(self) -> BestCurve:
        """The only curve."""
        return BestCurve(
            link=self.link,
            size_scale=self.scale,
            mu=-self.intercept.item() / self.slope.item(),
            sigma=1 / self.slope.item(),
            ceiling=self.ceiling.item(),
            threshold=self.threshold.item(),
        )


def reportable(size: float) -> float | None:
    """The size, if a crack could have it."""
    return size if 0 < size < 1e15 else None


def ellipse(centre: Floats, covariance: Floats, radius: float) -> Floats:
    """Points at `radius` standard deviations from `centre`, (2, points). A variance may be zero."""
    variances, axes = np.linalg.eigh(covariance)
    angles = np.linspace(0, 2 * np.pi, 1440, endpoint=False)
    circle = np.array([np.cos(angles), np.sin(angles)])
    points: Floats = centre[:, None] + radius * (axes * np.sqrt(np.maximum(variances, 0))) @ circle
    return points


def plot_sizes(tested: Floats, sizes_at: Sequence[SizeAt], scale: Scale) -> Floats:
    """Sizes over the tested range and a little more, closer together where the curve rises."""
    low, high = float(tested.min()), float(tested.max())
    marks = [size for row in sizes_at for size in (row.size, row.bound) if size and low / 2 <= size <= 3 * high]
    start, end = min([low, *marks]) / 1.2, max([high, *marks]) * 1.1
    whole = np.geomspace(start, end, 70) if scale == "log" else np.linspace(0, end, 70)
    rise = np.linspace(min(marks), max(marks), 50) if marks else whole
    return np.unique(np.concatenate([whole, rise, marks]))


def envelope(best: Curves, edge: Curves, sizes: Floats) -> Band:
    """The band that the curves on the edge of a confidence region sweep out."""
    pods = edge.probability(sizes)
    return Band(
        sizes=sizes.tolist(),
        pod=best.probability(sizes)[:, 0].tolist(),
        lower=pods.min(axis=1).tolist(),
        upper=pods.max(axis=1).tolist(),
    )
