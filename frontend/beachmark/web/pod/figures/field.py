"""What field records show: each class's POD, the classes' shares, the mean POD, missed cracks and false calls."""

from collections.abc import Sequence

from beachmark.engine.models.results import Densities, Marginal
from beachmark.engine.pod.field_records import CrackClass, FieldPod, SizeInterval
from beachmark.web.common import wording
from beachmark.web.common.figures import posterior, style
from beachmark.web.common.figures.style import Figure, Trace
from beachmark.web.pod.figures.fit import curve_traces, pod_axis, size_axis

_PATTERNS = ("", "/", ".", "x", "-", "\\")
_TITLES = {"alpha": ("α, the log odds at 1 mm", ""), "beta": ("β, the slope against ln a", "")}


def span(interval: SizeInterval) -> str:
    return f"{wording.exact(interval.low_mm)} to {wording.exact(interval.high_mm)}"


def class_curve(crack_class: CrackClass) -> Figure:
    return style.figure(curve_traces(crack_class), size_axis("", "mm", crack_class.band.sizes, "log"), pod_axis())


def class_posterior(crack_class: CrackClass) -> Figure:
    titles = {
        key: Marginal(title=title, unit=unit, prior_values=[], prior_density=[], values=[], density=[])
        for key, (title, unit) in _TITLES.items()
    }
    return posterior.heat_map(Densities(marginals=titles), crack_class.heat_map)


def mean_pod(result: FieldPod) -> Figure:
    sizes = [row.size_mm for row in result.sizes]
    bound = {"color": style.BLUE, "width": 1.5, "dash": "dash"}
    traces = [
        style.line("Mean POD", sizes, [row.mean_pod for row in result.sizes], style.series_line(0)),
        style.line("Its 95 % bound", sizes, [row.mean_pod_bound for row in result.sizes], bound),
        style.line(
            "95 % bound for one crack", sizes, [row.crack_pod_bound for row in result.sizes], style.series_line(2)
        ),
    ]
    dotted = [trace | {"mode": "lines+markers"} for trace in traces]
    return style.figure(dotted, size_axis("", "mm", sizes, "linear"), pod_axis())


def pod_distribution(result: FieldPod) -> Figure:
    """With a frame for each size interval."""

    def steps(name: str, masses: Sequence[float], index: int) -> Trace:
        edges = [step / len(masses) for step in range(len(masses) + 1)]
        densities = [mass * len(masses) for mass in (*masses, masses[-1])]
        return style.line(name, edges, densities, style.series_line(index) | {"shape": "hv"})

    frames = [
        {
            "name": f"{span(row)} mm",
            "data": [
                steps("Mean POD", row.mean_pod_distribution, 0) | {"fill": "tozeroy", "fillcolor": style.BLUE_WASH},
                steps("POD of one crack", row.crack_pod_distribution, 2),
            ],
        }
        for row in result.sizes
    ]
    axes = style.axis("Probability of detection", range=[0, 1]), style.axis("Density", rangemode="tozero")
    return style.figure([], *axes) | {"frames": frames}


def _stacked(result: FieldPod, series: dict[str, list[float]], title: str) -> Figure:
    traces = [
        {
            "type": "bar",
            "name": style.text(name, most=48),
            "x": [span(row) for row in result.sizes],
            "y": values,
            "yhoverformat": ".3g",
            "marker": {
                "color": style.series_line(index)["color"],
                "pattern": {"shape": _PATTERNS[index % len(_PATTERNS)], "fillmode": "overlay", "fgcolor": "#fff"},
            },
        }
        for index, (name, values) in enumerate(series.items())
    ]
    x = style.axis("Flaw size (mm)", type="category", showgrid=False)
    return style.figure(traces, x, style.axis(title), barmode="stack", showlegend=True)


def class_shares(result: FieldPod) -> Figure:
    series = {f"Class {name}": [row.shares[name] for row in result.sizes] for name in result.classes}
    return _stacked(result, series, "Share of all cracks")


def missed_cracks(result: FieldPod) -> Figure:
    series: dict[str, list[float]] = {
        "Found": [sum(row.found.values()) for row in result.sizes],
        "Missed by everyone": [sum(row.missed.values()) for row in result.sizes],
    }
    return _stacked(result, series, "Cracks")


def false_calls(result: FieldPod) -> Figure:
    traces = [
        style.line(f"Class {name}", row.values, row.density, style.series_line(index))
        for index, (name, row) in enumerate(result.false_calls.items())
    ]
    axes = style.axis("False-call probability", range=[0, 1]), style.axis("Density", rangemode="tozero")
    return style.figure(traces, *axes)
