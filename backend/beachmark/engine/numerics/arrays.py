"""The array type that the engine passes around, and what numpy lacks for it."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

_Item = TypeVar("_Item", bound=Hashable)
_Real = TypeVar("_Real", bound=np.floating[Any])


def concatenated(parts: Sequence[Floats]) -> Floats:
    """Along the last axis, and broadcast along the others."""
    leading = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
    return np.concatenate([np.broadcast_to(part, (*leading, part.shape[-1])) for part in parts], axis=-1)


def triple_products(*factors: Floats) -> Floats:
    """Σₙ x[..., i, n]·y[..., j, n]·z[..., k, n] as (..., i, j, k). The leading axes broadcast.

    One matrix product does it, after the two factors whose outer product is smallest have been joined.
    """
    pairs = [[factor for j, factor in enumerate(factors) if j != i] for i in range(3)]
    sizes = [math.prod(map(max, x.shape[:-2], y.shape[:-2])) * x.shape[-2] * y.shape[-2] for x, y in pairs]
    apart = sizes.index(min(sizes))
    x, y = pairs[apart]
    joined = np.multiply(x[..., :, None, :], y[..., None, :, :], order="C")
    sums = joined.reshape(*joined.shape[:-3], -1, joined.shape[-1]) @ factors[apart].swapaxes(-1, -2)
    return np.moveaxis(sums.reshape(*sums.shape[:-2], *joined.shape[-3:-1], -1), -1, apart - 3)


def runs(count: int, length: int) -> Iterator[slice]:
    """Slices of that length, or of 1 at least, over so many places."""
    length = max(length, 1)
    return (slice(first, first + length) for first in range(0, count, length))


def tally(rows: Sequence[Iterable[_Item]]) -> tuple[list[_Item], Floats]:
    """The distinct items, and how often each row has each: (rows, items)."""
    columns: dict[_Item, int] = {}
    places = [(row, columns.setdefault(item, len(columns))) for row, items in enumerate(rows) for item in items]
    counts = np.zeros((len(rows), len(columns)))
    np.add.at(counts, tuple(np.array(places, dtype=np.intp).reshape(-1, 2).T), 1)
    return list(columns), counts


def floored_exp(logs: NDArray[_Real], floor: float) -> NDArray[_Real]:
    """In place, and of no less than the floor, because numbers near underflow are slow."""
    np.exp(np.maximum(logs, floor, out=logs), out=logs)
    return logs


def log_complement(probabilities: Floats) -> Floats:
    """ln(1 − p), and finite at p = 1. Where p is small, a series gives it to a part in 10⁹ at a quarter of the cost."""
    logs = probabilities * (-1 / 3)
    for coefficient in (1 / 2, 1):
        logs -= coefficient
        logs *= probabilities
    if (large := probabilities > 1e-3).any():
        logs[large] = np.log1p(-np.minimum(probabilities[large], 1 - 1e-16))
    return logs


def weighted_sum(weights: Floats, values: Floats) -> Floats:
    """Over the axes of the weights, which are the first of the values and may have length 1 there."""
    flat_axes = tuple(axis for axis in range(weights.ndim) if values.shape[axis] == 1)
    return np.tensordot(weights.sum(axis=flat_axes, keepdims=True), values, axes=weights.ndim)


def bounded_exp(logs: Floats) -> Floats:
    """Between about 1e-130 and 1e130, so that a product or a quotient of two stays finite."""
    return np.exp(np.minimum(np.maximum(logs, -300), 300))


def last_at_most(rising: Callable[[Indices], Floats], targets: Floats, count: int) -> Indices:
    """For each target, the last of `count` places at which its own `rising` values are at most that, or else 0."""
    places = np.zeros(np.broadcast_shapes(np.shape(targets), np.shape(rising(np.zeros((), dtype=np.intp)))), np.intp)
    while count > 1:
        half = count // 2
        places += half * (rising(places + half) <= targets)
        count -= half
    return places


def ranges(firsts: Indices, counts: Indices) -> tuple[Indices, Indices]:
    """The ranges of `counts` integers from `firsts` on, end to end, and before them the place of each one's range."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + (firsts - np.cumsum(counts) + counts)[owners]
