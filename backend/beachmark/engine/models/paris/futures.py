"""Crack histories of a Paris group's members, for plans and simulated lives."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from beachmark.engine.inputs.costs import Repair
from beachmark.engine.inputs.nataf import REDRAWN, ScoreLaw, square_root
from beachmark.engine.inputs.paris import ParisGroup
from beachmark.engine.inputs.priors import Prior
from beachmark.engine.inspection.histories import History
from beachmark.engine.models.cracks import RAREST, Cracks, Numbers, Renewal, pick, pick_in_rows
from beachmark.engine.models.paris.frames import OwnFrame
from beachmark.engine.models.paris.growth import Crack, Growth
from beachmark.engine.models.paris.integral import Integral, Part
from beachmark.engine.models.paris.layout import renewals_of
from beachmark.engine.models.paris.mesh import detection_terms, log_fit
from beachmark.engine.numerics.arrays import Floats, Indices
from beachmark.engine.numerics.gauss import unit_rule

_PANELS_AT_ONCE = 8192
_SET_BY_REPAIRS = ("initial_size_mm", "critical_size_mm", "paris_c")


@dataclass(frozen=True, eq=False)
class ParisCracks(Cracks):
    """Besides the inputs, the columns hold the `common` and `own` parts of their scores, and the `stress_factor`."""

    priors: Mapping[str, Prior]
    growth: Growth
    law: ScoreLaw
    model_error_cov: float

    keeps_material: ClassVar[bool] = True

    @classmethod
    def of(cls, group: ParisGroup, common: Floats, own: Floats, stress_factors: Floats | float) -> Self:
        priors, growth, count = group.priors(), Growth.of(group), own.shape[1]
        columns = {key: np.full(count, growth.certain[key]) for key in _SET_BY_REPAIRS if key not in priors}
        columns |= {key: prior.value(row) for (key, prior), row in zip(priors.items(), common + own, strict=True)}
        columns |= {"common": common + 0 * own, "own": own, "stress_factor": np.ones(count) * stress_factors}
        return cls(columns, priors, growth, group.score_law(), group.model_error_cov)

    @classmethod
    def new(cls, group: ParisGroup, stress_factors: Floats, numbers: Numbers) -> Self:
        """Members with one draw of what they have in common."""
        law = group.score_law()
        common, own = law.common_loadings(), law.own_loadings()[0]
        return cls.of(
            group, common @ numbers.normals(common.shape[1])[:, :1], own @ numbers.normals(own.shape[1]), stress_factors
        )

    @cached_property
    def _crack(self) -> Crack:
        values = {key: self.columns[key] for key in (*self.priors, *_SET_BY_REPAIRS)}
        return self.growth.crack(values, self.columns["stress_factor"])

    @cached_property
    def _life_years(self) -> Floats:
        return self._crack.life_years

    @property
    def life_years(self) -> Floats:
        return self._life_years

    def size_mm(self, years: Floats) -> Floats:
        return self._crack.size_mm(np.maximum(years, 0))

    def failure_probability(self, years: Floats) -> Floats:
        return (self._life_years <= years).astype(float)

    def measuring_sd_mm(self, sizes_mm: Floats, sizing_sd_mm: Floats | float) -> Floats | float:
        if not self.model_error_cov:
            return sizing_sd_mm
        return np.hypot(sizing_sd_mm, self.model_error_cov * np.minimum(sizes_mm, self.columns["critical_size_mm"]))

    def renewed(self, renewal: Renewal, numbers: Numbers, repair: Repair | None = None) -> Self:
        before, after = self.law.own_loadings([renewal])
        fresh = ~before.any(axis=0)
        own = after @ np.linalg.pinv(before) @ self.columns["own"] + after[:, fresh] @ numbers.normals(int(fresh.sum()))
        columns = {**self.columns, "own": own}
        for key in REDRAWN[renewal]:
            if key in self.priors:
                row = self.law.keys.index(key)
                columns[key] = self.priors[key].value(columns["common"][row] + own[row])
            elif key in columns:
                columns[key] = np.full(numbers.count, self.growth.certain[key])
        return replace(self, columns=columns | self._after(repair, numbers))


class ParisFutures:
    """Draws a panel of the history's integral, a shift, and a place in the panel, and weighs them exactly."""

    def __init__(self, group: ParisGroup, integral: Integral, history: History, frame: OwnFrame) -> None:
        self._group, self._integral, self._history = group, integral, history
        self._parts = [_Panels(part, integral, history) for part in integral.parts([history], frame)]
        self._order = np.argsort(np.concatenate([part.life_years for part in self._parts]))
        self._lone = (group.members if isinstance(group.members, int) else len(group.members)) == 1
        self._own = integral.layout.own(renewals_of(history.lives))

    def draw(self, weights: Floats, numbers: Numbers, *, common: Numbers, tail: bool) -> tuple[Cracks, Floats]:
        own, layout = self._own, self._integral.layout
        first_points = np.cumsum([0, *(part.points for part in self._parts)])
        first_panels = np.cumsum([0, *(len(part.life_years) for part in self._parts)])
        shares = np.split(weights, first_points[1:-1], axis=1)
        masses = np.concatenate([part.masses(share) for part, share in zip(self._parts, shares, strict=True)])
        uniforms = numbers.uniforms(3)
        chosen, chances = pick(masses[self._order], uniforms[0], RAREST if tail else None)
        panels = self._order[chosen]
        points, drawn = np.zeros(numbers.count, dtype=np.intp), np.zeros((len(weights), numbers.count))
        scores = own.idle[-1] @ numbers.normals(own.idle.shape[2])
        for i, part in enumerate(self._parts):
            inside = np.flatnonzero((panels >= first_panels[i]) & (panels < first_panels[i + 1]))
            for mine in _chunks(inside):
                point, across, place, weight = part.draw(shares[i], panels[mine] - first_panels[i], *uniforms[1:, mine])
                points[mine], drawn[:, mine] = first_points[i] + point, weight / chances[mine]
                scores[:, mine] += own.across[-1] @ across + (
                    0 if own.pivot is None else own.pivot[-1, :, None] * place
                )
        law = self._group.score_law()
        if self._lone:  # Its scores are whole, and renewals need their common part.
            regression = np.linalg.solve(law.common + law.own, law.common).T
            rest = square_root(law.common - regression @ law.common)
            shared = regression @ scores + rest @ numbers.normals(rest.shape[1])
            return ParisCracks.of(self._group, shared, scores - shared, self._history.stress_factor), drawn
        coordinates, blocks = self._integral.rule.points[:, points], layout.blocks.shape[1]
        if layout.fold is None or layout.shift is None:
            shared = layout.common_scores(coordinates)
        else:
            shared = layout.common_scores(coordinates[:blocks])
            shared[layout.fold.index], shifts = layout.fold.parts(
                coordinates[blocks], np.broadcast_to(common.normals(1)[0], numbers.count)
            )
            shared += layout.shift[:, None] * shifts
        shared += layout.idle @ common.normals(layout.idle.shape[1])
        return ParisCracks.of(self._group, shared, scores, self._history.stress_factor), drawn


