"""What an engineer can ask of a programme."""

from typing import Annotated, Literal

from pydantic import Field

from beachmark.engine.inputs.costs import Costs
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


class ProgrammeSimulationRequest(Shape):
    """Lives of the structure in which its programme is followed."""

    lives: Annotated[int, Field(ge=2, le=5000), described("Lives")] = 200
    programme: Annotated[ProgrammeRequest | None, described("Programme", "", "Its pinned and forbidden lines.")] = None
    costs: Annotated[Costs | None, described("Costs", "", "In place of the structure's.")] = None
