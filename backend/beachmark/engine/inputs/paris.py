"""The inputs of a Paris group."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from beachmark.engine.inputs.distributions import POSITIVE, Quantity, Range
from beachmark.engine.inputs.geometry import AnyGeometry
from beachmark.engine.inputs.group import Group
from beachmark.engine.inputs.nataf import ScoreLaw
from beachmark.engine.inputs.shape import Name, Number, described, suggestion


class ParisGroup(Group):
    """Cracks that grow by da/dN = C·(G(a)·ΔS·√(πa))^m until they reach the critical size."""

    members_have_own_inputs: ClassVar[bool] = True

    model: Literal["paris"] = "paris"
    initial_size_mm: Annotated[
        Quantity, POSITIVE, described("Initial size", "mm", "a₀, at commissioning and after a repair or replacement.")
    ]
    critical_size_mm: Annotated[Quantity, POSITIVE, described("Critical size", "mm", "A member has failed from here.")]
    paris_c: Annotated[
        Quantity,
        POSITIVE,
        described("Paris C", "mm/cycle at 1 MPa·√mm", "For mm and MPa: about 2e-13 for steel in air with m = 3."),
    ]
    paris_m: Annotated[Quantity, AfterValidator(Range(0, 20)), described("Paris m", "", "The exponent of the law.")]
    geometry_factor: Annotated[
        Quantity, POSITIVE, described("Geometry factor", "", "G, or a factor on that of the geometry if one is given.")
    ] = 1
    geometry: Annotated[
        AnyGeometry | None, described("Geometry", "", "How the geometry factor changes with the crack size.")
    ] = None
    stress_range_mpa: Annotated[
        Quantity | None,
        POSITIVE,
        described("Equivalent stress range", "MPa", "ΔS. Give this, or the scale and shape of a Weibull spectrum."),
    ] = None
    stress_weibull_scale_mpa: Annotated[
        Quantity | None,
        POSITIVE,
        described("Stress spectrum scale", "MPa", "k of the long-term Weibull distribution of stress ranges."),
    ] = None
    stress_weibull_shape: Annotated[
        Quantity | None,
        POSITIVE,
        described("Stress spectrum shape", "", "λ of the long-term Weibull distribution of stress ranges."),
    ] = None
    stress_model_factor: Annotated[
        Quantity, POSITIVE, described("Stress model factor", "", "True over calculated stress range.")
    ] = 1
    intensity_model_factor: Annotated[
        Quantity, POSITIVE, described("Intensity model factor", "", "True over calculated stress intensity.")
    ] = 1
    cycles_per_year: Annotated[Quantity, POSITIVE, described("Stress cycles", "1/year")]
    model_error_cov: Annotated[
        Number,
        Field(ge=0, le=1),
        described("Model error", "", "How far a real crack strays from the Paris curve, as a share of its size."),
    ] = 0
    stress_factors: Annotated[
        dict[Name, Annotated[Number, Field(ge=1e-6, le=1e6)]],
        described("Stress factors", "", "A member's stress over that of the group, by name; 1 if it is not listed."),
    ] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _null_is_absent(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            return {key: value for key, value in given.items() if value is not None or key not in cls.model_fields}
        return given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        spectrum = [self.stress_weibull_scale_mpa is not None, self.stress_weibull_shape is not None]
        if any(spectrum) if self.stress_range_mpa is not None else not all(spectrum):
            raise ValueError("give either stress_range_mpa, or both stress_weibull_scale_mpa and stress_weibull_shape")
        priors = self.priors()
        for first, second, _ in self.correlations:
            for key in (first, second):
                if "." in key:
                    raise ValueError(
                        f"correlations: a Paris group's quantities cannot be correlated with a method's ('{key}')"
                    )
        ScoreLaw.of(priors, self.correlations)
        critical = self.critical_size_mm
        if not isinstance(critical, int | float):
            critical = float(priors["critical_size_mm"].value(np.zeros(1))[0])
        if self.geometry and critical > self.geometry.largest_mm:
            raise ValueError(
                f"critical_size_mm ({critical:g}) is beyond the {self.geometry.largest_mm:g} mm of the geometry"
            )
        return self

    def member_names(self, group_name: str) -> tuple[str, ...]:
        """Raises `ValueError` if `stress_factors` names another member: only here is the group's name known."""
        names = super().member_names(group_name)
        if self.stress_factors and (unknown := sorted(self.stress_factors.keys() - set(names))):
            raise ValueError(
                f"groups.{group_name}.stress_factors: there is no member '{unknown[0]}' in this group. "
                + suggestion(unknown[0], names)
            )
        return names

    def stress_exponent(self) -> float:
        exponent = self.paris_m
        return exponent if isinstance(exponent, int | float) else float(self.priors()["paris_m"].value(np.zeros(1))[0])

    def stress_factor(self, member: str) -> float:
        return self.stress_factors.get(member, 1.0)

    def score_law(self) -> ScoreLaw:
        """The joint distribution of the normal scores of `priors`."""
        return ScoreLaw.of(self.priors(), self.correlations)
