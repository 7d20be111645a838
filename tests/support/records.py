"""A small structure with findings, which takes a moment to assess."""

import datetime as dt
import io

from PIL import Image

from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import Structure
from beachmark.services.assessments import assessments
from beachmark.services.findings import campaigns
from beachmark.services.structures import structures

SURVEY = b"""member,date,method,result,size_mm,action
A-1,2015-06-01,visual,crack,22,repaired
*,2015-06-01,visual,no_crack,,
"""


def group(members, **changes):
    return {
        "model": "initiation",
        "members": members,
        "method": "visual",
        "initiation_shape": 2,
        "initiation_scale_years": {"dist": "uniform", "low": 20, "high": 40},
        "initial_size_mm": 10,
        "growth_rate_per_year": 0.6,
        "log_hazard": -7.5,
        "hazard_growth_per_year": 0.9,
    } | changes


def hull(name="Hull", **changes):
    """Members A-1 to A-4 and B-1 to B-2."""
    plain = {
        "name": name,
        "commissioned": "2010-01-01",
        "design_life_years": 25,
        "target": {"reliability": 0.9},
        "methods": {
            "visual": {"pod": {"curve": "exponential", "threshold_mm": 10, "rate_per_mm": 0.05}},
            "eddy": {"pod": {"curve": "exponential", "threshold_mm": 1, "rate_per_mm": 0.5}},
        },
        "groups": {"A": group(4), "B": group(2)},
    }
    return Structure.parse(plain | changes)


def finding(member, date="2015-06-01", result="no_crack", **more):
    return Finding.parse({"member": member, "date": date, "method": "visual", "result": result} | more)


def surveyed(site, name="Hull", **changes):
    """The id of a new hull with `SURVEY` on record."""
    structure_id = structures.create_structure(site.ctx("engineer"), hull(name, **changes)).id
    campaigns.upload(site.ctx("inspector"), structure_id, SURVEY, "survey.csv")
    return structure_id


def assessed(site, structure_id, today=dt.date(1990, 1, 1)):
    """A new assessment, computed in this process on this day or, if that is later, on that of the latest finding."""
    ctx = site.ctx("engineer")
    ctx.today = today
    job = assessments.request_assessment(ctx, structure_id)
    site.run_jobs()
    job = site.finished(job.id)
    assert job.state == "done", job.error
    return assessments.get_assessment(ctx, job.result_id)


def photo(kind="PNG", size=(8, 8)):
    file = io.BytesIO()
    Image.new("RGB", size, "grey").save(file, kind)
    return file.getvalue()
