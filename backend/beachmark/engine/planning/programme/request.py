"""What an engineer can ask of a programme."""

from typing import Annotated, Literal

from pydantic import Field

from beachmark.engine.inputs.group import MOST_MEMBERS
from beachmark.engine.inputs.shape import Name, Shape, described


class Line(Shape):
    """A look at one survey."""

    member: Annotated[Name, described("Member", "", "Or a group, for all of its members.")]
    survey: Annotated[Name, described("Survey")]
    method: Annotated[Name | None, described("Method", "", "By default, any.")] = None


class ProgrammeRequest(Shape):
    """The cheapest choice of no look or one method, for each member at each survey, that holds every target."""

    objective: Literal["programme"] = "programme"
    pinned: Annotated[
        tuple[Line, ...], Field(max_length=MOST_MEMBERS), described("Pinned", "", "Looks that must be made.")
    ] = ()
    forbidden: Annotated[
        tuple[Line, ...], Field(max_length=MOST_MEMBERS), described("Forbidden", "", "Looks that cannot be made.")
    ] = ()
