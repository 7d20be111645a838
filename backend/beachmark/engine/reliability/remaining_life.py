"""Members' remaining lives, from their failure probabilities against age."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import interpolate, special

from beachmark.engine.models.interface import Batch
from beachmark.engine.numerics.arrays import Floats, Indices, runs
from beachmark.engine.reliability.results import RemainingLife
from beachmark.engine.updating.posterior import Cohort, GroupState

_FIRST_YEARS = np.array([0, 1e-3, 0.1, 1, 3, 10, 20, 40, 100, 300])
_LATER_YEARS = np.array([1e3, 1e4, 1e5, 1e6, 1e7])
_CERTAIN = 1 - 1e-8
_PROBITS = (float(special.ndtri(1e-5)), float(special.ndtri(_CERTAIN)))
_MOST_ROUNDS = 16
_MOST_AT_ONCE = 1000
_PIECES = 12  # Into which the sums for the moments cut the time between two computed probabilities.
_QUANTILES = (0.05, 0.5, 0.95)


@dataclass(frozen=True, eq=False)
class LifeDistribution:
    years: Floats
    failed: Floats
    """The probability of failure within each of those times, from 0 to where it is all but certain."""
    summary: RemainingLife


def remaining_lives(state: GroupState, cohorts: Sequence[Cohort], start_years: float) -> list[LifeDistribution]:
    """Of one member of each cohort, counted from this age."""
    lives: dict[int, LifeDistribution] = {}
    for batch, places, rows in state.batches.sorted_out([cohort.history for cohort in cohorts]):
        for some in runs(len(rows), _MOST_AT_ONCE):
            lives.update(zip(places[some].tolist(), _of_batch(batch, rows[some], start_years), strict=True))
    return [lives[place] for place in range(len(cohorts))]


def _of_batch(batch: Batch, rows: Indices, start_years: float) -> Iterator[LifeDistribution]:
    years, failed = _resolve(lambda years: batch.failure_probability(rows, start_years + years[None]).clip(0, 1))
    needed = np.clip((failed < _CERTAIN).sum(axis=1) + 1, 3, len(years))
    years, failed = years[: needed.max()], failed[:, : needed.max()]
    for own, count, summary in zip(failed, needed, _summaries(years, failed, needed - 1), strict=True):
        yield LifeDistribution(years[:count], own[:count], summary)


def _resolve(failure: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
    """Years from 0 on, chosen so that they resolve every row of `failure(years)`, and its values."""
    years, failed = _FIRST_YEARS, failure(_FIRST_YEARS)
    if failed[:, -1].min() < _CERTAIN:
        years, failed = np.append(years, _LATER_YEARS), np.hstack([failed, failure(_LATER_YEARS)])
    for _ in range(_MOST_ROUNDS):
        probits = np.clip(special.ndtri(failed[:, 1:]), *_PROBITS)
        in_body = (probits[:, 1:] > -2.2) & (probits[:, :-1] < 2.8)
        widths = np.diff(np.log(years[1:]))
        rises = np.diff(probits).clip(0)
        # Where a member may have failed unseen its probit bends, so a slight rise over a long time counts too.
        wanted = np.where(in_body, np.maximum(rises / 0.25, np.sqrt(rises * widths / 0.07)), rises / 0.8)
        pieces = np.ceil(wanted.max(axis=0)).clip(1, 4).astype(int)
        coarse = np.flatnonzero((pieces > 1) & (widths > 1e-5))
        if not coarse.size:
            break
        new = np.concatenate([years[i + 1] * np.exp(widths[i] * np.arange(1, pieces[i]) / pieces[i]) for i in coarse])
        order = np.argsort(np.append(years, new))
        years, failed = np.append(years, new)[order], np.hstack([failed, failure(new)])[:, order]
    return years, np.maximum.accumulate(failed, axis=1)


def _summaries(years: Floats, failed: Floats, last: Indices) -> Iterator[RemainingLife]:
    """The moments and quantiles of each row, which ends at its `last` place."""
    known = np.log(years[1:])
    places = np.arange(_PIECES * (len(known) - 1) + 1) / _PIECES
    logs = np.interp(places, np.arange(len(known)), known)
    # A life is roughly lognormal, so its probit is nearly straight against log time.
    probits = interpolate.PchipInterpolator(known, special.ndtri(failed[:, 1:].clip(1e-12, 1 - 1e-12)), axis=1)(logs)
    fine_years = np.append(0, np.exp(logs))
    fine = np.hstack([failed[:, :1], np.where(places + 1 > last[:, None], 1, special.ndtr(probits))])
    lives = np.concatenate([[0], (fine_years[1:] + fine_years[:-1]) / 2, fine_years[-1:]])
    shares = np.diff(fine, prepend=0, append=1)
    means = shares @ lives
    variances = (shares * (lives - means[:, None]) ** 2).sum(axis=1)
    for row, (mean, variance) in enumerate(zip(means.tolist(), variances.tolist(), strict=True)):
        longest, reached = years[last[row]], failed[row, last[row]]
        if failed[row, 0] >= _CERTAIN:
            yield RemainingLife(mean=0, sd=0, p05=0, median=0, p95=0)
            continue
        outlasting = 0.0 if reached >= _CERTAIN else 1 - reached
        quantiles = np.interp(_QUANTILES, fine[row], fine_years).tolist()
        p05, median, p95 = (q if p <= reached else None for p, q in zip(_QUANTILES, quantiles, strict=True))
        yield RemainingLife(
            mean=mean if outlasting * longest <= 1e-3 * mean else None,
            sd=variance**0.5 if outlasting * longest**2 <= 2e-3 * variance and outlasting < 1e-3 else None,
            p05=p05,
            median=median,
            p95=p95,
        )
