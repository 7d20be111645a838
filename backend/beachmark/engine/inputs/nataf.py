"""The joint law of the normal scores of a group's inputs, between members and between the lives of one member."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from beachmark.engine.inputs.priors import Correlation, Prior, correlation_matrix
from beachmark.engine.numerics.arrays import Floats

REDRAWN = {
    "repaired": ("initial_size_mm",),
    "replaced": ("initial_size_mm", "paris_c", "paris_m", "growth_factor", "critical_size_mm", "initiation_years"),
}
"""The inputs whose own part a renewal draws again, given the own parts that it keeps. Common parts always stay."""

_NEGLIGIBLE_VARIANCE = 1e-12


def square_root(covariance: Floats) -> Floats:
    """A matrix L with L·Lᵀ = covariance, and as many columns as its rank."""
    variances, directions = np.linalg.eigh(covariance)
    kept = variances > _NEGLIGIBLE_VARIANCE
    return np.asarray(directions[:, kept] * np.sqrt(variances[kept]))


@dataclass(frozen=True, eq=False)
class ScoreLaw:
    """A member's scores are the sum of two independent normal vectors: one common to the group, and one its own."""

    keys: tuple[str, ...]
    common: Floats
    own: Floats
    """The two covariance matrices, in the order of `keys`. Their sum is the correlation matrix."""

    @classmethod
    def of(cls, priors: Mapping[str, Prior], correlations: Sequence[Correlation]) -> Self:
        """Split each correlation so that the common parts and the own parts of the pair are equally correlated.

        Raises `ValueError` if the correlations and shares cannot hold together.
        """
        keys = tuple(priors)
        total = correlation_matrix(keys, correlations)
        shares = np.array([prior.distribution.shared for prior in priors.values()], dtype=float)
        common, own = np.sqrt(np.outer(shares, shares)), np.sqrt(np.outer(1 - shares, 1 - shares))
        reach = common + own
        for first, second, value in correlations:
            i, j = keys.index(first), keys.index(second)
            if abs(value) > reach[i, j] + 1e-12:
                raise ValueError(
                    f"correlations: {first} (shared {shares[i]:g}) and {second} (shared {shares[j]:g}) cannot have a "
                    f"correlation stronger than {reach[i, j]:.3g}, not {value:g}. Bring their shares closer together."
                )
        alike = total / np.maximum(reach, 1e-300)
        law = cls(keys, alike * common, alike * own)
        if keys and min(np.linalg.eigvalsh(law.common)[0], np.linalg.eigvalsh(law.own)[0]) < -1e-9:
            raise ValueError(
                "correlations: these cannot all hold with such different values of shared. "
                "Weaken them, or give the correlated quantities the same share."
            )
        return law

    def common_loadings(self) -> Floats:
        """L, (keys, n): the common part of the scores is L·x, for n independent standard normal x."""
        return square_root(self.common)

    def own_loadings(self, renewals: Sequence[str] = ()) -> Floats:
        """L, (lives, keys, n): the own part in each life is L[life]·y. `renewals` says how each later life began."""
        lives = [square_root(self.own)]
        for renewal in renewals:
            kept = np.array([key not in REDRAWN[renewal] for key in self.keys], dtype=bool)
            inverse = np.linalg.pinv(self.own[np.ix_(kept, kept)], rcond=1e-10, hermitian=True)
            regression = self.own[:, kept] @ inverse
            fresh = square_root(self.own - regression @ self.own[kept])
            lives.append(np.hstack([regression @ lives[-1][kept], fresh]))
        return np.stack([np.pad(life, ((0, 0), (0, lives[-1].shape[1] - life.shape[1]))) for life in lives])
