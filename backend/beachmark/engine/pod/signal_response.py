"""POD from the signal against the size (â against a): SSC-355, section 2.3.2, and MIL-HDBK-1823A."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import optimize, special

from beachmark.engine.errors import InputError
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.links import scaled, unscaled
from beachmark.engine.pod.box_cox import HIGHEST_POWER, LOWEST_POWER, BoxCox
from beachmark.engine.pod.censored import CensoredFit, censored_terms, censoring
from beachmark.engine.pod.curves import Curves
from beachmark.engine.pod.likelihood import PROFILE_DROP, Evaluation, LineLikelihood, ProfileLikelihood, maximise
from beachmark.engine.pod.normal_bounds import Z_95, cheng_iles_edge, wald_size_edge
from beachmark.engine.pod.readings import Readings
from beachmark.engine.pod.results import SignalLine
from beachmark.engine.pod.trials import FitOptions, SignalScale
from beachmark.engine.progress import Progress, part_of

_POWER_STEP = 0.02  # Of the differences that give the power's error: their own error against rounding.
_POWER_SLICES = 10  # Of the confidence region: time against corners in the band.


class SignalFit:
    """The censored regression. The POD is the chance that the signal is above the decision threshold."""

    def __init__(self, readings: Readings, options: FitOptions) -> None:
        assert options.decision is not None
        self.readings, self.options, self.decision = readings, options, options.decision
        self.signal_scale: SignalScale = options.signal_scale or "log"
        self.signals, self.sides = censoring(readings.values, readings.marks, options.censor_low, options.censor_high)
        if self.signal_scale != "linear" and min(self.signals.min(), self.decision) <= 0:
            raise InputError(
                "A signal or decision threshold of zero or less has no logarithm or power. "
                "Declare the recording floor above zero, or use the linear signal scale."
            )
        self.fits_power = self.signal_scale == "box-cox" and options.power is None
        self.parameters = 3 + self.fits_power
        self.box_cox: BoxCox | None = None
        if self.signal_scale == "box-cox":
            power = self._likeliest_power() if options.power is None else options.power
            self.box_cox = BoxCox(power, float(np.exp(np.log(self.signals).mean())))
        self.x, self.y = scaled(readings.sizes, options.size_scale), self._scaled(self.signals)
        self._refuse_unless_scattered()
        self.regression = CensoredFit.of(self.y, self.sides, readings.weights, self.x)
        self.best = Curves("probit", options.size_scale, *self._line_at_this_power(self.decision)[0][:, None])

    def _scaled(self, signals: Floats) -> Floats:
        if self.box_cox:
            return self.box_cox.scaled(signals)
        return scaled(signals, "log" if self.signal_scale == "log" else "linear")

    def _at_power(self, power: float) -> "SignalFit":
        return SignalFit(self.readings, self.options.model_copy(update={"power": power}))

    def _likeliest_power(self) -> float:
        found = optimize.minimize_scalar(
            lambda power: -self._at_power(power).log_likelihood,
            bounds=(LOWEST_POWER, HIGHEST_POWER),
            options={"xatol": 1e-5},
        )
        return float(found.x)

    def _refuse_unless_scattered(self) -> None:
        x, y = self.x[self.sides == 0], self.y[self.sides == 0]
        if len(x) < 5 or np.ptp(x) == 0:
            raise InputError(
                f"Only {len(x)} readings, of {len(np.unique(x))} sizes, lie between the censoring limits. "
                "Add flaws of several sizes whose signals can be read, or check the limits."
            )
        x, y = x - x.mean(), y - y[0] - (y - y[0]).mean()
        if np.std(y - x * (x @ y) / (x @ x)) <= 1e-7 * np.std(y):
            raise InputError(
                "The signals lie exactly on a line, so there is no scatter to give a POD. "
                "Check that the signal column holds measured signals."
            )

    @property
    def log_likelihood(self) -> float:
        """Of the signals themselves, not of their logarithms or powers, so that the scales can be compared."""
        exact = self.sides == 0
        log_slopes = self.box_cox.log_slopes(self.signals) if self.box_cox else -self.y * (self.signal_scale == "log")
        return float(self.regression.log_likelihood + log_slopes[exact] @ self.readings.weights[exact])

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log_likelihood

    @property
    def slope_score(self) -> float:
        """The slope in standard errors."""
        return float(self.regression.point[1] / math.sqrt(self.regression.covariance[1, 1]))

    def _line_at_this_power(self, decision: float) -> tuple[Floats, Floats]:
        """The line under the probit link (equation 2.37), and its covariance."""
        jacobian = np.array([[1, 0, -self._scaled(np.array(decision))], [0, 1, 0]])
        return jacobian @ self.regression.point, jacobian @ self.regression.covariance @ jacobian.T

    @cached_property
    def _beside_the_power(self) -> tuple["SignalFit", "SignalFit"]:
        assert self.box_cox
        return self._at_power(self.box_cox.power - _POWER_STEP), self._at_power(self.box_cox.power + _POWER_STEP)

    def _line(self, decision: float) -> tuple[Floats, Floats]:
        """The same, with what the error of a fitted power adds: the line's change with it, times its variance."""
        line, covariance = self._line_at_this_power(decision)
        if not self.fits_power:
            return line, covariance
        below, above = self._beside_the_power
        curvature = (2 * self.log_likelihood - below.log_likelihood - above.log_likelihood) / _POWER_STEP**2
        change = (above._line(decision)[0] - below._line(decision)[0]) / (2 * _POWER_STEP)
        return line, covariance + np.outer(change, change) / max(curvature, 1)

    def curve_at(self, decision: float) -> Curves:
        return Curves("probit", self.options.size_scale, *self._line_at_this_power(decision)[0][:, None])

    def edges(self, progress: Progress) -> Callable[[float], Curves]:
        """The edge of the confidence region, by the chosen bound, at any decision threshold."""
        if self.options.bound == "profile":
            return self.profile_edges(progress)
        edge = cheng_iles_edge if self.options.bound == "cheng-iles" else wald_size_edge
        return lambda decision: edge("probit", self.options.size_scale, *self._line(decision))

    def profile_edges(self, progress: Progress) -> Callable[[float], Curves]:
        """With a fitted power, the region is the union of those at each power that the data allow."""
        if not (self.fits_power and self.box_cox):
            return self._profile_edges_at_this_power(progress, PROFILE_DROP)
        level, best = self.log_likelihood - PROFILE_DROP, self.box_cox.power

        def room(power: float) -> float:
            return self._at_power(power).log_likelihood - level

        low, high = (
            end if room(end) > 0 else optimize.brentq(room, best, end, xtol=1e-4)
            for end in (LOWEST_POWER, HIGHEST_POWER)
        )
        shares = np.sin(np.linspace(0, np.pi / 2, _POWER_SLICES + 2)[1:-1]) ** 2
        fits = [self._at_power(power) for power in (best, *(low + (high - low) * shares))]
        parts = [
            fit._profile_edges_at_this_power(part_of(progress, done / len(fits), (done + 1) / len(fits)), drop)
            for done, fit in enumerate(fits)
            if (drop := fit.log_likelihood - level) > 1e-3
        ]
        return lambda decision: Curves.joined([part(decision) for part in parts])

    def _profile_edges_at_this_power(self, progress: Progress, drop: float) -> Callable[[float], Curves]:
        def member(precision: float) -> tuple[LineLikelihood, Evaluation]:
            likelihood = _KnownScatter(self, precision)
            return likelihood, maximise(likelihood.at, np.zeros(2))

        precision = self.regression.point[2]
        relative_error = math.sqrt(self.regression.covariance[2, 2]) / precision
        slices = ProfileLikelihood(
            member, (precision * np.exp(relative_error * np.linspace(-6, 4, 6))).tolist()
        ).slices(progress, drop)
        edge = Curves.joined([part for _, part in slices])
        precisions = np.concatenate([np.full(len(part.slope), value) for value, part in slices])

        def at(decision: float) -> Curves:
            """The region is one of lines and scatters, so another threshold only shifts each of its curves."""
            rise = np.diff(self._scaled(np.array([self.decision, decision])))
            return Curves("probit", edge.scale, edge.intercept - precisions * rise, edge.slope)

        return at

    def residuals(self) -> Floats:
        intercept, slope, precision = self.regression.point
        residuals: Floats = precision * self.y - intercept - slope * self.x
        return residuals

    def described(self, sizes: Floats) -> SignalLine:
        sd, share = self.regression.sd, self._flaw_share()
        intercept, slope = self.regression.point[:2] * sd
        mean = intercept + slope * scaled(sizes, self.options.size_scale)
        lines = mean + sd * Z_95 * np.array([[-1], [0], [1]])
        if self.box_cox:
            offset, factor = self.box_cox.in_signal_units
            intercept, slope, sd = offset + factor * intercept, factor * slope, factor * sd
            lines = np.minimum(self.box_cox.unscaled(lines), 1e3 * self.signals.max())
        p05, median, p95 = np.minimum(unscaled(lines, "log" if self.signal_scale == "log" else "linear"), 1e300)
        return SignalLine(
            signal_scale=self.signal_scale,
            power=self.box_cox.power if self.box_cox else None,
            intercept=intercept,
            slope=slope,
            sd=sd,
            flaw_sd=None if share is None else sd * math.sqrt(share),
            repeat_sd=None if share is None else sd * math.sqrt(1 - share),
            sizes=sizes.tolist(),
            p05=p05.tolist(),
            median=median.tolist(),
            p95=p95.tolist(),
        )

    def _flaw_share(self) -> float | None:
        """s_c²/(s_c² + s_e²) of equation 2.34, by maximum likelihood with the line and the total scatter held.

        A flaw's own offset is normal given its exact readings, and its censored ones are integrated over that.
        """
        flaws = np.unique(self.readings.flaws, return_inverse=True)[1]
        exact, residuals = self.sides == 0, self.residuals()
        count, total, squares = (np.bincount(flaws, exact * residuals**power) for power in (0, 1, 2))
        if count.max() < 2:
            return None
        nodes, weights = special.roots_hermitenorm(48)
        censored_flaws, place = np.unique(flaws[~exact], return_inverse=True)

        def deviance(share: float) -> float:
            own = 1 - share
            both = own + count * share
            value = ((count - 1) * math.log(own) + np.log(both) + (squares - share * total**2 / both) / own).sum()
            offsets = (share * total / both)[censored_flaws, None] + np.outer(
                np.sqrt(share * own / both)[censored_flaws], nodes
            )
            beyond = self.sides[~exact, None] * (offsets[place] - residuals[~exact, None]) / math.sqrt(own)
            logs = np.zeros(offsets.shape)
            np.add.at(logs, place, special.log_ndtr(beyond))
            return float(value - 2 * special.logsumexp(logs + np.log(weights), axis=1).sum())

        return float(optimize.minimize_scalar(deviance, bounds=(0, 1 - 1e-9), options={"xatol": 1e-6}).x)


