"""Gather the due dates of members into campaigns, none of them later than any of its members' dates."""

from collections.abc import Mapping

import numpy as np

from beachmark.engine.due_dates import member_dues, watches
from beachmark.engine.errors import ImpossibleFindingError
from beachmark.engine.inputs.structure import DAYS_PER_YEAR
from beachmark.engine.posterior import Posterior
from beachmark.engine.progress import Progress, silent
from beachmark.engine.reliability import curve, joined, member_failure
from beachmark.engine.results import Inspection
from beachmark.engine.schedule import MOST_INSPECTIONS, Schedule, shortest_interval_days, structure_due
from beachmark.engine.wording import listed

RISK_SHARE = 0.9
"""When the structure's own target is reached, the riskiest members that carry this share of the risk are due."""

_TOOTH_POINTS = 4


def campaign_schedule(
    posterior: Posterior, first: Inspection | None, dues: Mapping[str, Inspection], progress: Progress = silent
) -> Schedule:
    """Each campaign is on the earliest open due date, and takes every member that is due within the window after it.

    A member gets its next date when a campaign has found nothing on it. Until then its date stands, although clear
    findings on its neighbours would put it off a little: so no campaign rests on the outcome of another for a date
    that is known today. `first` is the next inspection, and `dues` are the members' own dates.
    """
    structure, start = posterior.record.structure, posterior.record.latest_years
    end, window = max(structure.design_life_years, start), structure.campaign_window_years
    methods, shortest_days = structure.member_methods(), shortest_interval_days(structure)
    waiting = dict(dues)
    inspections: list[Inspection] = []
    teeth = []
    hopeless: list[str] = []
    hurried = _hurried(posterior, dues)
    why: list[str] = []
    watching = foreseeing = True
    while True:
        latest, soonest = posterior.record.latest_years, min((due.age_years for due in waiting.values()), default=end)
        if first and not inspections and first.age_years < soonest:
            breach: Inspection | None = first
        else:
            breach = structure_due(posterior, min(soonest + window, end)) if watching and foreseeing else None
        if breach and inspections and (breach.age_years - latest) * DAYS_PER_YEAR < shortest_days:
            watching = False
            why.append(
                f"Inspection cannot restore the structure's own target: even if nothing is found on "
                f"{inspections[-1].date}, it is breached again within {shortest_days} days."
            )
        elif breach:
            for name in _risk_carriers(posterior, breach.age_years):
                waiting[name] = min(waiting.get(name, breach), breach, key=lambda due: due.age_years)
        if not waiting:
            break
        due = min(waiting.values(), key=lambda each: each.age_years)
        last_day = structure.date_at(due.age_years + window)
        chosen = {
            name: method for name, method in methods.items() if name in waiting and waiting[name].date <= last_day
        }
        inspections.append(due.model_copy(update={"members": list(chosen)}))
        waiting = {name: each for name, each in waiting.items() if name not in chosen}
        if not foreseeing:
            continue
        teeth.append(curve(posterior, np.linspace(latest, due.age_years, _TOOTH_POINTS)))
        progress((due.age_years - start) / max(end - start, 1e-9), "Gathering campaigns")
        try:
            posterior = posterior.given(posterior.record.after_clear_inspection(due.age_years, chosen))
        except ImpossibleFindingError:
            why.append(f"The model rules out a campaign on {due.date} that finds nothing.")
            foreseeing = False
        if foreseeing and len(inspections) == MOST_INSPECTIONS:
            why.append(f"Only {MOST_INSPECTIONS} campaigns are worked out.")
            foreseeing = False
        if not foreseeing:
            why.append("Later ones hold only the members that had a date by then, and more may be needed.")
            continue
        again = member_dues(posterior, chosen)
        hurried += _hurried(posterior, again)
        for name, following in again.items():
            if (following.age_years - due.age_years) * DAYS_PER_YEAR < shortest_days:
                hopeless.append(name)
            else:
                waiting[name] = following
    if foreseeing:
        teeth.append(curve(posterior, np.linspace(posterior.record.latest_years, end, 2 * _TOOTH_POINTS)))
    if hopeless:
        why.append(
            f"Inspection cannot keep {listed(list(dict.fromkeys(hopeless)))} within the class target, which is reached "
            f"again within {shortest_days} days of a clear finding. From then on they are left out of the campaigns: "
            "it takes a better method, a repair or another target."
        )
    return Schedule(inspections, joined(teeth), " ".join(why) or None, tuple(dict.fromkeys(hurried)))


def _hurried(posterior: Posterior, dues: Mapping[str, Inspection]) -> list[str]:
    return [
        name
        for watch in watches(posterior, dues)
        for name in watch.cohort.members
        if watch.target.annual and not dues[name].overdue and dues[name].age_years < watch.last_seen_years + 1
    ]


def _risk_carriers(posterior: Posterior, age_years: float) -> list[str]:
    """Known failures, and the riskiest members. Those of a redundant group share its annual collapse probability."""
    structure = posterior.record.structure
    ages = np.array([max(age_years - 1, posterior.record.latest_years), age_years])
    risks: dict[str, float] = {}
    failed: list[str] = []
    groups = curve(posterior, ages[1:]).groups
    for name, state in posterior.groups.items():
        own: dict[str, float] = {}
        for cohort in state.cohorts:
            before, now = member_failure(state, cohort, ages)
            by_year = structure.target.annual and not state.group.redundancy and now > before
            own |= dict.fromkeys(cohort.members, now - before if by_year else now)
            failed += cohort.members if cohort.history.lives[-1].failed else ()
        if structure.target.annual and state.group.redundancy:
            total = max(sum(own.values()), 1e-300)
            own = {member: risk / total * groups[name].annual_failure_probability[0] for member, risk in own.items()}
        risks |= own
    ranked = np.sort(list(risks.values()))[::-1]
    least = ranked[np.searchsorted(np.cumsum(ranked), RISK_SHARE * ranked.sum())]
    return [*failed, *(name for name, risk in risks.items() if risk >= least)]
