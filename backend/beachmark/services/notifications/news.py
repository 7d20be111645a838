"""What there is to tell about a structure, in words."""

import datetime as dt
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import exists, select
from sqlalchemy.orm import Session, aliased

from beachmark.engine.wording import listed
from beachmark.services.assessments.open_cracks import OpenCrack
from beachmark.services.assessments.statuses import Status
from beachmark.services.notifications.inbox import Kind
from beachmark.services.structures.schedules import DUE_SOON
from beachmark.store.tables.findings import FindingRow
from beachmark.store.tables.structures import MemberRow

_REMINDER_DAYS = (-1, 14, DUE_SOON.days)
"""A date is told of when it first comes this near. The first stands for having passed."""


class News(NamedTuple):
    kind: Kind
    title: str
    text: str
    tab: str = ""
    causes: tuple[str, ...] = ()
    """The lasting states that it tells of. Each is told once for as long as it lasts."""


def new_cracks(db: Session, status: Status, after: int, up_to: int) -> News | None:
    """Among the findings between these ids. A correction is news only if it changes the member or the result."""
    found, old = FindingRow, aliased(FindingRow)
    known = exists().where(
        old.id == found.corrects_id, old.id <= after, old.member_id == found.member_id, old.result == found.result
    )
    rows = db.execute(
        select(MemberRow.name, found.result, found.size_mm, found.day, found.action)
        .join(MemberRow, MemberRow.id == found.member_id)
        .where(found.structure_id == status.id, found.id > after, found.id <= up_to)
        .where(found.result.in_(("crack", "failed")), found.voided_at.is_(None), ~known)
        .order_by(found.result.desc(), found.action != "none", found.day.desc(), found.id)
    ).all()
    if not rows:
        return None
    counts = {
        noun: sum(row.result == result for row in rows) for result, noun in (("failed", "failure"), ("crack", "crack"))
    }
    what = " and ".join(f"{count:,} {noun}{'s' * (count > 1)}" for noun, count in counts.items() if count)
    each = [
        f"{name} ({'failed' if result == 'failed' else f'{size:g} mm' if size else 'no size'}, {day}, "
        f"{'left in place' if action == 'none' else action})"
        for name, result, size, day, action in rows
    ]
    return News("crack", f"{_named(status)}: {what} recorded", f"{listed(each)}.", "/findings")


def lasting_causes(status: Status, cracks: Sequence[OpenCrack], today: dt.date) -> set[str]:
    return {cause for news in lasting(status, cracks, today) for cause in news.causes}


def lasting(status: Status, cracks: Sequence[OpenCrack], today: dt.date, told: Collection[str] = ()) -> Iterator[News]:
    """What holds today, and is not `told`."""
    late = {f"repair {each.member} {each.found_on}": each for each in cracks if each.overdue}
    if late := {cause: each for cause, each in late.items() if cause not in told}:
        text = listed(
            [
                f"{each.member} ({'failed on' if each.state == 'failed' else 'due'} {each.repair_by})"
                for each in late.values()
            ]
        )
        title = f"{len(late):,} repairs are overdue" if len(late) > 1 else "a repair is overdue"
        yield News("repair_overdue", f"{_named(status)}: {title}", f"{text}.", causes=tuple(late))
    for news in (_due(status, today), *_failed(status), _approval(status)):
        if news and news.causes[0] not in told:
            yield news


def _named(status: Status) -> str:
    return f"{status.name} (simulated)" if status.simulated else status.name


def _due(status: Status, today: dt.date) -> News | None:
    date = status.due_date
    stage = next((days for days in _REMINDER_DAYS if date and (date - today).days <= days), None)
    if stage is None:
        return None
    work = "repair or inspection" if status.open_crack_count and date == status.official_date else "inspection"
    title = f"{work} overdue since {date}" if stage < 0 else f"{work} due by {date}"
    source = "is in the official schedule" if date == status.official_date else "is not yet in an approved schedule"
    text = " ".join([f"This date {source}.", *status.doubts])
    return News("due", f"{_named(status)}: {title}", text, causes=(f"due {date} {stage}",))


def _failed(status: Status) -> Iterator[News]:
    for what, job_id, state, error in (
        ("assessment", status.job_id, status.job_state, status.job_error),
        ("programme", status.programme_job_id, status.programme_job_state, None),
    ):
        if state == "failed":
            text = (error or "Its page says why.")[:1000]
            yield News(
                "failed", f"{_named(status)}: the {what} could not be updated", text, causes=(f"failed {job_id}",)
            )


def _approval(status: Status) -> News | None:
    """A structure with surveys waits for its programme, which is what an engineer approves."""
    if "unapproved" not in status.states or "stale" in status.states:
        return None
    date = status.assessment_due_date
    said = f"The assessment calls for an inspection by {date}." if date else "By the assessment no inspection is due."
    repair = [f"A repair is due by {status.repair_by}."] if status.repair_by else []
    text = " ".join([said, *repair, *status.doubts])
    return News(
        "approval", f"{_named(status)}: a result awaits approval", text, causes=(f"approval {status.assessment_id}",)
    )
