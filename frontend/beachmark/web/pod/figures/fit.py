"""A study's data, and a fit with its band, its residuals and its false calls."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from beachmark.engine.pod.grouped import hit_shares
from beachmark.engine.pod.readings import Readings
from beachmark.engine.pod.results import Estimate, FactorEffect, FalseCalls, HitShare, PodFit, Points, SignalLine
from beachmark.engine.pod.trials import FitOptions, Trial
from beachmark.web.common import wording
from beachmark.web.common.figures import style
from beachmark.web.common.figures.style import Figure, Trace

MOST_POINTS = 3000
"""Of more, an even share is drawn."""

_MARKS = {
    "Readings": ("circle-open", style.INK),
    "At or below the floor": ("triangle-down-open", style.AMBER),
    "At or above saturation": ("triangle-up-open", style.AMBER),
    "Fictive": ("diamond-open", style.GREEN),
}
_THRESHOLD = {"color": style.RED, "width": 1.5, "dash": "dash"}
_DOTTED = {"color": style.MUTED, "width": 1, "dash": "dot"}
_SHARE_HOVER = "%{y:.2f} of %{text} readings near %{x:.3g}<extra></extra>"


def scaled_axis(title: str, values: Sequence[float], scale: str) -> dict[str, Any]:
    """Linear if a value has no logarithm. A logarithmic axis has its ticks written out, as 0.2 and 50."""
    low, high = min(values), max(values)
    if scale != "log" or low <= 0:
        return style.axis(title, rangemode="tozero")
    ends = [math.log10(low / 1.1), math.log10(high * 1.1)]
    steps = (1,) if high > 3000 * low else (1, 2, 5) if high > 6 * low else ()
    ticks = [step * 10.0**power for power in range(math.floor(ends[0]), math.ceil(ends[1])) for step in steps]
    written = {"tickvals": ticks, "ticktext": [wording.exact(tick) for tick in ticks]} if ticks else {}
    return style.axis(title, type="log", range=ends, exponentformat="none", minorloglabels="complete", **written)


def size_axis(name: str, unit: str | None, sizes: Sequence[float], scale: str) -> dict[str, Any]:
    """`name` is the header of the sizes, which is left out but for the word depth or length."""
    dimension = next((word for word in ("depth", "length") if word in name.casefold()), "size")
    return scaled_axis(f"Flaw {dimension} ({unit or 'unit not stated'})", sizes, scale)


def pod_axis() -> dict[str, Any]:
    return style.axis("Probability of detection", range=[-0.03, 1.03], dtick=0.2)


def _markers(name: str, x: Sequence[float], y: Sequence[float], symbol: str, colour: str) -> Trace:
    shown = np.unique(np.linspace(0, len(x) - 1, MOST_POINTS).round().astype(int))
    marker = {"symbol": symbol, "color": colour, "size": 6, "opacity": 0.75}
    trace = style.line(name, [x[row] for row in shown], [y[row] for row in shown], {})
    return trace | {"mode": "markers", "marker": marker, "hovertemplate": "%{x:.4g}, %{y:.4g}"}


def _points(points: Points, values: Sequence[float]) -> list[Trace]:
    by_side = {None: "Readings", "low": "At or below the floor", "high": "At or above saturation"}
    kinds = ["Fictive" if made else by_side[side] for made, side in zip(points.fictive, points.censored, strict=True)]
    return [
        _markers(name, [points.sizes[row] for row in rows], [values[row] for row in rows], *mark)
        for name, mark in _MARKS.items()
        if (rows := [row for row, kind in enumerate(kinds) if kind == name])
    ]


def _shares(shares: Sequence[HitShare]) -> Trace:
    trace = _markers(
        "Share found, 5 to 95 %", [s.size for s in shares], [s.share for s in shares], "square", style.AMBER
    )
    above, below = [max(s.upper - s.share, 0) for s in shares], [max(s.share - s.lower, 0) for s in shares]
    bars = {"array": above, "arrayminus": below, "color": style.AMBER, "thickness": 1, "width": 0}
    return trace | {"error_y": bars, "text": [s.readings for s in shares], "hovertemplate": _SHARE_HOVER}


def curve_traces(estimate: Estimate) -> list[Trace]:
    band = estimate.band
    lower = {"color": style.BLUE, "width": 1.5, "dash": "dash"}
    return [
        style.band("Band", band.sizes, band.lower, band.upper) | {"showlegend": False},
        style.line("Best curve", band.sizes, band.pod, style.series_line(0)),
        style.line("Lower bound", band.sizes, band.lower, lower),
    ]


def curve(fit: PodFit) -> Figure:
    data = [] if fit.signal else [*_points(fit.points, fit.points.values), _shares(fit.shares)]
    shapes = [style.upright(fit.a90_95, "a90/95")] if fit.a90_95 else []
    shapes.append({"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 0.9, "y1": 0.9, "line": _DOTTED})
    x = size_axis(fit.size_name, fit.unit, fit.band.sizes, fit.curve.size_scale)
    return style.figure([*curve_traces(fit), *data], x, pod_axis(), shapes=shapes)


def levels(fit: PodFit, factor: FactorEffect) -> Figure:
    bands = {each.level: each.band for each in factor.levels if each.band}
    traces = [
        style.line(name, band.sizes, band.pod, style.series_line(index))
        for index, (name, band) in enumerate(bands.items())
    ]
    return style.figure(traces, size_axis(fit.size_name, fit.unit, fit.band.sizes, fit.curve.size_scale), pod_axis())


def signals(fit: PodFit, line: SignalLine, options: FitOptions) -> Figure:
    ends, decision = [line.sizes[0], line.sizes[-1]], options.decision or 0
    traces = [
        style.band("5 to 95 % of signals", line.sizes, line.p05, line.p95),
        style.line("Median", line.sizes, line.median, style.series_line(0)),
        style.line("Decision threshold", ends, [decision, decision], _THRESHOLD),
        *_points(fit.points, fit.points.values),
    ]
    y = scaled_axis(
        "Signal (as recorded)", [*fit.points.values, decision], "linear" if line.signal_scale == "linear" else "log"
    )
    return style.figure(traces, size_axis(fit.size_name, fit.unit, fit.points.sizes, fit.curve.size_scale), y)


def residuals(fit: PodFit) -> Figure:
    y = style.axis("Standardised residual" if fit.signal else "Deviance residual", zeroline=True)
    x = size_axis(fit.size_name, fit.unit, fit.points.sizes, fit.curve.size_scale)
    return style.figure(_points(fit.points, fit.points.residuals), x, y)


def trade_off(fit: PodFit, calls: FalseCalls) -> Figure:
    """Each threshold is a point. Those whose false calls are too rare to matter are left out."""
    rows = [row for row in calls.trade_off if row.false_call_probability >= 1e-9] or calls.trade_off
    chances = [row.false_call_probability for row in rows]
    labels = style.hover([f"Threshold {wording.number(row.decision)}" for row in rows])
    traces = [
        style.line("a90", chances, [row.a90 for row in rows], style.series_line(0), **labels),
        style.line("a90/95", chances, [row.a90_95 for row in rows], style.series_line(1), **labels),
    ]
    if fit.a90 and calls.probability >= min(chances):
        chosen = _markers("This threshold", [calls.probability], [fit.a90], "diamond", style.INK)
        traces.append(chosen | {"marker": {"symbol": "diamond", "color": style.INK, "size": 10}})
    x = style.axis("False-call probability", type="log", exponentformat="e")
    return style.figure(traces, x, size_axis(fit.size_name, fit.unit, [0], "linear"))


def data(trials: Sequence[Trial]) -> Figure:
    """The readings before any fit, from which to choose its scales and limits."""
    readings, first = Readings.of(trials), trials[0]
    sizes, values = readings.sizes.tolist(), readings.values.tolist()
    traces = [
        _markers(name, readings.sizes[rows].tolist(), readings.values[rows].tolist(), *_MARKS[name])
        for name, rows in (("Readings", ~readings.fictive), ("Fictive", readings.fictive))
        if rows.any()
    ]
    x = size_axis(first.size_name, first.unit, sizes, "log")
    if first.signals:
        return style.figure(traces, x, scaled_axis("Signal (as recorded)", values, "log"))
    y = pod_axis() | {"title": style.axis("Share found")["title"]}
    return style.figure([*traces, _shares(hit_shares(readings))], x, y)
