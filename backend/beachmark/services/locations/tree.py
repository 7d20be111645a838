"""The tree of a structure's locations, with what is in each."""

from collections import defaultdict

from beachmark.engine.inputs.surveys import location_order, location_path
from beachmark.services.common.context import Context
from beachmark.services.common.shapes import View
from beachmark.services.locations.marks import present_condition
from beachmark.services.structures.structures import get_structure


class LocationSummary(View):
    """Its counts include the locations inside it."""

    location: str
    """The whole path, such as 'WBT 2P / Fr.66'."""
    inside: str
    """The location that holds it. Empty for an outermost one."""
    location_count: int
    """Of those directly inside it."""
    member_count: int
    due_count: int
    open_crack_count: int
    risk_over_target: float | None
    """The largest of any member, by the latest assessment."""


class LocationTree(View):
    locations: list[LocationSummary]
    """In walking order, each before those inside it."""
    unlocated_count: int
    """Members that have no location."""
    due_at: str | None
    """The survey, or the date, at which members are due."""
    stale: bool
    """The latest assessment is not to be relied on."""


def location_tree(ctx: Context, structure_id: int) -> LocationTree:
    with ctx.reading():
        structure = get_structure(ctx, structure_id).definition
        condition = present_condition(ctx, structure_id, structure)
    members, inner, outer = defaultdict(list), defaultdict(set), {}
    for name in structure.member_groups():
        path = location_path(structure.location_of(name))
        for holder, location in zip(("", *path), path or ("",), strict=False):
            members[location].append(name)
            inner[holder].add(location)
            outer[location] = holder
    unlocated = members.pop("", [])
    locations = [
        LocationSummary(
            location=location,
            inside=outer[location],
            location_count=len(inner[location]),
            member_count=len(names),
            due_count=sum(name in condition.due for name in names),
            open_crack_count=sum(name in condition.cracked for name in names),
            risk_over_target=max((condition.risks[name] for name in names if name in condition.risks), default=None),
        )
        for location, names in sorted(members.items(), key=lambda item: location_order(item[0]))
    ]
    return LocationTree(
        locations=locations, unlocated_count=len(unlocated), due_at=condition.due_at, stale=condition.stale
    )
