"""A structure's sisters, and what the findings of all of them say of the common causes."""

from fastapi import Response

from beachmark.engine.errors import BeachmarkError, InputError
from beachmark.http.admission import needs
from beachmark.services.accounts.access import structure_names
from beachmark.services.common.context import Permission
from beachmark.services.common.errors import ConflictError
from beachmark.services.structures import sisters
from beachmark.web.assessments.parameter_table import common_parameters
from beachmark.web.common.rendering import redirect
from beachmark.web.common.routing import Posted, page_router, refusal
from beachmark.web.structures.visit import StructureVisit

router = page_router("/sisters")


def _page(visit: StructureVisit, error: BeachmarkError | None = None) -> Response:
    latest = visit.latest
    return visit.render(
        "assessments/sisters.html",
        found=sisters.list_sisters(visit.ctx, visit.id),
        others=[(key, name) for key, name in structure_names(visit.ctx).items() if key != visit.id],
        common=latest and common_parameters(latest.structure, latest.summary),
        **refusal(error),
    )


@router.get("")
def sister_list(visit: StructureVisit) -> Response:
    return _page(visit)


@router.post("/join")
@needs(Permission.ENGINEER)
def join(visit: StructureVisit, posted: Posted) -> Response:
    try:
        if not (chosen := posted.get("sister_id", "")).isdecimal():
            raise InputError("choose a sister")
        sisters.join_class(visit.ctx, visit.id, sisters.Joining.parse({"sister_id": int(chosen[:30])}))
    except (InputError, ConflictError) as error:
        return _page(visit, error)
    return redirect(f"{visit.path}/sisters", "They are sisters now, and learn from each other's findings.")


@router.post("/leave")
@needs(Permission.ENGINEER)
def leave(visit: StructureVisit) -> Response:
    sisters.leave_class(visit.ctx, visit.id)
    return redirect(f"{visit.path}/sisters", "It has no sisters now.")
