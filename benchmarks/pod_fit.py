"""Time POD fits on simulated trials: `python -m benchmarks.pod_fit`."""

from functools import partial

import numpy as np
from scipy import special
from threadpoolctl import threadpool_limits

from beachmark.engine.pod.fit import fit
from beachmark.engine.pod.trials import FitOptions, FitRequest, Trial
from benchmarks.common import seconds

DECISION = 150
CENSORED = FitOptions(decision=DECISION, censor_low=60, censor_high=800)
HIT_A90 = 1.5 * 9 ** (1 / 3)
SIGNAL_A90 = float(DECISION / 100 * np.exp(0.4 * special.ndtri(0.9)))
"""The true a90 of the two kinds of trial."""


def hit_trial(readings: int, ceiling: float = 1, seed: int = 1) -> Trial:
    rng = np.random.default_rng(seed)
    sizes = rng.lognormal(0.7, 0.8, readings)
    hits = (rng.random(readings) < ceiling * special.expit(3 * np.log(sizes / 1.5))).astype(int)
    return Trial(sizes=sizes.tolist(), hits=hits.tolist(), misses=(1 - hits).tolist())


def signal_trial(readings: int, seed: int = 2) -> Trial:
    rng = np.random.default_rng(seed)
    sizes = rng.lognormal(0.7, 0.8, readings)
    return Trial(sizes=sizes.tolist(), signals=(100 * sizes * rng.lognormal(0, 0.4, readings)).tolist())


def main() -> None:
    requests = {
        "hit/miss, profile": (hit_trial(1000), FitOptions()),
        "hit/miss, three-parameter Weibull": (hit_trial(1000), FitOptions(model="weibull3")),
        "hit/miss with a ceiling": (hit_trial(1000, 0.95), FitOptions(ceiling=True)),
        "signals, Wald": (signal_trial(1000), CENSORED),
        "signals, profile": (signal_trial(1000), CENSORED.model_copy(update={"bound": "profile"})),
    }
    print("1,000 readings, with the band and the comparison of models")
    for name, (trial, options) in requests.items():
        print(f"  {name:36}{1000 * seconds(partial(fit, FitRequest(trials=(trial,), options=options))):8.1f} ms")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
