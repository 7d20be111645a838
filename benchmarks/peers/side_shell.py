"""The side-shell posterior and its remaining life, against emcee at the same error."""

import importlib
import math
import time
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.record import Record
from beachmark.engine.models.interface import FINEST_LEVEL
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.reliability.remaining_life import remaining_lives
from beachmark.engine.updating.posterior import Posterior
from benchmarks.common import example, seconds
from benchmarks.peers import Row

_WALKERS = (32, 128, 512, 2048)
_DRAWS = 600_000
_LEAST_STEPS = 3000  # Fifty autocorrelation times, as emcee asks.
_LEAST_ERROR = 1e-3  # No finer error is claimed, however close the two resolutions are.


def life_figures(structure: Structure, findings: Sequence[Finding], level: int = 1) -> Floats:
    """The mean, median and 5 % point of the remaining life."""
    record = Record(structure, findings)
    state = Posterior.of(record, level=level).groups["S"]
    life = remaining_lives(state, state.cohorts, record.latest_years)[0].summary
    return np.array([life.mean, life.median, life.p05])


def _emcee(structure: Structure, finding: Finding, walkers: int) -> tuple[float, float]:
    """The mean remaining life, and the seconds to a relative standard error of 1, with no burn-in counted."""
    emcee = importlib.import_module("emcee")
    priors, age, measured = structure.groups["S"].priors(), finding.age_in(structure), finding.size_mm or 0

    def log_posterior_and_life(numbers: Floats) -> tuple[Floats, Floats]:
        scores = numbers.T.copy()
        scores[2] = -0.9 * scores[1] + math.sqrt(1 - 0.81) * scores[2]
        initial, c, m, stress, cycles = (prior.value(at) for prior, at in zip(priors.values(), scores, strict=True))
        power = 1 - m / 2
        rate = power * c * cycles * (1.12 * stress * math.sqrt(math.pi)) ** m
        life = (50**power - initial**power) / rate - age
        size = (initial**power + rate * np.where(life > 0, age, 0)) ** (1 / power)
        logs = special.log_ndtr((np.log(size) + 0.968) / 0.571) - ((size - measured) / 0.2) ** 2 / 2
        return np.where(life > 0, logs - (numbers**2).sum(axis=1) / 2, -np.inf), life

    rng = np.random.default_rng(walkers)
    candidates = rng.standard_normal((200_000, 5))
    weights = np.exp(log_posterior_and_life(candidates)[0] + (candidates**2).sum(axis=1) / 2)
    start = emcee.State(
        rng.choice(candidates, walkers, replace=False, p=weights / weights.sum()),
        random_state=np.random.RandomState(1).get_state(),
    )
    sampler = emcee.EnsembleSampler(walkers, 5, lambda numbers: log_posterior_and_life(numbers)[0], vectorize=True)
    began = time.perf_counter()
    sampler.run_mcmc(start, max(_DRAWS // walkers, _LEAST_STEPS))
    elapsed = time.perf_counter() - began
    lives = log_posterior_and_life(sampler.get_chain(flat=True))[1].reshape(-1, walkers)
    effective = lives.size / emcee.autocorr.integrated_time(lives, quiet=True)[0]
    return float(lives.mean()), float(elapsed * lives.var() / lives.mean() ** 2 / effective)


def measure() -> Iterator[Row]:
    structure, findings = example("side-shell")
    ours, finest = seconds(lambda: life_figures(structure, findings)), life_figures(structure, findings, FINEST_LEVEL)
    error = max(float(np.abs(life_figures(structure, findings) / finest - 1).max()), _LEAST_ERROR)
    runs = {walkers: _emcee(structure, findings[0], walkers) for walkers in _WALKERS}
    best = min(runs, key=lambda walkers: runs[walkers][1])
    peer = runs[best][1] / error**2
    yield Row(
        "Side-shell: posterior and remaining life",
        f"{ours:.3f} s, mean {finest[0]:.3f} years; mean, median and 5 % point within {error:.2%}",
        f"emcee, best at {best} walkers: mean {runs[best][0]:.3f} years; {peer:.1f} s to that standard error in the "
        "mean, scaled by its autocorrelation time",
        f"20 times faster ({peer / ours:.0f})",
        peer >= 20 * ours,
    )
