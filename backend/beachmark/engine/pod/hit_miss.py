"""Maximum likelihood for hits and misses: SSC-355, section 2.3.1.2, and MIL-HDBK-1823A."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from beachmark.engine.errors import NumericalError
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.links import LINKS, scaled, unscaled
from beachmark.engine.pod.curves import Curves, reportable
from beachmark.engine.pod.likelihood import PROFILE_DROP, Evaluation, LineLikelihood, ProfileLikelihood, maximise
from beachmark.engine.pod.readings import Readings, summed_by_size
from beachmark.engine.pod.trials import FitOptions
from beachmark.engine.progress import Progress


@dataclass(frozen=True)
class Tally:
    """The weight of hits and of misses at each different size, in rising order."""

    sizes: Floats
    hits: Floats
    misses: Floats

    @classmethod
    def of(cls, readings: Readings) -> "Tally":
        weights, shares = readings.weights, readings.values
        return cls(*summed_by_size(readings.sizes, weights * shares, weights * (1 - shares)))

    @cached_property
    def share(self) -> float:
        return float(self.hits.sum() / (self.hits.sum() + self.misses.sum()))

    def flat_log_likelihood(self, pod: float) -> float:
        """The log-likelihood if size made no difference."""
        return float(special.xlogy(self.hits.sum(), pod) + special.xlog1py(self.misses.sum(), -pod))


class HitMissLikelihood(LineLikelihood):
    """Of the line, at a given ceiling and threshold. The hits come first."""

    def __init__(self, tally: Tally, options: FitOptions, *, ceiling: float = 1, threshold: float = 0) -> None:
        self._options, self._ceiling, self._threshold = options, ceiling, threshold
        self._link = LINKS[options.chosen_link]
        x = scaled(tally.sizes - threshold, options.size_scale)
        hit, miss = tally.hits > 0, (tally.misses > 0) & np.isfinite(x)
        x, self._hits = np.concatenate([x[hit], x[miss]]), int(hit.sum())
        self.weights = np.concatenate([tally.hits[hit], tally.misses[miss]])
        self.centre = float(x @ self.weights / self.weights.sum())
        self.spread = math.sqrt((x - self.centre) ** 2 @ self.weights / self.weights.sum()) or 1.0
        self.constant = math.log(ceiling) * float(tally.hits.sum())
        self.design = np.array([np.ones(len(x)), (x - self.centre) / self.spread])
        if options.model == "exponential":
            self.design, self.offset = self.design[:1], x - self.centre

    def terms(self, eta: Floats) -> tuple[Floats, Floats, Floats]:
        logs, scores, curvatures = self._link.miss.terms(eta[..., self._hits :])
        if self._ceiling < 1:
            too_small = self._ceiling * np.exp(logs)
            missed = 1 - self._ceiling + too_small
            share = too_small / missed
            logs, scores, curvatures = (
                np.log(missed),
                share * scores,
                share * (curvatures - (1 - share) * scores * scores),
            )
        of_hits = self._link.hit.terms(eta[..., : self._hits])
        logs, scores, curvatures = (
            np.concatenate(pair, axis=-1) for pair in zip(of_hits, (logs, scores, curvatures), strict=True)
        )
        return logs, scores, curvatures

    def line(self, points: Floats) -> Floats:
        """Intercept and slope of each row of `points`, as two rows."""
        slope = points[:, 1] / self.spread if points.shape[1] > 1 else np.ones(len(points))
        return np.array([points[:, 0] - slope * self.centre, slope])

    def curves(self, points: Floats) -> Curves:
        intercept, slope = self.line(points)
        link, scale = self._options.chosen_link, self._options.size_scale
        return Curves(link, scale, intercept, slope, np.array([self._ceiling]), np.array([self._threshold]))


class HitMissFit:
    """The best curve. The data must have passed the screening, so that the line has a finite maximum."""

    def __init__(self, tally: Tally, options: FitOptions) -> None:
        self.tally, self.options = tally, options
        self.likelihood = HitMissLikelihood(tally, options)
        start = np.zeros(len(self.likelihood.design))
        start[0] = LINKS[options.chosen_link].inverse(np.array(tally.share))
        self.peak = self._plain = maximise(self.likelihood.at, start)
        self._profiled = None
        closer_to_zero = np.linspace(0, 1, 9) ** 2
        if options.ceiling:
            self._profiled = ProfileLikelihood(
                self._with_ceiling, (1 - (1 - tally.share / 4) * closer_to_zero).tolist()
            )
        elif options.model == "weibull3":
            smallest_hit = tally.sizes[tally.hits > 0][0]
            self._profiled = ProfileLikelihood(
                self._with_threshold, ((1 - 1e-9) * smallest_hit * (1 - closer_to_zero)).tolist()
            )
        if self._profiled:
            self.peak = self._profiled.peak
        self.best = (self._profiled.likelihood if self._profiled else self.likelihood).curves(self.peak.point[None])
        self.parameters = len(start) + (self._profiled is not None)

    def _with_ceiling(self, ceiling: float) -> tuple[LineLikelihood, Evaluation]:
        """With a ceiling to take the blame for large misses, a steeper curve can be a second mode."""
        likelihood = HitMissLikelihood(self.tally, self.options, ceiling=ceiling)
        peaks = [maximise(likelihood.at, self._plain.point)]
        with suppress(NumericalError):  # The steep start may be hopeless, with a hit far down the curve's tail.
            peaks.append(maximise(likelihood.at, 5 * self._plain.point))
        return likelihood, max(peaks, key=lambda peak: peak.value)

    def _with_threshold(self, threshold: float) -> tuple[LineLikelihood, Evaluation]:
        likelihood = HitMissLikelihood(self.tally, self.options, threshold=threshold)
        return likelihood, maximise(likelihood.at, np.zeros(2))

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.peak.value

    def line_and_covariance(self) -> tuple[Floats, Floats]:
        """Intercept and slope, and the inverse of their information matrix (equations 2.26 to 2.28)."""
        size = len(self.peak.point)
        jacobian = self.likelihood.line(np.eye(size)) - self.likelihood.line(np.zeros((1, size)))
        covariance = jacobian @ np.linalg.inv(self.peak.information) @ jacobian.T
        return self.likelihood.line(self.peak.point[None])[:, 0], covariance

    def profile_edge(self, progress: Progress) -> Curves:
        if self._profiled:
            return self._profiled.edge(progress)
        return self.likelihood.edge(self.peak, self.peak.value - PROFILE_DROP)

    def profile_bound(self, pod: float) -> float | None:
        """The upper profile bound of the size at `pod`, for the link model with no ceiling. It needs no band.

        Newton steps move that size, and at each the slope is optimised with the curve pinned to `pod` there.
        """
        level = self.peak.value - PROFILE_DROP
        if self.tally.flat_log_likelihood(min(self.tally.share, pod)) >= level:
            return None  # Ever flatter curves stay inside the region.
        likelihood, (intercept, slope) = self.likelihood, self.peak.point
        eta = float(LINKS[self.options.chosen_link].inverse(np.array(pod)))
        low, high = (eta - intercept) / slope, math.inf
        gradient = np.array([1, low]) / slope
        x = low + math.sqrt(2 * PROFILE_DROP * gradient @ np.linalg.solve(self.peak.information, gradient))
        for _ in range(100):
            pinned, level_score = self._pinned(eta, x, slope)
            slope = pinned.point[0]
            root = math.sqrt(max(self.peak.value - pinned.value, 1e-300))
            excess = root - math.sqrt(PROFILE_DROP)
            low, high = (x, high) if excess < 0 else (low, x)
            step = -excess * 2 * root / max(slope * level_score, 1e-100)
            if abs(excess) < 1e-4:
                size = unscaled(np.array(likelihood.centre + likelihood.spread * (x + step)), self.options.size_scale)
                return reportable(float(size))
            x = x + step if low < x + step < high else (low + high) / 2
        raise NumericalError("The profile bound did not converge. Try another bound or model.")

    def _pinned(self, eta: float, x: float, slope: float) -> tuple[Evaluation, float]:
        """The best slope of a line through (x, η), and there the log-likelihood's derivative by the intercept."""
        along, seen = np.array([-x, 1]), {}

        def evaluate(slope: Floats) -> Evaluation:
            whole = self.likelihood.at(np.array([eta, 0]) + slope * along)
            seen[slope[0]] = float(whole.gradient[0])
            bend = along @ whole.information @ along
            return Evaluation(slope, whole.value, np.array([whole.gradient @ along]), np.array([[bend]]))

        peak = maximise(evaluate, np.array([slope]))
        return peak, seen[peak.point[0]]
