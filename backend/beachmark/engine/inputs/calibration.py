"""What a calibration assumes beyond the register's own columns."""

from typing import Annotated, Literal

from pydantic import Field

from beachmark.engine.inputs.shape import Number, Shape, described
from beachmark.engine.inputs.sn_curves import Environment, SnCurve
from beachmark.engine.inputs.sn_library import LIBRARIES, AnyStandard, Standard

AttachmentLength = Annotated[Number, Field(ge=1, le=1e5)]
BendingShare = Annotated[Number, Field(ge=0, le=1)]


class Assumptions(Shape):
    """The S-N model of a register, and the parts of the crack growth model that are not fitted.

    `crack_model` and `stress_shared_by` default to what a structure file without them was calibrated with. A new
    register gets a weld toe, and a stress error that the whole structure shares.
    """

    standard: Annotated[
        AnyStandard | None, described("S-N standard", "", "Of the curves for which the register states none.")
    ] = None
    cycles_per_year: Annotated[Number, Field(ge=1e3, le=1e10), described("Stress cycles", "1/year")] = 5e6
    weibull_shape: Annotated[
        Number, Field(ge=0.4, le=4), described("Spectrum shape", "", "Of the long-term Weibull distribution of ranges.")
    ] = 1.0
    stress_is: Annotated[
        Literal["largest_range", "equivalent_range", "weibull_scale"] | None,
        described("Kind of stress", "", "Needed only for members that have a stress and no fatigue life."),
    ] = None
    largest_in_cycles: Annotated[
        Number,
        Field(ge=10, le=1e12),
        described("Cycles of the largest range", "", "A largest range is exceeded once in so many cycles."),
    ] = 1e8
    reference_thickness_mm: Annotated[
        Number,
        Field(ge=1, le=1000),
        described("Reference thickness", "mm", "Above it a stress is raised, unless the curve has its own."),
    ] = 25
    thickness_exponent: Annotated[
        Annotated[Number, Field(ge=0, le=1)] | None,
        described("Thickness exponent", "", "In place of each curve's own. 0 if the stresses include the correction."),
    ] = None
    log_n_sd: Annotated[
        Number,
        Field(ge=0.05, le=1),
        described("Scatter of log N", "", "Standard deviation of log₁₀ N, unless the curve has its own."),
    ] = 0.2
    design_curve_sds: Annotated[
        Number, Field(ge=0, le=4), described("Design curve below the mean", "standard deviations")
    ] = 2
    miner_mean: Annotated[
        Number, Field(ge=0.05, le=5), described("Mean Miner sum", "", "The damage at failure; lognormal.")
    ] = 1.0
    miner_cov: Annotated[Number, Field(ge=0, le=1), described("Miner sum CoV")] = 0.3
    stress_cov: Annotated[
        Number,
        Field(ge=0, le=0.6),
        described("Stress CoV", "", "Lognormal with mean 1. Global stress 0.10 and concentration 0.20 make 0.22."),
    ] = 0.22
    stress_shared: Annotated[
        Number,
        Field(ge=0, le=1),
        described("Stress error shared", "", "The share of its variance that members have in common: the global part."),
    ] = 0.2
    stress_shared_by: Annotated[
        Literal["structure", "group"],
        described("Stress error shared by", "", "Findings inform all that share it. A structure's sisters do too."),
    ] = "group"
    crack_model: Annotated[
        Literal["weld_toe", "constant_factor"],
        described("Crack model", "", "A surface crack that changes its shape, or one geometry factor at all depths."),
    ] = "constant_factor"
    attachment_length_mm: Annotated[
        AttachmentLength | None,
        described("Attachment length", "mm", "Toe to toe, where a row has none. If empty, twice the thickness."),
    ] = None
    bending_share: Annotated[
        BendingShare, described("Bending share", "", "Of the stress range at a weld toe, where a row has none.")
    ] = 0
    initial_depth_mm: Annotated[
        Number, Field(ge=0.005, le=2), described("Mean initial depth", "mm", "Lognormal. It is not fitted.")
    ] = 0.15
    initial_depth_cov: Annotated[Number, Field(ge=0.01, le=1.5), described("Initial depth CoV")] = 0.66
    paris_m: Annotated[
        Number, Field(ge=2, le=5), described("Paris m", "", "It sets how late in its life a crack can be found.")
    ] = 3
    aspect_ratio: Annotated[
        Number, Field(gt=0, le=1), described("Aspect ratio", "", "Depth over whole length, for a constant factor.")
    ] = 0.2
    curves: Annotated[
        tuple[SnCurve, ...],
        Field(max_length=100),
        described("Own S-N curves", "", "They add to the presets, and replace those of the same name and environment."),
    ] = ()

    def known_curves(self, standard: Standard) -> dict[tuple[str, Environment], SnCurve]:
        return LIBRARIES[standard].curves | {(curve.name, curve.environment): curve for curve in self.curves}
