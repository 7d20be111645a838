"""Nelson's turbine parts and wheels: real records of unsized cracks, against their maximum likelihood."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy import optimize

from beachmark.engine.assessment.assess import assess
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.numerics.arrays import Floats
from benchmarks.validation.cells import table

TITLE = "Turbine parts and wheels"

RANGES = {"initiation_scale_years": (2, 15), "initiation_shape": (0.5, 4)}

Interval = tuple[float, float, int]
"""So many members cracked after one age and by another, which may be infinite."""


def _parts(data: Path) -> list[Interval]:
    rows = np.genfromtxt(data / "nelson_turbine_part_cracks.csv", delimiter=",", skip_header=1, filling_values=np.inf)
    return [(low / 365.25, high / 365.25, int(count)) for low, high, count in rows]


def _wheels(data: Path) -> list[Interval]:
    rows = np.loadtxt(data / "nelson_turbine_wheels.csv", delimiter=",", skiprows=1, dtype=int)
    return [
        each for age, seen, cracked in rows for each in ((0, age / 10, cracked), (age / 10, np.inf, seen - cracked))
    ]


def _log_likelihood(intervals: Sequence[Interval], scale: Floats, shape: Floats) -> Floats:
    def sound(age: float) -> Floats:
        return np.exp(-((age / scale) ** shape))

    return np.asarray(sum(count * np.log(sound(low) - sound(high) + 1e-300) for low, high, count in intervals))


def _rows(name: str, intervals: Sequence[Interval], published: Sequence[str]) -> Iterator[tuple[str, ...]]:
    def misfit(parameters: Floats) -> float:
        return -float(_log_likelihood(intervals, *parameters))

    members = [(low, high) for low, high, count in intervals for _ in range(count)]
    findings = [
        Finding.parse({"member": f"P-{number}", "age_years": float(age), "method": "teardown", **seen})
        for number, (low, high) in enumerate(members, 1)
        for age, seen in ((low, {"result": "no_crack"}), (high, {"result": "crack", "action": "replaced"}))
        if 0 < age < np.inf
    ]
    group = {
        "model": "initiation",
        "members": len(members),
        "method": "teardown",
        "initial_size_mm": 1,
        "growth_rate_per_year": 0.5,
        "log_hazard": -20,  # No part fails.
        "hazard_growth_per_year": 0.1,
    } | {key: {"dist": "uniform", "low": low, "high": high} for key, (low, high) in RANGES.items()}
    structure = Structure.parse(
        {
            "name": name,
            "commissioned": "2000-01-01",
            "design_life_years": 20,
            "target": {"reliability": 0.8},
            "methods": {"teardown": {"pod": {"curve": "step", "threshold_mm": 0}}},
            "groups": {"P": group},
        }
    )
    posterior = assess(structure, findings).groups["P"].parameters
    likeliest = optimize.minimize(misfit, np.array([5.0, 2.0]), method="Nelder-Mead").x
    grid = np.meshgrid(*(np.linspace(low, high, 600) for low, high in RANGES.values()))
    logs = _log_likelihood(intervals, *grid)
    for key, label, printed, best, values in zip(
        RANGES, ("scale, years", "shape"), published, likeliest, grid, strict=True
    ):
        ours, plain = posterior[key], np.average(values, weights=np.exp(logs - logs.max()))
        spread = f"{ours.p05:.2f} to {ours.p95:.2f}"
        yield f"{len(members)} {name}: {label}", printed, f"{best:.3f}", f"{ours.mean:.3f}", spread, f"{plain:.3f}"


def section(data: Path) -> Iterator[str]:
    yield (
        "Data: Nelson (1982), from the R package survival (LGPL ≥ 2): `nelson_turbine_part_cracks.csv` and "
        "`nelson_turbine_wheels.csv`. For the wheels, 1,000 hours count as a year. These are real inspection records "
        "of unsized cracks, assessed by the initiation model with uniform priors and a perfect inspection."
    )
    header = ("Weibull", "Published", "Maximum likelihood", "Our mean", "Our 90 % interval", "Mean on a plain grid")
    yield table(header, [*_rows("parts", _parts(data), ("5.974", "1.485")), *_rows("wheels", _wheels(data), ("", ""))])
    yield (
        "The published values are of maximum likelihood. Ours is the mean of a skewed posterior, so it should match "
        "the last column, which shares no code with it."
    )
