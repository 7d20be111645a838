"""The cheapest sequence of looks that holds a member's own targets.

Sequences grow one occasion at a time, for a block of members at once. One is dropped when it passes a target, or costs
more than a whole one that is known to hold. What is left at the end is what an exhaustive search would find.
"""

from dataclasses import dataclass

import numpy as np

from beachmark.engine.numerics.arrays import Floats, Indices
from beachmark.engine.planning.programme.risks import Block

_MOST_OCCASIONS_EXHAUSTED = 9  # Eight surveys, and today.
_FIRST_WIDTH = 6  # Sequences that a member keeps in the first pass, whose result prunes the second.
_WIDTH = 128  # The same in the second pass, if there are more occasions than that.
_MOST_SEQUENCES = 100_000  # At one occasion, however few occasions there are.
_TIE = 1e-9


@dataclass(frozen=True, eq=False)
class Found:
    choices: Indices
    """(members, S)."""
    costs: Floats
    """(members,). Infinite if no sequence holds the member."""
    bounds: Floats
    """No sequence that holds it costs less."""


class Search:
    """It remembers the risks of the sequences that it has tried, so that a search at other prices is quick."""

    def __init__(self, block: Block) -> None:
        self.block = block
        self._known: dict[bytes, Floats] = {}

    def cheapest(self, prices: Floats, *, thorough: bool = True) -> Found:
        """For prices (members, S, 1 + K), infinite where a choice is ruled out. Of equal costs, the safest is taken."""
        prices = self._without_twins(prices)
        found = self._grow(prices, np.full(len(prices), np.inf), _FIRST_WIDTH)
        if not thorough or (found.bounds >= found.costs).all():
            return found
        width = _MOST_SEQUENCES if prices.shape[1] <= _MOST_OCCASIONS_EXHAUSTED else _WIDTH
        again = self._grow(prices, found.costs, width)
        better = again.costs <= found.costs
        costs = np.minimum(again.costs, found.costs)
        return Found(np.where(better[:, None], again.choices, found.choices), costs, np.minimum(again.bounds, costs))

    def _without_twins(self, prices: Floats) -> Floats:
        """Of methods that miss alike, such as two with one preset, only the cheapest need be tried."""
        prices = prices.copy()
        for place, first, second in self.block.looks.twins:
            dearer = np.where(prices[:, place, first] <= prices[:, place, second], second, first)
            prices[np.arange(len(prices)), place, dearer] = np.inf
        return prices

    def _grow(self, prices: Floats, most: Floats, width: int) -> Found:
        members, occasions, _ = prices.shape
        least_after = np.cumsum(prices.min(axis=2)[:, ::-1], axis=1)[:, ::-1] - prices.min(axis=2)
        sequences = np.zeros((1, 0), dtype=np.intp)
        costs, worst, dropped = np.zeros((members, 1)), np.zeros((members, 1)), np.full(members, np.inf)
        for place in range(occasions):
            choices = np.flatnonzero(np.isfinite(prices[:, place]).any(axis=0))
            sequences = np.column_stack([sequences.repeat(len(choices), axis=0), np.tile(choices, len(sequences))])
            costs = (costs[..., None] + prices[:, None, place, choices]).reshape(members, -1)
            costs[costs + least_after[:, place, None] > most[:, None] * (1 + _TIE)] = np.inf
            kept = np.isfinite(costs).any(axis=0)
            if not kept.any():
                return Found(np.zeros((members, occasions), dtype=np.intp), np.full(members, np.inf), dropped)
            sequences, costs, over = sequences[kept], costs[:, kept], self._over_target(sequences[kept])
            worst = np.maximum(worst.repeat(len(choices), axis=1)[:, kept], over)
            costs[over > 1] = np.inf
            if (room := min(width, _MOST_SEQUENCES // prices.shape[2])) < costs.shape[1] and place < occasions - 1:
                dropped = np.minimum(dropped, _narrow(costs, over, room) + least_after[:, place])
            kept = np.isfinite(costs).any(axis=0)
            sequences, costs, worst = sequences[kept], costs[:, kept], worst[:, kept]
        if not len(sequences):
            return Found(np.zeros((members, occasions), dtype=np.intp), np.full(members, np.inf), dropped)
        least = costs.min(axis=1)
        best = np.where(costs <= least[:, None] * (1 + _TIE), worst, np.inf).argmin(axis=1)
        return Found(sequences[best], least, np.minimum(dropped, least))

    def _over_target(self, sequences: Indices) -> Floats:
        keys = [row.tobytes() for row in sequences]
        if new := [place for place, key in enumerate(keys) if key not in self._known]:
            values = self.block.over_target(sequences[new]).T.astype(np.float32)
            self._known.update(zip([keys[place] for place in new], values, strict=True))
        return np.array([self._known[key] for key in keys]).T


def _narrow(costs: Floats, over_target: Floats, width: int) -> Floats:
    """Leave each member its cheapest sequences and its safest, in place. Gives the least cost of those that go."""
    rows = np.arange(len(costs))[:, None]
    going = np.ones(costs.shape, dtype=bool)
    going[rows, np.lexsort((over_target, costs), axis=1)[:, :width]] = False
    going[rows[:, 0], np.where(np.isfinite(costs), over_target, np.inf).argmin(axis=1)] = False
    least = np.where(going, costs, np.inf).min(axis=1)
    costs[going] = np.inf
    return np.asarray(least)
