"""da/dN against ΔK with several slopes and a threshold, averaged over the cycles of a spectrum."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from beachmark.engine.fracture.spectrum import Spectrum
from beachmark.engine.inputs.growth_laws import GrowthTable, LowerStage
from beachmark.engine.inputs.priors import Prior, priors_of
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


@dataclass(frozen=True)
class Slopes:
    """What a group's law has beyond one slope."""

    lower: LowerStage | None
    table: GrowthTable | None
    threshold: float
    upper_c: Prior | None

    @property
    def scales_with_c(self) -> bool:
        """Whether the speed is in proportion to the upper C at every ΔK."""
        return not (self.lower and self.lower.paris_c is not None)

    def curve(self, paris_c: Floats, exponent: Floats) -> GrowthCurve:
        """With the C and m of the upper stage. A table has none."""
        if self.table:
            return GrowthCurve.of_table(self.table).above(self.threshold)
        upper = Stage(np.array(-np.inf), np.log(paris_c), exponent)
        if not self.lower:
            return GrowthCurve([upper]).above(self.threshold)
        steeper = self.lower.paris_m - exponent
        if self.lower.transition_mpa_sqrt_mm:
            transition = np.log(np.array(self.lower.transition_mpa_sqrt_mm))
            log_c = upper.log_c - steeper * transition
        else:
            prior = priors_of(self.lower).get("paris_c")
            uncertain = prior.value(self.upper_c.score(paris_c).clip(-12, 12)) if prior and self.upper_c else None
            log_c = np.log(np.array(self.lower.paris_c) if uncertain is None else uncertain)
            transition = (upper.log_c - log_c) / np.maximum(steeper, 1e-3)
        lower = Stage(upper.log_start, log_c, np.array(self.lower.paris_m))
        return GrowthCurve([lower, upper._replace(log_start=transition)]).above(self.threshold)
