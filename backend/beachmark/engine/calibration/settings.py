"""What a structure needs besides its register."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field

from beachmark.engine.inputs.calibration import Assumptions
from beachmark.engine.inputs.pod_presets import PRESETS
from beachmark.engine.inputs.shape import Name, Shape, described, suggestion
from beachmark.engine.inputs.structure import CampaignWindow, ClassTargets, Commissioned, DesignLife, Structure, Target

CLASS_TARGETS = {
    name: Target(annual_failure_probability=limit)
    for name, limit in (("minor", 1e-3), ("moderate", 5e-4), ("large", 1e-4))
}
"""JCSS, where safety is costly."""
NEW_ASSUMPTIONS: dict[str, Any] = {"crack_model": "weld_toe", "stress_shared_by": "structure"}
"""Of a new register. One that is calibrated again has its own values of these."""


def _as_new(given: Any) -> Any:
    return {**NEW_ASSUMPTIONS, **given} if isinstance(given, Mapping) else given


def _preset(key: str) -> str:
    if key not in PRESETS:
        raise ValueError(f"there is no POD preset '{key}'. {suggestion(key, PRESETS)}")
    return key


class Settings(Shape):
    """All but `method_presets` are kept in the structure, under the same keys."""

    name: Annotated[Name, described("Name")]
    commissioned: Commissioned
    design_life_years: DesignLife
    simulated: Annotated[bool, described("Simulated", "", "The register is not that of a real structure.")] = False
    target: Annotated[
        Target | None,
        described("Structure's own target", "", "On the failure of any member, as well as the class targets."),
    ] = None
    """It has no default: the risk that any member fails grows with their number, and would swamp the classes."""
    class_targets: ClassTargets = CLASS_TARGETS
    campaign_window_years: CampaignWindow = 1
    method_presets: Annotated[
        dict[Name, Annotated[str, AfterValidator(_preset)]],
        described("POD of new methods", "", f"For a method that is not recognised: one of {', '.join(PRESETS)}."),
    ] = Field(default_factory=dict)
    calibration: Annotated[Assumptions, BeforeValidator(_as_new)] = Assumptions(**NEW_ASSUMPTIONS)

    @classmethod
    def over(cls, structure: Structure | None, given: Mapping[str, Any]) -> Self:
        """What is given, and else what the structure has, and else the defaults. Raises `InputError`."""
        own = structure.model_dump(include=set(cls.model_fields)) if structure else {}
        own = {key: value for key, value in own.items() if value not in (None, {})}
        if isinstance(changed := given.get("calibration"), Mapping):
            given = {**given, "calibration": {**own.get("calibration", {}), **changed}}
        return cls.parse({**own, **given})
