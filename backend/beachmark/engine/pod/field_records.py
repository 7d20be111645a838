"""The shapes of field records, in which several inspectors searched one structure, and of what they show."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from beachmark.engine.inputs.shape import Name, Number, Shape, described
from beachmark.engine.models.results import HeatMap, Summary
from beachmark.engine.output import Notice, Output
from beachmark.engine.pod.results import Estimate
from beachmark.engine.pod.trials import MOST_READINGS

MOST_CLASSES = 20
_Alpha = Annotated[Number, Field(ge=-100, le=100)]
_Beta = Annotated[Number, Field(ge=0, le=50)]


class Indication(Shape):
    """A spot that at least one inspector reported, and what the precise follow-up found there."""

    result: Annotated[Literal["crack", "false_call"], described("Result")] = "crack"
    size_mm: Annotated[Annotated[Number, Field(ge=1e-3, le=1e5)] | None, described("True size", "mm")] = None
    detectability: Annotated[Name, described("Class", "", "How easy it is to see, apart from its size.")] = "all"
    found_by: Annotated[int, Field(strict=True, ge=1), described("Found by", "", "How many inspectors reported it.")]

    @model_validator(mode="after")
    def _sized(self) -> Self:
        if self.result == "crack" and self.size_mm is None:
            raise ValueError("a crack needs its size from the precise inspection")
        return self


class FieldOptions(Shape):
    """The prior is uniform over the two ranges, for POD = 1/(1 + exp(−α − β·ln a)) with a in mm."""

    inspectors: Annotated[
        int, Field(strict=True, le=20), described("Inspectors", "", "Each searched the whole structure on their own.")
    ]
    alpha_range: Annotated[tuple[_Alpha, _Alpha], described("Range of α", "", "The log odds at 1 mm.")] = (-20, 5)
    beta_range: Annotated[tuple[_Beta, _Beta], described("Range of β", "", "The slope against ln a.")] = (0, 6)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.inspectors < 2:
            raise ValueError("field records need at least 2 inspectors: only their disagreement shows what is missed")
        for key, (low, high) in (("alpha_range", self.alpha_range), ("beta_range", self.beta_range)):
            if high - low < 1e-3:
                raise ValueError(f"{key} must run from a lower to a higher value, not from {low:g} to {high:g}")
        return self


class FieldRequest(Shape):
    indications: Annotated[tuple[Indication, ...], Field(max_length=MOST_READINGS), described("Indications")]
    options: Annotated[FieldOptions, described("Options")]
    name: Annotated[str, Field(max_length=260), described("Name")] = "field records"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not any(row.result == "crack" for row in self.indications):
            raise ValueError("the records hold no crack, so they show no POD")
        if (most := max(row.found_by for row in self.indications)) > self.options.inspectors:
            raise ValueError(f"a spot was found by {most} inspectors, but there were {self.options.inspectors}")
        if (classes := len({row.detectability for row in self.indications})) > MOST_CLASSES:
            raise ValueError(f"there are {classes} classes, and at most {MOST_CLASSES} can be told apart")
        return self


class CrackClass(Estimate):
    """One inspector's POD for a class of cracks. The curve is at the posterior means; the band holds 90 %."""

    alpha: float
    beta: float
    parameters: dict[str, Summary]
    heat_map: HeatMap
    found: int
    found_by: list[int]
    """How many cracks were found by 1, 2, … inspectors."""
    expected_found_by: list[float]
    estimated_cracks: float
    """Found and missed together: equation 11."""
    pooled_pod: float
    """The likeliest POD if size made no difference, as in Swilem's example 1."""
    pooled_cracks: float | None
    """Found and missed at that POD; null if it is zero."""


class SizeInterval(Output):
    """The cracks above `low_mm` and up to `high_mm`, by class. Only intervals that hold a found crack are listed."""

    low_mm: float
    high_mm: float
    size_mm: float
    """The mean size of those found, at which the POD is given."""
    found: dict[str, int]
    missed: dict[str, float]
    shares: dict[str, float]
    """q of equation 12."""
    mean_pod: float
    """Over the classes: equation 1."""
    mean_pod_bound: float
    """Its lower bound, with 95 % probability."""
    mean_pod_distribution: list[float]
    """The probability that the mean POD lies in each fiftieth of the range from 0 to 1."""
    crack_pod_bound: float
    crack_pod_distribution: list[float]
    """The same two for the POD of one crack whose class is not known: figure 17."""


class FalseCallClass(Output):
    """The chance that one inspector reports a spot of this class that looks like a crack but is none."""

    found: int
    probability: Summary
    estimated_spots: float
    share: float
    """r of equation 17."""
    values: list[float]
    density: list[float]


class FieldPod(Output):
    classes: dict[str, CrackClass]
    sizes: list[SizeInterval]
    found: int
    missed: float
    """The cracks that every inspector missed."""
    missed_p05: float
    missed_p95: float
    false_call_probability: float | None
    """Over its classes (equation 4); null if there was no false call."""
    false_calls: dict[str, FalseCallClass]
    warnings: list[Notice]
