"""What new findings add to a record that already holds some.

A '*' is turned into findings of named members here, once. Stored as it is, it would later vouch for members that
nobody looked at: one added to the structure since, or one whose own finding was voided.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from beachmark.engine.errors import InputError, Problem
from beachmark.engine.inputs.findings import Finding, implied_findings
from beachmark.engine.inputs.structure import EVERY_OTHER_MEMBER, Structure
from beachmark.services.structures import record
from beachmark.store.tables.findings import CampaignRow, FindingRow
from beachmark.store.tables.structures import MemberRow

MOST_FINDINGS = 2_000_000
"""In force for one structure, with every '*' written out."""
MOST_INSPECTION_DAYS = 5000

_Stored = dict[tuple[str, dt.date], list[Any]]


@dataclass
class Merge:
    named: list[Finding] = field(default_factory=list)
    implied: list[Finding] = field(default_factory=list)
    superseded_ids: set[int] = field(default_factory=set)
    """Implied findings whose member now has one of its own on that day."""
    repeated: int = 0
    """Findings that are on record already."""
    problems: list[Problem] = field(default_factory=list)


def merge(
    db: Session, structure_id: int, structure: Structure, findings: Sequence[Finding], *, from_file: bool = False
) -> Merge:
    """The findings must be valid among themselves. Nothing is written.

    A file may still hold a mistake that has been voided since, so it cannot bring one back. Typing can.
    """
    merged = Merge()
    if not findings:
        return merged
    days = [finding.day_in(structure) for finding in findings]
    stored: _Stored = defaultdict(list)
    for row in db.execute(
        record.named_findings()
        .join(CampaignRow)
        .where(FindingRow.structure_id == structure_id, FindingRow.day.between(min(days), max(days)))
        .where(CampaignRow.voided_at.is_(None))
    ):
        stored[row.member, row.day].append(row)

    for finding, day in zip(findings, days, strict=True):
        if finding.member != EVERY_OTHER_MEMBER:
            _add_named(merged, finding, stored.get((finding.member, day), ()), from_file)
    if wildcards := [finding for finding in findings if finding.member == EVERY_OTHER_MEMBER]:
        _check_size(structure, wildcards)
        _add_implied(merged, db, structure_id, structure, implied_findings(structure, findings), stored)
    _check_room(merged, db, structure_id, set(days))
    return merged


def _check_room(merged: Merge, db: Session, structure_id: int, days: set[dt.date]) -> None:
    by_day = select(FindingRow.day, func.count()).where(*record.in_force(structure_id)).group_by(FindingRow.day)
    counts = dict(db.execute(by_day).all())
    if len(days | counts.keys()) > MOST_INSPECTION_DAYS:
        raise InputError(f"a structure can have findings on at most {MOST_INSPECTION_DAYS:,} different days")
    if sum(counts.values()) + len(merged.named) + len(merged.implied) - len(merged.superseded_ids) > MOST_FINDINGS:
        raise InputError(f"a structure can have at most {MOST_FINDINGS:,} findings in force")


def _add_named(merged: Merge, finding: Finding, that_day: Sequence[Any], from_file: bool) -> None:
    in_force = [row for row in that_day if row.voided_at is None]
    twin = next((row for row in in_force if row.method == finding.method and not row.implied), None)
    voided = next((row for row in that_day if row.voided_at and not row.implied and _said(row) == _said(finding)), None)
    if twin is None and voided and from_file:
        message = (
            f"{voided.voided_by} voided this finding of member '{finding.member}' ({voided.void_reason}). "
            "Remove the row or, if it was right after all, type the finding."
        )
        merged.problems.append(Problem(message, finding.row))
    elif twin is None:
        merged.named.append(finding)
        merged.superseded_ids.update(row.id for row in in_force if row.implied)
    elif differing := [
        f"{key} {getattr(twin, key) or 'empty'}"
        for key in ("result", "size_mm", "action", "inspector", "note")
        if getattr(twin, key) != getattr(finding, key)
    ]:
        message = (
            f"member '{finding.member}' already has a finding by '{finding.method}' on {twin.day}, with "
            f"{', '.join(differing)}. If that one is wrong, correct or void it."
        )
        merged.problems.append(Problem(message, finding.row))
    else:
        merged.repeated += 1


def _said(finding: Any) -> tuple[object, ...]:
    return finding.method, finding.result, finding.size_mm, finding.action


def _check_size(structure: Structure, wildcards: Sequence[Finding]) -> None:
    sizes = {name: len(group.member_names(name)) for name, group in structure.groups.items()}
    everyone = sum(sizes.values())
    if sum(sizes[finding.group] if finding.group else everyone for finding in wildcards) > MOST_FINDINGS:
        raise InputError(f"the '*' rows stand for more than {MOST_FINDINGS:,} findings, a structure's limit")


def _add_implied(
    merged: Merge, db: Session, structure_id: int, structure: Structure, implied: Sequence[Finding], stored: _Stored
) -> None:
    """A '*' passes over members with a finding on that day, even a voided one.

    Given again, as in a file that grows with each survey, it also passes over members added since the first time.
    """
    members = select(MemberRow.name, MemberRow.added_at).where(MemberRow.structure_id == structure_id)
    added_at = dict(db.execute(members).all())
    first_given: dict[tuple[dt.date, str, str | None], dt.datetime] = {}
    for row in (row for rows in stored.values() for row in rows if row.implied):
        for scope in ((row.day, row.method, row.group), (row.day, row.method, None)):
            first_given[scope] = min(first_given.get(scope, row.recorded_at), row.recorded_at)
    for finding in implied:
        day = finding.day_in(structure)
        given_at = first_given.get((day, finding.method, finding.group))
        if that_day := stored.get((finding.member, day)):
            merged.repeated += any(row.voided_at is None for row in that_day)
        elif given_at is None or added_at[finding.member] <= given_at:
            merged.implied.append(finding)
