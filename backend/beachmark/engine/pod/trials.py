"""What a fit is asked for: the trials' data and the options."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from beachmark.engine.inputs.shape import Number, Shape, described
from beachmark.engine.numerics.links import LinkName, Scale
from beachmark.engine.pod.box_cox import HIGHEST_POWER, LOWEST_POWER

SizeUnit = Literal["mm", "in", "mil"]
MM_PER: dict[SizeUnit, float] = {"mm": 1.0, "in": 25.4, "mil": 0.0254}
Model = Literal["link", "weibull3", "exponential", "regression"]
Bound = Literal["profile", "wald", "cheng-iles"]
SignalScale = Literal["linear", "log", "box-cox"]
Side = Literal["low", "high"]

MOST_READINGS = 100_000
MOST_TRIALS = 100


def _ordinary(value: float) -> float:
    if value and not 1e-12 <= abs(value) <= 1e12:
        raise ValueError(f"{value:g} is too {'large' if abs(value) > 1 else 'small'} to be a measurement")
    return value


Measured = Annotated[Number, AfterValidator(_ordinary)]
_Count = Annotated[int, Field(strict=True, ge=0, le=1_000_000)]
_Label = Annotated[str, Field(max_length=260)]


class Trial(Shape):
    """The readings of one POD test: hits and misses, or signals, or only noise.

    All lists but those of the noise have one entry for each size.
    """

    name: Annotated[_Label, described("Name")] = "trial"
    size_name: Annotated[_Label, described("Size measured", "", "Such as length or depth.")] = "size"
    unit: Annotated[SizeUnit | None, described("Unit of the sizes", "", "Needed to adopt the curve.")] = None
    sizes: Annotated[
        tuple[Annotated[Measured, Field(ge=0)], ...], Field(max_length=MOST_READINGS), described("Sizes")
    ] = ()
    hits: Annotated[tuple[_Count, ...], described("Hits", "", "1 or 0, or a count for grouped data.")] = ()
    misses: Annotated[tuple[_Count, ...], described("Misses", "", "0 or 1, or a count for grouped data.")] = ()
    signals: Annotated[tuple[Measured, ...], described("Signals")] = ()
    censored: Annotated[
        tuple[Side | None, ...], described("Censored", "", "Marks signals that are only known to be this low or high.")
    ] = ()
    inspections: Annotated[
        tuple[_Label, ...], described("Inspections", "", "Tell repeated inspections of the same flaws apart.")
    ] = ()
    flaws: Annotated[tuple[_Label, ...], described("Flaws", "", "Readings with one label are of one flaw.")] = ()
    factor: Annotated[_Label, described("Factor", "", "What the levels are of, such as the operator.")] = ""
    levels: Annotated[tuple[_Label, ...], described("Levels", "", "Of the factor. Each gets a curve of its own.")] = ()
    noise: Annotated[
        tuple[Measured, ...], Field(max_length=MOST_READINGS), described("Noise", "", "Signals where there is no flaw.")
    ] = ()
    noise_censored: Annotated[tuple[Side | None, ...], described("Censored noise")] = ()
    fictive: Annotated[bool, described("Fictive", "", "Earlier knowledge, written as if it had been tested.")] = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not (self.sizes or self.noise):
            raise ValueError("give the sizes of flaws, or at least some noise")
        if self.sizes and (bool(self.hits) != bool(self.misses) or bool(self.hits) == bool(self.signals)):
            raise ValueError("give either hits with misses, or signals")
        for key in ("hits", "misses", "signals", "censored", "inspections", "flaws", "levels"):
            if len(getattr(self, key)) not in (0, len(self.sizes)):
                raise ValueError(f"{len(self.sizes)} sizes need as many {key}, not {len(getattr(self, key))}")
        if len(self.noise_censored) not in (0, len(self.noise)):
            raise ValueError(f"{len(self.noise)} noise readings need as many noise_censored")
        if any(hits + misses == 0 for hits, misses in zip(self.hits, self.misses, strict=True)):
            raise ValueError("each size needs at least one hit or miss")
        if (self.noise or self.censored) and self.hits:
            raise ValueError("censoring and noise readings go with signals, not with hits and misses")
        if self.flaws and len(set(self.flaws)) != len(pairs := set(zip(self.flaws, self.sizes, strict=True))):
            sizes = dict(pairs)
            flaw, size = min(pair for pair in pairs if sizes[pair[0]] != pair[1])
            low, high = sorted((size, sizes[flaw]))
            raise ValueError(f"flaw '{flaw}' has two sizes, {low:g} and {high:g}")
        return self


class FitOptions(Shape):
    """How to fit. The defaults follow MIL-HDBK-1823A."""

    size_scale: Annotated[Scale, described("Size scale")] = "log"
    bound: Annotated[
        Bound | None, described("Confidence bound", "", "Unless chosen: profile for hits and misses, Wald for signals.")
    ] = None
    model: Annotated[
        Model,
        described("Model", "", "Hit/miss: a link, the three-parameter Weibull, exponential, or log-odds regression."),
    ] = "link"
    link: Annotated[LinkName | None, described("Link", "", "Hit/miss: logit unless chosen.")] = None
    ceiling: Annotated[bool, described("Fit a ceiling", "", "Hit/miss: let the POD level off below 1.")] = False
    signal_scale: Annotated[SignalScale | None, described("Signal scale", "", "Signals: log unless chosen.")] = None
    power: Annotated[
        Annotated[Number, Field(ge=LOWEST_POWER, le=HIGHEST_POWER)] | None,
        described("Box-Cox power", "", "λ of the box-cox signal scale. It is fitted unless given."),
    ] = None
    decision: Annotated[Measured | None, described("Decision threshold", "", "A signal above it is a find.")] = None
    censor_low: Annotated[
        Measured | None, described("Recording floor", "", "A signal at or below it is only known to be that low.")
    ] = None
    censor_high: Annotated[
        Measured | None, described("Saturation", "", "A signal at or above it is only known to be that high.")
    ] = None
    by_inspection: Annotated[
        bool, described("Compare the inspections", "", "Take the repeated inspections as the levels of a factor.")
    ] = False
    level: Annotated[_Label | None, described("Level", "", "Fit this level of the factor alone.")] = None

    @property
    def chosen_link(self) -> LinkName:
        return "cloglog" if self.model in ("weibull3", "exponential") else self.link or "logit"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.censor_low is not None and self.censor_high is not None and self.censor_low >= self.censor_high:
            raise ValueError(f"censor_low ({self.censor_low:g}) must be below censor_high ({self.censor_high:g})")
        if self.power is not None and self.signal_scale != "box-cox":
            raise ValueError("a power goes with the box-cox signal scale")
        needed = "logit" if self.model == "regression" else "cloglog"
        if self.model != "link" and (self.link not in (None, needed) or self.size_scale != "log"):
            raise ValueError(f"the {self.model} model has the {needed} link and the log size scale, and no other")
        if self.ceiling and self.model in ("weibull3", "regression"):
            raise ValueError(f"the {self.model} model cannot have a ceiling; the link and exponential models can")
        if self.model == "regression" and self.bound is not None:
            raise ValueError("the regression model has a bound of its own, by Student's t")
        if (self.ceiling or self.model == "weibull3") and self.bound not in (None, "profile"):
            raise ValueError("a ceiling or a Weibull threshold is far from normally distributed: use the profile bound")
        return self


class FitRequest(Shape):
    """Trials of one method, fitted together. Their flaws are taken to be different ones."""

    trials: Annotated[tuple[Trial, ...], Field(min_length=1, max_length=MOST_TRIALS), described("Trials")]
    options: Annotated[FitOptions, described("Options")] = FitOptions()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not (with_flaws := [trial for trial in self.trials if trial.sizes]):
            raise ValueError("noise alone gives no curve. Add a trial with flaws")
        if len({bool(trial.hits) for trial in self.trials}) > 1:
            raise ValueError("trials of hits and misses cannot be fitted together with trials of signals")
        if len({trial.unit is None for trial in with_flaws}) > 1:
            silent = next(trial.name for trial in with_flaws if trial.unit is None)
            raise ValueError(f"'{silent}' does not state the unit of its sizes, though another trial does")
        if sum(len(trial.sizes) for trial in self.trials) > MOST_READINGS:
            raise ValueError(f"at most {MOST_READINGS:,} readings can be fitted together")
        options, signals = self.options, not self.trials[0].hits
        for_signals = ("signal_scale", "decision", "censor_low", "censor_high")
        for key in ("model", "link", "ceiling") if signals else for_signals:
            if getattr(options, key) != FitOptions.model_fields[key].default:
                raise ValueError(f"{key} does not apply to {'signals' if signals else 'hits and misses'}")
        if signals and options.decision is None:
            raise ValueError("signals need a decision threshold: the signal above which a flaw counts as found")
        return self
