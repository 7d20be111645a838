"""A member's remaining life, from its failure probability against age."""

from collections.abc import Callable

import numpy as np
from scipy import interpolate, special

from beachmark.engine.arrays import Floats
from beachmark.engine.results import RemainingLife

_FIRST_YEARS = np.array([0, 1e-3, 0.1, 1, 3, 10, 20, 40, 100, 300])
_LATER_YEARS = np.array([1e3, 1e4, 1e5, 1e6, 1e7])
_CERTAIN = 1 - 1e-8
_PROBITS = (float(special.ndtri(1e-5)), float(special.ndtri(_CERTAIN)))
_MOST_ROUNDS = 16


def life_distribution(failure: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
    """Years from now, starting at 0, chosen so that they resolve `failure(years)`, and its value at each."""
    years, failed = _FIRST_YEARS, failure(_FIRST_YEARS)
    if failed[-1] < _CERTAIN:
        years, failed = np.append(years, _LATER_YEARS), np.append(failed, failure(_LATER_YEARS))
    for _ in range(_MOST_ROUNDS):
        probits = np.clip(special.ndtri(failed[1:]), *_PROBITS)
        in_body = (probits[1:] > -2.2) & (probits[:-1] < 2.8)
        widths = np.diff(np.log(years[1:]))
        pieces = np.ceil(np.diff(probits) / np.where(in_body, 0.25, 0.8)).clip(1, 4).astype(int)
        coarse = np.flatnonzero((pieces > 1) & (widths > 1e-5))
        if not coarse.size:
            break
        new = np.concatenate([years[i + 1] * np.exp(widths[i] * np.arange(1, pieces[i]) / pieces[i]) for i in coarse])
        order = np.argsort(np.append(years, new))
        years, failed = np.append(years, new)[order], np.append(failed, failure(new))[order]
    failed = np.maximum.accumulate(failed)
    needed = max(int(np.searchsorted(failed, _CERTAIN)) + 1, 3)
    return years[:needed], failed[:needed]


def remaining_life(years: Floats, failed: Floats) -> RemainingLife:
    """The moments and quantiles of a distribution from `life_distribution`."""
    known = np.log(years[1:])
    logs = np.interp(np.linspace(0, len(known) - 1, 24 * len(known)), np.arange(len(known)), known)
    # A life is roughly lognormal, so its probit is nearly straight against log time.
    probits = interpolate.PchipInterpolator(known, special.ndtri(failed[1:].clip(1e-12, 1 - 1e-12)))(logs)
    fine_years = np.append(0, np.exp(logs))
    fine = np.append(failed[0], special.ndtr(probits))
    lives = np.concatenate([[0], (fine_years[1:] + fine_years[:-1]) / 2, fine_years[-1:]])
    shares = np.diff(fine, prepend=0, append=1)
    if failed[0] >= _CERTAIN:
        return RemainingLife(mean=0, sd=0, p05=0, median=0, p95=0)
    mean = float(shares @ lives)
    variance = float(shares @ (lives - mean) ** 2)
    outlasting = 0.0 if failed[-1] >= _CERTAIN else 1 - failed[-1]
    p05, median, p95 = (float(np.interp(p, fine, fine_years)) if p <= failed[-1] else None for p in (0.05, 0.5, 0.95))
    return RemainingLife(
        mean=mean if outlasting * years[-1] <= 1e-3 * mean else None,
        sd=variance**0.5 if outlasting * years[-1] ** 2 <= 2e-3 * variance and outlasting < 1e-3 else None,
        p05=p05,
        median=median,
        p95=p95,
    )
