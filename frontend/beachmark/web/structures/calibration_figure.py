"""A member's reliability by its S-N curve, and by the crack growth model that was fitted to it."""

from typing import Any

from beachmark.engine.calibration.report import LARGEST_GAP, CalibrationReport
from beachmark.web.common import wording
from beachmark.web.common.figures import style
from beachmark.web.common.figures.style import Figure


def shown_fit(report: CalibrationReport, member: str = "") -> dict[str, Any]:
    """What the `fit` macro shows: this member, or else the one that fits worst."""
    if member not in report.members:
        member = max(report.members, key=lambda name: report.members[name].gap or 0)
    return {"report": report, "member": member, "figure": _both_models(report, member), "allowed_gap": LARGEST_GAP}


def _both_models(report: CalibrationReport, member: str) -> Figure:
    ages, fit = report.age_years, report.members[member]
    low, high = ([index + side * LARGEST_GAP for index in fit.sn_index] for side in (-1, 1))
    traces = [style.band(f"S-N ± {LARGEST_GAP:g}", ages, low, high)]
    for place, (name, indices) in enumerate([("S-N model", fit.sn_index), ("Crack growth model", fit.model_index)]):
        if indices:
            labels = [f"{name}: {index:.2f} at {wording.years(age)}" for age, index in zip(ages, indices, strict=True)]
            traces.append(style.line(name, ages, indices, style.series_line(place), **style.hover(labels)))
    return style.figure(traces, style.axis("Age (years)", range=[0, ages[-1]]), style.axis("Reliability index β"))
