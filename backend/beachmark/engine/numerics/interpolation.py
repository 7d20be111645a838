"""Polynomial interpolation through nodes that suit a weighted set of points."""

import numpy as np

from beachmark.engine.numerics.arrays import Floats


def gauss_nodes(points: Floats, weights: Floats, count: int) -> Floats:
    """The nodes of the Gauss rule for points (N,) with weights (N,), by the Lanczos method.

    They are fewer than `count` if the weight lies on fewer points.
    """
    weights = weights / weights.sum()
    mean = float(points @ weights)
    offsets = points - mean
    basis = np.sqrt(weights)[:, None]
    for _ in range(count - 1):
        following = offsets * basis[:, -1]
        for _ in range(2):  # The second pass removes what rounding left of the earlier polynomials.
            following -= basis @ (following @ basis)
        if (length := np.linalg.norm(following)) < 1e-9 * max(abs(mean), 1):
            break
        basis = np.column_stack([basis, following / length])
    return np.asarray(mean + np.linalg.eigvalsh(basis.T * offsets @ basis))


def lagrange_basis(nodes: Floats, points: Floats) -> Floats:
    """ℓⱼ(x) = Π (x − xₖ)/(xⱼ − xₖ) over k ≠ j, for nodes (..., n) and points (...): (..., n)."""
    others = ~np.eye(nodes.shape[-1], dtype=bool)
    spans = np.where(others, nodes[..., :, None] - nodes[..., None, :], 1)
    return np.asarray(np.where(others, (points[..., None] - nodes)[..., None, :] / spans, 1).prod(axis=-1))
