"""Refine a posterior until two resolutions agree, and report what is left between them as the numerical error."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from beachmark.engine.assessment.results import Accuracy
from beachmark.engine.inspection.record import Record
from beachmark.engine.models.densities import summarise
from beachmark.engine.models.interface import FINEST_LEVEL
from beachmark.engine.models.results import Summary
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.progress import Progress, silent
from beachmark.engine.reliability.due_dates import due_years, end_years, next_inspection
from beachmark.engine.reliability.members import member_sets
from beachmark.engine.reliability.results import Inspection
from beachmark.engine.reliability.system import curve
from beachmark.engine.updating.posterior import Posterior

_DATE_TOLERANCE_YEARS = 0.01
_LATER_DATE_TOLERANCE_YEARS = 0.02
_DATE_TOLERANCE_OF_INTERVAL = 0.003
_MEMBER_TOLERANCE_OF_INTERVAL = 0.01  # A distant date hangs on a nearly level curve.
_PROBABILITY_TOLERANCE = 0.02  # At the finest level. The others must be within half of it.
_NEARBY = np.array([0.85, 1, 1.12])  # Shares of the time from the latest finding to an age.
_PARAMETER_TOLERANCE_SD = 0.03
_SMALLEST_PROBABILITY = 1e-7  # Below this, or the target if that is lower, an error is measured against it.


@dataclass(frozen=True, eq=False)
class Refined:
    posterior: Posterior
    coarser: Posterior
    next_inspection: Inspection | None
    accuracy: Accuracy
    schedule_level: int
    """That for the later dates: 0, unless it misses the next one."""


def refine(
    record: Record, at_years: Sequence[float] = (), progress: Progress = silent, *, today_years: float = 0.0
) -> Refined:
    """The posterior at the first level at which the dates, the parameters and the probabilities have settled.

    Probabilities are compared at the next inspection (or the end of the design life) and at `at_years`.
    """
    end = end_years(record, today_years)
    progress(0, "Updating on the findings")
    fine = Posterior.of(record, level=0, horizon_years=max([end, *at_years]))
    due = next_inspection(fine, end)
    roughest_age = due.age_years if due else end
    method_level = 1
    for level in range(1, FINEST_LEVEL + 1):
        progress(1 - 0.6**level, "Checking the numerical error")
        coarse, coarse_age = fine, due.age_years if due else end
        fine = Posterior.of(
            record, level=level, method_level=method_level, horizon_years=coarse.horizon_years, near=coarse
        )
        due = next_inspection(fine, end)
        age = due.age_years if due else end
        date_error = abs(age - coarse_age)
        probability_error = float(
            relative_errors(fine, coarse, np.unique([max(age, today_years, record.latest_years), *at_years])).max()
        )
        group_error, method_error = (_moved(moments(fine), moments(coarse)) for moments in (_of_groups, _of_methods))
        moved, ahead = _due_errors(fine, coarse, end)
        forecasts_agree = (
            date_error <= max(_DATE_TOLERANCE_YEARS, _DATE_TOLERANCE_OF_INTERVAL * (age - record.latest_years))
            and probability_error <= _PROBABILITY_TOLERANCE / (2 if level < FINEST_LEVEL else 1)
            and bool((moved <= np.maximum(_DATE_TOLERANCE_YEARS, _MEMBER_TOLERANCE_OF_INTERVAL * ahead)).all())
        )
        parameter_error = max(group_error, method_error)
        if converged := forecasts_agree and parameter_error <= _PARAMETER_TOLERANCE_SD:
            break
        # Each method point costs a whole integral over the groups, so they get no more once they have enough.
        method_level += not (forecasts_agree and method_error <= _PARAMETER_TOLERANCE_SD / 3)
    accuracy = Accuracy(
        converged=converged,
        level=level,
        next_inspection_years=date_error,
        failure_probability_relative=probability_error,
        parameters_sd=parameter_error,
        member_dates_years=moved.max(initial=0),
    )
    rough_will_do = level == 1 or (age > record.latest_years and abs(roughest_age - age) < _LATER_DATE_TOLERANCE_YEARS)
    return Refined(fine, coarse, due, accuracy, 0 if rough_will_do else 1)


def _due_errors(fine: Posterior, coarse: Posterior, end: float) -> tuple[Floats, Floats]:
    """How far the members' due dates move between two resolutions, and how far off they are; both in years."""
    first, second = (
        np.concatenate([np.zeros(0), *(due_years(members, end) for members in member_sets(each))]).clip(max=end)
        for each in (fine, coarse)
    )
    return np.abs(first - second), first - fine.record.latest_years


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
    forecast = curve(posterior, ages_years)
    rows = [forecast.failure_probability, forecast.annual_failure_probability]
    for name, group in forecast.groups.items():
        rows += [group.failure_probability, group.annual_failure_probability]
        rows += np.transpose(group.failed_count).tolist() if group.failed_count else []
        state = posterior.groups[name]
        rows += state.members_failure(state.cohorts, ages_years).tolist()
    return np.array(rows)


def _moved(fine: Sequence[Summary], coarse: Sequence[Summary]) -> float:
    """The most that a mean or a standard deviation differs, in standard deviations."""
    pairs = zip(fine, coarse, strict=True)
    return max((max(abs(a.mean - b.mean), abs(a.sd - b.sd)) / max(a.sd, 1e-300) for a, b in pairs), default=0.0)


def _of_groups(posterior: Posterior) -> list[Summary]:
    states = posterior.groups.values()
    return [summarise(axis, state.weights) for state in states for axis in state.model.axes().values()]


def _of_methods(posterior: Posterior) -> list[Summary]:
    return [summarise(axis, weights) for _, axes, weights in posterior.method_axes() for axis in axes.values()]
