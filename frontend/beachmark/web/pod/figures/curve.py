"""A method's probability of detection."""

import numpy as np

from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.pod_curves import StepPod, ThroughWallPod
from beachmark.web.common.figures import style
from beachmark.web.common.figures.style import Figure
from beachmark.web.pod.figures.draws import drawn_curves, sizes_reaching


def pod_curve(method: Method) -> Figure:
    """The mean curve and, if its parameters are uncertain, the band that holds 90 % of their curves."""
    priors = method.priors()
    if isinstance(method.pod, ThroughWallPod):
        method = method.model_copy(update={"pod": StepPod(threshold_mm=1, ceiling=method.pod.ceiling)})
        sizes = np.array([0, 1 - 1e-9, 1, 1.3])
        x = style.axis("Crack depth over wall thickness", tickvals=[0, 0.5, 1], ticktext=["0", "0.5", "Through"])
    else:
        largest = max(1.3 * sizes_reaching(method, [0.95])[0], 1.0)
        sizes = np.linspace(largest / 1e4, largest, 241)
        x = style.axis("Crack size (mm)", rangemode="tozero")
    curves = drawn_curves(method, sizes)

    traces = [style.line("Mean POD", sizes.tolist(), curves.mean(axis=0).tolist(), style.series_line(0))]
    if priors:
        traces.insert(0, style.band("5 to 95 %", sizes.tolist(), *np.quantile(curves, [0.05, 0.95], axis=0).tolist()))
    y = style.axis("Probability of detection", range=[0, 1.02])
    return style.figure(traces, x, y, showlegend=bool(priors))
