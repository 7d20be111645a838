"""A ship that starts from a hot-spot register and a survey sheet. It is assessed in the background."""

from beachmark.engine.calibration.settings import Settings
from beachmark.services.assessments import assessments
from beachmark.services.common.context import Context, Permission
from beachmark.services.demo.steps import structure_names
from beachmark.services.findings import campaigns
from beachmark.services.structures import registers
from beachmark.store.bundled import bundled_folder

_GENERAL = {"name": "FPSO from a register", "commissioned": "2018-06-01", "design_life_years": 25, "simulated": True}


def load(ctx: Context) -> None:
    if _GENERAL["name"] in structure_names(ctx):
        return
    register, survey = (bundled_folder("examples") / "fpso-register" / name for name in ("register.csv", "survey.csv"))
    upload = registers.RegisterUpload(register.read_bytes(), register.name, Settings.parse(_GENERAL))
    with ctx.writing(Permission.ENGINEER):
        structure_id = registers.import_register(ctx, upload).id
        campaigns.upload(ctx, structure_id, survey.read_bytes(), survey.name)
        assessments.request_assessment(ctx, structure_id)
