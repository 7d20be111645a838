"""Recording findings: an upload with its preview, or a form for a phone."""

import re
from collections.abc import Mapping

from fastapi import Response

from beachmark.engine.errors import BeachmarkError, InputError, Problem
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import EVERY_OTHER_MEMBER, Structure
from beachmark.services import campaigns
from beachmark.services.context import Permission
from beachmark.services.errors import ConflictError, http_status
from beachmark.web import wording
from beachmark.web.forms.finding_fields import TITLES, read_finding
from beachmark.web.forms.uploads import Uploads, chosen_options, only, previewed_options
from beachmark.web.rendering import address, redirect
from beachmark.web.routing import Posted, messages_of, page_router
from beachmark.web.structure_visit import StructureVisit

router = page_router("/structures/{structure_id:int}/findings")


def _receipt(receipt: campaigns.Receipt) -> str:
    if receipt.already_stored:
        return "These findings are on record already, so nothing was added."
    repeated = f" Left out {receipt.repeated:,} already on record." if receipt.repeated else ""
    return f"Stored {wording.counted(receipt.added, 'finding')}.{repeated}"


@router.get("/upload")
def upload_form(visit: StructureVisit) -> Response:
    visit.ctx.require(Permission.RECORD)
    return visit.render("findings/upload.html", refused=[])


@router.post("/preview")
def preview(visit: StructureVisit, posted: Posted, uploads: Uploads) -> Response:
    visit.ctx.require(Permission.RECORD)
    try:
        file = only(uploads)
        found = campaigns.preview_upload(visit.ctx, visit.id, file.data, file.name, chosen_options(posted))
    except InputError as error:
        return visit.render("findings/preview.html", preview=None, refused=messages_of(error))
    return visit.render("findings/preview.html", preview=found, structure=visit.stored.definition)


@router.post("/upload")
def upload(visit: StructureVisit, posted: Posted, uploads: Uploads) -> Response:
    visit.ctx.require(Permission.RECORD)
    try:
        file = only(uploads)
        receipt = campaigns.upload(visit.ctx, visit.id, file.data, file.name, previewed_options(posted))
    except (InputError, ConflictError) as error:
        return visit.render("findings/upload.html", status=http_status(error), refused=messages_of(error))
    return redirect(visit.path, _receipt(receipt))


def _entries(posted: Mapping[str, str]) -> list[str]:
    """The prefix of each entry that has something in it."""
    prefixes = [name.removesuffix("member") for name in posted if re.fullmatch(r"[0-9]{1,6}\.member", name)]
    keys = ("member", "result", "size_mm", "action", "note")
    return [p for p in prefixes if any(posted.get(p + key, "").strip() not in ("", "none") for key in keys)]


def _typed_findings(structure: Structure, posted: Mapping[str, str]) -> list[Finding]:
    common = {key: posted.get(key, "").strip() for key in ("date", "inspector")}

    usual = structure.member_methods()

    def method(member: str) -> str:
        return posted.get("method") or usual.get(member) or next(iter(usual.values()))

    def method_of_group(group: str) -> str:
        used = {method(member) for member in structure.groups[group].member_names(group)}
        if len(used) > 1:
            raise InputError(f"the members of group {group} have different methods, so choose the one that was used")
        return used.pop()

    findings, problems = [], []
    for row, prefix in enumerate(_entries(posted), start=1):
        member = posted[f"{prefix}member"].strip()
        try:
            findings.append(read_finding(posted, prefix, method=method(member), row=row, **common))
        except InputError as error:
            problems += [Problem(message, row) for message in messages_of(error, TITLES)]
    if problems:
        raise InputError(problems)
    clear = {"member": EVERY_OTHER_MEMBER, "result": "no_crack", **common}
    ticked = [group for group in structure.groups if f"clear:{group}" in posted]
    if not (findings or ticked):
        raise InputError("enter a finding, or tick a group whose members were all clear")
    return findings + [read_finding({}, group=group, method=method_of_group(group), **clear) for group in ticked]


def _record_page(visit: StructureVisit, typed: Mapping[str, str], error: BeachmarkError | None = None) -> Response:
    entries = _entries(typed)
    problems = error.problems if isinstance(error, InputError) else [Problem(str(error))] if error else []
    refused = [
        f"Finding {problem.row}: {problem.message}"
        if problem.row and problem.row <= len(entries)
        else wording.placed(problem.key or "", problem.message)
        for problem in problems
    ]
    return visit.render(
        "findings/record.html",
        status=http_status(error) if error else 200,
        structure=visit.stored.definition,
        typed=typed,
        entries=entries,
        refused=list(dict.fromkeys(refused)),
    )


@router.get("/record")
def record_form(visit: StructureVisit) -> Response:
    visit.ctx.require(Permission.RECORD)
    return _record_page(visit, {"date": visit.ctx.today.isoformat(), "inspector": visit.ctx.user.name})


@router.post("/record")
def record(visit: StructureVisit, posted: Posted) -> Response:
    visit.ctx.require(Permission.RECORD)
    try:
        receipt = campaigns.record_findings(visit.ctx, visit.id, _typed_findings(visit.stored.definition, posted))
    except (InputError, ConflictError) as error:
        return _record_page(visit, posted, error)
    stored = address(f"{visit.path}/findings", campaign=receipt.campaign and receipt.campaign.id)
    return redirect(stored, f"{_receipt(receipt)} Open a finding to add photos.")
