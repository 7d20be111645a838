"""The inspections from today on, if nothing is found.

Without consequence classes, every member is inspected whenever the structure reaches its target. With them, each
campaign is on the earliest open due date, and takes the members that are due within the window after it. A member gets
its next date when a campaign has found nothing on it. Until then its date stands, although clear findings on its
neighbours would put it off a little: so a date that is known today rests on the outcome of no campaign.

A member whose target is reached again within the structure's shortest interval of a look is given up: it calls for no
further campaign. It is still taken along in those that others need, since it is among the likeliest to be cracked.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from beachmark.engine.assessment.risk_carriers import risk_carriers
from beachmark.engine.errors import ImpossibleFindingError
from beachmark.engine.inspection.ranking import sees_more
from beachmark.engine.inspection.visits import VISIT_YEARS, last_visit_methods
from beachmark.engine.progress import Progress, silent
from beachmark.engine.reliability.due_dates import end_years, inspection_at, member_dues, structure_due
from beachmark.engine.reliability.repair_dates import repair_dates
from beachmark.engine.reliability.results import Inspection
from beachmark.engine.updating.posterior import Posterior

MOST_INSPECTIONS = 60


@dataclass(frozen=True)
class Lapse:
    """A member's target, or the structure's, is reached too soon after a look."""

    due: Inspection
    interval_years: float
    campaigns_before: int


@dataclass
class Schedule:
    inspections: list[Inspection] = field(default_factory=list)
    posteriors: list[Posterior] = field(default_factory=list)
    """Before each inspection that was worked out and, unless it is `cut_short`, after the last."""
    intervals_years: dict[str, float] = field(default_factory=dict)
    """By member: the shortest time from a planned look until a target is reached again."""
    given_up: dict[str, Lapse] = field(default_factory=dict)
    structure_given_up: Lapse | None = None
    cut_short: str | None = None

    @property
    def complete(self) -> bool:
        """Whether it holds every target through the design life."""
        return not (self.given_up or self.structure_given_up or self.cut_short)

    def held(self, place: int) -> set[str]:
        """The members that are not given up before the inspection at this place."""
        lapsed = {name for name, lapse in self.given_up.items() if lapse.campaigns_before <= place}
        return self.posteriors[0].record.histories.keys() - lapsed

    def holds_structure(self, place: int) -> bool:
        """Whether the structure has a target of its own that is not given up before the inspection at this place."""
        lapse, target = self.structure_given_up, self.posteriors[0].record.structure.target
        return target is not None and (lapse is None or lapse.campaigns_before > place)

    def looks(self) -> dict[str, list[tuple[float, str]]]:
        """By member: the age and method of each look."""
        methods = self.posteriors[0].record.structure.member_methods()
        looks: dict[str, list[tuple[float, str]]] = defaultdict(list)
        for entry in self.inspections:
            for name in entry.members or methods:
                looks[name].append((entry.age_years, methods[name]))
        return looks

    def ends_early(self) -> Collection[str]:
        """The members whose last look is not meant to last through the design life."""
        return self.posteriors[0].record.histories if self.structure_given_up or self.cut_short else self.given_up


def no_find_schedule(
    posterior: Posterior,
    today_years: float,
    progress: Progress = silent,
    *,
    dues: Mapping[str, Inspection] | None = None,
    methods: Mapping[str, str] | None = None,
    level: int = 1,
) -> Schedule:
    """Whatever is overdue is one catch-up, today. Open cracks and failures are mended when the schedule takes them.

    `dues` are the members' own dates, if they are known already. `methods` replaces the own methods of some members.
    `level` is the finest at which later dates are worked out.
    """
    if dues is None:
        dues = member_dues(posterior, None, end_years(posterior.record, today_years))
    return _Scheduler(posterior, today_years, methods or {}, level).run(dues, progress)


class _Scheduler:
    """The campaigns so far, the posterior if they find nothing, and the dates of the members that wait for one."""

    def __init__(self, posterior: Posterior, today_years: float, methods: Mapping[str, str], level: int) -> None:
        self._posterior, self._level, self._today = posterior, level, today_years
        self._structure = structure = posterior.record.structure
        self._end = end_years(posterior.record, today_years)
        self._methods = structure.member_methods() | dict(methods)
        self._groups = structure.member_groups()
        self._classed = any(member.consequence for member in structure.members.values())
        self._waiting: dict[str, Inspection] = {}
        self._sees_more: dict[tuple[str, str, tuple[str, ...]], bool] = {}
        self._schedule = Schedule(posteriors=[posterior])

    def run(self, dues: Mapping[str, Inspection], progress: Progress) -> Schedule:
        self._queue(dues)
        if self._classed:
            repairs = repair_dates(self._posterior)
            self._waiting |= {name: due for name, due in repairs.items() if due and due.age_years <= self._end}
        self._watch_structure()
        while self._waiting:
            campaign = self._gather()
            progress((campaign.age_years - self._today) / max(self._end - self._today, 1e-9), "Scheduling inspections")
            if not self._schedule.cut_short and self._carry_out(campaign):
                self._watch_structure()
        return self._schedule

    def _queue(self, dues: Mapping[str, Inspection]) -> None:
        """Members wait for their dates, unless these come so soon after a look that it is no use to repeat it."""
        shortest = self._structure.shortest_interval(by_class=True)
        for name, due in dues.items():
            life = self._posterior.record.histories[name].lives[-1]
            interval = due.age_years - life.last_seen_years
            if self._schedule.inspections and life.observations:
                self._note_interval([name], interval)
            mended_in_vain = self._schedule.inspections and interval <= min(VISIT_YEARS, shortest)
            if mended_in_vain or self._just_had_its_look(name, max(due.age_years, self._today), shortest):
                self._schedule.given_up.setdefault(name, Lapse(due, interval, len(self._schedule.inspections)))
            else:
                self._waiting[name] = due

    def _note_interval(self, members: Collection[str], years: float) -> None:
        intervals = self._schedule.intervals_years
        intervals |= {name: min(years, intervals.get(name, years)) for name in members}

    def _would_repeat(self, member: str) -> bool:
        """Whether its method can see no more than its last visit did. A member that is to be mended repeats nothing."""
        life = self._posterior.record.histories[member].lives[-1]
        if not (life.clear and (used := last_visit_methods(life))):
            return False
        group, method, _ = key = self._groups[member], self._methods[member], used
        if key not in self._sees_more:
            self._sees_more[key] = sees_more(self._structure.methods_for(group), method, used)
        return not self._sees_more[key]

    def _just_had_its_look(self, member: str, age_years: float, within_years: float) -> bool:
        seen = self._posterior.record.histories[member].lives[-1].last_seen_years
        return age_years - seen < within_years and self._would_repeat(member)

    def _watch_structure(self) -> None:
        """If the structure's own target is reached before the next campaign or soon after, queue those who can help."""
        if self._schedule.structure_given_up:
            return
        structure, campaigns = self._structure, self._schedule.inspections
        shortest = structure.shortest_interval(by_class=False)
        soonest = min(self._waiting.values(), key=lambda due: due.age_years, default=None)
        ahead = (
            max(soonest.age_years, self._today) + max(structure.campaign_window_years, shortest) if soonest else None
        )
        if (breach := structure_due(self._posterior, min(ahead or self._end, self._end))) is None:
            return
        age = max(breach.age_years, self._today, self._posterior.record.latest_years)
        interval = max(breach.age_years - self._posterior.record.latest_years, 0)
        if campaigns and not self._classed:
            self._note_interval(campaigns[-1].members or self._methods, interval)
        carriers = risk_carriers(self._posterior, age)
        # A first date stands however soon it comes, unless it would repeat a visit or a look that was not enough.
        wait = shortest if campaigns or age > breach.age_years == self._posterior.record.latest_years else VISIT_YEARS
        spent = {name for name in carriers if self._just_had_its_look(name, age, wait)}
        useful = [name for name in carriers if name not in spent and name not in self._schedule.given_up]
        mended_in_vain = bool(campaigns) and interval <= min(VISIT_YEARS, shortest)
        if mended_in_vain or not useful:
            self._schedule.structure_given_up = lapse = Lapse(breach, interval, len(campaigns))
            unclassed = [name for name in carriers if not structure.consequence_of(name)]
            self._schedule.given_up = dict.fromkeys(unclassed, lapse) | self._schedule.given_up
        elif self._classed:
            self._waiting |= dict.fromkeys(useful, soonest if soonest and soonest.age_years <= age else breach)
        else:
            fresh = (name for name in self._methods if not self._just_had_its_look(name, age, VISIT_YEARS))
            self._waiting = dict.fromkeys((name for name in fresh if name not in spent), breach)

    def _gather(self) -> Inspection:
        first = min(self._waiting.values(), key=lambda due: due.age_years)
        record, campaigns = self._posterior.record, self._schedule.inspections
        age = max(first.age_years, self._today, campaigns[-1].age_years if campaigns else 0)
        last_day = self._structure.date_at(age + self._structure.campaign_window_years)
        members = [name for name in self._methods if self._takes(name, age, last_day)]
        for name in members:
            self._waiting.pop(name, None)
        update = {
            "overdue": not campaigns and first.on(self._today).overdue,
            "members": members if self._classed or len(members) < len(self._methods) else None,
            "repairs": [name for name in members if not record.histories[name].lives[-1].clear],
        }
        campaigns.append(inspection_at(record, age).model_copy(update=update))
        return campaigns[-1]

    def _takes(self, member: str, age_years: float, last_day: dt.date) -> bool:
        """Whether a campaign at that age, whose window ends on that day, takes the member."""
        if due := self._waiting.get(member):
            early = due.age_years > age_years and self._just_had_its_look(member, age_years, VISIT_YEARS)
            return due.date <= last_day and not early
        seen = self._posterior.record.histories[member].lives[-1].last_seen_years
        return member in self._schedule.given_up and age_years - seen >= self._structure.shortest_interval(
            by_class=False
        )

    def _carry_out(self, campaign: Inspection) -> bool:
        """Give its members their next dates, or say why there can be none."""
        schedule, methods = self._schedule, {name: self._methods[name] for name in campaign.members or self._methods}
        if len(schedule.inspections) == MOST_INSPECTIONS:
            schedule.cut_short = f"Only {MOST_INSPECTIONS} inspections are worked out."
            return False
        try:
            record = self._posterior.record.after_clear_inspection(campaign.age_years, methods)
            self._posterior = self._posterior.given(record, finest_level=self._level)
        except ImpossibleFindingError:
            schedule.cut_short = f"The model rules out an inspection on {campaign.date} that finds nothing."
            return False
        schedule.posteriors.append(self._posterior)
        self._queue(member_dues(self._posterior, methods, self._end))
        return True
