"""A crack's growth, step by step in ln size."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from beachmark.engine.inputs.geometry import Geometry
from beachmark.engine.inputs.weld_toe import WeldToe
from beachmark.engine.numerics.arrays import Floats

LogSpeed = Callable[[Floats], Floats]
"""ln of the growth in mm in a unit of time, given ln(G·√(πa))."""


def closer_at_the_ends(steps: int) -> Floats:
    """From 0 to 1. A crack's shape changes fastest at first, and its geometry factor at last."""
    even = np.linspace(0, 1, steps + 1)
    return np.asarray(even**1.6 / (even**1.6 + (1 - even) ** 1.2))


def grow(
    log_sizes: Floats, geometry: Geometry | WeldToe | None, log_speed: LogSpeed, length_mm: Floats | None = None
) -> tuple[Floats, Floats, Floats]:
    """Through rising ln sizes (K, ...): ln dt/d(ln a) at each, the time of each step, and ln of a weld toe's length.

    Within a step, dt/d(ln a) is taken as a power of the size. The first length is that of a new crack, unless given.
    """
    log_lengths = np.zeros(0)
    if isinstance(geometry, WeldToe):
        first = log_sizes[0] - math.log(geometry.initial_a_over_c) if length_mm is None else np.log(length_mm / 2)
        halves, speeds = geometry.path(log_sizes, first, log_speed)
        log_lengths = halves + math.log(2)
    else:
        factors = np.log(geometry.factor(np.exp(log_sizes))) if geometry else 0
        speeds = np.array([log_speed(each) for each in factors + (log_sizes + math.log(math.pi)) / 2])
    logs = log_sizes - speeds
    return logs, np.exp(logs[:-1]) * special.exprel(np.diff(logs, axis=0)) * np.diff(log_sizes, axis=0), log_lengths
