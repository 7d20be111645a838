"""Rules that weigh the cost of collapse, scored in the world of the IMP-MARL benchmark."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from beachmark.engine.planning.cost.life_cycle import plan_life_cycle
from beachmark.engine.planning.requests import LifeCycleRequest
from benchmarks.common import example
from benchmarks.imp_marl import CRACKS, EPISODES, PUBLISHED_COST, TUNING_EPISODES, Chain, scores
from benchmarks.validation.cells import listed, table

TITLE = "IMP-MARL (Leroy et al., 2023)"
_AGES = np.array([5, 10, 20, 30])


def section(data: Path) -> Iterator[str]:
    chain = Chain.counted(CRACKS, np.random.default_rng(0))
    yield (
        "Five members collapse when two have failed (`five-members`). The published tuned rule costs "
        f"{PUBLISHED_COST}. `benchmarks/imp_marl.py` scores rules by the conventions of their `struct_env.py`: a "
        "yearly Markov chain on 30 size classes, looks that show only a hit or a miss, a repair in the year after that "
        f"draws everything anew, and collapse charged on each year's rise in its probability. Each score is of "
        f"{EPISODES:,} episodes."
    )
    yield table(("Rule", "Inspection", "Repair", "Collapse", "Cost"), scores(chain))
    yield (
        "The second rule is the output of `plan --objective life-cycle --step-years 1 --repair-from-mm 0`, untuned. "
        "The third assesses each member with Beachmark after each look, and acts on its probability of having failed "
        "two years on. So it looks again at a hit before it pays for a repair. It is a script on the engine, not one "
        f"of the planners. Its three limits were picked from 18 sets on another chain and {TUNING_EPISODES:,} other "
        "episodes."
    )
    theirs = np.loadtxt(data / "imp_marl_failure_probability.csv", delimiter=",", skiprows=1)[:, 1]
    ratios = (chain.failure_probability() / theirs)[_AGES - 1]
    sized = plan_life_cycle(example("five-members")[0], [], LifeCycleRequest())
    yield (
        f"Not matched: their stored chain. Ours is counted from {CRACKS:,} cracks by their recipe, and a member's "
        f"failure probability at ages {listed(_AGES.tolist())} is {listed(ratios, '.2f')} times theirs "
        "(`imp_marl_failure_probability.csv`), for a reason that we have not found. Beachmark's model also takes every "
        "look to show a failed member, where theirs shows it as a hit with probability 0.93; the scores follow theirs."
    )
    yield (
        f"With sizes measured to 0.5 mm, which the benchmark does not allow, `life-cycle` repairs only from "
        f"{sized.rule.weld_from_mm:g} mm and expects {sized.expected_cost:.2f} ± {sized.expected_cost_error:.2f} in "
        "Beachmark's own model. That figure cannot be compared with the table."
    )
