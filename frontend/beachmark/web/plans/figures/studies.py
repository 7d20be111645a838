"""The value of POD trials, and what simulated lives show."""

from collections.abc import Sequence

from beachmark.engine.inputs.structure import Structure
from beachmark.engine.planning.results import Ranking, Recovery, Sensitivity, Simulation, Strategy
from beachmark.web.common import wording
from beachmark.web.common.figures import style
from beachmark.web.common.figures.style import Figure, Trace


def trial_values(ranking: Ranking) -> Figure:
    trials = ranking.experiments
    places = list(range(len(trials)))
    savings = {
        "type": "bar",
        "name": "Expected saving ± its sampling error",
        "x": places,
        "y": [each.gross_value.value for each in trials],
        "error_y": {"array": [each.gross_value.error for each in trials], "color": style.INK, "thickness": 1.2},
        "marker": {"color": style.BLUE},
        "hoverinfo": "y",
    }
    traces = [savings]
    if ranking.measure == "cost" and any(each.cost is not None for each in trials):
        marker = {
            "color": "#fff",
            "pattern": {"shape": "/", "fgcolor": style.AMBER},
            "line": {"color": style.AMBER, "width": 1},
        }
        costs = [each.cost for each in trials]
        traces.append({"type": "bar", "name": "Cost", "x": places, "y": costs, "marker": marker, "hoverinfo": "y"})
    x = style.axis("Trial", tickvals=places, ticktext=[style.text(e.title, most=24) for e in trials], showgrid=False)
    title, exponents = ("Value (currency)", "SI") if ranking.measure == "cost" else ("Inspections saved (number)", "e")
    y = style.axis(title, exponentformat=exponents, zeroline=True, rangemode="tozero")
    return style.figure(traces, x, y, showlegend=True, bargap=0.45)


def strategies(result: Simulation) -> Figure:
    """Failures against inspections: the nearer to the origin, the better."""

    def trace(name: str, chosen: Sequence[Strategy], place: int, size: int) -> Trace:
        x, y = [each.inspections.value for each in chosen], [each.expected_failures.value for each in chosen]
        labels = [
            f"Every {wording.years(each.interval_years)}" if each.interval_years else style.text(name)
            for each in chosen
        ]
        look = style.series_line(place)
        errors = {"array": [each.expected_failures.error for each in chosen], "color": look["color"], "thickness": 1}
        marker = {"size": size, "symbol": (2, 0, 1, 5, 6, 3, 4)[place], "color": look["color"]}
        mode = "lines+markers" if len(chosen) > 1 else "markers"
        return style.line(
            name, x, y, look, mode=mode, marker=marker, error_y=errors, cliponaxis=False, **style.hover(labels)
        )

    traces = [trace("By the findings", [result.adaptive], 0, 14), trace("Fixed intervals", result.periodic, 1, 6)]
    traces += [trace(f"With {each.method}", [each], 2 + i, 11) for i, each in enumerate(result.other_methods)]
    x = style.axis("Inspections in a life (number)", rangemode="tozero")
    return style.figure(traces, x, style.axis("Expected failures in a life (number)", rangemode="tozero"))


def recovery(learnt: Recovery) -> Figure:
    """Each life's posterior against its truth."""
    errors = {
        "array": [high - mean for high, mean in zip(learnt.p95, learnt.mean, strict=True)],
        "arrayminus": [mean - low for low, mean in zip(learnt.p05, learnt.mean, strict=True)],
        "color": "rgba(27, 90, 140, 0.35)",
        "thickness": 1,
        "width": 0,
    }
    marker = {"size": 5, "color": style.BLUE}
    lives = style.line("Mean, 5 to 95 %", learnt.truth, learnt.mean, {}, mode="markers", marker=marker, error_y=errors)
    ends = [min(*learnt.truth, *learnt.mean), max(*learnt.truth, *learnt.mean)]
    exact = style.line("Exact", ends, ends, {"color": style.MUTED, "width": 1, "dash": "dot"}, hoverinfo="skip")
    x, y = (style.axis(title, nticks=5) for title in ("True value", "Learnt value"))
    return style.figure([lives | {"hoverinfo": "x+y"}, exact], x, y, showlegend=False)


def tornado(structure: Structure, inputs: Sequence[Sensitivity]) -> Figure:
    """Each input's name stands over its bar, where a phone has room for it."""
    traces, notes = [], []
    for place, each in enumerate(inputs):
        ages = [age for age in (each.age_at_low_years, each.age_at_high_years) if age is not None]
        look = {"color": "#9fbdd4", "width": 8}
        traces.append(style.line("", ages, [place] * len(ages), look, showlegend=False, hoverinfo="skip"))
        name = style.text(f"{each.key.rpartition('.')[0]}: {each.title}", most=44)
        notes.append({"text": name, "xref": "paper", "x": 0, "y": place, "yshift": 15, "showarrow": False})
    for name, symbol, colour, pairs in (
        ("Low value", "circle", style.BLUE, [(each.low, each.age_at_low_years) for each in inputs]),
        ("High value", "square", style.AMBER, [(each.high, each.age_at_high_years) for each in inputs]),
    ):
        labels = [f"{wording.number(value)}: {wording.day(structure.date_at(age or 0))}" for value, age in pairs]
        more = {"mode": "markers", "marker": {"symbol": symbol, "size": 10, "color": colour}, **style.hover(labels)}
        traces.append(style.line(name, [age for _, age in pairs], list(range(len(pairs))), {}, **more))
    y = style.axis("", visible=False, range=[len(inputs) - 0.6, -0.7])
    x = style.axis("Age at the next inspection (years)")
    return style.figure(traces, x, y, annotations=notes, height=110 + 44 * len(inputs))
