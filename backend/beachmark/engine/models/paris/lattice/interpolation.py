"""Lagrange's polynomials through the nearest few of some evenly spaced nodes."""

import math
from collections.abc import Iterator

import numpy as np

from beachmark.engine.numerics.arrays import Floats, Indices

_MOST_NEAR = 8


def shares(nodes: Floats, places: Floats) -> Iterator[tuple[Indices, Floats]]:
    """For each near node in turn, its index and its share in the value at each place."""
    count = min(len(nodes), _MOST_NEAR)
    positions = np.interp(places, nodes, np.arange(len(nodes)))
    first = (positions - count / 2 + 1).clip(0, len(nodes) - count).astype(np.intp)
    factors = [positions - first - other for other in range(count)]
    for node in range(count):
        others = [other for other in range(count) if other != node]
        share = math.prod((factors[other] for other in others), start=np.ones(places.shape))
        yield first + node, share / math.prod(node - other for other in others)


def to_nodes(nodes: Floats, places: Floats, weights: Floats) -> Floats:
    """Weights (M, rows, nodes) that sum a smooth function as weights (M, rows, points) at the places would."""
    starts = len(nodes) * np.arange(len(places))[:, None]
    result = np.zeros((len(weights), len(places) * len(nodes)))
    for index, share in shares(nodes, places):
        for total, own in zip(result, weights, strict=True):
            total += np.bincount((starts + index).ravel(), (own * share).ravel(), len(total))
    return result.reshape(len(weights), len(places), len(nodes))


def matrix(nodes: Floats, places: Floats) -> Floats:
    """(*places.shape, nodes). It takes values at the nodes to the places."""
    return to_nodes(nodes, places.reshape(-1, 1), np.ones((1, places.size, 1))).reshape(*places.shape, -1)
