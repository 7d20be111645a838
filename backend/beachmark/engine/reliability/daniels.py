"""Daniels systems: members that share a load equally (Schneider et al., section 2).

A k-out-of-n system is the case in which neither the load nor the capacities scatter.
"""

import math
from collections.abc import Sequence
from functools import lru_cache, reduce

import numpy as np
from scipy import special

from beachmark.engine.inputs.group import FailureCount, Redundancy
from beachmark.engine.numerics.arrays import Floats, runs
from beachmark.engine.numerics.gauss import unit_rule

_LOAD_SCORES = np.arange(-9, 20.1, 0.25)
_VALUES_AT_ONCE = 30_000  # The processor's cache against numpy's overhead for each call.


@lru_cache(maxsize=64)
def collapse_given_failed(redundancy: Redundancy, members: int) -> Floats:
    """The annual probability of collapse when 0, 1, … `members` have failed by fatigue (equation 2). Read-only."""
    if isinstance(redundancy, FailureCount):
        return np.broadcast_to((np.arange(members + 1) >= redundancy.collapse_at_failures).astype(float), members + 1)
    standing = np.arange(1, members + 1)
    sigma = math.sqrt(math.log1p(redundancy.load_cov**2))
    mu = math.log(members / redundancy.capacity_to_load) - sigma**2 / 2  # In mean capacities of one member.
    cov = redundancy.capacity_cov
    if cov == 0:
        collapse = special.ndtr((mu - np.log(standing)) / sigma)
    else:
        scores, weights = _load_rule(members, cov, mu, sigma)
        loads = np.exp(mu + sigma * scores)
        if redundancy.behaviour == "ductile":
            overloaded = special.ndtr((loads - standing[:, None]) / (cov * np.sqrt(standing[:, None])))
        else:
            overloaded = _brittle_overloaded(loads, members, cov)
        collapse = np.minimum(overloaded @ weights, 1)
    result = np.append(collapse[::-1], 1.0)
    result.flags.writeable = False
    return result


def _load_rule(members: int, cov: float, mu: float, sigma: float) -> tuple[Floats, Floats]:
    """Gauss points over the load's normal score, closer together where a narrow capacity makes a step."""
    edges = [_LOAD_SCORES]
    for standing in range(1, members + 1):
        if cov / math.sqrt(standing) < sigma / 16:
            deviations = np.append(np.arange(-6.0, 0), np.arange(-6, 7, 2) / math.sqrt(standing))
            edges.append((np.log(standing * np.maximum(1 + cov * deviations, 1e-3)) - mu) / sigma)
    cuts = np.unique(np.clip(np.concatenate(edges), _LOAD_SCORES[0], _LOAD_SCORES[-1]))
    nodes, weights = unit_rule(6)
    widths = np.diff(cuts)[:, None]
    scores = (cuts[:-1, None] + widths * nodes).ravel()
    return scores, (widths * weights).ravel() * np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi)


def _brittle_overloaded(loads: Floats, members: int, cov: float) -> Floats:
    """P(1, 2, … brittle members cannot carry each load), (members, loads).

    They cannot if, for every s, fewer than s of them are stronger than load/s. Daniels' own recursion alternates in
    sign and loses all digits in the tails; this one adds only positive terms. `stronger[j]` is the probability that
    j given members are all stronger than load/s and have kept that rule so far, over j!.
    """
    factorials = special.factorial(np.arange(members + 1))
    stronger = np.zeros((members, loads.size))
    stronger[0] = 1
    overloaded = np.empty((members, loads.size))
    previous = np.full(loads.size, np.inf)
    for sharing in range(1, members + 1):
        score = (loads / sharing - 1) / cov
        weaker = special.ndtr(score)
        between = np.where(score > 0, special.ndtr(-score) - special.ndtr(-previous), special.ndtr(previous) - weaker)
        before, term = stronger[:sharing].copy(), np.ones(loads.size)
        for added in range(1, sharing):
            term = term * between / added
            stronger[added:sharing] += term * before[:-added]
        rest = sharing - np.arange(sharing)[:, None]
        ways = factorials[sharing] / factorials[rest]
        overloaded[sharing - 1] = (ways * stronger[:sharing] * weaker**rest).sum(axis=0)
        previous = score
    return overloaded


def failed_count(parts: Sequence[tuple[Floats, int]]) -> Floats:
    """The probabilities that 0, 1, … of some independent members have failed, along a new last axis.

    Each part is a failure probability and the number of members that have it. The arrays broadcast together.
    """
    shape = np.broadcast_shapes(*(np.shape(probability) for probability, _ in parts))
    flat = [(np.broadcast_to(probability, shape).ravel(), members) for probability, members in parts]
    counts = np.empty((1 + sum(members for _, members in parts), math.prod(shape)))
    for run in runs(counts.shape[1], max(_VALUES_AT_ONCE // len(counts), 1000)):
        counts[:, run] = reduce(_convolved, (_binomial(probability[run], members) for probability, members in flat))
    return np.moveaxis(counts.reshape(len(counts), *shape), 0, -1)


def _binomial(probability: Floats, members: int) -> Floats:
    terms = np.ones((members + 1, *probability.shape))
    for failed in range(1, members + 1):
        terms[failed] = terms[failed - 1] * probability
    survival = 1 - probability
    power = survival
    for failed in reversed(range(members)):
        terms[failed] *= float(math.comb(members, failed)) * power
        power = power * survival
    return terms


def _convolved(first: Floats, second: Floats) -> Floats:
    short, long = sorted((first, second), key=len)
    total = np.zeros((len(short) + len(long) - 1, *long.shape[1:]))
    for failed, probability in enumerate(short):
        total[failed : failed + len(long)] += probability * long
    return total
