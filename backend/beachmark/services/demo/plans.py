"""Plans for the papers' examples. They are computed in the background once the server is up."""

from typing import Any

from beachmark.services.assessments.statuses import fleet_status
from beachmark.services.common.context import Context
from beachmark.services.jobs import jobs
from beachmark.services.plans import plans
from beachmark.services.plans.questions import PlanRequest


def load(ctx: Context) -> None:
    questions: dict[str, list[dict[str, Any]]] = {
        "Side-shell longitudinal": [
            {"objective": "detection", "most_inspections": 3},
            {"objective": "card", "sizes_mm": [2, 6, 10]},
        ],
        "Jacket joint": [{"objective": "life-cycle", "inspections": 2, "step_years": 2}],
    }
    for structure in fleet_status(ctx):
        asked = jobs.JobQuery(structure_id=structure.id, kind="plan")
        if structure.name in questions and not jobs.list_jobs(ctx, asked).total:
            for question in questions[structure.name]:
                plans.request_plan(ctx, structure.id, PlanRequest.parse({"question": question}))
