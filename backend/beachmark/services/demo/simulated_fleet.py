"""Invented structures with simulated surveys, really assessed, and dated so that none is overdue today."""

import datetime as dt
import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from beachmark.engine.assessment.assess import assess
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import DAYS_PER_YEAR, Structure
from beachmark.services.common.context import Context
from beachmark.services.demo.steps import assess_now, structure_names
from beachmark.services.findings import campaigns
from beachmark.services.structures import structures
from beachmark.services.structures.schedules import DUE_SOON

_INITIAL_SIZE_MM = 10.0
_THRESHOLD_MM = 10.0
_RATES_PER_MM = {"close visual": 0.03, "magnetic particle": 0.15}
_TRUE_GROWTH_PER_YEAR = 0.55


@dataclass(frozen=True)
class _Story:
    name: str
    groups: dict[str, tuple[int, float, str]]
    """Members, true initiation scale in years, and method."""
    survey_ages: tuple[float, ...]
    due_in_days: int
    ending: Literal["approved", "new survey"]


_VISUAL, _MAGNETIC = _RATES_PER_MM
_STORIES = (
    _Story(
        "Bulk carrier 1",
        {"Hatch corner": (28, 26, _VISUAL), "Hopper knuckle": (24, 34, _VISUAL)},
        (5, 8, 11),
        200,
        "approved",
    ),
    _Story(
        "Shuttle tanker 2",
        {"Side longitudinal": (48, 30, _VISUAL), "Bracket toe": (12, 24, _MAGNETIC)},
        (5, 7.5, 10),
        21,
        "approved",
    ),
    _Story("Jacket platform A", {"K-joint": (16, 28, _MAGNETIC)}, (6, 10, 14), 300, "approved"),
    _Story("River bridge", {"Deck rib": (36, 42, _MAGNETIC)}, (6, 11, 16), 560, "approved"),
    _Story("Production vessel", {"Web frame": (40, 25, _VISUAL)}, (5, 8, 10.5), 40, "new survey"),
    _Story("Container ship 3", {"Coaming stay": (30, 32, _MAGNETIC)}, (5, 9), 480, "approved"),
    _Story("Ferry 4", {"Ramp hinge": (14, 27, _VISUAL)}, (5, 9, 13), 250, "approved"),
    _Story("Jacket platform B", {"X-joint": (20, 35, _MAGNETIC)}, (6,), 900, "approved"),
)


def load(ctx: Context) -> None:
    present = structure_names(ctx)
    for seed, story in enumerate(_STORIES):
        if story.name not in present:
            _play(ctx, story, np.random.default_rng(seed))


def _play(ctx: Context, story: _Story, rng: np.random.Generator) -> None:
    draft, lives = _structure(story, ctx.today), _Lives(story, rng)
    surveys = [lives.survey(age) for age in story.survey_ages]
    due = assess(draft, [finding for survey in surveys for finding in survey]).next_inspection
    due_day = math.floor((due.age_years if due else draft.design_life_years) * DAYS_PER_YEAR)
    age_days = max(due_day - story.due_in_days, math.ceil(story.survey_ages[-1] * DAYS_PER_YEAR))
    stored = structures.create_structure(ctx, _structure(story, ctx.today - dt.timedelta(days=age_days)))

    for survey in surveys[:-1]:
        campaigns.record_findings(ctx, stored.id, survey)
    if story.due_in_days <= DUE_SOON.days:
        assess_now(ctx, stored.id, approve=False)  # So that the next one has something to be compared with.
    campaigns.record_findings(ctx, stored.id, surveys[-1])
    assess_now(ctx, stored.id, approve=True)
    if story.ending == "new survey":
        campaigns.record_findings(ctx, stored.id, lives.survey((age_days - 3) / DAYS_PER_YEAR))


def _structure(story: _Story, commissioned: dt.date) -> Structure:
    model: dict[str, Any] = {
        "model": "initiation",
        "initiation_shape": 2,
        "initiation_scale_years": {"dist": "lognormal", "mean": 32, "cov": 0.3},
        "initial_size_mm": _INITIAL_SIZE_MM,
        "growth_rate_per_year": {"dist": "lognormal", "mean": 0.6, "cov": 0.2},
        "log_hazard": -7.5,
        "hazard_growth_per_year": 0.9,
    }
    return Structure.parse(
        {
            "name": story.name,
            "simulated": True,
            "commissioned": commissioned,
            "design_life_years": 30,
            "target": {"reliability": 0.9},
            "methods": {
                method: {
                    "pod": {
                        "curve": "exponential",
                        "threshold_mm": _THRESHOLD_MM,
                        "rate_per_mm": _RATES_PER_MM[method],
                    },
                    "sizing_sd_mm": 2,
                }
                for _, _, method in story.groups.values()
            },
            "groups": {
                name: model | {"members": count, "method": method} for name, (count, _, method) in story.groups.items()
            },
        }
    )


class _Lives:
    """The true age at which each member's crack starts. One that is found is repaired, and the member starts anew."""

    def __init__(self, story: _Story, rng: np.random.Generator) -> None:
        self._groups, self._rng = story.groups, rng
        self._starts = {name: scale * rng.weibull(2, count) for name, (count, scale, _) in story.groups.items()}

    def survey(self, age: float) -> list[Finding]:
        findings = []
        for name, (_, scale, method) in self._groups.items():
            common = {"age_years": age, "method": method, "inspector": "simulated"}
            for place, start in enumerate(self._starts[name]):
                size = _INITIAL_SIZE_MM * math.exp(_TRUE_GROWTH_PER_YEAR * (age - start))
                if start < age and self._rng.random() < -math.expm1(-_RATES_PER_MM[method] * (size - _THRESHOLD_MM)):
                    crack = {"member": f"{name}-{place + 1}", "result": "crack", "size_mm": round(size)}
                    findings.append(Finding.parse(common | crack | {"action": "repaired"}))
                    self._starts[name][place] = age + scale * self._rng.weibull(2)
            findings.append(Finding.parse(common | {"member": "*", "group": name, "result": "no_crack"}))
        return findings
