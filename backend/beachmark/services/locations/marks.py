"""What a drawing shows at each pin: the member's risk, whether it is due, and an open crack."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from sqlalchemy import func, select

from beachmark.engine.assessment.results import Assessment
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inputs.surveys import walking_order
from beachmark.services.assessments import assessments
from beachmark.services.assessments.open_cracks import open_cracks
from beachmark.services.assessments.statuses import structure_status
from beachmark.services.common.context import Context
from beachmark.services.common.shapes import View
from beachmark.services.locations.drawings import Drawing, get_drawing
from beachmark.services.locations.pins import PinnedDrawing, pinned_drawings
from beachmark.services.plans import scopes
from beachmark.services.plans.programmes import StoredProgramme
from beachmark.services.structures.structures import get_structure
from beachmark.store.tables.assessments import AssessmentRow
from beachmark.store.tables.plans import ProgrammeRow

Level = Literal["crack", "over", "near", "low", "unknown"]
_NEAR = 0.5
"""Of the target."""


@dataclass(frozen=True)
class Condition:
    """Of a structure's members, by name."""

    risks: Mapping[str, float]
    risk_on: dt.date | None
    stale: bool
    due: Mapping[str, str]
    """With the method."""
    due_at: str | None
    cracked: frozenset[str]

    def level(self, member: str) -> Level:
        risk = self.risks.get(member)
        if member in self.cracked:
            return "crack"
        return "unknown" if risk is None else "over" if risk > 1 else "near" if risk >= _NEAR else "low"


class Mark(View):
    member: str
    location: str
    x: float
    y: float
    """Shares of the width and the height, from the top left corner."""
    by_hand: bool
    """Otherwise it is the register's."""
    level: Level
    """An open crack or failure; or the risk is over the target, at half of it or more, below that, or not assessed."""
    risk_over_target: float | None
    due_by_method: str | None
    """Null unless the member is due."""


class MarkedDrawing(Drawing):
    marks: list[Mark]
    """In walking order."""
    unpinned: list[str]
    """Members for which the register names this drawing, and that have no pin on it."""
    risk_on: dt.date | None
    """The day of the assessment that gives the risks."""
    stale: bool
    """That assessment is not to be relied on."""
    due_at: str | None
    """The survey, or the date, at which members are due."""


def _risks(result: Assessment | None) -> dict[str, float]:
    members = result.members.items() if result else ()
    return {name: each.risk_over_target for name, each in members if each.risk_over_target is not None}


def _unreliable(stored: assessments.StoredAssessment) -> bool:
    return stored.stale or stored.outdated_rules or stored.disputed or not stored.converged


def _condition(
    ctx: Context, assessment_id: int | None, occasion: scopes.Occasion | None, cracked: frozenset[str]
) -> Condition:
    stored = assessments.get_assessment(ctx, assessment_id) if assessment_id else None
    return Condition(
        risks=_risks(assessments.get_result(ctx, stored.id) if stored else None),
        risk_on=stored.today if stored else None,
        stale=bool(stored and _unreliable(stored)),
        due=occasion.waiting if occasion else {},
        due_at=occasion.name if occasion else None,
        cracked=cracked,
    )


def present_condition(ctx: Context, structure_id: int, structure: Structure) -> Condition:
    with ctx.reading():
        occasion = scopes.scope(ctx, structure_id, structure, stay=False).occasion
        cracked = frozenset(each.member for each in open_cracks(ctx, structure_id))
        return _condition(ctx, structure_status(ctx, structure_id).assessment_id, occasion, cracked)


def _marked(pinned: PinnedDrawing, structure: Structure, condition: Condition) -> MarkedDrawing:
    marks = [
        Mark(
            member=name,
            location=structure.location_of(name),
            x=pin.x,
            y=pin.y,
            by_hand=name in pinned.by_hand,
            level=condition.level(name),
            risk_over_target=condition.risks.get(name),
            due_by_method=condition.due.get(name),
        )
        for name, pin in pinned.pins.items()
    ]
    return MarkedDrawing(
        **dict(pinned.drawing),
        marks=sorted(marks, key=lambda each: walking_order(each.location, each.member)),
        unpinned=sorted(
            set(pinned.named) - pinned.pins.keys(), key=lambda name: walking_order(structure.location_of(name), name)
        ),
        risk_on=condition.risk_on,
        stale=condition.stale,
        due_at=condition.due_at,
    )


def marked_drawing(ctx: Context, drawing_id: int) -> MarkedDrawing:
    """As things stand today."""
    with ctx.reading():
        structure_id = get_drawing(ctx, drawing_id).structure_id
        structure = get_structure(ctx, structure_id).definition
        (pinned,) = (each for each in pinned_drawings(ctx, structure_id, structure) if each.drawing.id == drawing_id)
        return _marked(pinned, structure, present_condition(ctx, structure_id, structure))


def assessment_drawings(ctx: Context, assessment_id: int, structure: Structure) -> list[MarkedDrawing]:
    """Those with pins, as that assessment of this `structure` saw the members. Due is what its first campaign takes."""
    with ctx.reading():
        drawings = pinned_drawings(ctx, assessments.get_assessment(ctx, assessment_id).structure_id, structure)
        if not any(each.pins for each in drawings):
            return []
        result = assessments.get_result(ctx, assessment_id)
        cracked = frozenset(name for name, each in result.members.items() if each.state != "sound")
        condition = _condition(ctx, assessment_id, next(iter(scopes.campaigns(structure, result)), None), cracked)
    return [_marked(each, structure, condition) for each in drawings if each.pins]


def programme_drawings(ctx: Context, programme: StoredProgramme) -> list[MarkedDrawing]:
    """Those with pins. Due is what its first survey with a look takes; the risks need an assessment of its inputs."""
    plan, structure = programme.plan, programme.structure
    with ctx.reading() as db:
        drawings = [each for each in pinned_drawings(ctx, plan.structure_id, structure) if each.pins]
        if not drawings:
            return []
        version = select(ProgrammeRow.inputs_version).filter_by(plan_id=plan.id).scalar_subquery()
        alike = select(func.max(AssessmentRow.id)).filter_by(structure_id=plan.structure_id, inputs_version=version)
        cracked = frozenset(each.member for each in programme.result.open_cracks)
        condition = _condition(ctx, db.scalar(alike), next(iter(scopes.surveys(programme.result)), None), cracked)
    return [_marked(each, structure, condition) for each in drawings]
