"""Published POD curves, for a method that has had no trial."""

from beachmark.engine.inputs.method import Dimension, Method
from beachmark.engine.inputs.pod_curves import LogLogisticPod
from beachmark.engine.output import Output


class Preset(Output):
    title: str
    method: Method
    """The curve, the size that it sees, and its provenance to show beside it."""


def _dnv(title: str, dimension: Dimension, median_mm: float, shape: float) -> Preset:
    provenance = (
        f"{title}, by crack {dimension}. Attributed to DNV-RP-C210, but read in secondary sources and not in the "
        "standard: check it against your edition."
    )
    curve = LogLogisticPod(median_mm=median_mm, shape=shape)
    return Preset(title=title, method=Method(pod=curve, sees=dimension, provenance=provenance))


PRESETS = {
    "electromagnetic-good": _dnv("Eddy current, magnetic particle or ACFM in good conditions", "depth", 0.40, 1.43),
    "electromagnetic-normal": _dnv("Eddy current, magnetic particle or ACFM in normal conditions", "depth", 0.45, 0.90),
    "electromagnetic-poor": _dnv("Eddy current, magnetic particle or ACFM in poor conditions", "depth", 1.16, 0.90),
    "visual": _dnv("Visual inspection", "length", 37.15, 0.954),
}