def _chunks(panels: Indices) -> Iterator[Indices]:
    return (panels[first : first + _PANELS_AT_ONCE] for first in range(0, len(panels), _PANELS_AT_ONCE))


class _Panels:
    """The panels of one part of the integral."""

    def __init__(self, part: Part, integral: Integral, history: History) -> None:
        self._part, self._instruments, self._history = part, integral.instruments, part.histories([history])[0]
        mesh = part.mesh
        self.points = mesh.bundle.shifts.size
        lives = mesh.bundle.lines.crack(-1, mesh.line, mesh.places[:, -1:]).life_years
        self.life_years = np.broadcast_to(lives, (len(mesh.line), 1))[:, 0]
        self._totals = np.maximum(mesh.masses([self._history], binned=False)[0, :, :, 0], 1e-100)  # (M or 1, B, Q)
        self._found = np.empty(mesh.places.shape)
        for panels, likelihood in mesh.likelihoods([self._history]):
            self._found[panels] = likelihood.mean(axis=2).reshape(self._found[panels].shape)

    def _scales(self, weights: Floats) -> Floats:
        return weights.reshape(-1, *self._totals.shape[1:]) / self._totals

    def _by_shift(self, weights: Floats, panels: Indices) -> Floats:
        """Roughly the mass of these panels at each shift: the method points are averaged first."""
        mesh = self._part.mesh
        scales = weights.sum(axis=0).reshape(self._totals.shape[1:]) / self._totals.mean(axis=0)
        return np.asarray(
            np.einsum("pk,pkq->pq", self._found[panels], mesh.density(panels)) * scales[mesh.block[panels]]
        )

    def masses(self, weights: Floats) -> Floats:
        in_use = weights.reshape(-1, *self._totals.shape[1:]).sum(axis=(0, 2))
        panels = np.flatnonzero(in_use[self._part.mesh.block])
        masses = np.zeros(len(self.life_years))
        for some in _chunks(panels):
            masses[some] = self._by_shift(weights, some).sum(axis=1)
        return masses

    def draw(
        self, weights: Floats, panels: Indices, for_shift: Floats, within: Floats
    ) -> tuple[Indices, Floats, Floats, Floats]:
        """In each panel: a common point, the own coordinates across and along the line, and the weights (M, N)."""
        mesh, bundle = self._part.mesh, self._part.mesh.bundle
        line, block, places = mesh.line[panels], mesh.block[panels], mesh.places[panels]
        shift, chances = pick_in_rows(self._by_shift(weights, panels), for_shift)
        nodes, node_weights = unit_rule(places.shape[1])
        node, each = np.searchsorted(np.cumsum(node_weights)[:-1], within), np.arange(len(panels))
        widths = (places[:, -1] - places[:, 0]) / max(np.ptp(nodes), 1e-9)
        # The weight is that of the nearest Gauss point, times the ratio of the densities there and at the place drawn.
        pair = places[each, node, None] + np.outer(widths * (within - nodes[node]), [0, 1])
        offsets = pair - (bundle.shifts[block, shift] * bundle.places_per_shift[line])[:, None]
        measured = self._instruments.measurements(self._history)
        logs = np.diff(log_fit(bundle.lines, measured, line, pair) - (offsets / bundle.sd[line, None]) ** 2 / 2).T
        terms, counts = detection_terms([self._history])
        logs = logs + mesh.log_detections(terms, counts, len(self._totals), line, pair[:, 1:])[:, 0].T
        at_node = mesh.density(panels)[each, node, shift] / node_weights[node]
        drawn = self._scales(weights)[:, block, shift] * at_node * np.exp(np.minimum(logs, 300)) / chances.clip(1e-300)
        return block * bundle.shifts.shape[1] + shift, self._part.across[:, line], offsets[:, 1], drawn
