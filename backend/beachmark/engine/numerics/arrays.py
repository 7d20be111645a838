"""The array type that the engine passes around, and what numpy lacks for it."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

_Item = TypeVar("_Item", bound=Hashable)
_Real = TypeVar("_Real", bound=np.floating[Any])


def appended(first: Floats, second: Floats, axis: int) -> Floats:
    """Concatenate along one axis, and broadcast along the others."""
    shape, split = list(map(max, first.shape, second.shape)), first.shape[axis]
    shape[axis] = split + second.shape[axis]
    result = np.empty(shape)
    along = result.swapaxes(0, axis)
    along[:split], along[split:] = first.swapaxes(0, axis), second.swapaxes(0, axis)
    return result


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


def weighted_sum(weights: Floats, values: Floats) -> Floats:
    """Over the axes of the weights, which are the first of the values and may have length 1 there."""
    flat_axes = tuple(axis for axis in range(weights.ndim) if values.shape[axis] == 1)
    return np.tensordot(weights.sum(axis=flat_axes, keepdims=True), values, axes=weights.ndim)
