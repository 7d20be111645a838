"""Small structures and findings for the engine's tests."""

from pathlib import Path

from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import Structure
from beachmark.formats.findings_file import read_findings
from beachmark.formats.structure_file import read_structure

EXAMPLES = Path(__file__).parents[2] / "examples"

VISUAL = {"pod": {"curve": "exponential", "threshold_mm": 10, "rate_per_mm": 0.01}}


def uniform(low, high):
    return {"dist": "uniform", "low": low, "high": high}


def hull_group(**changes):
    """The group of SSC-355's Table 3.1."""
    return {
        "model": "initiation",
        "members": 100,
        "method": "visual",
        "initiation_shape": 2,
        "initiation_scale_years": 30,
        "initial_size_mm": 10,
        "growth_rate_per_year": 0.6,
        "log_hazard": -7.5,
        "hazard_growth_per_year": 0.9,
    } | changes


def hull_data(*, methods=None, target=None, groups=None, life=25, **group):
    return {
        "name": "Hull",
        "commissioned": "2000-01-01",
        "design_life_years": life,
        "target": target or {"reliability": 0.8},
        "methods": methods or {"visual": VISUAL},
        "groups": groups or {"A": hull_group(**group)},
    }


def hull(**changes):
    return Structure.parse(hull_data(**changes))


def seen(member, age, result="no_crack", size=None, action="none", method="visual", **more):
    return Finding(member=member, age_years=age, method=method, result=result, size_mm=size, action=action, **more)


def example(name):
    structure = read_structure((EXAMPLES / name / "structure.toml").read_bytes(), source=name)
    path = EXAMPLES / name / "findings.csv"
    rows = read_findings(path.read_bytes(), source=name, structure=structure).valid_rows() if path.exists() else []
    return structure, list(rows)


def codes(assessment):
    return {warning.code for warning in assessment.warnings}
