"""What an engineer must know about a fit that was not refused."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import special

from beachmark.engine.errors import InputError
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.pod.box_cox import HIGHEST_POWER, LOWEST_POWER
from beachmark.engine.pod.curves import Curves
from beachmark.engine.pod.hit_miss import HitMissFit
from beachmark.engine.pod.readings import Readings
from beachmark.engine.pod.results import Candidate, FactorEffect
from beachmark.engine.pod.screening import overlap
from beachmark.engine.pod.signal_response import SignalFit
from beachmark.engine.pod.trials import FitOptions, Trial
from beachmark.engine.progress import silent
from beachmark.engine.wording import listed


@dataclass(frozen=True)
class Doubt:
    code: str
    message: str
    bars_adoption: bool = False


def about_trials(trials: Sequence[Trial]) -> Iterator[Doubt]:
    for trial in trials:
        rows = list(Counter(trial.sizes).values())
        repeats = int(np.gcd.reduce(rows))
        if not (trial.flaws or trial.inspections or trial.fictive) and repeats > 1 and len(rows) >= 15:
            yield Doubt(
                "repeats_undeclared",
                f"In '{trial.name}' every size stands {repeats} times, or a multiple of that. If these are repeated "
                "inspections of the same flaws, name the flaw or inspection column: as it is, they count as "
                "independent and a90/95 is too small.",
            )
        if trial.inspections and not trial.flaws and 2 * len(trial.sizes) < 3 * len(rows):
            yield Doubt(
                "inspections_differ",
                f"The inspections of '{trial.name}' share few sizes, yet count as repeats on the same flaws, which "
                "widens the band. If they are of different flaws, do not name the inspection column.",
            )
    if len(names := dict.fromkeys(trial.size_name.casefold() for trial in trials if not trial.fictive)) > 1:
        yield Doubt("sizes_differ", f"Check that all trials measure the same size: they name it {', '.join(names)}.")
    if any(trial.fictive for trial in trials):
        yield Doubt("fictive", "The curve and its band rest in part or whole on fictive trials, which nobody ran.")


def about_agreement(trials: Sequence[Trial], excess: Floats, variance: Floats) -> Iterator[Doubt]:
    """Whether some inspections or trials do better than others, given each row's excess over the fit."""
    parts: dict[tuple[int, str], int] = {}
    places = [
        parts.setdefault((number, inspection), len(parts))
        for number, trial in enumerate(trials)
        for inspection in trial.inspections or [""] * len(trial.sizes)
    ]
    scores = np.bincount(places, excess) / np.sqrt(np.bincount(places, variance) + 1e-12)
    if len(parts) > 1 and scores @ scores > special.chdtri(len(parts) - 1, 0.01):
        number, inspection = list(parts)[scores.argmin()]
        worst = (f"'{inspection}' in " if inspection else "") + f"'{trials[number].name}'"
        yield Doubt(
            "inspections_disagree",
            f"The inspections or trials differ by more than chance, and {worst} does worst. The curve is their "
            "average, and the band does not allow for the difference. Find its cause, or fit the worst alone.",
        )


def about_factor(factor: FactorEffect) -> Iterator[Doubt]:
    if factor.p_value is not None and factor.p_value < 0.05:
        worst = max((each for each in factor.levels if each.band), key=lambda each: each.a90 or math.inf)
        yield Doubt(
            "levels_differ",
            f"The levels of '{factor.name}' differ by more than chance (p = {factor.p_value:.2g}), and '{worst.level}' "
            "does worst. The curve is their average. Fit the level that will be used alone, or else the worst.",
        )
    if without := [f"'{each.level}'" for each in factor.levels if not each.band]:
        message = (
            f"These levels of '{factor.name}' give no curve of their own, and were not compared: {listed(without)}."
        )
        yield Doubt("levels_unfitted", message)


def about_curve(best: Curves, edge: Curves, a90_95: float | None, readings: Readings) -> Iterator[Doubt]:
    smallest, largest = readings.sizes.min(), readings.sizes.max()
    a90 = best.largest_size_at(0.9)
    if best.size_at(0.9)[0] <= 0:
        yield Doubt(
            "no_rise",
            "The curve is above 90 % even at size zero. Use the log size scale, or add smaller flaws.",
            bars_adoption=True,
        )
    elif a90_95 is None:
        cause = (
            f"the ceiling is {best.ceiling[0]:.1%} and may be as low as {edge.ceiling.min():.1%}"
            if edge.ceiling.min() <= 0.9
            else "the data leave the slope too uncertain"
        )
        advice = "More large flaws would narrow it" if best.ceiling[0] > 0.9 else "Find out why large flaws are missed"
        message = f"The lower bound never reaches 90 %, so there is no a90/95: {cause}. {advice}."
        yield Doubt("bound_never_90", message, bars_adoption=edge.ceiling.min() > 0.9)
    elif a90_95 > largest:
        yield Doubt(
            "extrapolated",
            f"a90/95 ({a90_95:.4g}) is beyond the largest flaw tested ({largest:g}), so it rests on the curve's "
            "shape and not on data. Add larger flaws.",
            bars_adoption=a90 is None or a90 > 3 * largest or a90_95 > 20 * largest,
        )
    if a90 and a90 < smallest:
        yield Doubt(
            "extrapolated",
            f"a90 ({a90:.4g}) is below the smallest flaw tested ({smallest:g}), so the curve claims to find sizes "
            "that were never tried. Add smaller flaws.",
            bars_adoption=a90 < smallest / 2,
        )
    if best.scale == "linear" and (at_zero := best.probability(np.zeros(1)).item()) > 0.1:
        yield Doubt(
            "found_at_zero",
            f"The curve finds {at_zero:.0%} of flaws of size zero, which flatters the method on small cracks. "
            "The log size scale avoids that.",
        )


