"""Which finding on which sister has changed since a result was computed, in sentences."""

from collections.abc import Collection, Iterator, Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from beachmark.services.common.context import Context
from beachmark.services.structures import record
from beachmark.services.structures.record import SisterSummary
from beachmark.services.structures.sister_inputs import UNSEEN, may_see, sister_rows
from beachmark.store.database import in_batches
from beachmark.store.tables.findings import FindingRow
from beachmark.store.tables.structures import StructureRow
from beachmark.store.visibility import EVERY_STRUCTURE

_MOST_NAMED = 3


def changes_since(ctx: Context, row: StructureRow, used: Sequence[SisterSummary]) -> list[str]:
    with ctx.reading() as db:
        present = []
        for other in sister_rows(db, row):
            in_force = select(FindingRow.id).where(*record.in_force(other.id))
            if ids := list(db.scalars(in_force, execution_options=EVERY_STRUCTURE)):
                present.append(SisterSummary.of(other, finding_ids=ids))
        return changes_between(ctx, used, present)


def changes_between(ctx: Context, before: Sequence[SisterSummary], after: Sequence[SisterSummary]) -> list[str]:
    """A sentence for each sister that differs, and one for all those that the user may not see."""
    old, new = ({each.id: each for each in side} for side in (before, after))
    visible, sentences, unseen = ctx.visible_structures(), [], False
    with ctx.reading() as db:
        for key in new | old:
            was, now = (set(side[key].finding_ids if key in side else ()) for side in (old, new))
            edited = key in old and key in new and old[key].revision != new[key].revision
            if was == now and not edited:
                continue
            if not may_see(visible, key):
                unseen = True
                continue
            parts = list(_findings(db, now - was))
            parts += [f"no longer counted: {', '.join(_findings(db, was - now))}"] if was - now else []
            parts += ["its model was edited"] if edited else []
            name = db.scalar(select(StructureRow.name).filter_by(id=key))
            sentences.append(f"On sister {name}: {'; '.join(parts)}.")
    return sentences + [f"The findings or the model of {UNSEEN} have changed."] * unseen


def _findings(db: Session, ids: Collection[int]) -> Iterator[str]:
    """The failures and the largest cracks by name, and the rest by number."""
    finds = record.named_findings().where(FindingRow.result.in_(("crack", "failed")))
    rows = [row for batch in in_batches(ids) for row in db.execute(finds.where(FindingRow.id.in_(batch)))]
    rows.sort(key=lambda row: (row.result != "failed", -(row.size_mm or 0), row.id))
    for row in rows[:_MOST_NAMED]:
        what = "a failure" if row.result == "failed" else f"a crack of {row.size_mm:g} mm" if row.size_mm else "a crack"
        yield f"{what} at {row.member}, found on {row.day.day} {row.day:%b %Y}"
    if more := len(rows[_MOST_NAMED:]):
        yield f"{more:,} more {'crack or failure' if more == 1 else 'cracks or failures'}"
    if clear := len(ids) - len(rows):
        yield f"{clear:,} {'finding' if clear == 1 else 'findings'} of no crack"
