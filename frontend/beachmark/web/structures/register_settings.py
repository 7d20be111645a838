"""The form for a register's settings. The template `register/settings_fields.html` is the other half."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from beachmark.engine.calibration.settings import NEW_ASSUMPTIONS, Settings
from beachmark.engine.errors import InputError, Problem
from beachmark.engine.inputs.calibration import Assumptions
from beachmark.engine.inputs.sn_curves import SnCurve
from beachmark.engine.inputs.structure import Structure, Target
from beachmark.web.common import wording
from beachmark.web.common.forms.draft import Draft
from beachmark.web.common.forms.schema import form_of

_GENERAL = ("name", "commissioned", "design_life_years", "simulated")
_BY_HAND = ("target", "class_targets", "calibration")
_TITLES = {
    "class_targets": "Target of class",
    "target": "The structure's own target",
    "calibration": "",
    "curves": "Own curve",
}


@dataclass(frozen=True)
class SettingsForm:
    """`values` has the shape of `Settings`, but need not be valid."""

    values: dict[str, Any]
    problems: Sequence[Problem] = ()

    @classmethod
    def of(cls, structure: Structure | None) -> Self:
        if structure:
            return cls(Settings.over(structure, {}).model_dump(mode="json", exclude_none=True))
        stand_ins = {"name": "new", "commissioned": "2000-01-01", "design_life_years": 1}
        return cls(Settings.parse(stand_ins).model_dump(mode="json", exclude_none=True, exclude=set(stand_ins)))

    @classmethod
    def read(cls, posted: Mapping[str, str], structure: Structure | None) -> Self:
        """An existing structure keeps its general keys, which have a form of their own."""
        values = form_of(Settings, without=_BY_HAND).read(posted, "")
        if structure:
            values |= structure.model_dump(mode="json", include=set(_GENERAL))
        values["target"] = _target(posted, "target") if posted.get("target.value", "").strip() else None
        named = [(posted[f"{row}.name"].strip(), _target(posted, row)) for row in _rows(posted, "class")]
        values["class_targets"] = dict(named)
        own = structure.calibration if structure else None
        values["calibration"] = {
            **(own.model_dump(include=set(NEW_ASSUMPTIONS)) if own else NEW_ASSUMPTIONS),
            **form_of(Assumptions, without=("curves",)).read(posted, ""),
            "curves": [form_of(SnCurve).read(posted, row) for row in _rows(posted, "curve")],
        }
        twice = len(values["class_targets"]) < len(named)
        return cls(values, [Problem("each class can have only one target")] * twice)

    def settings(self) -> Settings:
        """Raises `InputError`, with problems that are worded for this form."""
        if self.problems:
            raise InputError(self.problems)
        try:
            return Settings.parse(self.values)
        except InputError as error:
            raise InputError(
                Problem(wording.placed(_title(each.key), each.message)) for each in error.problems
            ) from None

    @property
    def assumptions(self) -> Draft:
        return Draft(form_of(Assumptions, without=("curves",)), self.values["calibration"])

    def others(self, importing: bool) -> Draft:
        """Only a file can bring new methods."""
        unused = () if importing else ("method_presets",)
        return Draft(form_of(Settings, without=(*_GENERAL, *_BY_HAND, *unused)), self.values)


def _rows(posted: Mapping[str, str], kind: str) -> list[str]:
    """The prefix of each row that has a name."""
    names = (
        key for key, value in posted.items() if re.fullmatch(rf"{kind}\.[0-9]{{1,4}}\.name", key) and value.strip()
    )
    return [key.removesuffix(".name") for key in names]


def _target(posted: Mapping[str, str], row: str) -> dict[str, Any]:
    kind = posted.get(f"{row}.kind", "")
    control = form_of(Target).controls.get(kind)
    return {kind: control.read(posted, f"{row}.value")} if control else {}


def _title(key: str | None) -> str:
    titles = {
        name: shape.label(name)[0] for shape in (Target, SnCurve, Assumptions, Settings) for name in shape.model_fields
    }
    steps = (key or "").split(".")
    words = [
        str(int(step) + 1) if step.isdecimal() and "curves" in steps else (titles | _TITLES).get(step, step)
        for step in steps
    ]
    return ", ".join(filter(None, words))
