"""Hulls of 200 members, each with ten simulated surveys of them all, recorded as a user's would be."""

import datetime as dt
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from sqlalchemy import insert, select, update

from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import DAYS_PER_YEAR, Structure
from beachmark.services.assessments import assessments
from beachmark.services.assessments.approvals import approve_assessment
from beachmark.services.common.context import Backend, Context, Permission
from beachmark.services.common.settings import Settings
from beachmark.services.demo.steps import computed
from beachmark.services.findings import campaigns
from beachmark.services.structures import structures
from beachmark.store.tables.assessments import AssessmentRow
from beachmark.store.tables.jobs import JobRow
from beachmark.store.tables.structures import StructureRow

MEMBERS = 200
SURVEY_AGES = [1.5 * (number + 1) for number in range(10)]
_DISTINCT = 10
"""Records, which the hulls take in turn, so that the work of a fleet is in proportion to its size."""
_SIZE_MM, _RATE_PER_MM, _GROWTH_PER_YEAR = 10.0, 0.1, 0.55


def _hull(number: int, commissioned: dt.date) -> Structure:
    pod = {"curve": "exponential", "threshold_mm": _SIZE_MM, "rate_per_mm": _RATE_PER_MM}
    group = {
        "model": "initiation",
        "members": MEMBERS,
        "method": "visual",
        "initiation_shape": 2,
        "initiation_scale_years": {"dist": "lognormal", "mean": 50, "cov": 0.3},
        "initial_size_mm": _SIZE_MM,
        "growth_rate_per_year": {"dist": "lognormal", "mean": 0.6, "cov": 0.2},
        "log_hazard": -7.5,
        "hazard_growth_per_year": 0.9,
    }
    return Structure.parse(
        {
            "name": f"Hull {number}",
            "simulated": True,
            "commissioned": commissioned,
            "design_life_years": 20,
            "target": {"reliability": 0.9},
            "methods": {"visual": {"pod": pod, "sizing_sd_mm": 2}},
            "groups": {"A": group},
        }
    )


def _surveys(rng: np.random.Generator) -> list[Finding]:
    scale = rng.uniform(40, 70)
    starts = scale * rng.weibull(2, MEMBERS)
    findings = []
    for age in SURVEY_AGES:
        common: dict[str, Any] = {"age_years": age, "method": "visual"}
        sizes = _SIZE_MM * np.exp(_GROWTH_PER_YEAR * np.maximum(age - starts, 0))
        for place in np.flatnonzero(rng.random(MEMBERS) < -np.expm1(-_RATE_PER_MM * (sizes - _SIZE_MM))):
            crack = {"result": "crack", "size_mm": math.ceil(sizes[place]), "action": "repaired"}
            findings.append(Finding.parse(common | crack | {"member": f"A-{place + 1}"}))
            starts[place] = age + scale * rng.weibull(2)
        findings.append(Finding.parse(common | {"member": "*", "result": "no_crack"}))
    return findings


def record_hulls(database_url: str, numbers: Iterable[int]) -> None:
    """Their latest surveys are up to two years old, so some are overdue."""
    ctx = Context(Backend(Settings(database_url=database_url)))
    for number in numbers:
        rng = np.random.default_rng(number % _DISTINCT)
        age_days = math.ceil(SURVEY_AGES[-1] * DAYS_PER_YEAR + rng.uniform(10, 730))
        stored = structures.create_structure(ctx, _hull(number, ctx.today - dt.timedelta(days=age_days)))
        campaigns.record_findings(ctx, stored.id, _surveys(rng))
    ctx.backend.database.engine.dispose()


def assess_hulls(database_url: str, numbers: Iterable[int]) -> None:
    """Each gets an approved assessment. One with the same record as an earlier one gets a copy of that result."""
    ctx = Context(Backend(Settings(database_url=database_url)))
    originals: dict[int, dict[str, Any]] = {}
    for number in numbers:
        with ctx.reading() as db:
            structure_id = db.scalars(select(StructureRow.id).filter_by(name=f"Hull {number}")).one()
        job = assessments.request_assessment(ctx, structure_id)
        if number % _DISTINCT not in originals:
            result_id = computed(ctx, job).result_id or 0
            with ctx.reading() as db:
                row = db.execute(select(AssessmentRow.__table__).filter_by(id=result_id)).mappings().one()
            originals[number % _DISTINCT] = {key: value for key, value in row.items() if key != "id"}
        else:
            with ctx.writing(Permission.ENGINEER) as db:
                copy = originals[number % _DISTINCT] | {"structure_id": structure_id, "job_id": job.id}
                result_id = db.scalars(insert(AssessmentRow).values(copy).returning(AssessmentRow.id)).one()
                db.execute(update(JobRow).filter_by(id=job.id).values(state="done", result_id=result_id))
        approve_assessment(ctx, result_id, "Simulated approval")
    ctx.backend.database.engine.dispose()
