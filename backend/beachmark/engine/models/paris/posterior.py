"""A Paris group given its findings."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from beachmark.engine.inputs.paris import ParisGroup
from beachmark.engine.inputs.priors import Axis
from beachmark.engine.inspection.histories import History
from beachmark.engine.models.interface import Batch, Evidence
from beachmark.engine.models.paris import detail, diagnosis
from beachmark.engine.models.paris.common import CommonRule, CommonSteepness
from beachmark.engine.models.paris.framer import Framer
from beachmark.engine.models.paris.frames import IMPOSSIBLE
from beachmark.engine.models.paris.futures import ParisFutures
from beachmark.engine.models.paris.integral import Integral
from beachmark.engine.models.paris.lattice.law import Law
from beachmark.engine.models.paris.lattice.members import LatticeMembers
from beachmark.engine.models.paris.layout import Layout
from beachmark.engine.models.paris.likelihood import Instruments
from beachmark.engine.models.paris.members import Members
from beachmark.engine.models.paris.spread import Normal
from beachmark.engine.models.results import MemberDetail
from beachmark.engine.models.shared_futures import SharedFutures
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.rules import log_sum_exp
from beachmark.engine.output import Notice

_MOST_ROUNDS = 25
_FEWEST_ON_A_LATTICE = 16
_SKEWED_RATIO = 2.6
_THINNING, _FEWEST_TO_THIN = 8, 50


class ParisPosterior:
    """Moves the common points until they fit the posterior, and integrates each history at them.

    From `near` it takes the frames, which hold for any points, and the integrals if those are unchanged.
    """

    def __init__(self, group: ParisGroup, evidence: Evidence, level: int, near: "ParisPosterior | None") -> None:
        self._group, self._evidence = group, evidence
        self._count = sum(evidence.histories.values())
        if near and (near._group is not group or (near._count == 1) != (self._count == 1)):
            near = None
        if len(evidence.histories) > _THINNING * max(len(near._evidence.histories) if near else 0, _FEWEST_TO_THIN):
            # The points must travel and zoom from the prior, and a part of the histories takes them most of the way.
            some = dict(itertools.islice(evidence.histories.items(), 0, None, _THINNING))
            near = ParisPosterior(group, replace(evidence, histories=some), 0, near)
        self._framer: Framer = near._framer if near else Framer(Layout(group, self._count))
        layout = self._framer.layout
        instruments = Instruments.of(evidence.methods, group.model_error_cov, level)
        self._lattice: LatticeMembers | None = None
        if len(evidence.histories) >= _FEWEST_ON_A_LATTICE and not group.redundancy:
            self._lattice = LatticeMembers.of(layout, evidence, instruments, near._lattice if near else None)
        diagnosis.refuse_repeated_exact_sizes(evidence.histories, instruments)
        members = near._evenly_spread if near else None
        steepness = self._steepness(instruments, members)
        fit = members.integral.rule.fit if members else Normal.standard(layout.common_size)
        self._settled = False
        for _ in range(_MOST_ROUNDS):
            members = self._members_at(fit, steepness, instruments, level, members)
            logs = self._weigh(members)
            if np.isneginf(logs).all():
                fit = self._possible_region(fit)
            elif better := fit.refit(members.integral.rule.points, special.softmax(logs)):
                fit = better
            elif not (self._lattice and self._lattice.refuse_unlikely()):
                self._settled = True
                break
        if np.isneginf(logs).all() or np.linalg.norm(fit.mean) > IMPOSSIBLE:
            raise diagnosis.conflict(evidence)
        assert members is not None
        self._evenly_spread: Members = members
        observed = any(history.lives[0].observations for history in evidence.histories)
        if observed and layout.own(()).pivot is None and layout.shift is not None:
            for _ in range(2):
                members = Members(replace(members.integral, rule=members.integral.rule.crowded(logs)), self._framer)
                logs = self._weigh(members)
        self._members: Members = members
        self._weights = special.softmax(logs)

    @property
    def _on_lines(self) -> Mapping[History, int]:
        return self._lattice.others if self._lattice else self._evidence.histories

    def _weigh(self, members: Members) -> Floats:
        """Set `log_weights`, and sum them over the method points."""
        likelihood = members.log_likelihood(self._on_lines)
        if self._lattice:
            likelihood = likelihood + self._lattice.log_likelihood(members.integral.rule)
        self.log_weights = members.integral.rule.log_weights.reshape(1, -1) + likelihood
        return log_sum_exp(self.log_weights + self._evidence.methods.log_weights[:, None], 0)

    def _possible_region(self, fit: Normal) -> Normal:
        """Where to look next when no point can explain all the findings."""
        if not len(fit.mean) or np.diag(fit.covariance).min() >= 4:
            raise diagnosis.conflict(self._evidence)
        wider = 4 if np.diag(fit.covariance).min() >= 1 and not fit.mean.any() else 1
        return Normal(np.zeros(len(fit.mean)), wider * np.eye(len(fit.mean)))

    def _steepness(self, instruments: Instruments, known: Members | None) -> CommonSteepness:
        """That of the known points, if it will do."""
        sharpening = max(1 + 0.45 * math.log(self._count), 0.8 * math.sqrt(self._count) * bool(self._group.redundancy))
        frames = [self._framer.frame(history, instruments) for history in self._on_lines]
        steepest = max((frame.common_steepness for frame in frames), key=np.trace, default=np.zeros((0, 0)))
        of_posterior = _SKEWED_RATIO if self._lattice else 0.0  # On a lattice, more points cost little.
        if (
            known
            and known.integral.rule.steepness.of_posterior == of_posterior
            and 0.4 <= (np.trace(steepest) + 0.1) / (np.trace(known.integral.rule.steepness.observed) + 0.1) <= 1.4
        ):
            return known.integral.rule.steepness
        return CommonSteepness(self._framer.steepness(()).common * sharpening**2, steepest, of_posterior)

    def _members_at(
        self, fit: Normal, steepness: CommonSteepness, instruments: Instruments, level: int, known: Members | None
    ) -> Members:
        """The integrals at points over this fit. They are the known ones if nothing has changed."""
        layout, horizon_years = self._framer.layout, self._evidence.horizon_years
        if known and known.integral.level == level and known.integral.instruments.same_as(instruments):
            old = known.integral
            if old.rule.fit is fit and old.rule.steepness is steepness and old.horizon_years == horizon_years:
                return known
            instruments = old.instruments
        budget = 2048
        if layout.own(()).pivot is None:  # Each point is cheap, and a member has either failed at it or not.
            budget = 4096 if instruments.values else 16384
        rule = CommonRule.over(layout, fit, steepness, level, budget)
        past = self._framer.past_lives(instruments, level)
        return Members(Integral(layout, rule, instruments, past, level, horizon_years), self._framer)

    def failure_probability(self, history: History, ages_years: Floats) -> Floats:
        return self._members.failure_probability(history, ages_years)

    def batches(self, members: Mapping[History, int], weights: Floats) -> Sequence[Batch]:
        on_lines = {history: count for history, count in members.items() if history in self._on_lines}
        return [*self._members.batches(on_lines, weights), *(self._lattice.batches(weights) if self._lattice else ())]

    def axes(self) -> Mapping[str, Axis]:
        return self._axes

    @cached_property
    def _axes(self) -> Mapping[str, Axis]:
        layout = self._framer.layout
        shared = [i for i, prior in enumerate(layout.priors.values()) if prior.distribution.shared == 1]
        if not shared:
            return {}
        if self._count == 1:
            weights = special.softmax(self.log_weights + self._evidence.methods.log_weights[:, None])
            scores = self._sample(next(iter(self._evidence.histories)), weights)[1]
            points = np.zeros(scores.shape[1], dtype=np.intp)
        else:
            points, scores = detail.common_sample(self._members.integral, self._weights)
        drawn = points, self._weights[points]
        return {layout.keys[i]: Axis(layout.priors[layout.keys[i]], scores[i], drawn=drawn) for i in shared}

    def _sample(self, history: History, weights: Floats) -> tuple[Floats, Floats]:
        integral = self._members.integral
        return detail.member_sample(integral, history, self._framer.frame(history, integral.instruments), weights)

    def member_detail(self, history: History, weights: Floats, *, heat_maps: bool = True) -> MemberDetail:
        return detail.describe(self._members.integral, history, *self._sample(history, weights), heat_maps=heat_maps)

    def futures(self, history: History) -> ParisFutures:
        integral = self._members.integral
        return ParisFutures(self._group, integral, history, self._framer.frame(history, integral.instruments))

    def shared_futures(self, weights: Floats) -> Iterator[SharedFutures]:
        """On a lattice that resolves every method, for any of them may be used next."""
        integral = self._members.integral
        if self._count == 1 and any(prior.distribution.shared for prior in integral.layout.priors.values()):
            return  # The common points of a lone member leave out what it would share.
        if any(method.priors() for method in integral.instruments.methods.values()):
            return
        if law := Law.of(integral.layout, integral.instruments, set(integral.instruments.methods)):
            lattice = self._lattice
            if lattice is None or lattice.width > law.width:
                lattice = LatticeMembers(law, self._evidence, integral.instruments, lattice)
                lattice.log_likelihood(integral.rule)
                while lattice.refuse_unlikely():
                    lattice.log_likelihood(integral.rule)
            yield from lattice.shared_futures(weights)

    def notices(self, weights: Floats) -> Sequence[Notice]:
        integral, name = self._members.integral, self._evidence.name
        doubtful = [*self._on_lines, *(self._lattice.least_likely() if self._lattice else ())]
        surprises = {history: self._framer.frame(history, integral.instruments).surprise for history in doubtful}
        return [
            *diagnosis.implausible_inputs(name, integral.layout, self._evidence.histories),
            *diagnosis.surprises(name, surprises, float(np.linalg.norm(integral.rule.fit.mean))),
            *diagnosis.roughly_exact(self._on_lines, integral.instruments),
            *([] if self._settled else [diagnosis.unsettled(name)]),
        ]
