"""Each member's looks for its own targets, and fewer visits to the locations that cost something to reach."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from beachmark.engine.numerics.arrays import Flags, Floats, Indices
from beachmark.engine.planning.programme.prices import Prices
from beachmark.engine.planning.programme.risks import Block
from beachmark.engine.planning.programme.search import Search
from beachmark.engine.progress import Progress

_SHARING_ROUNDS = 2
_TOKEN = 1e-6  # Of the dearest method: what a look costs besides, so that free ones are not made for nothing.


@dataclass(frozen=True, eq=False)
class Draft:
    """For n members and S occasions."""

    choices: Indices
    """(n, S)."""
    best: Indices
    """The allowed choices that see most, (n, S)."""
    held: Flags
    """(n,)."""
    lower_bound: float


def draft(blocks: Sequence[Block], prices: Prices, progress: Progress) -> Draft:
    """The cheapest looks for each member. One that no choice holds gets the best at every survey."""
    shape = prices.allowed.shape
    choices, best = np.zeros((2, *shape[:2]), dtype=np.intp)
    bounds, fewest, held = np.zeros(shape[0]), np.zeros(shape[0]), np.zeros(shape[0], dtype=bool)
    own_prices, searches = np.zeros(shape), []
    for done, block in enumerate(blocks):
        progress(done / len(blocks), "Choosing each member's looks")
        rows, search, detection = block.members, Search(block), _detection(block)
        allowed = _unless_it_can_wait(block, prices.allowed[rows])
        best[rows] = np.where(allowed, detection - _TOKEN * prices.costs / (prices.costs.max() or 1), -1).argmax(axis=2)
        token = _TOKEN * (prices.costs.max() or 1) * (np.arange(shape[2]) > 0) * (1 + detection.mean(axis=0) / 10)
        own_prices[rows] = np.where(allowed, prices.costs + token, np.inf)
        found = search.cheapest(own_prices[rows])
        held[rows] = np.isfinite(found.costs)
        choices[rows] = np.where(held[rows, None], found.choices, best[rows])
        real = prices.costs[choices[rows]].sum(axis=1)
        bounds[rows] = np.where(held[rows] & (found.bounds < found.costs), np.minimum(found.bounds, real), real)
        if prices.inside[rows].any():
            looks = search.cheapest(np.where(allowed, np.arange(shape[2]) > 0, np.inf)).bounds
            fewest[rows] = np.where(held[rows], looks, (best[rows] > 0).sum(axis=1))
            searches.append(search)
    if searches:
        choices = _share_access(searches, prices, own_prices, choices, held)
    least_access = prices.access_costs @ (prices.inside * fewest[:, None]).max(axis=0)
    return Draft(choices, best, held, float(bounds.sum() + least_access))


def _detection(block: Block) -> Floats:
    """How much each choice sees of the block's cracks that fail soonest, (S, 1 + K), from 0 to 1."""
    misses = (replace(block.looks, visit=((), 0)) if block.looks.visit[0] else block.looks).misses
    seen = []
    for place, (ages, rises) in enumerate(block.looks.failures):
        weights = np.full(misses.shape[2], 1e-12)
        for age, (part, rise) in zip(ages, rises, strict=False):
            weights[part] += rise * (age > block.looks.occasions[place].age_years)
        weights *= block.weights.mean(axis=0) + 1e-30
        seen.append(1 - misses[place] @ weights / weights.sum())
    return np.array(seen).clip(0, 1)


def _unless_it_can_wait(block: Block, allowed: Flags) -> Flags:
    """A member is looked at before the first survey only if it cannot wait for that."""
    if block.looks.occasions[0].now:
        can_wait = block.over_target(np.zeros((1, 1), dtype=np.intp))[:, 0] <= 1
        allowed[can_wait & allowed[:, 0, 0], 0, 1:] = False
    return allowed


def _share_access(
    searches: Sequence[Search], prices: Prices, own_prices: Floats, choices: Indices, held: Flags
) -> Indices:
    """Plan again with a location's cost shared among its looks, and then with each survey closed to it in turn.

    Each outermost location keeps a new plan only if it is cheaper.
    """
    outermost = prices.inside[:, np.argsort([len(name) for name in prices.locations], kind="stable")]
    sites = np.where(outermost.any(axis=1), outermost.argmax(axis=1), -1) + 1
    site_of_location = sites[prices.inside.argmax(axis=0)]

    def site_costs(choices: Indices) -> Floats:
        own = np.take_along_axis(own_prices, choices[..., None], axis=2).sum(axis=(1, 2))
        access = np.bincount(site_of_location, prices.access(choices).sum(axis=1), sites.max() + 1)
        return np.asarray(np.bincount(sites, own) + access)

    for closed in [None] * _SHARING_ROUNDS + [*range(choices.shape[1])] * 2:
        looked = choices > 0
        if closed is not None and not looked[sites > 0, closed].any():
            continue
        counts = prices.inside.T.astype(float) @ looked
        if closed is None:
            shares = prices.inside @ (prices.access_costs[:, None] / np.maximum(counts, 1))
        else:
            users = np.maximum(prices.inside.T.astype(float) @ looked[:, closed], 1)[:, None]
            shares = prices.inside @ (prices.access_costs[:, None] / users * (counts == 0))
            shares[:, closed] = np.inf
        trial, offers = choices.copy(), own_prices.copy()
        offers[..., 1:] += shares[..., None]
        offers = np.where(np.isinf(offers).all(axis=2, keepdims=True), own_prices, offers)
        for search in searches:
            rows = search.block.members
            found = search.cheapest(offers[rows], thorough=len(searches) == 1)
            trial[rows] = np.where((held[rows] & np.isfinite(found.costs))[:, None], found.choices, choices[rows])
        choices = np.where((site_costs(trial) < site_costs(choices))[sites, None], trial, choices)
    return choices
