"""What is known of one member beyond its group's model."""

import math
import unicodedata
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from beachmark.engine.inputs.calibration import Assumptions, AttachmentLength, BendingShare
from beachmark.engine.inputs.shape import Name, Number, Shape, described
from beachmark.engine.inputs.sn_curves import Environment, SnCurve
from beachmark.engine.inputs.sn_library import USUAL_STANDARD, AnyStandard, Standard
from beachmark.engine.inputs.surveys import LeastScope
from beachmark.engine.inputs.weld_toe import WeldToe

_STRONGEST_TOE_MPA = 105.0  # At 2e6 cycles in air. Higher classes are plain steel, flush welds and lengthwise ones.
_NO_ATTACHMENT_MM = 1.0


def _one_line(text: str) -> str:
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in text):
        raise ValueError("cannot hold line breaks or other control characters")
    return text


class Detail(Shape):
    """A member's fatigue calculation, from which its crack growth model is calibrated."""

    group: Annotated[Name, described("Group in the register")]
    thickness_mm: Annotated[Number, Field(ge=2, le=500), described("Thickness", "mm")]
    curve: Annotated[Name, described("S-N curve")]
    standard: Annotated[AnyStandard | None, described("S-N standard", "", "In place of that of the assumptions.")] = (
        None
    )
    environment: Annotated[Environment, described("Environment")]
    fatigue_life_years: Annotated[
        Annotated[Number, Field(ge=0.1, le=1e9)] | None,
        described("Calculated fatigue life", "years", "On the design curve, with no design fatigue factor."),
    ] = None
    stress_mpa: Annotated[
        Annotated[Number, Field(ge=0.1, le=5000)] | None,
        described("Stress range", "MPa", "It counts only if there is no fatigue life."),
    ] = None
    attachment_length_mm: Annotated[AttachmentLength | None, described("Attachment length", "mm")] = None
    bending_share: Annotated[BendingShare | None, described("Bending share")] = None

    @model_validator(mode="after")
    def _loaded(self) -> Self:
        if self.fatigue_life_years is None and self.stress_mpa is None:
            raise ValueError("give a fatigue life or a stress")
        return self

    def standard_in(self, assumptions: Assumptions) -> Standard:
        return self.standard or assumptions.standard or USUAL_STANDARD

    def curve_in(self, assumptions: Assumptions) -> SnCurve:
        """Of a detail that has no `fault`."""
        return assumptions.known_curves(self.standard_in(assumptions))[self.curve, self.environment]

    def weld_toe_in(self, assumptions: Assumptions) -> WeldToe | None:
        """Of a detail that has no `fault`. None if the assumptions have a constant geometry factor."""
        if assumptions.crack_model != "weld_toe":
            return None
        in_air = assumptions.known_curves(self.standard_in(assumptions)).get((self.curve, "air"))
        curve = in_air or self.curve_in(assumptions)
        has_toe = curve.log_a - curve.slope * math.log10(_STRONGEST_TOE_MPA) < math.log10(2e6)
        usual = (assumptions.attachment_length_mm or 2 * self.thickness_mm) if has_toe else _NO_ATTACHMENT_MM
        return WeldToe(
            thickness_mm=self.thickness_mm,
            attachment_length_mm=self.attachment_length_mm or usual,
            bending_share=assumptions.bending_share if self.bending_share is None else self.bending_share,
        )

    def fault(self, assumptions: Assumptions) -> str | None:
        """Why it cannot be calibrated under these assumptions."""
        curves = assumptions.known_curves(standard := self.standard_in(assumptions))
        if (self.curve, self.environment) not in curves:
            known = ", ".join(name for name, environment in curves if environment == self.environment) or "none"
            return (
                f"there is no S-N curve '{self.curve}' for {self.environment.replace('_', ' ')} in {standard} "
                f"(known: {known}). State its standard, or add it as a curve of your own (calibration.curves)"
            )
        if self.fatigue_life_years is None and assumptions.stress_is is None:
            return "there is only a stress, so the assumptions must give the “Kind of stress” (stress_is)"
        if self.thickness_mm < 4 * assumptions.initial_depth_mm:
            return f"a thickness of {self.thickness_mm:g} mm is less than four times the mean initial depth"
        return None


class Pin(Shape):
    """A point on a drawing, counted from its top left corner."""

    x: Annotated[Number, Field(ge=0, le=1), described("From the left", "", "As a share of the drawing's width.")]
    y: Annotated[Number, Field(ge=0, le=1), described("From the top", "", "As a share of the drawing's height.")]


_Line = Annotated[str, Field(max_length=500), AfterValidator(_one_line)]


class Member(Shape):
    """One row of a hot-spot register."""

    location: Annotated[_Line, described("Location", "", "A path, outermost first, such as 'WBT 2P / Fr.66'.")] = ""
    description: Annotated[_Line, described("Description", "", "What the detail is.")] = ""
    drawing: Annotated[Name | None, described("Drawing", "", "The name of the drawing that shows it.")] = None
    pin: Annotated[Pin | None, described("Pin", "", "Where it is on that drawing.")] = None
    consequence: Annotated[Name | None, described("Consequence class", "", "It has that class's target.")] = None
    method: Annotated[Name | None, described("Method", "", "In place of its group's usual one.")] = None
    least_scope: Annotated[LeastScope | None, described("Least scope", "", "What class rules demand.")] = None
    detail: Detail | None = None

    @model_validator(mode="after")
    def _pinned_on_a_drawing(self) -> Self:
        if self.pin and not self.drawing:
            raise ValueError("a pin needs the name of its drawing")
        return self
