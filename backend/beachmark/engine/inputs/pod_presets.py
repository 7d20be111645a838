"""Published POD curves, for a method that has had no trial."""

from beachmark.engine.inputs.method import Dimension, Method
from beachmark.engine.inputs.pod_curves import LogLogisticPod, ThroughWallPod
from beachmark.engine.output import Output


class Preset(Output):
    title: str
    method: Method
    """The curve, the size that it sees, and its provenance to show beside it."""


def _dnv(title: str, dimension: Dimension, median_mm: float, shape: float, doubt: str = "") -> Preset:
    provenance = (
        f"{title}, by crack {dimension}. Attributed to DNV-RP-C210, but read in secondary sources and not in the "
        f"standard: check it against your edition.{doubt}"
    )
    curve = LogLogisticPod(median_mm=median_mm, shape=shape)
    return Preset(title=title, method=Method(pod=curve, sees=dimension, provenance=provenance))


def _through_wall(title: str, condition: str) -> Preset:
    provenance = (
        f"{title}, which finds only a crack through the wall, and only {condition}. No published POD was found: the "
        "ceiling of 0.9 is an assumption, to be replaced by your own."
    )
    return Preset(title=title, method=Method(pod=ThroughWallPod(ceiling=0.9), sees="depth", provenance=provenance))


PRESETS = {
    "electromagnetic-good": _dnv("Eddy current, magnetic particle or ACFM in good conditions", "depth", 0.40, 1.43),
    "electromagnetic-normal": _dnv("Eddy current, magnetic particle or ACFM in normal conditions", "depth", 0.45, 0.90),
    "electromagnetic-poor": _dnv("Eddy current, magnetic particle or ACFM in poor conditions", "depth", 1.16, 0.90),
    "visual": _dnv("Visual inspection", "length", 37.15, 0.954),
    "ultrasonic": _dnv("Ultrasonic testing", "depth", 0.41, 0.642, " Only one source gives this curve."),
    "flooded-member": _through_wall("Flooded member detection", "in a hollow member under water"),
    "leak": _through_wall("Leak detection", "where there is liquid or pressure on one side"),
}
