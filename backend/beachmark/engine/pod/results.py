"""The shapes of an estimated POD curve and of a fit, with all that a page needs to plot them."""

from typing import Literal

from beachmark.engine.numerics.links import LinkName, Scale
from beachmark.engine.output import Notice, Output
from beachmark.engine.pod.trials import Bound, FitOptions, Side, SignalScale, SizeUnit


class BestCurve(Output):
    """POD = ceiling·F((x − μ)/σ), where F is the link and x the size past the threshold, on its scale."""

    link: LinkName
    size_scale: Scale
    mu: float
    sigma: float
    ceiling: float = 1
    threshold: float = 0


class SizeAt(Output):
    """The size at which the curve reaches a POD, and at which its lower band does. Null if there is no such size."""

    pod: float
    size: float | None
    bound: float | None


class Band(Output):
    """The curve between its bounds. The lower one reaches 90 % at a90/95, and the upper one is its counterpart."""

    sizes: list[float]
    pod: list[float]
    lower: list[float]
    upper: list[float]


class Estimate(Output):
    """A POD curve with its uncertainty. Sizes are in `unit`, which is null if the data did not state one."""

    a50: float | None
    a90: float | None
    a90_95: float | None
    unit: SizeUnit | None
    curve: BestCurve
    ceiling_bound: float
    """The lower confidence bound of the ceiling."""
    sizes_at: list[SizeAt]
    band: Band
    provenance: str
    not_adoptable: str | None
    """Why no method may take this curve; null if one may."""


class Points(Output):
    """The data: each signal, or the share of hits at each size. Residuals are standardised."""

    sizes: list[float]
    values: list[float]
    readings: list[int]
    residuals: list[float]
    """Deviance residuals of hits and misses. A censored signal has the residual of its limit."""
    censored: list[Side | None]
    fictive: list[bool]


class HitShare(Output):
    """Readings of like size, with the 90 % Jeffreys interval of their share of hits."""

    size: float
    readings: int
    share: float
    lower: float
    upper: float


class Candidate(Output):
    """A model that could be fitted to the same data. A smaller AIC is better; a difference under 2 means little."""

    title: str
    options: FitOptions
    parameters: int
    aic: float
    a50: float | None
    a90: float | None
    chosen: bool


class Threshold(Output):
    """What a decision threshold would give."""

    decision: float
    false_call_probability: float
    a50: float | None
    a90: float | None
    a90_95: float | None


class FalseCalls(Output):
    """The chance that a reading of a flawless spot is above the decision threshold."""

    probability: float
    observed_share: float
    noise_readings: int
    noise_distribution: Literal["normal", "lognormal"]
    trade_off: list[Threshold]


class SignalLine(Output):
    """Signal = intercept + slope·size + scatter, each on its scale: SSC-355, equation 2.36."""

    signal_scale: SignalScale
    power: float | None = None
    """λ, if the scale is Box-Cox's (signal^λ − 1)/λ."""
    intercept: float
    slope: float
    sd: float
    flaw_sd: float | None
    """s_c, from flaw to flaw. It and `repeat_sd` are null without repeated inspections."""
    repeat_sd: float | None
    """s_e, between inspections of one flaw."""
    sizes: list[float]
    p05: list[float]
    median: list[float]
    p95: list[float]


class LevelFit(Output):
    """The curve of one level of a factor, fitted to its own readings and to any fictive ones."""

    level: str
    readings: int
    a50: float | None = None
    a90: float | None = None
    a90_95: float | None = None
    band: Band | None = None
    """Null if its readings give no curve."""
    doubt: str | None
    """Why they give none, or why it could not be adopted."""


class FactorEffect(Output):
    """What a factor such as the operator or the probe does."""

    name: str
    levels: list[LevelFit]
    p_value: float | None
    """The chance of so large a difference if all levels had one curve. Null unless two or more give a curve."""


class PodFit(Estimate):
    title: str
    size_name: str
    bound: Bound | Literal["student"]
    readings: int
    fictive_readings: int
    inspections_per_flaw: float
    """k, by which the log-likelihood was divided."""
    points: Points
    shares: list[HitShare]
    signal: SignalLine | None
    false_calls: FalseCalls | None
    comparison: list[Candidate]
    """Best first."""
    factor: FactorEffect | None = None
    warnings: list[Notice]
