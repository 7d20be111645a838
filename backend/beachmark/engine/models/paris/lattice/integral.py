"""The integral over the rate and the present crack of a family's members, at every common point.

Given its rate, the lives of a member are independent. So each life is summed over its nodes at every rate, and the
product of these sums is summed over the rate's normal density. All of it is matrix products.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from beachmark.engine.models.paris.lattice.courses import Block, CourseSet, Ending, Family
from beachmark.engine.models.paris.lattice.endings import Endings
from beachmark.engine.models.paris.lattice.law import STEPS, Law
from beachmark.engine.models.paris.lattice.nodes import LOG_FLOOR, SCALE, VALUES_AT_ONCE, Nodes, Reals, like
from beachmark.engine.numerics.arrays import Floats, floored_exp, runs

_REACH = 6.8
_RESERVE_STEP = 0.8  # Of that of the rates.
_LEAST = math.exp(LOG_FLOOR)


@dataclass(frozen=True, eq=False)
class Belief:
    """The mass of each rate in the present life of some histories, given their ended lives: `normal` times `past`."""

    normal: Floats
    """(M or 1, B, histories or 1, Q, J)"""
    past: Floats
    """(M or 1, B, histories, J), or 1."""

    def totals(self, present: Floats) -> Floats:
        """The likelihood (M or 1, B, histories, Q), from that of the present life at each rate."""
        own = self.past * present
        if self.normal.shape[2] == 1:
            return own @ self.normal[:, :, 0].swapaxes(2, 3)
        return (self.normal @ own[..., None])[..., 0]

    def shares(self, likelihood: Reals, prior: Reals, count: int) -> Floats:
        """The posterior of each of the first nodes and of all others together, (M or 1, histories, B, Q, count + 1).

        The arguments are those of `summed`.
        """
        first, others = (self.totals(summed(likelihood[..., n], prior[:, n])) for n in (np.s_[:count], np.s_[count:]))
        totals = np.maximum(first + others, 1e-250)
        of_rates = like(likelihood, self.normal * self.past[..., None, :] / totals[..., None])
        by_node = np.ascontiguousarray(np.moveaxis(prior[:, :count], 2, 0))[:, None]
        scaled = (of_rates @ (likelihood[:, None, :, :, :count] * by_node)).swapaxes(1, 2)
        shares = np.empty((*scaled.shape[:4], count + 1))
        np.divide(scaled, SCALE, out=shares[..., :-1])
        shares[..., -1] = (others / totals).swapaxes(1, 2)
        return shares

    def mixed(self, weights: Floats) -> Floats:
        """The sum over Q with weights (M or 1, B, histories, Q)."""
        if self.normal.shape[2] == 1:
            return self.past * (weights @ self.normal[:, :, 0])
        return self.past * (weights[:, :, :, None] @ self.normal)[:, :, :, 0]


@dataclass(frozen=True, eq=False)
class FamilyIntegral:
    """At B common parts of the initial size's score, each with Q common parts of ln rate, on a lattice of J rates."""

    law: Law
    family: Family
    endings: Endings
    level: int
    initial_means: Floats
    rate_means: Floats

    @cached_property
    def mean_range(self) -> tuple[float, float]:
        """Of ln rate, over all points and members."""
        slowest, fastest = self.family.speed_range
        return self.rate_means.min() + slowest, self.rate_means.max() + fastest

    def log_likelihoods(self, block: Block) -> Floats:
        """(M or 1, histories, P)."""
        present = self._summed(block.present)
        alike = block.log_speeds[0] == block.log_speeds[-1] and block.earlier.shape[1] == 1
        each = self.endings.instruments.count * self.rate_means.size * (1 if alike else len(self.log_rates))
        some = runs(len(block.histories), VALUES_AT_ONCE // each)
        totals = np.concatenate([self.belief(block, run).totals(present[:, :, run]).swapaxes(1, 2) for run in some], 1)
        logs: Floats = np.log(np.maximum(totals, 1e-300, out=totals), out=totals)
        return logs.reshape(*logs.shape[:2], -1)

    def present_rates(self, block: Block, weights: Floats) -> Floats:
        """The mass of each rate given all findings but those of the member's present life, (histories, B, J).

        `weights` (1, P) are the posterior's, for methods that are certain.
        """
        present, parts = self._summed(block.present), []
        for run in runs(len(block.histories), VALUES_AT_ONCE // (self.rate_means.size * len(self.log_rates))):
            belief = self.belief(block, run)
            totals = np.maximum(belief.totals(present[:, :, run]), 1e-250)
            parts.append(belief.mixed(weights.reshape(1, len(self.rate_means), 1, -1) / totals)[0].swapaxes(0, 1))
        return np.concatenate(parts)

    def belief(self, block: Block, run: slice) -> Belief:
        law, speeds = self.law, block.log_speeds[run]
        if not block.earlier.size:
            return Belief(self._first_material(speeds), np.ones(1))
        *replaced, past = np.moveaxis(np.maximum(self._ended[:, :, block.earlier[run]].prod(axis=4), _LEAST), 3, 0)
        if not replaced:
            return Belief(self._first_material(speeds), past)
        # Given the part of the rate that is kept, the materials are independent.
        step = STEPS[self.level] * law.redrawn_sd / math.hypot(law.redrawn_sd, 1.5 * law.kept_sd)
        half = math.ceil(self._reach / step) if law.kept_sd else 0
        kept = step * np.arange(-half, half + 1)
        given_kept = self._normal(self._means(speeds)[..., None] + law.kept_sd * kept, law.redrawn_sd)
        weights = np.exp(-(kept**2) / 2) / np.exp(-(kept**2) / 2).sum()
        for material in replaced:
            weights = weights * (given_kept @ material[:, :, :, None, :, None])[..., 0]
        return Belief(np.maximum((weights[..., None, :] @ given_kept)[..., 0, :], _LEAST), past)

    def nodes(self, log_years: Floats, widths: Floats, log_longest: Floats | None) -> Nodes:
        """On this lattice of rates."""
        instruments = self.endings.instruments
        return Nodes(self.law, instruments, self.initial_means, self.log_rates, log_years, widths, log_longest)

    @property
    def _reach(self) -> float:
        return _REACH + 0.3 * self.level

    @property
    def _step(self) -> float:
        return STEPS[self.level] * self.law.width / self.family.fineness

    @cached_property
    def log_rates(self) -> Floats:
        (low, high), margin = self.mean_range, self._reach * self.law.rate_sd
        return np.arange(low - margin, high + margin, self._step)

    def _means(self, speeds: Floats) -> Floats:
        """Of ln rate, (B, histories or 1, Q), for rising speeds."""
        return self.rate_means[:, None] + (speeds[:1] if speeds[0] == speeds[-1] else speeds)[:, None]

    def _first_material(self, speeds: Floats) -> Floats:
        if speeds[0] != speeds[-1]:
            return self._normal(self._means(speeds), self.law.rate_sd)[None]
        if speeds[0] not in self._last_normal:
            self._last_normal.clear()
            self._last_normal[speeds[0]] = self._normal(self._means(speeds), self.law.rate_sd)[None]
        return self._last_normal[speeds[0]]

    @cached_property
    def _last_normal(self) -> dict[float, Floats]:
        return {}

    def _normal(self, means: Floats, sd: float) -> Floats:
        """The mass of each rate, along a new last axis."""
        logs = (self.log_rates - means[..., None]) / (sd * math.sqrt(2))
        logs *= logs
        np.subtract(math.log(self._step / (sd * math.sqrt(math.tau))), logs, out=logs)
        return floored_exp(logs, LOG_FLOOR)

    @cached_property
    def _ended(self) -> Floats:
        """The likelihood of each ended life of the family at each rate, and ones for the padding: (M, B, lives, J)."""
        sums = [self._summed(courses) for courses in self.family.ended]
        shape = (max(len(each) for each in sums), len(self.initial_means))
        sums.append(np.ones((1, 1, 1, len(self.log_rates))))
        return np.concatenate([np.broadcast_to(each, (*shape, *each.shape[2:])) for each in sums], axis=2)

    def _summed(self, courses: CourseSet) -> Floats:
        """The likelihood of each course at each rate, (M or 1, B, courses, J)."""
        first, weights = courses.courses[0], None
        nodes = self._nodes[first.ending]
        if first.ending == "found":
            weights = np.pad(self.endings.found(courses.courses), ((0, 0), (0, 0), (1, 1)))
        elif first.ending == "failed":
            weights = self.endings.failed(courses.courses, self._failure_log_years)
            weights = np.pad(weights, ((0, 0), (0, 0), (1, 1)), constant_values=1)
        prior = nodes.prior(courses)
        sums = [
            summed(likelihood if weights is None else likelihood * like(likelihood, weights[:, run, None]), prior)
            for run, likelihood in nodes.likelihoods(courses)
        ]
        return np.maximum(np.concatenate(sums, axis=2), _LEAST)

    @cached_property
    def _nodes(self) -> dict[Ending, Nodes]:
        """Those for the likelihood. They are even in the reserve, so that their slight error is the same at any rate.

        An error that changed with the rate would move the posterior, as it counts once for each member.
        """
        rates, (least, most) = self.log_rates[:, None], self.law.reserves
        step = _RESERVE_STEP * self._step
        reserves = np.arange(least, most, step)
        longest = reserves[-1] + step / 2 - rates
        return {
            "open": self.nodes(reserves - rates, np.full(1, step), longest),
            "found": self.nodes(self.endings.reserves - rates, np.ones(1), None),
            "failed": self.nodes(self._failure_log_years[None], np.ones(1), None),
        }

    @cached_property
    def _failure_log_years(self) -> Floats:
        return self.endings.log_years(max(self.family.longest_gap_years, 1))


def summed(likelihood: Reals, prior: Reals) -> Floats:
    """Over the nodes: from (M, courses, J, N) and (J, N, B) to (M, B, courses, J)."""
    return np.divide((likelihood.swapaxes(1, 2) @ prior).transpose(0, 3, 2, 1), SCALE, dtype=float, order="C")
