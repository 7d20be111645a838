"""Refine a posterior until two resolutions agree, and report what is left between them as the numerical error."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from beachmark.engine.assessment.date_errors import Crossing, member_crossings, structure_crossing
from beachmark.engine.assessment.results import Accuracy
from beachmark.engine.inspection.record import Record
from beachmark.engine.models.densities import summarise
from beachmark.engine.models.interface import FINEST_LEVEL, spanned_ages
from beachmark.engine.models.results import Summary
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.progress import Progress, silent
from beachmark.engine.reliability.annual import LEAST_SPAN_YEARS
from beachmark.engine.reliability.due_dates import end_years, member_dues, structure_due_before
from beachmark.engine.reliability.members import last_seen_years
from beachmark.engine.reliability.repair_dates import repair_dates
from beachmark.engine.reliability.results import Inspection
from beachmark.engine.reliability.system import curve
from beachmark.engine.updating.posterior import Posterior

_DATE_TOLERANCE_YEARS = 0.01
_DATE_TOLERANCE_OF_INTERVAL = 0.003
_MEMBER_TOLERANCE_OF_INTERVAL = 0.01  # A distant date hangs on a nearly level curve.
_PROBABILITY_TOLERANCE = 0.02  # At the finest level. The others must be within half of it.
_NEARBY = np.array([0.85, 1, 1.12])  # Shares of the time from the latest finding to an age.
_PARAMETER_TOLERANCE_SD = 0.03
_METHODS_SHARE = 0.25  # Of those tolerances, for the points over uncertain POD parameters.
_FEW_COHORTS = 12
_SMALLEST_PROBABILITY = 1e-7  # Below this, or the target if that is lower, an error is measured against it.


@dataclass(frozen=True, eq=False)
class Refined:
    """A posterior, with the dates that follow from it. Each date has its error."""

    posterior: Posterior
    coarser: Posterior
    next_inspection: Inspection | None
    dues: Mapping[str, Inspection]
    repair_by: Mapping[str, Inspection | None]
    accuracy: Accuracy

    @property
    def schedule_level(self) -> int:
        """That for the later dates, each of which needs a posterior of its own. Few members afford a finer one."""
        few = sum(len(state.cohorts) for state in self.posterior.groups.values()) <= _FEW_COHORTS
        return min((self.posterior if few else self.coarser).level, 1)


def refine(
    record: Record, at_years: Sequence[float] = (), progress: Progress = silent, *, today_years: float = 0.0
) -> Refined:
    """The posterior at the first level at which the dates, the parameters and the probabilities have settled.

    Probabilities are compared where they are reported: at the next inspection (or the end of the design life), today if
    that is later, and at `at_years`.
    """
    end = end_years(record, today_years)
    progress(0, "Updating on the findings")
    fine = Posterior.of(record, level=0, horizon_years=max([end, *at_years]))
    fine, method_level, of_methods = _method_resolution(fine, today_years, at_years)
    for level in range(1, FINEST_LEVEL + 1):
        progress(1 - 0.6**level, "Checking the numerical error")
        coarse = fine
        fine = Posterior.of(
            record, level=level, method_level=method_level, horizon_years=coarse.horizon_years, near=coarse
        )
        if (refined := _compare(fine, coarse, today_years, at_years, of_methods)).accuracy.converged:
            break
    return refined


def _method_resolution(
    coarse: Posterior, today_years: float, at_years: Sequence[float]
) -> tuple[Posterior, int, Accuracy | None]:
    """The level that uncertain methods and common causes need, the rough posterior at it, and the error left.

    Each method point costs a whole integral over the groups, so this is found while those are cheap.
    """
    if not (any(coarse.method_axes()) or any(coarse.common_axes())):
        return coarse, 0, None
    for level in range(1, FINEST_LEVEL + 1):
        fine = Posterior.of(coarse.record, level=0, method_level=level, horizon_years=coarse.horizon_years, near=coarse)
        error = _compare(fine, coarse, today_years, at_years, None).accuracy
        if (
            error.failure_probability_relative <= _METHODS_SHARE * _PROBABILITY_TOLERANCE
            and error.parameters_sd <= _METHODS_SHARE * _PARAMETER_TOLERANCE_SD
        ):
            break
        coarse = fine
    return fine, level, error


def _compare(
    fine: Posterior, coarse: Posterior, today_years: float, at_years: Sequence[float], of_methods: Accuracy | None
) -> Refined:
    """The result of the finer one. No error is taken as less than that `of_methods`."""
    end = end_years(fine.record, today_years)
    dues, repair_by = member_dues(fine, None, end), repair_dates(fine)
    of_members = member_crossings(fine, coarse, dues)
    of_repairs = member_crossings(fine, coarse, {name: due for name, due in repair_by.items() if due})
    due_crossings = [*of_members.values(), *structure_crossing(fine, coarse, structure_due_before(fine, dues, end))]
    first = min(due_crossings, key=lambda each: each.due.age_years, default=None)
    crossings = {*due_crossings, *of_repairs.values()}
    age = max(first.due.age_years if first else end, today_years, fine.record.latest_years)
    probability_error = max(
        float(relative_errors(fine, coarse, np.unique([age, *at_years])).max()),
        of_methods.failure_probability_relative if of_methods else 0,
    )
    parameter_error = max(_moved(_parameters(fine), _parameters(coarse)), of_methods.parameters_sd if of_methods else 0)
    forecasts_agree = (
        probability_error <= _PROBABILITY_TOLERANCE / (2 if fine.level < FINEST_LEVEL else 1)
        and (first is None or _settled(first, _DATE_TOLERANCE_OF_INTERVAL))
        and all(_settled(each, _MEMBER_TOLERANCE_OF_INTERVAL) for each in crossings)
    )
    difference = max([probability_error, *(each.difference for each in crossings)])
    dated = {each: each.with_error(difference) for each in crossings}
    due = dated[first] if first else None
    accuracy = Accuracy(
        converged=forecasts_agree and parameter_error <= _PARAMETER_TOLERANCE_SD,
        level=fine.level,
        next_inspection_years=due.error_years if due else 0,
        failure_probability_relative=difference,
        parameters_sd=parameter_error,
        member_dates_years=max((dated[each].error_years or 0 for each in of_members.values()), default=0),
    )
    dues = {name: dated[each] for name, each in of_members.items()}
    repair_by |= {name: dated[each] for name, each in of_repairs.items()}
    return Refined(fine, coarse, due, dues, repair_by, accuracy)


def _settled(crossing: Crossing, share_of_interval: float) -> bool:
    tolerance = max(_DATE_TOLERANCE_YEARS, share_of_interval * crossing.interval_years)
    return crossing.shift_years(crossing.difference) <= tolerance


def relative_errors(fine: Posterior, coarse: Posterior, ages_years: Floats) -> Floats:
    """Around each age, the largest relative difference between the two in any failure probability.

    At one age alone, two levels that are both off could agree by chance.
    """
    latest = fine.record.latest_years
    ages, places = np.unique(latest + np.outer(_NEARBY, ages_years - latest), return_inverse=True)
    first, second = _probabilities(fine, ages), _probabilities(coarse, ages)
    structure = fine.record.structure
    floor = min(_SMALLEST_PROBABILITY, structure.target.limit if structure.target else 1)
    errors = (np.abs(first - second) / np.maximum(first, floor)).max(axis=0)
    return np.asarray(errors[places].reshape(len(_NEARBY), -1).max(axis=0))


def _probabilities(posterior: Posterior, ages_years: Floats) -> Floats:
    """A member that was seen only days before is taken over the 30 days on which its risk rests."""
    forecast = curve(posterior, ages_years)
    rows = [forecast.failure_probability, forecast.annual_failure_probability]
    for name, group in forecast.groups.items():
        rows += [group.failure_probability, group.annual_failure_probability]
        rows += np.transpose(group.failed_count).tolist() if group.failed_count else []
        state = posterior.groups[name]
        spanned = spanned_ages(ages_years, last_seen_years(state.cohorts), LEAST_SPAN_YEARS)
        rows += state.members_failure(state.cohorts, spanned).tolist()
    return np.array(rows)


def _moved(fine: Sequence[Summary], coarse: Sequence[Summary]) -> float:
    """The most that a mean or a standard deviation differs, in standard deviations."""
    pairs = zip(fine, coarse, strict=True)
    return max((max(abs(a.mean - b.mean), abs(a.sd - b.sd)) / max(a.sd, 1e-300) for a, b in pairs), default=0.0)


def _parameters(posterior: Posterior) -> list[Summary]:
    states = posterior.groups.values()
    of_groups = [summarise(axis, state.weights) for state in states for axis in state.model.axes().values()]
    of_groups += [summarise(axis, weights) for _, axis, weights in posterior.common_axes()]
    return of_groups + [summarise(axis, w) for _, axes, w in posterior.method_axes() for axis in axes.values()]
