"""What comes before a crack's growth through the wall, and what comes after."""

from dataclasses import dataclass
from functools import cached_property
from sys import getsizeof

import numpy as np

from beachmark.engine.fracture.law import Crack, Shape, SurfaceCrack
from beachmark.engine.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class InitiatedCrack:
    """There is no crack for so many years, and then one of the initial size."""

    crack: SurfaceCrack
    initiation_years: Floats

    def __sizeof__(self) -> int:
        return getsizeof(self.crack)

    @property
    def critical_size_mm(self) -> Floats:
        return self.crack.critical_size_mm

    @property
    def life_years(self) -> Floats:
        return self.initiation_years + self.crack.life_years

    @property
    def shape(self) -> Shape:
        return self.crack.shape

    def size_mm(self, years: Floats | float) -> Floats:
        since = years - self.initiation_years
        return np.where(since >= 0, self.crack.size_mm(np.maximum(since, 0)), 0.0)

    def years_to(self, sizes_mm: Floats | float) -> Floats:
        return self.initiation_years + np.maximum(self.crack.years_to(sizes_mm), 0)


@dataclass(frozen=True, eq=False)
class ThroughCrack:
    """A surface crack that breaks through the wall, and then grows as a `through` crack, sized by its half length.

    Its own size goes on beyond the wall's thickness, in proportion to its length.
    """

    surface: SurfaceCrack
    through: Crack
    breakthrough_length_mm: Floats

    def __sizeof__(self) -> int:
        return getsizeof(self.surface) + getsizeof(self.through)

    @cached_property
    def _per_half_length(self) -> Floats:
        return 2 * self.surface.critical_size_mm / self.breakthrough_length_mm

    @property
    def critical_size_mm(self) -> Floats:
        return np.maximum(self.through.critical_size_mm * self._per_half_length, self.surface.critical_size_mm)

    @property
    def life_years(self) -> Floats:
        return self.surface.life_years + self.through.life_years

    @property
    def shape(self) -> Shape:
        return self

    def size_mm(self, years: Floats | float) -> Floats:
        since = years - self.surface.life_years
        beyond = np.maximum(
            self.through.size_mm(np.maximum(since, 0)) * self._per_half_length, self.surface.critical_size_mm
        )
        return np.where(since >= 0, beyond, self.surface.size_mm(years))

    def years_to(self, sizes_mm: Floats | float) -> Floats:
        wall = self.surface.critical_size_mm
        halves = np.minimum(np.maximum(sizes_mm, wall) / self._per_half_length, self.through.critical_size_mm)
        beyond = self.surface.life_years + np.maximum(self.through.years_to(halves), 0)
        return np.where(sizes_mm > wall, beyond, self.surface.years_to(np.minimum(sizes_mm, wall)))

    def length_mm(self, depths_mm: Floats) -> Floats:
        wall = self.surface.critical_size_mm
        return self.surface.shape.length_mm(np.minimum(depths_mm, wall)) * np.maximum(depths_mm / wall, 1)

    def depth_mm(self, lengths_mm: Floats) -> Floats:
        length = self.breakthrough_length_mm
        return self.surface.shape.depth_mm(np.minimum(lengths_mm, length)) * np.maximum(lengths_mm / length, 1)
