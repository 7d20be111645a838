"""Choosing a part of the tree of locations, and the walking order, for any list of members."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Annotated, Literal, TypeVar

from fastapi import Depends, Query

from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inputs.surveys import lies_in, location_order, location_path, walking_order

_MOST_CHOICES = 300
Row = TypeVar("Row")


def location_choices(structure: Structure, chosen: str = "") -> list[tuple[str, str]]:
    """For a select: as many levels as are not too many, and all that is next to or directly inside the chosen one."""
    paths = {location_path(member.location) for member in structure.members.values()}
    nodes = {path[:depth] for path in paths for depth in range(1, len(path) + 1)}
    sizes, open_path = Counter(map(len, nodes)), location_path(chosen)
    depth = max((n for n in sizes if sum(sizes[each] for each in range(n + 1)) <= _MOST_CHOICES), default=1)
    shown = {node[-1] for node in nodes if len(node) <= depth or node[-2] in open_path} | set(open_path[-1:])
    return [("", "All"), *((each, each) for each in sorted(shown, key=location_order))] if shown else []


@dataclass(frozen=True)
class ByLocation:
    """The `location` and `sort` of a page's address. The macro `filters` of locations/macros.html sets them."""

    location: Annotated[str, Query(max_length=1000)] = ""
    sort: Literal["", "location", "-location"] = ""

    @property
    def path(self) -> str:
        return next(reversed(location_path(self.location)), "")

    def choices(self, structure: Structure) -> list[tuple[str, str]]:
        return location_choices(structure, self.location)

    def apply(self, rows: Iterable[Row], structure: Structure, member: Callable[[Row], str]) -> list[Row]:
        place = structure.location_of
        kept = [row for row in rows if not self.location or lies_in(place(member(row)), self.location)]
        if self.sort:
            kept.sort(key=lambda row: walking_order(place(member(row)), member(row)), reverse=self.sort != "location")
        return kept


Located = Annotated[ByLocation, Depends()]
