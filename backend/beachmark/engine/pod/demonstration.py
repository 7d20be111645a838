"""The 90/95 demonstration at one crack size: Swilem, equations 27 to 31."""

from typing import Annotated, Self

from pydantic import Field, model_validator
from scipy import optimize, special

from beachmark.engine.inputs.shape import Shape, described
from beachmark.engine.output import Output

_POD, _RISK = 0.9, 0.05


class DemonstrationRequest(Shape):
    inspectors: Annotated[
        int, Field(strict=True, ge=1, le=20), described("Inspectors", "", "Each inspects every specimen on their own.")
    ] = 1
    misses: Annotated[
        int, Field(strict=True, ge=0, le=10_000), described("Misses", "", "Specimens that not every inspector found.")
    ] = 0
    specimens: Annotated[
        Annotated[int, Field(strict=True, ge=1, le=1_000_000)] | None,
        described("Specimens", "", "How many were inspected, to judge a result."),
    ] = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.specimens is not None and self.misses > self.specimens:
            raise ValueError(f"there cannot be more misses ({self.misses}) than specimens ({self.specimens})")
        return self


class Demonstration(Output):
    """The last three are null unless the request gave the specimens."""

    specimens_needed: int
    passed: bool | None = None
    confidence: float | None = None
    """That one inspector's POD is at least 90 %."""
    pod_bound: float | None = None
    """The POD that the result shows with 95 % confidence."""


def demonstration(request: DemonstrationRequest) -> Demonstration:
    """With several inspectors a specimen succeeds when all find its crack, given that one did."""
    inspectors, misses, specimens = request.inspectors, request.misses, request.specimens

    def by_luck(count: int, pod: float = _POD) -> float:
        """The chance of so few misses."""
        success = pod**inspectors / (1 - (1 - pod) ** inspectors) if inspectors > 1 else pod
        return float(special.betainc(count - misses, misses + 1, success)) if count > misses else 1.0

    needed = misses + 1
    while by_luck(needed) >= _RISK:
        needed += 1
    if specimens is None:
        return Demonstration(specimens_needed=needed)
    bound = optimize.brentq(lambda pod: by_luck(specimens, pod) - _RISK, 1e-12, 1) if specimens > misses else 0.0
    return Demonstration(
        specimens_needed=needed, passed=specimens >= needed, confidence=1 - by_luck(specimens), pod_bound=bound
    )
