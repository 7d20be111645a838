"""What all figures share: colours, axes, and text that stays text."""

import html
import math
from typing import Any

Figure = dict[str, Any]
Trace = dict[str, Any]

INK = "#1c2833"
MUTED = "#5a6875"
GRID = "#e6eaee"
BLUE = "#1b5a8c"
BLUE_WASH = "rgba(27, 90, 140, 0.14)"
RED = "#b3261e"
GREEN = "#1e6f50"
AMBER = "#96600a"

TARGET_LINE = {"color": RED, "width": 1.5, "dash": "8px,4px"}

_FONTS = "-apple-system, 'Segoe UI', Roboto, 'Liberation Sans', system-ui, sans-serif"
_COLOURS = (BLUE, "#c2601a", GREEN, "#7a4b9c", "#0f8a96", "#8a6d1d", "#b0407a", MUTED)
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")


def text(users_text: str, *, most: int = 120) -> str:
    """Text that Plotly shows as it is: it would obey tags in a label, and `%{…}` in a hover template."""
    shortened = users_text if len(users_text) <= most else users_text[: most - 1] + "…"
    return html.escape(shortened, quote=False).replace("%{", "&#37;{")


def series_line(index: int) -> dict[str, Any]:
    """The line of one series among several, which differs from its neighbours in more than colour."""
    return {"color": _COLOURS[index % len(_COLOURS)], "dash": _DASHES[index % len(_DASHES)], "width": 2}


def line(name: str, x: list[Any], y: list[Any], style: dict[str, Any], **more: Any) -> Trace:
    return {"type": "scatter", "mode": "lines", "name": text(name, most=48), "x": x, "y": y, "line": style, **more}


def band(name: str, x: list[float], low: list[float], high: list[float]) -> Trace:
    outline = line(name, x + x[::-1], high + low[::-1], {"width": 0})
    return outline | {"fill": "toself", "fillcolor": BLUE_WASH, "hoverinfo": "skip"}


def hover(labels: list[str]) -> dict[str, Any]:
    """A trace's keys for a label at each point. Users' words in the labels must have been through `text`."""
    return {"hovertext": labels, "hoverinfo": "text"}


def axis(title: str, **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": text(title), "standoff": 10, "font": {"size": 13}},
        "gridcolor": GRID,
        "linecolor": "#aab4be",
        "showline": True,
        "zeroline": False,
        "ticks": "outside",
        "tickcolor": "#aab4be",
        "automargin": True,
        "exponentformat": "power",
        **more,
    }


def log_axis(title: str, low: float, high: float) -> dict[str, Any]:
    ends = [math.log10(low), math.log10(high)]
    step = 1 if ends[1] - ends[0] > 3 else "D2"
    return axis(title, type="log", range=ends, dtick=step, minorloglabels="complete", minexponent=2)


def upright(x: Any, label: str, *, colour: str = MUTED, side: str = "right") -> dict[str, Any]:
    """A layout shape: a labelled vertical line, with its label at the foot on the given side."""
    return {
        "type": "line",
        "x0": x,
        "x1": x,
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"color": colour, "width": 1, "dash": "dot"},
        "label": {
            "text": text(label),
            "textposition": "start",
            "textangle": 0,
            "xanchor": "left" if side == "right" else "right",
            "yanchor": "bottom",
            "font": {"size": 12, "color": colour},
        },
    }


def shaded(start: Any, end: Any, name: str, **more: Any) -> dict[str, Any]:
    """A layout shape: a grey band between two values of x, behind the traces."""
    place = {"x0": start, "x1": end, "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    return {"type": "rect", "name": text(name), "fillcolor": "#eceff2", "line": {"width": 0}, **place, **more}


def figure(traces: list[Trace], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> Figure:
    return {
        "data": traces,
        "layout": {
            "xaxis": x,
            "yaxis": y,
            "font": {"family": _FONTS, "size": 12.5, "color": INK},
            "margin": {"l": 8, "r": 12, "t": 12, "b": 8},
            "paper_bgcolor": "#fff",
            "plot_bgcolor": "#fff",
            "legend": {
                "orientation": "h",
                "x": 0,
                "y": 1.02,
                "yanchor": "bottom",
                "traceorder": "normal",
            },
            "hovermode": "closest",
            "hoverlabel": {"bgcolor": "#fff", "bordercolor": MUTED, "font": {"color": INK}},
            **layout,
        },
    }
