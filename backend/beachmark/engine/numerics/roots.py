"""Many roots at once."""

from collections.abc import Callable

import numpy as np

from beachmark.engine.numerics.arrays import Floats, Indices

_MOST_STEPS = 40


def falling_roots(
    function: Callable[[Floats, Indices], Floats],
    guesses: Floats,
    slope: Floats | float,
    *,
    bound: float,
    tolerance: float,
    brackets: tuple[Floats | float, Floats | float] = (-np.inf, np.inf),
) -> Floats:
    """Where each of N falling functions crosses 0 between ±`bound`, or else the end that is nearest to it.

    `function(x, rows)` gives those rows at x, and may be infinite. `slope` is a guess of its size. Secant steps that
    would leave the bracket give way to bisection, and a root has settled when its step is below `tolerance`.
    """
    rows: Indices = np.arange(len(guesses))
    roots = guesses.clip(-bound, bound)
    here, low, high = roots.copy(), *brackets
    values, slopes = function(here, rows), -np.asarray(slope)
    for _ in range(_MOST_STEPS):
        low, high = np.where(values >= 0, here, low), np.where(values <= 0, here, high)
        with np.errstate(all="ignore"):
            secant, middle, sound = here - values / slopes, (low + high) / 2, np.isfinite(slopes * values)
        fallback = np.where(np.isfinite(middle), middle, here + np.sign(values) * bound / 4)
        following = np.where((secant >= low) & (secant <= high) & sound & np.isfinite(secant), secant, fallback).clip(
            -bound, bound
        )
        roots[rows] = following
        moving = np.flatnonzero(np.abs(following - here) > tolerance)
        if not moving.size:
            break
        before, earlier, here, low, high = (each[moving] for each in (here, values, following, low, high))
        rows = rows[moving]
        values = function(here, rows)
        with np.errstate(invalid="ignore"):
            slopes = (values - earlier) / (here - before)
    return roots
