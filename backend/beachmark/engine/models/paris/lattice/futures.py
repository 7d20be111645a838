"""Crack histories that a family's members share: the lattice's rates, times bins of the whole present life."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from beachmark.engine.inspection.histories import History
from beachmark.engine.models.paris.lattice.integral import FamilyIntegral
from beachmark.engine.models.paris.lattice.law import Law
from beachmark.engine.models.shared_futures import SharedFutures
from beachmark.engine.numerics.arrays import Flags, Floats, floored_exp, tally

_BIN_YEARS = 0.1  # Until the end of the design life. An annual probability needs several bins in a year.
_MOST_EVEN_BINS = 400
_YOUNG_RATIO, _SHORTEST_YEARS = 1.08, 0.02  # A new life's risk rises with a high power of its age.
_TAIL_GROWTH, _WIDEST_TAIL_LOG = 1.12, 0.2
_NEGLIGIBLE = 1e-3  # The share of a bin's mass below which a rate is left out of it.
_MOST_FAVOUR = 1e3  # By which misses to come are taken to raise that share, at most.
_LOG_FLOOR = -80.0


@dataclass(frozen=True, eq=False)
class _Cells:
    """N cracks, each with one rate and a life that is spread evenly over a bin."""

    law: Law
    log_rates: Floats
    shortest_years: Floats
    longest_years: Floats

    def size_mm(self, years: Floats) -> Floats:
        """Of those in the bin that still stand."""
        left = (np.maximum(self.shortest_years, years) + self.longest_years) / 2 - years
        return self.law.size_mm(self.log_rates + np.log(np.maximum(left, 1e-12)))

    def failure_probability(self, years: Floats) -> Floats:
        return np.asarray(((years - self.shortest_years) / (self.longest_years - self.shortest_years)).clip(0, 1))


def shared_futures(integral: FamilyIntegral, weights: Floats, horizon_years: float) -> Iterator[SharedFutures]:
    """For the family's histories whose present life is clear, given the posterior's weights (1, P)."""
    by_start: dict[float, list[tuple[History, Floats]]] = defaultdict(list)
    for block in integral.family.blocks:
        if any(history.lives[-1].clear for history in block.histories):
            for history, rates in zip(block.histories, integral.present_rates(block, weights), strict=True):
                if history.lives[-1].clear:
                    by_start[history.lives[-1].start_years].append((history, rates))
    for start, alike in by_start.items():
        yield _futures(integral, [h for h, _ in alike], np.array([rates for _, rates in alike]), horizon_years - start)


def _futures(integral: FamilyIntegral, histories: Sequence[History], rates: Floats, years: float) -> SharedFutures:
    """`rates` (histories, B, J) leave out the present life, which starts `years` before the horizon."""
    law, log_rates, lives = integral.law, integral.log_rates, [history.lives[-1] for history in histories]
    served = np.array([life.last_seen_years - life.start_years for life in lives])
    edges = _edges(served.min(), years, math.exp(min(law.reserves[1] - log_rates[0], 25)))
    scores = law.initial_scores(log_rates + np.log(np.maximum(edges, 1e-300))[:, None])[0]
    offsets = (scores - integral.initial_means[:, None, None]) / law.initial_sd
    offsets[:, -1] = -np.inf
    if not edges[0]:
        offsets[:, 0] = np.inf  # The first bin has the cracks that start beyond the critical size too.
    prior = np.where(
        offsets[:, 1:] > 0, np.diff(special.ndtr(-offsets), axis=1), -np.diff(special.ndtr(offsets), axis=1)
    )
    masses = np.einsum("hbj,bkj->hkj", rates, prior.clip(0)) * (edges[1:] > served[:, None])[..., None]
    bins, places = np.indices(masses.shape[1:]).reshape(2, -1)
    cells = _Cells(law, log_rates[places], edges[bins], edges[bins + 1])
    looks, counts = tally(
        [[(s.age_years - life.start_years, s.methods) for s in life.observations if s.method] for life in lives]
    )
    if looks:
        instruments = integral.endings.instruments
        logs = [instruments.log_detection(methods, False, cells.size_mm(np.array(age)))[:, 0] for age, methods in looks]
        masses *= floored_exp(counts @ np.array(logs), _LOG_FLOOR).reshape(masses.shape)
    kept = _worth_keeping(masses, edges[:-1] < years).ravel()
    cells = _Cells(law, cells.log_rates[kept], cells.shortest_years[kept], cells.longest_years[kept])
    points = np.zeros(np.count_nonzero(kept), dtype=np.intp)
    own = masses.reshape(len(histories), -1)[:, kept]
    return SharedFutures(histories, own, points, cells.size_mm, cells.failure_probability)


def _edges(first_years: float, horizon_years: float, longest_years: float) -> Floats:
    """In proportion to the age while that is small, then even until the horizon, and ever wider beyond it."""
    step = max(_BIN_YEARS, (horizon_years - first_years) / _MOST_EVEN_BINS)
    edges = [first_years]
    while edges[-1] < horizon_years:
        edges.append(edges[-1] + min(max(edges[-1] * (_YOUNG_RATIO - 1), _SHORTEST_YEARS), step))
    while edges[-1] < longest_years or len(edges) < 3:
        step = min(step * _TAIL_GROWTH, max(edges[-1], step) * math.expm1(_WIDEST_TAIL_LOG))
        edges.append(edges[-1] + step)
    return np.array(edges)


def _worth_keeping(masses: Floats, can_fail: Flags) -> Flags:
    """Of the cells (histories, bins, J): those that count in their bin, or in the whole if it is past the horizon.

    Misses to come favour the fast cracks of a bin, which are still the smaller ones.
    """
    of_bin, whole = masses.sum(axis=2, keepdims=True), masses.sum(axis=(1, 2), keepdims=True)
    least = _NEGLIGIBLE * np.where(can_fail[:, None], np.maximum(of_bin, 1e-12 * whole), whole / len(can_fail) / 10)
    fast = np.arange(masses.shape[2]) > masses.argmax(axis=2)[..., None]
    return np.asarray((masses * np.where(fast & can_fail[:, None], _MOST_FAVOUR, 1) > least).any(axis=0))
