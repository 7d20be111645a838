"""Trials pooled into arrays, with repeated inspections weighted down."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from beachmark.engine.numerics.arrays import Floats, Indices
from beachmark.engine.pod.trials import MM_PER, Side, Trial


@dataclass(frozen=True)
class Readings:
    """Rows of all trials, with sizes in the first trial's unit."""

    sizes: Floats
    counts: Floats
    """How many readings each row stands for."""
    values: Floats
    """The signal, or the share of hits."""
    weights: Floats
    """What each row counts for in the log-likelihood: its readings divided by its trial's k."""
    flaws: Indices
    fictive: NDArray[np.bool_]
    marks: Floats
    """−1 for a signal that is marked as censored low, 1 for high, and else 0."""

    @classmethod
    def of(cls, trials: Sequence[Trial]) -> "Readings":
        parts = []
        first_flaw, unit = 0, trials[0].unit
        for trial in trials:
            sizes = np.array(trial.sizes, float)
            if unit and trial.unit and trial.unit != unit:
                sizes *= MM_PER[trial.unit] / MM_PER[unit]
            counts = np.add(trial.hits, trial.misses, dtype=float) if trial.hits else np.ones(len(sizes))
            values = np.array(trial.hits) / counts if trial.hits else np.array(trial.signals, float)
            flaws = _flaw_numbers(trial)
            weights = counts / _inspections_per_flaw(trial, flaws, counts)
            fictive, marks = np.full(len(sizes), trial.fictive), marks_of(trial.censored, len(sizes))
            parts.append((sizes, counts, values, weights, first_flaw + flaws, fictive, marks))
            first_flaw += len(sizes)
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def inspections_per_flaw(self) -> float:
        return float(self.counts.sum() / self.weights.sum())


def marks_of(censored: Sequence[Side | None], count: int) -> Floats:
    return np.array([(side == "high") - (side == "low") for side in censored] or [0] * count, float)


def _flaw_numbers(trial: Trial) -> Indices:
    """Without labels, the n-th flaw of a size in one inspection is the n-th of that size in the others."""
    keys: Sequence[Hashable] = trial.flaws
    if not keys:
        if not trial.inspections:
            return np.arange(len(trial.sizes))
        seen: Counter[tuple[str, float]] = Counter()
        keys = []
        for inspection, size in zip(trial.inspections, trial.sizes, strict=True):
            seen[inspection, size] += 1
            keys.append((size, seen[inspection, size]))
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])


def _inspections_per_flaw(trial: Trial, flaws: Indices, counts: Floats) -> float:
    """k of MIL-HDBK-1823A. Where it differs between flaws, Kish's Σk²/Σk, which is safe even if repeats agree fully."""
    if trial.flaws:
        per_flaw = np.bincount(flaws, counts)
        return float(per_flaw @ per_flaw / per_flaw.sum())
    if not trial.inspections:
        return 1.0
    rows = np.bincount(flaws)
    # Sizes that were measured anew for each inspection do not match, but the flaws are still the same ones.
    return max(float(rows[flaws] @ counts / counts.sum()), len(flaws) / max(Counter(trial.inspections).values()))


def summed_by_size(sizes: Floats, *columns: Floats) -> tuple[Floats, ...]:
    """The different sizes in rising order, and each column's total at each."""
    distinct, place = np.unique(sizes, return_inverse=True)
    return distinct, *(np.bincount(place, column, len(distinct)).astype(float) for column in columns)
