"""Failure probabilities at any age, from tables of the hazard H = −ln(1 − F) since a member was last seen."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from beachmark.engine.inspection.histories import History
from beachmark.engine.models.interface import spanned_ages
from beachmark.engine.models.paris.sampling.lines import LOG_LONGEST, log_years
from beachmark.engine.numerics.arrays import Floats, Indices, Singles, ranges, runs

_LOG_HAZARDS = (-55.0, 4.0)  # Beyond these a member is surely intact, or has surely failed.
_STEEPEST_RISE = 6.0  # Of ln H in one bin. A steeper one is the start of the lives' range, which the bin then smooths.
_WIDEST_BEND = 0.25  # Of the cubic from the straight line, in ln H. Beside a corner it would swing further.
_VALUES_AT_ONCE = 200_000  # As many as stay in the processor's cache.
_THIRD, _FOURTH = np.eye(2, dtype=np.intp)[..., None, None]


@dataclass(frozen=True, eq=False)
class HazardTable:
    history: History
    log_years: Floats
    """K ≥ 4 rising times from the start of the present life, after the member was last seen."""
    log_hazards: Singles
    """(K, M or 1, P)."""


def log_hazards(sums: Singles, first: int, factors: Singles) -> Singles:
    """ln H at the end of each bin from the `first` to the last but one, from the weights in the bins (bins, ..., P).

    The `factors` (P or 1,) multiply the odds of failure.
    """
    ended, lasting = sums[:-1].cumsum(axis=0)[first:], sums[:first:-1].cumsum(axis=0)[::-1]
    with np.errstate(all="ignore"):
        logs = ended / lasting
        logs *= factors
        np.log(np.log1p(logs, out=logs), out=logs)
    np.fmin(np.fmax(logs, _LOG_HAZARDS[0], out=logs), _LOG_HAZARDS[1], out=logs)
    np.maximum(logs[:-1], logs[1:] - _STEEPEST_RISE, out=logs[:-1])
    return np.asarray(logs)


class HazardTables:
    """Those of several histories, end to end.

    ln(H/τ), where τ is the time since the member was last seen, is smooth down to τ = 0. It is interpolated against ln
    time by the cubic through the four nearest knots.
    """

    def __init__(self, tables: Sequence[HazardTable]) -> None:
        lives = [table.history.lives[-1] for table in tables]
        self._start, self.seen_years = np.array([(life.start_years, life.last_seen_years) for life in lives]).T[
            ..., None
        ]
        counts = np.array([len(table.log_years) for table in tables])
        self._first, self._last = (np.cumsum(counts) - counts)[:, None], np.cumsum(counts)[:, None] - 1
        self._knots = np.concatenate([table.log_years for table in tables])
        self._log_spans = log_years(np.exp(self._knots) - np.repeat(self.seen_years - self._start, counts))
        self._offsets = 4 * LOG_LONGEST * np.arange(len(tables))[:, None]
        self._keys = self._knots + np.repeat(self._offsets, counts)
        self.shape = tables[0].log_hazards.shape[1:]
        self.logs = np.concatenate([table.log_hazards for table in tables]).reshape(len(self._knots), -1)

    def averaged(self, rows: Indices, weights: Floats) -> Singles:
        """In place of `logs`, one column for the mean over points with these weights (M, P). Only `rows` are filled."""
        weights = (weights if self.shape[0] > 1 else weights.sum(axis=0)).ravel()
        weights = (weights * (weights > 1e-14)).astype(np.float32)  # Products near underflow are slow.
        knots = ranges(self._first[rows, 0], (self._last - self._first)[rows, 0] + 1)[1]
        logs = np.zeros((len(self.logs), 1), dtype=np.float32)
        for some in runs(len(knots), _VALUES_AT_ONCE // len(weights)):
            hazards = np.exp(self.logs[knots[some]])
            surviving = np.exp(-hazards)
            # 1 − exp(−H), by its series where the difference would lose digits.
            failed = np.where(hazards < 0.02, hazards * (1 - hazards * (0.5 - hazards / 6)), 1 - surviving)
            logs[knots[some], 0] = np.log(np.log1p(failed @ weights / (surviving @ weights))).clip(*_LOG_HAZARDS)
        return logs

    def hazards(self, logs: Singles, rows: Indices, ages_years: Floats) -> Singles:
        """H for ages (rows or 1, ages) at each column of `logs`: (rows, ages, columns)."""
        first, last, seen = self._first[rows], self._last[rows], self.seen_years[rows]
        times = np.minimum(log_years(np.maximum(ages_years, seen) - self._start[rows]), self._knots[last])
        log_spans = np.minimum(log_years(ages_years - seen), self._log_spans[last])
        before = self._keys.searchsorted(times + self._offsets[rows]) - 1
        lower = np.minimum(np.maximum(before, first), last - 1)
        # Newton's form: the straight line through the two knots around each time, and then the two further knots.
        near = np.array([lower, lower + 1, lower - 1, lower + 2])
        near[2:] += 4 * (near[2] < first) * _THIRD - 4 * (near[3] > last) * _FOURTH
        x0, x1, x2, x3 = self._knots[near] - times
        values = logs[near]
        below, above = values[:2].copy()
        values -= _column(self._log_spans[near] - log_spans)
        values[1:] -= values[0]
        line = values[0] + _column(x0 / (x0 - x1)) * values[1]
        third, fourth = (
            x0 * x1 * x3 / ((x0 - x2) * (x1 - x2) * (x3 - x2)),
            x0 * x1 * x2 / ((x0 - x3) * (x1 - x3) * (x2 - x3)),
        )
        second = (third * (x0 - x2) + fourth * (x0 - x3)) / (x1 - x0)
        bend = np.einsum("krac,kra->rac", values[1:], np.array([second, third, fourth], dtype=np.float32))
        line += np.minimum(np.maximum(bend, -_WIDEST_BEND, out=bend), _WIDEST_BEND, out=bend)
        if (early := before < first).any():
            above[early], below[early] = below[early], _LOG_HAZARDS[0]
        return np.asarray(np.exp(np.minimum(np.maximum(line, below, out=line), above, out=line), out=line))


def _column(values: Floats) -> Singles:
    return values.astype(np.float32)[..., None]


@dataclass(frozen=True, eq=False)
class Forecast:
    """For the histories in these `rows` of the tables, with `members` each, given posterior `weights` (M, P)."""

    histories: Sequence[History]
    tables: HazardTables
    rows: Indices
    members: Floats
    weights: Floats

    def log_intact(self, ages_years: Floats, *, least_span_years: float = 0.0) -> Floats:
        tables = self.tables
        total = np.zeros((len(ages_years), tables.logs.shape[1]))
        for some in runs(len(self.rows), _VALUES_AT_ONCE // max(total.size, 1)):
            seen = tables.seen_years[self.rows[some]]
            hazards = tables.hazards(tables.logs, self.rows[some], spanned_ages(ages_years, seen, least_span_years))
            members = (self.members[some, None] * (ages_years >= seen)).astype(np.float32)
            total -= np.einsum("ra,rac->ac", members, hazards)
        return total.T.reshape(*tables.shape, len(ages_years))

    def failure_probability(self, rows: Indices, ages_years: Floats) -> Floats:
        return np.asarray(
            -np.expm1(-self.tables.hazards(self._averaged, self.rows[rows], ages_years)[..., 0].astype(float))
        )

    @cached_property
    def _averaged(self) -> Singles:
        return self.tables.averaged(self.rows, self.weights)


@dataclass(frozen=True, eq=False)
class KnownLives:
    """The same for members with nothing of their own, whose `failure_years` (histories, P) the point decides."""

    histories: Sequence[History]
    failure_years: Floats
    weights: Floats

    def log_intact(self, ages_years: Floats, *, least_span_years: float = 0.0) -> Floats:
        failed = np.zeros((len(ages_years), self.failure_years.shape[1]), dtype=bool)
        for history, failure_years in zip(self.histories, self.failure_years, strict=True):
            seen = history.lives[-1].last_seen_years
            ages = np.where(ages_years >= seen, spanned_ages(ages_years, seen, least_span_years), -1)
            failed |= failure_years <= ages[:, None]
        return np.where(failed, -np.inf, 0.0).T[None]

    def failure_probability(self, rows: Indices, ages_years: Floats) -> Floats:
        pairs = zip(rows.tolist(), np.broadcast_to(ages_years, (len(rows), ages_years.shape[1])), strict=True)
        return np.array([self._sorted[row][1][self._sorted[row][0].searchsorted(ages, "right")] for row, ages in pairs])

    @cached_property
    def _sorted(self) -> list[tuple[Floats, Floats]]:
        weights, orders = self.weights.sum(axis=0), np.argsort(self.failure_years)
        return [
            (own[order], np.append(0, np.cumsum(weights[order])))
            for own, order in zip(self.failure_years, orders, strict=True)
        ]
