"""Bringing every result of the fleet up to the present inputs and rules."""

from contextlib import suppress
from typing import NamedTuple

from sqlalchemy import exists, select
from sqlalchemy.orm import aliased

from beachmark.engine.errors import InputError
from beachmark.engine.output import RULES
from beachmark.services.assessments.assessments import update_all_stale
from beachmark.services.common.context import Context, Permission
from beachmark.services.jobs.jobs import Job
from beachmark.services.plans import plans, programmes
from beachmark.services.plans.questions import PlanRequest
from beachmark.store.tables.plans import PlanRow
from beachmark.store.tables.schedules import ScheduleRow
from beachmark.store.tables.structures import StructureRow


class FleetUpdate(NamedTuple):
    assessments: list[Job]
    programmes: list[Job]
    plans: list[Job]


def update_fleet(ctx: Context) -> FleetUpdate:
    """Assess and programme what is stale, new or under outdated rules, and ask again for official plans under those."""
    later = aliased(PlanRow)
    replaced = exists().where(
        later.structure_id == PlanRow.structure_id, later.objective == PlanRow.objective, later.rules >= RULES
    )
    outdated = (
        select(PlanRow.id, PlanRow.structure_id, PlanRow.seed)
        .join(ScheduleRow, (ScheduleRow.source == "plan") & (ScheduleRow.source_id == PlanRow.id))
        .join(StructureRow, StructureRow.id == PlanRow.structure_id)
        .where(ScheduleRow.superseded_at.is_(None), ~StructureRow.archived, PlanRow.rules < RULES, ~replaced)
        .where(PlanRow.objective != "programme")
    )
    with ctx.writing(Permission.ENGINEER) as db:
        update = FleetUpdate(update_all_stale(ctx), programmes.update_stale_programmes(ctx), [])
        for plan_id, structure_id, seed in db.execute(outdated.order_by(StructureRow.id)).all():
            request = PlanRequest(question=plans.get_inputs_summary(ctx, plan_id).question, seed=seed)
            # A question that no longer fits its structure must not hold up the fleet. Its plan stays in doubt.
            with suppress(InputError):
                update.plans.append(plans.request_plan(ctx, structure_id, request))
        return update
