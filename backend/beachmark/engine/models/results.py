"""The shapes in which a model reports a posterior."""

from pydantic import Field

from beachmark.engine.output import Output


class Summary(Output):
    mean: float
    sd: float
    p05: float
    median: float
    p95: float


class Marginal(Output):
    """The prior and posterior density of one parameter, each over its own values."""

    title: str
    unit: str
    prior_values: list[float]
    prior_density: list[float]
    values: list[float]
    density: list[float]


class HeatMap(Output):
    """The joint posterior density of two parameters, relative to its peak: `density[j][i]` is at `x[i]`, `y[j]`."""

    x_key: str
    y_key: str
    x: list[float]
    y: list[float]
    density: list[list[float]]


class Densities(Output):
    """Plots of a posterior. A method's parameter has the key `method.key`."""

    marginals: dict[str, Marginal] = Field(default_factory=dict)
    heat_maps: list[HeatMap] = Field(default_factory=list)


class GrowthFan(Output):
    """Posterior quantiles of a member's crack size in its present life. They stop at the critical size."""

    age_years: list[float]
    p05_mm: list[float]
    median_mm: list[float]
    p95_mm: list[float]
    critical_size_mm: float


class MemberDetail(Output):
    """The posterior of a member's own inputs, and of its crack."""

    parameters: dict[str, Summary] = Field(default_factory=dict)
    densities: Densities = Densities()
    growth: GrowthFan | None = None
