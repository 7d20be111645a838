"""The bins of the length of a member's present life, at whose edges its failure probability is worked out."""

import math
from typing import NamedTuple

import numpy as np

from beachmark.engine.models.paris.likelihood import survived_years
from beachmark.engine.models.paris.sampling.lines import LOG_LONGEST, log_years
from beachmark.engine.models.paris.sampling.proposal import Proposal
from beachmark.engine.models.paris.sampling.resolution import Resolution
from beachmark.engine.numerics.arrays import Floats


class Ages(NamedTuple):
    """Where forecasts must be sharpest: just after the latest finding, and up to the horizon."""

    latest_years: float
    horizon_years: float


def bin_edges(log_lives: Floats, proposal: Proposal, resolution: Resolution, lines: int, ages: Ages) -> Floats:
    """In ln years, given those of the lives at even steps on so many lines.

    Three densities of edges add up: one even in those lives, one within the horizon, and one after the last look.
    """
    life = proposal.space.history.lives[-1]
    start = float(log_years(np.array(survived_years(life))))
    if life.failed:
        return np.array([start, math.log(life.last_seen_years - life.start_years)])
    logs = np.sort(log_lives[(log_lives > start) & (log_lives < LOG_LONGEST)])
    logs = np.append(logs, start + 1) if len(logs) < 2 else logs
    if life.observations and (log_lives <= start).any():
        logs = np.append(start, logs)
    bins = resolution.bins(math.hypot(proposal.steepness, proposal.space.coordinates.spread))
    bins = resolution.even_bins(proposal.steepness) if proposal.even else bins
    bins *= min(max(64 / lines, 1), 3) if life.cracked else 1  # They serve one member, and cost little on few lines.
    counts = np.linspace(0, bins * max(len(logs) / len(log_lives), 0.75), len(logs))
    ahead = max(ages.horizon_years - life.start_years, 1)
    # A look to come, or a change of load, can bend the distribution of lives at any age within the horizon.
    if not (life.cracked and proposal.space.coordinates.law.stationary):
        within = np.minimum(np.exp(logs), 1.1 * ahead) + ahead / (32 if proposal.even else 8)
        counts += resolution.bins_per_log_age(lines=lines, repaired=proposal.even) * np.log(within)
    seen = math.exp(start) if life.observations else ages.latest_years - life.start_years
    if seen > 0 and not proposal.even:  # Just after a look the hazard changes fastest.
        counts += bins / 7 * np.arcsinh((np.exp(logs) - seen).clip(-0.15, 2) / 0.06)
    edges = np.interp(np.linspace(counts[0], counts[-1], math.ceil(np.ptp(counts)) + 1), counts, logs)
    beyond = max(edges[-1], math.log(ahead)) + np.arange(1, 6) / 10
    edges = np.concatenate([[start, max(start, edges[0] - 1)], edges, beyond])
    return np.asarray(edges[np.append(True, np.diff(edges) > 1e-7)])
