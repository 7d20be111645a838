"""Weighted crack histories that serve several members at once, so that a plan for all of them is one matrix product."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from beachmark.engine.inspection.histories import History
from beachmark.engine.models.cracks import EvenNumbers, Futures, pick_in_rows
from beachmark.engine.numerics.arrays import Floats, Indices

_DRAWS = 1 << 23  # For all the histories of a structure together: time and memory against noise.
_FEWEST_DRAWS, _ENOUGH_DRAWS = 4096, 32_768  # Of one history. They leave about 12 % and 2 % of noise in a risk.


@dataclass(frozen=True, eq=False)
class SharedFutures:
    """N crack histories of a present life. The functions take years of that life, (ages, 1), and give (ages, N)."""

    histories: Sequence[History]
    """The members' own, whose present lives all start at one age."""
    weights: Floats
    """The posterior for each, (histories, N), up to a factor. It may keep lives that end before it was last seen."""
    method_points: Indices
    """One for each crack history, (N,)."""
    size_mm: Callable[[Floats], Floats]
    failure_probability: Callable[[Floats], Floats]
    noisy: bool = False
    """Whether it is a sample that had to be smaller than risks need."""

    def years_at(self, ages_years: Floats) -> Floats:
        """Of the present life at these ages of the structure, (ages, 1). They are 0 before it starts."""
        return np.asarray(np.maximum(ages_years - self.histories[0].lives[-1].start_years, 0)[:, None])


def drawn_futures(
    futures: Callable[[History], Futures], histories: Sequence[History], weights: Floats, in_all: int
) -> Iterator[SharedFutures]:
    """A sample for each history, given the posterior's weights (M, P). The structure has `in_all` that need one."""
    count = int(np.clip(_DRAWS // max(in_all, 1), _FEWEST_DRAWS, _ENOUGH_DRAWS))
    for history in histories:
        numbers = EvenNumbers(np.random.default_rng(0), np.zeros(count, dtype=np.intp))
        cracks, joint = futures(history).draw(weights, numbers, common=numbers, tail=True)
        points = pick_in_rows(joint.T, numbers.uniforms(1)[0])[0]
        own, noisy = joint.sum(axis=0)[None], count < _ENOUGH_DRAWS
        yield SharedFutures([history], own, points, cracks.size_mm, cracks.failure_probability, noisy)
