"""A ship, platform or bridge."""

import datetime as dt
import math
from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator
from scipy import special

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.calibration import Assumptions
from beachmark.engine.inputs.costs import Costs
from beachmark.engine.inputs.dimensions import GroupMethods
from beachmark.engine.inputs.group import MOST_MEMBERS
from beachmark.engine.inputs.initiation import InitiationGroup
from beachmark.engine.inputs.loads import CommonCause, LoadPeriods, loads_by_age
from beachmark.engine.inputs.member import Detail, Member
from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.paris import ParisGroup
from beachmark.engine.inputs.shape import WRITTEN_DATE, Name, Number, Shape, described, suggestion
from beachmark.engine.inputs.surveys import Location, Surveys, location_path

DAYS_PER_YEAR = 365.25
OLDEST_YEARS = 1000.0
EVERY_OTHER_MEMBER = "*"

AnyGroup = Annotated[InitiationGroup | ParisGroup, Field(discriminator="model")]
_Probability = Annotated[Number, Field(gt=0, lt=1)]


class Target(Shape):
    """The level that the structure must keep. Give exactly one of the three."""

    reliability: Annotated[
        _Probability | None, described("Reliability", "", "Least probability that no member has failed.")
    ] = None
    reliability_index: Annotated[
        Annotated[Number, Field(ge=-3, le=8)] | None, described("Reliability index", "", "The same, as Φ⁻¹ of it.")
    ] = None
    annual_failure_probability: Annotated[
        _Probability | None, described("Annual failure probability", "per year", "The most that is accepted.")
    ] = None

    @model_validator(mode="after")
    def _exactly_one(self) -> Self:
        if sum(value is not None for _, value in self) != 1:
            raise ValueError("give exactly one of reliability, reliability_index and annual_failure_probability")
        return self

    @property
    def annual(self) -> bool:
        """Whether `limit` bounds the annual failure probability, and not 1 − reliability."""
        return self.annual_failure_probability is not None

    @property
    def limit(self) -> float:
        """The largest failure probability that meets the target."""
        if self.reliability_index is not None:
            return float(special.ndtr(-self.reliability_index))
        return self.annual_failure_probability or 1 - (self.reliability or 0)


Commissioned = Annotated[
    dt.date, Field(ge=dt.date(1800, 1, 1), le=dt.date(2200, 1, 1)), WRITTEN_DATE, described("Commissioned")
]
DesignLife = Annotated[Number, Field(gt=0, le=OLDEST_YEARS), described("Design life", "years")]
ClassTargets = Annotated[
    dict[Name, Target],
    Field(max_length=20),
    described("Class targets", "", "The level that each member of a consequence class must keep."),
]
CampaignWindow = Annotated[
    Number,
    Field(ge=0, le=25),
    described("Campaign window", "years", "A campaign also takes the members that are due within this time after it."),
]


