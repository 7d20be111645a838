"""The form of each planner's question, for one structure."""

import calendar
import datetime as dt
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from beachmark.engine.errors import Problem
from beachmark.engine.inputs.costs import Repair
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.planning.requests import LifeCycleRequest
from beachmark.services.plans.questions import Objective, PlanRequest, methods_for_trial, missing_costs
from beachmark.web.common import wording
from beachmark.web.common.forms.controls import Control, Lines, Posted, Single
from beachmark.web.plans.controls import Entries, Fields, Members, Pick, Specimens, Ticks, as_typed
from beachmark.web.plans.questions import TOPICS, Topic
from beachmark.web.pod.figures.draws import sizes_reaching

_MOST_TRUE_VALUES = 40
_TRIAL_PODS = (0.15, 0.5, 0.9)
_TYPES = {"on": "date", "until": "date", "member": "string"} | dict.fromkeys(
    ("inspections", "most_inspections", "lives", "seed"), "integer"
)
_WINDOW = Fields(controls={"first": Single(type="date", title="From"), "last": Single(type="date", title="To")})
_TRIAL = Fields(
    controls={
        "specimens": Specimens(type="string", title="Number × size", unit="mm"),
        "cost": Single(type="number", title="Cost of the trial"),
    }
)
_HELP = {
    "windows": "Inspect only within these, such as dry dockings. By default, on any day from today on.",
    "months": "Inspect only in these, such as the summer. By default, in any.",
    "sets": "One set on each line. The sets take turns. By default, all members each time.",
    "experiments": "Hit/miss trials, such as 10 x 1.5 or 4 x 0.3 + 4 x 3. A net value needs the trial's cost.",
    "truth": "The same in every life. Any that is left empty is drawn anew for each.",
    "measure": "Counting inspections needs no costs, and takes no further options.",
}


