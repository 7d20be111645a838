"""How a life ended, as weights on evenly spaced nodes.

A precise size or a failure date is far sharper than the nodes, but all else is smooth between them. So each node gets
the integral of the sharp part times the polynomial with which that node takes part in interpolation.
"""

import math
from collections.abc import Sequence

import numpy as np

from beachmark.engine.models.paris.lattice.courses import Course
from beachmark.engine.models.paris.lattice.interpolation import to_nodes
from beachmark.engine.models.paris.lattice.law import Law
from beachmark.engine.models.paris.likelihood import Instruments
from beachmark.engine.numerics.arrays import Floats

_WINDOW_SDS = 6.0
_LEAST_SPAN = 5.0  # A window is scaled up to this, so that a precise size does not pass for an unlikely one.
_SHORTEST_YEARS = 1e-5
_FAILURE_SPAN = 3.2  # The points for a failure reach back by its square, in ln years.


class Endings:
    """The weights of each course are computed once, as they do not depend on the common points."""

    def __init__(self, law: Law, instruments: Instruments, step: float) -> None:
        self._law, self.instruments, self.step = law, instruments, step
        self.reserves = np.arange(law.reserves[0], law.reserves[1] + step, step)
        """The nodes for a crack that was found."""
        self._shares = (np.arange(len(self.reserves)) + 0.5) / len(self.reserves)
        """Evenly spaced in (0, 1), for the integral of a sharp part over its own range."""
        self._found: dict[Course, Floats] = {}

    def found(self, courses: Sequence[Course]) -> Floats:
        """(M or 1, courses, nodes)."""
        if new := [course for course in courses if course not in self._found]:
            self._found.update(zip(new, self._weigh(new).swapaxes(0, 1), strict=True))
        return np.stack(np.broadcast_arrays(*(self._found[course] for course in courses)), axis=1)

    def log_years(self, longest_years: float) -> Floats:
        """The nodes for a failure: ln of the years from when the member was last seen."""
        return np.arange(math.log(_SHORTEST_YEARS), math.log(longest_years) + 4 * self.step, self.step)

    def failed(self, courses: Sequence[Course], log_years: Floats) -> Floats:
        """(1, courses, nodes)."""
        roots = _FAILURE_SPAN * self._shares
        places = np.log([[course.failed_within_years] for course in courses]) - roots**2
        widths = np.where(places > log_years[0], 2 * roots * _FAILURE_SPAN / len(roots), 0)
        return to_nodes(log_years, places, widths[None])

    def _weigh(self, courses: Sequence[Course]) -> Floats:
        windows = np.tile([self._law.critical_mm, 0.0], (len(courses), 1))
        for row, course in enumerate(courses):
            if course.last_sizes:
                best = min(course.last_sizes, key=lambda size: size.sd_mm)
                windows[row] = best.size_mm + _WINDOW_SDS * best.sd_mm * np.array([1, -1])
        ends = self._law.reserve(windows).clip(self.reserves[0], self.reserves[-1])
        places = ends[:, :1] + np.diff(ends) * self._shares
        sizes, spans = self._law.size_mm(places), np.diff(ends)[:, 0]
        weights = np.zeros((self.instruments.count, *places.shape))
        for row, course in enumerate(courses):
            logs = sum(self.instruments.log_detection(k.method, k.found, sizes[row]).T for k in course.last_looks)
            fits = [((sizes[row] - size.size_mm) / size.sd_mm) ** 2 / 2 for size in course.last_sizes]
            span = max(spans[row], _LEAST_SPAN) if fits and spans[row] else spans[row]
            weights[:, row] = np.exp(logs - sum(fits)) * span / len(self._shares)
        return to_nodes(self.reserves, places, weights)
