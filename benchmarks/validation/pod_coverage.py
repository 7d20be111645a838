"""How often a90/95 lies above the true a90, in simulated trials."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from beachmark.engine.errors import InputError
from beachmark.engine.pod.hit_miss import HitMissFit, Tally
from beachmark.engine.pod.readings import Readings
from beachmark.engine.pod.screening import screen_hits
from beachmark.engine.pod.signal_response import SignalFit
from beachmark.engine.pod.trials import Bound, FitOptions
from beachmark.engine.progress import silent
from benchmarks.pod_fit import CENSORED, DECISION, HIT_A90, SIGNAL_A90, hit_trial, signal_trial
from benchmarks.validation.cells import table

TITLE = "Coverage of a90/95"

TRIALS = 1000
SLOW_TRIALS = 200


def _of_hits(flaws: int, seed: int) -> float | None:
    tally = Tally.of(Readings.of([hit_trial(flaws, seed=seed)]))
    screen_hits(tally, "log")
    return HitMissFit(tally, FitOptions()).profile_bound(0.9)


def _of_signals(bound: Bound, flaws: int, seed: int) -> float | None:
    fit = SignalFit(Readings.of([signal_trial(flaws, seed=seed)]), CENSORED.model_copy(update={"bound": bound}))
    return fit.edges(silent)(DECISION).largest_size_at(0.9)


def _coverage(bound_of: Callable[[int], float | None], truth: float, trials: int) -> str:
    held = []
    for seed in range(trials):
        try:
            bound = bound_of(seed)
        except InputError:
            continue
        if bound is not None:
            held.append(bound >= truth)
    share = sum(held) / len(held)
    cell = f"{100 * share:.1f} ± {100 * math.sqrt(share * (1 - share) / len(held)):.1f} %"
    return cell if len(held) == trials else f"{cell} ({1 - len(held) / trials:.1%} gave none)"


def section(_: Path) -> Iterator[str]:
    flaws = (30, 60, 120)
    bounds: list[tuple[str, Callable[[int, int], float | None], float, int]] = [
        ("Hit/miss, profile (the default)", _of_hits, HIT_A90, TRIALS),
        ("Signals, Wald (the default)", partial(_of_signals, "wald"), SIGNAL_A90, TRIALS),
        ("Signals, Cheng-Iles", partial(_of_signals, "cheng-iles"), SIGNAL_A90, TRIALS),
        ("Signals, profile", partial(_of_signals, "profile"), SIGNAL_A90, SLOW_TRIALS),
    ]
    yield (
        "a90/95 should lie above the true a90 in at least 95 % of trials. These are simulated from the model that is "
        "fitted, with lognormal sizes, and signals censored at both ends."
    )
    yield table(
        ("Bound", "Trials", *(f"{count} flaws" for count in flaws)),
        [
            (name, f"{trials:,}", *(_coverage(partial(bound_of, count), truth, trials) for count in flaws))
            for name, bound_of, truth, trials in bounds
        ],
    )
    yield (
        "**The handbook's Wald bound for signals holds less often than it claims** in trials of the usual size. It is "
        "the default because it reproduces the handbook, and a fit that uses it warns. Choose the profile bound for a "
        "curve that will set inspection dates."
    )
