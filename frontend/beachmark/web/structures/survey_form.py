"""The form for a structure's surveys and what they cost. The template `surveys.html` is the other half."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

from beachmark.engine.errors import InputError, Problem
from beachmark.engine.inputs.shape import suggestion
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inputs.surveys import LeastScope, Survey, Surveys, location_order, location_path
from beachmark.engine.planning.programme.occasions import even_days
from beachmark.web.common import wording
from beachmark.web.common.forms.controls import Lines, NamedLines, Single, Unread

Start = Literal["", "named", "days", "extra"]

_NUMBER, _LINES = Single(type="number"), Lines(item=Single(type="string"))
_COSTS = NamedLines(item=_NUMBER)
_TITLES = {"methods": "Method", "members": "Member", "named": "Survey", "surveys": "", "locations": "Location"}


@dataclass(frozen=True)
class SurveyForm:
    """`typed` is the text of each field, as a browser posts it. Methods are known by their places in the structure."""

    structure: Structure
    typed: Mapping[str, str]

    @classmethod
    def of(cls, structure: Structure, surveys: Surveys | None) -> Self:
        """With those surveys in place of the structure's."""
        methods = list(structure.methods)
        typed = {
            f"cost.{place}": _NUMBER.show(each.cost or None) for place, each in enumerate(structure.methods.values())
        }
        typed["access"] = _COSTS.show({name: each.access_cost for name, each in structure.locations.items()})
        typed["places"] = "\n".join(f"{name} = {m.location}" for name, m in structure.members.items() if m.location)
        if surveys:
            typed["kind"] = "named" if surveys.named else "regular" if surveys.first else "class"
            typed |= {key: str(getattr(surveys, key) or "") for key in ("first", "every_months", "class_anniversary")}
            typed |= {f"method.{methods.index(name)}": "on" for name in surveys.methods}
            typed["completed"] = "\n".join(surveys.completed)
            typed["put_off"] = "\n".join(f"{name} = {months}" for name, months in surveys.put_off_months.items())
        for row, survey in enumerate(surveys.named if surveys else ()):
            typed |= {f"survey.{row}.{k}": str(getattr(survey, k) or "") for k in ("name", "kind", "opens", "closes")}
            typed |= {f"survey.{row}.method.{methods.index(name)}": "on" for name in survey.methods}
            typed[f"survey.{row}.locations"] = "\n".join(survey.locations)
        alike = defaultdict(list)
        for name, member in structure.members.items():
            alike[member.least_scope].append(name)
        for row, scope in enumerate(filter(None, alike)):
            lines = {"members": "\n".join(alike[scope]), "method": scope.method, "surveys": "\n".join(scope.surveys)}
            typed |= {f"scope.{row}.{key}": text for key, text in lines.items()}
        return cls(structure, typed)

    def rows(self, kind: str) -> list[str]:
        """The prefix of each entry that has something in it, in the form's order."""
        filled = (key for key, text in self.typed.items() if text.strip() and not key.endswith(".method"))
        return list(dict.fromkeys(found[0] for key in filled if (found := re.match(rf"{kind}\.[0-9]{{1,4}}\.", key))))

    @property
    def locations(self) -> list[str]:
        """The outermost ones of the stored members."""
        outermost = {path for member in self.structure.members.values() for path in location_path(member.location)[:1]}
        return sorted(outermost, key=location_order)

    def edited(self) -> Structure:
        """Raises `InputError`, with problems that are worded for this form."""
        whole = self.structure.model_dump(mode="json", exclude_none=True)
        whole["surveys"] = self._surveys()
        for place, method in enumerate(whole["methods"].values()):
            method["cost"] = _NUMBER.read(self.typed, f"cost.{place}") or 0
        access = _COSTS.read(self.typed, "access") or {}
        if isinstance(access, Unread):
            raise InputError("give each cost of access once, on a line of its own, as location = cost")
        whole["locations"] = {name: {"access_cost": cost} for name, cost in access.items()}
        places = self._places()
        scopes = self._scopes(places)
        for name in dict.fromkeys([*whole["members"], *places, *scopes]):
            whole["members"].setdefault(name, {}).update(location=places.get(name, ""), least_scope=scopes.get(name))
        try:
            return Structure.parse(whole)
        except InputError as error:
            raise InputError(map(_worded, error.problems)) from None

    def _text(self, key: str) -> str | None:
        return self.typed.get(key, "").strip() or None

    def _ticked(self, prefix: str) -> list[str]:
        return [name for place, name in enumerate(self.structure.methods) if f"{prefix}method.{place}" in self.typed]

    def _surveys(self) -> dict[str, Any] | None:
        given: dict[str, Any]
        match self._text("kind"):
            case "regular":
                months = Single(type="integer").read(self.typed, "every_months")
                given, needed = {"first": self._text("first"), "every_months": months}, "the first day and the interval"
            case "class":
                given, needed = {"class_anniversary": self._text("class_anniversary")}, "the day that the cycle is from"
            case "named":
                given, needed = {"named": [self._named(row) for row in self.rows("survey")] or None}, "a survey"
            case _:
                return None
        if None in given.values():
            raise InputError(f"give {needed}")
        if "named" not in given:
            given["put_off_months"] = dict(map(_put_off, _LINES.read(self.typed, "put_off") or ()))
        return given | {"methods": self._ticked(""), "completed": _LINES.read(self.typed, "completed") or []}

    def _named(self, row: str) -> dict[str, Any]:
        given = {key: text for key in ("name", "kind", "opens", "closes") if (text := self._text(row + key))}
        return given | {"methods": self._ticked(row), "locations": _LINES.read(self.typed, f"{row}locations") or []}

    def _places(self) -> dict[str, str]:
        """A name or a location may hold an equals sign too, so a line is split where a member's name ends."""
        members, places = self.structure.member_groups(), {}
        for line in _LINES.read(self.typed, "places") or ():
            splits = [(line[: at.start()].strip(), line[at.end() :].strip()) for at in re.finditer("[=\t]", line)]
            known = [(name, place) for name, place in splits if name in members]
            if not known:
                name = splits[0][0] if splits else line
                raise InputError(f"members' locations: '{line}' is not member = location. {suggestion(name, members)}")
            name, place = known[-1]
            if name in places:
                raise InputError(f"members' locations: {name} is given twice")
            stored = self.structure.location_of(name)
            places[name] = stored if stored.strip() == place else place
        return places

    def _scopes(self, places: Mapping[str, str]) -> dict[str, dict[str, Any]]:
        groups, scopes, within = self.structure.member_groups(), dict[str, dict[str, Any]](), defaultdict(list)
        for name, group in groups.items():
            for whole in (group, *location_path(places.get(name, ""))):
                within[whole].append(name)
        for number, row in enumerate(self.rows("scope"), start=1):
            scope = {"method": self._text(f"{row}method"), "surveys": _LINES.read(self.typed, f"{row}surveys") or []}
            if not (names := _LINES.read(self.typed, f"{row}members")):
                raise InputError(f"least scope {number}: name its members")
            for name in names:
                meant = [name] if name in groups else within.get(name) or within.get("".join(location_path(name)[-1:]))
                if not meant:
                    hint = suggestion(name, [*groups, *within])
                    raise InputError(f"least scope {number}: there is no member, group or location '{name}'. {hint}")
                for member in meant:
                    if scopes.setdefault(member, scope) != scope:
                        raise InputError(
                            f"least scope {number}: {member} has another one already, and can have only one"
                        )
        return scopes


