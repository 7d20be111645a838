"""A critical size from toughness and peak stress: the failure assessment diagram of BS 7910, option 1."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from beachmark.engine.inputs.shape import Number, Shape, described
from beachmark.engine.numerics.arrays import Floats

_Stress = Annotated[Number, Field(gt=0, le=5000)]


class FractureCheck(Shape):
    """A member also fails where the peak stress would break it. Give cautious values: they are taken as certain."""

    toughness_mpa_sqrt_mm: Annotated[
        Number, Field(ge=300, le=1e5), described("Toughness", "MPa·√mm", "Kmat. 100 MPa·√m is 3162 MPa·√mm.")
    ]
    peak_stress_mpa: Annotated[_Stress, described("Peak stress", "MPa", "The largest tensile stress at the surface.")]
    residual_stress_mpa: Annotated[
        Number,
        Field(ge=0, le=5000),
        described("Residual stress", "MPa", "As welded, it can be near the yield strength."),
    ]
    yield_strength_mpa: Annotated[_Stress, described("Yield strength", "MPa")]
    tensile_strength_mpa: Annotated[_Stress, described("Tensile strength", "MPa")]
    modulus_mpa: Annotated[Number, Field(ge=1e4, le=1e6), described("Young's modulus", "MPa")] = 207_000

    @model_validator(mode="after")
    def _hardens(self) -> Self:
        if self.tensile_strength_mpa <= self.yield_strength_mpa:
            raise ValueError(f"tensile_strength_mpa must be above the yield strength of {self.yield_strength_mpa:g}")
        return self

    def limit(self, load_ratios: Floats) -> Floats:
        """f(Lr), the largest Kr that is acceptable, for steel that yields continuously."""
        strength, tensile = self.yield_strength_mpa, self.tensile_strength_mpa
        mu, hardening = min(0.001 * self.modulus_mpa / strength, 0.6), 0.3 * (1 - strength / tensile)
        below = np.minimum(load_ratios, 1)
        limits = (1 + below**2 / 2) ** -0.5 * (0.3 + 0.7 * np.exp(-mu * below**6))
        limits *= np.maximum(load_ratios, 1) ** ((hardening - 1) / (2 * hardening))
        return np.where(load_ratios > (strength + tensile) / (2 * strength), 0.0, limits)

    def critical_mm(self, sizes_mm: Floats, factors: Floats, lost_shares: Floats, bending_share: float = 0) -> float:
        """The first of these rising sizes that is not acceptable, or infinity.

        At each, K = G·(peak + residual stress)·√(πa) with G the `factors`, and the crack takes a share of the section.
        """
        bending, left = bending_share * self.peak_stress_mpa, np.maximum(1 - lost_shares, 1e-9)
        membrane = self.peak_stress_mpa - bending
        reference = (bending + np.hypot(bending, 3 * membrane * left)) / (3 * left**2)
        intensities = factors * (self.peak_stress_mpa + self.residual_stress_mpa) * np.sqrt(math.pi * sizes_mm)
        broken = intensities / self.toughness_mpa_sqrt_mm > self.limit(reference / self.yield_strength_mpa)
        return float(sizes_mm[broken.argmax()]) if broken.any() else math.inf