class _KnownScatter(LineLikelihood):
    """The likelihood of the line's departure from the best one, when the scatter is 1/precision."""

    def __init__(self, fit: SignalFit, precision: float) -> None:
        self._fit, self._stretch = fit, precision * fit.regression.sd
        exact, weights, residuals = fit.sides == 0, fit.readings.weights, fit.residuals() * self._stretch
        total = float(weights[exact].sum())
        self._centre = float(fit.x[exact] @ weights[exact]) / total
        self._spread = math.sqrt((fit.x[exact] - self._centre) ** 2 @ weights[exact] / total)
        x = (fit.x - self._centre) / self._spread
        # The exact readings enter only through their moments, so two readings on their own line stand for them all.
        mean, tilt, square = (weights * residuals * [np.ones(len(x)), x, residuals])[:, exact].sum(axis=1) / total
        self.constant = total * (math.log(precision) - (square - mean**2 - tilt**2) / 2)
        self.design = np.array([np.ones(2 + (~exact).sum()), [-1, 1, *x[~exact]]])
        self.offset = -np.array([mean - tilt, mean + tilt, *residuals[~exact]])
        self.weights = np.array([total / 2, total / 2, *weights[~exact]])
        self._sides = np.array([0, 0, *fit.sides[~exact]])

    def terms(self, eta: Floats) -> tuple[Floats, Floats, Floats]:
        return censored_terms(eta, self._sides)

    def curves(self, points: Floats) -> Curves:
        best, tilt = self._fit.best, points[:, 1] / self._spread
        intercept = self._stretch * best.intercept + points[:, 0] - tilt * self._centre
        return Curves("probit", best.scale, intercept, self._stretch * best.slope + tilt)
