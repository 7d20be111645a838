"""Which sample of crack histories serves which member. Proposals and samples are made once, and kept."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from beachmark.engine.inputs.method import Method
from beachmark.engine.inspection.histories import History, Life
from beachmark.engine.inspection.likelihood import FindingLikelihood
from beachmark.engine.models.paris import diagnosis
from beachmark.engine.models.paris.coordinates import Coordinates
from beachmark.engine.models.paris.likelihood import MissTables, exact_sizes
from beachmark.engine.models.paris.sampling.proposal import POD_SCORES, Proposal, fit_proposal, repair_proposal
from beachmark.engine.models.paris.sampling.space import MemberSpace
from beachmark.engine.numerics.cache import Cache
from beachmark.engine.numerics.proposals import Moments

_WIDEST_STRESS_SHIFT = (
    3.0  # In standard deviations of w. A wider band of stresses needs fewer samples, but longer lines.
)
_MOST_KEPT_BYTES = 250e6
_LEAST_FRESH_SHARE = 0.1  # Of the spread of life. The less the initial size adds to it, the more lines repairs need.
_AGE_STEP_YEARS = 1 / 24  # A change of load comes by up to half of this too early or late in a life that shares.


class Sampler:
    """For one group, whose common coordinates have about the moments `served`."""

    def __init__(
        self, coordinates: Coordinates, methods: Mapping[str, Method], model_error_cov: float, served: Moments
    ) -> None:
        self.coordinates, self.methods, self.served = coordinates, methods, served
        values = {name: {key: p.value(POD_SCORES) for key, p in m.priors().items()} for name, m in methods.items()}
        self.likelihood = FindingLikelihood(methods, values, model_error_cov)
        self._proposals: dict[History, Proposal | None] = {}
        self._misses, whole = MissTables(self.likelihood), float(np.linalg.norm(coordinates.life_slopes))
        self.smooth = (
            all(self._misses.is_smooth((name,)) for name in methods) and "initiation_years" not in coordinates.priors
        )
        self._takes_repairs = len(coordinates.life_slopes) > 1 and coordinates.fresh_slope > _LEAST_FRESH_SHARE * whole
        self.cache = Cache(_MOST_KEPT_BYTES)
        low, high = coordinates.log_stresses
        # The wider the common parts spread a sample, the sooner a member's stress takes its weights out of range.
        widest = _WIDEST_STRESS_SHIFT * min(1.2 / (1 + coordinates.spread**2) ** 0.75, 1)
        bands = (high - low) * coordinates.stress_shift / 2 / widest if high > low else 0
        bands = math.ceil(bands) if bands < 1000 else 0
        self._bands = np.linspace(low, high, 2 * bands + 1)[1::2]
        self._stress_sd = (high - low) / max(bands, 1) / 4

    def basis(self, history: History) -> History:
        """The history whose sample serves this one, if that is not too unlikely for it.

        Members with only misses share a sample if they lie in one band of stresses, and so do those that were repaired.
        """
        *past, life = history.lives
        if not life.clear or (past and not self._repaired_simply(history)):
            return own_basis(history)
        stress, start = history.stress_factor, 0.0
        if self._bands.size:
            stress = math.exp(self._bands[np.abs(self._bands - math.log(stress)).argmin()])
        if not self.coordinates.law.stationary:
            start = round(life.start_years / _AGE_STEP_YEARS) * _AGE_STEP_YEARS
        return History((Life(start, life.began, ()),), stress)

    def _repaired_simply(self, history: History) -> bool:
        """Whether `PastLives` can weigh its past."""
        coordinates, past = self.coordinates, history.lives[:-1]
        return (
            self._takes_repairs
            and all(life.began == "repaired" for life in history.lives[1:])
            and not any(life.remeasured or life.observations[0].age_years == life.start_years for life in past)
            and all(self._misses.is_smooth(seen.methods) for life in past for seen in life.unfailed)
            and len(exact_sizes(past, self.likelihood)) <= 1
            and not (coordinates.fresh_is_shared and any(self.likelihood.pod_values.values()))
        )

    def proposal(self, basis: History) -> Proposal:
        """Raises `ImpossibleFindingError`."""
        if (proposal := self._fitted(basis)) is None:
            raise diagnosis.impossible(self.coordinates, basis, self.likelihood, lambda h: self._fitted(h) is not None)
        return proposal

    def _fitted(self, basis: History) -> Proposal | None:
        if basis not in self._proposals:
            stress_sd = 0 if basis.lives[0].observations else self._stress_sd * bool(self._bands.size)
            space = MemberSpace(self.coordinates, basis, self.likelihood, self.served, stress_sd)
            shared = basis.lives[0].began == "repaired"
            proposal = repair_proposal(space) if shared else fit_proposal(space, self.likelihood)
            absurd = proposal and diagnosis.outlives_the_model(self.coordinates, basis, proposal.surprise)
            self._proposals[basis] = None if absurd else proposal
        return self._proposals[basis]


def own_basis(history: History) -> History:
    """That of a sample made for this member: all but the misses in a present life in which nothing was found."""
    *past, life = history.lives
    return replace(history, lives=(*past, replace(life, observations=()))) if life.clear and past else history
