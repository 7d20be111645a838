"""The curves that a method's uncertain POD parameters allow."""

from collections.abc import Iterable

import numpy as np

from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.priors import correlation_matrix
from beachmark.engine.numerics.arrays import Floats

_DRAWS = 1000


def drawn_curves(method: Method, sizes_mm: Floats) -> Floats:
    """A row for each draw, the same ones at every call, or a single row if the curve is known."""
    priors = method.priors()
    correlation = np.linalg.cholesky(correlation_matrix(list(priors), method.correlations))
    scores = correlation @ np.random.default_rng(0).standard_normal((len(priors), _DRAWS))
    values = {key: prior.value(row)[:, None] for (key, prior), row in zip(priors.items(), scores, strict=True)}
    return np.atleast_2d(method.pod.probability(sizes_mm, values))


def sizes_reaching(method: Method, shares: Iterable[float]) -> list[float]:
    """The sizes in mm at which the mean curve first reaches these shares of its highest value, to within 5 %."""
    sizes = np.geomspace(1e-3, 1e4, 351)
    mean = drawn_curves(method, sizes).mean(axis=0)
    return [float(sizes[np.argmax(mean >= share * mean.max())]) for share in shares]
