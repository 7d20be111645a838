"""What was seen of one member, life by life."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True, slots=True)
class Observation:
    """One finding, as a model sees it. A false call is a `no_crack`, and only a `crack` has a size.

    With no `method`, a `no_crack` says only that the member had not failed.
    """

    age_years: float
    method: str | None
    result: Literal["no_crack", "crack", "failed"]
    size_mm: float | None = None
    label: str = field(default="", compare=False)
    """Names the finding in messages: its member, time, result and row."""
    others: tuple[str, ...] = ()
    """Of a `no_crack`: the further methods that missed in the same visit. Together they count as the best of them."""

    @property
    def methods(self) -> tuple[str, ...]:
        """All that looked."""
        return () if self.method is None else (self.method, *self.others)


@dataclass(frozen=True, slots=True)
class Life:
    """A member from commissioning or a renewal until the next renewal.

    The observations are in order of age, and several can have the same age. Only the last can be `failed`: then the
    member failed after the observation before it (or the start), which is at an earlier age.
    """

    start_years: float
    began: Literal["new", "repaired", "replaced"]
    observations: tuple[Observation, ...]
    _hash: int = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        seen = [(s.age_years, s.method, s.result, s.size_mm, s.others) for s in self.observations]
        object.__setattr__(self, "_hash", hash((self.start_years, self.began, *seen)))

    def __hash__(self) -> int:
        return self._hash

    @property
    def last_seen_years(self) -> float:
        """The age of the last observation, or else of the start."""
        return self.observations[-1].age_years if self.observations else self.start_years

    @property
    def failed(self) -> bool:
        return bool(self.observations) and self.observations[-1].result == "failed"

    @property
    def cracked(self) -> bool:
        return "crack" in [observation.result for observation in self.observations]

    @property
    def unfailed(self) -> tuple[Observation, ...]:
        """The observations that showed no failure."""
        return self.observations[:-1] if self.failed else self.observations

    @property
    def remeasured(self) -> bool:
        return sum([observation.size_mm is not None for observation in self.observations]) > 1

    @property
    def clear(self) -> bool:
        """Whether nothing was found."""
        return not (self.failed or self.cracked)


@dataclass(frozen=True, slots=True)
class History:
    """All that tells a member from the others of its group. The last life is the present one, and may be unobserved."""

    lives: tuple[Life, ...]
    stress_factor: float = 1.0
    _hash: int = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_hash", hash((self.lives, self.stress_factor)))

    def __hash__(self) -> int:
        return self._hash
