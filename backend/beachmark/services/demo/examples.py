"""The papers' examples. Each is dated so that it is in service today."""

import datetime as dt
import math

from beachmark.engine.inputs.structure import DAYS_PER_YEAR
from beachmark.formats.findings_file import read_findings, write_findings
from beachmark.formats.structure_file import read_structure
from beachmark.services.common.context import Context, Permission
from beachmark.services.demo.steps import assess_now, structure_names
from beachmark.services.demo.surveyed_ships import TANKER
from beachmark.services.findings import campaigns
from beachmark.services.structures import structures
from beachmark.store.bundled import bundled_folder

_LAST_AGES = {"braces": 20}
"""The braces' last survey came six years too late, which would leave them overdue."""


def load(ctx: Context) -> None:
    """Their findings are given by age, and each is commissioned so that its latest one was a month ago."""
    present = structure_names(ctx)
    for path in sorted(bundled_folder("examples").glob("*/structure.toml")):
        structure = read_structure(path.read_bytes(), source=path.name).model_copy(update={"simulated": True})
        if structure.name in present or path.parent.name == TANKER:
            continue
        sheet = path.with_name("findings.csv")
        data = sheet.read_bytes() if sheet.exists() else b""
        findings = read_findings(data, source=sheet.name, structure=structure).valid_rows() if data else []
        last_age = _LAST_AGES.get(path.parent.name, math.inf)
        findings = [finding for finding in findings if finding.age_in(structure) <= last_age]
        days = math.ceil(max((finding.age_in(structure) for finding in findings), default=0) * DAYS_PER_YEAR)
        structure = structure.model_copy(update={"commissioned": ctx.today - dt.timedelta(days=days + 30)})
        with ctx.writing(Permission.ENGINEER):
            structure_id = structures.create_structure(ctx, structure).id
            if findings:
                campaigns.upload(ctx, structure_id, write_findings(findings), sheet.name)
        assess_now(ctx, structure_id, approve=True)
