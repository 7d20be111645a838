"""The members of a group that the lattice takes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from beachmark.engine.inspection.histories import History
from beachmark.engine.models.interface import Batch, Evidence
from beachmark.engine.models.paris.common import CommonRule
from beachmark.engine.models.paris.lattice.batch import FamilyBatch
from beachmark.engine.models.paris.lattice.courses import Family, Sorter
from beachmark.engine.models.paris.lattice.endings import Endings
from beachmark.engine.models.paris.lattice.futures import shared_futures
from beachmark.engine.models.paris.lattice.integral import FamilyIntegral
from beachmark.engine.models.paris.lattice.law import STEPS, Law
from beachmark.engine.models.paris.lattice.sketch import Sketch
from beachmark.engine.models.paris.layout import Layout
from beachmark.engine.models.paris.likelihood import Instruments
from beachmark.engine.models.shared_futures import SharedFutures
from beachmark.engine.models.thinning import FORECAST_NODES, thinned_methods
from beachmark.engine.numerics.arrays import Floats

_ENDING_STEP = 0.4  # Of that of the rates.
_MOST_MEDIAN_LIVES = 1000.0
_FEWEST_TO_THIN_METHODS = 200
_DOUBTFUL = 9.0  # In ln likelihood, above that at which a history is refused.
_MOST_DOUBTFUL = 3
_MOST_REMEASURED = 20  # Two sizes of one crack can be out of step although each is likely.


class LatticeMembers:
    """`near`, of the same group, spares work.

    Its courses hold for the same methods, its endings for the same points of these too, and its families for the same
    histories and width. Both then add to the first two, but nothing that is in them changes.
    """

    _families: list[Family]
    others: Mapping[History, int]
    """The histories that it leaves to the lines."""

    def __init__(self, law: Law, evidence: Evidence, instruments: Instruments, near: "LatticeMembers | None") -> None:
        self._law, self._evidence, self._instruments = law, evidence, instruments
        near = near if near and near._instruments.methods == instruments.methods else None
        self._sorter: Sorter = near._sorter if near else Sorter()
        self._endings: dict[float, Endings] = near._endings if near and near._instruments.same_as(instruments) else {}
        self._integrals: list[FamilyIntegral] = []
        self._margins: dict[History, float] = {}
        if near and near._evidence.histories is evidence.histories and near._law.width == law.width:
            self._families, self.others = near._families, near.others
        else:
            self._sort()

    @classmethod
    def of(
        cls, layout: Layout, evidence: Evidence, instruments: Instruments, near: "LatticeMembers | None"
    ) -> Self | None:
        """None if the group does not suit the lattice."""
        lives = (life for history in evidence.histories for life in history.lives)
        law = Law.of(layout, instruments, {m for life in lives for seen in life.observations for m in seen.methods})
        return cls(law, evidence, instruments, near) if law else None

    @property
    def width(self) -> float:
        """Of the narrowest feature in ln rate that it resolves."""
        return self._law.width

    def _sort(self) -> None:
        self._families = self._sorter.families(self._law, self._evidence.histories, self._instruments)
        taken = {history for family in self._families for block in family.blocks for history in block.histories}
        self.others = {h: n for h, n in self._evidence.histories.items() if h not in taken}

    def log_likelihood(self, rule: CommonRule) -> Floats:
        """Of its members together, (M or 1, P). Forecasts are at the last rule that was given."""
        total, common_parts = np.zeros((1, rule.log_weights.size)), self._law.common_parts(rule)
        self._integrals, self._margins = [self._integral(family, *common_parts) for family in self._families], {}
        for integral in self._integrals:
            sketch, own = Sketch.for_likelihood(integral), np.zeros((1, 1))
            for block in integral.family.blocks:
                logs = sketch.integral.log_likelihoods(block)
                own = own + block.members @ logs
                margins = logs.max(axis=(0, 2)) - block.least_logs
                for row in np.flatnonzero(margins < _DOUBTFUL).tolist():
                    self._margins[block.histories[row]] = margins[row]
            total = total + sketch.spread(own[..., None])[..., 0]
        return total

    def _integral(self, family: Family, initial_means: Floats, rate_means: Floats) -> FamilyIntegral:
        law, level = self._law, self._instruments.level
        step = _ENDING_STEP * STEPS[level] * law.width / family.fineness
        if step not in self._endings:
            self._endings[step] = Endings(law, self._instruments, step)
        # Points at which a member could never have lasted as it did have no weight, and would stretch the lattice.
        reserve = law.reserve(law.initial.value(initial_means.min(keepdims=True))).item()
        shortest_life = max(family.longest_served_years / _MOST_MEDIAN_LIVES, 1e-300)
        fastest = reserve - math.log(shortest_life) - family.speed_range[0]
        return FamilyIntegral(law, family, self._endings[step], level, initial_means, np.minimum(rate_means, fastest))

    def refuse_unlikely(self) -> bool:
        """Leave those to the lines that are too unlikely at every point of the last rule. False if there are none."""
        if unlikely := [history for history, margin in self._margins.items() if margin < 0]:
            self._sorter.refused.update(unlikely)
            self._sort()
        return bool(unlikely)

    def least_likely(self) -> list[History]:
        """A few of its histories that may be worth a warning."""
        remeasured = [h for h in self._evidence.histories if any(life.remeasured for life in h.lives)]
        return [*sorted(self._margins, key=self._margins.__getitem__)[:_MOST_DOUBTFUL], *remeasured[:_MOST_REMEASURED]]

    def shared_futures(self, weights: Floats) -> Iterator[SharedFutures]:
        """Of its histories whose present life is clear, at the last rule."""
        for integral in self._integrals:
            yield from shared_futures(integral, weights, self._evidence.horizon_years)

    def batches(self, weights: Floats) -> Sequence[Batch]:
        integrals, to_methods, level = self._integrals, np.eye(len(weights)), self._instruments.level
        few = None
        if len(self._evidence.histories) >= _FEWEST_TO_THIN_METHODS:
            spread = np.sqrt(weights).sum(axis=1)
            few = thinned_methods(self._evidence.methods, FORECAST_NODES[level], spread, whole=["threshold_mm"])
        if few:
            methods, to_methods = few
            instruments = Instruments.of(methods, self._instruments.model_error_cov, level)
            integrals = [replace(i, endings=Endings(self._law, instruments, i.endings.step)) for i in integrals]
        batches = (FamilyBatch(integral, weights, to_methods, self._evidence.horizon_years) for integral in integrals)
        return [batch for batch in batches if batch.histories]
