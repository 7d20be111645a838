"""SSC-355's case 4, against the report's equations by adaptive quadrature at each point of the same grid."""

import math
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from scipy import integrate

from beachmark.engine.inspection.histories import Life
from beachmark.engine.inspection.record import Record
from beachmark.engine.reliability.due_dates import next_inspection
from beachmark.engine.updating.posterior import Posterior
from benchmarks.common import example, seconds
from benchmarks.peers import Row

_AS_OF_YEARS = 21.8  # The last inspection after which another is due.
_POINTS_TIMED = 40
_AGES_TRIED = 6  # By a root finder for the next date.
_HAZARD, _Q = math.exp(-7.5), 0.9


def _unfailed(misses: Sequence[float], age: float, beta: float, c: float, d: float, size: float | None = None) -> float:
    """Equation 3.26 for a member that is unfailed at `age`, or 3.19 if a crack of this size is found then."""

    def integrand(start: float) -> float:
        density = 2 * start / beta**2 * math.exp(-((start / beta) ** 2))
        missed = sum(10 * d * math.expm1(c * (seen - start)) for seen in misses if seen > start)
        return density * math.exp(-_HAZARD * (start + math.expm1(_Q * (age - start)) / _Q) - missed)

    if size is not None:
        start = age - math.log(size / 10) / c
        return integrand(start) * -math.expm1(-d * (size - 10)) / (c * size) if start > 0 else 0.0
    cracked = sum(integrate.quad(integrand, *ends)[0] for ends in pairwise([0, *misses, age]) if ends[1] > ends[0])
    return cracked + math.exp(-((age / beta) ** 2) - _HAZARD * age)


def _likelihood(life: Life, *point: float) -> float:
    if not life.observations:
        return 1.0
    *earlier, last = (seen.age_years - life.start_years for seen in life.observations)
    if life.failed:
        return _unfailed(earlier, max(earlier, default=0), *point) - _unfailed(earlier, last, *point)
    size = life.observations[-1].size_mm
    beta, c, d = point
    return _unfailed(earlier if size else [*earlier, last], last, beta, c, d, size)


def measure() -> Iterator[Row]:
    structure, findings = example("ssc355-case4")
    findings = [finding for finding in findings if finding.age_in(structure) <= _AS_OF_YEARS]
    ours = seconds(lambda: next_inspection(Posterior.of(Record(structure, findings))))

    record = Record(structure, findings)
    posterior = Posterior.of(record)
    state, ((_, method_axes, _),) = posterior.groups["A"], posterior.method_axes()
    beta, c, d = (axis.prior.value(axis.scores) for axis in (*state.model.axes().values(), *method_axes.values()))
    lives = Counter(life for history in record.histories.values() for life in history.lives)
    present = {history.lives[-1] for history in record.histories.values()}
    rng, began = np.random.default_rng(1), time.perf_counter()
    for _ in range(_POINTS_TIMED):
        row, column = rng.integers(state.weights.shape)
        point = float(beta[column]), float(c[column]), float(d[row])
        math.prod(_likelihood(life, *point) ** count for life, count in lives.items())
        for life in present:
            misses = [seen.age_years - life.start_years for seen in life.observations]
            for age in np.linspace(23, 24, _AGES_TRIED).tolist():
                _unfailed(misses, age - life.start_years, *point)
    peer = (time.perf_counter() - began) / _POINTS_TIMED * state.weights.size
    yield Row(
        "ssc355-case4 after ten inspections: posterior and next date",
        f"{ours:.3f} s",
        f"`scipy.integrate.quad` at each of the same {state.weights.size:,} points, for each distinct life and "
        f"{_AGES_TRIED} trial dates: {peer:.0f} s, scaled up from {_POINTS_TIMED} points",
        f"300 times faster ({peer / ours:.0f}); about 0.2 s",
        peer >= 300 * ours and ours <= 0.25,
    )
