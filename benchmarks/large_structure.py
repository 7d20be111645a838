"""One structure of many members, with 20 simulated inspections that each cover a quarter of them."""

from typing import Any

import numpy as np

from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import DAYS_PER_YEAR, Structure
from beachmark.engine.models.cracks import Cracks, Numbers
from beachmark.engine.models.registry import model_of
from benchmarks.common import example

INSPECTIONS = 20

# The example that each is enlarged from, and changes to its group that let so many members keep a target.
MODELS: dict[str, tuple[str, dict[str, Any]]] = {
    "initiation": (
        "ssc355-case4",
        {"log_hazard": -17.0, "initiation_scale_years": {"dist": "uniform", "low": 40, "high": 80}},
    ),
    "initiation-four": (
        "ssc355-case4",
        {
            "log_hazard": -17.0,
            "initiation_shape": {"dist": "uniform", "low": 1.5, "high": 2.5},
            "initiation_scale_years": {"dist": "uniform", "low": 40, "high": 80},
            "hazard_growth_per_year": {"dist": "uniform", "low": 0.7, "high": 1.1},
        },
    ),
    "paris": ("braces", {}),
    "paris-own-size": ("braces", {"initial_size_mm": {"dist": "exponential", "mean": 0.11}}),
    "paris-certain-size": ("braces", {"initial_size_mm": 0.02}),
    "paris-uncertain-m": (
        "side-shell",
        {"method": "ultrasonic", "stress_range_mpa": {"dist": "weibull", "mean": 6, "cov": 0.1}},
    ),
}


def large_structure(model: str, members: int) -> Structure:
    name, changes = MODELS[model]
    data: dict[str, Any] = example(name)[0].model_dump()
    (group,) = data["groups"].values()
    group |= {"members": members, "redundancy": None, **changes}
    return Structure.parse(data | {"design_life_years": 25, "target": {"reliability": 0.5}})


def simulated_findings(structure: Structure, days: int, rng: np.random.Generator) -> list[Finding]:
    """Each inspection takes so many days and a random set, so nearly every member has a history of its own."""
    ((name, group),) = structure.groups.items()
    names, method = group.member_names(name), structure.methods[group.method]
    pod_values = {key: prior.value(np.zeros(1)) for key, prior in method.priors().items()}
    numbers = Numbers(rng, len(names))
    cracks: Cracks = model_of(group).new_cracks(name, method, np.zeros(len(pod_values)), numbers)
    starts, fates, findings = np.zeros(len(names)), 1 - rng.random(len(names)), []
    for age in range(1, INSPECTIONS + 1):
        covered = rng.random(len(names)) < 0.25
        sizes, failed = cracks.size_mm(age - starts), cracks.failure_probability(age - starts) >= fates
        found = rng.random(len(names)) < method.pod.probability(sizes, pod_values)
        measured = sizes + method.sizing_sd_mm * rng.standard_normal(len(names))
        delays = np.arange(len(names)) % days / DAYS_PER_YEAR
        for i in np.flatnonzero(covered):
            outcome: dict[str, Any] = {"result": "no_crack"}
            if failed[i] or found[i]:
                size = measured[i] if measured[i] > 0 and not failed[i] else None
                outcome = {"result": "failed" if failed[i] else "crack", "size_mm": size, "action": "repaired"}
            findings.append(Finding(member=names[i], age_years=age + delays[i], method=group.method, **outcome))
        renewed = covered & (failed | found)
        cracks = cracks.but_where(renewed, cracks.renewed("repaired", numbers))
        starts, fates = np.where(renewed, age, starts), np.where(renewed, 1 - rng.random(len(names)), fates)
    return findings
