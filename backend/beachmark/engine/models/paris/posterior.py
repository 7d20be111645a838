"""A Paris group given its findings."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from beachmark.engine.fracture.law import GrowthLaw
from beachmark.engine.inputs.paris import ParisGroup
from beachmark.engine.inputs.priors import Axis
from beachmark.engine.inspection.histories import History
from beachmark.engine.inspection.likelihood import FindingLikelihood
from beachmark.engine.models.interface import Batch, Evidence
from beachmark.engine.models.paris import detail, diagnosis
from beachmark.engine.models.paris.coordinates import Coordinates
from beachmark.engine.models.paris.futures import ParisFutures
from beachmark.engine.models.paris.likelihood import MissTables, service_of
from beachmark.engine.models.paris.sampling.bins import Ages
from beachmark.engine.models.paris.sampling.common import CommonPoints
from beachmark.engine.models.paris.sampling.forecast import Forecast, KnownLives
from beachmark.engine.models.paris.sampling.integrals import Integral, Integrator
from beachmark.engine.models.paris.sampling.proposal import IMPOSSIBLE
from beachmark.engine.models.paris.sampling.resolution import Resolution
from beachmark.engine.models.paris.sampling.sampler import Sampler
from beachmark.engine.models.paris.shared_futures import shared_futures
from beachmark.engine.models.results import MemberDetail
from beachmark.engine.models.shared_futures import SharedFutures
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.proposals import Moments
from beachmark.engine.numerics.rules import log_sum_exp
from beachmark.engine.output import Notice

_MOST_ROUNDS = 25
_CLOSE_FIT = 0.6  # See `Moments.distance`. A looser fit wastes points, and a closer one moves them more often.
_FARTHEST_FROM_CENTRE = 2.0  # Of the common coordinates from where the proposals took them to be.
_WIDER = 6.0  # In variance. Samples for a wider fit are made again less often, but fewer of their paths count.
_NORMAL_SPREAD = 0.2  # A posterior that moves w by fewer standard deviations is all but normal, and needs few points.
_THINNING, _FEWEST_TO_THIN = 6, 15


class ParisPosterior:
    """Moves the common points until they fit the posterior, and integrates each history at them.

    From `near` it takes the proposals and the samples, and the integrals if the points can stay.
    """

    def __init__(
        self, group: ParisGroup, law: GrowthLaw, evidence: Evidence, level: int, near: "ParisPosterior | None"
    ) -> None:
        self._group, self._evidence, self._level = group, evidence, level
        if near and (near._group is not group or near._sampler.methods != evidence.methods.methods):
            near = None
        if len(evidence.histories) > _THINNING * max(len(near._evidence.histories) if near else 0, _FEWEST_TO_THIN):
            # The points must travel and zoom from the prior, and a part of the histories takes them most of the way.
            some = dict(itertools.islice(evidence.histories.items(), 0, None, _THINNING))
            near = ParisPosterior(group, law, replace(evidence, histories=some), 0, near)
            near._serve(near._integrator.common.fit)
        likelihood = FindingLikelihood.at(evidence.methods, group.model_error_cov)
        diagnosis.refuse_repeated_exact_sizes(evidence.histories, likelihood)
        misses = MissTables(likelihood)
        latest = near._ages.latest_years if near else max(h.lives[-1].last_seen_years for h in evidence.histories)
        self._ages: Ages = Ages(latest, evidence.horizon_years)
        self._integrals: Mapping[History, Integral] = {}
        if near:
            self._sampler: Sampler = near._sampler
            self._integrator: Integrator = near._integrator
            fit = near._integrator.common.fit
            if _same_values(likelihood, near._integrator.misses.likelihood):
                misses, self._integrals = near._integrator.misses, near._integrals
        else:
            coordinates = Coordinates(group, law, [group.stress_factor(m) for m in group.member_names(evidence.name)])
            fit = Moments.standard(len(coordinates.danger))
            self._sampler = Sampler(coordinates, evidence.methods.methods, group.model_error_cov, fit)
        self._settled = False
        for _ in range(_MOST_ROUNDS):
            logs = self._weigh(fit, misses)
            if np.isneginf(logs).all():
                fit = self._wider(fit)
                continue
            better, eased = self._integrator.common.refitted(logs)
            if np.linalg.norm(better.mean) > IMPOSSIBLE:
                raise diagnosis.conflict(evidence)
            served = self._sampler.served
            if np.linalg.norm(np.linalg.solve(served.root, better.mean - served.mean)) > _FARTHEST_FROM_CENTRE:
                self._serve(better)
            elif not eased and fit.distance(better) < _CLOSE_FIT:
                self._settled = True
                break
            fit = better
        if np.isneginf(logs).all():
            raise diagnosis.conflict(evidence)
        self._weights = special.softmax(logs)

    def _serve(self, fit: Moments) -> None:
        """New samples, for common coordinates that are wider than the fit, but no wider than their prior."""
        variances, axes = np.linalg.eigh(fit.covariance)
        served = Moments(fit.mean, axes * np.minimum(_WIDER * variances, 1) @ axes.T)
        self._sampler = Sampler(self._coordinates, self._sampler.methods, self._group.model_error_cov, served)

    @property
    def _coordinates(self) -> Coordinates:
        return self._sampler.coordinates

    def _weigh(self, fit: Moments, misses: MissTables) -> Floats:
        """Set `log_weights` at points over the fit, and sum them over the method points."""
        evidence, old = self._evidence, getattr(self, "_integrator", None)
        common = self._points(fit, old.common if old and old.level == self._level else None)
        integrator = Integrator(self._sampler, common, misses, self._level, self._ages)
        self._integrals = integrator.integrals(evidence.histories, self._integrals if integrator == old else {})
        self._integrator, self.log_weights = integrator, common.log_weights[None]
        for history, members in evidence.histories.items():
            self.log_weights = self.log_weights + members * self._integrals[history].log_likelihood
        if common.cause_index is not None:
            own = common.flat[common.cause_index] == self._cause_scores[:, None]
            self.log_weights = np.where(own, self.log_weights, -np.inf)
        return common.as_fitted(log_sum_exp(self.log_weights + evidence.methods.log_weights[:, None], 0))

    @property
    def _cause_scores(self) -> Floats:
        """Of the group's common cause at the method points, (M,)."""
        return self._evidence.methods.common[self._group.common or ""].scores

    def _points(self, fit: Moments, old: CommonPoints | None) -> CommonPoints:
        """Over the fit. They are the `old` ones if those will do."""
        coordinates, counts, rng = self._coordinates, self._counts(fit), np.random.default_rng(self._level)
        if (index := coordinates.cause_index) is not None:
            points = CommonPoints.over(coordinates, fit, counts, rng).at_causes(index, np.unique(self._cause_scores))
            same = old and np.array_equal(old.points, points.points)
            return old if old and same and old.fit.distance(fit) < _CLOSE_FIT else points
        if old and old.fit is fit and (old.normal or _near(old.points.shape[1:], counts)):
            return old
        if len(fit.mean) and not coordinates.outer_size:
            spreads, axes = coordinates.spreads_of(fit)
            if spreads.max() < _NORMAL_SPREAD:
                return CommonPoints.hermite(fit, axes, [Resolution(self._level).hermite_points(s) for s in spreads])
        return CommonPoints.over(coordinates, fit, counts, rng)

    def _counts(self, fit: Moments) -> tuple[int, int]:
        """The number of blocks, and of points in each, for one score of a common cause."""
        coordinates, resolution, sampler = self._coordinates, Resolution(self._level), self._sampler
        index, histories = coordinates.cause_index, self._evidence.histories
        outer = coordinates.outer_size - (index is not None and index < coordinates.outer_size)
        inner = len(fit.mean) - outer - (index is not None)
        if not coordinates.own(()).shift.size:
            return max(resolution.bare_points(outer) // (1 if index is None else 8), 1), 1
        steepness = max(sampler.proposal(sampler.basis(h)).steepness for h in histories) if outer else 0.0
        # The number of failures among several members rises more steeply than one member's probability.
        sharper = max(math.sqrt(sum(histories.values())) / 2, 1) if self._group.redundancy else 1
        steepness = 2 ** round(math.log2(max(steepness * sharper, 1)))
        each = resolution.points_per_block(outer, inner, coordinates.spread * sharper, len(histories))
        return resolution.blocks(outer, steepness), each

    def _wider(self, fit: Moments) -> Moments:
        """Where to look next when no point can explain all the findings."""
        if not len(fit.mean) or np.diag(fit.covariance).min() >= 4:
            raise diagnosis.conflict(self._evidence)
        wider = 4 if np.diag(fit.covariance).min() >= 1 and not fit.mean.any() else 1
        return Moments(np.zeros(len(fit.mean)), wider * np.eye(len(fit.mean)))

    def failure_probability(self, history: History, ages_years: Floats) -> Floats:
        (batch,) = self.batches({history: 1}, self._weights[None])
        ages = np.maximum(ages_years, history.lives[-1].last_seen_years)
        return -np.expm1(batch.log_intact(ages))

    def batches(self, members: Mapping[History, int], weights: Floats) -> Sequence[Batch]:
        if members and not self._coordinates.own(()).shift.size:
            scores = self._coordinates.outer_scores(self._integrator.common.outer)
            ends = [
                h.lives[-1].start_years + self._coordinates.crack(scores, service_of(h)).life_years for h in members
            ]
            return [KnownLives(list(members), np.array(ends).reshape(len(ends), -1), weights)]
        by_tables = defaultdict(list)
        for history in members:
            if tables := self._integrals[history].tables:
                by_tables[tables].append(history)
        return [
            Forecast(
                some,
                tables,
                np.array([self._integrals[h].row for h in some]),
                np.array([members[h] for h in some]),
                weights,
            )
            for tables, some in by_tables.items()
        ]

    def axes(self) -> Mapping[str, Axis]:
        return self._axes

    @cached_property
    def _axes(self) -> Mapping[str, Axis]:
        priors = self._coordinates.priors
        shared = [key for key, prior in self._group.priors().items() if prior.distribution.shared == 1]
        if not shared:
            return {}
        if sum(self._evidence.histories.values()) == 1:
            logs = self.log_weights + self._evidence.methods.log_weights[:, None]
            weights = self._weights * np.exp(logs - np.maximum(log_sum_exp(logs, 0), -1e300))
            futures = self.futures(next(iter(self._evidence.histories)))
            points, scores = detail.member_scores(futures, weights, 4096 << self._level)
        else:
            points, scores = detail.common_scores(self._coordinates, self._integrator.common, self._weights)
        drawn = points, self._weights[points]
        axes = {key: Axis(prior, row, drawn=drawn) for (key, prior), row in zip(priors.items(), scores, strict=True)}
        return {key: axes[key] for key in shared}

    def member_detail(self, history: History, weights: Floats, *, heat_maps: bool = True) -> MemberDetail:
        scores = detail.member_scores(self.futures(history), weights)[1]
        return detail.describe(self._coordinates, history, scores, self._evidence.horizon_years, heat_maps=heat_maps)

    def futures(self, history: History) -> ParisFutures:
        return ParisFutures(self._group, self._integrator, self._integrals[history].basis, history)

    def shared_futures(self, weights: Floats) -> Iterator[SharedFutures]:
        """On the samples of the integrals, for the members that have not failed."""
        alike = defaultdict(list)
        for history, integral in self._integrals.items():
            if integral.tables:
                alike[integral.basis, history.lives[-1].start_years].append(history)
        for (basis, _), histories in alike.items():
            yield shared_futures(self._integrator.sample(basis), histories, weights)

    def notices(self, weights: Floats) -> Sequence[Notice]:
        name, sampler = self._evidence.name, self._sampler
        surprises = {h: sampler.proposal(integral.basis).surprise for h, integral in self._integrals.items()}
        return [
            *diagnosis.implausible_inputs(name, self._group, self._coordinates, self._evidence.histories),
            *diagnosis.surprises(name, surprises, float(np.linalg.norm(self._integrator.common.flat @ self._weights))),
            *diagnosis.roughly_exact(self._evidence.histories, sampler.likelihood),
            *([] if self._settled else [diagnosis.unsettled(name)]),
        ]


def _near(counts: Sequence[int], wanted: Sequence[int]) -> bool:
    return all(0.8 < have / want < 1.25 for have, want in zip(counts, wanted, strict=True))


def _same_values(first: FindingLikelihood, second: FindingLikelihood) -> bool:
    return first.pod_values.keys() == second.pod_values.keys() and all(
        np.array_equal(array, second.pod_values[name][key])
        for name, values in first.pod_values.items()
        for key, array in values.items()
    )
