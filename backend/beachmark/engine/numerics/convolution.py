"""A sum of independent quantities as a function of one standard normal score."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from beachmark.engine.numerics.arrays import Floats

SCORES = np.linspace(-11, 11, 441)


class Sum:
    """Each term is given by its rising values at `SCORES`. They are added one by one, from the widest down."""

    def __init__(self, terms: Sequence[Floats]) -> None:
        self._terms, self._order = terms, np.argsort([-np.ptp(term[np.abs(SCORES) < 2]) for term in terms])
        self._sums = [terms[self._order[0]]]
        self._conditionals: list[tuple[Floats, Floats]] = []
        weights = special.softmax(-(SCORES**2) / 2)
        for index in self._order[1:]:
            totals = self._sums[-1] + terms[index]
            scores = np.interp(totals[:, None] - terms[index], self._sums[-1], SCORES)
            below, above = special.ndtr(scores) * weights, special.ndtr(-scores) * weights
            shares = below.sum(axis=1), above.sum(axis=1)
            own = np.where(shares[0] < 0.5, special.ndtri(shares[0]), -special.ndtri(shares[1]))
            self._sums.append(np.interp(SCORES, own, totals))
            joint = np.where(shares[0][1:, None] < 0.5, np.diff(below, axis=0), -np.diff(above, axis=0)) + 1e-300
            running = (np.cumsum(joint, axis=1) - joint / 2) / joint.sum(axis=1, keepdims=True)
            self._conditionals.append((totals, (running + 2 * np.arange(len(joint))[:, None]).ravel()))

    def value(self, scores: Floats) -> Floats:
        return np.asarray(np.interp(scores, SCORES, self._sums[-1]))

    def term_scores(self, scores: Floats, normals: Floats) -> Floats:
        """(terms, N), drawn given the sum's scores (N,) from standard normal numbers (terms − 1, N or 1)."""
        result, left = np.empty((len(self._terms), len(scores))), self.value(scores)
        for index, (totals, running), row in zip(self._order[:0:-1], self._conditionals[::-1], normals, strict=True):
            places = 2 * np.searchsorted(totals[1:-1], left) + special.ndtr(row).clip(1e-9, 1 - 1e-9)
            result[index] = np.interp(places, running, np.tile(SCORES, len(totals) - 1))
            left = left - np.interp(result[index], SCORES, self._terms[index])
        result[self._order[0]] = np.interp(left, self._sums[0], SCORES)
        return result
