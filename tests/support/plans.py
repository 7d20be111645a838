"""Plans, computed in this process."""

import datetime as dt

from beachmark.services.plans import plans
from beachmark.services.plans.questions import PlanRequest

COSTS = {"failure": 1e5, "discount_rate": 0.02, "weld": {"cost": 2000}}
_RATE = {"dist": "uniform", "low": 0.02, "high": 0.1}
UNCERTAIN = {
    "methods": {"visual": {"pod": {"curve": "exponential", "threshold_mm": 10, "rate_per_mm": _RATE}, "cost": 100}}
}


def planned(site, structure_id, objective="threshold", seed=0, today=dt.date(1990, 1, 1), **question):
    """Computed on this day or, if that is later, on that of the latest finding."""
    ctx = site.ctx("engineer")
    ctx.today = today
    request = PlanRequest.parse({"question": {"objective": objective} | question, "seed": seed})
    job = plans.request_plan(ctx, structure_id, request)
    site.run_jobs()
    job = site.finished(job.id)
    assert job.state == "done", job.error
    return plans.get_plan(ctx, job.result_id)
