"""Gauss-Legendre rules."""

from functools import cache

import numpy as np

from beachmark.engine.numerics.arrays import Floats


@cache
def unit_rule(order: int) -> tuple[Floats, Floats]:
    """The nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2
