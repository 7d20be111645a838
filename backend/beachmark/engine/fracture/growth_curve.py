"""da/dN against ΔK with several slopes and a threshold, averaged over the cycles of a spectrum."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from beachmark.engine.fracture.spectrum import Spectrum
from beachmark.engine.inputs.growth_laws import GrowthTable
from beachmark.engine.numerics.arrays import Floats, bounded_exp


class Stage(NamedTuple):
    """da/dN = C·ΔK^m in mm, from a ΔK in MPa·√mm up to that of the next stage."""

    log_start: Floats
    log_c: Floats
    exponent: Floats


@dataclass(frozen=True, eq=False)
class GrowthCurve:
    stages: Sequence[Stage]

    @classmethod
    def of_table(cls, table: GrowthTable) -> Self:
        points = zip(
            np.log(table.intensities_mpa_sqrt_mm), np.log(table.speeds_mm), np.array(table.slopes), strict=False
        )
        stages = [Stage(start, speed - slope * start, slope) for start, speed, slope in points]
        return cls([stages[0]._replace(log_start=np.array(-np.inf)), *stages[1:]])

    def above(self, threshold: float) -> Self:
        """With no growth below this ΔK."""
        least = math.log(threshold) if threshold else -np.inf
        return type(self)([each._replace(log_start=np.maximum(each.log_start, least)) for each in self.stages])

    def log_mean_speed(self, spectrum: Spectrum, log_intensity: Floats) -> Floats:
        """ln E[da/dN], where ΔK is the range s of the spectrum times an intensity. Each cycle has its own stage."""
        speed = np.zeros(())
        for (start, log_c, exponent), following in zip(self.stages, [*self.stages[1:], None], strict=True):
            share = spectrum.share_above(exponent, start - log_intensity)
            if following:
                share = np.maximum(share - spectrum.share_above(exponent, following.log_start - log_intensity), 0)
            speed = speed + share * bounded_exp(log_c + spectrum.log_moment(exponent) + exponent * log_intensity)
        return np.asarray(np.log(speed + 1e-90))
