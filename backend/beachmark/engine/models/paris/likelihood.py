"""How likely the findings of a history are, given a crack history for each of its lives."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from beachmark.engine.fracture.law import Crack, Service, as_measured
from beachmark.engine.inspection.histories import History, Life, Observation
from beachmark.engine.inspection.likelihood import FindingLikelihood
from beachmark.engine.numerics.arrays import Floats, Singles

EXACT = 1e-4
"""An exact size is given this error, as a share of it: far below what changes any result."""
ROUGHLY_EXACT = 0.02
"""The same where exact sizes in several lives of one member could leave no volume to integrate over."""

_LOG_SIZES = np.linspace(math.log(1e-5), math.log(1e4), 1 << 14)
_SMOOTH_STEP, _SMOOTH_RISE = 40, 0.08  # Over so many of those sizes, 5 %, a smooth POD rises by less than this.


class MissTables:
    """ln(1 − POD) of a visit's methods at the M method points, which is far quicker to look up than to compute.

    Sizes are rounded by up to 0.06 %, which averages out in an integral.
    """

    def __init__(self, likelihood: FindingLikelihood) -> None:
        self.likelihood = likelihood
        self.points = max((len(own) for values in likelihood.pod_values.values() for own in values.values()), default=1)
        self._smooth: dict[tuple[str, ...], bool] = {}
        self._tables: dict[tuple[str, ...], Singles] = {(): np.zeros((1, 1), dtype=np.float32)}

    def log_miss(self, methods: tuple[str, ...], sizes_mm: Floats) -> Singles:
        """For N sizes: (M or 1, N)."""
        if methods not in self._tables:
            logs = self.likelihood.log_miss(methods, np.append(0, np.exp(_LOG_SIZES[1:]))[:, None])
            self._tables[methods] = np.ascontiguousarray(logs.T.clip(-1e30), dtype=np.float32)
        places = (np.log(sizes_mm + 1e-300) - _LOG_SIZES[0]) / (_LOG_SIZES[1] - _LOG_SIZES[0]) + 0.5
        return np.asarray(self._tables[methods].take(places.astype(np.intp), axis=1, mode="clip"))

    def is_smooth(self, methods: tuple[str, ...]) -> bool:
        """Whether the POD has no jump, and no rise that is nearly as steep."""
        if methods not in self._smooth:
            misses = np.exp(self.log_miss(methods, np.exp(_LOG_SIZES[::_SMOOTH_STEP])))
            self._smooth[methods] = bool(np.abs(np.diff(misses)).max() < _SMOOTH_RISE)
        return self._smooth[methods]


def service_of(history: History, index: int = -1) -> Service:
    life = history.lives[index]
    return Service(history.stress_factor, life.start_years, life.began == "repaired")


def exact_sizes(lives: Sequence[Life], likelihood: FindingLikelihood) -> list[Observation]:
    """The measurements that claim to have no error."""
    sized = (seen for life in lives for seen in life.observations if seen.size_mm and seen.method)
    return [seen for seen in sized if not likelihood.sizing_sd_mm(str(seen.method), 1.0)]


def for_size(seen: Observation, history: History, likelihood: FindingLikelihood) -> FindingLikelihood:
    """The likelihood by which this measurement has an error, and so a density."""
    exact = exact_sizes(history.lives, likelihood)
    least = ROUGHLY_EXACT if len(exact) > 1 and seen in exact else EXACT
    return replace(likelihood, model_error_cov=max(likelihood.model_error_cov, least))


def survived_years(life: Life) -> float:
    """How long the life is known to have lasted."""
    return life.unfailed[-1].age_years - life.start_years if life.unfailed else 0.0


def within_bounds(life: Life, crack: Crack) -> Floats:
    """Whether the crack outlasts every look that showed no failure, and fails before one that did."""
    possible = crack.life_years > (survived_years(life) if life.unfailed else -1)
    if life.failed:
        possible = possible & (crack.life_years <= life.last_seen_years - life.start_years)
    return np.asarray(possible)


def log_sizes(life: Life, history: History, crack: Crack, likelihood: FindingLikelihood) -> Floats:
    """ln of the density of the life's measured sizes over its peak, (N or 1,); 0 if none was measured."""
    sized = [seen for seen in life.observations if seen.size_mm and seen.method]
    sizes = [
        np.atleast_1d(
            as_measured(crack, likelihood.methods[str(seen.method)]).size_mm(seen.age_years - life.start_years)
        )
        for seen in sized
    ]
    if likelihood.model_error_cov and len(sized) > 1:
        return likelihood.log_joint_sizing(sized, life.start_years, np.array(sizes))
    logs = np.zeros(1)
    for seen, own in zip(sized, sizes, strict=True):
        sizing = partial(for_size(seen, history, likelihood).log_sizing, str(seen.method), seen.size_mm or 0)
        logs = logs + sizing(own) - sizing(np.array(seen.size_mm))
    return logs


def log_terms(history: History, cracks: Sequence[Crack], likelihood: FindingLikelihood) -> tuple[Floats, Floats]:
    """ln P(the hits and misses), (M or 1, N or 1), and the sum of `log_sizes`, (N or 1,).

    Neither says whether the member had failed: see `within_bounds`.
    """
    detections, sizes = np.zeros((1, 1)), np.zeros(1)
    for life, crack in zip(history.lives, cracks, strict=True):
        for seen in (seen for seen in life.unfailed if seen.method):
            sizes_mm = np.atleast_1d(crack.size_mm(seen.age_years - life.start_years))
            detections = detections + likelihood.log_detection(seen, sizes_mm[:, None]).T
        sizes = sizes + log_sizes(life, history, crack, likelihood)
    return detections, sizes
