"""Failure by a crack that has not started yet (SSC-355, the integral of equation 3.24)."""

import numpy as np

from beachmark.engine.models.initiation.parameters import Parameters, initiation_nodes
from beachmark.engine.numerics.arrays import Floats, appended

_E_FOLDS_OF_HAZARD = np.array([0, 1.3, 2.6, 4.5, 8, 14])
_E_FOLDS_OF_INITIATION = np.array([0.01, 0.07, 0.4, 1.5, 4, 10])
_MOST_KEPT_VALUES = 500_000


class NewCracks:
    """It does not depend on earlier findings, so all members that were last seen at one age share the result."""

    def __init__(self, parameters: Parameters, order: int) -> None:
        # Nor does it depend on the growth of the crack, so points along B that differ only in that are computed once.
        used = (parameters.shape[:, 0], parameters.scale_years[:, 0], parameters.hazard, parameters.hazard_growth)
        points = np.transpose(np.broadcast_arrays(*used))
        _, distinct, self._places = np.unique(points, axis=0, return_index=True, return_inverse=True)
        self._parameters, self._order = parameters.take(distinct), order
        self._kept: dict[tuple[float, bytes], Floats] = {}

    def failure_probability(self, since: float, ages: Floats) -> Floats:
        """P(a crack starts after `since` and fails the member by each age | none before), (B, A, ages)."""
        key = (since, ages.tobytes())
        if key not in self._kept:
            result = _integrate(self._parameters, since, ages, self._order)[self._places]
            if result.size * len(self._kept) > _MOST_KEPT_VALUES:
                self._kept.clear()
            self._kept[key] = result
        return self._kept[key]


def _integrate(parameters: Parameters, since: float, ages: Floats, order: int) -> Floats:
    ages = ages[:, None, None, None]
    longest = parameters.longest_crack_years()[:, None, None]
    steps = np.minimum(_E_FOLDS_OF_HAZARD / parameters.hazard_growth[:, None, None], longest * np.linspace(0, 0.9, 6))
    by_hazard = np.maximum(ages - longest, since) + steps
    hazard_so_far = parameters.initiation_hazard(np.full((1, 1, 1, 1), since))
    log_ratio = np.log(hazard_so_far + _E_FOLDS_OF_INITIATION) / parameters.shape[..., None]
    by_initiation = parameters.scale_years[..., None] * np.exp(np.minimum(log_ratio, 50))
    edges = appended(appended(by_hazard, by_initiation, axis=3), appended(ages * 0 + since, ages, axis=3), axis=3)
    edges = np.sort(np.clip(edges, since, ages))
    needed = (np.diff(edges) > 0).any(axis=(0, 1, 2))
    edges = edges[..., np.append(True, needed) if needed.any() else slice(2)]
    times, logs = initiation_nodes(parameters, edges, order, since)
    failing: Floats = np.exp(logs) * -np.expm1(-parameters.crack_hazard(ages - times))
    return np.asarray(np.moveaxis(failing, 0, 2).sum(axis=3))
