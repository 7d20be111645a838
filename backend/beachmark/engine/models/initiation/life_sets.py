"""Sort the lives of a group into sets that are computed together."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from beachmark.engine.inspection.histories import History, Life
from beachmark.engine.numerics.arrays import Floats, tally

_MOST_LOOKS = 100  # Distinct ones in a set. Each adds a panel to all its lives.
_MOST_WITH_DEFECTS = 100


@dataclass(frozen=True, eq=False)
class LifeSet:
    """Lives with one start. They are all clear, or differ only in their measured sizes and in the misses before."""

    lives: Sequence[Life]
    members: Floats
    """How many have had each."""
    standing: bool
    """Whether they are present lives that have not failed."""

    @property
    def clear(self) -> bool:
        return self.lives[0].clear

    @cached_property
    def looks(self) -> tuple[list[tuple[float, tuple[str, ...]]], Floats]:
        """The distinct ages and methods of the observations, and how often each life has each: (lives, looks)."""
        return tally([[(s.age_years, s.methods) for s in life.observations if s.method] for life in self.lives])

    @cached_property
    def last_seen_years(self) -> Floats:
        return np.array([life.last_seen_years for life in self.lives])


def life_sets(histories: Mapping[History, int]) -> list[LifeSet]:
    members: Counter[Life] = Counter()
    for history, count in histories.items():
        for life in history.lives:
            members[life] += count
    standing = {history.lives[-1] for history in histories if not history.lives[-1].failed}
    alike: dict[tuple[bool, float, Hashable], list[Life]] = defaultdict(list)
    for life in members:
        shared = () if life.clear else life.observations[early_misses(life) :]
        pattern = tuple((seen.age_years, seen.methods, seen.result, seen.size_mm is None) for seen in shared)
        alike[life in standing, life.start_years, pattern].append(life)
    return [
        LifeSet(some, np.array([members[life] for life in some], dtype=float), is_standing)
        for (is_standing, _, pattern), lives in alike.items()
        for some in _portions(lives, _MOST_WITH_DEFECTS if pattern else len(lives))
    ]


def early_misses(life: Life) -> int:
    """How many observations come before the first crack, or else before the last that showed no failure."""
    unfailed = life.unfailed
    return next((i for i, seen in enumerate(unfailed) if seen.result == "crack"), max(len(unfailed) - 1, 0))


def _portions(lives: list[Life], most: int) -> Iterator[list[Life]]:
    lives = sorted(lives, key=lambda life: life.last_seen_years)
    first, ages = 0, set[float]()
    for i, life in enumerate(lives):
        own = [seen.age_years for seen in life.observations]
        known = len(ages)
        ages.update(own)
        if i - first == most or (i > first and len(ages) > max(known, _MOST_LOOKS)):
            yield lives[first:i]
            first, ages = i, set(own)
    yield lives[first:]
