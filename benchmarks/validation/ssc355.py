"""Shinozuka, SSC-355 (1990), Tables 3.2 to 3.13."""

from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np

from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import EVERY_OTHER_MEMBER, Structure
from beachmark.engine.inspection.record import Record
from beachmark.engine.planning.requests import SimulationRequest
from beachmark.engine.planning.simulator.sensitivity import with_known
from beachmark.engine.planning.simulator.simulation import simulate
from beachmark.engine.reliability.due_dates import next_inspection
from beachmark.engine.updating.posterior import Posterior
from benchmarks.common import example
from benchmarks.validation.cells import figure, listed, table, with_error

TITLE = "Shinozuka, SSC-355 (1990)"

LIVES = 30
SCALE, GROWTH, RATE = "A.initiation_scale_years", "A.growth_rate_per_year", "visual.rate_per_mm"
TRUTH = {SCALE: 30.0, GROWTH: 0.6, RATE: 0.01}
TRUTH_OF_THREE = {
    f"{group}.{key}": value
    for group, values in {"A": (30.0, 0.6), "B": (45.0, 0.486), "C": (65.0, 0.384)}.items()
    for key, value in zip(("initiation_scale_years", "growth_rate_per_year"), values, strict=True)
}


class Life(NamedTuple):
    """One printed life, and the mean number of inspections that is printed for its case."""

    label: str
    structure: Structure
    findings: list[Finding]
    mean_inspections: float
    truth: dict[str, float]


def _findings(printed: str) -> list[Finding]:
    """From `age: size size; age: …`, where x is a failure. Each goes to a member that had no repair before."""
    findings, numbers = [], count(1)
    for day in printed.split(";"):
        age, _, seen = day.partition(":")
        when = {"age_years": float(age), "method": "visual"}
        for size in seen.split():
            what = (
                {"result": "failed", "action": "replaced"}
                if size == "x"
                else {"result": "crack", "size_mm": float(size), "action": "repaired"}
            )
            findings.append(Finding.parse({"member": f"A-{next(numbers)}", **when, **what}))
        findings.append(Finding.parse({"member": EVERY_OTHER_MEMBER, "result": "no_crack", **when}))
    return findings


def _lives() -> list[Life]:
    (hull, of_case_4), (three, of_three) = example("ssc355-case4"), example("ssc355-three-groups")
    known = _findings("4.9; 7.9; 10.1; 12.1; 13.9; 15.7; 17.4; 19.0; 20.6; 22.1; 23.6")
    case_1 = _findings(
        "5.0: x 22; 7.9: 42; 10.1: 189 189 124 23; 12.1: 1215; 13.5: 117 29 25; 15.2: 110 110 54 98;"
        "17.0: 16 241 29 13 465 98 21; 18.7: x 64 178 168 104 42 117; 20.3: 68 124 241 45; 21.9: 149 140 124;"
        "23.5: 628 189 227 158; 24.9"
    )
    case_2 = _findings(
        "5.0: x 22; 7.8: 40; 9.6: 140 140 92; 11.2: 708; 13.4: 33 168 11; 15.3: 117 345 87 87;"
        "17.2: 366 178 72 33 14 227 525 23; 19.0: x 42 201 124 110 51 21 140; 20.5: 189 140 26 61 54;"
        "22.0: 189 29 54; 23.5"
    )
    case_3 = _findings(
        "4.9: x 21; 7.9: 42; 9.8: 158 158 104; 11.6: 900; 13.2: 21 149 48; 15.0: 288 98 48 87;"
        "16.8: 288 213 213 26 87; 18.6: x 61 168 158 98 87 40 16 110; 20.4: 98 132 98 57 158;"
        "22.2: 213 366 87 178 72 158; 23.9"
    )
    three_known = _findings("8.3; 12.1; 15.3; 18.2; 20.9; 23.6")
    return [
        Life("3.2, all known", with_known(hull, TRUTH), known, 11, {}),
        Life("3.3, case 1", with_known(hull, {GROWTH: TRUTH[GROWTH]}), case_1, 11.4, TRUTH),
        Life("3.4, case 2", with_known(hull, {RATE: TRUTH[RATE]}), case_2, 11.6, TRUTH),
        Life("3.5, case 3", with_known(hull, {SCALE: TRUTH[SCALE]}), case_3, 11.6, TRUTH),
        Life("3.6, case 4", hull, of_case_4, 11.4, TRUTH),
        Life("3.10, three levels, all known", with_known(three, TRUTH_OF_THREE), three_known, 6, {}),
        Life("3.11, three levels", three, of_three, 6.8, TRUTH_OF_THREE),
    ]


