"""Reliability against time, held against the target."""

import datetime as dt
import functools
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

from beachmark.engine.assessment.results import Governing, Overview
from beachmark.engine.inputs.structure import DAYS_PER_YEAR, Structure
from beachmark.engine.planning.results import Plan
from beachmark.engine.reliability.results import Curve, Risk
from beachmark.web.common import wording
from beachmark.web.common.figures import style
from beachmark.web.common.figures.style import Figure, Trace
from beachmark.web.structures.target_scale import TargetScale, governing_target, has_classes, scale_of

Points = list[tuple[float, float]]
"""Ages, each with a failure probability."""

_FORECAST_LINE = {"color": style.BLUE, "width": 2.5}
_PLANNED_LINE = {"color": style.GREEN, "width": 1.5, "dash": "dot"}
_ROUNDING = dt.timedelta(days=1e-6)  # As in `Structure.date_at`.
_SHORTEST_GAP_YEARS = 0.1  # Over less, such as one survey, a straight line is as good as a step.


def _points(scale: TargetScale, curves: Iterable[Curve], group: str | None = None) -> Points:
    return [
        point
        for curve in curves
        for point in zip(
            curve.age_years, scale.failure_probabilities(curve if group is None else curve.groups[group]), strict=True
        )
    ]


@functools.lru_cache(maxsize=30_000)  # A plot has a few hundred, and wording them is a tenth of a page's time.
def _moment(commissioned: dt.date, age_years: float) -> tuple[str, str]:
    """For the axis, and in words."""
    time = dt.datetime.combine(commissioned, dt.time()) + dt.timedelta(days=age_years * DAYS_PER_YEAR)
    day = (time + _ROUNDING).date()
    return time.isoformat(timespec="minutes"), f"{wording.day(day)}, age {wording.years(age_years)}"


def _time(structure: Structure, age_years: float) -> str:
    return _moment(structure.commissioned, age_years)[0]


def _when(structure: Structure, age_years: float) -> str:
    return _moment(structure.commissioned, age_years)[1]


def _trace(structure: Structure, scale: TargetScale, name: str, points: Points, line: dict[str, Any]) -> Trace:
    title, moments = style.text(name), [_moment(structure.commissioned, age) for age, _ in points]
    labels = [
        f"{title}: {scale.reading(value)}<br>{when}" for (_, value), (_, when) in zip(points, moments, strict=True)
    ]
    times = [time for time, _ in moments]
    # A probability of 0 has no place on these axes; a tooth of the saw still has to reach the edge of the plot.
    floor = scale.target.limit * 1e-9
    heights = [scale.position(min(max(value, floor), 1 - 1e-16)) for _, value in points]
    return style.line(name, times, heights, line, **style.hover(labels))


def _gaps(result: Overview) -> list[tuple[float, float]]:
    """The ages between which the history has no curve, because several inspections share a stage."""
    ends = ((stage.curve.age_years[-1], later.curve.age_years[0]) for stage, later in pairwise(result.history))
    return [(start, end) for start, end in ends if end - start > _SHORTEST_GAP_YEARS]


def _with_gaps(structure: Structure, result: Overview, figure: Figure) -> Figure:
    """Shade each gap, and break the lines that would otherwise run straight across it."""
    shapes = figure["layout"].setdefault("shapes", [])
    for place, gap in enumerate(_gaps(result)):
        start, end = (_time(structure, age) for age in gap)
        shapes.append(style.shaded(start, end, "Not worked out", showlegend=place == 0))
        for trace in figure["data"]:
            if "hovertext" in trace and (start, end) in (steps := list(pairwise(trace["x"]))):
                for key in ("x", "y", "hovertext"):
                    trace[key].insert(steps.index((start, end)) + 1, None)
    return figure


def _value_axis(scale: TargetScale, past: Points) -> dict[str, Any]:
    """Room for the target and for all that has happened. A forecast may leave the plot on the unsafe side."""
    limit = scale.target.limit
    values = [value for _, value in past]
    worst = max([limit, *values])
    best = min(limit, max(values, default=0) or limit)
    if scale.logarithmic:
        return style.log_axis(scale.title, max(best / 1e3, limit / 1e8), min(worst * 30, 1.3))
    target = scale.position(limit) or 0
    lowest = scale.position(min(worst, 0.999)) or 0
    if scale.target.reliability_index is not None:
        return style.axis(scale.title, range=[lowest - 1.2, max(target, scale.position(best) or 0) + 2.5])
    return style.axis(scale.title, range=[max(min(lowest - 0.25 * limit, target - limit), -0.01), 1 + 0.04 * worst])


def _target_line(structure: Structure, level: float | None, start: float, end: float, name: str = "Target") -> Trace:
    ends = [_time(structure, start), _time(structure, end)]
    return style.line(name, ends, [level] * 2, style.TARGET_LINE, hoverinfo="skip")


def _time_axis(structure: Structure, start: float, end: float) -> dict[str, Any]:
    return style.axis("Date", type="date", range=[_time(structure, start), _time(structure, end)])


