"""How many points each level takes. More of any lowers the error, and costs time in proportion.

Most of the error comes from the number of lines, so that grows fastest.
"""

import math
from dataclasses import dataclass

_LINES = (1, 16, 48, 96, 128)  # By the number of coordinates across them.
_LINES_PER_BLOCK = (1, 5, 8, 12, 14)
_COMMON_POINTS = (1, 20, 56, 112, 160)  # By the number of common coordinates.
_POINTS_PER_BLOCK = (1, 12, 20, 24, 24)
_BLOCKS = (1, 20, 48, 80, 112)
_STEEPEST = 12.0  # A greater steepness gets no more points.
_MOST_LINES = 3000  # Of one sample at level 0, for the sake of memory.


@dataclass(frozen=True)
class Resolution:
    """A `steepness` is how much more the common coordinates spread a member's life than its own do."""

    level: int

    def blocks(self, outer: int, steepness: float) -> int:
        """For so many outer coordinates."""
        wanted = self._grown(_BLOCKS, outer, 2) * (max(min(steepness, _STEEPEST), 1) if outer else 1)
        return round(min(wanted, self._most_lines / self._fewest_lines))

    def points_per_block(self, outer: int, inner: int, steepness: float, histories: int) -> int:
        """For so many coordinates of each kind. A posterior in two is often bent, and gets more if they are cheap."""
        each = self._grown(_POINTS_PER_BLOCK, inner, 1.2) if outer else self._grown(_COMMON_POINTS, inner, 1.35)
        each *= min(max(1500 / histories, 1), 3) if (outer, inner) == (0, 2) else 1
        return round(each * (min(max(steepness, 1), _STEEPEST) if inner else 1))

    def hermite_points(self, spread: float) -> int:
        """Along an axis of a nearly normal posterior, which moves w by so many standard deviations."""
        return 4 + self.level + round(6 * spread)

    def bare_points(self, dimensions: int) -> int:
        """For members that have nothing of their own."""
        return 16384 * 2**self.level if dimensions else 1

    def lines(self, across: int, *, ridges: int, blocks: int, sharing: int) -> int:
        """In each block. Across the ridge of a past life the integrand is all but normal, so that needs few."""
        if not across:
            return 1
        if blocks == 1:
            fewer = 1.3 * _of(_LINES, max(across - ridges, 1)) / _of(_LINES, across)
            more = max(_more_for(sharing), 1.5 if across == 1 else 1)  # In one coordinate, far tails cost little.
            return round(self._grown(_LINES, across, 2) * min(fewer, 1) * more)
        most = self._grown(_LINES_PER_BLOCK, across, 1.3)
        wanted = most * min(self._grown(_BLOCKS, 2, 2) / blocks, 1) * _more_for(sharing)
        return round(max(min(wanted, self._most_lines / blocks), self._fewest_lines))

    def even_lines(self, across: int, steepness: float) -> int:
        """Of a `repair_proposal`, whose lines together spread the life `steepness` times as much as each does."""
        growth: float = 1.25**self.level
        more: float = (1, 1, 3 * 1.4**self.level, 6 * 1.6**self.level)[min(across, 3)]
        return math.ceil(max(steepness, 12) * 1.4 * growth * more)

    def steps(self, *, lines: int, sharing: int, smooth: bool) -> int:
        """Even steps along a line. A lone line has no neighbours to even out its error at a jump in a POD curve."""
        steps: float = max(16, 12 * _more_for(sharing) ** 1.3, 12 * (5 if smooth else 256) / lines**2)
        return round(steps * math.pow(1.2, self.level))

    def bins(self, steepness: float) -> float:
        """Of the life, over its whole range."""
        return 28 * 1.12**self.level * max(1, math.hypot(1, min(steepness, _STEEPEST)) / 1.5)

    def even_bins(self, steepness: float) -> float:
        """The same for a `repair_proposal`, of whose range each member has only a part."""
        return (steepness + 12) * 0.8 * 1.12**self.level

    def bins_per_log_age(self, *, lines: int, repaired: bool) -> float:
        """More bins within the horizon, because any look that finds nothing cuts the lives off sharply at its age."""
        if repaired:  # In a young life the hazard rises with a high power of the age, so the cut needs finer ones.
            return 52 * 1.25**self.level
        return max(40 * min(24 * 2**self.level / lines, 1) ** 0.3, 22) * 1.12**self.level

    @property
    def _most_lines(self) -> float:
        return _MOST_LINES * 1.25**self.level

    @property
    def _fewest_lines(self) -> int:
        """In a block. A probability there is a ratio of two sums over them, whose bias must fall with the level too."""
        return 3 + self.level

    def _grown(self, counts: tuple[int, ...], dimensions: int, growth: float) -> float:
        """In one dimension the error falls so fast that it needs less growth."""
        return _of(counts, dimensions) * (1, min(growth, 1.5), growth)[min(dimensions, 2)] ** self.level


def _of(counts: tuple[int, ...], dimensions: int) -> int:
    return counts[min(dimensions, len(counts) - 1)]


def _more_for(sharing: int) -> float:
    """The errors in the likelihoods of members that share a sample add up, so it gets more points."""
    return 1 + max(math.log10(sharing / 30), 0)
