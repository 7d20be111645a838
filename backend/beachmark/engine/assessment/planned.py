"""The risk if a schedule is kept, and what the schedule assumes."""

from collections.abc import Iterator

import numpy as np

from beachmark.engine.assessment.risk_carriers import RISK_SHARE
from beachmark.engine.assessment.schedule import Schedule
from beachmark.engine.reliability.governing import governing_risks
from beachmark.engine.reliability.results import Curve, Risk
from beachmark.engine.reliability.system import curve, joined
from beachmark.engine.wording import listed

_POINTS = 80  # Of the whole curve. Each interval between two inspections gets its share, within these limits.
_POINTS_OF_INTERVAL = (4, 14)


def planned_risk(schedule: Schedule, end_years: float) -> tuple[Curve, list[Risk]]:
    """The structure's curve from the latest finding on, and the risk against the target that governs."""
    posteriors = schedule.posteriors
    ends = [*(entry.age_years for entry in schedule.inspections), end_years]
    points = int(np.clip(_POINTS // len(posteriors), *_POINTS_OF_INTERVAL))
    curves, risks = [], []
    for place, (posterior, end) in enumerate(zip(posteriors, ends, strict=False)):
        ages = np.linspace(posterior.record.latest_years, end, points)
        curves.append(curve(posterior, ages))
        own = curves[-1] if schedule.holds_structure(place) else None
        risks += governing_risks(posterior, ages, own, schedule.held(place)) or governing_risks(
            posterior, ages, curves[-1]
        )
    return joined(curves), risks


def faults(schedule: Schedule) -> Iterator[str]:
    """Why it does not hold every target through the design life, if it does not."""
    structure = schedule.posteriors[0].record.structure
    if classed := [name for name in schedule.given_up if structure.consequence_of(name)]:
        yield (
            f"Inspection cannot keep {listed(classed)} within the class target: that takes a better method, a repair "
            "or a modification. Until then, each campaign that other members need takes such a member along."
        )
    if lost := schedule.structure_given_up:
        yield (
            f"Inspection cannot restore the structure's target: it is passed from {lost.due.date}, too soon after a "
            "look to repeat it. It takes a better method, a repair or a modification."
        )
    if schedule.cut_short:
        yield f"{schedule.cut_short} More may be needed than are listed."


def assumptions(schedule: Schedule) -> Iterator[str]:
    record = schedule.posteriors[0].record
    structure, window = record.structure, record.structure.campaign_window_years
    if any(member.consequence for member in structure.members.values()):
        yield (
            f"Each campaign takes the members that are due within {window:g} year{'s' * (window != 1)} after it, by "
            "their own methods."
        )
        if structure.target:
            yield f"When the structure reaches its own target, those that carry {RISK_SHARE:.0%} of the risk are due."
        yield "Later dates assume that nothing is found."
    else:
        yield "Later dates assume that every member is inspected by its usual method and nothing is found."
    if not all(history.lives[-1].clear for history in record.histories.values()):
        yield "They also assume that open cracks and failures are mended when the schedule takes them, at the latest."
