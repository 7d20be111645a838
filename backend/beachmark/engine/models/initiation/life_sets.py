"""The lives of a group, sorted into sets whose integrals are computed together."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from beachmark.engine.inspection.histories import History, Life, Observation
from beachmark.engine.numerics.arrays import Floats, Indices, runs, tally

# The sizes of sets trade numpy's overhead for each call against memory.
_MOST_SHARING = 256
_MOST_APART = 32


class Looks(NamedTuple):
    """The K distinct hits and misses of each row of a set. Shorter rows are padded with looks that no life has."""

    years: Floats
    """From the start of the life, (S, K)."""
    kinds: Sequence[Observation]
    """The distinct methods and results. Their ages and sizes are left out."""
    kind_of: Indices
    """(S, K), and −1 in the padding."""
    counts: Floats
    """How often each life has each, (S, L, K)."""


@dataclass(frozen=True, eq=False)
class LifeSet:
    """S rows of L lives. The lives of a row start together, were last seen together, and share their quadrature nodes.

    A set is one row of lives in which nothing was found, or rows of one life each. All its lives are alike in whether
    they have a crack or a failure, and in the methods that measured their sizes.
    """

    rows: Sequence[Sequence[Life]]
    members: Floats
    """How many have had each life, (S·L,)."""
    present: bool = False
    """Whether members are still in these lives, unfailed."""

    @classmethod
    def alone(cls, life: Life) -> "LifeSet":
        return cls([[life]], np.ones(1))

    @property
    def shared(self) -> bool:
        return len(self.rows[0]) > 1

    @cached_property
    def lives(self) -> list[Life]:
        return [life for row in self.rows for life in row]

    @cached_property
    def start_years(self) -> Floats:
        """The structure's age at the start of each row's lives, (S, 1). Times below count from there."""
        return np.array([[row[0].start_years] for row in self.rows])

    @cached_property
    def survived_years(self) -> Floats:
        """When it was last seen unfailed, (S, 1)."""
        ages = [[life.unfailed[-1].age_years if life.unfailed else life.start_years] for life, *_ in self.rows]
        return np.asarray(np.array(ages) - self.start_years)

    @cached_property
    def latest_initiation_years(self) -> Floats:
        """When a crack was first found, or else `survived_years`: (S, 1)."""
        finds = [[next((s.age_years for s in row[0].observations if s.result == "crack"), np.inf)] for row in self.rows]
        return np.asarray(np.minimum(np.array(finds) - self.start_years, self.survived_years))

    @cached_property
    def measurements(self) -> tuple[list[str], Floats, Floats]:
        """The method of each of the J measured sizes, and their times and sizes in mm, both (S, J)."""
        sized = [[seen for seen in row[0].observations if seen.size_mm is not None] for row in self.rows]
        years = np.array([[seen.age_years for seen in row] for row in sized]) - self.start_years
        return [str(seen.method) for seen in sized[0]], years, np.array([[s.size_mm for s in row] for row in sized])

    @cached_property
    def looks(self) -> Looks:
        tallies = [tally([_looks(life) for life in row]) for row in self.rows]
        shape = len(self.rows), max(len(looks) for looks, _ in tallies)
        years, kind_of = np.zeros(shape), np.full(shape, -1, dtype=np.intp)
        counts = np.zeros((shape[0], len(self.rows[0]), shape[1]))
        kinds: dict[Observation, int] = {}
        for row, (looks, own_counts) in enumerate(tallies):
            counts[row, :, : len(looks)] = own_counts
            for place, (age, methods, found) in enumerate(looks):
                kind = Observation(0, methods[0], "crack" if found else "no_crack", others=methods[1:])
                years[row, place] = age - self.start_years[row, 0]
                kind_of[row, place] = kinds.setdefault(kind, len(kinds))
        return Looks(years, list(kinds), kind_of, counts)


def life_sets(histories: Mapping[History, int]) -> list[LifeSet]:
    """Every distinct life of these histories, which are given with their numbers of members."""
    members: Counter[Life] = Counter()
    for history, count in histories.items():
        for life in history.lives:
            members[life] += count
    present = {history.lives[-1] for history in histories if not history.lives[-1].failed}
    return [
        LifeSet(rows, np.array([members[life] for row in rows for life in row], dtype=float), is_present)
        for is_present in (False, True)
        for rows in _sorted_out([life for life in members if (life in present) == is_present])
    ]


def methods_used(sets: Sequence[LifeSet]) -> frozenset[str]:
    return frozenset(name for lives in sets for seen in lives.looks.kinds for name in seen.methods)


def _sorted_out(lives: Sequence[Life]) -> Iterator[list[list[Life]]]:
    """The rows of each set."""
    together: dict[tuple[float, float], list[Life]] = defaultdict(list)
    apart: dict[Hashable, list[Life]] = defaultdict(list)
    for life in lives:
        if life.clear:
            together[life.start_years, life.last_seen_years].append(life)
        else:
            sized_by = tuple(seen.method for seen in life.observations if seen.size_mm is not None)
            apart[life.cracked, life.failed, sized_by].append(life)
    for alike in together.values():
        if _worth_sharing(alike):
            yield from ([alike[run]] for run in runs(len(alike), _MOST_SHARING))
        else:
            apart["clear"] += alike
    for alike in apart.values():
        alike.sort(key=lambda life: len(life.observations))
        yield from ([[life] for life in alike[run]] for run in runs(len(alike), _MOST_APART))


def _worth_sharing(lives: Sequence[Life]) -> bool:
    """Whether shared nodes take less work. Every look is weighed at all nodes, and each month of looks adds some."""
    ages = [seen.age_years for life in lives for seen in life.observations]
    months, each = len({round(age * 12) for age in set(ages)}), len(ages) / len(lives)
    return len(lives) > 1 and months * (len(lives) + len(set(ages))) < len(lives) * (each + 4) ** 2


def _looks(life: Life) -> list[tuple[float, tuple[str, ...], bool]]:
    return [(seen.age_years, seen.methods, seen.result == "crack") for seen in life.unfailed if seen.method]
