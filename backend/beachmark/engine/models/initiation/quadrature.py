"""Gauss-Legendre nodes for the two integrals over a crack's start: before a member was last seen, and after.

Parameters are columns, (G, 1), (H, 1) or (A, 1), and the nodes run along the last axis of every array.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from beachmark.engine.inspection.likelihood import FindingLikelihood
from beachmark.engine.models.initiation.life_sets import LifeSet
from beachmark.engine.models.initiation.parameters import Parameters
from beachmark.engine.numerics.arrays import Floats, concatenated, floored_exp, runs
from beachmark.engine.numerics.gauss import unit_rule

# All of these trade time against the error. Each level adds a node to every panel, and shortens the panels.
_NODES_IN_PANEL = 4
_SHORTENING = 1.25
_E_FOLDS_IN_PANEL = 2.5
_MOST_PANELS = 60  # In one life, besides the splits at looks and at the kinks of POD curves.
_MOST_KINKS = 8  # Of one curve. A table with more is all but smooth.
_MERGED_SHARE = 0.04  # Of a panel: looks as close as this share one split, if there are more than `_MOST_UNMERGED`.
_MOST_UNMERGED = 16
_PANEL_GROWTH = 0.3  # A panel in the age of a future crack is this much longer than the one before.
_SPANS_AT_ONCE = 200  # Numpy's overhead for each call against the processor's cache.


@dataclass(frozen=True, eq=False)
class Quadrature:
    """Panels within which the integrands are smooth, and change by no more than a few e-folds."""

    parameters: Parameters
    likelihood: FindingLikelihood
    """With the method points as a column, (M, 1)."""
    level: int
    panel_years: float
    pod_jump: float
    """The most that a POD jumps, at a crack's start or at a threshold."""

    @classmethod
    def of(cls, parameters: Parameters, likelihood: FindingLikelihood, methods: frozenset[str], level: int) -> Self:
        """For lives that these methods have inspected."""
        slope, jump = np.max([(0.4, 0), *(_pod_rises(likelihood, name, parameters) for name in methods)], axis=0)
        rate = max(
            2 * slope * _high(parameters.growth_rate),
            _high(parameters.hazard_growth),
            2 * _high(np.maximum(parameters.shape, 1) / parameters.scale_years),
        )
        return cls(parameters, likelihood, level, _E_FOLDS_IN_PANEL / rate / _SHORTENING**level, jump)

    def past_cracks(self, lives: LifeSet, window: Floats) -> tuple[Floats, Floats]:
        """Years τ at which a crack started, (S, G or 1, n), and ln of the Weibull mass of each, (S, G or 1, A, n).

        They lie within the rising times `window`, (S, G or 1, any), each of which is the edge of a panel.
        """
        looks, parameters = lives.looks, self.parameters
        years = self._merged(looks.years) if lives.shared else looks.years
        parts = [window, self._edges_between(years, lives.latest_initiation_years)[:, None]]
        for kind, seen in enumerate(looks.kinds):
            at = np.where(looks.kind_of == kind, years, 0)[:, None]
            kinks = [size for size in self.likelihood.kinks_mm(seen.methods) if size > parameters.initial_size_mm.min()]
            parts += [at - parameters.years_to(np.array(size)).clip(0) for size in kinks[:_MOST_KINKS]]
        edges = _distinct(np.clip(concatenated(parts), window[..., :1], window[..., -1:]))
        # The density goes as τ^(α − 1) near 0, which is far smoother in √τ.
        times = np.maximum(self._nodes(np.sqrt(edges)) ** 2, 1e-300)
        hazards = parameters.initiation_hazard(times[:, :, None])
        log_density = (parameters.shape - 0.5) * np.log(times[:, :, None]) - hazards
        return times, self._log_masses(log_density, parameters.initiation_hazard(edges[:, :, None]))

    def failure_by_new_crack(self, since_years: Floats, spans_years: Floats) -> Floats:
        """P(a crack starts after s and fails the member within d | no crack at s), (rows, H, T, A).

        It is exp(−exp(r)·d)·∫ k(u)·(1 − exp(Λ(s) − Λ(s + d − u))) du from 0 to d (equation 3.24), where k is the
        density of the age u at which a crack fails. `since_years` s are (rows, 1), and `spans_years` d are (rows, T).
        """
        # Members share many pairs of d and s. Complex numbers sort them by d, so short spans get few panels.
        pairs, places = np.unique(spans_years + 1j * since_years, return_inverse=True)
        result = np.zeros((len(pairs), len(self.parameters.hazard), len(self.parameters.shape)))
        ahead = np.flatnonzero(pairs.real > 0)
        for run in runs(len(ahead), _SPANS_AT_ONCE):
            own = pairs[ahead[run], None]
            result[ahead[run]] = self._new_crack_integral(own.imag, own.real)
        result *= np.exp(-self.parameters.hazard * pairs.real[:, None, None])
        return result[places.reshape(spans_years.shape)].swapaxes(1, 2)

    def _new_crack_integral(self, since: Floats, spans: Floats) -> Floats:
        """For columns of s and d, (pairs, H, A)."""
        parameters = self.parameters
        ends = np.minimum(spans, parameters.longest_crack_years().max())
        # Cracks fail within about a tenth of their age at failure, so panels can grow with that age.
        growth = _PANEL_GROWTH / _SHORTENING**self.level
        count = math.ceil(math.log1p(growth * ends.max() / self.panel_years) / math.log1p(growth))
        by_age = self.panel_years / growth * ((1 + growth) ** np.arange(count + 1) - 1)
        # More edges lie where 5, 50 and 98 % of cracks have started, and close in on the earliest start.
        by_initiation = since + spans - self._typical.initiation_years(since, np.array([0.05, 0.7, 4]))
        parts = [by_age[None], by_initiation, spans * np.array([0.6, 0.95, 1])]
        edges = _distinct(np.clip(concatenated(parts), 0, ends))[:, None]
        ages = self._nodes(edges)
        log_rates = np.log(np.expm1((parameters.hazard_growth * ages).clip(1e-300, 500)))
        log_failing = self._log_masses(log_rates - parameters.crack_hazard(ages), parameters.crack_hazard(edges))
        hazards = parameters.initiation_hazard((since + spans)[:, None] - ages)
        started = -np.expm1(np.minimum(parameters.initiation_hazard(since[:, None]) - hazards, 0))
        return np.asarray(floored_exp(log_failing, -300) @ started.swapaxes(1, 2))

    @cached_property
    def _typical(self) -> Parameters:
        own = self.parameters
        return replace(own, shape=np.array(np.median(own.shape)), scale_years=np.array(np.median(own.scale_years)))

    def _edges_between(self, looks_years: Floats, ends: Floats) -> Floats:
        """From 0 to the ends (S, 1): at the looks (S, K), evenly in between, and one close to 0. They may repeat."""
        breaks = np.sort(np.hstack([np.zeros_like(ends), np.minimum(looks_years, ends), ends]))
        lengths = np.diff(breaks)[..., None]
        longest = np.maximum(self.panel_years, ends[..., None] / _MOST_PANELS / _SHORTENING**self.level)
        pieces = np.ceil(lengths / longest)
        steps = np.arange(1, pieces.max() + 1)
        between = np.where(steps < pieces, breaks[:, :-1, None] + lengths * steps / pieces.clip(1), 0)
        edges = np.hstack([breaks, between.reshape(len(ends), -1)])
        return np.hstack([edges, np.where(edges > 0, edges, ends).min(axis=1, keepdims=True) / 8])

    def _nodes(self, edges: Floats) -> Floats:
        """Of the panels between rising edges (..., E), end to end."""
        unit = unit_rule(_NODES_IN_PANEL + self.level)[0]
        return (edges[..., :-1, None] + np.diff(edges)[..., None] * unit).reshape(*edges.shape[:-1], -1)

    def _log_masses(self, log_density: Floats, hazards: Floats) -> Floats:
        """Of the nodes, from the density at them up to a factor, and the cumulative hazard at the edges.

        Those of a panel add up to its exact probability, which keeps the rule right for a density that is infinite at
        an edge or peaks between two nodes.
        """
        weights = unit_rule(_NODES_IN_PANEL + self.level)[1]
        by_panel = log_density.reshape(*log_density.shape[:-1], -1, len(weights))
        logs = np.moveaxis(by_panel + np.log(weights), -1, 0).copy()  # Sums along a short last axis are slow.
        logs -= logs.max(axis=0)
        with np.errstate(divide="ignore"):
            logs += np.log(-np.expm1(-np.diff(hazards).clip(0)) / np.exp(logs).sum(axis=0)) - hazards[..., :-1]
        return np.moveaxis(logs, 0, -1).reshape(log_density.shape)

    def _merged(self, years: Floats) -> Floats:
        """The looks of one row, (1, K), with those of a survey that lasted some days moved to their mean."""
        distinct, places = np.unique(years[0], return_inverse=True)
        if len(distinct) <= _MOST_UNMERGED:
            return years
        # Moving a split misplaces the POD's jump, so the larger that is, the less a split may move.
        width = _MERGED_SHARE * self.panel_years / _SHORTENING**self.level / max(1, 5 * self.pod_jump)
        first = 0
        while first < len(distinct):
            last = int(np.searchsorted(distinct, distinct[first] + width, side="right"))
            distinct[first:last], first = distinct[first:last].mean(), last
        return distinct[None, places]


def _distinct(edges: Floats) -> Floats:
    """Sorted along the last axis, with no more repeated edges than keep the rows equally long."""
    edges = np.sort(edges)
    repeated = np.diff(edges, prepend=-1) == 0
    return np.sort(np.where(repeated, edges[..., -1:], edges))[..., : max(int((~repeated).sum(axis=-1).max()), 2)]


def _high(values: Floats) -> float:
    """A high value among the points, short of the far tail."""
    return float(np.sort(values, axis=None)[int(0.8 * values.size)])


def _pod_rises(likelihood: FindingLikelihood, method: str, parameters: Parameters) -> tuple[float, float]:
    """The most that the POD rises for each e-fold of size between its kinks, and its largest jump."""
    step = 0.04
    sizes = parameters.initial_size_mm.min() * np.exp(step * np.arange(400))
    rises = np.abs(np.diff(np.atleast_2d(likelihood.pod(method, sizes)), prepend=0)).max(axis=0)
    at_kinks = np.isin(np.arange(len(sizes)), [0, *np.searchsorted(sizes, likelihood.kinks_mm([method]))])
    return float(rises[~at_kinks].max()) / step, float(rises.max())
