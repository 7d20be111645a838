"""What a plan by cost is expected to cost, and how that changes with its dates and its number of inspections."""

import math
from typing import Any

from beachmark.engine.inputs.structure import Structure
from beachmark.engine.planning.results import CostCurve, CostPlan
from beachmark.web.common import wording
from beachmark.web.common.figures import style
from beachmark.web.common.figures.style import Figure

_COST = "Expected cost (currency)"
_WIDEST = 5  # Times the least cost, where the plot against time ends.


def money(value: float | None, digits: int = 3) -> str:
    """A cost to `digits` significant figures, written out however large it is."""
    if value is None or not 1e5 <= abs(value) < 1e15:
        return wording.number(value, digits)
    return f"{float(f'{value:.{digits}g}'):,.0f}".replace("-", "−")


def against_time(structure: Structure, plan: CostPlan, *, joined: bool) -> Figure:
    """A frame for each inspection: the cost if it alone is moved, by each method.

    The points are not `joined` if there are days between them on which no inspection is allowed.
    """
    curves = [curve for curve in plan.cost_curves if curve.age_years]
    methods = list(dict.fromkeys(curve.method for curve in curves))
    costs = [cost for curve in curves for cost in curve.expected_cost] or [plan.expected_cost]
    top = min(max(costs), _WIDEST * min(costs))

    def trace(curve: CostCurve) -> style.Trace:
        days, name = [structure.date_at(age) for age in curve.age_years], curve.method or "Usual methods"
        if (least := min(curve.expected_cost)) > top:
            name += f" (above the plot, from {money(least)})"
        labels = [f"{wording.day(day)}: {money(cost)}" for day, cost in zip(days, curve.expected_cost, strict=True)]
        look = style.series_line(methods.index(curve.method))
        marker = {"size": 6, "color": look["color"], "symbol": methods.index(curve.method)}
        mode = "lines" if joined and len(days) > 1 else "markers"
        dates = [day.isoformat() for day in days]
        return style.line(name, dates, curve.expected_cost, look, mode=mode, marker=marker, **style.hover(labels))

    frames: list[dict[str, Any]] = []
    for place, inspection in enumerate(plan.inspections):
        own = [curve for curve in curves if curve.inspection == place]
        nearest = [
            (curve.method != inspection.method, abs(age - inspection.age_years), cost)
            for curve in own
            for age, cost in zip(curve.age_years, curve.expected_cost, strict=True)
        ]
        if nearest:
            marker = {"symbol": "diamond", "size": 12, "color": style.INK, "line": {"color": "#fff", "width": 1.5}}
            at = [inspection.date.isoformat()], [min(nearest)[2]]
            planned = style.line("Planned", *at, {}, mode="markers", marker=marker, hoverinfo="skip")
            name = f"{place + 1} of {len(plan.inspections)}: {wording.day(inspection.date)}"
            frames.append({"name": name, "data": [*map(trace, own), planned]})
    x = style.axis("Date of the inspection", type="date")
    seen = [age for each in curves for age, cost in zip(each.age_years, each.expected_cost, strict=True) if cost <= top]
    if len(frames) == 1 and min(seen) < max(seen):
        room = 0.1 * (max(seen) - min(seen))
        x["range"] = [structure.date_at(age).isoformat() for age in (min(seen) - room, max(seen) + room)]
    y = style.axis(_COST, range=[0, 1.08 * top or 1], exponentformat="SI")  # From zero, so that flat looks flat.
    if len(frames) < 2:
        return style.figure([each for frame in frames for each in frame["data"]], x, y)
    return style.figure([], x, y) | {"frames": frames}


def by_number(plan: CostPlan) -> Figure:
    counts = [len(each.inspections) for each in plan.alternatives]
    costs = [each.expected_cost for each in plan.alternatives]
    chosen = [count == len(plan.inspections) for count in counts]
    bars = {
        "type": "bar",
        "x": counts,
        "y": costs,
        "text": ["Planned" * each for each in chosen],
        "textposition": "outside",
        "constraintext": "none",
        "cliponaxis": False,
        "marker": {"color": [style.BLUE if each else "#9fbdd4" for each in chosen]},
        **style.hover([money(cost) for cost in costs]),
    }
    y = style.axis(_COST, exponentformat="SI")
    if max(costs) > 20 * min(costs) > 0:
        y = style.log_axis(_COST, 10 ** math.floor(math.log10(min(costs) / 1.5)), 2 * max(costs))
    return style.figure([bars], style.axis("Inspections (number)", dtick=1, showgrid=False), y, showlegend=False)
