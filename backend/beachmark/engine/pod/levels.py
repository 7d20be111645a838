"""A factor such as the operator or the probe: a curve for each of its levels, and a test of whether they differ."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from scipy import special

from beachmark.engine.errors import InputError, NumericalError
from beachmark.engine.inputs.shape import suggestion
from beachmark.engine.pod.hit_miss import HitMissFit, Tally
from beachmark.engine.pod.readings import Readings
from beachmark.engine.pod.results import FactorEffect, LevelFit, PodFit
from beachmark.engine.pod.signal_response import SignalFit
from beachmark.engine.pod.trials import FitOptions, FitRequest, Trial
from beachmark.engine.progress import Progress, part_of

MOST_LEVELS = 30
_BY_ROW = ("sizes", "hits", "misses", "signals", "censored", "inspections", "flaws")


def _levels_of(trial: Trial, options: FitOptions) -> Sequence[str]:
    return () if trial.fictive else trial.inspections if options.by_inspection else trial.levels


def level_names(request: FitRequest) -> list[str]:
    """In the order of the readings. Raises `InputError` if there are too many, or none where some are needed."""
    options = request.options
    names = list(dict.fromkeys(level for trial in request.trials for level in _levels_of(trial, options)))
    if options.level is not None and options.level not in names:
        raise InputError(f"The trials have no level '{options.level}'. {suggestion(options.level, names)}")
    if options.by_inspection and not names:
        raise InputError("The trials have no repeated inspections to compare.")
    if len(names) > MOST_LEVELS and options.level is None:
        raise InputError(f"The factor has {len(names):,} levels, and at most {MOST_LEVELS} can be compared.")
    return names


def _readings_at(request: FitRequest, level: str) -> list[Trial]:
    """Of each real trial that has the level."""
    parts = []
    for trial in request.trials:
        if rows := [row for row, own in enumerate(_levels_of(trial, request.options)) if own == level]:
            kept = {key: tuple(values[row] for row in rows) for key in _BY_ROW if (values := getattr(trial, key))}
            single = {"inspections": ()} if len(set(kept.get("inspections", ()))) == 1 else {}
            parts.append(trial.model_copy(update=kept | single | {"levels": ()}))
    return parts


def at_level(request: FitRequest, level: str) -> FitRequest:
    """With the readings of that level alone, and all that is fictive."""
    trials = (*_readings_at(request, level), *(trial for trial in request.trials if trial.fictive))
    return request.model_copy(update={"trials": trials, "options": request.options.model_copy(update={"level": level})})


def factor_effect(
    request: FitRequest, names: Sequence[str], fit: Callable[[FitRequest, Progress], PodFit], progress: Progress
) -> FactorEffect:
    """`fit` fits one curve to all the trials of a request."""
    levels = []
    for done, name in enumerate(names):
        count = sum(len(each.signals) or sum(each.hits) + sum(each.misses) for each in _readings_at(request, name))
        try:
            own = fit(at_level(request, name), part_of(progress, done / len(names), (done + 1) / len(names)))
            levels.append(
                LevelFit(
                    level=name,
                    readings=count,
                    a50=own.a50,
                    a90=own.a90,
                    a90_95=own.a90_95,
                    band=own.band,
                    doubt=own.not_adoptable,
                )
            )
        except (InputError, NumericalError) as error:
            levels.append(LevelFit(level=name, readings=count, doubt=str(error)))
    named = next((trial.factor for trial in request.trials if trial.levels), "")
    return FactorEffect(
        name="inspection" if request.options.by_inspection else named or "factor",
        levels=levels,
        p_value=_p_value([_readings_at(request, each.level) for each in levels if each.band], request.options),
    )


def _p_value(levels: Sequence[Sequence[Trial]], options: FitOptions) -> float | None:
    """Of the likelihood ratio between a curve for each level and one for all, on χ².

    The levels count as independent samples. Where they saw the same flaws, a difference is clearer than this says.
    """

    def deviance_and_parameters(trials: Sequence[Trial]) -> tuple[float, int]:
        readings = Readings.of(trials)
        fit = SignalFit(readings, options) if trials[0].signals else HitMissFit(Tally.of(readings), options)
        return fit.aic - 2 * fit.parameters, fit.parameters

    with suppress(InputError, NumericalError):
        if len(levels) > 1:
            together, parameters = deviance_and_parameters([trial for level in levels for trial in level])
            apart = sum(deviance_and_parameters(level)[0] for level in levels)
            return float(special.chdtrc(parameters * (len(levels) - 1), max(together - apart, 0)))
    return None
