"""A hull with consequence classes and no target of its own, whose usual method sees too little."""

import datetime as dt

from beachmark.services.findings import campaigns
from beachmark.services.structures import structures
from tests.support.records import finding, group, hull

SURVEYED = dt.date(2022, 6, 1)
MEMBERS = ("A-1", "A-2", "B-1")


def classed_hull(name="Classed"):
    """A look by `visual` does not hold the class of group A, and one by `eddy` does."""
    return hull(
        name,
        target=None,
        class_targets={"large": {"annual_failure_probability": 1e-3}, "minor": {"annual_failure_probability": 2e-2}},
        groups={"A": group(2), "B": group(1)},
        members={name: {"consequence": "large" if name < "B" else "minor"} for name in MEMBERS},
        methods={
            "visual": {"pod": {"curve": "exponential", "threshold_mm": 10, "rate_per_mm": 0.001}},
            "eddy": {"pod": {"curve": "exponential", "threshold_mm": 1, "rate_per_mm": 0.5}},
        },
    )


def surveyed_classed(site, name="Classed"):
    """Its id. Every member was found clear on `SURVEYED`."""
    ctx = site.ctx("engineer")
    structure_id = structures.create_structure(ctx, classed_hull(name)).id
    campaigns.record_findings(ctx, structure_id, [finding("*", SURVEYED)])
    return structure_id
