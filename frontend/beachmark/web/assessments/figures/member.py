"""One member's crack and remaining life."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from beachmark.engine.assessment.results import Outlook
from beachmark.engine.models.results import GrowthFan
from beachmark.engine.reliability.results import RemainingLife
from beachmark.web.common import wording
from beachmark.web.common.figures import style
from beachmark.web.common.figures.style import Figure

_WITHOUT_SIZE = {
    "no_crack": ("Nothing found", "triangle-down", style.GREEN),
    "false_call": ("False call", "circle-open", style.MUTED),
    "crack": ("Crack, not sized", "diamond", style.AMBER),
    "failed": ("Found failed", "x", style.RED),
}


class Look(NamedTuple):
    """A finding. Its size, and the standard deviation of that, are in the model's dimension."""

    age_years: float
    result: str
    words: str
    size_mm: float = 0
    sd_mm: float = 0


def _marks(name: str, looks: Sequence[Look], sizes_mm: list[float], marker: dict[str, Any]) -> style.Trace:
    labels = [f"Age {wording.years(look.age_years)}<br>{style.text(look.words)}" for look in looks]
    ages = [look.age_years for look in looks]
    marks = {"type": "scatter", "mode": "markers", "cliponaxis": False, "marker": marker}
    return marks | {"name": name, "x": ages, "y": sizes_mm, **style.hover(labels)}


def growth_fan(fan: GrowthFan, looks: Sequence[Look], dimension: str | None = None) -> Figure:
    """The crack's size in the member's present life, with its findings. Those with no size stand on the time axis."""
    ages = fan.age_years
    shown = [look for look in looks if look.age_years >= ages[0]]
    sized = [look for look in shown if look.size_mm]
    labels = [
        f"Age {wording.years(age)}<br>median {wording.number(median)} mm, "
        f"90 % from {wording.number(low)} to {wording.number(high)} mm"
        for age, low, median, high in zip(ages, fan.p05_mm, fan.median_mm, fan.p95_mm, strict=True)
    ]
    traces = [
        style.band("5 to 95 %", ages, fan.p05_mm, fan.p95_mm),
        style.line("Median", ages, fan.median_mm, style.series_line(0), **style.hover(labels)),
        style.line("Critical size", [ages[0], ages[-1]], [fan.critical_size_mm] * 2, style.TARGET_LINE),
    ]
    sizes = [fan.critical_size_mm, *fan.p05_mm, *(look.size_mm for look in sized)]
    lowest = max(min(sizes), max(sizes) / 1e4) / 1.5
    for result, (name, symbol, colour) in _WITHOUT_SIZE.items():
        if alike := [look for look in shown if look.result == result and not look.size_mm]:
            heights = [fan.critical_size_mm if result == "failed" else lowest * 1.01] * len(alike)
            traces.append(_marks(name, alike, heights, {"color": colour, "size": 10, "symbol": symbol}))
    if sized:
        marks = _marks("Measured ± 1 sd", sized, [look.size_mm for look in sized], {"color": style.INK, "size": 8})
        errors = {"array": [look.sd_mm for look in sized], "color": style.INK, "thickness": 1}
        traces.append(marks | {"error_y": errors})
    y = style.log_axis(f"Crack {dimension or 'size'} (mm)", lowest, max(sizes) * 1.5)
    y["exponentformat"] = "none"
    return style.figure(traces, style.axis("Age (years)"), y)


def remaining_life(outlook: Outlook, life: RemainingLife, *, from_years: float, design_life_years: float) -> Figure:
    """The distribution function of the time from the structure's latest finding until the member fails."""
    times = [age - from_years for age in outlook.age_years]
    labels = [
        f"{wording.probability(value)} within {wording.years(time)}"
        for time, value in zip(times, outlook.failure_probability, strict=True)
    ]
    curve = style.line("Failed", times, outlook.failure_probability, style.series_line(0), **style.hover(labels))
    left = design_life_years - from_years
    # A long tail would squeeze the years that matter into the corner.
    end = min(times[-1], 1.2 * (life.p95 or math.inf), 4 * (life.median or math.inf))
    shapes = [style.upright(left, "Design life", side="right" if left < 0.7 * end else "left")] * (0 < left < end)
    return style.figure(
        [curve | {"fill": "tozeroy", "fillcolor": style.BLUE_WASH}],
        style.axis("Time after the latest finding (years)", range=[0, end or 1]),
        style.axis("Probability of having failed", range=[0, 1.02]),
        shapes=shapes,
        showlegend=False,
    )
