"""Many POD curves at once are far quicker to look up than to compute."""

import math
from collections.abc import Callable

import numpy as np

from beachmark.engine.numerics.arrays import Floats

_LOW, _HIGH = math.log(1e-3), math.log(1e4)  # In ln mm.
_ROWS = 1500


def tabulated(of_sizes: Callable[[Floats], Floats], level: int) -> Callable[[Floats], Floats]:
    """A function of sizes in mm that adds a last axis, with the sizes rounded. In an integral that averages out."""
    last = _ROWS * (2 + level)
    table = of_sizes(np.exp(np.linspace(_LOW, _HIGH, last + 1)))

    def look_up(sizes_mm: Floats) -> Floats:
        rows = (np.log(sizes_mm) - _LOW) * (last / (_HIGH - _LOW)) + 0.5
        return np.asarray(table.take(rows.astype(np.intp), axis=0, mode="clip"))

    return look_up