def _against_target(
    structure: Structure, scale: TargetScale, traces: list[Trace], past: Points, end: float, **layout: Any
) -> Figure:
    target = _target_line(structure, scale.position(scale.target.limit), 0, end)
    return style.figure([*traces, target], _time_axis(structure, 0, end), _value_axis(scale, past), **layout)


def _own_scale(structure: Structure) -> TargetScale:
    """For the curves of the whole structure and of its groups."""
    return scale_of(governing_target(structure, None))


def _ratio_trace(structure: Structure, name: str, risks: Sequence[Risk], line: dict[str, Any]) -> Trace:
    labels = [
        f"{name}: {wording.times(risk.over_target)} the target<br>{style.text(risk.member or 'The structure')}: "
        f"{wording.probability(risk.probability)} against {wording.exact(risk.limit)}<br>"
        + _when(structure, risk.age_years)
        for risk in risks
    ]
    times = [_time(structure, risk.age_years) for risk in risks]
    return style.line(name, times, [max(risk.over_target, 1e-9) for risk in risks], line, **style.hover(labels))


def _over_target(structure: Structure, traces: list[Trace], risks: Sequence[Risk], today: dt.date | None) -> Figure:
    """With classes, targets differ from member to member, so risks are drawn as multiples of their own."""
    start, end = risks[0].age_years, risks[-1].age_years
    ratios = [risk.over_target for risk in risks]
    y = style.log_axis(
        "Risk / target", max(min(*ratios, 0.3), min(max(ratios), 1) / 1e3, 1e-8) / 1.5, max(*ratios, 2) * 1.5
    )
    y["exponentformat"] = "none" if min(ratios) > 1e-4 or max(ratios) > 0.1 else "power"
    x = _time_axis(structure, start - 0.02 * (end - start), end)
    traces = [*traces, _target_line(structure, 1, start, end)]
    return style.figure(traces, x, y, shapes=_today(structure, today, start, end))


def _member_forecast(structure: Structure, governing: Governing, today: dt.date | None) -> Figure:
    """All that a result under the first release's rules holds of the member whose target governs."""
    scale = scale_of(structure.target_of(governing.member))
    points = list(zip(governing.age_years, governing.probability, strict=True))
    trace = _trace(structure, scale, f"{governing.member}, if not inspected", points, _FORECAST_LINE)
    end = points[-1][0]
    return _against_target(structure, scale, [trace], points[:1], end, shapes=_today(structure, today, 0, end))


def _end(structure: Structure, result: Overview) -> float:
    return max(structure.design_life_years, *result.history[-1].curve.age_years)


def _today(structure: Structure, today: dt.date | None, start: float, end: float) -> list[dict[str, Any]]:
    age_today = structure.age_on(today) if today else -1
    side = "left" if age_today - start > 0.2 * (end - start) else "right"
    return [style.upright(_time(structure, age_today), "Today", side=side)] if start <= age_today <= end else []


def history_and_forecast(structure: Structure, result: Overview, today: dt.date | None = None) -> Figure:
    """The saw-tooth of past inspections, then the future with no inspection and with the schedule kept.

    The schedule is left out once one of its days has passed. With classes the plot starts at the latest finding.
    """
    kept = bool(result.schedule) and not (today and result.schedule[0].date < today)
    if has_classes(structure) and result.risk_ahead:
        given_up = any(not each.scheduled for each in result.not_held)
        name = "With the schedule, apart from members not held" if given_up else "If the schedule is kept"
        traces = [_ratio_trace(structure, name, result.planned_risk, _PLANNED_LINE)] * kept
        traces.append(_ratio_trace(structure, "If nothing is done", result.risk_ahead, _FORECAST_LINE))
        risks = sorted([*result.risk_ahead, *result.planned_risk * kept], key=lambda risk: risk.age_years)
        return _over_target(structure, traces, risks, today)
    if result.governing:
        return _member_forecast(structure, result.governing, today)
    scale = _own_scale(structure)
    past = _points(scale, (stage.curve for stage in result.history[:-1]))
    forecast = _points(scale, [result.history[-1].curve])
    traces = []
    if past:
        traces.append(_trace(structure, scale, "History", past + forecast[:1], {"color": style.INK, "width": 2}))
    traces.append(_trace(structure, scale, "If not inspected", forecast, _FORECAST_LINE))
    if kept:
        planned = _points(scale, [result.planned_curve])
        traces.insert(-1, _trace(structure, scale, "If the schedule is kept", planned, _PLANNED_LINE))
    if due := result.next_inspection:
        point = min(forecast, key=lambda each: abs(each[0] - due.age_years))
        marker = {"symbol": "diamond", "size": 12, "color": style.BLUE, "line": {"color": "#fff", "width": 1.5}}
        traces.append(_trace(structure, scale, "Next inspection", [point], {}) | {"mode": "markers", "marker": marker})
    end = _end(structure, result)
    figure = _against_target(
        structure, scale, traces, past + forecast[:1], end, shapes=_today(structure, today, 0, end)
    )
    return _with_gaps(structure, result, figure)


