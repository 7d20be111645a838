"""Chooses the control for each key of a shape from its JSON schema."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

from pydantic import BaseModel

from beachmark.web.common import wording
from beachmark.web.common.forms.controls import Choice, Control, Entries, Lines, NamedLines, Rows, Section, Single

Schema = dict[str, Any]

# For keys whose shapes give them no title.
_TITLES = {"sd": "Standard deviation", "cov": "CoV", "mu": "μ of ln", "sigma": "σ of ln"}
_LABELS = {
    "bs7910_air": "BS 7910, air (read in two secondary sources)",
    "bs7910_cp_850_mv": "BS 7910, CP at −850 mV (read in two secondary sources)",
    "bs7910_cp_1100_mv": "BS 7910, CP at −1100 mV (read in one secondary source)",
    "bs7910_free_corrosion": "BS 7910, free corrosion (read in two secondary sources)",
}


@cache
def form_of(shape: type[BaseModel], *, without: tuple[str, ...] = ()) -> Section:
    """The form for a shape, less some keys that the caller fills in."""
    schema = shape.model_json_schema()
    section = _section(schema, schema.get("$defs", {}))
    return replace(section, controls={key: c for key, c in section.controls.items() if key not in without})


def _alternatives(schema: Schema, definitions: Schema) -> Iterator[Schema]:
    if "$ref" in schema:
        yield from _alternatives(definitions[schema["$ref"].rpartition("/")[2]], definitions)
    elif union := schema.get("anyOf") or schema.get("oneOf"):
        for member in union:
            yield from _alternatives(member, definitions)
    else:
        yield schema


def _section(schema: Schema, definitions: Schema) -> Section:
    controls, constants = {}, {}
    for key, part in schema["properties"].items():
        if "const" in part:
            constants[key] = part["const"]
            continue
        title = part.get("title") if "unit" in part else None
        controls[key] = replace(
            _control(part, definitions),
            title=title or _TITLES.get(key) or wording.words(key),
            unit=part.get("unit", ""),
            help=part.get("description", ""),
            required=key in schema.get("required", ()),
            default=part.get("default"),
        )
    # A base class's keys come first in the schema, but its optional ones matter least.
    for key in ("ceiling", "shared", "correlations", "redundancy"):
        if key in controls:
            controls[key] = controls.pop(key)
    about = schema.get("description", "").split("\n\n")[0].replace("`", "")
    return Section(title=schema.get("title", ""), controls=controls, constants=constants, about=about)


def _control(schema: Schema, definitions: Schema) -> Control:
    alternatives = list(_alternatives(schema, definitions))
    controls = [_plain(part, definitions) for part in alternatives if part.get("type") != "null"]
    optional = len(controls) < len(alternatives)
    if len(controls) == 1 and not (optional and isinstance(controls[0], Section)):
        return controls[0]
    labelled = {_label(control, alone=len(controls) == 1): control for control in controls}
    if len(labelled) < len(controls) or any(type(control) is Control for control in controls):
        return Control()
    return Choice(alternatives=labelled, optional=optional)


def _plain(schema: Schema, definitions: Schema) -> Control:
    kind = schema.get("type")
    if "properties" in schema:
        return _section(schema, definitions)
    if kind in ("number", "integer", "string", "boolean"):
        options = [schema["const"]] if "const" in schema else schema.get("enum", [])
        kind = "date" if schema.get("format") == "date" else kind
        long = kind == "string" and schema.get("maxLength", math.inf) > 200
        return Single(type=kind, options=options, labels=_LABELS, long=long)
    inner = schema.get("items") or schema.get("additionalProperties")
    if not isinstance(inner, dict):
        return Control()
    item = _control(inner, definitions)
    if isinstance(item, Single):
        return Lines(item=item) if kind == "array" else NamedLines(item=item)
    if isinstance(item, Section):
        return Entries(entry=item, named=kind != "array")
    columns = [_control(part, definitions) for part in next(_alternatives(inner, definitions)).get("prefixItems", ())]
    singles = [column for column in columns if isinstance(column, Single)]
    return Rows(columns=singles) if kind == "array" and columns and singles == columns else Control()


def _label(control: Control, *, alone: bool) -> str:
    match control:
        case Section(constants=constants) if constants:
            return wording.words(str(next(iter(constants.values()))))
        case Section():
            return (
                "Given"
                if alone
                else "".join(f" {c.lower()}" if c.isupper() else c for c in control.title)[1:].capitalize()
            )
        case Single(options=options) if options:
            return "Named"
        case Single():
            return {"number": "Fixed value", "integer": "Number"}.get(control.type, "Text")
        case Lines(item=item):
            return "List" if item.numeric else "Names"
    return "Table"
