"""A method's curve before and after an adoption."""

import numpy as np

from beachmark.engine.inputs.method import Method
from beachmark.web.common.figures import style
from beachmark.web.common.figures.style import Figure
from beachmark.web.pod.figures.draws import drawn_curves, sizes_reaching
from beachmark.web.pod.figures.fit import pod_axis, scaled_axis


def _rise_mm(method: Method) -> tuple[float, float]:
    """The sizes between which the mean curve does nearly all of its rising."""
    low, high = sizes_reaching(method, (0.03, 0.97))
    return max(low, high / 1000) / 1.5, 1.5 * high


def old_beside_new(before: Method | None, after: Method) -> Figure:
    ends = [end for method in (before, after) if method for end in _rise_mm(method)]
    sizes = np.geomspace(min(ends), max(ends), 161)
    curves, x = drawn_curves(after, sizes), sizes.tolist()
    traces = [
        style.band("New: 5 to 95 %", x, *np.quantile(curves, [0.05, 0.95], axis=0).tolist()),
        style.line("New: mean", x, curves.mean(axis=0).tolist(), style.series_line(0)),
    ]
    if before:
        name = f"Present, by {before.sees}" if before.sees not in (None, after.sees) else "Present: mean"
        traces.append(style.line(name, x, drawn_curves(before, sizes).mean(axis=0).tolist(), style.series_line(1)))
    return style.figure(traces, scaled_axis(f"Crack {after.sees or 'size'} (mm)", x, "log"), pod_axis())
