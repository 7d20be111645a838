"""The scale on which a structure's target, and every curve that is held against it, is shown."""

from collections.abc import Callable
from dataclasses import dataclass

from scipy import special

from beachmark.engine.inputs.structure import Structure, Target
from beachmark.engine.reliability.results import Curve, GroupCurve
from beachmark.web.common import wording

NEGLIGIBLE = 1e-9
"""A forecast is not accurate this far out in the tail, so a smaller one is given only as a bound."""


@dataclass(frozen=True)
class TargetScale:
    """`position` and `reading` take a failure probability of the kind that the target limits."""

    target: Target
    title: str
    position: Callable[[float], float | None]
    """Its place on the axis, if it has one."""
    reading: Callable[[float], str]
    requirement: str
    """The target in words."""
    logarithmic: bool = False

    def statement(self, failure_probability: float) -> str:
        """In the target's own quantity."""
        if failure_probability < NEGLIGIBLE:
            return (
                f"{'Annual failure' if self.target.annual else 'Failure'} probability below {wording.exact(NEGLIGIBLE)}"
            )
        if self.target.annual:
            return f"Annual failure probability {wording.probability(failure_probability)}"
        if self.target.reliability_index is not None:
            return f"Reliability index {self.reading(failure_probability)}"
        return f"Reliability {wording.reliability(failure_probability)}"

    def failure_probabilities(self, curve: Curve | GroupCurve) -> list[float]:
        return curve.annual_failure_probability if self.target.annual else curve.failure_probability


def _index(failure_probability: float) -> float | None:
    return -float(special.ndtri(failure_probability)) if 0 < failure_probability < 1 else None


def _positive(failure_probability: float) -> float | None:
    return failure_probability or None


def governing_target(structure: Structure, member: str | None) -> Target:
    """That member's, or else the structure's own. If it has none, the strictest of those that its members have."""
    if member:
        return structure.target_of(member)
    return structure.target or min(map(structure.target_of, structure.members), key=lambda target: target.limit)


def has_classes(structure: Structure) -> bool:
    return any(member.consequence for member in structure.members.values())


def scale_of(target: Target) -> TargetScale:
    """The target's own quantity, except that a reliability close to 1 is drawn as 1 − reliability, by decades."""
    if target.annual:
        wanted = f"annual failure probability at most {wording.exact(target.limit)}"
        return TargetScale(target, "Annual failure probability (1/year)", _positive, wording.probability, wanted, True)
    if target.reliability_index is not None:
        wanted = f"reliability index at least {wording.exact(target.reliability_index)}"
        return TargetScale(target, "Reliability index β", _index, lambda value: wording.number(_index(value)), wanted)
    wanted = f"reliability at least {target.reliability}"
    if target.limit < 0.045:
        return TargetScale(target, "Failure probability, 1 − reliability", _positive, wording.probability, wanted, True)
    return TargetScale(target, "Reliability", lambda value: 1 - value, wording.reliability, wanted)
