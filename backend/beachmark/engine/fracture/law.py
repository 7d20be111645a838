"""All that the integrator, the planners and the simulator know of crack growth. New physics is another `GrowthLaw`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol, cast

import numpy as np
from numpy.typing import NDArray

from beachmark.engine.inputs.method import Method
from beachmark.engine.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Service:
    """What is certain about one life of a member. Arrays broadcast against the inputs."""

    stress_factor: Floats | float = 1.0
    """The member's stress over that of its group."""
    start_years: Floats | float = 0.0
    """The structure's age when the life began."""
    repaired: NDArray[np.bool_] | bool = False
    """Whether it began with a repair, and not with new material."""


class Crack(Protocol):
    """Crack histories. Times are years from the start of the life, and broadcast against the inputs."""

    @property
    def critical_size_mm(self) -> Floats: ...

    @property
    def life_years(self) -> Floats:
        """The time to failure: 0 if the crack starts critical, and infinite if it never gets there."""

    def size_mm(self, years: Floats | float) -> Floats:
        """0 while there is no crack. It never falls, and stops at the critical size."""

    def years_to(self, sizes_mm: Floats | float) -> Floats:
        """The inverse of `size_mm`: 0 or less if the crack starts larger, and infinite if it never grows so large."""


class Shape(Protocol):
    """The whole length of each crack against its depth, and the inverse."""

    def length_mm(self, depths_mm: Floats) -> Floats: ...

    def depth_mm(self, lengths_mm: Floats) -> Floats: ...


class SurfaceCrack(Crack, Protocol):
    """What a law must give for a group whose cracks change their shape. Its sizes are depths."""

    @property
    def shape(self) -> Shape: ...


@dataclass(frozen=True, eq=False)
class ByLength:
    """The same cracks, with their lengths as their sizes."""

    crack: SurfaceCrack

    @property
    def critical_size_mm(self) -> Floats:
        return self.crack.shape.length_mm(self.crack.critical_size_mm)

    @property
    def life_years(self) -> Floats:
        return self.crack.life_years

    def size_mm(self, years: Floats | float) -> Floats:
        depths = self.crack.size_mm(years)
        return np.where(depths > 0, self.crack.shape.length_mm(np.maximum(depths, 1e-300)), 0.0)

    def years_to(self, sizes_mm: Floats | float) -> Floats:
        return self.crack.years_to(self.crack.shape.depth_mm(np.asarray(sizes_mm)))


def as_measured(crack: Crack, method: Method) -> Crack:
    """The cracks in the dimension in which the model keeps this method's sizes."""
    return ByLength(cast(SurfaceCrack, crack)) if method.measures_own_length else crack


class GrowthLaw(Protocol):
    @property
    def stationary(self) -> bool:
        """Whether it makes no difference at which age of the structure a life starts."""

    def crack(self, values: Mapping[str, Floats], service: Service = ...) -> Crack:
        """The cracks with these values of the inputs, by key. The law knows the values of the certain ones."""
