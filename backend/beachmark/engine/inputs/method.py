"""A way to inspect."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from beachmark.engine.inputs.pod_curves import AnyPodCurve
from beachmark.engine.inputs.priors import Correlation, Prior, correlation_matrix, priors_of
from beachmark.engine.inputs.shape import Number, Shape, described
from beachmark.engine.numerics.arrays import Floats

Dimension = Literal["depth", "length"]


class Method(Shape):
    """A POD curve, a sizing error and a cost. An uncertain POD parameter is common to all that the method inspects."""

    pod: Annotated[AnyPodCurve, described("POD curve")]
    sees: Annotated[Dimension | None, described("Sees", "", "The crack size that the POD curve is drawn against.")] = (
        None
    )
    measures: Annotated[
        Dimension | None,
        described("Measures", "", "The size in its findings and sizing error, if not the one that it sees."),
    ] = None
    sizing_sd_mm: Annotated[
        Number, Field(ge=0), described("Sizing error", "mm", "Standard deviation of a measured size; 0 is exact.")
    ] = 0
    cost: Annotated[Number, Field(ge=0), described("Cost", "", "Of inspecting one member once.")] = 0
    correlations: Annotated[
        tuple[Correlation, ...], described("Correlations", "", "Between the normal scores of two POD parameters.")
    ] = ()
    provenance: Annotated[str, Field(max_length=2000), described("Provenance", "", "Where the curve comes from.")] = ""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.measures and not self.sees:
            raise ValueError("measures needs sees as well")
        correlation_matrix(list(self.priors()), self.correlations)
        if any(prior.distribution.shared not in (0, 1) for prior in self.priors().values()):
            raise ValueError("an uncertain POD parameter is common to all members, so it cannot be partly shared")
        return self

    @property
    def measured(self) -> Dimension | None:
        """The size in its findings, if it says."""
        return self.measures or self.sees

    @property
    def measures_own_length(self) -> bool:
        """Whether it measures the length of cracks that change their shape. Its sizes then stay lengths."""
        return False

    def sizing_error_mm(self, sizes_mm: Floats) -> Floats | float:
        """Its standard deviation in the model's dimension, at these sizes of the model."""
        return self.sizing_sd_mm

    def model_size_mm(self, measured_mm: Floats) -> Floats:
        """The size in the model's dimension that goes with these sizes of observations, typically."""
        return measured_mm

    def priors(self) -> dict[str, Prior]:
        """The uncertain parameters of the POD curve."""
        return priors_of(self.pod)
