"""When members and the structure reach their targets (SSC-355, equation 3.37).

A date does not slide: a member's is searched from when that member was last seen, and the structure's is the start of
the breach that still lasts. Either can lie before the latest finding, and is then overdue.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping

import numpy as np
from scipy import optimize

from beachmark.engine.inspection.record import Record
from beachmark.engine.numerics.arrays import Floats, Indices
from beachmark.engine.reliability.annual import LEAST_SPAN_YEARS
from beachmark.engine.reliability.members import MemberSet, last_seen_years, member_sets
from beachmark.engine.reliability.results import Inspection
from beachmark.engine.reliability.system import curve, risk
from beachmark.engine.updating.posterior import Posterior

# Shares of the time that is searched. An annual probability can rise and fall, so a finer scan misses fewer peaks.
_SCAN = np.linspace(0, 1, 25) ** 1.5
_ZOOM = np.linspace(0, 1, 12)
_ZOOMS = 2
_AGES_AT_ONCE = 9  # Of the structure's scan, which stops at the first breach.
_TOLERANCE_YEARS = 2e-5


def inspection_at(record: Record, age_years: float) -> Inspection:
    date = record.structure.date_at(age_years)
    return Inspection(age_years=age_years, date=date, overdue=age_years <= record.latest_years)


def first_crossing(excess: Callable[[Indices, Floats], Floats], scan_years: Floats) -> Floats:
    """For each row of rising ages, the first age at which `excess(rows, ages)` is above 0, or infinity."""
    ages, rows = scan_years, np.arange(len(scan_years))
    crossings = np.full(len(rows), math.inf)
    for zoom in range(1 + _ZOOMS):
        values = excess(rows, ages)
        first, each = (values > 0).argmax(axis=1), np.arange(len(rows))
        before = np.maximum(first - 1, 0)
        low, high, below, above = ages[each, before], ages[each, first], values[each, before], values[each, first]
        crossing = low - below / np.where(first, above - below, np.inf) * (high - low)
        crossings[rows] = np.where(above > 0, crossing, ages[:, -1] if zoom else math.inf)
        rows, ages = rows[first > 0], (low[:, None] + np.outer(high - low, _ZOOM))[first > 0]
        if not rows.size:
            break
    return crossings


def due_years(members: MemberSet, until_years: float) -> Floats:
    """For each cohort, the first age since it was last seen at which it reaches the target, or infinity."""
    seen = last_seen_years(members.cohorts)
    years = np.maximum(until_years - seen, 0)
    scan = seen + np.sort(np.hstack([years * _SCAN, np.minimum(years, 1)]))
    return first_crossing(lambda rows, ages: members.take(rows).risk(ages) - members.target.limit, scan)


def member_dues(
    posterior: Posterior, members: Collection[str] | None = None, until_years: float | None = None
) -> dict[str, Inspection]:
    """Of the members with a consequence class that reach its target by then, or else within the design life."""
    record = posterior.record
    until = end_years(record) if until_years is None else until_years
    dues: dict[str, Inspection] = {}
    for each in member_sets(posterior, members):
        for cohort, age in zip(each.cohorts, due_years(each, until).tolist(), strict=True):
            if math.isfinite(age):
                dues |= dict.fromkeys(cohort.members, inspection_at(record, age))
    return dues


def structure_due(posterior: Posterior, until_years: float | None = None) -> Inspection | None:
    """When the structure reaches its own target, if it has one and does so by then, or else within the design life."""
    record, latest, target = posterior.record, posterior.record.latest_years, posterior.record.structure.target
    if target is None:
        return None
    known: dict[float, float] = {}

    def log_excess(*ages: float) -> float:
        if new := [age for age in ages if age not in known]:
            risks = np.maximum(risk(target, curve(posterior, np.array(new))), 1e-6 * target.limit)
            known.update(zip(new, np.log(risks / target.limit), strict=True))
        return max(known[age] for age in ages)

    years = max((end_years(record) if until_years is None else until_years) - latest, 0)
    ahead = np.append(years * _SCAN, [LEAST_SPAN_YEARS, 1]) if target.annual else years * _SCAN[::3]
    scan = latest + np.unique(np.minimum(ahead, years))
    if not any(log_excess(*scan[first : first + _AGES_AT_ONCE]) > 0 for first in range(0, len(scan), _AGES_AT_ONCE)):
        return None
    if breach := next(i for i, age in enumerate(scan) if known[age] > 0):
        return inspection_at(record, _root(log_excess, scan[breach - 1], scan[breach]))
    return inspection_at(record, _start_of_breach(record, log_excess))


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    return float(optimize.brentq(function, low, high, xtol=_TOLERANCE_YEARS))


def _start_of_breach(record: Record, log_excess: Callable[..., float]) -> float:
    """Of one that lasts at the latest finding. A member adds nothing to the risk before it was last seen."""
    just_before = max(record.latest_years - _TOLERANCE_YEARS, 0)
    if log_excess(just_before) <= 0:
        return record.latest_years
    scan = np.unique(just_before * (1 - _SCAN))
    log_excess(*scan)
    held = [i for i, age in enumerate(scan) if log_excess(age) <= 0]
    if not held:
        return 0.0
    age = _root(log_excess, scan[held[-1]], scan[held[-1] + 1])
    # The risk jumps when a member is seen, and the root of a jump must not be rounded to the day before.
    seen = min({history.lives[-1].last_seen_years for history in record.histories.values()}, key=lambda s: abs(s - age))
    return seen if abs(seen - age) < 3 * _TOLERANCE_YEARS else age


def next_inspection(posterior: Posterior, until_years: float | None = None) -> Inspection | None:
    """The earliest of the structure's and the members' dates."""
    dues = member_dues(posterior, None, until_years)
    return earliest([*dues.values(), structure_due_before(posterior, dues, until_years)])


def structure_due_before(
    posterior: Posterior, dues: Mapping[str, Inspection], until_years: float | None = None
) -> Inspection | None:
    """The structure's own date, searched no further than the first of these members' dates."""
    first = earliest(dues.values())
    return structure_due(posterior, first.age_years if first else until_years)


def earliest(dues: Iterable[Inspection | None]) -> Inspection | None:
    return min(filter(None, dues), key=lambda due: due.age_years, default=None)


def end_years(record: Record, today_years: float = 0.0) -> float:
    """How far dates are searched: to the end of the design life, or for as long as the structure has outlived it."""
    return max(record.structure.design_life_years, record.latest_years, today_years)
