"""Two ships with hot-spot registers and recent surveys. They get their programmes in the background."""

import datetime as dt
import re

from beachmark.engine.calibration.settings import Settings
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inputs.surveys import months_after
from beachmark.formats.structure_file import read_structure
from beachmark.services.common.context import Context, Permission
from beachmark.services.demo import drawings
from beachmark.services.demo.steps import structure_names
from beachmark.services.findings import campaigns
from beachmark.services.plans import programmes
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
            programmes.update_structure(ctx, structure_id)


def made_recent(sheet: str, today: dt.date) -> tuple[str, dt.timedelta]:
    """A survey sheet with its dates moved so that the latest was a week ago, and how far they moved."""
    shift = today - _SINCE_SURVEY - max(map(_day, _WRITTEN_DATE.findall(sheet)))
    return moved(sheet, shift), shift


def moved(text: str, shift: dt.timedelta) -> str:
    """A file with every date in it moved."""
    return _WRITTEN_DATE.sub(lambda found: str(_day(found[0]) + shift), text)


def _day(written: str) -> dt.date:
    return dt.date.fromisoformat("-".join(reversed(written.split("/"))))


def _tanker(ctx: Context, present: set[str]) -> int | None:
    folder = bundled_folder("examples") / TANKER
    sheet, shift = made_recent((folder / "findings.csv").read_text(encoding="utf-8"), ctx.today)
    text = moved((folder / "structure.toml").read_text(encoding="utf-8"), shift)
    structure = drawings.with_pins(read_structure(text.encode(), source="structure.toml"))
    if structure.name in present:
        return None
    structure_id = structures.create_structure(ctx, structure).id
    campaigns.upload(ctx, structure_id, sheet.encode(), "findings.csv")
    drawings.add_drawings(ctx, structure_id, structure)
    return structure_id


def _fpso(ctx: Context, present: set[str]) -> int | None:
    if _FPSO in present:
        return None
    register, survey = (bundled_folder("examples") / "fpso-register" / name for name in ("register.csv", "survey.csv"))
    sheet, shift = made_recent(survey.read_text(encoding="utf-8"), ctx.today)
    commissioned = _FPSO_COMMISSIONED + shift
    settings = Settings.parse({"name": _FPSO, "commissioned": commissioned, "design_life_years": 25, "simulated": True})
    stored = registers.import_register(ctx, registers.RegisterUpload(register.read_bytes(), register.name, settings))
    whole = stored.definition.model_dump(mode="json")
    whole["surveys"] = {"first": months_after(ctx.today, 12), "every_months": 30}
    whole["costs"] = {"failure": 250_000, "weld": {"cost": 6000}}
    for method in whole["methods"].values():
        method["cost"] = 450 if method["sees"] == "depth" else 90
    structures.update_structure(
        ctx, stored.id, structures.Edit(definition=Structure.parse(whole), revision=stored.revision)
    )
    campaigns.upload(ctx, stored.id, sheet.encode(), survey.name)
    return stored.id
