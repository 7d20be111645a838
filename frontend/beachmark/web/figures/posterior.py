"""What the findings say about uncertain parameters."""

from collections.abc import Mapping, Sequence

from beachmark.engine.results import Densities, HeatMap, Marginal, Stage
from beachmark.web import wording
from beachmark.web.figures import style
from beachmark.web.figures.style import Figure, Trace

_SHADES = [[0, "#ffffff"], [0.08, "#e3eef6"], [0.35, "#93bddb"], [0.7, "#3479ad"], [1, "#0e3556"]]


def title_of(key: str, marginals: Mapping[str, Marginal]) -> str:
    """A parameter's title, with its method's name if it belongs to one."""
    title = marginals[key].title if key in marginals else key
    method = key.rpartition(".")[0]
    return f"{title} of {method}" if method else title


def _axis_title(key: str, marginals: Mapping[str, Marginal]) -> str:
    return wording.with_unit(title_of(key, marginals), marginals[key].unit if key in marginals else "")


def prior_and_posterior(marginal: Marginal) -> Figure:
    prior = {"color": style.MUTED, "width": 1.5, "dash": "dash"}
    traces = [
        style.line("Prior", marginal.prior_values, marginal.prior_density, prior),
        style.line("Posterior", marginal.values, marginal.density, style.series_line(0))
        | {"fill": "tozeroy", "fillcolor": style.BLUE_WASH},
    ]
    per = f"per {marginal.unit}" if marginal.unit.isalpha() else f"per unit of {marginal.unit}" if marginal.unit else ""
    x = style.axis(wording.with_unit(marginal.title, marginal.unit))
    return style.figure(traces, x, style.axis(wording.with_unit("Density", per.removesuffix("s")), rangemode="tozero"))


def _shading(found: HeatMap) -> Trace:
    return {
        "type": "heatmap",
        "x": found.x,
        "y": found.y,
        "z": [[round(value, 3) for value in row] for row in found.density],
        "zmin": 0,
        "zmax": 1,
        "zsmooth": "best",
        "colorscale": _SHADES,
        "colorbar": {"title": {"text": "Density / peak", "side": "right"}, "thickness": 10, "outlinewidth": 0},
        "hovertemplate": "%{x:.4g}, %{y:.4g}<br>%{z:.2f} of the peak<extra></extra>",
    }


def heat_map(densities: Densities, found: HeatMap) -> Figure:
    x, y = (style.axis(_axis_title(key, densities.marginals), showgrid=False) for key in (found.x_key, found.y_key))
    return style.figure([_shading(found)], x, y)


def heat_map_by_stage(history: Sequence[Stage], group: str, pair: HeatMap) -> Figure:
    """The heat map of one pair of the last stage, with a frame for commissioning and for each past inspection."""
    maps = [
        (stage, found)
        for stage in history
        for found in stage.densities.get(group, Densities()).heat_maps
        if (found.x_key, found.y_key) == (pair.x_key, pair.y_key)
    ]
    figure = heat_map(history[-1].densities[group], pair)
    for name, values in (("xaxis", [found.x for _, found in maps]), ("yaxis", [found.y for _, found in maps])):
        low, high = min(map(min, values)), max(map(max, values))
        # Fixed axes show the posterior narrowing, unless it would shrink to a dot.
        if high - low < 8 * (max(values[-1]) - min(values[-1])):
            figure["layout"][name]["range"] = [low, high]
    frames = [
        {
            "name": "Prior, at commissioning" if stage is history[0] else f"After {wording.day(stage.date)}",
            "data": [_shading(found)],
        }
        for stage, found in maps
    ]
    return figure | {"data": [], "frames": frames}


def each_parameter(densities: Densities) -> list[tuple[str, Figure]]:
    """The title, and the prior beside the posterior, of each."""
    return [(title_of(key, densities.marginals), prior_and_posterior(one)) for key, one in densities.marginals.items()]
