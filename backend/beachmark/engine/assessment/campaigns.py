"""Gather the due dates of members into campaigns, none of them later than any of its members' dates."""

from collections.abc import Mapping

import numpy as np

from beachmark.engine.assessment.schedule import MOST_INSPECTIONS, Schedule, shortest_interval_days, structure_due
from beachmark.engine.errors import ImpossibleFindingError
from beachmark.engine.inputs.structure import DAYS_PER_YEAR
from beachmark.engine.progress import Progress, silent
from beachmark.engine.reliability.due_dates import member_dues, watches
from beachmark.engine.reliability.results import Curve, Inspection
from beachmark.engine.reliability.system import curve, joined
from beachmark.engine.updating.posterior import Posterior
from beachmark.engine.wording import listed

RISK_SHARE = 0.9
"""When the structure's own target is reached, the riskiest members that carry this share of the risk are due."""

_TOOTH_POINTS = 4


def campaign_schedule(
    posterior: Posterior, first: Inspection | None, dues: Mapping[str, Inspection], progress: Progress = silent
) -> Schedule:
    """Each campaign is on the earliest open due date, and takes every member that is due within the window after it.

    A member gets its next date when a campaign has found nothing on it. Until then its date stands, although clear
    findings on its neighbours would put it off a little: so a date that is known today rests on the outcome of no
    campaign. `first` is the next inspection, and `dues` are the members' own dates.
    """
    start, course = posterior.record.latest_years, _Campaigns(posterior, dues)
    course.watch_structure(first if first not in dues.values() else None)
    while course.waiting:
        campaign = course.gather()
        progress((campaign.age_years - start) / max(course.end - start, 1e-9), "Gathering campaigns")
        if not course.carry_out(campaign):
            while course.waiting:
                course.gather()
            break
        course.watch_structure()
    else:
        course.follow(course.end, 2 * _TOOTH_POINTS)
    return course.schedule()


class _Campaigns:
    """The campaigns so far, the posterior if they find nothing, and the dates of the members that wait for one."""

    def __init__(self, posterior: Posterior, dues: Mapping[str, Inspection]) -> None:
        self._posterior, self._structure = posterior, posterior.record.structure
        self.end = max(self._structure.design_life_years, posterior.record.latest_years)
        self.waiting = dict(dues)
        self._methods, self._shortest_days = self._structure.member_methods(), shortest_interval_days(self._structure)
        self._campaigns: list[Inspection] = []
        self._teeth: list[Curve] = []
        self._hurried = _hurried(posterior, dues)
        self._hopeless: list[str] = []
        self._faults: list[str] = []
        self._watching = True

    def _too_soon(self, due: Inspection) -> bool:
        days = (due.age_years - self._posterior.record.latest_years) * DAYS_PER_YEAR
        return bool(self._campaigns) and days < self._shortest_days

    def watch_structure(self, known: Inspection | None = None) -> None:
        """If the structure's own target is reached before the next campaign or soon after, add its risk carriers."""
        if not self._watching:
            return
        soonest = min(self.waiting.values(), key=lambda due: due.age_years, default=None)
        ahead = max(self._structure.campaign_window_years, self._shortest_days / DAYS_PER_YEAR)
        until = min(soonest.age_years + ahead, self.end) if soonest else self.end
        if (breach := known or structure_due(self._posterior, until)) is None:
            return
        if self._too_soon(breach):
            self._watching = False
            self._faults.append(
                "Inspection cannot restore the structure's own target: even if nothing is found on "
                f"{self._campaigns[-1].date}, it is breached again within {self._shortest_days} days. Later campaigns "
                "serve only the class targets."
            )
        else:
            due = soonest if soonest and soonest.age_years <= breach.age_years else breach
            self.waiting |= dict.fromkeys(_risk_carriers(self._posterior, breach.age_years), due)

    def gather(self) -> Inspection:
        due = min(self.waiting.values(), key=lambda each: each.age_years)
        last_day = self._structure.date_at(due.age_years + self._structure.campaign_window_years)
        members = [name for name in self._methods if name in self.waiting and self.waiting[name].date <= last_day]
        for name in members:
            del self.waiting[name]
        self._campaigns.append(due.model_copy(update={"members": members}))
        return self._campaigns[-1]

    def follow(self, age_years: float, points: int) -> None:
        self._teeth.append(curve(self._posterior, np.linspace(self._posterior.record.latest_years, age_years, points)))

    def carry_out(self, campaign: Inspection) -> bool:
        """Give its members their next dates, or say why there can be none."""
        self.follow(campaign.age_years, _TOOTH_POINTS)
        rest = "Later ones hold only the members that had a date by then, and more may be needed."
        if len(self._campaigns) == MOST_INSPECTIONS:
            self._faults.append(f"Only {MOST_INSPECTIONS} campaigns are worked out. {rest}")
            return False
        methods = {name: self._methods[name] for name in campaign.members or ()}
        try:
            record = self._posterior.record.after_clear_inspection(campaign.age_years, methods)
            self._posterior = self._posterior.given(record)
        except ImpossibleFindingError:
            self._faults.append(f"The model rules out a campaign on {campaign.date} that finds nothing. {rest}")
            return False
        dues = member_dues(self._posterior, methods)
        self._hurried += _hurried(self._posterior, dues)
        self._hopeless += [name for name, due in dues.items() if self._too_soon(due)]
        self.waiting |= {name: due for name, due in dues.items() if not self._too_soon(due)}
        return True

    def schedule(self) -> Schedule:
        faults = list(self._faults)
        if self._hopeless:
            faults.append(
                f"Inspection cannot keep {listed(list(dict.fromkeys(self._hopeless)))} within the class target, which "
                f"is reached again within {self._shortest_days} days of a clear finding. From then on they are left "
                "out of the campaigns: it takes a better method, a repair or another target."
            )
        hurried = tuple(dict.fromkeys(self._hurried))
        return Schedule(self._campaigns, joined(self._teeth), " ".join(faults) or None, hurried)


def _hurried(posterior: Posterior, dues: Mapping[str, Inspection]) -> list[str]:
    return [
        name
        for watch in watches(posterior, dues)
        if watch.target.annual
        for cohort in watch.cohorts
        for name in cohort.members
        if not dues[name].overdue and dues[name].age_years < cohort.history.lives[-1].last_seen_years + 1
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
        for cohort, (before, now) in zip(state.cohorts, state.members_failure(state.cohorts, ages), strict=True):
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
