"""The finds that the priors expected, against those that were made."""

from collections.abc import Sequence
from typing import Any

from beachmark.engine.assessment.find_rates import in_words
from beachmark.engine.assessment.results import SurveyFinds
from beachmark.web.common.figures import style
from beachmark.web.common.figures.style import Figure, Trace

_FOUND = {
    "fits": ("Found", "circle", style.INK),
    "too_few": ("Found: too few", "triangle-down", style.RED),
    "too_many": ("Found: too many", "triangle-up", style.RED),
}


def by_survey(surveys: Sequence[SurveyFinds]) -> Figure:
    intervals = {
        "type": "bar",
        "name": "90 % interval",
        "x": [str(survey.date) for survey in surveys],
        "base": [survey.p05 for survey in surveys],
        "y": [survey.p95 - survey.p05 for survey in surveys],
        "width": min(0.6, 0.08 * len(surveys)),
        "marker": {"color": style.BLUE_WASH, "line": {"color": style.BLUE, "width": 0.5}},
        "hoverinfo": "skip",
    }
    dash = {"symbol": "line-ew", "size": 18, "line": {"color": style.BLUE, "width": 2.5}}
    traces = [intervals, _marks("Expected", surveys, [survey.expected for survey in surveys], dash)]
    for verdict, (name, symbol, colour) in _FOUND.items():
        if own := [survey for survey in surveys if survey.verdict == verdict]:
            marker = {"symbol": symbol, "color": colour, "size": 9 if verdict == "fits" else 13}
            traces.append(_marks(name, own, [survey.found for survey in own], marker))
    most = max(1, *(max(survey.p95, survey.found, survey.expected) for survey in surveys))
    x = style.axis("First day of the survey", type="category", showgrid=False, nticks=12)
    y = style.axis("New cracks and failures (number)", range=[-0.05 * most, 1.08 * most], dtick=1 if most < 8 else None)
    return style.figure(traces, x, y)


def _marks(name: str, surveys: Sequence[SurveyFinds], counts: list[float], marker: dict[str, Any]) -> Trace:
    labels = [f"{survey.date}: {in_words(survey)}".replace(", where", ",<br>where") for survey in surveys]
    dates = [str(survey.date) for survey in surveys]
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": dates,
        "y": counts,
        "marker": marker,
    } | style.hover(labels)
