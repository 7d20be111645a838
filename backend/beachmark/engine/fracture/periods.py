"""Cracks under a load that changes with the age of the structure."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from sys import getsizeof

import numpy as np

from beachmark.engine.fracture.law import Shape
from beachmark.engine.fracture.steady import NORMAL_LOAD, SteadyCrack
from beachmark.engine.inputs.loads import Load
from beachmark.engine.numerics.arrays import Floats


class PeriodicCrack:
    """A steady crack for each period, which takes over where that of the period before left off."""

    def __init__(self, steady: Callable[[Load], SteadyCrack], loads: Sequence[Load], start_years: Floats) -> None:
        """`steady` gives the new cracks under a load. They start at these ages of the structure."""
        loads, earliest = [NORMAL_LOAD, *loads], np.min(start_years, initial=np.inf)
        loads = loads[max(sum(load.from_years <= earliest for load in loads) - 1, 0) :]
        self._starts = [np.maximum(load.from_years - start_years, 0) for load in loads]
        self._parts = [steady(loads[0])]
        for (start, end), load in zip(pairwise(self._starts), loads[1:], strict=True):
            self._parts.append(self._parts[-1].continued(end - start, load))
        self.critical_size_mm = self._parts[0].critical_size_mm

    def __sizeof__(self) -> int:
        return sum(map(getsizeof, self._parts))

    @cached_property
    def life_years(self) -> Floats:
        return self._first_within([part.life_years for part in self._parts])

    @property
    def shape(self) -> Shape:
        return self

    def size_mm(self, years: Floats | float) -> Floats:
        sizes = self._parts[0].size_mm(years)
        for start, part in zip(self._starts[1:], self._parts[1:], strict=True):
            if (later := years > start).any():
                sizes = np.where(later, part.size_mm(np.maximum(years - start, 0)), sizes)
        return sizes

    def years_to(self, sizes_mm: Floats | float) -> Floats:
        return self._first_within([part.years_to(sizes_mm) for part in self._parts])

    def length_mm(self, depths_mm: Floats) -> Floats:
        lengths = self._parts[0].shape.length_mm(depths_mm)
        for part, depth in self._later_shapes:
            lengths = np.where(depths_mm > depth, part.length_mm(depths_mm), lengths)
        return lengths

    def depth_mm(self, lengths_mm: Floats) -> Floats:
        depths = self._parts[0].shape.depth_mm(lengths_mm)
        for part, depth in self._later_shapes:
            depths = np.where(depths > depth, part.depth_mm(lengths_mm), depths)
        return depths

    @cached_property
    def _later_shapes(self) -> list[tuple[Shape, Floats]]:
        """Those that differ from the first, each with the depth from which it holds."""
        return [(part.shape, part.size_mm(0.0)) for part in self._parts if part.shape is not self._parts[0].shape]

    def _first_within(self, years: Sequence[Floats]) -> Floats:
        """Of times from the start of each period, the first that ends within its period."""
        result = self._starts[-1] + years[-1]
        for own, (start, end) in reversed(list(zip(years, pairwise(self._starts), strict=False))):
            result = np.where(start + own <= end, start + own, result)
        return result
