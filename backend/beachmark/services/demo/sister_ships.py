"""Two small sister ships. Cracks on the elder leave the younger's approved assessment stale."""

import datetime as dt

from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inputs.surveys import months_after
from beachmark.services.common.context import Context, Permission
from beachmark.services.demo.steps import assess_now, structure_names
from beachmark.services.findings import campaigns
from beachmark.services.structures import sisters, structures

ELDER, YOUNGER = "Aster (first of class)", "Bryony (her sister)"
_MODEL = {
    "simulated": True,
    "design_life_years": 25,
    "target": {"reliability": 0.95},
    "methods": {"mpi": {"pod": {"curve": "log_logistic", "median_mm": 0.9, "shape": 2}, "sizing_sd_mm": 0.4}},
    "common": {"waves": {"stress_factor": {"dist": "lognormal", "mean": 1, "cov": 0.2}}},
    "groups": {
        "Bracket": {
            "model": "paris",
            "members": 4,
            "method": "mpi",
            "initial_size_mm": {"dist": "lognormal", "mean": 0.15, "cov": 0.66},
            "critical_size_mm": 20,
            "paris_c": {"dist": "lognormal", "mu": -29.24, "sigma": 0.5},
            "paris_m": 3,
            "geometry_factor": 1.33,
            "stress_range_mpa": 16,
            "cycles_per_year": 5e6,
            "common": "waves",
        }
    },
}
_CRACKS_MM = {"Bracket-1": 3.5, "Bracket-3": 2.2}


def load(ctx: Context) -> None:
    if structure_names(ctx) & {ELDER, YOUNGER}:
        return
    with ctx.writing(Permission.ENGINEER):
        model = Structure.parse(_MODEL | {"name": ELDER, "commissioned": months_after(ctx.today, -144)})
        elder = structures.create_structure(ctx, model).id
        new = sisters.NewSister(sister_id=elder, name=YOUNGER, commissioned=months_after(ctx.today, -84))
        younger = sisters.create_sister(ctx, new).id
    assess_now(ctx, younger, approve=True)
    survey = {"date": ctx.today - dt.timedelta(days=7), "method": "mpi"}
    cracks = [
        Finding.parse(survey | {"member": member, "result": "crack", "size_mm": size, "action": "repaired"})
        for member, size in _CRACKS_MM.items()
    ]
    campaigns.record_findings(ctx, elder, [*cracks, Finding.parse(survey | {"member": "*", "result": "no_crack"})])
    assess_now(ctx, elder, approve=True)