def _put_off(line: str) -> tuple[str, int]:
    if not (parts := re.fullmatch(r"(.+?)\s*=\s*([-+]?[0-9]{1,4})", line)):
        raise InputError(f"write a survey that is put off as '2029 survey = 6', not as '{line}'")
    return parts[1], int(parts[2])


def _worded(problem: Problem) -> Problem:
    titles = {key: shape.label(key)[0] for shape in (LeastScope, Surveys, Survey) for key in shape.model_fields}
    titles |= _TITLES | {"access_cost": "Access cost", "cost": "Cost"}

    def words(steps: list[str]) -> Iterator[str]:
        for before, step in zip(["", *steps], steps, strict=False):
            yield str(int(step) + 1) if before == "named" else titles[step].lower() if step in titles else step

    subject = " ".join(filter(None, words(problem.key.split(".")))) if problem.key else ""
    return replace(problem, key=None, message=wording.placed(subject, problem.message))


def written_out(structure: Structure, today: dt.date, start: Start, by: dt.date | None) -> Surveys | None:
    """The surveys ahead as named ones: as they are, on evenly spaced `days`, or with an `extra` one `by` a day.

    If that day is in a window, the window closes on it instead.
    """
    end = structure.date_at(structure.design_life_years)
    if not (start and structure.surveys and (ahead := structure.surveys.ahead(today, end))):
        return structure.surveys
    if start == "days":
        days = even_days(ahead, today, end)
        ahead = [each.model_copy(update={"opens": day, "closes": None}) for each, day in zip(ahead, days, strict=True)]
    if start == "extra" and by:
        day = max(by, today)
        if any(each.opens <= day <= each.last_day for each in ahead):
            ahead = [s.model_copy(update={"closes": day}) if s.opens <= day <= s.last_day else s for s in ahead]
        else:
            ahead.append(Survey.model_construct(name=f"Extra survey of {day:%B %Y}", opens=day))
    past = [each for each in structure.surveys.named if each.last_day < today]
    named = tuple(sorted([*past, *ahead], key=lambda each: each.opens))
    return Surveys.model_construct(named=named, methods=structure.surveys.methods)