def about_comparison(comparison: Sequence[Candidate]) -> Iterator[Doubt]:
    best = comparison[0]
    for chosen in comparison:
        if chosen.chosen and chosen.aic - best.aic > 4:
            a90 = f"its a90 is {best.a90:.4g}" if best.a90 else "it has no a90"
            message = f"Another model fits clearly better: {best.title}, by {chosen.aic - best.aic:.1f} in AIC; {a90}."
            yield Doubt("better_model", message)


def about_hits(fit: HitMissFit, readings: Readings, comparison: Sequence[Candidate]) -> Iterator[Doubt]:
    tally = fit.tally
    if overlap(tally) < 1 + 1e-9:
        low, high = tally.sizes[tally.hits > 0][0], tally.sizes[tally.misses > 0][-1]
        yield Doubt(
            "near_separation",
            "Hits and misses are nearly separated: the curve's slope rests on a single flaw. "
            f"Add flaws from about {low:g} to {high:g}, or earlier knowledge as a fictive trial.",
            bars_adoption=True,
        )
    if tally.hits.sum() + tally.misses.sum() < 60 - 1e-9:
        yield Doubt("few_flaws", "With fewer than about 60 flaws the band is only a rough guide. Add flaws.")
    if not fit.options.ceiling:
        yield from _large_misses(fit, readings, comparison)


def _large_misses(fit: HitMissFit, readings: Readings, comparison: Sequence[Candidate]) -> Iterator[Doubt]:
    """A ceiling fits significantly better, or the misses where the curve is above 95 % are too many for chance."""
    tally = fit.tally
    gains = [
        fit.aic - 2 * fit.parameters - other.aic + 2 * other.parameters for other in comparison if other.options.ceiling
    ]
    pod = fit.best.probability(tally.sizes)[:, 0]
    expected, seen = ((1 - pod) * (tally.hits + tally.misses))[pod > 0.95].sum(), tally.misses[pod > 0.95].sum()
    if max(gains, default=0) > special.chdtri(1, 0.1) or (seen and special.gammainc(seen, expected) < 0.02):
        missed = np.unique(readings.sizes[readings.values < 1])[::-1][:3]
        yield Doubt(
            "large_misses",
            f"Large flaws were missed (sizes {', '.join(f'{size:g}' for size in missed)}), but this curve rises to "
            "100 % and so overrates the method on the cracks that matter most. Fit a ceiling.",
        )


def about_signals(fit: SignalFit) -> Iterator[Doubt]:
    yield from _piles(fit)
    if fit.fits_power and fit.box_cox and not LOWEST_POWER + 0.01 < fit.box_cox.power < HIGHEST_POWER - 0.01:
        message = f"The Box-Cox power ran to the end of its range, {fit.box_cox.power:.0f}. Try the other size scale."
        yield Doubt("power_at_limit", message)
    if fit.readings.weights.sum() < 500 and fit.options.bound in (None, "wald"):
        profile = fit.profile_edges(silent)(fit.decision).largest_size_at(0.9)
        yield Doubt(
            "wald_narrow",
            "Wald's bound is the handbook's, but with this few flaws it holds less often than 95 times in 100. "
            + (
                f"The profile bound is safer, and puts a90/95 at {profile:.4g}."
                if profile
                else "Use the profile bound."
            ),
        )
    if not fit.signals.min() <= fit.decision <= fit.signals.max():
        yield Doubt(
            "decision_outside",
            f"The decision threshold ({fit.decision:g}) is outside the signals that could be read "
            f"({fit.signals.min():g} to {fit.signals.max():g}). Check it, or add flaws whose signals lie around it.",
        )


def _piles(fit: SignalFit) -> Iterator[Doubt]:
    """Equal readings at an end of the range, too many to come from rounding, mark a limit of the instrument."""
    values, counts = np.unique(fit.signals[fit.readings.marks == 0], return_counts=True)
    for key, word, order in (("censor_low", "lowest", 1), ("censor_high", "highest", -1)):
        limit, pile, beside = float(values[::order][0]), counts[::order][0], counts[::order][1:6]
        if limit == getattr(fit.options, key) or pile < 3 or pile < 2 * beside.mean():
            continue
        message = (
            f"{pile} readings pile up at {limit:g}, the {word} signal, which looks like a limit of the instrument. "
            f"Taken as exact they can make a90 unsafe. Declare it as the {FitOptions.label(key)[0].lower()} ({key})."
        )
        now, declared = fit.best.largest_size_at(0.9), None
        with suppress(InputError):
            declared = SignalFit(fit.readings, fit.options.model_copy(update={key: limit})).best.largest_size_at(0.9)
        if now and declared:
            message += f" a90 is then {declared:.4g}, not {now:.4g}."
        yield Doubt("undeclared_limit", message, bars_adoption=not (now and declared and declared < 1.05 * now))
