"""The parts of a structure that have a form of their own: its general keys, a group and a method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

from beachmark.engine.errors import InputError, Problem
from beachmark.engine.inputs.group import Group
from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.shape import Shape
from beachmark.engine.inputs.structure import AnyGroup, Structure
from beachmark.services.structures.identities import Renames
from beachmark.web.common.forms.controls import Section
from beachmark.web.common.forms.schema import form_of
from beachmark.web.structures import histogram

Kind = Literal["general", "groups", "methods"]

MODELS: dict[str, type[Group]] = {
    shape.model_fields["model"].default: shape for shape in get_args(get_args(AnyGroup)[0])
}

NOT_GENERAL = (
    "groups",
    "methods",
    "members",
    "calibration",
    "class_targets",
    "campaign_window_years",
    "surveys",
    "locations",
)
"""The keys of a structure that other forms edit."""

RARE = (
    "stress_histogram",
    "load_periods",
    "common",
    "law_preset",
    "lower_stage",
    "threshold_mpa_sqrt_mm",
    "growth_table",
    "growth_factor",
    "initiation_years",
    "critical_length_mm",
    "fracture_check",
)
"""A specialist's keys, of a Paris group or of the structure."""


@dataclass(frozen=True)
class Part:
    """`name` is that of a group or method as it is stored, and is empty for a new one."""

    kind: Kind
    name: str = ""
    model: str = ""

    @property
    def shape(self) -> type[Shape]:
        if self.kind == "groups" and self.model not in MODELS:
            raise InputError(f"there is no model '{self.model}'")
        return Structure if self.kind == "general" else Method if self.kind == "methods" else MODELS[self.model]

    @property
    def form(self) -> Section:
        form = form_of(self.shape, without=NOT_GENERAL if self.kind == "general" else ())
        if histogram.KEY in form.controls:
            return replace(form, controls=form.controls | {histogram.KEY: histogram.HISTOGRAM})
        return form

    def parse(self, values: dict[str, Any]) -> Shape | None:
        """The group or method on its own, if it is valid."""
        try:
            return self.shape.parse(values)
        except InputError:
            return None

    @property
    def allows_sharing(self) -> bool:
        return issubclass(self.shape, Group) and self.shape.members_have_own_inputs

    def edited(
        self, structure: Structure, values: dict[str, Any], name: str, renamed_members: Mapping[str, str]
    ) -> tuple[Structure, Renames]:
        """The structure with this part replaced or added. The keys of an `InputError` are those of the form."""
        whole = structure.model_dump(mode="json", exclude_none=True)
        if self.kind == "general":
            if isinstance(values.get("common"), list):
                raise InputError([Problem("each needs a name of its own", key="common")])
            return Structure.parse(values | {key: whole[key] for key in NOT_GENERAL if key in whole}), Renames()
        named = whole[self.kind]
        if not name or (name != self.name and name in named):
            raise InputError(f"there is already one named '{name}'" if name else "give it a name")
        histogram.check_histogram(values)
        parsed = self.shape.parse(values)
        # A renamed part keeps its place.
        whole[self.kind] = {name if key == self.name else key: part for key, part in named.items()} | {name: values}
        renamed = {self.name: name} if self.name in named and name != self.name else {}
        if renamed and self.kind == "methods":
            _follow_method(whole, self.name, name)
        if isinstance(parsed, Group) and (old := structure.groups.get(self.name)):
            before = old.member_names(self.name)
            # Members that are only numbered take the new name of their group, as their findings do.
            numbered = dict(zip(before, old.member_names(name), strict=True))
            _follow_members(whole, before, parsed.member_names(name), numbered | dict(renamed_members))
        try:
            return Structure.parse(whole), Renames.parse({self.kind: renamed, "members": renamed_members})
        except InputError as error:
            raise InputError(self._local(problem, name) for problem in error.problems) from None

    def _local(self, problem: Problem, name: str) -> Problem:
        key, _, message = problem.message.removeprefix(f"{self.kind}.{name}.").partition(": ")
        return replace(problem, key=key, message=message) if key in self.form.controls else problem


def _follow_method(whole: dict[str, Any], old: str, new: str) -> None:
    for facts in whole["members"].values():
        if facts.get("method") == old:
            facts["method"] = new
        if facts.get("least_scope", {}).get("method") == old:
            facts["least_scope"]["method"] = new
    if surveys := whole.get("surveys"):
        for each in (surveys, *surveys["named"]):
            each["methods"] = [new if name == old else name for name in each["methods"]]
    for group in whole["groups"].values():
        if group["method"] == old:
            group["method"] = new
            group["correlations"] = [
                [new + key.removeprefix(old) if key.startswith(f"{old}.") else key for key in pair] + [value]
                for *pair, value in group["correlations"]
            ]


def _follow_members(
    whole: dict[str, Any], before: Sequence[str], after: Sequence[str], renamed: Mapping[str, str]
) -> None:
    """What the register says of a group's members goes where they go."""
    kept = set(after)
    gone = set(before) - kept
    facts = whole["members"]
    whole["members"] = {
        renamed[name] if name in gone else name: facts[name]
        for name in facts
        if name not in gone or renamed.get(name) in kept
    }
