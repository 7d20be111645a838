"""The braces' whole curve, against OpenTURNS' subset sampling of one of its probabilities."""

import importlib
import statistics
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.record import Record
from beachmark.engine.models.interface import FINEST_LEVEL
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.reliability.system import curve
from beachmark.engine.updating.posterior import Posterior
from benchmarks.common import example, seconds
from benchmarks.peers import Row

_AGES = np.arange(1.0, 51)
_PEER_AGE = 10
_PEER_RUNS = 10
_PER_LEVEL = 100_000


def failed_counts(structure: Structure, level: int = 1) -> Floats:
    posterior = Posterior.of(Record(structure), level=level)
    return np.array(curve(posterior, _AGES).groups["B"].failed_count)


def _log_last_life(points: Any) -> Floats:
    """ln of the age by which all four braces have failed, from 18 standard normal numbers a row (Schneider, eq. 5)."""
    numbers = np.asarray(points)
    initial, log_c, log_k = (
        0.3**0.5 * numbers[:, i : i + 1] + 0.7**0.5 * numbers[:, 6 + 4 * i : 10 + 4 * i] for i in range(3)
    )
    m, sigma = 3.1, np.sqrt(np.log1p(0.01))
    log_factors = sigma * (numbers[:, 4:5] + numbers[:, 5:6]) - sigma**2
    log_rate = -29.97 + 0.5095 * log_c + m * (1.6 + 0.22 * log_k + log_factors + np.log(np.pi) / 2) + np.log(5e6)
    log_rate += special.gammaln(1 + m / (0.8 + 0.08 * numbers[:, 3:4]))
    progress = ((-0.11 * special.log_ndtr(-initial)) ** (1 - m / 2) - 10 ** (1 - m / 2)) / (m / 2 - 1)
    return np.asarray((np.log(np.maximum(progress, 1e-300)) - log_rate).max(axis=1, keepdims=True))


def _subset_sampling(seed: int) -> tuple[float, float]:
    ot = importlib.import_module("openturns")
    ot.RandomGenerator.SetSeed(seed)
    start = time.perf_counter()
    life = ot.CompositeRandomVector(
        ot.PythonFunction(18, 1, func_sample=_log_last_life), ot.RandomVector(ot.Normal(18))
    )
    algorithm = ot.SubsetSampling(ot.ThresholdEvent(life, ot.Less(), np.log(_PEER_AGE)))
    algorithm.setBlockSize(_PER_LEVEL // 10)
    algorithm.setMaximumOuterSampling(10)
    algorithm.run()
    return algorithm.getResult().getProbabilityEstimate(), time.perf_counter() - start


def measure() -> Iterator[Row]:
    structure = example("braces")[0]
    ours, finest = seconds(lambda: failed_counts(structure)), failed_counts(structure, FINEST_LEVEL)
    error = float(np.abs(failed_counts(structure) / finest - 1).max())
    estimates, times = zip(*map(_subset_sampling, range(_PEER_RUNS)), strict=True)
    peer, mean = statistics.median(times), statistics.mean(estimates)
    yield Row(
        "Braces: all failure counts in each of 50 years",
        f"{ours:.3f} s, within {error:.2%} of its finest resolution; all four by {_PEER_AGE} years: "
        f"{finest[_PEER_AGE - 1, 4]:.3g}",
        f"OpenTURNS subset sampling of that one probability, 10⁵ a level: {peer:.2f} s, {mean:.3g} with "
        f"{statistics.stdev(estimates) / mean:.1%} scatter in {_PEER_RUNS} runs",
        f"a fifth of the time, within 1 % (1/{peer / ours:.0f})",
        ours <= peer / 5 and error <= 0.01,
    )
