"""Changes of one variable that straighten the thin, curved ridge to which a crack or a failure confines a life.

Along a direction that speeds the life up, the place s is standard normal before the findings. The ridge's sides are
solved for numerically, and s becomes a function of a coordinate ε whose posterior is roughly standard normal.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from beachmark.engine.fracture.law import Crack, as_measured
from beachmark.engine.inputs.method import Method
from beachmark.engine.inspection.histories import History
from beachmark.engine.inspection.likelihood import FindingLikelihood
from beachmark.engine.models.paris.likelihood import for_size, survived_years
from beachmark.engine.numerics.arrays import Floats

FARTHEST = 12.0
"""In standard deviations. No side is sought beyond."""


@dataclass(frozen=True)
class Side:
    """The cracks that take this long to this size, or to the critical one if that is less."""

    size_mm: Floats | float
    years: Floats | float
    method: Method | None = None
    """The one in whose dimension the size is, if not in the model's."""

    def log_ratio(self, crack: Crack) -> Floats:
        """ln of the time that cracks take, over that."""
        crack = as_measured(crack, self.method) if self.method else crack
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(crack.years_to(np.minimum(self.size_mm, crack.critical_size_mm)), 0) / self.years)


Solver = Callable[[Side, Floats | float], Floats]
"""Gives the s of a side, from a guess."""


@dataclass(frozen=True)
class Measured:
    """Between the sizes that lie one sizing error to either side of a measurement."""

    size_mm: float
    sd_mm: float
    years: float
    method: Method

    @property
    def side(self) -> Side:
        return Side(self.size_mm + self.sd_mm, self.years, self.method)

    @property
    def tolerance(self) -> float:
        """On ln time. It must be far below the ridge's width even where a crack spends nearly all its time tiny."""
        return min(self.sd_mm / self.size_mm, 1) / 300

    def place(self, across: Floats, solve: Solver) -> tuple[Floats, Floats]:
        """s and ln ds/dε. They are exact however poor the solution is: then the sample is only less efficient."""
        fast = solve(self.side, 0.0)
        slow = solve(Side(max(self.size_mm - self.sd_mm, self.size_mm / 4), self.years, self.method), fast)
        middle = (slow + fast) / 2
        # A ridge out of reach counts as wide. The product of a wide one with the prior leaves s as it is.
        width = np.abs(fast - slow) / 2 + self.tolerance / 20 + 2 * np.maximum(np.abs(middle) - 0.75 * FARTHEST, 0)
        share = 1 / (1 + width**2)
        width *= np.sqrt(share)
        # A crack may be tiny and badly measured. So s falls ever faster as ε nears the error of a crack of no size.
        slack = share * np.exp(np.minimum(1 - across - max(self.size_mm / self.sd_mm, 3), 30))
        return share * middle + width * across - slack, np.log(width + slack)


@dataclass(frozen=True)
class NearlyCritical(Measured):
    """Cut off by the critical size, since the member had not failed. ε spreads out the side that is left."""

    smaller_mm: float
    """A size beyond which the likelihood has fallen by about a factor of e."""

    @property
    def side(self) -> Side:
        return Side(np.inf, self.years)

    def place(self, across: Floats, solve: Solver) -> tuple[Floats, Floats]:
        fast = solve(self.side, 0.0)
        width = np.abs(fast - solve(Side(self.smaller_mm, self.years, self.method), fast)) + self.tolerance / 20
        log_share = special.log_ndtr(across)
        return fast + width * log_share, np.log(width) - (across**2 + math.log(math.tau)) / 2 - log_share


@dataclass(frozen=True)
class Window:
    """Between two lengths of life. The prior of s is cut off to them (Genz's transformation), so no edge is left."""

    shortest_years: float
    longest_years: float
    tolerance = 3e-3

    @property
    def side(self) -> Side:
        return Side(np.inf, self.shortest_years or self.longest_years)

    def place(self, across: Floats, solve: Solver) -> tuple[Floats, Floats]:
        slow, fast = np.full(len(across), -FARTHEST), np.full(len(across), FARTHEST)
        if self.shortest_years:
            fast = solve(self.side, 0.0)
        if self.longest_years < np.inf:
            slow = solve(Side(np.inf, self.longest_years), fast if self.shortest_years else 0.0)
        signs = np.where(slow + fast > 0, -1, 1)  # Φ keeps its digits only in its lower tail.
        low, high = special.ndtr(np.sort([signs * slow, signs * fast], axis=0))
        places = signs * special.ndtri((low + (high - low) * special.ndtr(signs * across)).clip(1e-300, 1 - 1e-16))
        with np.errstate(divide="ignore"):
            return places, np.log(high - low) + (places**2 - across**2) / 2


def ridge_of(
    history: History, index: int, likelihood: FindingLikelihood, median: Crack | None
) -> Measured | Window | None:
    """That of the life's last measurement, or else of its failure or of its crack that had not failed.

    The `median` crack gives the critical size, unless that is uncertain.
    """
    life = history.lives[index]
    for seen in reversed(life.observations):
        if seen.size_mm and seen.method and seen.age_years > life.start_years:
            method, years = likelihood.methods[seen.method], seen.age_years - life.start_years
            critical_mm = as_measured(median, method).critical_size_mm.item() if median else np.inf
            sd_mm = float(for_size(seen, history, likelihood).sizing_sd_mm(seen.method, seen.size_mm))
            excess = (seen.size_mm - critical_mm) / sd_mm
            if excess > -2.5 and critical_mm > 4 * sd_mm and seen is life.observations[-1]:
                smaller_mm = min(seen.size_mm, critical_mm) - sd_mm / (1 + max(excess, 0))
                return NearlyCritical(seen.size_mm, sd_mm, years, method, smaller_mm)
            if seen.size_mm > sd_mm:  # A smaller one says only that the crack is small.
                return Measured(seen.size_mm, sd_mm, years, method)
    if life.failed:
        return Window(survived_years(life), life.last_seen_years - life.start_years)
    if life.cracked and survived_years(life) and not any(seen.size_mm for seen in life.observations):
        # The present life is cut exactly where it was last seen, and its shortest lengths must not be crowded together.
        return Window(survived_years(life) * (0.9 if life is history.lives[-1] else 1), np.inf)
    return None
