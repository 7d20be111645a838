"""The uncertain quantities of a shape, each as a function of a standard normal score, and their correlations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field
from scipy import special

from beachmark.engine.inputs.distributions import Distribution, Range
from beachmark.engine.inputs.shape import Name, Number, Shape, suggestion
from beachmark.engine.numerics.arrays import Floats, Indices
from beachmark.engine.numerics.rules import Rule

Correlation = tuple[Name, Name, Annotated[Number, Field(gt=-1, lt=1)]]


@dataclass(frozen=True)
class Prior:
    """An uncertain quantity's distribution, cut off at the values that the quantity can take."""

    distribution: Distribution
    title: str = ""
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf

    @cached_property
    def _cut_tails(self) -> tuple[float, float]:
        low, high = self.distribution.score(np.array([self.low, self.high]))
        return float(special.ndtr(low)), float(special.ndtr(-high))

    @property
    def mass_cut_off(self) -> float:
        """The probability that the distribution gives to impossible values."""
        return sum(self._cut_tails)

    def value(self, scores: Floats) -> Floats:
        """The quantile at probability Φ(score)."""
        if self.mass_cut_off > 1e-300:
            (below, above), kept = self._cut_tails, 1 - self.mass_cut_off
            tail = kept * special.ndtr(-np.abs(scores))
            scores = np.where(scores < 0, special.ndtri(below + tail), -special.ndtri(above + tail))
        return np.clip(self.distribution.value(scores), self.low + 1e-300, self.high)

    def score(self, values: Floats) -> Floats:
        """The inverse of `value`; infinite outside the prior's range."""
        scores = self.distribution.score(np.clip(values, self.low, self.high))
        if self.mass_cut_off <= 1e-300:
            return scores
        (below, above), kept = self._cut_tails, 1 - self.mass_cut_off
        lower = np.clip((special.ndtr(scores) - below) / kept, 0, 1)
        upper = np.clip((special.ndtr(-scores) - above) / kept, 0, 1)
        return np.where(lower < upper, special.ndtri(lower), -special.ndtri(upper))


@dataclass(frozen=True, eq=False)
class Axis:
    """An uncertain parameter at the points of an integration rule, as normal scores of its prior."""

    prior: Prior
    scores: Floats
    grid: Floats | None = None
    """The rising values that `scores` takes, if the rule is a grid."""
    widths: Floats | None = None
    """The integration weight of each grid value, in scores, unless they are evenly spaced."""
    drawn: tuple[Indices, Floats] | None = None
    """If the scores are a sample: the common point that each was drawn at, and the probability to draw it there."""

    @classmethod
    def on(cls, rule: Rule, index: int, prior: Prior) -> Self:
        """The parameter whose score is that coordinate of the rule."""
        return cls(prior, rule.scores[index], *(rule.grids[index] if index < len(rule.grids) else ()))


def priors_of(shape: Shape) -> dict[str, Prior]:
    """The shape's uncertain quantities by key, in the order of its definition."""
    priors = {}
    for key, field in type(shape).model_fields.items():
        quantity = getattr(shape, key)
        if isinstance(quantity, Distribution):
            checks = [getattr(mark, "func", None) for mark in field.metadata]
            allowed = next((check for check in checks if isinstance(check, Range)), Range(-math.inf))
            priors[key] = Prior(quantity, *shape.label(key), allowed.low, allowed.high)
    return priors


def correlation_matrix(keys: Sequence[str], correlations: Sequence[Correlation]) -> Floats:
    """The correlation matrix of the normal scores of `keys`. Raises `ValueError` if there is no such matrix."""
    matrix = np.eye(len(keys))
    seen = set()
    for first, second, value in correlations:
        for key in (first, second):
            if key not in keys:
                raise ValueError(f"correlations: '{key}' is not an uncertain quantity here. {suggestion(key, keys)}")
        if first == second or frozenset((first, second)) in seen:
            raise ValueError(f"correlations: give the pair '{first}', '{second}' once, with two different quantities")
        seen.add(frozenset((first, second)))
        i, j = keys.index(first), keys.index(second)
        matrix[i, j] = matrix[j, i] = value
    if correlations and np.linalg.eigvalsh(matrix)[0] < 1e-9:
        pairs = "; ".join(f"{first} and {second} {value:g}" for first, second, value in correlations)
        raise ValueError(
            f"correlations: these cannot all hold at once, as their matrix is not positive definite ({pairs}). "
            "Weaken one, or add the correlation that the others imply."
        )
    return matrix
