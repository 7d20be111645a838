"""Plain Monte Carlo of the collapse of the three members of `plain_lives`."""

from itertools import pairwise

import numpy as np

from beachmark.engine.inputs.structure import Structure
from beachmark.engine.reliability.daniels import collapse_given_failed
from tests.engine.planning import plain_lives as plain

COLLAPSE = 20_000
TWO_FATAL = {"collapse_at_failures": 2, "collapse_cost": COLLAPSE}
SHARED_LOAD = {
    "behaviour": "ductile",
    "capacity_to_load": 2.6,
    "capacity_cov": 0.15,
    "load_cov": 0.25,
    "collapse_cost": COLLAPSE,
}


def redundant(structure, redundancy):
    data = structure.model_dump(exclude_none=True)
    data["groups"]["A"]["redundancy"] = redundancy
    return Structure.parse(data)


def play_collapse(lives, structure, ages, start, rule, inspected=(True, True, True)):
    """Means with their errors. Without a `rule`, a member that is found cracked or failed never fails again."""
    given = collapse_given_failed(structure.groups["A"].redundancy, 3)
    with np.errstate(divide="ignore"):
        rates = -np.log1p(-given)
    keys = ("number", "collapse", "inspection", "grinding", "welding", "failure")
    sums, inspected = {key: np.zeros(len(lives.ends)) for key in keys}, np.array(inspected)

    def worth(age):
        return (1 + plain.RATE) ** (start - age)

    for first, last in pairwise([start, *ages, plain.LIFE]):
        since = np.sort(np.c_[np.full(len(lives.ends), first), lives.ends.clip(first)], axis=1)  # With 0, 1, … failed.
        with np.errstate(divide="ignore"):
            strikes = since + lives.rng.exponential(size=since.shape) / rates
        when = np.where(strikes <= np.c_[since[:, 1:], np.full(len(since), np.inf)], strikes, np.inf).min(axis=1)
        collapsed = (when <= last) & ((when > first) | (first == start))
        sums["number"] += collapsed
        sums["collapse"] += COLLAPSE * collapsed * worth(when)
        failed = (lives.ends <= last) & inspected
        sums["failure"] += plain.FAILURE * (failed * worth(lives.ends.clip(start))).sum(axis=1)
        if last == plain.LIFE:
            break
        size = lives.size(last)
        found = inspected & ~failed & (lives.rng.random(lives.shape) < lives.pod(size))
        if rule is None:
            lives.ends = np.where(found | failed, np.inf, lives.ends)
            continue
        measured = np.maximum(size + lives.sd * lives.rng.standard_normal(lives.shape), 0)
        welded = found & (measured >= rule[1])
        ground = found & ~welded & (measured >= rule[0])
        sums["inspection"] += plain.INSPECTION * inspected.sum() * worth(last)
        sums["grinding"] += plain.GRIND * ground.sum(axis=1) * worth(last)
        sums["welding"] += plain.WELD * welded.sum(axis=1) * worth(last)
        lives.mend(ground, welded | failed, last)
    return {key: lives.mean(values) for key, values in sums.items()}
