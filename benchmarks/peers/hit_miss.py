"""A hit/miss fit with its a90/95, against statsmodels' GLM fit alone."""

import importlib
from collections.abc import Iterator

import numpy as np

from beachmark.engine.pod.hit_miss import HitMissFit, Tally
from beachmark.engine.pod.readings import Readings
from beachmark.engine.pod.screening import screen_hits
from beachmark.engine.pod.trials import FitOptions
from benchmarks.common import seconds
from benchmarks.peers import Row
from benchmarks.pod_fit import hit_trial


def _row(readings: int) -> Row:
    statsmodels = importlib.import_module("statsmodels.api")
    trial = hit_trial(readings)
    hits, design = np.array(trial.hits), statsmodels.add_constant(np.log(trial.sizes))

    def bound() -> float | None:
        tally = Tally.of(Readings.of([trial]))
        screen_hits(tally, "log")
        return HitMissFit(tally, FitOptions()).profile_bound(0.9)

    ours = seconds(bound, 200)
    peer = seconds(lambda: statsmodels.GLM(hits, design, family=statsmodels.families.Binomial()).fit(), 200)
    return Row(
        f"Hit/miss fit with a90/95, {readings:,} readings",
        f"{1000 * ours:.2f} ms",
        f"statsmodels GLM, fit only: {1000 * peer:.2f} ms",
        "no slower",
        ours <= peer,
    )


def measure() -> Iterator[Row]:
    return map(_row, (134, 1000))
