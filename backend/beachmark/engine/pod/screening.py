"""Data that cannot give a POD curve, each refused with the data that would help."""

import numpy as np

from beachmark.engine.errors import InputError
from beachmark.engine.numerics.links import Scale, scaled
from beachmark.engine.pod.hit_miss import HitMissFit, Tally
from beachmark.engine.pod.likelihood import PROFILE_DROP
from beachmark.engine.pod.readings import Readings
from beachmark.engine.pod.signal_response import SignalFit
from beachmark.engine.pod.trials import FitOptions

_WIDER = "Add flaws both much smaller and much larger than those tested."


def screen_sizes(readings: Readings, scale: Scale) -> None:
    if np.ptp(readings.sizes) <= 1e-9 * readings.sizes.max():
        raise InputError(
            f"Every flaw has the size {readings.sizes[0]:g}, and one size gives no curve. Add smaller and larger "
            "flaws. To show 90/95 at this size alone, use the demonstration."
        )
    if scale == "log" and readings.sizes.min() == 0:
        raise InputError(
            f"Size zero has no logarithm (readings of that size: {(readings.sizes == 0).sum()}). Leave out spots "
            "with no flaw (their signals are noise readings), give the true sizes, or use the linear size scale."
        )


def overlap(tally: Tally) -> float:
    """The fewest flaws that would have to go for a single size to part the misses from the hits."""
    hits_below = np.cumsum(tally.hits) - tally.hits
    misses_above = np.cumsum(tally.misses[::-1])[::-1] - tally.misses
    return float((hits_below + misses_above).min())


def screen_hits(tally: Tally, scale: Scale) -> None:
    """What passes has a finite maximum of the likelihood, with a rising curve."""
    hit, missed = tally.sizes[tally.hits > 0], tally.sizes[tally.misses > 0]
    if not len(missed):
        raise InputError(
            f"Every flaw was found, so the data cannot show where the POD falls. Add flaws smaller than {hit[0]:g}, "
            "until some are missed. To show 90/95 at one size, use the demonstration."
        )
    if not len(hit):
        raise InputError(
            f"Every flaw was missed, so the data cannot show where the POD rises. "
            f"Add flaws larger than {missed[-1]:g}, until most are found."
        )
    if missed[-1] <= hit[0]:
        where = f"between {missed[-1]:g} and {hit[0]:g}" if missed[-1] < hit[0] else f"just below and above {hit[0]:g}"
        raise InputError(
            f"Hits and misses are completely separated: no flaw above {missed[-1]:g} was missed and none below "
            f"{hit[0]:g} was found, so the curve could be as steep as a step. Add flaws {where}, "
            "or earlier knowledge as a fictive trial."
        )
    x = scaled(tally.sizes, scale)
    if x @ tally.hits / tally.hits.sum() <= x @ tally.misses / tally.misses.sum():
        raise InputError(
            "The POD does not rise with size: the flaws found are on average no larger than those missed. "
            f"Check that hits and misses are not swapped, and that the size column is the right one. {_WIDER}"
        )


def screen_curve(fit: HitMissFit) -> None:
    free = HitMissFit(fit.tally, FitOptions(link="cloglog")) if fit.options.model == "exponential" else fit
    if free.peak.value - fit.tally.flat_log_likelihood(fit.tally.share) < PROFILE_DROP or free.best.slope[0] <= 0:
        raise InputError(
            f"The data do not show that the POD rises with size: "
            f"a flat {fit.tally.share:.0%} fits about as well. {_WIDER}"
        )
    if fit.options.ceiling and _is_step(fit):
        size = fit.best.size_at(fit.best.ceiling[0] / 2)[0]
        raise InputError(
            "Below the ceiling, hits and misses are separated, so the curve could be as steep as a step. "
            f"Add flaws of about the size {size:.3g}, or fit without a ceiling."
        )


def _is_step(fit: HitMissFit) -> bool:
    """Whether the slope ran away: the likelihood is then flat in it."""
    point = fit.peak.point
    return len(point) > 1 and bool(np.linalg.inv(fit.peak.information)[1, 1] > (20 * point[1]) ** 2)


def screen_signals(fit: SignalFit) -> None:
    if fit.slope_score**2 < 2 * PROFILE_DROP:
        raise InputError(f"The data do not show that the signal rises with size. {_WIDER}")
    if fit.slope_score < 0:
        raise InputError(
            "The signal falls with size, and so would the POD. Check that the size and signal columns are the right "
            "ones. If a flaw lowers the signal, give the drop instead."
        )