@dataclass(frozen=True)
class PlanForm:
    objective: Objective
    structure: Structure

    @property
    def topic(self) -> Topic:
        return TOPICS[self.objective]

    @cached_property
    def controls(self) -> dict[str, Control]:
        return {key: self._control(key) for key in (*self.topic.main, *self.topic.more, "seed")}

    def _control(self, key: str) -> Control:
        shape = next(each for each in (self.topic.shape, LifeCycleRequest, PlanRequest) if key in each.model_fields)
        field, structure = shape.model_fields[key], self.structure
        title, unit = shape.label(key)
        about: dict[str, Any] = {"title": title, "unit": unit, "help": _HELP.get(key, field.description or "")}
        about |= {"required": field.is_required(), "default": field.default}
        control: Control
        match key:
            case "members" | "sets":
                members, groups = list(structure.member_groups()), list(structure.groups)
                control = Members(members=members, groups=groups, sets=key == "sets", **about)
            case "methods" | "other_methods" | "months":
                months = [(month, calendar.month_abbr[month]) for month in range(1, 13)]
                control = Ticks(options=months if key == "months" else wording.paired(structure.methods), **about)
            case "method" | "next_method" | "measure":
                control = Pick(options=self._options(key), **about)
            case "windows":
                control = Entries(noun="window", entry=_WINDOW, **about)
            case "experiments":
                control = Entries(noun="trial", entry=_TRIAL, **about)
            case "truth":
                control = Fields(controls=self._uncertain_inputs(), **about)
            case "sizes_mm":
                control = Lines(item=Single(type="number"), **about)
            case _:
                control = Single(type=_TYPES.get(key, "number"), **about)
        return control

    def _options(self, key: str) -> list[tuple[str, str]]:
        if key == "measure":
            return [("cost", "Life-cycle cost saved"), ("inspections", "Inspections saved")]
        if self.objective == "experiment":
            return wording.paired(methods_for_trial(self.structure))
        return [("", "The same" if key == "next_method" else "The usual one"), *wording.paired(self.structure.methods)]

    def _uncertain_inputs(self) -> dict[str, Single]:
        owners = (*self.structure.groups.items(), *self.structure.methods.items())
        labels = [
            (name, key, getattr(owner, "pod", owner).label(key)) for name, owner in owners for key in owner.priors()
        ]
        return {
            f"{name}.{key}": Single(type="number", title=f"{name}: {title}", unit=unit)
            for name, key, (title, unit) in labels[:_MOST_TRUE_VALUES]
        }

    @property
    def _last_day(self) -> dt.date:
        return self.structure.date_at(self.structure.design_life_years) - dt.timedelta(days=1)

    def defaults(self, today: dt.date, due: dt.date | None) -> dict[str, str]:
        structure, end = self.structure, self._last_day
        values = {key: c.default for key, c in self.controls.items() if isinstance(c.default, int | float | str)}
        values |= {"interval_years": 5}
        given: dict[str, Any] = {}
        if today < end:
            given["until"] = min(max(today, due or today) + dt.timedelta(days=365), end)
            given["on"] = today if due and due < today else None
            if self.objective == "card" and due is None:
                given["on"] = given["until"]
        if self.objective == "experiment" and (methods := methods_for_trial(structure)):
            given |= {"method": methods[0], "experiments": self._candidates(methods[0])}
            given["most_inspections"] = 4  # Each outcome is planned anew, and the result warns if more may be better.
            given["measure"] = "inspections" if missing_costs("life-cycle", structure.costs) else "cost"
        return self._typed(values | given)

    def _candidates(self, method: str) -> list[dict[str, Any]]:
        """Trials at the foot, the middle and the shoulder of the present curve."""
        sizes = sizes_reaching(self.structure.methods[method], _TRIAL_PODS)
        chosen = dict.fromkeys(float(f"{size:.2g}") for size in sizes)
        return [{"specimens": [{"count": 4, "size_mm": size}]} for size in chosen]

    def typed(self, request: PlanRequest, asked_on: dt.date) -> dict[str, str]:
        asked = request.question.model_dump(mode="json")
        values = asked.get("plan", {}) | asked | {"seed": request.seed}
        if values.get("windows") == [{"first": str(asked_on), "last": str(self._last_day)}]:
            del values["windows"]  # The first release's form wrote this for "from today on".
        return self._typed(values)

    def _typed(self, values: Mapping[str, Any]) -> dict[str, str]:
        parts = (as_typed(control, key, values.get(key)) for key, control in self.controls.items())
        return {name: text for part in parts for name, text in part.items()}

    def read(self, posted: Posted) -> PlanRequest:
        """Raises `InputError`."""
        values = {key: value for key, c in self.controls.items() if (value := c.read(posted, key)) is not None}
        seed = values.pop("seed", 0)
        if self.objective == "experiment":
            plan = {key: values.pop(key) for key in self.topic.more if key in values}
            values["plan"] = {} if values.get("measure") == "inspections" else plan
        return PlanRequest.parse({"question": values | {"objective": self.objective}, "seed": seed})

    def key_of(self, problem: Problem) -> str:
        """That of the control at fault, if there is one."""
        return next((step for step in (problem.key or "").split(".") if step in self.controls), "")

    def message(self, problem: Problem) -> str:
        key = self.key_of(problem)
        return wording.placed(self.controls[key].title if key else "", self.readable(problem.message))

    def readable(self, message: str) -> str:
        """A planner's message with the pages' titles for keys, and their dates. Quoted names are the user's own."""
        titles = {key: Repair.label(key)[0] for key in Repair.model_fields}
        titles |= {key: control.title for key, control in self.controls.items()}

        def reword(found: re.Match[str]) -> str:
            with suppress(ValueError):
                return wording.day(dt.date.fromisoformat(found[0]))
            return f"“{titles[found[0]]}”" if found[0] in titles else found[0]

        return re.sub(r"(?<!\w)'[^']*'|\w+_\w+|^until|(?<=before )until|\b\d{4}-\d\d-\d\d\b", reword, message)

    def summary(self, request: PlanRequest) -> list[tuple[str, str]]:
        """What was asked, as titles and values."""
        asked = request.question.model_dump()
        values = (asked.get("plan", {}) if asked.get("measure") == "cost" else {}) | asked
        return [
            (wording.with_unit(control.title, control.unit), _in_words(control, values[key]))
            for key, control in self.controls.items()
            if values.get(key) not in (None, (), {})
        ]


def _in_words(control: Control, value: Any) -> str:
    if isinstance(control, Members):
        return "; ".join(wording.name_ranges(names, 12) for names in (value if control.sets else [value]))
    if isinstance(control, Ticks | Pick):
        labels = dict(control.options)
        return ", ".join(labels.get(each, str(each)) for each in (value if isinstance(control, Ticks) else [value]))
    if isinstance(control, Entries) and control.entry is _WINDOW:
        return "; ".join(f"{wording.day(each['first'])} to {wording.day(each['last'])}" for each in value)
    if isinstance(control, Entries):
        return "; ".join(f"{_TRIAL.controls['specimens'].show(each['specimens'])} mm" for each in value)
    if isinstance(control, Fields):
        return "; ".join(f"{key} = {wording.exact(each)}" for key, each in value.items())
    return wording.day(value) if isinstance(value, dt.date) else control.show(value).replace("\n", ", ")
