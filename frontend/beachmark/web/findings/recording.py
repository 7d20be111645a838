"""The addresses of the first release's entry form. The checklist has taken its place, but its fields are still read."""

import re
from collections.abc import Iterable, Mapping

from fastapi import Response

from beachmark.engine.errors import InputError, Problem
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import EVERY_OTHER_MEMBER, Structure
from beachmark.services.common.context import Permission
from beachmark.services.findings import campaigns
from beachmark.web.common import wording
from beachmark.web.common.rendering import address, redirect
from beachmark.web.common.routing import Posted, messages_of, page_router
from beachmark.web.findings.fields import TITLES, read_finding
from beachmark.web.structures.visit import StructureVisit

router = page_router("/structures/{structure_id:int}/findings")


def _receipt(receipt: campaigns.Receipt) -> str:
    if receipt.already_stored:
        return "These findings are on record already, so nothing was added."
    repeated = f" Left out {receipt.repeated:,} already on record." if receipt.repeated else ""
    return f"Stored {wording.counted(receipt.added, 'finding')}.{repeated}"


def _entries(posted: Mapping[str, str]) -> list[str]:
    """The prefix of each entry that has something in it."""
    prefixes = [name.removesuffix("member") for name in posted if re.fullmatch(r"[0-9]{1,6}\.member", name)]
    keys = ("member", "result", "size_mm", "action", "note")
    return [p for p in prefixes if any(posted.get(p + key, "").strip() not in ("", "none") for key in keys)]


def _typed_findings(structure: Structure, posted: Mapping[str, str]) -> list[Finding]:
    common = {key: posted.get(key, "").strip() for key in ("date", "inspector")}
    usual = structure.member_methods()

    def method_of(members: Iterable[str], who: str) -> str:
        # An unknown member is refused later, by its name, so any method will do for it.
        used = {posted.get("method") or usual.get(member) or next(iter(structure.methods)) for member in members}
        if len(used) > 1:
            raise InputError(f"{who} have different methods, so choose the one that was used")
        return used.pop()

    findings, problems = [], []
    for row, prefix in enumerate(_entries(posted), start=1):
        member = posted[f"{prefix}member"].strip()
        try:
            method = method_of(usual if member == EVERY_OTHER_MEMBER else [member], "the members")
            findings.append(read_finding(posted, prefix, method=method, row=row, **common))
        except InputError as error:
            problems += [Problem(message, row) for message in messages_of(error, TITLES)]
    if problems:
        raise InputError(problems)
    for name, group in structure.groups.items():
        if f"clear:{name}" in posted:
            method = method_of(group.member_names(name), f"the members of group {name}")
            clear = {"member": EVERY_OTHER_MEMBER, "group": name, "method": method, "result": "no_crack"}
            findings.append(read_finding({}, **clear, **common))
    if not findings:
        raise InputError("enter a finding, or tick a group whose members were all clear")
    return findings


@router.get("/record")
def record_form(visit: StructureVisit) -> Response:
    visit.ctx.require(Permission.RECORD)
    return redirect(f"{visit.path}/checklist")


@router.post("/record")
def record(visit: StructureVisit, posted: Posted) -> Response:
    visit.ctx.require(Permission.RECORD)
    receipt = campaigns.record_findings(visit.ctx, visit.id, _typed_findings(visit.stored.definition, posted))
    stored = address(f"{visit.path}/findings", campaign=receipt.campaign and receipt.campaign.id)
    return redirect(stored, f"{_receipt(receipt)} Open a finding to add photos.")
