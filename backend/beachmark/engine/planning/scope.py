"""The members that a plan may inspect: when they are next due, and when a look at one would be in vain."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from beachmark.engine.assessment.risk_carriers import risk_carriers
from beachmark.engine.inputs.structure import DAYS_PER_YEAR, Structure
from beachmark.engine.inspection.ranking import sees_more
from beachmark.engine.inspection.record import Record
from beachmark.engine.inspection.visits import VISIT_YEARS, last_visit_methods
from beachmark.engine.planning.results import NotHeldInPlan
from beachmark.engine.reliability.due_dates import member_dues, structure_due
from beachmark.engine.reliability.results import Inspection
from beachmark.engine.updating.posterior import Posterior

ONE_DAY_YEARS = 1 / DAYS_PER_YEAR
SLACK_YEARS = 1e-7
"""Ages that differ by less are the same but for rounding."""


def visit_years(structure: Structure) -> float:
    """The shortest time from a look at a member to one that belongs to another visit."""
    return ONE_DAY_YEARS + (0 if structure.independent_looks else VISIT_YEARS) - SLACK_YEARS


def earliest_look_years(record: Record, member: str, method: str) -> float:
    """The age from which a look repeats no method within a visit, and is not at steel that was renewed that day."""
    life = record.histories[member].lives[-1]
    if method in last_visit_methods(life):
        return life.last_seen_years + visit_years(record.structure)
    return life.last_seen_years if life.observations else life.start_years + ONE_DAY_YEARS - SLACK_YEARS


@dataclass(frozen=True, eq=False)
class Scope:
    """The members within a plan's reach, at one stage of the plan."""

    posterior: Posterior
    methods: Mapping[str, str]
    """By member."""
    shortest_years: float
    """A look that holds a class target for less than this is too weak."""

    @cached_property
    def due(self) -> Inspection | None:
        """The first date of a target that these looks can still serve. It may have passed."""
        dues = [due for member, due in self._member_dues.items() if member not in self._weak_for_class]
        if self._structure_due and not self._weak_for_structure:
            dues.append(self._structure_due)
        return min(dues, key=lambda due: due.age_years, default=None)

    @cached_property
    def not_held(self) -> dict[str, NotHeldInPlan]:
        """The members whose last look proved too weak, and which the planned method sees no better."""
        return self._weak_for_structure | self._weak_for_class

    def earliest_years(self, member: str) -> float:
        """As `earliest_look_years`, but a look that proved too weak is not repeated within the shortest interval."""
        record = self.posterior.record
        shortest = min(self.shortest_years, record.structure.shortest_interval(by_class=False))
        rest = shortest if member in self.not_held else 0
        seen = record.histories[member].lives[-1].last_seen_years
        return max(earliest_look_years(record, member, self.methods[member]), seen + rest - SLACK_YEARS)

    def worth_a_look(self, age_years: float, members: Iterable[str] | None = None) -> list[str]:
        """Of these members, or of all within reach."""
        return [
            name for name in (self.methods if members is None else members) if self.earliest_years(name) <= age_years
        ]

    @cached_property
    def _member_dues(self) -> dict[str, Inspection]:
        return member_dues(self.posterior, self.methods)

    @cached_property
    def _structure_due(self) -> Inspection | None:
        return structure_due(self.posterior)

    @cached_property
    def _weak_for_class(self) -> dict[str, NotHeldInPlan]:
        return self._too_weak(self._member_dues, self.shortest_years)

    @cached_property
    def _weak_for_structure(self) -> dict[str, NotHeldInPlan]:
        """The members that carry the structure's risk, if it is over its target within a visit of a look at each."""
        due, latest = self._structure_due, self.posterior.record.latest_years
        if due is None or due.age_years >= latest + VISIT_YEARS:
            return {}
        carriers = risk_carriers(self.posterior, max(due.age_years, latest))
        weak = self._too_weak(dict.fromkeys(carriers, due), min(VISIT_YEARS, self.shortest_years))
        return weak if len(weak) == len(carriers) else {}

    def _too_weak(self, dues: Mapping[str, Inspection], within_years: float) -> dict[str, NotHeldInPlan]:
        structure, weak = self.posterior.record.structure, {}
        groups, better = structure.member_groups(), dict[tuple[str, str, tuple[str, ...]], bool]()
        for member, due in dues.items():
            life = self.posterior.record.histories[member].lives[-1]
            years = max(due.age_years - life.last_seen_years, 0)
            if member in self.methods and years < within_years and life.clear and (used := last_visit_methods(life)):
                group, method, _ = key = groups[member], self.methods[member], used
                if key not in better:
                    better[key] = sees_more(structure.methods_for(group), method, used)
                if not better[key]:
                    since = structure.date_at(life.last_seen_years + years)
                    weak[member] = NotHeldInPlan(member=member, method=method, since=since, interval_years=years)
        return weak
