"""Keep stored findings true to their members, methods and dates when a structure is edited."""

from collections.abc import Collection, Mapping
from typing import Annotated

from pydantic import Field
from sqlalchemy import func, select, update
from sqlalchemy.orm import InstrumentedAttribute, Session

from beachmark.engine.errors import InputError, Problem
from beachmark.engine.inputs.findings import finding_problems
from beachmark.engine.inputs.shape import Name, Shape, described
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.wording import listed
from beachmark.services.structures import record
from beachmark.store.database import insert_many
from beachmark.store.tables.base import now
from beachmark.store.tables.findings import CampaignRow, FindingRow
from beachmark.store.tables.structures import MemberRow, MethodRow


class Renames(Shape):
    """From old name to new. Findings follow a rename; without one, a name that is gone counts as removed."""

    groups: Annotated[dict[Name, Name], described("Groups", "", "Numbered members are renamed with their group.")] = (
        Field(default_factory=dict)
    )
    members: dict[Name, Name] = Field(default_factory=dict)
    methods: dict[Name, Name] = Field(default_factory=dict)


def sync_identities(db: Session, structure_id: int, old: Structure, new: Structure, renamed: Renames) -> list[str]:
    """Make the member and method rows match the new definition, and word the renames for the audit trail."""
    members = {row.name: row for row in db.scalars(select(MemberRow).filter_by(structure_id=structure_id))}
    methods = {row.name: row for row in db.scalars(select(MethodRow).filter_by(structure_id=structure_id))}
    groups = new.member_groups()
    _check_renames("group", renamed.groups, old.groups, new.groups, taken=old.groups)
    numbered = {
        before: after
        for old_name, new_name in renamed.groups.items()
        if isinstance((group := old.groups[old_name]).members, int)
        for before, after in zip(group.member_names(old_name), group.member_names(new_name), strict=True)
        if after in groups and before not in groups
    }
    member_renames = numbered | renamed.members
    _check_renames("member", member_renames, old.member_groups(), groups, taken=members)
    _check_renames("method", renamed.methods, old.methods, new.methods, taken=methods)
    for before, after in member_renames.items():
        members[after] = members.pop(before)
        members[after].name = after
    for before, after in renamed.methods.items():
        methods[after] = methods.pop(before)
        methods[after].name = after

    gone_members = {row.id: name for name, row in members.items() if name not in groups and row.group_name}
    gone_methods = {row.id: name for name, row in methods.items() if name not in new.methods}
    if problems := [
        *_orphans(db, structure_id, "member", FindingRow.member_id, gone_members),
        *_orphans(db, structure_id, "method", FindingRow.method_id, gone_methods),
    ]:
        raise InputError(problems)

    def facts(name: str) -> dict[str, str | None]:
        member = new.members.get(name)
        location, consequence = (member.location or None, member.consequence) if member else (None, None)
        return {"group_name": groups.get(name), "location": location, "consequence": consequence}

    for name, row in members.items():
        for key, value in facts(name).items():
            setattr(row, key, value)
    common = {"structure_id": structure_id, "added_at": now()}
    added = [{**common, "name": name, **facts(name)} for name in groups if name not in members]
    insert_many(db, MemberRow, added)
    db.add_all(MethodRow(structure_id=structure_id, name=name) for name in new.methods if name not in methods)
    return [f"{kind}: renamed '{before}' to '{after}'" for kind, names in renamed for before, after in names.items()]


def _check_renames(
    kind: str, renames: Mapping[str, str], old: Collection[str], new: Collection[str], *, taken: Collection[str]
) -> None:
    used = set(taken)
    for before, after in renames.items():
        if before not in old:
            message = f"there is no {kind} '{before}' to rename"
        elif after not in new:
            message = f"'{before}' is renamed to '{after}', but the edited structure has no such {kind}"
        elif after in used:
            message = f"'{before}' cannot be renamed to '{after}', which is or was the name of another {kind}"
        else:
            used.add(after)
            continue
        raise InputError([Problem(message, key=f"renamed.{kind}s")])


def _orphans(
    db: Session, structure_id: int, kind: str, column: InstrumentedAttribute[int], gone: Mapping[int, str]
) -> list[Problem]:
    if not gone:
        return []
    used = set(db.scalars(select(column).where(*record.in_force(structure_id)).distinct()))
    names = [f"'{name}'" for row_id, name in gone.items() if row_id in used]
    if not names:
        return []
    return [
        Problem(
            f"this edit removes the {kind}{'s' * (len(names) > 1)} {listed(names)}, with findings on record. "
            "Keep the name, or make the change a rename, or void those findings first."
        )
    ]


def move_commissioning(db: Session, structure_id: int, new: Structure, *, confirmed: bool) -> None:
    """Each finding keeps what was recorded: its date, or its age."""
    stored = record.load_findings(db, structure_id)
    if stored and not confirmed:
        by_age = sum(finding.date is None for finding in stored.values())
        message = (
            f"moving this date changes the age at {len(stored) - by_age:,} findings recorded by date, and the date of "
            f"{by_age:,} recorded by age. Confirm the move (move_commissioning) if that is what you mean."
        )
        raise InputError([Problem(message, key="commissioned")])
    if problems := finding_problems(new, list(stored.values()), today=record.latest_date_on_earth()):
        raise InputError(
            Problem(f"a stored finding would be invalid: {p.message}", key="commissioned") for p in problems
        )
    by_ages = select(FindingRow.id, FindingRow.day, FindingRow.age_years).where(
        FindingRow.structure_id == structure_id, FindingRow.age_years.is_not(None)
    )
    moves = [(row_id, day, new.date_at(age or 0)) for row_id, day, age in db.execute(by_ages.order_by(FindingRow.day))]
    if moves:
        if moves[0][2] > moves[0][1]:
            moves.reverse()  # So that no finding steps onto a day that the next one has yet to leave.
        db.execute(update(FindingRow), [{"id": row_id, "day": day} for row_id, _, day in moves])
        as_given = (FindingRow.campaign_id == CampaignRow.id) & FindingRow.corrects_id.is_(None)
        first, last = (select(end(FindingRow.day)).where(as_given).scalar_subquery() for end in (func.min, func.max))
        db.execute(update(CampaignRow).filter_by(structure_id=structure_id).values(first_date=first, last_date=last))
