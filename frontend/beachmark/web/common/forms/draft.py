"""A shape's form with what is in it: a stored value, or what was typed and what is wrong with that."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from beachmark.engine.errors import Problem
from beachmark.web.common import wording
from beachmark.web.common.forms.controls import Choice, Control, Entries, Section, join
from beachmark.web.common.forms.previews import Preview


@dataclass
class Draft:
    """What the `shape.fields` macro shows."""

    form: Section
    values: dict[str, Any]
    problems: Sequence[Problem] = ()
    previews: Mapping[str, Preview] = field(default_factory=dict)
    options: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The values that a text can take here, by dotted key."""
    sharing: bool = True
    """Whether to offer `shared` for a distribution that has none."""
    rare: Sequence[str] = ()
    """The keys that are folded away while they are not in use."""

    @cached_property
    def folded(self) -> list[str]:
        unused = [key for key, one in self.form.controls.items() if self.values.get(key) in (None, [], one.default)]
        return [key for key in self.rare if key in unused and key not in self.faults_at]

    @property
    def quantities(self) -> dict[str, str]:
        """The titles of the keys that can be uncertain, which correlations name."""
        own = {key: one.title for key, one in self.form.controls.items()}
        uncertain = ((key, one) for key, one in _controls(self.form) if any(k.is_distribution for k in _kinds(one)))
        return {key: own.get(key, one.title) for key, one in uncertain}

    @cached_property
    def faults(self) -> set[str]:
        """The dotted keys of the fields to mark."""
        return {problem.key for problem in self.problems if problem.key}

    @cached_property
    def faults_at(self) -> dict[str, list[str]]:
        """The messages to show on each line of the form."""
        lines = defaultdict(list)
        for problem in self.problems:
            path, titles, rest = self._locate(problem)
            if titles:
                lines[path].append(wording.placed(rest, self._with_titles(problem.message)))
        return lines

    @property
    def messages(self) -> list[str]:
        """Every problem, with the titles of its keys."""
        messages = []
        for problem in self.problems:
            _, titles, rest = self._locate(problem)
            messages.append(
                wording.placed(", ".join(filter(None, [*titles, rest])), self._with_titles(problem.message))
            )
        return messages

    def _with_titles(self, message: str) -> str:
        """The shapes' messages name keys, which this form calls by their titles. Quoted names are the user's own."""
        titles = {key: f"“{control.title}”" for key, control in (*_controls(self.form), *self.form.controls.items())}
        return re.sub(r"'[^']*'|\w+_\w+", lambda found: titles.get(found[0], found[0]), message)

    def _locate(self, problem: Problem) -> tuple[str, list[str], str]:
        """The line of the form that a problem belongs to, the titles that lead there, and the part of that line."""
        control: Control = self.form
        value: Any = self.values
        path, titles = "", list[str]()
        steps = problem.key.split(".") if problem.key else []
        while steps and isinstance(control, Section) and steps[0] in control.controls:
            if control.is_distribution:
                return path, titles, control.controls[steps[0]].title
            key = steps.pop(0)
            control, value, path = control.controls[key], (value or {}).get(key), join(path, key)
            titles.append(control.title)
            if isinstance(control, Entries):
                return path, titles, _place_in(control, steps)
            if isinstance(control, Choice):
                control = control.alternatives.get(control.chosen(value), control)
        return path, titles, " ".join(f"item {int(step) + 1}" if step.isdecimal() else step for step in steps)


def _place_in(control: Entries, steps: list[str]) -> str:
    words = [control.entry.controls[step].title if step in control.entry.controls else step for step in steps]
    if words and not control.named:
        words[0] = f"number {int(steps[0]) + 1}"
    return ", ".join(filter(None, words))


def _kinds(control: Control) -> list[Section]:
    if isinstance(control, Entries):
        return [control.entry]
    kinds = control.alternatives.values() if isinstance(control, Choice) else [control]
    return [kind for kind in kinds if isinstance(kind, Section)]


def _controls(section: Section) -> Iterator[tuple[str, Control]]:
    """Every key with its control, at any depth and of any alternative, short of the parts of distributions."""
    for key, control in section.controls.items():
        yield key, control
        for kind in _kinds(control):
            if not kind.is_distribution:
                yield from _controls(kind)
