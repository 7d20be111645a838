"""The inputs of a Paris group."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, PrivateAttr, model_validator

from beachmark.engine.inputs.distributions import NOT_NEGATIVE, POSITIVE, Quantity, Range
from beachmark.engine.inputs.fracture_check import FractureCheck
from beachmark.engine.inputs.geometry import AnyGeometry, Geometry
from beachmark.engine.inputs.group import Group
from beachmark.engine.inputs.growth_laws import LAW_PRESETS, GrowthTable, LawPreset, LowerStage
from beachmark.engine.inputs.loads import Load, LoadPeriods, StressHistogram
from beachmark.engine.inputs.nataf import ScoreLaw
from beachmark.engine.inputs.priors import Prior, priors_of
from beachmark.engine.inputs.shape import Name, Number, described, suggestion
from beachmark.engine.inputs.weld_toe import WeldToe, typical_path
from beachmark.engine.numerics.arrays import Floats

COMMON_FACTOR = "common_stress_factor"
MODEL_ERROR_SPAN = 1.0
"""The model errors of two sizes of one crack have the correlation exp(−(|Δ ln size| + |Δ ln age|)/this)."""

_CHECKED_SIZES = 8000  # The fracture check then finds its size to 0.2 %.


class ParisGroup(Group):
    """Cracks that grow by da/dN = C·(G(a)·ΔS·√(πa))^m until they reach the critical size."""

    members_have_own_inputs: ClassVar[bool] = True

    model: Literal["paris"] = "paris"
    initial_size_mm: Annotated[
        Quantity, POSITIVE, described("Initial size", "mm", "a₀, at commissioning and after a repair or replacement.")
    ]
    critical_size_mm: Annotated[Quantity, POSITIVE, described("Critical size", "mm", "A member has failed from here.")]
    paris_c: Annotated[
        Quantity | None,
        POSITIVE,
        described("Paris C", "mm/cycle at 1 MPa·√mm", "For mm and MPa: about 2e-13 for steel in air with m = 3."),
    ] = None
    paris_m: Annotated[
        Quantity | None, AfterValidator(Range(0, 20)), described("Paris m", "", "The exponent of the law.")
    ] = None
    geometry_factor: Annotated[
        Quantity, POSITIVE, described("Geometry factor", "", "G, or a factor on that of the geometry if one is given.")
    ] = 1
    geometry: Annotated[
        AnyGeometry | None, described("Geometry", "", "How the geometry factor changes with the crack size.")
    ] = None
    stress_range_mpa: Annotated[
        Quantity | None,
        POSITIVE,
        described("Equivalent stress range", "MPa", "ΔS. Give this, a Weibull spectrum or a histogram."),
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
    stress_histogram: Annotated[StressHistogram | None, described("Stress histogram")] = None
    load_periods: Annotated[LoadPeriods, described("Load periods", "", "In place of those of the structure.")] = ()
    common: Annotated[Name | None, described("Common cause", "", "The one whose factor multiplies its stress.")] = None
    law_preset: Annotated[
        LawPreset | None,
        described(
            "Growth law", "", "Sets C, m, the lower stage and the threshold. Read in secondary sources: check it."
        ),
    ] = None
    lower_stage: Annotated[LowerStage | None, described("Lower stage", "", "C and m are then of the upper one.")] = None
    threshold_mpa_sqrt_mm: Annotated[
        Number, Field(ge=0, le=1e4), described("Threshold ΔK", "MPa·√mm", "A cycle below it adds no growth.")
    ] = 0
    growth_table: Annotated[GrowthTable | None, described("Growth table", "", "In place of C and m.")] = None
    growth_factor: Annotated[
        Quantity, POSITIVE, described("Growth factor", "", "On da/dN: the scatter of the material about a table.")
    ] = 1
    initiation_years: Annotated[
        Quantity, NOT_NEGATIVE, described("Initiation period", "years", "New material has no crack for so long.")
    ] = 0
    critical_length_mm: Annotated[
        Annotated[Number, Field(gt=0, le=1e5)] | None,
        described("Critical length", "mm", "The critical size is then the wall, and a crack through it grows on."),
    ] = None
    fracture_check: Annotated[FractureCheck | None, described("Fracture check")] = None

    _loads: tuple[Load, ...] = PrivateAttr(default=())
    _common_prior: Prior | None = PrivateAttr(default=None)

    @model_validator(mode="before")
    @classmethod
    def _null_is_absent(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            return {key: value for key, value in given.items() if value is not None or key not in cls.model_fields}
        return given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        spectrum = [self.stress_weibull_scale_mpa is not None, self.stress_weibull_shape is not None]
        kinds = [self.stress_range_mpa is not None, any(spectrum), self.stress_histogram is not None]
        if sum(kinds) != 1 or any(spectrum) != all(spectrum):
            raise ValueError(
                "give either stress_range_mpa, or both stress_weibull_scale_mpa and stress_weibull_shape, or a "
                "stress_histogram"
            )
        self._check_law()
        for first, second, _ in self.correlations:
            for key in (first, second):
                if "." in key:
                    raise ValueError(
                        f"correlations: a Paris group's quantities cannot be correlated with a method's ('{key}')"
                    )
        ScoreLaw.of(self.priors(), self.correlations)
        self._check_sizes()
        return self

    def _check_law(self) -> None:
        given = [key for key in ("paris_c", "paris_m", "lower_stage", "threshold_mpa_sqrt_mm") if getattr(self, key)]
        if self.law_preset and (given or self.growth_table):
            raise ValueError(f"law_preset sets the whole growth law: remove {', '.join(given) or 'growth_table'}")
        if self.growth_table and (clashing := [key for key in given if key != "threshold_mpa_sqrt_mm"]):
            raise ValueError(f"growth_table takes the place of {', '.join(clashing)}: give one or the other")
        if not (self.law_preset or self.growth_table):
            for key in (key for key in ("paris_c", "paris_m") if key not in given):
                raise ValueError(f"{key}: it is required, unless there is a law_preset or a growth_table")
        if self.lower_stage and self.lower_stage.paris_c is not None:
            if priors_of(self.lower_stage) and "paris_c" not in self.priors():
                raise ValueError("lower_stage.paris_c has the score of paris_c, which must then be uncertain too")
            if self.lower_stage.paris_m <= (upper := self.median("paris_m")):
                raise ValueError(f"lower_stage.paris_m must be above the upper stage's {upper:g}, or the lines swap")

    def _check_sizes(self) -> None:
        critical, weld = self.median("critical_size_mm"), isinstance(self.geometry, WeldToe)
        if self.geometry and critical > self.geometry.largest_mm:
            raise ValueError(
                f"critical_size_mm ({critical:g}) is beyond the {self.geometry.largest_mm:g} mm of the geometry"
            )
        if weld and (self.dimension == "length" or self.aspect_ratio):
            raise ValueError(
                "a weld toe's sizes are depths, and it has a shape of its own: remove aspect_ratio or dimension"
            )
        if self.critical_length_mm:
            if not (weld or (self.dimension == "depth" and self.aspect_ratio)):
                raise ValueError("critical_length_mm needs a weld toe, or the dimension depth with an aspect_ratio")
            if "critical_size_mm" in self.priors() or (self.geometry and critical < self.geometry.largest_mm < np.inf):
                raise ValueError("with a critical_length_mm, critical_size_mm must be the thickness of the wall")
            if self.fracture_check:
                raise ValueError("give either critical_length_mm or a fracture_check")
        if self.breaking_size_mm <= (initial := self.median("initial_size_mm")):
            raise ValueError(
                f"fracture_check: the peak stress breaks a member with the initial size of {initial:.3g} mm. Check the "
                "stresses, and that the toughness is in MPa·√mm"
            )

    def within(self, loads: tuple[Load, ...], common_prior: Prior | None) -> Self:
        """A copy that knows what its structure says of it."""
        copy = self.model_copy()
        copy._loads, copy._common_prior = loads, common_prior
        return copy

    @property
    def loads(self) -> tuple[Load, ...]:
        """Its load periods, or else its structure's."""
        return self._loads

    @property
    def with_preset(self) -> Self:
        """With the keys that its `law_preset` sets."""
        return self.model_copy(update=LAW_PRESETS[self.law_preset]) if self.law_preset else self

    def priors(self) -> dict[str, Prior]:
        return priors_of(self.with_preset)

    def all_priors(self) -> dict[str, Prior]:
        """With the factor of its common cause last, under the key `COMMON_FACTOR`."""
        if not (prior := self._common_prior):
            return self.priors()
        wholly_shared = prior.distribution.model_copy(update={"shared": 1})
        return self.priors() | {COMMON_FACTOR: replace(prior, distribution=wholly_shared)}

    def median(self, key: str) -> float:
        given = getattr(self.with_preset, key)
        return float(given if isinstance(given, int | float) else self.priors()[key].value(np.zeros(1))[0])

    def typical_path(self) -> tuple[Floats, Floats] | None:
        if not isinstance(self.geometry, WeldToe):
            return None
        return typical_path(self.geometry, self.median("initial_size_mm"), self.stress_exponent())

    @property
    def breaking_size_mm(self) -> float:
        """By the fracture check, for a crack of typical shape. Infinite if there is none, or no size breaks."""
        if not (check := self.fracture_check):
            return math.inf
        largest = self.geometry.largest_mm if self.geometry else math.inf
        sizes = np.geomspace(1e-3, min(largest, 1e4), _CHECKED_SIZES)
        factors, lost, bending = np.full(len(sizes), self.median("geometry_factor")), sizes / largest, 0.0
        if isinstance(self.geometry, WeldToe) and (path := self.typical_path()):
            halves, bending = np.exp(np.interp(np.log(sizes), *path)) / 2, self.geometry.bending_share
            factors, lost = (
                factors * np.max(self.geometry.factors(sizes, sizes / halves), axis=0),
                lost / (1 + largest / halves),
            )
        elif isinstance(self.geometry, Geometry):
            factors = factors * self.geometry.factor(sizes)
        return check.critical_mm(sizes, factors, lost, bending)

    def wall_mm(self) -> float | None:
        return None if "critical_size_mm" in self.priors() else self.median("critical_size_mm")

    def failing_length_mm(self) -> float | None:
        if (wall := self.wall_mm()) is None:
            return None
        if path := self.typical_path():
            return max(math.exp(np.interp(math.log(wall), *path)), self.critical_length_mm or 0)
        if self.dimension == "depth" and self.aspect_ratio:
            return max(wall / self.aspect_ratio, self.critical_length_mm or 0)
        return None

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
        """Of the upper stage, or the mean of a table's."""
        return float(np.mean(self.growth_table.slopes)) if self.growth_table else self.median("paris_m")

    def stress_factor(self, member: str) -> float:
        return self.stress_factors.get(member, 1.0)

    def score_law(self) -> ScoreLaw:
        """The joint distribution of the normal scores of `all_priors`."""
        return ScoreLaw.of(self.all_priors(), self.correlations)
