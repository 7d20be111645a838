"""What failures and repairs cost, and the state that a repair leaves."""

from typing import Annotated

from pydantic import Field

from beachmark.engine.inputs.distributions import POSITIVE, Quantity
from beachmark.engine.inputs.shape import Number, Shape, described


class Repair(Shape):
    """A way to mend a crack. An input that is given here is drawn afresh, in the models that have that input."""

    cost: Annotated[Number, Field(ge=0), described("Repair cost", "", "Of mending one crack.")]
    initial_size_mm: Annotated[Quantity | None, POSITIVE, described("Initial size afterwards", "mm")] = None
    critical_size_mm: Annotated[Quantity | None, POSITIVE, described("Critical size afterwards", "mm")] = None
    paris_c: Annotated[Quantity | None, POSITIVE, described("Paris C afterwards", "mm/cycle at 1 MPa·√mm")] = None
    initiation_scale_years: Annotated[Quantity | None, POSITIVE, described("Initiation scale afterwards", "years")] = (
        None
    )

    def state(self) -> dict[str, Quantity]:
        """The inputs that this repair sets, by key."""
        keys = (key for key in Repair.model_fields if key != "cost")
        return {key: getattr(self, key) for key in keys if getattr(self, key) is not None}


class Grind(Repair):
    """A repair that keeps the member's material."""

    up_to_mm: Annotated[
        Annotated[Number, Field(gt=0)] | None,
        described("Largest crack", "mm", "A crack that is measured larger cannot be ground out."),
    ] = None


class Costs(Shape):
    """What plans weigh against the cost of inspecting, in the same currency."""

    failure: Annotated[Number, Field(ge=0), described("Failure cost", "", "Of one member's failure.")]
    discount_rate: Annotated[Number, Field(ge=0, le=1), described("Discount rate", "per year")] = 0
    grind: Annotated[Grind | None, described("Grinding", "", "Leaves a new initial size in the same material.")] = None
    weld: Annotated[Repair | None, described("Welding", "", "Leaves a new initial size in new material.")] = None
