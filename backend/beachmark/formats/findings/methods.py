"""Which of a structure's methods a survey sheet means."""

from beachmark.engine.calibration.methods import same_technique
from beachmark.engine.inputs.structure import Structure
from beachmark.formats.names import Names
from beachmark.formats.tables.cells import shown
from beachmark.formats.tables.options import TableOptions
from beachmark.formats.tables.reading import Report, Table
from beachmark.formats.tables.words import Words

USUAL = "*"
"""As a method: each member's usual one."""


class MethodWords:
    """Of one table."""

    def __init__(self, structure: Structure, table: Table, options: TableOptions, report: Report) -> None:
        self._methods, self._names = structure.methods, Names(structure.methods)
        choices = {name: name for name in structure.methods} | {USUAL: "each member's usual one"}
        header = table.given["method"].label if "method" in table.given else ""
        self._words = Words("method", header, choices, options, report, table.sheet)
        self._meant: dict[str | float, str | None] = {}

    def meant(self, typed: str | float, row: int) -> str | None:
        """A method or `USUAL`. None if it had to be asked."""
        if typed not in self._meant:
            meaning = self._words.meaning(shown(typed), lambda: row, self._known)
            self._meant[typed] = None if meaning is None else str(meaning)
        return self._meant[typed]

    def _known(self, text: str) -> str | None:
        try:
            name = self._names.meant(text)
        except ValueError:
            return None
        if name in self._methods or name == USUAL:
            return name
        alike = [method for method in self._methods if same_technique(text, method)]
        return alike[0] if len(alike) == 1 else None

    def write_note(self) -> None:
        self._words.write_note()