def _due_after(life: Life, ages: Sequence[float]) -> Iterator[float]:
    """The next date after the printed findings up to each age."""
    for age in ages:
        earlier = [finding for finding in life.findings if (finding.age_years or 0) <= age]
        due = next_inspection(Posterior.of(Record(life.structure, earlier)))
        yield due.age_years if due else life.structure.design_life_years


def _crude_ages() -> list[float]:
    """Table 3.2 with no finds, by right endpoints in steps of 0.1 years, and each at the first step past the target."""

    def unseen(step: int, past: Sequence[int]) -> float:
        age, starts = step / 10, np.arange(1, step + 1) / 10
        hazards = np.exp(-7.5) * (starts + np.expm1(0.9 * (age - starts)) / 0.9)
        misses = sum(0.1 * np.expm1(0.6 * np.maximum(seen / 10 - starts, 0)) for seen in past)
        cracked = 0.2 * starts / 30**2 * np.exp(-((starts / 30) ** 2) - hazards - misses)
        return float(np.exp(-((age / 30) ** 2) - age * np.exp(-7.5)) + cracked.sum())

    steps = [0]
    for step in range(1, 250):
        if (unseen(step, steps) / unseen(steps[-1], steps)) ** 100 < 0.8:
            steps.append(step)
    return [step / 10 for step in steps[1:]]


def section(_: Path) -> Iterator[str]:
    dates, counts, learnt = [], [], {}
    for life in _lives():
        printed = sorted({finding.age_years or 0 for finding in life.findings})
        before = [0, *printed[:-1]]
        ours = np.array(list(_due_after(life, before)))
        share = (ours - before).sum() / printed[-1]
        dates += [(life.label, "printed", listed(printed, ".1f")), ("", "ours", listed(ours, ".2f"))]
        result = simulate(life.structure, [], SimulationRequest(lives=LIVES, truth=life.truth))
        simulated = with_error(result.adaptive.inspections, ".1f")
        scaled = figure(life.mean_inspections / share, ".1f")
        counts.append((life.label.partition(", ")[2], life.mean_inspections, simulated, f"{share:.0%}", scaled))
        learnt[life.label] = {recovery.key: recovery.mean for recovery in result.recovery}
    yield (
        "Ages at inspection, in years. Each of ours follows from the printed inspections before it. Tables 3.2 and "
        "3.10 list no findings, so ours take none."
    )
    yield table(("Table", "", "Ages"), dates)
    yield (
        "The printed dates are later than the report's own equations allow: at 4.9 years the reliability is already "
        "below the target of 0.8. The likely cause is a sum over right endpoints in steps of 0.1 years, stopped at the "
        f"first step past the target. With no finds, that gives {listed(_crude_ages(), '.1f')} for Table 3.2. "
        "Table 3.1's range for c is taken as 0.4 to 0.8, as in Table 3.9, not the printed 0.4 to 0.6."
    )
    yield (
        f"Inspections in 25 years (Tables 3.8 and 3.13), over {LIVES} lives with the true parameters. Ours are more "
        "because the intervals above are shorter: the last column corrects the printed number for that alone."
    )
    yield table(("Case", "Printed", "Ours", "Our intervals over the printed", "Printed, corrected"), counts)
    printed_modes = [
        ("3.7, case 4", "3.6, case 4", SCALE, "β", "31.5 (2.92)"),
        ("", "3.6, case 4", GROWTH, "c", "0.636 (0.0845)"),
        ("", "3.6, case 4", RATE, "d", "0.0122 (0.000303)"),
        ("3.12, level A", "3.11, three levels", SCALE, "β", "30.5 (4.59)"),
        ("", "3.11, three levels", GROWTH, "c", "0.602 (0.0962)"),
    ]
    yield "What those lives learn: the mean, and the standard deviation between lives."
    yield table(
        ("Table", "Parameter", "True", "Printed", "Ours"),
        [
            (name, symbol, f"{TRUTH[key]:g}", mode, f"{np.mean(means):.3g} ({np.std(means, ddof=1):.2g})")
            for name, label, key, symbol, mode in printed_modes
            for means in [learnt[label][key]]
        ],
    )
    yield (
        "These are not the same statistic. The report gives the posterior's mode after the tenth or the sixth "
        "inspection, and ours is its mean after the last, which scatters less. The printed deviation of d is a tenth "
        "of what the table's own coefficient of variation gives."
    )