def plan_forecast(structure: Structure, plan: Plan, today: dt.date) -> Figure:
    """The saw-tooth of a plan's inspections if they find nothing. All of it is in view, however far it breaches."""
    if has_classes(structure) and plan.risk:
        trace = _ratio_trace(structure, "If nothing is found", plan.risk, _FORECAST_LINE)
        return _over_target(structure, [trace], plan.risk, today)
    scale = _own_scale(structure)
    points = _points(scale, [plan.curve])
    traces = [_trace(structure, scale, "If nothing is found", points, _FORECAST_LINE)]
    ages = [age for age, _ in points]
    before = [points[ages.index(each.age_years)] for each in plan.inspections if each.age_years in ages]
    if before:
        marker = {"symbol": "diamond", "size": 10, "color": style.BLUE, "line": {"color": "#fff", "width": 1.5}}
        traces.append(_trace(structure, scale, "Inspection", before, {}) | {"mode": "markers", "marker": marker})
    end = min(ages[-1] * 1.05, structure.design_life_years)
    figure = _against_target(
        structure, scale, traces, points, end, shapes=_today(structure, today, plan.start_years, end)
    )
    figure["layout"]["xaxis"]["range"][0] = _time(structure, plan.start_years)
    return figure


def ratio_forecasts(named: Sequence[tuple[str, Structure, Sequence[Risk]]]) -> Figure:
    """Risks over their targets, one line for each name. All are on the calendar of the first structure."""
    calendar = named[0][1]
    traces = [_ratio_trace(own, name, risks, style.series_line(at)) for at, (name, own, risks) in enumerate(named)]
    every = sorted((risk for _, _, risks in named for risk in risks), key=lambda risk: risk.age_years)
    return _over_target(calendar, traces, every, None)


def riskiest_groups(structure: Structure, result: Overview) -> list[str]:
    """All groups, by their part in breaching the target, at the age at which the members are ranked."""
    curve = result.history[-1].curve
    place = min(bisect_left(curve.age_years, result.members_at_years), len(curve.age_years) - 1)
    values = _own_scale(structure).failure_probabilities
    return sorted(curve.groups, key=lambda group: -values(curve.groups[group])[place])


def by_group(structure: Structure, result: Overview, groups: Sequence[str]) -> Figure:
    """Each group's history, and its future with no inspection. With classes, no one target applies to these curves."""
    scale = _own_scale(structure)
    curves = [stage.curve for stage in result.history]
    traces = [
        _trace(structure, scale, group, _points(scale, curves, group), style.series_line(index))
        for index, group in enumerate(groups)
    ]
    past = _points(scale, curves[:-1]) + _points(scale, curves[-1:])[:1]
    figure = _against_target(structure, scale, traces, past, _end(structure, result))
    figure["data"] = traces if has_classes(structure) else figure["data"]
    return _with_gaps(structure, result, figure)


def annual_collapse(structure: Structure, result: Overview, group: str) -> Figure:
    """A redundant group's annual collapse probability, whatever the kind of target."""
    curves = [stage.curve for stage in result.history]
    ages = [age for curve in curves for age in curve.age_years]
    values = [value for curve in curves for value in curve.groups[group].annual_failure_probability]
    labels = [f"{wording.probability(p)} per year<br>{_when(structure, a)}" for a, p in zip(ages, values, strict=True)]
    times = [_time(structure, age) for age in ages]
    traces = [style.line("Collapse", times, values, style.series_line(0), **style.hover(labels))]
    shown = [value for value in values if value > 0] or [1.0]
    if structure.target and structure.target.annual and not result.governing:
        limit = structure.target.limit
        shown.append(limit)
        traces.append(style.line("Target", [times[0], times[-1]], [limit, limit], style.TARGET_LINE, hoverinfo="skip"))
    y = style.log_axis("Annual collapse probability (1/year)", max(min(shown), max(shown) / 1e8) / 3, max(shown) * 3)
    return _with_gaps(structure, result, style.figure(traces, style.axis("Date", type="date"), y))


def failed_count(structure: Structure, result: Overview, group: str) -> Figure:
    """The distribution of the number of failed members of a redundant group, with a frame for each future age."""
    curve = result.history[-1].curve
    counts = curve.groups[group].failed_count or []
    chosen = sorted({round(step * (len(counts) - 1) / 40) for step in range(41)})
    frames = [
        {
            "name": _when(structure, curve.age_years[index]),
            "data": [
                {
                    "type": "bar",
                    "x": list(range(len(counts[index]))),
                    "y": counts[index],
                    "marker": {"color": style.BLUE},
                    **style.hover([f"{n} failed: {wording.probability(p)}" for n, p in enumerate(counts[index])]),
                }
            ],
        }
        for index in chosen
    ]
    x = style.axis("Members failed (number)", dtick=1 if len(counts[-1]) < 16 else 5, showgrid=False)
    y = style.log_axis("Probability", 1e-8, 1.5)
    return style.figure([], x, y, showlegend=False, bargap=0.4) | {"frames": frames}
