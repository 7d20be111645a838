"""Two ships with hot-spot registers and recent surveys. They are assessed in the background, and await approval."""

import datetime as dt
import re

from beachmark.engine.calibration.settings import Settings
from beachmark.formats.structure_file import read_structure
from beachmark.services.assessments import assessments
from beachmark.services.common.context import Context, Permission
from beachmark.services.demo.steps import structure_names
from beachmark.services.findings import campaigns
from beachmark.services.structures import registers, structures
from beachmark.store.bundled import bundled_folder

TANKER = "tanker"
_FPSO = "FPSO from a register"
_FPSO_COMMISSIONED = dt.date(2018, 6, 1)
_WRITTEN_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d/\d\d/\d{4}")
_SINCE_SURVEY = dt.timedelta(days=7)


def load(ctx: Context) -> None:
    present = structure_names(ctx)
    with ctx.writing(Permission.ENGINEER):
        for structure_id in filter(None, [_tanker(ctx, present), _fpso(ctx, present)]):
            assessments.request_assessment(ctx, structure_id)


def made_recent(sheet: str, today: dt.date) -> tuple[str, dt.timedelta]:
    """A survey sheet with its dates moved so that the latest was a week ago, and how far they moved."""
    days = {text: dt.date.fromisoformat("-".join(reversed(text.split("/")))) for text in _WRITTEN_DATE.findall(sheet)}
    shift = today - _SINCE_SURVEY - max(days.values())
    return _WRITTEN_DATE.sub(lambda found: str(days[found[0]] + shift), sheet), shift


def _tanker(ctx: Context, present: set[str]) -> int | None:
    folder = bundled_folder("examples") / TANKER
    structure = read_structure((folder / "structure.toml").read_bytes(), source="structure.toml")
    if structure.name in present:
        return None
    sheet, shift = made_recent((folder / "findings.csv").read_text(encoding="utf-8"), ctx.today)
    moved = structure.model_copy(update={"commissioned": structure.commissioned + shift})
    structure_id = structures.create_structure(ctx, moved).id
    campaigns.upload(ctx, structure_id, sheet.encode(), "findings.csv")
    return structure_id


def _fpso(ctx: Context, present: set[str]) -> int | None:
    if _FPSO in present:
        return None
    register, survey = (bundled_folder("examples") / "fpso-register" / name for name in ("register.csv", "survey.csv"))
    sheet, shift = made_recent(survey.read_text(encoding="utf-8"), ctx.today)
    commissioned = _FPSO_COMMISSIONED + shift
    settings = Settings.parse({"name": _FPSO, "commissioned": commissioned, "design_life_years": 25, "simulated": True})
    structure_id = registers.import_register(
        ctx, registers.RegisterUpload(register.read_bytes(), register.name, settings)
    ).id
    campaigns.upload(ctx, structure_id, sheet.encode(), survey.name)
    return structure_id
