"""Members' risks under looks that find nothing, where each is credited with only its own future misses.

With weights w of a member's crack histories, the probability m that each is missed by all the looks, and their failure
probabilities F(t), the mass that has failed by the age t is H(t) = Σ w·m·F(t). Both kinds of risk follow from H.
"""

from collections.abc import Collection, Iterator

import numpy as np

from beachmark.engine.inspection.likelihood import FindingLikelihood
from beachmark.engine.models.cracks import spread_evenly
from beachmark.engine.models.shared_futures import SharedFutures, drawn_futures
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.reliability import annual
from beachmark.engine.updating.posterior import GroupState, Posterior

CUMULATIVE, ANNUAL = 0, 1
"""The kinds of risk, along the first axis of risks and limits."""

LEAST_MISS = 1e-14
"""Products near underflow are slow."""

_LEAST_WEIGHT = 1e-18
_LARGEST_MM = 1e9


def risks_from(when_seen: Floats, year_before: Floats, at_age: Floats, whole: Floats, unseen_years: Floats) -> Floats:
    """Both kinds, from H when the member was last seen, a year before the age, at the age and at infinity."""
    standing = np.maximum(whole - when_seen, 1e-300)
    at_start, at_end = (np.maximum(each - when_seen, 0) / standing for each in (year_before, at_age))
    return np.array([at_end, annual.per_year(annual.failing_within(at_start, at_end), np.minimum(unseen_years, 1))])


def single_weights(weights: Floats) -> Floats:
    """In single precision, with rows that sum to 1."""
    shares = weights / weights.sum(axis=-1, keepdims=True)
    return np.asarray(np.where(shares < _LEAST_WEIGHT, 0, shares).astype(np.float32))


def sizes_mm(futures: SharedFutures, years: Floats) -> Floats:
    """Finite, also for cracks that have run away."""
    return np.minimum(futures.size_mm(years), _LARGEST_MM)


def futures_of(
    posterior: Posterior, members: Collection[str]
) -> Iterator[tuple[GroupState, SharedFutures, FindingLikelihood]]:
    """Those that the models of these members offer, and a sample for each other. None of them may have failed."""
    asked = {
        state: histories
        for state in posterior.groups.values()
        if (histories := [each.history for each in state.cohorts if any(name in members for name in each.members)])
    }
    offered = {state: list(state.model.shared_futures(state.weights)) for state in asked}
    served = {state: {history for futures in own for history in futures.histories} for state, own in offered.items()}
    left = {state: [history for history in own if history not in served[state]] for state, own in asked.items()}
    for state, others in left.items():
        methods = posterior.record.structure.methods_for(state.name)
        drawn = drawn_futures(state.model.futures, others, state.weights, sum(map(len, left.values())))
        for futures in (*offered[state], *drawn):
            yield state, futures, FindingLikelihood(methods, _pod_values(posterior, state, futures))


def _pod_values(posterior: Posterior, state: GroupState, futures: SharedFutures) -> dict[str, dict[str, Floats]]:
    """The parameters of each uncertain POD curve for each crack history."""
    values = {}
    for turn, cluster in enumerate(posterior.clusters.values(), start=1):
        points, weights = futures.method_points, cluster.method_weights
        if state not in cluster.groups:
            points = spread_evenly(weights, len(points), turn)
        for name in cluster.methods.axes:
            values[name] = {key: own[points] for key, own in cluster.methods.values(name).items()}
    return values
