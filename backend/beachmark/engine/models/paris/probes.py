"""What a growth law does not tell apart, found by trying it on cracks all over the priors.

Each symmetry saves the integrator a coordinate or a sample. None is assumed, so a law that has none is only slower.
"""

from collections.abc import Mapping

import numpy as np

from beachmark.engine.fracture.law import GrowthLaw, Service
from beachmark.engine.inputs.priors import Prior
from beachmark.engine.numerics.arrays import Floats, Indices
from beachmark.engine.numerics.convolution import SCORES
from beachmark.engine.numerics.roots import falling_roots

_PROBES = 64
_TAIL_INDEX, _DESIGN_POINT_ROUNDS = 4.0, 3
_EXACT = 1e-6  # A slope of the law below this share of the largest is rounding.


class Probes:
    """Scores here have a row for each input, and a last row for ln of a factor on the stress."""

    def __init__(self, law: GrowthLaw, priors: Mapping[str, Prior], log_stresses: tuple[float, float]) -> None:
        self._law, self._priors, rng = law, priors, np.random.default_rng(0)
        stresses = rng.uniform(*log_stresses, _PROBES) + rng.normal(0, 0.3, _PROBES)
        self._scores = np.vstack([rng.normal(0, 1.5, (len(priors), _PROBES)), stresses])
        self._starts = rng.exponential(10, _PROBES) * (np.arange(_PROBES) % 2)
        self._sizes_mm = np.median(law.crack(self._values(self._scores)).critical_size_mm) * np.array([0.03, 0.3])
        steps = 1e-5 * np.eye(len(self._scores))[..., None]
        with np.errstate(invalid="ignore"):
            rises = self._times(self._scores[:, None] + steps) - self._times(self._scores[:, None] - steps)
        slopes = np.hstack(list(rises)).T / 2e-5
        slopes[~np.isfinite(slopes).all(axis=1)] = 0
        self._failing = np.flatnonzero(slopes[:_PROBES].any(axis=1))
        self.life_slopes: Floats = slopes[self._failing].sum(axis=0) / max(len(self._failing), 1)
        """Of ln life, on average."""
        self._enough = len(self._failing) > len(self._scores)
        self.felt = row_space(slopes)[0].T if self._enough else np.eye(len(self._scores))
        """Orthonormal rows. A change of the scores at right angles to them changes no crack."""

    def tail_slopes(self, correlation: Floats) -> Floats:
        """Of ln life at the design point of a rare failure, found as in the first-order reliability method."""
        slopes, steps = self.life_slopes, 0.1 * np.eye(len(self._scores))
        for _ in range(_DESIGN_POINT_ROUNDS):
            point = -_TAIL_INDEX * correlation @ slopes / np.sqrt(slopes @ correlation @ slopes + 1e-300)
            point[-1] = self._scores[-1].mean()
            logs = self._times(point[:, None] + np.hstack([steps, -steps]), slice(1))[0]
            if not np.isfinite(logs).all():
                break
            slopes = (slopes + np.subtract(*logs.reshape(2, -1)) / 0.2) / 2
        return slopes

    def equivalent(self, index: int, loadings: Floats) -> Floats | None:
        """The step along the columns of `loadings` that does to every crack what a rise of 1 in this score does."""
        columns, wanted = self.felt @ loadings, self.felt[:, index]
        step = np.asarray(np.linalg.lstsq(columns, wanted, rcond=_EXACT)[0], dtype=float)
        return step if np.linalg.norm(columns @ step - wanted) <= _EXACT * np.linalg.norm(wanted) else None

    def as_stress(self, index: int) -> Floats | None:
        """ln of the factor on the stress that does to every crack what this score does, at each of `SCORES`, if any."""
        if not self._enough:
            return None
        unit, stress = np.eye(len(self._scores))[:, [index, -1]].T[..., None]
        scores, one = self._scores * (1 - unit), self._failing[:1]
        times = self._times(scores)
        if not np.isfinite(times[0, one]):
            return None

        def gain(lowered: Floats, rows: Indices) -> Floats:
            return np.asarray(
                times[0, one] - self._times(scores[:, one] + unit * SCORES[rows] - stress * lowered, one)[0]
            )

        curve = falling_roots(gain, 0 * SCORES, abs(self.life_slopes[-1]), bound=50, tolerance=1e-10)
        for place in np.searchsorted(SCORES, [-2.5, 2.5]):
            if not np.allclose(self._times(scores + unit * SCORES[place] - stress * curve[place]), times, 0, _EXACT):
                return None
        return curve

    def _values(self, scores: Floats) -> dict[str, Floats]:
        return {key: prior.value(row) for (key, prior), row in zip(self._priors.items(), scores, strict=False)}

    def _times(self, scores: Floats, probes: slice | Indices = slice(None)) -> Floats:
        """ln of the life and of the times to two sizes, (3, ..., probes)."""
        starts = self._starts[probes]
        crack = self._law.crack(self._values(scores), Service(np.exp(scores[-1]), starts, starts > 10))
        times = np.array(np.broadcast_arrays(crack.life_years, *map(crack.years_to, self._sizes_mm)))
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(np.maximum(times, 0)))


def row_space(matrix: Floats) -> tuple[Floats, Floats]:
    """Orthonormal columns that span the rows of the matrix, and those at right angles to them."""
    variances, directions = np.linalg.eigh(matrix.T @ matrix)
    rank = np.count_nonzero(variances > _EXACT**2 * variances.max(initial=1))
    return directions[:, ::-1][:, :rank], directions[:, ::-1][:, rank:]
