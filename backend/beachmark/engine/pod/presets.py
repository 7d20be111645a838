"""Published POD curves, for a method that has had no trial."""

from typing import Literal

from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.pod_curves import LogLogisticPod
from beachmark.engine.results import Output


class Preset(Output):
    title: str
    dimension: Literal["depth", "length"]
    """The crack size that the curve is drawn against."""
    method: Method
    """The curve, and its provenance to show beside it."""


def _dnv(title: str, dimension: Literal["depth", "length"], median_mm: float, shape: float) -> Preset:
    provenance = (
        f"{title}, by crack {dimension}. Attributed to DNV-RP-C210, but read in secondary sources and not in the "
        "standard: check it against your edition."
    )
    curve = LogLogisticPod(median_mm=median_mm, shape=shape)
    return Preset(title=title, dimension=dimension, method=Method(pod=curve, provenance=provenance))


PRESETS = {
    "electromagnetic-good": _dnv("Eddy current, magnetic particle or ACFM in good conditions", "depth", 0.40, 1.43),
    "electromagnetic-normal": _dnv("Eddy current, magnetic particle or ACFM in normal conditions", "depth", 0.45, 0.90),
    "electromagnetic-poor": _dnv("Eddy current, magnetic particle or ACFM in poor conditions", "depth", 1.16, 0.90),
    "visual": _dnv("Visual inspection", "length", 37.15, 0.954),
}
