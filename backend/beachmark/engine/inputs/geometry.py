"""Geometry factors that depend on the crack size."""

from abc import abstractmethod
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from beachmark.engine.inputs.shape import Number, Shape, described
from beachmark.engine.inputs.weld_toe import WeldToe
from beachmark.engine.numerics.arrays import Floats

_Positive = Annotated[Number, Field(gt=0)]


class Geometry(Shape):
    """G(a) in ΔK = G(a)·ΔS·√(πa)."""

    @abstractmethod
    def factor(self, sizes_mm: Floats) -> Floats:
        """G at each size. It is level below the first of `knots_mm` and above the last."""

    @abstractmethod
    def knots_mm(self) -> Floats:
        """Rising sizes between which G is smooth and changes little."""

    @property
    def largest_mm(self) -> float:
        """The size at which the crack has cut through the section."""
        return np.inf


class _Plate(Geometry):
    """A crack in a plate, whose G grows without bound as the ligament vanishes."""

    def knots_mm(self) -> Floats:
        depths: Floats = np.concatenate([[1e-4], np.linspace(0.01, 0.9, 90), 1 - np.geomspace(0.09, 1e-3, 30)])
        return self.largest_mm * depths

    def _depth(self, sizes_mm: Floats) -> Floats:
        return np.clip(sizes_mm / self.largest_mm, 1e-4, 1 - 1e-3)


class CentreCrack(_Plate):
    """A through crack of half length a in the middle of a plate under tension: √sec(πa/2b), after Feddersen."""

    case: Literal["centre_crack"] = "centre_crack"
    half_width_mm: Annotated[_Positive, described("Half width", "mm", "Crack sizes are half lengths too.")]

    @property
    def largest_mm(self) -> float:
        return self.half_width_mm

    def factor(self, sizes_mm: Floats) -> Floats:
        return 1 / np.sqrt(np.cos(np.pi / 2 * self._depth(sizes_mm)))


class EdgeCrack(_Plate):
    """A crack of depth a from one edge of a plate under tension, by Tada's formula for any depth."""

    case: Literal["edge_crack"] = "edge_crack"
    width_mm: Annotated[_Positive, described("Width", "mm", "Of the section, in the direction of growth.")]

    @property
    def largest_mm(self) -> float:
        return self.width_mm

    def factor(self, sizes_mm: Floats) -> Floats:
        depth = self._depth(sizes_mm)
        angle = np.pi / 2 * depth
        correction: Floats = (0.752 + 2.02 * depth + 0.37 * (1 - np.sin(angle)) ** 3) / np.cos(angle)
        return np.sqrt(np.tan(angle) / angle) * correction


class GeometryTable(Geometry):
    """Straight lines between points, and level beyond the first and the last."""

    case: Literal["table"] = "table"
    sizes_mm: Annotated[
        tuple[Annotated[Number, Field(ge=0, le=1e6)], ...],
        Field(min_length=2, max_length=200),
        described("Sizes", "mm"),
    ]
    factors: Annotated[tuple[Annotated[Number, Field(ge=1e-3, le=1e3)], ...], described("Factor at each size")]

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if len(self.sizes_mm) != len(self.factors):
            raise ValueError(f"{len(self.sizes_mm)} sizes_mm need as many factors, not {len(self.factors)}")
        if any(later <= earlier for earlier, later in pairwise(self.sizes_mm)):
            raise ValueError("sizes_mm must rise from each to the next")
        return self

    def factor(self, sizes_mm: Floats) -> Floats:
        return np.interp(sizes_mm, self.sizes_mm, self.factors)

    def knots_mm(self) -> Floats:
        sizes = np.maximum(self.sizes_mm, self.sizes_mm[1] * 1e-5 if self.sizes_mm[0] == 0 else 0)
        steps = np.ceil(np.abs(np.diff(np.log(self.factors))) / 0.02).astype(int) + 2
        return np.unique(
            np.concatenate([np.linspace(*ends, n) for ends, n in zip(pairwise(sizes), steps, strict=True)])
        )


AnyGeometry = Annotated[CentreCrack | EdgeCrack | GeometryTable | WeldToe, Field(discriminator="case")]
