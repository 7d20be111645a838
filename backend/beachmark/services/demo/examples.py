"""The papers' examples. They are assessed in the background once the server is up."""

import datetime as dt
import math

from beachmark.engine.inputs.structure import DAYS_PER_YEAR
from beachmark.formats.findings_file import read_findings
from beachmark.formats.structure_file import read_structure
from beachmark.services.assessments import assessments
from beachmark.services.common.context import Context, Permission
from beachmark.services.demo.steps import structure_names
from beachmark.services.findings import campaigns
from beachmark.services.structures import structures
from beachmark.store.bundled import bundled_folder


def load(ctx: Context) -> None:
    """An example whose findings are given by age is commissioned so that its latest one was a month ago."""
    present = structure_names(ctx)
    for path in sorted(bundled_folder("examples").glob("*/structure.toml")):
        structure = read_structure(path.read_bytes(), source=path.name).model_copy(update={"simulated": True})
        if structure.name in present:
            continue
        sheet = path.with_name("findings.csv")
        data = sheet.read_bytes() if sheet.exists() else b""
        findings = read_findings(data, source=sheet.name, structure=structure).valid_rows() if data else []
        if not any(finding.date for finding in findings):
            days = math.ceil(max((finding.age_in(structure) for finding in findings), default=0) * DAYS_PER_YEAR)
            structure = structure.model_copy(update={"commissioned": ctx.today - dt.timedelta(days=days + 30)})
        with ctx.writing(Permission.ENGINEER):
            structure_id = structures.create_structure(ctx, structure).id
            if findings:
                campaigns.upload(ctx, structure_id, data, sheet.name)
            assessments.request_assessment(ctx, structure_id)
