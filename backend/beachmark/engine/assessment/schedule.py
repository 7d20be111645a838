"""When the target is reached next (SSC-355, equation 3.37), and the schedule if nothing is found."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from beachmark.engine.errors import ImpossibleFindingError
from beachmark.engine.inputs.structure import DAYS_PER_YEAR, Structure
from beachmark.engine.progress import Progress, silent
from beachmark.engine.reliability.due_dates import member_dues
from beachmark.engine.reliability.results import Curve, Inspection
from beachmark.engine.reliability.system import curve, joined, risk
from beachmark.engine.updating.posterior import Posterior

MOST_INSPECTIONS = 60
_SHORTEST_INTERVAL_DAYS = 30
_TOOTH_POINTS = 7


def next_inspection(posterior: Posterior) -> Inspection | None:
    """The first age at which the structure's target or any member's is reached, if that is within the design life."""
    first = min(member_dues(posterior).values(), key=lambda due: due.age_years, default=None)
    own = structure_due(posterior, first.age_years if first else None)
    return own if own and (first is None or own.age_years < first.age_years) else first


def shortest_interval_days(structure: Structure) -> int:
    """If a target is breached again sooner than this after an inspection, inspection cannot keep it."""
    return min(_SHORTEST_INTERVAL_DAYS, math.ceil(structure.design_life_years * DAYS_PER_YEAR / 100))


def structure_due(posterior: Posterior, until_years: float | None = None) -> Inspection | None:
    """The first age from the latest finding on at which the structure's own target is reached, if it is by then."""
    structure, start = posterior.record.structure, posterior.record.latest_years
    target = structure.target
    span = max((structure.design_life_years if until_years is None else until_years) - start, 0)
    if target.annual:  # It can rise and fall again, and has a corner one year after the latest finding.
        count = 33 if until_years is None else min(33, 2 + math.ceil(span))
        scan = start + np.unique(np.minimum(np.append([0, 0.1, 0.5, 1], span * np.linspace(0, 1, count) ** 1.5), span))
    else:
        scan = start + np.unique(span * np.array([0, 0.01, 0.04, 0.1, 0.2, 0.35, 0.6, 1]))
    excess: dict[float, float] = {}

    def log_excess(*ages: float) -> float:
        if new := [age for age in ages if age not in excess]:
            risks = np.maximum(risk(target, curve(posterior, np.array(new))), 1e-6 * target.limit)
            excess.update(zip(new, np.log(risks / target.limit), strict=True))
        return max(excess[age] for age in ages)

    if not any(log_excess(*scan[first : first + 9]) > 0 for first in range(0, len(scan), 9)):
        return None
    breach = next(i for i, age in enumerate(scan) if excess[age] > 0)
    if breach == 0:
        return Inspection(age_years=start, date=structure.date_at(start), overdue=True)
    age = float(optimize.brentq(log_excess, scan[breach - 1], scan[breach], xtol=2e-5))
    return Inspection(age_years=age, date=structure.date_at(age))


@dataclass(frozen=True)
class Schedule:
    inspections: list[Inspection]
    curve: Curve
    why_it_ends: str | None
    """Unless it holds the target through the design life."""
    hurried: tuple[str, ...] = ()
    """Members that use up an annual class target in less than a year."""


def no_find_schedule(
    posterior: Posterior, first: Inspection | None, progress: Progress = silent, *, level: int = 1
) -> Schedule:
    """From the `first` inspection on, if every member is inspected by its own method and nothing new is found."""
    structure, start = posterior.record.structure, posterior.record.latest_years
    end = max(structure.design_life_years, start)
    inspections: list[Inspection] = []
    shortest_days = shortest_interval_days(structure)
    teeth = []
    due, why = first, None
    while due is not None:
        inspections.append(due)
        teeth.append(curve(posterior, np.linspace(posterior.record.latest_years, due.age_years, _TOOTH_POINTS)))
        if len(inspections) == MOST_INSPECTIONS:
            why = f"Only the first {MOST_INSPECTIONS} inspections are listed; more may be needed after {due.date}."
            break
        progress((due.age_years - start) / max(end - start, 1e-9), "Scheduling later inspections")
        try:
            posterior = posterior.given(posterior.record.after_clear_inspection(due.age_years), finest_level=level)
        except ImpossibleFindingError:
            why = f"The model rules out an inspection on {due.date} that finds nothing, so no later date can be given."
            break
        following = next_inspection(posterior)
        if following and (following.age_years - due.age_years) * DAYS_PER_YEAR < shortest_days:
            why = (
                f"Inspection cannot restore the target: even if nothing is found on {due.date}, it is breached again "
                f"within {shortest_days} days. It takes a better method, a repair or another target."
            )
            break
        due = following
    else:
        teeth.append(curve(posterior, np.linspace(posterior.record.latest_years, end, 2 * _TOOTH_POINTS)))
    return Schedule(inspections, joined(teeth), why)
