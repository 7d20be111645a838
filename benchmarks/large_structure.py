"""One structure of many members, with 20 simulated inspections that each cover a quarter of them.

python -m benchmarks.large_structure MODEL MEMBERS rotating|random|days
"""

import sys
import time
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from beachmark.engine.assessment.assess import assess
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import DAYS_PER_YEAR, Structure
from beachmark.engine.models.cracks import Cracks, Numbers
from beachmark.engine.models.registry import model_of
from benchmarks.common import example, peak_megabytes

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


def simulated_findings(structure: Structure, coverage: str, rng: np.random.Generator) -> list[Finding]:
    """`rotating` takes four fixed sets in turn. With `random` sets, nearly every member has a history of its own.

    `days` are random sets whose findings are dated over five days.
    """
    ((name, group),) = structure.groups.items()
    names, method = group.member_names(name), structure.methods[group.method]
    pod_values = {key: prior.value(np.zeros(1)) for key, prior in method.priors().items()}
    numbers = Numbers(rng, len(names))
    cracks: Cracks = model_of(group).new_cracks(name, method, np.zeros(len(pod_values)), numbers)
    starts, fates, findings = np.zeros(len(names)), 1 - rng.random(len(names)), []
    for age in range(1, INSPECTIONS + 1):
        covered = np.arange(len(names)) % 4 == age % 4 if coverage == "rotating" else rng.random(len(names)) < 0.25
        sizes, failed = cracks.size_mm(age - starts), cracks.failure_probability(age - starts) >= fates
        found = rng.random(len(names)) < method.pod.probability(sizes, pod_values)
        measured = sizes + method.sizing_sd_mm * rng.standard_normal(len(names))
        delays = np.arange(len(names)) % (5 if coverage == "days" else 1) / DAYS_PER_YEAR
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


def measure(model: str, members: int, coverage: str) -> tuple[float, float, str]:
    """The seconds of a whole assessment, the peak megabytes, and what it covered. Call it in a new process."""
    structure = large_structure(model, members)
    findings = simulated_findings(structure, coverage, np.random.default_rng(1))
    with threadpool_limits(1):
        start = time.perf_counter()
        result = assess(structure, findings)
        elapsed = time.perf_counter() - start
    defects = sum(finding.result != "no_crack" for finding in findings)
    state = "converged" if result.accuracy.converged else "NOT converged"
    covered = f"{defects:,} defects, {len(result.outlooks):,} distinct futures, {len(result.schedule)} to schedule"
    return elapsed, peak_megabytes(), f"{covered}, {state}"


if __name__ == "__main__":
    print("{:.2f} s, {:.0f} MB; {}".format(*measure(sys.argv[1], int(sys.argv[2]), sys.argv[3])))
