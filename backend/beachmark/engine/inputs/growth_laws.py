"""What takes a growth law beyond one slope: a lower stage, a table, and the laws of BS 7910."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from beachmark.engine.inputs.distributions import POSITIVE, Lognormal, Quantity
from beachmark.engine.inputs.shape import Number, Shape, described

_Positive = Annotated[Number, Field(gt=0)]


class LowerStage(Shape):
    """The slope at low ΔK. Give where it meets the upper stage, or else its own C."""

    paris_m: Annotated[Number, Field(gt=0, le=20), described("Lower m")]
    transition_mpa_sqrt_mm: Annotated[_Positive | None, described("Transition ΔK", "MPa·√mm")] = None
    paris_c: Annotated[
        Quantity | None,
        POSITIVE,
        described("Lower C", "mm/cycle at 1 MPa·√mm", "It has the same normal score as the upper C."),
    ] = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.transition_mpa_sqrt_mm is None) == (self.paris_c is None):
            raise ValueError("give either transition_mpa_sqrt_mm or paris_c")
        return self


class GrowthTable(Shape):
    """da/dN against ΔK: straight between the points on logarithmic scales, and straight on beyond the ends."""

    intensities_mpa_sqrt_mm: Annotated[
        tuple[_Positive, ...], Field(min_length=2, max_length=50), described("ΔK", "MPa·√mm")
    ]
    speeds_mm: Annotated[tuple[_Positive, ...], described("da/dN at each", "mm/cycle")]

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if (count := len(self.intensities_mpa_sqrt_mm)) != len(self.speeds_mm):
            raise ValueError(f"{count} intensities_mpa_sqrt_mm need as many speeds_mm, not {len(self.speeds_mm)}")
        for key, values in self:
            if any(later <= earlier for earlier, later in pairwise(values)):
                raise ValueError(f"{key} must rise from each to the next")
        if max(self.slopes) > 50:
            raise ValueError("speeds_mm: a slope must be from 0 to 50. For a steeper start give threshold_mpa_sqrt_mm")
        return self

    @property
    def slopes(self) -> list[float]:
        points = pairwise(zip(self.intensities_mpa_sqrt_mm, self.speeds_mm, strict=True))
        return [math.log(faster / speed) / math.log(higher / low) for (low, speed), (higher, faster) in points]


LawPreset = Literal["bs7910_air", "bs7910_cp_850_mv", "bs7910_cp_1100_mv", "bs7910_free_corrosion"]


def _stage(mean_line: float, upper_line: float) -> Lognormal:
    """The mean line is the median, and the upper one lies two standard deviations of ln C above it."""
    return Lognormal(mu=math.log(mean_line), sigma=math.log(upper_line / mean_line) / 2)


def _two_stages(lower: LowerStage, paris_c: Lognormal, paris_m: float, threshold: float) -> dict[str, Any]:
    return {"lower_stage": lower, "paris_c": paris_c, "paris_m": paris_m, "threshold_mpa_sqrt_mm": threshold}


_LOWER_IN_AIR = LowerStage(paris_m=5.1, paris_c=_stage(4.80e-18, 2.10e-17))

LAW_PRESETS: dict[LawPreset, dict[str, Any]] = {
    "bs7910_air": _two_stages(_LOWER_IN_AIR, _stage(5.86e-13, 1.29e-12), 2.88, 63),
    "bs7910_cp_850_mv": _two_stages(_LOWER_IN_AIR, _stage(6.00e-12, 2.02e-11), 2.67, 63),
    "bs7910_cp_1100_mv": _two_stages(_LOWER_IN_AIR, _stage(5.25e-8, 1.02e-7), 1.40, 63),
    "bs7910_free_corrosion": _two_stages(
        LowerStage(paris_m=3.42, paris_c=_stage(5.37e-14, 1.72e-13)), _stage(5.67e-7, 7.48e-7), 1.11, 0
    ),
}
"""The keys that each sets, for welds (R ≥ 0.5). They were read in secondary sources: −1100 mV in one, others in two."""
