"""The five members of IMP-MARL (Leroy et al., 2023), by its own conventions: `python -m benchmarks.imp_marl`.

Each member is a yearly Markov chain on 30 classes of crack size, the last of which is failure. In year t = 0 … 29 a
member is left, inspected or repaired, and that year's costs are discounted by 0.95^t.

- An inspection sees the size at the end of the year, and shows only a hit or a miss.
- A repair needs no find. It makes the member new at the end of the year, its stress included.
- Collapse is charged on the rise over the year in the believed probability that two or more members have failed,
  before that year's outcomes are known. If a repair makes it fall, all that is left of it is charged.
"""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.record import Record
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.planning.cost.life_cycle import plan_life_cycle
from beachmark.engine.planning.requests import LifeCycleRequest
from beachmark.engine.planning.sample import estimate
from beachmark.engine.updating.posterior import Posterior
from benchmarks.common import example

YEARS, MEMBERS = 30, 5
INSPECTION_COST, REPAIR_COST, COLLAPSE_COST, DISCOUNT = 1, 20, 10_000, 0.95
LEAVE, INSPECT, REPAIR = range(3)
PUBLISHED_COST, PUBLISHED_YEARS = 25.17, (10, 20)
CRACKS, TUNING_EPISODES, EPISODES = 4_000_000, 5_000, 100_000

_EDGES_MM = np.geomspace(1e-4, 20, 29)
_POD = -np.expm1(-np.append((np.append(0, _EDGES_MM[:-1]) + _EDGES_MM) / 2, 21) / 8)
_CLASSES = len(_POD)

Looks = tuple[tuple[int, bool], ...]
"""Of a member since it was new: its age at each, and whether that was a hit."""


class Member(NamedTuple):
    """All that a rule can know of one."""

    age: int = 0
    looks: Looks = ()

    @property
    def just_hit(self) -> bool:
        return self.looks[-1:] == ((self.age, True),)


Rule = Callable[[int, Sequence[Member]], list[int]]
"""From the year, and members at its start, to their actions."""


@dataclass(frozen=True, eq=False)
class Chain:
    initial: Floats
    """(classes,)."""
    transitions: Floats
    """(years since new, from, to)."""

    @classmethod
    def counted(cls, cracks: int, rng: np.random.Generator) -> Self:
        """From simulated cracks, as the benchmark makes its own."""
        power = 1 - 3.5 / 2
        size_term = rng.exponential(1, cracks) ** power
        stress = rng.normal(70, 10, cracks).clip(0)
        yearly = power * rng.lognormal(-35.2, 0.5, cracks) * (math.sqrt(math.pi) * stress) ** 3.5 * 1e6
        classes = [
            np.searchsorted(-(_EDGES_MM**power), -(size_term + t * yearly)).astype("i2") for t in range(YEARS + 1)
        ]
        pairs = [np.bincount(classes[t] * _CLASSES + classes[t + 1], minlength=_CLASSES**2) for t in range(YEARS)]
        counts = np.reshape(pairs, (YEARS, _CLASSES, _CLASSES)).astype(float)
        initial = counts[0].sum(axis=1) / cracks
        counts += np.eye(_CLASSES) * (counts.sum(axis=2, keepdims=True) == 0)
        return cls(initial, counts / counts.sum(axis=2, keepdims=True))

    def failure_probability(self) -> Floats:
        """Of a member that is left alone, at the end of each year."""
        belief, failed = self.initial, []
        for transition in self.transitions:
            belief = belief @ transition
            failed.append(belief[-1])
        return np.array(failed)


def repair_every_hit(years: Collection[int], year: int, members: Sequence[Member]) -> list[int]:
    """Inspect all members in these years, and repair each hit in the year after."""
    return [REPAIR if member.just_hit else INSPECT if year in years else LEAVE for member in members]


class Forecasts(dict[Looks, Floats]):
    """Beachmark's probability that a member with these looks has failed by each whole age. It never sees the chain."""

    def add(self, members: Sequence[Member]) -> None:
        if not (new := list(dict.fromkeys(member.looks for member in members if member.looks not in self))):
            return
        data = example("five-members")[0].model_dump(exclude_none=True)
        data["groups"]["M"] |= {"members": len(new), "redundancy": None}
        findings = [
            Finding(member=f"M-{number}", age_years=age, method="look", result="crack" if hit else "no_crack")
            for number, looks in enumerate(new, start=1)
            for age, hit in looks
        ]
        state = Posterior.of(Record(Structure.parse(data), findings), level=0).groups["M"]
        failed = state.members_failure(state.cohorts, np.arange(YEARS + 3.0))
        for cohort, own in zip(state.cohorts, failed, strict=True):
            self[new[int(cohort.members[0].removeprefix("M-")) - 1]] = own


class RiskLimits(NamedTuple):
    """On a member's probability of having failed two years from now, the soonest that a look can lead to a repair."""

    inspect: float
    repair: float
    last_year: int
    """In which a look is still worth its cost."""


