"""Where a member's own scores lie, given its history: found by surveys with a few lines."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from beachmark.engine.arrays import Floats
from beachmark.engine.model import History
from beachmark.engine.paris.layout import Layout, renewals_of
from beachmark.engine.paris.likelihood import Instruments, last_seen_years
from beachmark.engine.paris.lines import FARTHEST, RateLines, lines_through
from beachmark.engine.paris.mesh import Bundle, Mesh, detection_terms, log_fit, log_of, window
from beachmark.engine.paris.spread import Normal, log_normal, principal
from beachmark.engine.paris.steepness import Steepness
from beachmark.engine.rules import standard_cloud

IMPOSSIBLE = 10.0
"""A history that is this many standard deviations from what the model expects cannot be assessed."""

_MOST_ROUNDS = 40
_WIDENING = 1.25
_PROBES = 16
_STEP = 0.15
_LEAST_RATIOS = {1: 1.0, 2: 0.5}  # With few coordinates, a finer grid than seems needed costs little.


@dataclass(frozen=True, eq=False)
class OwnFrame:
    """Lines belong at `centre + regression·(common coordinates) + axes·u`, for standard normal u."""

    centre: Floats
    regression: Floats
    axes: Floats
    ratios: Floats
    life_sd: float
    """Of ln remaining life, given the common coordinates."""
    common_steepness: Floats
    """As `Steepness.common`, for the remaining life given this history. It may leave out the shift."""
    fit: Normal | None = None
    surprise: float = 0.0
    """How far the history is from what the model expects, in standard deviations."""

    @classmethod
    def of_prior(cls, steepness: Steepness) -> Self:
        axes, ratios = _principal(steepness.across)
        size = len(ratios)
        return cls(np.zeros(size), np.zeros((size, 0)), axes, ratios, steepness.own_sd, np.zeros((0, 0)))


def _principal(steepness: Floats) -> tuple[Floats, Floats]:
    axes, ratios = principal(steepness)
    return axes, np.maximum(ratios, _LEAST_RATIOS.get(len(ratios), 0))


@dataclass(frozen=True, eq=False)
class _Survey:
    """What the history makes of each line."""

    log_mass: Floats
    log_life: Floats
    log_life_sd: Floats
    place: Floats
    misfit: Floats
    """The squared standard deviations by which two typical observations are off."""


class Surveyor:
    """Surveys a member's blocks and own coordinates together, under their prior."""

    def __init__(self, layout: Layout, history: History, instruments: Instruments) -> None:
        self._layout, self._history, self._instruments = layout, history, instruments.thinned(12)
        self._own = layout.own(renewals_of(history.lives))
        self._common = layout.common_size - self._own.absorbs_shift

    def frame(self, steepness: Steepness, start: Normal | None) -> OwnFrame | None:
        """None if the model cannot produce the history."""
        size = self._common + self._own.across.shape[2]
        fit = start or Normal.standard(size)
        count = 128 if size < 3 else 256 if size < 6 else 1024
        standard = _WIDENING * standard_cloud(size, count) if size else np.zeros((0, 1))
        widenings = 0
        for _ in range(_MOST_ROUNDS):
            points = fit.mean[:, None] + fit.root @ standard
            survey = self._survey(points)
            logs = survey.log_mass + log_normal(points) - log_normal(standard / _WIDENING)
            if np.isneginf(logs).all():
                if widenings == 3 or not size:
                    return None
                fit = Normal(np.zeros(size), 4.0**widenings * np.eye(size))
                standard, widenings = _WIDENING * standard_cloud(size, 2048), widenings + 1
                continue
            weights, eased = _eased_weights(logs, min(4 * size + 4, len(logs) / 8))
            better = fit.refit(points, weights, always=eased)
            if better is None:
                break
            fit = better
            if np.linalg.norm(fit.mean) > 2 * IMPOSSIBLE:
                return None
        if np.isneginf(logs).all():
            return None
        weights = special.softmax(logs)
        distance = np.linalg.norm(np.append(points @ weights, survey.place @ weights))
        surprise = float(np.sqrt(distance**2 + survey.misfit @ weights))
        if surprise > IMPOSSIBLE:
            return None
        chosen = np.searchsorted(np.cumsum(weights), (np.arange(_PROBES) + 0.5) / _PROBES)
        return self._shaped(fit, points[:, chosen], steepness, surprise)

    def _shaped(self, fit: Normal, probes: Floats, steepness: Steepness, surprise: float) -> OwnFrame:
        """Turn the fit's axes, and size their steps, by how the lines change around points of the posterior."""
        common, root = self._common, fit.root
        steps = np.hstack([np.zeros((len(root), 1)), _STEP * root])
        points = (probes[:, None] + steps[..., None]).reshape(len(root), (len(root) + 1) * _PROBES)
        survey = self._survey(points)
        unfitted = survey.log_mass + log_normal(points) - log_normal(np.linalg.solve(root, points - fit.mean[:, None]))
        possible = np.isfinite(unfitted).reshape(-1, _PROBES)

        def gradients(values: Floats, most: float) -> Floats:
            values = np.where(possible, values.reshape(-1, _PROBES), 0)
            return np.where(possible[1:] & possible[0], (values[1:] - values[0]) / _STEP, most)

        of_mass = gradients(unfitted, 1 / _STEP)[common:]
        of_life = gradients(survey.log_life, 0) * (not self._history.lives[-1].failed)
        along = max(float(np.median(survey.log_life_sd[:_PROBES])), 1e-6)
        life_sd = float(np.sqrt(along**2 + np.median((of_life[common:] ** 2).sum(axis=0))))
        own_root = root[common:, common:]
        across = (of_mass @ of_mass.T + of_life[common:] @ of_life[common:].T / along**2) / _PROBES
        if self._own.absorbs_shift:  # The survey's pivot is wider than it is at any one shift.
            across += own_root.T @ steepness.across @ own_root
        axes, ratios = _principal(across)
        inverse = np.linalg.inv(root[:common, :common])
        regression = root[common:, :common] @ inverse
        of_common = inverse.T @ of_life[:common] / life_sd
        centre = fit.mean[common:] - regression @ fit.mean[:common]
        return OwnFrame(
            centre, regression, own_root @ axes, ratios, life_sd, of_common @ of_common.T / _PROBES, fit, surprise
        )

    def _survey(self, points: Floats) -> _Survey:
        layout, history, own, count = self._layout, self._history, self._own, points.shape[1]
        scores = layout.common_scores(points[: self._common]) + own.across @ points[self._common :]
        lines = lines_through(layout, own, scores, history.stress_factor)
        sd = np.ones(count)
        if own.absorbs_shift and isinstance(lines, RateLines) and layout.shift is not None:
            sd = np.hypot(1, lines.places_per(layout.shift) * np.ptp(layout.shifts(np.array([-3.0, 3]))) / 6)
        bundle = Bundle(lines, np.zeros((count, 1)), np.zeros((count, 1)), np.zeros(count), FARTHEST, sd)
        ends = window(bundle, history, self._instruments)
        mesh = Mesh(bundle, [history], self._instruments, ends, np.zeros((count, 0)), 3)
        found = np.ones(mesh.places.shape)
        for panels, likelihood in mesh.likelihoods([history]):
            found[panels] = likelihood[0].mean(axis=0).reshape(found[panels].shape)
        weights = mesh.density(slice(None))[..., 0] * found
        mass = np.bincount(mesh.line, weights.sum(axis=1), count).astype(float)

        def mean(values: Floats) -> Floats:
            return np.bincount(mesh.line, (weights * values).sum(axis=1), count) / np.maximum(mass, 1e-300)

        def sd_of(values: Floats) -> Floats:
            return np.sqrt(mean((values - mean(values)[mesh.line, None]) ** 2))

        served = last_seen_years(history) - history.lives[-1].start_years
        remaining = lines.crack(-1, mesh.line, mesh.places).life_years - served
        log_life = np.log(np.maximum(remaining, 1e-9 * served + 1e-200))
        measured = self._instruments.measurements(history)
        misfit = -2 * log_fit(lines, measured, mesh.line, mesh.places) / max(sum(map(len, measured)) / 2, 1)
        misfit -= 2 * np.log(found) / max(detection_terms([history])[1].sum() / 2, 1)
        return _Survey(
            log_of(mass) + mesh.log_scale,
            mean(log_life),
            sd_of(log_life) / np.maximum(sd_of(mesh.places), 1),
            mean(mesh.places) / sd,
            mean(misfit),
        )


def _eased_weights(logs: Floats, effective: float) -> tuple[Floats, bool]:
    """Weights, flattened if need be until they are worth this many points, and whether they were."""
    weights, power = special.softmax(logs), 1.0
    while weights @ weights > 1 / effective > 0 and power > 1e-12 and len(logs) > 1:
        power /= 1.5
        weights = special.softmax(power * logs)
    return weights, power < 1
