"""What a programme's page and its report show: the chart of locations against surveys, and the lines."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from beachmark.engine.inputs.shape import Shape
from beachmark.engine.inputs.surveys import lies_in, location_path
from beachmark.engine.planning.programme.results import LocationScope, Programme, ProgrammeLine, SurveyScope
from beachmark.services.common.shapes import SearchText
from beachmark.services.plans.programme_summary import summarise
from beachmark.services.plans.programmes import StoredProgramme
from beachmark.web.structures.visit import StructureVisitor

ChartRow = tuple[str, Sequence[LocationScope]]
"""An outermost location, and its scope at each of the programme's occasions."""


def chart_rows(result: Programme) -> list[ChartRow]:
    return [(cells[0].location, cells) for cells in zip(*(each.locations for each in result.occasions), strict=True)]


@dataclass(frozen=True)
class Lines:
    """Those of a programme that a reader has asked for."""

    survey: str
    """The place of an occasion, or `all`."""
    rows: list[tuple[int, SurveyScope, ProgrammeLine]]


class LineFilter(Shape):
    survey: SearchText = ""
    """The place of an occasion, or `all`. By default, the first with a look."""
    location: str = ""
    """With all that is inside it, or `/` for the members that have none."""
    search: SearchText = ""

    def apply(self, result: Programme) -> Lines:
        places = [str(place) for place in range(len(result.occasions))]
        first = next((place for place, each in zip(places, result.occasions, strict=True) if each.lines), "all")
        survey, wanted = self.survey if self.survey in (*places, "all") else first, self.search.strip().casefold()
        rows = [
            (place, scope, line)
            for place, scope in enumerate(result.occasions)
            if survey in ("all", str(place))
            for line in scope.lines
            if wanted in f"{line.member}\n{line.location}".casefold()
            and (not location_path(line.location) if self.location == "/" else lies_in(line.location, self.location))
        ]
        return Lines(survey, rows)


def shown(visit: StructureVisitor, programme: StoredProgramme) -> dict[str, Any]:
    """The values that the macros of `programme/parts.html` use."""
    return {
        "stored": programme.plan,
        "plan": programme.result,
        "structure": programme.structure,
        "asked": programme.request,
        "summary": summarise(visit.ctx, programme),
        "priced": programme.result.everything_cost > 0,
    }
