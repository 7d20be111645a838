"""Lists all that users' scripts and files can rely on: `python -m tests.released_surface`.

Run it for each release, once the tests pass. Each line of the list is a place, and the names that it has.
"""

import inspect
from collections import defaultdict
from pathlib import Path
from typing import Literal, get_args, get_origin

import typer

from beachmark import library
from beachmark.api.app import create_api
from beachmark.cli.main import build
from beachmark.engine.calibration.settings import Settings as RegisterSettings
from beachmark.formats import field_records, findings_columns, register_columns, trials
from beachmark.services.assessments import due_lists
from beachmark.services.common.settings import Settings
from beachmark.services.fleet import fleet

LIST = Path(__file__).with_suffix(".txt")
_FILES = {"structure file": "Structure", "finding": "Finding", "assessment": "Assessment", "options": "TableOptions"}
_LIBRARY_ATTRIBUTES = {
    "Assessment": ["model_dump"],
    "Finding": ["parse", "model_dump"],
    "Structure": ["parse", "model_dump", "age_on", "date_at"],
}


class Surface:
    """With `brief`, the keys of a nested shape are listed only where it is first met."""

    def __init__(self, openapi, *, brief=False):
        self.names = defaultdict(dict)
        self._shapes, self._met = openapi["components"]["schemas"], set() if brief else None
        self._add("environment", (f"BEACHMARK_{key.upper()}" for key in Settings.model_fields))
        self._add_library()
        self._add_command("beachmark", typer.main.get_command(build()))
        self._add_tables()
        for place, shape in _FILES.items():
            self._add_keys(place, {"$ref": shape})
        for path, methods in openapi["paths"].items():
            for method, operation in methods.items():
                self._add_route(f"{method.upper()} {path}", operation)

    def _add(self, place, names):
        self.names[place] |= dict.fromkeys(names)

    def _add_library(self):
        self._add("beachmark.library", library.__all__)
        for name in library.__all__:
            if inspect.isfunction(found := getattr(library, name)):
                parameters = enumerate(inspect.signature(found).parameters.values(), start=1)
                names = [each.name if each.kind is each.KEYWORD_ONLY else f"{n}:{each.name}" for n, each in parameters]
            else:
                names = [each for each in _LIBRARY_ATTRIBUTES.get(name, ()) if hasattr(found, each)]
            if names:
                self._add(f"beachmark.library.{name}", names)

    def _add_command(self, place, command):
        self._add(place, [flag for each in command.params for flag in each.opts if flag.startswith("-")])
        for parameter in command.params:
            if get_origin(kind := parameter.type_descriptor.annotation) is Literal:
                self._add(f"{place} {parameter.opts[0]}", (f"={word}" for word in get_args(kind)))
        for name, subcommand in getattr(command, "commands", {}).items():
            self._add(place, [name])
            self._add_command(f"{place} {name}", subcommand)

    def _add_tables(self):
        tables = {"findings": findings_columns, "register": register_columns, "trial": trials, "field": field_records}
        for name, module in tables.items():
            self._add(f"{name} columns", (column.key for column in module.COLUMNS))
        self._add("register settings", RegisterSettings.model_fields)
        self._add("due list columns", due_lists.DueMember.model_fields)
        self._add("fleet columns", fleet.CSV_COLUMNS)

    def _add_route(self, place, operation):
        self._add(place, (status for status in operation["responses"] if status.startswith("2")))
        for parameter in operation.get("parameters", ()):
            if parameter["in"] == "query":
                self._add(place, [f"?{parameter['name']}"])
                self._add_keys(f"{place} ?{parameter['name']}", parameter["schema"])
        for content in operation.get("requestBody", {}).get("content", {}).values():
            self._add_keys(f"{place} body", content["schema"], top=True)
        for status, response in operation["responses"].items():
            if schema := response.get("content", {}).get("application/json", {}).get("schema"):
                failed = not status.startswith("2")
                self._add_keys(f"{place} {'refusal' if failed else 'answer'}", schema, top=not failed)

    def _add_keys(self, place, schema, *, top=False):
        """Of a JSON schema. `*` is any item of a list or a mapping, and `=word` a value that a key can have."""
        if "$ref" in schema:
            name = schema["$ref"].rpartition("/")[2]
            schema = self._shapes[name]
            if self._met is not None:
                if name in self._met and not top:
                    return
                self._met.add(name)
        keys = schema.get("properties", {})
        # The kinds of a union, such as the models of a group, each have a place of their own.
        place += "".join(f"({each['const']})" for each in keys.values() if isinstance(each.get("const"), str))
        if names := [*keys, *(f"={word}" for word in schema.get("enum", ()))]:
            self._add(place, names)
        for key, inner in keys.items():
            self._add_keys(f"{place}.{key}", inner)
        for inner in (*schema.get("anyOf", ()), *schema.get("oneOf", ())):
            self._add_keys(place, inner, top=top)
        patterned = schema.get("patternProperties", {}).values()
        for inner in (schema.get("items"), schema.get("additionalProperties"), *patterned):
            if isinstance(inner, dict):
                self._add_keys(f"{place}.*", inner, top=top)

    def lacks(self, listed):
        """What the text of a list has, and this surface has not."""
        lines = (line.split(" | ") for line in listed.splitlines())
        return [
            f"{place} | {name}" for place, names in lines for name in names.split() if name not in self.names[place]
        ]


if __name__ == "__main__":
    surface = Surface(create_api(None).openapi(), brief=True)
    LIST.write_text("".join(f"{place} | {' '.join(names)}\n" for place, names in surface.names.items() if names))
