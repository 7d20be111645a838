"""One member's crack and remaining life."""

import math
from collections.abc import Sequence

from beachmark.engine.assessment.results import Outlook
from beachmark.engine.models.results import GrowthFan
from beachmark.engine.reliability.results import RemainingLife
from beachmark.web.common import wording
from beachmark.web.common.figures import style
from beachmark.web.common.figures.style import Figure

Measurement = tuple[float, float, float]
"""Age in years, size in mm, and the standard deviation of the sizing error in mm."""


def growth_fan(fan: GrowthFan, measurements: Sequence[Measurement], dimension: str | None = None) -> Figure:
    """The crack's size in the member's present life, with the measurements made in that life."""
    ages = fan.age_years
    shown = [measurement for measurement in measurements if measurement[0] >= ages[0]]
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
    if shown:
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "name": "Measured ± 1 sd",
                "x": [age for age, _, _ in shown],
                "y": [size for _, size, _ in shown],
                "error_y": {"array": [sd for _, _, sd in shown], "color": style.INK, "thickness": 1},
                "marker": {"color": style.INK, "size": 8},
                **style.hover([f"{wording.number(size, 4)} mm at age {wording.years(age)}" for age, size, _ in shown]),
            }
        )
    sizes = [fan.critical_size_mm, *fan.p05_mm, *(size for _, size, _ in shown)]
    y = style.log_axis(f"Crack {dimension or 'size'} (mm)", max(min(sizes), max(sizes) / 1e4) / 1.5, max(sizes) * 1.5)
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
