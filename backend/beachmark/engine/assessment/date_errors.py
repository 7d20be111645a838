"""The numerical error of a date: that of the risk which sets it, over the rate at which that risk rises.

The risk's error comes from two resolutions of the posterior, which are independent estimates. Two estimates of one
number can agree by chance, so a date gets the largest relative difference in any risk that was compared, with a margin.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from beachmark.engine.assessment.schedule import Schedule
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.reliability.governing import governing_risks
from beachmark.engine.reliability.members import last_seen_years, member_sets
from beachmark.engine.reliability.results import Inspection
from beachmark.engine.reliability.system import curve, risk
from beachmark.engine.updating.posterior import Posterior

_MARGIN = 2.0  # How often the error covers the true one, against how wide it is.
_SEARCH_YEARS = 2e-4  # The error of finding where a curve crosses its target.
_STEP = 0.03  # Of the time since the last look: the step over which the rise of a risk is measured.
_CHECKS = 3  # Of a schedule's dates, so many are worked out again at a finer resolution.


@dataclass(frozen=True, eq=False)
class Crossing:
    """A date at which a risk reaches its target."""

    due: Inspection
    difference: float
    """Between the two resolutions in that risk, as a share of it."""
    rise_per_year: float
    """d ln(risk) / d age."""
    interval_years: float
    """From when it was last seen. The date cannot be earlier by more."""

    def shift_years(self, relative_error: float) -> float:
        return min(relative_error / max(self.rise_per_year, 1e-12), self.interval_years)

    def with_error(self, relative_difference: float) -> Inspection:
        error = self.shift_years(_MARGIN * relative_difference) + _SEARCH_YEARS * (self.interval_years > 0)
        return self.due.model_copy(update={"error_years": error})


def member_crossings(fine: Posterior, coarse: Posterior, dates: Mapping[str, Inspection]) -> dict[str, Crossing]:
    """For due dates or repair dates."""
    crossings: dict[str, Crossing] = {}
    for each in member_sets(fine, dates, classed_only=False) if dates else ():
        dues = [dates[cohort.members[0]] for cohort in each.cohorts]
        intervals = np.array([[due.age_years] for due in dues]) - last_seen_years(each.cohorts)
        ages: Floats = last_seen_years(each.cohorts) + intervals * [1 - _STEP, 1]
        other = replace(each, state=coarse.groups[each.state.name]).risk(ages[:, 1:])
        for cohort, crossing in zip(each.cohorts, _crossings(dues, each.risk(ages), other, intervals), strict=True):
            crossings |= dict.fromkeys(cohort.members, crossing)
    return crossings


def structure_crossing(fine: Posterior, coarse: Posterior, due: Inspection | None) -> list[Crossing]:
    """For the date of the structure's own target, if there is one."""
    if due is None or (target := fine.record.structure.target) is None:
        return []
    latest = fine.record.latest_years
    interval = due.age_years - (latest if due.age_years >= latest else 0)
    ages = due.age_years - interval * np.array([_STEP, 0])
    risks, other = risk(target, curve(fine, ages)), risk(target, curve(coarse, ages[1:]))
    return list(_crossings([due], risks[None], other[None], np.array([[interval]])))


def _crossings(dues: Sequence[Inspection], risks: Floats, other: Floats, intervals: Floats) -> Iterator[Crossing]:
    """`risks` are a step before each date and at it, (dates, 2). `other` and `intervals` are at it, (dates, 1)."""
    before, at, other = np.log(np.maximum(np.hstack([risks, other]), 1e-300)).T
    rises = (at - before) / np.maximum(_STEP * intervals[:, 0], 1e-12)
    differences = np.abs(at - other) * (intervals[:, 0] > 0)
    return map(Crossing, dues, differences.tolist(), rises.tolist(), intervals[:, 0].tolist())


def schedule_errors(schedule: Schedule, today_years: float, least_difference: float) -> list[Inspection]:
    """Its inspections with their errors, for the same members in the campaigns before each.

    A date also moves with the look before it, by as much or in the ratio of the intervals. Today has no error.
    `least_difference` is the relative one in the risks that is known already.
    """
    entries, worked_out = schedule.inspections, min(len(schedule.inspections), len(schedule.posteriors))
    checked = set(np.linspace(worked_out - 1, 1, _CHECKS).round().tolist()) - {0}  # The first is known from before.
    crossings = [_campaign_crossing(schedule, place, check=place in checked) for place in range(worked_out)]
    difference = max([least_difference, *(each.difference for each in crossings)])
    dated, inherited, before = [], 0.0, np.inf
    for entry, crossing in zip(entries, crossings, strict=False):
        inherited *= min(max(crossing.interval_years / before, 1), 2)
        inherited += (crossing.with_error(difference).error_years or 0) * (entry.age_years > today_years)
        dated.append(entry.model_copy(update={"error_years": inherited}))
        before = max(crossing.interval_years, 1e-9)
    return dated + [entry.model_copy(update={"error_years": inherited}) for entry in entries[worked_out:]]


def _campaign_crossing(schedule: Schedule, place: int, *, check: bool) -> Crossing:
    """By the risk that governs on the campaign's day, of those that the schedule still holds."""
    entry, posterior = schedule.inspections[place], schedule.posteriors[place]
    interval = entry.age_years - posterior.record.latest_years
    ages = entry.age_years - interval * np.array([_STEP, 0])
    members = schedule.held(place).intersection(entry.members or ())

    def risks(posterior: Posterior, ages: Floats) -> Floats:
        own = curve(posterior, ages) if schedule.holds_structure(place) else None
        return np.array(
            [[each.over_target for each in governing_risks(posterior, ages, own, members)] or [1] * len(ages)]
        )

    found = risks(posterior, ages)
    other = found[:, 1:]
    if check and interval > 0:
        level, horizon = posterior.level + 1, posterior.horizon_years
        other = risks(Posterior.of(posterior.record, level=level, horizon_years=horizon, near=posterior), ages[1:])
    return next(_crossings([entry], found, other, np.array([[interval]])))
