"""Small pictures of the distributions in a form."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError
from scipy import special

from beachmark.engine.inputs.distributions import AnyDistribution, Distribution
from beachmark.engine.inputs.priors import Prior, priors_of
from beachmark.engine.inputs.shape import Shape
from beachmark.web.common.forms.controls import join

_DISTRIBUTION: TypeAdapter[Distribution] = TypeAdapter(AnyDistribution)


@dataclass(frozen=True)
class Preview:
    outline: str
    """The density as the points of an SVG polygon, in a box of 100 by 30."""
    p05: float
    median: float
    p95: float
    mass_cut_off: float


def quantiles(prior: Prior) -> tuple[float, ...]:
    """The 5 % point, the median and the 95 % point."""
    return tuple(prior.value(special.ndtri(np.array([0.05, 0.5, 0.95]))).tolist())


def _preview(prior: Prior) -> Preview | None:
    with np.errstate(all="ignore"):
        scores = np.linspace(-2.8, 2.8, 81)
        values = prior.value(scores)
        density = np.exp(-(scores**2) / 2) / np.gradient(values, scores, edge_order=2)
        x = 4 + 92 * (values - values[0]) / (values[-1] - values[0])
        y = 30 - 28 * np.clip(density / density.max(), 0, 1)
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        return None
    points = [(x[0], 30), *zip(x, y, strict=True), (x[-1], 30)]
    p05, median, p95 = quantiles(prior)
    return Preview(" ".join(f"{a:.1f},{b:.1f}" for a, b in points), p05, median, p95, prior.mass_cut_off)


def _priors_in_draft(given: Any, path: str) -> Iterator[tuple[str, Prior]]:
    if isinstance(given, dict) and "dist" in given:
        try:
            yield path, Prior(_DISTRIBUTION.validate_python(given))
        except ValidationError:
            return
    elif isinstance(given, dict):
        for key, value in given.items():
            yield from _priors_in_draft(value, join(path, key))


def _priors_in_shape(shape: Shape, path: str) -> Iterator[tuple[str, Prior]]:
    yield from ((join(path, key), prior) for key, prior in priors_of(shape).items())
    for key, value in shape:
        if isinstance(value, Shape):
            yield from _priors_in_shape(value, join(path, key))


def previews_of(given: Shape | dict[str, Any]) -> dict[str, Preview]:
    """By dotted key. A draft that is not yet valid as a whole shows its distributions without their cut-offs."""
    priors = _priors_in_shape(given, "") if isinstance(given, Shape) else _priors_in_draft(given, "")
    return {path: preview for path, prior in priors if (preview := _preview(prior))}
