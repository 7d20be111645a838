"""What planners and the simulator need of a deterioration model: crack histories of a member, and new ones."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Literal, Protocol, Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from beachmark.engine.inputs.costs import Repair
from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.priors import priors_of
from beachmark.engine.numerics.arrays import Floats, Indices

Renewal = Literal["repaired", "replaced"]

RAREST = 1e-10
"""Models follow the short lives of a member down to this probability."""

_STRETCH = 1.6
_PRIMES = [n for n in range(2, 2000) if all(n % d for d in range(2, math.isqrt(n) + 1))]
_STEPS = np.array([(math.sqrt(5) - 1) / 2, *(math.sqrt(prime) % 1 for prime in _PRIMES if prime != 5)])


class Numbers:
    """Rows of `count` independent random numbers."""

    def __init__(self, rng: np.random.Generator, count: int) -> None:
        self._rng, self.count = rng, count

    def uniforms(self, rows: int) -> Floats:
        return self._rng.random((rows, self.count)).clip(1e-16)

    def normals(self, rows: int) -> Floats:
        return special.ndtri(self.uniforms(rows))


class EvenNumbers(Numbers):
    """Rows that fill their cube evenly (Richtmyer's sequence), shifted at random in each batch.

    So batches are independent and unbiased, and their scatter is the sampling error. `first` skips rows in use.
    """

    def __init__(self, rng: np.random.Generator, batches: Indices, first: int = 0) -> None:
        super().__init__(rng, len(batches))
        self._batches, self._next = batches, first

    def uniforms(self, rows: int) -> Floats:
        steps = _STEPS[(self._next + np.arange(rows)) % len(_STEPS), None]
        self._next += rows
        shifts = self._rng.random((rows, self._batches.max() + 1))[:, self._batches]
        return np.asarray(((steps * np.arange(self.count) + shifts) % 1).clip(1e-16, 1 - 1e-16))


class WideNumbers(EvenNumbers):
    """Half of the columns have their normal scores stretched, so that rare lives are met. `weights` makes up for it."""

    def __init__(self, rng: np.random.Generator, batches: Indices, first: int = 0) -> None:
        super().__init__(rng, batches, first)
        self._stretch = np.where(super().uniforms(1)[0] < 0.5, _STRETCH, 1)
        self._log_ratio = np.zeros(self.count)

    def uniforms(self, rows: int) -> Floats:
        scores = special.ndtri(super().uniforms(rows)) * self._stretch
        self._log_ratio += (scores**2 * (1 - _STRETCH**-2) / 2 - math.log(_STRETCH)).sum(axis=0)
        return special.ndtr(scores).clip(1e-16, 1 - 1e-16)

    @property
    def weights(self) -> Floats:
        """For all the rows so far."""
        return 2 * special.expit(-self._log_ratio)


@dataclass(frozen=True, eq=False)
class SharedDraws:
    """What each of N members has in common with the others of its structure."""

    method_scores: Floats
    """Of the usual method's priors, (priors, N)."""
    cause_scores: Floats
    numbers: Numbers
    """For the common parts of the group's inputs."""


@dataclass(frozen=True, eq=False)
class Cracks(ABC):
    """N crack histories. Times count from the start of the life, and broadcast against a last axis of length N."""

    columns: Mapping[str, Floats]
    """All that tells the histories apart, along the last axis. Each uncertain input is there under its key."""

    keeps_material: ClassVar[bool]
    """Whether the life after a repair depends on the member's last replacement."""

    @abstractmethod
    def size_mm(self, years: Floats) -> Floats:
        """0 while there is no crack."""

    @abstractmethod
    def failure_probability(self, years: Floats) -> Floats:
        """That the member has failed by then, given that it had not when it was last seen. It may be just 0 or 1."""

    @property
    @abstractmethod
    def life_years(self) -> Floats:
        """Roughly how long each lasts: enough to put them in order of danger."""

    @abstractmethod
    def renewed(self, renewal: Renewal, numbers: Numbers, repair: Repair | None = None) -> Self:
        """The next life of each."""

    def measurable_mm(self, years: Floats, method: Method) -> Floats:
        """The sizes in the dimension in which the model keeps that method's."""
        return self.size_mm(years)

    def starting_at(self, ages_years: Floats | float) -> Self:
        """The same, in lives that begin at these ages of the structure. It matters where loads change with the age."""
        return self

    def measuring_sd_mm(self, sizes_mm: Floats, sizing_sd_mm: Floats | float) -> Floats | float:
        """How far a measured size strays from the model's."""
        return sizing_sd_mm

    def take(self, index: Indices) -> Self:
        return replace(self, columns={key: column[..., index] for key, column in self.columns.items()})

    def joined(self, others: Sequence[Self]) -> Self:
        """These, followed by others of the same group."""
        parts = [self, *others]
        return replace(self, columns={key: np.concatenate([p.columns[key] for p in parts], -1) for key in self.columns})

    def but_where(self, mask: NDArray[np.bool_], other: Self) -> Self:
        return replace(
            self, columns={key: np.where(mask, other.columns[key], own) for key, own in self.columns.items()}
        )

    def _after(self, repair: Repair | None, numbers: Numbers) -> dict[str, Floats]:
        """Draws of the inputs that the repair sets and this model has."""
        if repair is None:
            return {}
        priors = priors_of(repair)
        return {
            key: np.full(numbers.count, value) if key not in priors else priors[key].value(numbers.normals(1)[0])
            for key, value in repair.state().items()
            if key in self.columns
        }


class Futures(Protocol):
    """The crack histories that a member's findings leave possible."""

    def draw(self, weights: Floats, numbers: Numbers, *, common: Numbers, tail: bool) -> tuple[Cracks, Floats]:
        """Histories of the present life, given weights (M, P) of the group's points, and their own weights (M, N).

        The weights are those of the joint posterior with each method point, up to one factor. With `tail`, short lives
        are drawn more often than they happen. `common` supplies what the points leave open of what members share.
        """


def pick(masses: Floats, uniforms: Floats, rarest: float | None = None) -> tuple[Indices, Floats]:
    """Items at these shares of their masses, and the chance that each had to be picked.

    With `rarest`, half of the picks go to the first items, evenly over the decades of probability down to that one.
    """
    chances = masses / masses.sum()
    if rarest is not None:
        before = np.append(0, np.cumsum(chances)[:-1])
        chances = (chances + np.log1p(chances / (rarest + before)) / math.log1p(1 / rarest)) / 2
    running = np.cumsum(chances)
    chosen = np.searchsorted(running, uniforms * running[-1]).clip(max=len(masses) - 1)
    return chosen, chances[chosen]


def spread_evenly(chances: Floats, count: int, turn: int = 0) -> Indices:
    """So many items by their chances, which any run of them reflects well. Those of another `turn` are unrelated."""
    return np.asarray(np.searchsorted(np.cumsum(chances)[:-1] / chances.sum(), np.arange(count) * _STEPS[turn] % 1))


def pick_in_rows(masses: Floats, uniforms: Floats, rows: Indices | None = None) -> tuple[Indices, Floats]:
    """As `pick`, once in each row of the masses, or in each of these rows."""
    rows = np.arange(len(masses)) if rows is None else rows
    running = np.cumsum(masses, axis=1)
    wanted, chosen = uniforms * running[rows, -1], np.zeros(len(rows), dtype=np.intp)
    for step in 2 ** np.arange(masses.shape[1].bit_length())[::-1]:  # A binary search in all rows at once.
        further = np.minimum(chosen + step, masses.shape[1] - 1)
        chosen = np.where(running[rows, further - 1] < wanted, further, chosen)
    return chosen, masses[rows, chosen] / np.maximum(running[rows, -1], 1e-300)