class Structure(Shape):
    """The content of a structure file."""

    format: Literal[1] = 1
    name: Annotated[Name, described("Name")]
    simulated: Annotated[bool, described("Simulated", "", "Its records are not those of a real structure.")] = False
    commissioned: Commissioned
    design_life_years: DesignLife
    target: Annotated[
        Target | None,
        described("Target", "", "On the structure as a whole. It is optional if every member has a consequence class."),
    ] = None
    class_targets: ClassTargets = Field(default_factory=dict)
    campaign_window_years: CampaignWindow = 1
    shortest_interval_years: Annotated[
        Annotated[Number, Field(gt=0, le=25)] | None,
        described("Shortest interval", "years", "Inspection is not the answer for a member that needs it more often."),
    ] = None
    independent_looks: Annotated[
        bool, described("Independent looks", "", "Misses on a member within 30 days each count, and not only the best.")
    ] = False
    calibration: Assumptions | None = None
    costs: Costs | None = None
    surveys: Annotated[Surveys | None, described("Surveys", "", "When the structure can be inspected.")] = None
    locations: Annotated[
        dict[Annotated[str, Field(max_length=500)], Location],
        described(
            "Locations", "", "Those that cost something to reach, by name or by a path such as 'WBT 2P / Fr.66'."
        ),
    ] = Field(default_factory=dict)
    load_periods: Annotated[
        LoadPeriods, described("Load periods", "", "Changes of trade route, lay-up or conversion, for every group.")
    ] = ()
    common: Annotated[
        dict[Name, CommonCause],
        Field(max_length=20),
        described("Common causes", "", "Stress factors that groups, and sister structures, share by name."),
    ] = Field(default_factory=dict)
    methods: Annotated[dict[Name, Method], Field(min_length=1, max_length=100)]
    groups: Annotated[dict[Name, AnyGroup], Field(min_length=1, max_length=1000)]
    members: dict[Name, Member] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (
            sum(g.members if isinstance(g.members, int) else len(g.members) for g in self.groups.values())
            > MOST_MEMBERS
        ):
            raise ValueError(f"a structure can have at most {MOST_MEMBERS:,} members")
        for name, group in self.groups.items():
            if group.method not in self.methods:
                hint = suggestion(group.method, self.methods)
                raise ValueError(f"groups.{name}.method: there is no method '{group.method}'. {hint}")
            if group.redundancy and not 2 <= len(group.member_names(name)) <= 50:
                raise ValueError(f"groups.{name}.redundancy: a redundant group has 2 to 50 members")
            try:
                group.joint_correlation(self.methods[group.method])
            except ValueError as error:
                raise ValueError(f"groups.{name}.{error}") from None
        names = Counter(member for name, group in self.groups.items() for member in group.member_names(name))
        if EVERY_OTHER_MEMBER in names:
            raise ValueError(f"no member can be named '{EVERY_OTHER_MEMBER}', which findings use for all other members")
        if repeated := [member for member, count in names.items() if count > 1]:
            raise ValueError(f"each member needs a name of its own, but '{repeated[0]}' is used more than once")
        self._tell_groups()
        self._check_members()
        self._check_surveys()
        if self.target is None and (without := [name for name in names if not self.consequence_of(name)]):
            raise ValueError(
                f"target: it is required unless every member has a consequence class, and '{without[0]}' has none"
            )
        return self

    def _tell_groups(self) -> None:
        """Give each Paris group its load periods by age, and the prior of its common cause."""
        loads = loads_by_age(self.load_periods, self.age_on)
        for name, group in self.groups.items():
            if not isinstance(group, ParisGroup):
                if loads:
                    raise ValueError(
                        f"load_periods: the model of group '{name}' has no stress that they could change. Give them to "
                        "the Paris groups alone"
                    )
                continue
            if group.common and group.common not in self.common:
                hint = suggestion(group.common, self.common)
                raise ValueError(f"groups.{name}.common: there is no common cause '{group.common}'. {hint}")
            try:
                own = loads_by_age(group.load_periods, self.age_on) or loads
            except ValueError as error:
                raise ValueError(f"groups.{name}.{error}") from None
            self.groups[name] = group.within(own, self.common[group.common].prior if group.common else None)

    def loads_change_after(self, age_years: float) -> bool:
        groups = (group for group in self.groups.values() if isinstance(group, ParisGroup))
        return any(load.from_years > age_years for group in groups for load in group.loads)

    def common_of(self, group_name: str) -> str | None:
        """The name of the group's common cause."""
        group = self.groups[group_name]
        return group.common if isinstance(group, ParisGroup) else None

    def _check_members(self) -> None:
        groups = self.member_groups() if self.members else {}
        used = {name: {group.method} for name, group in self.groups.items()}
        for name, member in self.members.items():
            for key, value, known, kind in (
                ("", name, groups, "member"),
                (".method", member.method, self.methods, "method"),
                (".consequence", member.consequence, self.class_targets, "class target"),
            ):
                if value and value not in known:
                    raise ValueError(f"members.{name}{key}: there is no {kind} '{value}'. {suggestion(value, known)}")
            if member.detail and self.calibration is None:
                raise ValueError(f"members.{name}.detail: a detail needs the structure's calibration table")
            if member.detail and self.calibration and (fault := member.detail.fault(self.calibration)):
                raise ValueError(f"members.{name}.detail: {fault}")
            used[groups[name]].update(filter(None, [member.method]))
        for name, keys in used.items():
            methods = self.methods_for(name)
            try:
                for key in sorted(keys):
                    methods.size_factor(key)
            except InputError as error:
                raise ValueError(f"groups.{name}.dimension: {error}") from None

    def _check_surveys(self) -> None:
        """Every method, location and survey that these keys name must exist."""
        named = self.surveys.named if self.surveys else ()
        scopes = {f"members.{name}.least_scope": m.least_scope for name, m in self.members.items() if m.least_scope}
        methods = [("surveys.methods", name) for name in (self.surveys.methods if self.surveys else ())]
        methods += [(f"surveys: '{each.name}'", name) for each in named for name in each.methods]
        methods += [(key, scope.method) for key, scope in scopes.items()]
        locations = [("locations", name) for name in self.locations]
        locations += [(f"surveys: '{each.name}'", name) for each in named for name in each.locations]
        located = (
            {path for member in self.members.values() for path in location_path(member.location)} if locations else ()
        )
        surveys = [(key, name) for key, scope in scopes.items() for name in scope.surveys]
        surveys += [("surveys.completed", name) for name in (self.surveys.completed if self.surveys else ())]
        every = (
            self.surveys.between(self.commissioned, self.date_at(self.design_life_years))
            if self.surveys and surveys
            else ()
        )
        for kind, uses, known in (
            ("method", methods, self.methods),
            ("member at the location", [(key, "".join(location_path(name)[-1:])) for key, name in locations], located),
            ("survey", surveys, {name for each in (*named, *every) for name in (each.name, each.kind) if name}),
        ):
            for key, name in uses:
                if name not in known:
                    raise ValueError(f"{key}: there is no {kind} '{name}'. {suggestion(name, known)}")
        if self.surveys and self.surveys.put_off_months:
            try:
                self.surveys.check_put_off(self.commissioned, self.date_at(self.design_life_years))
            except ValueError as error:
                raise ValueError(f"surveys.put_off_months: {error}") from None
        if twice := [path for path, count in Counter(map(location_path, self.locations)).items() if count > 1]:
            raise ValueError(f"locations: '{twice[0][-1]}' is given twice, in two spellings")

    def location_of(self, member: str) -> str:
        return self.members[member].location if member in self.members else ""

    def shortest_interval(self, *, by_class: bool) -> float:
        """In years: as given, or else a year for a class target and half of one for the structure's own.

        In a short design life it is a twentieth of that at most.
        """
        return self.shortest_interval_years or min(1.0 if by_class else 0.5, self.design_life_years / 20)

    def consequence_of(self, member: str) -> str | None:
        return self.members[member].consequence if member in self.members else None

    def target_of(self, member: str) -> Target:
        """That of its consequence class, or else the structure's."""
        consequence = self.consequence_of(member)
        return self.target if self.target and not consequence else self.class_targets[consequence or ""]

    def methods_for(self, group_name: str) -> GroupMethods:
        """The methods in the crack dimension of this group's model. Whatever meets a crack must use these."""
        return GroupMethods(group_name, self.groups[group_name], self.methods)

    def size_factor(self, group_name: str, method_name: str) -> float:
        """The size in the group's model over the size that the method reports. Raises `InputError`."""
        return self.methods_for(group_name).size_factor(method_name)

    def member_methods(self) -> dict[str, str]:
        """The method of each member: its own, or else its group's."""
        usual = {member: group.method for name, group in self.groups.items() for member in group.member_names(name)}
        return usual | {name: member.method for name, member in self.members.items() if member.method}

    def details(self) -> dict[str, Detail]:
        """Of the members that come from a register."""
        return {name: member.detail for name, member in self.members.items() if member.detail}

    def member_groups(self) -> dict[str, str]:
        """The name of each member's group, in the structure's order."""
        return {member: name for name, group in self.groups.items() for member in group.member_names(name)}

    def members_named(self, names: Iterable[str] = ()) -> list[str]:
        """The members that these names of members or groups stand for, in order; all if none. Raises `InputError`."""
        groups, wanted = self.member_groups(), set(names)
        if unknown := sorted(wanted - groups.keys() - self.groups.keys()):
            hint = suggestion(unknown[0], [*self.groups, *groups])
            raise InputError(f"there is no member or group '{unknown[0]}'. {hint}")
        whole = wanted - groups.keys()
        return [member for member, group in groups.items() if not wanted or member in wanted or group in whole]

    def collapse_costs(self) -> dict[str, float]:
        """Of the groups that have one."""
        return {name: cost for name, group in self.groups.items() if (cost := group.collapse_cost) is not None}

    def age_on(self, date: dt.date) -> float:
        return (date - self.commissioned).days / DAYS_PER_YEAR

    def date_at(self, age_years: float) -> dt.date:
        """The day on which the structure has this age, rounded down."""
        return self.commissioned + dt.timedelta(days=math.floor(age_years * DAYS_PER_YEAR + 1e-6))
