"""A quick look at what a history makes of some lines, under the prior of everything else."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from beachmark.engine.inspection.histories import History
from beachmark.engine.models.paris.layout import Layout, renewals_of
from beachmark.engine.models.paris.likelihood import Instruments, served_years
from beachmark.engine.models.paris.lines import FARTHEST, RateLines, lines_through
from beachmark.engine.models.paris.mesh import Bundle, Mesh, detection_terms, log_fit, log_of, window
from beachmark.engine.models.paris.past_lives import PastLife
from beachmark.engine.numerics.arrays import Floats, Indices

_TILT = 2.0


@dataclass(frozen=True, eq=False)
class Survey:
    """Each array has a value for each line."""

    log_mass: Floats
    log_life: Floats
    log_life_sd: Floats
    """ln remaining life where it is short, and its spread there."""
    place: Floats
    misfit: Floats
    """The squared standard deviations by which two typical observations are off."""


@dataclass(frozen=True, eq=False)
class Surveyor:
    """Its points hold the common coordinates, without a shift that the pivot absorbs, and then those across lines."""

    layout: Layout
    history: History
    past: Sequence[PastLife]
    instruments: Instruments

    @property
    def sizes(self) -> tuple[int, int]:
        """The numbers of common and own coordinates."""
        own = self.layout.own(renewals_of(self.history.lives))
        return self.layout.common_size - own.absorbs_shift, own.across.shape[2]

    def lives(self, points: Floats) -> tuple[Indices, Floats, Floats]:
        """The line, the present life in years and the ln mass of each Gauss point."""
        mesh, _, weights = self._weighed(points)
        lives = mesh.bundle.lines.crack(-1, mesh.line, mesh.places).life_years
        logs = np.log(weights + 1e-300) + mesh.log_scale[mesh.line, None]
        return np.repeat(mesh.line, logs.shape[1]), np.broadcast_to(lives, logs.shape).ravel(), logs.ravel()

    def _weighed(self, points: Floats) -> tuple[Mesh, Floats, Floats]:
        """A mesh on the lines, the probability of the hits and misses at its points, and their masses."""
        layout, history, count, (common, _) = self.layout, self.history, points.shape[1], self.sizes
        own = layout.own(renewals_of(history.lives))
        scores = layout.common_scores(points[:common]) + own.across @ points[common:]
        lines = lines_through(layout, own, scores, history.stress_factor)
        sd = np.ones(count)
        if own.absorbs_shift and isinstance(lines, RateLines) and layout.shift is not None:
            sd = np.hypot(1, lines.places_per(layout.shift) * np.ptp(layout.shifts(np.array([-3.0, 3]))) / 6)
        bundle = Bundle(lines, np.zeros((count, 1)), np.zeros((count, 1)), np.zeros(count), FARTHEST, sd, self.past)
        mesh = Mesh(bundle, [history], self.instruments, window(bundle, history, self.instruments), None, 3)
        found = np.ones(mesh.places.shape)
        for panels, likelihood in mesh.likelihoods([history]):
            found[panels] = likelihood.mean(axis=2).reshape(found[panels].shape)
        return mesh, found, mesh.density(slice(None))[..., 0] * found

    def survey(self, points: Floats) -> Survey:
        mesh, found, weights = self._weighed(points)
        history, count, lines, sd = self.history, points.shape[1], mesh.bundle.lines, mesh.bundle.sd
        served = served_years(history)
        remaining = lines.crack(-1, mesh.line, mesh.places).life_years - served
        measured = self.instruments.measurements(history)
        misfit = -2 * log_fit(lines, measured, mesh.line, mesh.places) / max(sum(map(len, measured)) / 2, 1)
        misfit -= 2 * np.log(found) / max(detection_terms([history])[1].sum() / 2, 1)
        place, place_sd = _moments(mesh.places, weights, mesh.line, count)
        log_life, sd_of_life = low_side(
            np.log(np.maximum(remaining, 1e-9 * served + 1e-200)), weights, mesh.line, count
        )
        return Survey(
            log_of(_sums(weights, mesh.line, count)) + mesh.log_scale,
            log_life,
            sd_of_life / np.clip(place_sd, 1, sd),
            place / sd,
            _moments(misfit, weights, mesh.line, count)[0],
        )


def low_side(values: Floats, weights: Floats, groups: Indices, count: int) -> tuple[Floats, Floats]:
    """The middle and the spread of each group's values, taken on their low side where that is steeper than the body.

    Tilting the weights moves a normal distribution and leaves its spread alone, so the move is taken back.
    """
    mean, sd = _moments(values, weights, groups, count)
    tilt = _TILT / np.maximum(sd, 1e-12)
    tilted = weights * np.exp(np.clip((mean[groups, None] - values) * tilt[groups, None], -100, 100))
    tilted_mean, tilted_sd = _moments(values, tilted, groups, count)
    middle = np.where(tilted_sd < sd, np.minimum(tilted_mean + tilt * tilted_sd**2, mean), mean)
    return middle, np.clip(tilted_sd, sd / 5, sd)


def _sums(values: Floats, groups: Indices, count: int) -> Floats:
    return np.bincount(groups, values @ np.ones(values.shape[1]), count).astype(float)


def _moments(values: Floats, weights: Floats, groups: Indices, count: int) -> tuple[Floats, Floats]:
    """The mean and standard deviation in each group of rows."""
    total = np.maximum(_sums(weights, groups, count), 1e-300)
    mean = _sums(weights * values, groups, count) / total
    return mean, np.sqrt(_sums(weights * (values - mean[groups, None]) ** 2, groups, count) / total)
