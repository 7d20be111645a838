"""What a plan by cost is expected to cost, and how that changes with its dates and its number of inspections."""

import math
from typing import Any

from beachmark.engine.inputs.structure import Structure
from beachmark.engine.plan.results import CostCurve, CostPlan
from beachmark.web import wording
from beachmark.web.figures import style
from beachmark.web.figures.style import Figure

_COST = "Expected cost (currency)"


def money(value: float | None, digits: int = 3) -> str:
    """A cost to `digits` significant figures, written out however large it is."""
    if value is None or not 1e5 <= abs(value) < 1e15:
        return wording.number(value, digits)
    return f"{float(f'{value:.{digits}g}'):,.0f}".replace("-", "−")


def _cost_axis(costs: list[float]) -> dict[str, Any]:
    """From zero, so that a flat optimum looks flat."""
    return style.axis(_COST, range=[0, 1.08 * min(max(costs), 4 * min(costs)) or 1], exponentformat="SI")


def against_time(structure: Structure, plan: CostPlan) -> Figure:
    """A frame for each inspection: the cost if it alone is moved, by each method."""
    methods = list(dict.fromkeys(curve.method for curve in plan.cost_curves))

    def trace(curve: CostCurve) -> style.Trace:
        days, name = [structure.date_at(age) for age in curve.age_years], curve.method or "Usual methods"
        labels = [f"{wording.day(d)}: {money(c)}" for d, c in zip(days, curve.expected_cost, strict=True)]
        # A line across the days between two windows would show a cost where no inspection is allowed.
        look = style.series_line(methods.index(curve.method))
        marker = {"size": 5, "color": look["color"], "symbol": methods.index(curve.method)}
        dates = [day.isoformat() for day in days]
        return style.line(name, dates, curve.expected_cost, look, mode="markers", marker=marker, **style.hover(labels))

    frames: list[dict[str, Any]] = []
    for place, inspection in enumerate(plan.inspections):
        curves = [curve for curve in plan.cost_curves if curve.inspection == place and curve.age_years]
        chosen = [
            (abs(age - inspection.age_years), curve.method not in (None, inspection.method), cost)
            for curve in curves
            for age, cost in zip(curve.age_years, curve.expected_cost, strict=True)
        ]
        if chosen:
            marker = {"symbol": "diamond-open", "size": 16, "color": style.INK, "line": {"width": 2}}
            cost = min(chosen, key=lambda each: (each[1], each[0]))[2]
            best = style.line("Planned", [inspection.date.isoformat()], [cost], {}, mode="markers", marker=marker)
            name = f"{place + 1} of {len(plan.inspections)}: {wording.day(inspection.date)}"
            frames.append({"name": name, "data": [*map(trace, curves), best | {"hoverinfo": "skip"}]})
    costs = [cost for curve in plan.cost_curves for cost in curve.expected_cost]
    life = [structure.date_at(age).isoformat() for age in (plan.start_years, structure.design_life_years)]
    x, y = style.axis("Date of the inspection", type="date", range=life), _cost_axis(costs or [plan.expected_cost])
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
