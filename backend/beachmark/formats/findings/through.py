"""What a crack through the wall is for the model of its member."""

from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.paris import ParisGroup
from beachmark.engine.inputs.pod_curves import ThroughWallPod
from beachmark.engine.inputs.structure import Structure

_FAILED = "A crack through the wall was read as failed"
_GROWS_ON = "A crack through the wall was read as a crack, since its group has a critical length"
_TOO_SHORT = (
    "A crack through the wall was read as failed although its group has a critical length: with no length, or a short "
    "one, the model would take it for a surface crack"
)


def through_wall(structure: Structure, group_name: str | None, crack: Finding) -> tuple[Finding, str]:
    """The finding to store for a crack that is said to be through, and the words for what was assumed."""
    group, method = structure.groups.get(group_name or ""), structure.methods.get(crack.method)
    failed = crack.model_copy(update={"result": "failed"})
    if not (isinstance(group, ParisGroup) and group.critical_length_mm and method):
        return failed, _FAILED
    surface = group.model_copy(update={"critical_length_mm": None})
    least_mm = surface.failing_length_mm() if method.measured == "length" else surface.wall_mm()
    shows_it = crack.size_mm >= (least_mm or 0) if crack.size_mm else isinstance(method.pod, ThroughWallPod)
    return (crack, _GROWS_ON) if shows_it else (failed, _TOO_SHORT)
