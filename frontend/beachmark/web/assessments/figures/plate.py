"""A surface crack in a section through its plate, to scale."""

from dataclasses import dataclass

import numpy as np

from beachmark.engine.inputs.group import Group
from beachmark.engine.inputs.paris import ParisGroup
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inputs.weld_toe import WeldToe
from beachmark.engine.models.results import GrowthFan
from beachmark.web.common import wording
from beachmark.web.common.figures import style
from beachmark.web.common.figures.style import Figure

_ANGLES = np.linspace(0, np.pi, 61)


@dataclass(frozen=True)
class Section:
    figure: Figure
    facts: list[tuple[str, str]]


def crack_in_plate(structure: Structure, member: str, fan: GrowthFan, age_years: float) -> Section | None:
    """The median crack at this age, and the 95 % one. None unless the model gives a plate, a depth and a length."""
    group, detail = structure.groups[structure.member_groups()[member]], structure.details().get(member)
    if not isinstance(group, ParisGroup):
        return None
    facts = []
    if isinstance(toe := group.geometry, WeldToe):
        thickness = toe.thickness_mm
        facts = [
            ("Attachment length", f"{wording.exact(toe.attachment_length_mm)} mm"),
            ("Bending share", wording.exact(toe.bending_share)),
        ]
    elif group.dimension == "depth" and group.aspect_ratio and (detail or group.critical_length_mm):
        thickness = detail.thickness_mm if detail else group.median("critical_size_mm")
    else:
        return None
    traces, sizes, reach = [], list[tuple[str, str]](), 1.5 * thickness
    for name, depths, colour, fill in (
        ("95 % crack", fan.p95_mm, style.BLUE, style.BLUE_WASH),
        ("Median crack", fan.median_mm, style.BLUE, style.BLUE),
    ):
        depth = float(np.exp(np.interp(age_years, fan.age_years, np.log(np.maximum(depths, 1e-9)))))
        length = _length_mm(group, depth)
        words = _in_words(depth, length, thickness, fan.critical_size_mm)
        x, y = length / 2 * np.cos(_ANGLES), np.minimum(depth * np.sin(_ANGLES), thickness)
        outline = style.line(name, x.round(4).tolist(), y.round(4).tolist(), {"color": colour, "width": 1.5})
        traces.append(outline | {"fill": "toself", "fillcolor": fill, "hoverinfo": "skip"})
        sizes.insert(0, (name, words))
        reach = max(reach, 0.6 * length)
    plate = style.shaded(-reach, reach, "Plate", yref="y", y1=thickness, line={"color": style.MUTED, "width": 1})
    bare = {"showgrid": False, "constrain": "domain"}
    across = style.axis("Depth (mm)", range=[thickness, 0], tickvals=[0, thickness], scaleanchor="x", **bare)
    figure = style.figure(traces, style.axis("Along the crack (mm)", range=[-reach, reach], **bare), across)
    figure["layout"]["shapes"] = [plate]
    return Section(figure, [*sizes, ("Plate thickness", f"{wording.exact(thickness)} mm"), *facts])


def _length_mm(group: Group, depth_mm: float) -> float:
    if path := group.typical_path():
        log_depths, log_lengths = path
        return depth_mm * float(np.exp(np.interp(np.log(depth_mm), log_depths, log_lengths - log_depths)))
    return depth_mm / (group.aspect_ratio or 1)


def _in_words(depth_mm: float, length_mm: float, thickness_mm: float, critical_mm: float) -> str:
    if depth_mm < 1e-6:
        return "None has started"
    long = f"{wording.number(length_mm, 2)} mm long" + (" or more" if depth_mm > 0.999 * critical_mm else "")
    deep = "Through the plate" if depth_mm > 0.999 * thickness_mm else f"{wording.number(depth_mm, 2)} mm deep"
    return f"{deep}, {long}"
