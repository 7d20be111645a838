"""Time POD fits on simulated trials, in CPU time: `python benchmarks/pod_fit.py`.

If statsmodels is installed, its GLM fit alone is timed beside a hit/miss fit with its a90/95.
"""

import importlib
import importlib.util
import statistics
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import special
from threadpoolctl import threadpool_limits

from beachmark.engine.pod.fit import fit
from beachmark.engine.pod.hit_miss import HitMissFit, Tally
from beachmark.engine.pod.readings import Readings
from beachmark.engine.pod.screening import screen_hits
from beachmark.engine.pod.trials import FitOptions, FitRequest, Trial


def milliseconds(work: Callable[[], object], repeats: int) -> float:
    """The median, after one run to warm up."""
    times = []
    for _ in range(repeats + 1):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return 1000 * statistics.median(times[1:])


def hit_trial(readings: int, ceiling: float = 1) -> Trial:
    rng = np.random.default_rng(1)
    sizes = rng.lognormal(0.7, 0.8, readings)
    hits = (rng.random(readings) < ceiling * special.expit(3 * np.log(sizes / 1.5))).astype(int)
    return Trial(sizes=sizes.tolist(), hits=hits.tolist(), misses=(1 - hits).tolist())


def signal_trial(readings: int) -> Trial:
    rng = np.random.default_rng(2)
    sizes = rng.lognormal(0.7, 0.8, readings)
    return Trial(sizes=sizes.tolist(), signals=(100 * sizes * rng.lognormal(0, 0.4, readings)).tolist())


def bound_alone(trial: Trial) -> float | None:
    """From the trial to a90/95, without the band and the comparison of models."""
    tally = Tally.of(Readings.of([trial]))
    screen_hits(tally, "log")
    return HitMissFit(tally, FitOptions()).profile_bound(0.9)


def peer_fit(trial: Trial) -> Callable[[], object]:
    peer = importlib.import_module("statsmodels.api")
    hits, design = np.array(trial.hits), peer.add_constant(np.log(trial.sizes))
    return lambda: peer.GLM(hits, design, family=peer.families.Binomial()).fit()


def main() -> None:
    censored = FitOptions(decision=150, censor_low=60, censor_high=800)
    requests = {
        "hit/miss, profile": (hit_trial(1000), FitOptions()),
        "hit/miss, three-parameter Weibull": (hit_trial(1000), FitOptions(model="weibull3")),
        "hit/miss with a ceiling": (hit_trial(1000, 0.95), FitOptions(ceiling=True)),
        "signals, Wald": (signal_trial(1000), censored),
        "signals, profile": (signal_trial(1000), censored.model_copy(update={"bound": "profile"})),
    }
    print("1,000 readings, with the band and the comparison of models")
    for name, (trial, options) in requests.items():
        print(f"  {name:36}{milliseconds(partial(fit, FitRequest(trials=(trial,), options=options)), 5):8.1f} ms")
    print("Hit/miss fit with a90/95")
    for readings in (134, 1000, 10_000):
        trial = hit_trial(readings)
        line = f"  {readings:6,} readings{milliseconds(partial(bound_alone, trial), 50):8.2f} ms"
        if importlib.util.find_spec("statsmodels"):
            line += f"; statsmodels GLM, fit only{milliseconds(peer_fit(trial), 50):8.2f} ms"
        print(line)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
