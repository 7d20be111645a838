"""Whether one method can see what others cannot."""

from collections.abc import Iterable, Mapping

import numpy as np

from beachmark.engine.inputs.method import Method
from beachmark.engine.numerics.arrays import Floats

_SIZES_MM = np.geomspace(0.01, 1000, 101)
_NOTICEABLE = 0.01


def sees_more(methods: Mapping[str, Method], name: str, than: Iterable[str]) -> bool:
    """Whether its POD is noticeably above that of all the others at some size. Uncertain curves count at their medians.

    `methods` must be in one crack dimension, as `Structure.methods_for` gives them.
    """
    best = np.max([np.zeros_like(_SIZES_MM), *(_median_pod(methods[other]) for other in than)], axis=0)
    return bool((_median_pod(methods[name]) > best + _NOTICEABLE).any())


def _median_pod(method: Method) -> Floats:
    values = {key: prior.value(np.zeros(1)) for key, prior in method.priors().items()}
    return method.pod.probability(_SIZES_MM, values)
