"""What the groups of all deterioration models have in common."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from beachmark.engine.inputs.method import Dimension, Method
from beachmark.engine.inputs.priors import Correlation, Prior, correlation_matrix, priors_of
from beachmark.engine.inputs.shape import Name, Number, Shape, described, suggestion
from beachmark.engine.numerics.arrays import Floats

MOST_MEMBERS = 50_000
"""In one structure."""


_CollapseCost = Annotated[
    Annotated[Number, Field(ge=0)] | None,
    described("Cost of collapse", "", "Plans by cost and the simulator add it to the cost of the failed members."),
]


class LoadSharing(Shape):
    """A Daniels system: members that share a load equally (Schneider et al., section 2)."""

    behaviour: Annotated[
        Literal["ductile", "brittle"],
        described("Behaviour", "", "An overloaded member keeps its share of the load (ductile) or sheds it (brittle)."),
    ]
    capacity_to_load: Annotated[
        Number,
        Field(gt=0),
        described("Capacity to load", "", "Mean capacity of all members together over the mean annual maximum load."),
    ]
    capacity_cov: Annotated[Number, Field(ge=0, le=1), described("Capacity CoV", "", "Of one member; normal.")]
    load_cov: Annotated[Number, Field(gt=0, le=3), described("Load CoV", "", "Of the annual maximum; lognormal.")]
    collapse_cost: _CollapseCost = None


class FailureCount(Shape):
    """A k-out-of-n system: it stands until so many members have failed, and then collapses at once."""

    collapse_at_failures: Annotated[
        int,
        Field(strict=True, ge=1),
        described("Failures to collapse", "", "The number of failed members that is fatal."),
    ]
    collapse_cost: _CollapseCost = None


def _redundancy_kind(given: Any) -> str:
    if not isinstance(given, dict):
        return "count" if isinstance(given, FailureCount) else "load"
    shares_load = given.keys() & LoadSharing.model_fields.keys() - FailureCount.model_fields.keys()
    return "load" if shares_load else "count"


Redundancy = Annotated[
    Annotated[LoadSharing, Tag("load")] | Annotated[FailureCount, Tag("count")], Discriminator(_redundancy_kind)
]


def _members_kind(given: Any) -> str:
    return "names" if isinstance(given, list | tuple) else "count"


_Members = Annotated[
    Annotated[int, Field(strict=True, ge=1, le=MOST_MEMBERS), Tag("count")]
    | Annotated[tuple[Name, ...], Field(min_length=1, max_length=MOST_MEMBERS), Tag("names")],
    Discriminator(_members_kind),
]


class Group(Shape):
    """Members that share a deterioration model and its uncertain parameters. Each model's inputs extend it."""

    members_have_own_inputs: ClassVar[bool] = False
    """Whether a quantity can be each member's own, so that a member has a posterior and a crack of its own."""

    members: Annotated[_Members, described("Members", "", "How many there are, or their names.")]
    method: Annotated[Name, described("Usual method")]
    dimension: Annotated[Dimension | None, described("Crack dimension", "", "What the sizes of this model are.")] = None
    aspect_ratio: Annotated[
        Annotated[Number, Field(gt=0, le=1)] | None,
        described("Aspect ratio", "", "A crack's depth over its whole length. It converts methods that see the other."),
    ] = None
    correlations: Annotated[
        tuple[Correlation, ...], described("Correlations", "", "Between the normal scores of two quantities.")
    ] = ()
    redundancy: Annotated[Redundancy | None, described("Redundancy")] = None

    @model_validator(mode="after")
    def _can_collapse(self) -> Self:
        count = self.members if isinstance(self.members, int) else len(self.members)
        if isinstance(self.redundancy, FailureCount) and self.redundancy.collapse_at_failures > count:
            raise ValueError(f"redundancy.collapse_at_failures cannot be more than the group's {count} members")
        return self

    @property
    def collapse_cost(self) -> float | None:
        return self.redundancy.collapse_cost if self.redundancy else None

    def member_names(self, group_name: str) -> tuple[str, ...]:
        if isinstance(self.members, int):
            return tuple(f"{group_name}-{number}" for number in range(1, self.members + 1))
        return self.members

    def priors(self) -> dict[str, Prior]:
        """The uncertain quantities of the model."""
        return priors_of(self)

    def stress_exponent(self) -> float | None:
        """The power of the stress with which its cracks' growth rises, at the median, if the model has a stress."""
        return None

    def stress_factor(self, member: str) -> float:
        """The member's stress over that of the group."""
        return 1.0

    def typical_path(self) -> tuple[Floats, Floats] | None:
        """ln of rising depths and of the median crack's lengths at them, if its cracks change their shape."""
        return None

    def wall_mm(self) -> float | None:
        """The size from which a crack goes through the wall, if that is certain."""
        return None

    def failing_length_mm(self) -> float | None:
        """If its sizes are depths: the length of a crack that has made its member fail, if that is known."""
        return None

    def joint_correlation(self, method: Method) -> Floats:
        """The correlation matrix of the scores of `priors()`, followed by those of the usual method's priors.

        `correlations` names a parameter of that method `method.key`.
        """
        own = list(self.priors())
        for first, second, _ in self.correlations:
            if first not in own and second not in own:
                raise ValueError(
                    f"correlations: neither '{first}' nor '{second}' is an uncertain quantity of the group. "
                    + suggestion(first, own)
                )
        of_method = [(f"{self.method}.{a}", f"{self.method}.{b}", value) for a, b, value in method.correlations]
        keys = [*own, *(f"{self.method}.{key}" for key in method.priors())]
        return correlation_matrix(keys, [*self.correlations, *of_method])
