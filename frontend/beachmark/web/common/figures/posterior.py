"""What the findings say about uncertain parameters."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from beachmark.engine.assessment.results import Stage
from beachmark.engine.models.results import Densities, HeatMap, Marginal
from beachmark.web.common import wording
from beachmark.web.common.figures import style
from beachmark.web.common.figures.style import Figure, Trace

_SHADES = [[0, "#ffffff"], [0.08, "#e3eef6"], [0.35, "#93bddb"], [0.7, "#3479ad"], [1, "#0e3556"]]


def title_of(key: str, marginals: Mapping[str, Marginal]) -> str:
    """A parameter's title, with its method's name if it belongs to one."""
    title = marginals[key].title if key in marginals else key
    method = key.rpartition(".")[0]
    return f"{title} of {method}" if method else title


@dataclass(frozen=True)
class _Scale:
    """A parameter's axis. A very large or small one has its power of ten in the title, and not on every tick."""

    title: str
    unit: str
    exponent: int

    @classmethod
    def of(cls, key: str, marginals: Mapping[str, Marginal], values: Sequence[float]) -> "_Scale":
        exponent = math.floor(math.log10(max(map(abs, values)) or 1))
        unit = marginals[key].unit if key in marginals else ""
        return cls(title_of(key, marginals), unit, 0 if -3 < exponent < 5 else exponent)

    def place(self, values: Sequence[float]) -> list[float]:
        return [value / 10.0**self.exponent for value in values]

    def axis(self, **more: Any) -> dict[str, Any]:
        factor = f"× {wording.exact(10.0**self.exponent)} " if self.exponent else ""
        return style.axis(wording.with_unit(self.title, f"{factor}{self.unit}".strip()), **more)


def _prior_and_posterior(densities: Densities, key: str) -> Figure:
    marginal = densities.marginals[key]
    scale = _Scale.of(key, densities.marginals, marginal.values)
    peak = max(*marginal.density, *marginal.prior_density) or 1
    dashed = {"color": style.MUTED, "width": 1.5, "dash": "dash"}
    traces = [
        style.line("Prior", scale.place(marginal.prior_values), [d / peak for d in marginal.prior_density], dashed),
        style.line(
            "Posterior", scale.place(marginal.values), [d / peak for d in marginal.density], style.series_line(0)
        )
        | {"fill": "tozeroy", "fillcolor": style.BLUE_WASH},
    ]
    x = scale.axis()
    if len(x["title"]["text"]) > 36:
        x["title"]["text"] = x["title"]["text"].replace(" (", "<br>(", 1)
    return style.figure(traces, x, style.axis("Density / peak", range=[0, 1.05], dtick=0.5))


def _scales(densities: Densities, found: HeatMap) -> tuple[_Scale, _Scale]:
    return _Scale.of(found.x_key, densities.marginals, found.x), _Scale.of(found.y_key, densities.marginals, found.y)


def _shading(found: HeatMap, x: _Scale, y: _Scale) -> Trace:
    title = {"text": "Density / peak", "side": "right", "font": {"size": 13}}
    return {
        "type": "heatmap",
        "x": x.place(found.x),
        "y": y.place(found.y),
        "z": found.density,
        "zmin": 0,
        "zmax": 1,
        "zsmooth": "best",
        "colorscale": _SHADES,
        "colorbar": {"title": title, "thickness": 10, "outlinewidth": 0, "dtick": 0.5, "xpad": 4},
        "hovertemplate": "%{x:.4g}, %{y:.4g}<br>%{z:.2f} of the peak<extra></extra>",
    }


def heat_map(densities: Densities, found: HeatMap) -> Figure:
    x, y = _scales(densities, found)
    return style.figure([_shading(found, x, y)], x.axis(showgrid=False), y.axis(showgrid=False))


def _common_axis(scale: _Scale, by_stage: Sequence[list[float]]) -> dict[str, Any]:
    """Fixed ends show the posterior narrowing, unless it would shrink to a dot."""
    low, high = min(map(min, by_stage)), max(map(max, by_stage))
    visible = high - low < 8 * (max(by_stage[-1]) - min(by_stage[-1]))
    return scale.axis(showgrid=False) | ({"range": scale.place([low, high])} if visible else {})


def heat_map_by_stage(history: Sequence[Stage], group: str, pair: HeatMap) -> Figure:
    """The heat map of one pair of the last stage, with a frame for commissioning and for each past inspection."""
    maps = [
        (stage, found)
        for stage in history
        for found in stage.densities.get(group, Densities()).heat_maps
        if (found.x_key, found.y_key) == (pair.x_key, pair.y_key)
    ]
    x, y = _scales(history[-1].densities[group], pair)
    frames = [
        {
            "name": "Prior, at commissioning" if stage is history[0] else f"After {wording.day(stage.date)}",
            "data": [_shading(found, x, y)],
        }
        for stage, found in maps
    ]
    axes = _common_axis(x, [found.x for _, found in maps]), _common_axis(y, [found.y for _, found in maps])
    return style.figure([], *axes) | {"frames": frames}


def each_parameter(densities: Densities) -> list[tuple[str, Figure]]:
    """The title, and the prior beside the posterior, of each."""
    return [(title_of(key, densities.marginals), _prior_and_posterior(densities, key)) for key in densities.marginals]
