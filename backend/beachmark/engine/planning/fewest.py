"""The fewest members to inspect on one day that hold the target until a later one."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence, Set
from dataclasses import replace
from functools import cache
from itertools import groupby, product

import numpy as np

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.planning.basis import Basis, Sisters
from beachmark.engine.planning.coverage import after_repairs, coverage_plan
from beachmark.engine.planning.no_find import NoFindBranch
from beachmark.engine.planning.requests import FewestRequest
from beachmark.engine.planning.results import CoveragePlan
from beachmark.engine.progress import Progress, part_of, silent
from beachmark.engine.reliability.due_dates import member_dues
from beachmark.engine.reliability.today import Today
from beachmark.engine.updating.posterior import Posterior

_MOST_CHOICES = 100  # That are all tried, which proves the fewest. Each costs an update of the structure.
_MOST_RANKED = 25  # Cohorts that are ranked by trying one member of each, at the same cost.

Counts = tuple[int, ...]
"""How many members of each cohort are inspected. Which ones makes no difference."""


def plan_fewest(
    structure: Structure,
    findings: Sequence[Finding],
    request: FewestRequest,
    *,
    sisters: Sisters = (),
    today: Today = None,
    seed: int = 0,
    progress: Progress = silent,
) -> CoveragePlan:
    """If all the members within reach are not enough, the plan has all of them.

    So has it each member whose class target no choice keeps, and the choice among the others then serves the rest.
    """
    basis = Basis.of(structure, findings, sisters=sisters, today=today, seed=seed, progress=part_of(progress, 0, 0.1))
    start, until = basis.start_years, structure.age_on(request.until)
    if not start < until <= structure.design_life_years:
        raise InputError(
            f"until must be after {structure.date_at(start)} and within the design life, which ends on "
            f"{structure.date_at(structure.design_life_years)}, not {request.until}"
        )
    scope = basis.scope(basis.methods(request.method, basis.structure.members_named(request.members)))
    branch = NoFindBranch(basis.posterior, start, basis.repair_years)
    due = after_repairs(scope, branch.repairs, start).due
    if due is None or due.age_years >= until:
        branch.wait(until)
        plan = coverage_plan(basis, branch, scope, "fewest", best=branch.worst())
        return plan.model_copy(update={"proven_fewest": plan.target.met})
    age = basis.inspection_age(request.on, due.age_years)
    if age >= until:
        raise InputError(f"the inspection on {structure.date_at(age)} must be before until, {request.until}")
    branch.wait(age)
    posterior, repairs = branch.posterior, dict(branch.repairs)

    def trial(members: Sequence[str]) -> NoFindBranch:
        return NoFindBranch.through(posterior, age, [(age, request.method, members)], until, repairs=repairs)

    reachable = replace(scope, posterior=posterior).worth_a_look(age)
    lost = {member for each in trial(reachable).answerable for member in each.over_class_target()}
    always = [member for member in reachable if member in lost]
    cohorts = _alike(posterior, set(reachable) - lost, until)

    def chosen(counts: Counts) -> list[str]:
        return [*always, *(name for members, count in zip(cohorts, counts, strict=True) for name in members[:count])]

    @cache
    def worst(counts: Counts) -> float:
        """The largest risk after the inspection, as a share of its limit."""
        progress(0.95 - 0.85 * 0.97 ** worst.cache_info().currsize, "Trying sets of members")
        risk = trial(chosen(counts)).worst(lost)
        return risk.over_target if risk else 0.0

    sizes = tuple(map(len, cohorts))
    exhaustive = math.prod(size + 1 for size in sizes) <= _MOST_CHOICES
    counts = sizes
    if enough := worst(sizes) <= 1:
        counts = (_try_all if exhaustive else _by_rank)(sizes, worst)
    branch.inspect(age, request.method, chosen(counts))
    branch.wait(until)
    plan = coverage_plan(basis, branch, scope, "fewest", best=branch.worst())
    return plan.model_copy(update={"proven_fewest": enough and not lost and (exhaustive or len(sizes) == 1)})


def _alike(posterior: Posterior, members: Set[str], until_years: float) -> list[list[str]]:
    """Sets of these members that can stand in for each other: first those due by then, and then by their risk."""
    structure, ranked = posterior.record.structure, []
    usual, dues = structure.member_methods(), member_dues(posterior, members)
    for state in posterior.groups.values():
        risks = state.members_failure(state.cohorts, np.array([until_years]))[:, 0]
        for cohort, failure in zip(state.cohorts, risks, strict=True):
            kinds = defaultdict(list)
            for member in filter(members.__contains__, cohort.members):
                kinds[usual[member], structure.consequence_of(member)].append(member)
            for names in kinds.values():
                due = names[0] in dues and dues[names[0]].age_years < until_years
                ranked.append((not due, -failure, names))
    return [names for *_, names in sorted(ranked)]


def _try_all(sizes: Counts, worst: Callable[[Counts], float]) -> Counts:
    choices = sorted(product(*(range(size + 1) for size in sizes)), key=sum)
    safest = (min(equals, key=worst) for _, equals in groupby(choices, key=sum))
    return next(counts for counts in safest if worst(counts) <= 1)


def _by_rank(sizes: Counts, worst: Callable[[Counts], float]) -> Counts:
    """Take members in order of worth until they are enough, and then drop those that can be spared.

    Two orders are tried: that of the members' own risk, in which `sizes` come, and that of what one member adds.
    """
    places = list(range(len(sizes)))
    tried, others = places[:_MOST_RANKED], places[_MOST_RANKED:]

    def first(number: int, order: Sequence[int]) -> Counts:
        counts = [0] * len(sizes)
        for place in order:
            counts[place] = min(sizes[place], number - sum(counts))
        return tuple(counts)

    def enough(order: Sequence[int]) -> Counts:
        return first(bisect_left(range(sum(sizes)), True, key=lambda n: worst(first(n, order)) <= 1), order)

    by_effect = [*sorted(tried, key=lambda place: worst(first(1, [place]))), *others]
    counts = min(enough(places), enough(by_effect), key=lambda counts: (sum(counts), worst(counts)))
    for place in [place for place in reversed(places) if counts[place]][:_MOST_RANKED]:
        while counts[place] and worst(fewer := (*counts[:place], counts[place] - 1, *counts[place + 1 :])) <= 1:
            counts = fewer
    return counts