def by_assessed_risk(forecasts: Forecasts, limits: RiskLimits, year: int, members: Sequence[Member]) -> list[int]:
    """Assess each member after each look. Repair a hit that is over one limit; else inspect what is over the other."""
    forecasts.add(members)

    def action(member: Member) -> int:
        risk = forecasts[member.looks][member.age + 2]
        if member.just_hit and risk > limits.repair:
            return REPAIR
        return INSPECT if risk > limits.inspect and year <= limits.last_year else LEAVE

    return [action(member) for member in members]


def episode_costs(chain: Chain, rule: Rule, episodes: int, rng: np.random.Generator) -> Floats:
    """Of inspection, repair and collapse, (3, episodes). Members with the same past share a row of `beliefs`."""
    beliefs, members = chain.initial[None], [Member()]
    row, costs = np.zeros((episodes, MEMBERS), dtype=int), np.zeros((3, episodes))
    for year in range(YEARS):
        action = np.array(rule(year, members))[row]
        grown = np.einsum("rf,rft->rt", beliefs, chain.transitions[[member.age for member in members]])
        before = _two_failed(beliefs[row, -1])
        after = _two_failed(np.where(action == REPAIR, chain.initial[-1], grown[row, -1]))
        costs[0] += DISCOUNT**year * INSPECTION_COST * (action == INSPECT).sum(axis=1)
        costs[1] += DISCOUNT**year * REPAIR_COST * (action == REPAIR).sum(axis=1)
        costs[2] += DISCOUNT**year * COLLAPSE_COST * np.where(after < before, after, after - before)
        hit = (action == INSPECT) & (rng.random(row.shape) < (grown @ _POD)[row])
        # Each row has four successors: left, missed, hit and repaired.
        following = np.stack([grown, grown * (1 - _POD), grown * _POD, 0 * grown + chain.initial], axis=1)
        successor = 4 * row + np.where(action == REPAIR, 3, action + hit)
        reached = np.bincount(successor.ravel(), minlength=4 * len(beliefs)) > 0
        row = (np.cumsum(reached) - 1)[successor]
        beliefs = following.reshape(-1, _CLASSES)[reached]
        beliefs /= beliefs.sum(axis=1, keepdims=True)
        members = [_successors(members[place // 4])[place % 4] for place in np.flatnonzero(reached)]
    return costs


def _successors(member: Member) -> list[Member]:
    age = member.age + 1
    return [Member(age, member.looks), *(Member(age, (*member.looks, (age, hit))) for hit in (False, True)), Member()]


def _two_failed(failed: Floats) -> Floats:
    """P(at least two), from the probabilities of independent members along the last axis."""
    none, one, more = 1.0, 0.0, np.zeros(failed.shape[:-1])
    for each in failed.T:
        none, one, more = none * (1 - each), one * (1 - each) + none * each, more + one * each
    return more


def rules() -> Iterator[tuple[str, Rule]]:
    """Theirs, and Beachmark's two. The limits are tuned on a chain and on episodes that have no part in the score."""
    yield "Theirs: inspect all at ages 11 and 21, repair every hit", partial(repair_every_hit, PUBLISHED_YEARS)
    plan = plan_life_cycle(example("five-members")[0], [], LifeCycleRequest(step_years=1, repair_from_mm=0))
    ages = [round(inspection.age_years) for inspection in plan.inspections]
    label = f"`life-cycle`, which expects {plan.expected_cost:.2f}: inspect all at ages {' and '.join(map(str, ages))}"
    yield f"{label}, repair every hit", partial(repair_every_hit, [age - 1 for age in ages])
    chain, by_risk = Chain.counted(CRACKS // 4, np.random.default_rng(1)), partial(by_assessed_risk, Forecasts())

    def cost(limits: RiskLimits) -> float:
        return float(episode_costs(chain, partial(by_risk, limits), TUNING_EPISODES, np.random.default_rng(2)).sum())

    grid = product((0.003, 0.004, 0.006), (0.03, 0.04, 0.06), (23, 26))
    best = min((RiskLimits(*values) for values in grid), key=cost)
    label = f"By assessed risk: inspect over {best.inspect:.1%} up to age {best.last_year + 1}"
    yield f"{label}, repair a hit over {best.repair:.0%}", partial(by_risk, best)


def scores(chain: Chain) -> Iterator[tuple[str, ...]]:
    """For each rule: its name, the mean costs of inspection, repair and collapse, and their sum with its error."""
    for label, rule in rules():
        costs = episode_costs(chain, rule, EPISODES, np.random.default_rng(3))
        total = estimate(costs.sum(axis=0))
        yield label, *(f"{part:.2f}" for part in costs.mean(axis=1)), f"{total.value:.2f} ± {total.error:.2f}"


if __name__ == "__main__":
    for name, *_, score in scores(Chain.counted(CRACKS, np.random.default_rng(0))):
        print(f"{score}  {name}", flush=True)
