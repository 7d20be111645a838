"""Hits and misses grouped by size, and the log-odds regression on such groups: SSC-355, section 2.3.1.1."""

import math

import numpy as np
from scipy import special

from beachmark.engine.errors import InputError
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.pod.curves import Curves, ellipse
from beachmark.engine.pod.readings import Readings, summed_by_size
from beachmark.engine.pod.results import HitShare


def _by_size(readings: Readings) -> tuple[Floats, ...]:
    return summed_by_size(readings.sizes, np.round(readings.counts * readings.values), readings.counts)


def _intervals(readings: Readings) -> tuple[Floats, ...]:
    """Mean size, hits and readings of up to 12 size intervals that hold about as many readings each."""
    sizes, hits, counts = _by_size(readings)
    wanted = min(12, max(3, round(math.sqrt(readings.weights.sum()))))
    if len(sizes) <= wanted:
        return sizes, hits, counts
    interval = np.floor((np.cumsum(counts) - counts / 2) / counts.sum() * wanted)
    _, total_size, hits, counts = summed_by_size(interval, sizes * counts, hits, counts)
    return total_size / counts, hits, counts


def hit_shares(readings: Readings) -> list[HitShare]:
    sizes, hits, counts = _intervals(readings)
    k = readings.inspections_per_flaw
    lower, upper = special.betaincinv(hits / k + 0.5, (counts - hits) / k + 0.5, np.array([[0.05], [0.95]]))
    return [
        HitShare(size=size, readings=round(count), share=share, lower=min(low, share), upper=max(high, share))
        for size, count, share, low, high in zip(sizes, counts, hits / counts, lower, upper, strict=True)
    ]


class LogOddsRegression:
    """Each size is a group if all have five readings or more. Otherwise the groups are size intervals."""

    def __init__(self, readings: Readings) -> None:
        sizes, hits, counts = _by_size(readings)
        if counts.min() < 5:
            sizes, hits, counts = _intervals(readings)
        self.groups = len(sizes)
        self.pure_groups = int(((hits == 0) | (hits == counts)).sum())
        if self.groups < 3:
            raise InputError("The regression needs at least three groups of sizes. Add flaws of other sizes.")
        shares = np.clip(hits / counts, 1 / (counts + 1), counts / (counts + 1))  # Equation 2.20, for 0 and 1 only.
        design, log_odds = np.column_stack([np.ones(self.groups), np.log(sizes)]), special.logit(shares)
        line = np.linalg.lstsq(design, log_odds)[0]
        variance = ((log_odds - design @ line) ** 2).sum() / (self.groups - 2)
        if line[1] <= 1e-9 or variance < 1e-12:
            raise InputError(
                "The groups' log odds do not scatter about a rising line, so the regression has no bound. "
                "Use the link model, or add flaws of other sizes."
            )
        radius = float(special.stdtrit(self.groups - 2, 0.95))
        self.best = Curves("logit", "log", line[:1], line[1:])
        self.edge = Curves("logit", "log", *ellipse(line, variance * np.linalg.inv(design.T @ design), radius))
