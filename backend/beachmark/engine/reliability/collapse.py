"""The chance that a redundant group collapses within a span of time, as its members fail one after the other."""

import math
from collections.abc import Mapping

import numpy as np

from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.wording import listed

_TINY = 1e-300


def collapse_assumption(costs: Mapping[str, float]) -> str:
    """For the reader of a plan, from the cost of each group's collapse."""
    each = listed([f"{cost:,.10g} for {name}" for name, cost in costs.items()])
    return (
        f"A collapse costs {each}, on top of the failed members, and at most once between two inspections. In such a "
        "group an inspection shows every failed member, which is replaced: the cost of its failure includes that."
    )


def failed_at_least(failed: Floats, most: int) -> Floats:
    """P(at least 0, 1, … `most` have failed), from the probabilities of independent members along the first axis."""
    tails = np.zeros((most + 1, *failed.shape[1:]))
    tails[0] = 1
    for member in failed:
        tails[1:] += (tails[:-1] - tails[1:]) * member
    return tails


def fatal_count(given_failed: Floats) -> int:
    """The fewest failed members with which collapse is certain, from its annual probability for each number."""
    return int(np.argmax(given_failed >= 1))


def collapse_within(tails: Floats, edges_years: Floats, given_failed: Floats, discount_rate: float) -> Floats:
    """The probability of a collapse from the first edge to the last, and the same discounted to year 0: (2, ...).

    `tails`, (counts, steps, ...), is `failed_at_least` in each step, up to the fatal count. The number failed
    changes only at the `edges_years`, (steps + 1, ...), and never falls. With j failed, collapse comes at the rate
    λ = −ln(1 − given_failed[j]), so a step of length h takes 1 − exp(−λh) of what still stands.

    The number is taken for a Markov chain with these marginals. That is exact for members that are alike, for a
    k-out-of-n system, and to first order in λh for any other.
    """
    rates = -np.log1p(-given_failed[: len(tails) - 1]).reshape(-1, *(1,) * (tails.ndim - 1))
    lengths, interest = np.maximum(np.diff(edges_years, axis=0), 0), math.log1p(discount_rate)
    at_once = np.ones((1, *lengths.shape))  # With the fatal count.
    falls = np.concatenate([-np.expm1(-rates * lengths), at_once])
    worth = rates / (rates + interest + _TINY) * -np.expm1(-(rates + interest) * lengths)
    worth = np.concatenate([worth, at_once]) * np.exp(-interest * edges_years[:-1])
    exactly = np.maximum(-np.diff(tails, axis=0, append=0), 0)
    arriving = np.maximum(np.diff(tails, axis=1), 0)
    newcomers = arriving / (arriving + exactly[:, :-1] + _TINY)
    standing = np.ones(tails.shape)  # The share that has not collapsed, among those with each number failed.
    for step in range(1, tails.shape[1]):
        shares = standing[:, step - 1] * (1 - falls[:, step - 1])
        for count in range(1, len(tails)):
            shares[count] += (shares[count - 1] - shares[count]) * newcomers[count, step - 1]
        standing[:, step] = shares
    return np.array([(exactly * standing * each).sum(axis=(0, 1)) for each in (falls, worth)])
