"""The fleet over time."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from beachmark.services.fleet.budgets import Year
from beachmark.services.fleet.fleet import ComingInspection, CracksInYear
from beachmark.web.common import wording
from beachmark.web.common.figures import style
from beachmark.web.common.figures.style import Figure

MOST_ROWS = 20

_MARKERS: dict[str, dict[str, Any]] = {
    "Official": {"symbol": "diamond", "color": style.BLUE},
    "Not approved": {"symbol": "circle-open", "color": style.BLUE, "line": {"width": 2}},
    "In doubt": {"symbol": "triangle-up", "color": style.AMBER},
    "Overdue": {"symbol": "x", "color": style.RED},
}


def _kind(inspection: ComingInspection, today: dt.date) -> str:
    if inspection.date < today or (inspection.date == today and inspection.overdue_since):
        return "Overdue"
    return "In doubt" if inspection.doubts else "Official" if inspection.official else "Not approved"


def timeline(inspections: Sequence[ComingInspection], today: dt.date, days: int) -> Figure:
    """A row for each of the structures that are due first. What is long overdue stands at the left edge."""
    names = list(dict.fromkeys(each.structure for each in inspections))[:MOST_ROWS]
    edge = today - dt.timedelta(days=days // 12)
    traces = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": kind,
            "x": [max(each.date, edge).isoformat() for each in chosen],
            "y": [names.index(each.structure) for each in chosen],
            "marker": {"size": 11, **marker},
            **style.hover(
                [
                    f"{style.text(each.structure)}<br>{wording.day(each.date)}, {kind.lower()}<br>"
                    + wording.counted(each.member_count, "member")
                    + (" to repair" if each.repair else f" by {style.text(each.method)}" if each.method else "")
                    for each in chosen
                ]
            ),
        }
        for kind, marker in _MARKERS.items()
        if (chosen := [each for each in inspections if each.structure in names and _kind(each, today) == kind])
    ]
    ends = [(edge - dt.timedelta(days=days // 24)).isoformat(), (today + dt.timedelta(days=days * 1.03)).isoformat()]
    rows = style.axis(
        "",
        tickvals=list(range(len(names))),
        ticktext=[style.text(name, most=24) for name in names],
        range=[len(names) + 0.1, -0.6],
        ticks="",
        ticklabelstandoff=6,
        showline=False,
    )
    return style.figure(
        traces,
        style.axis("Date", type="date", range=ends),
        rows,
        shapes=[style.upright(today.isoformat(), "Today")],
        showlegend=True,
        legend={"orientation": "h", "yref": "container", "y": 1, "yanchor": "top", "x": 1, "xanchor": "right"},
        height=max(120 + 26 * len(names), 300),
    )


def cracks_found(years: Sequence[CracksInYear]) -> Figure:
    bars = {
        "Cracks": ([each.cracks for each in years], {"color": style.BLUE}),
        "Failures": ([each.failures for each in years], {"color": style.RED, "pattern": {"shape": "/", "size": 5}}),
    }
    traces = [
        {"type": "bar", "name": name, "x": [each.year for each in years], "y": counts, "marker": marker}
        for name, (counts, marker) in bars.items()
    ]
    most = max(each.cracks + each.failures for each in years)
    x = style.axis("Year", tickformat="d", showgrid=False, **({"dtick": 1} if len(years) < 8 else {}))
    y = style.axis("Found in the year (number)", tickformat="d", **({"dtick": 1} if most < 8 else {}))
    return style.figure(traces, x, y, barmode="stack", height=300)


def costs(years: Sequence[Year]) -> Figure:
    bars = {
        "Inspection": ([each.inspection_cost for each in years], {"color": style.BLUE}),
        "Access": ([each.access_cost for each in years], {"color": "#9fbdd4"}),
        "Expected repairs": (
            [each.expected_repair_cost or 0 for each in years],
            {"color": style.AMBER, "pattern": {"shape": "/", "size": 5}},
        ),
    }
    traces = [
        {"type": "bar", "name": name, "x": [each.year for each in years], "y": values, "marker": marker}
        | style.hover([f"{name}: {wording.price(value)}" for value in values])
        for name, (values, marker) in bars.items()
        if any(values)
    ]
    x = style.axis(
        "Year", tickformat="d", showgrid=False, **({"dtick": 1} if years[-1].year - years[0].year < 8 else {})
    )
    y = style.axis("Cost in the year (currency)", exponentformat="SI")
    return style.figure(traces, x, y, barmode="stack", showlegend=True, height=300)
