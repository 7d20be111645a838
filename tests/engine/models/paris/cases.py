"""The two papers' structures, and variants of them."""

import math
import tomllib
from pathlib import Path

import numpy as np

from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.record import Record
from beachmark.engine.reliability.system import member_failure
from beachmark.engine.updating.posterior import Posterior

EXAMPLES = Path(__file__).parents[4] / "examples"


def variant(example, *, shared=None, method=None, **inputs):
    """The example with its one group named G, inspected by method `look`. None removes an input."""
    given = tomllib.loads((EXAMPLES / example / "structure.toml").read_text(encoding="utf-8"))
    (group,) = given["groups"].values()
    look = {**given["methods"][group["method"]], **(method or {})}
    group = {**group, "method": "look", **inputs}
    for key, share in (shared or {}).items():
        group[key] = {**group[key], "shared": share}
    return Structure.parse({**given, "methods": {"look": look}, "groups": {"G": group}})


def braces(**changes):
    return variant("braces", **changes)


def side_shell(**changes):
    return variant("side-shell", **changes)


def certain(**changes):
    """One side shell with no uncertainty but what is given. Its life is 13.3 years."""
    fixed = {"initial_size_mm": 0.5, "paris_c": 2.2e-12, "paris_m": 3, "stress_range_mpa": 22.5}
    return side_shell(**{**fixed, "cycles_per_year": 1e6, "correlations": [], **changes})


def sharing(share):
    """For the three inputs of the braces that are partly shared."""
    return dict.fromkeys(["initial_size_mm", "paris_c", "stress_weibull_scale_mpa"], share)


def lognormal(median, sigma, shared=0):
    return {"dist": "lognormal", "mu": math.log(median), "sigma": sigma, "shared": shared}


def findings(*rows):
    """Rows of (member number, age, result or measured size), and perhaps an action."""
    return [
        Finding(
            member=f"G-{number}",
            age_years=age,
            method="look",
            result=seen if isinstance(seen, str) else "crack",
            size_mm=None if isinstance(seen, str) else seen,
            action=action[0] if action else "none",
            row=row,
        )
        for row, (number, age, seen, *action) in enumerate(rows, start=2)
    ]


def posterior(structure, rows=(), level=1):
    return Posterior.of(Record(structure, findings(*rows)), level=level)


def failure(updated, number, *ages):
    """The failure probability of one member at these ages."""
    state = updated.groups["G"]
    cohort = next(cohort for cohort in state.cohorts if f"G-{number}" in cohort.members)
    return member_failure(state, cohort, np.array(ages, dtype=float))


def detail(updated, number=1):
    state = updated.groups["G"]
    return state.model.member_detail(updated.record.histories[f"G-{number}"], state.weights)
