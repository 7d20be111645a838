"""What a schedule buys: the failures to expect without it and with it, over whole crack histories.

A member counts once, when it first fails. Each look finds a crack with the POD of its size, and what is found is
repaired. Without the schedule the sum of the members' failure probabilities is exact. With it, that sum is scaled by
the share of failures that remain in a sample of histories.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from beachmark.engine.assessment.results import ExpectedFailures
from beachmark.engine.inspection.histories import History
from beachmark.engine.models.cracks import Cracks, EvenNumbers, pick_in_rows
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.output import Notice
from beachmark.engine.updating.posterior import Cohort, GroupState, Posterior

Looks = Mapping[str, Sequence[tuple[float, str]]]
"""By member: the age and the method of each look, in order."""

_LEAST_FOUND_SHARE = 0.25
_REPLICATES = 8  # Independent parts of the sample, whose scatter gives its error.
_DRAWS = 32_768  # In all: time against that error.
_DRAWS_OF_KIND = (256, 8192)
_MOST_KINDS = 64  # Of more, a sample is taken in proportion to their failures.
_MOST_LIVES = 6  # Of one member. After so many repairs, the next is no longer inspected.
_NEGLIGIBLE = 1e-4


@dataclass(frozen=True)
class _Kind:
    """Members that have the same past and the same looks ahead."""

    group: str
    history: History
    looks: tuple[tuple[float, str], ...]
    until_years: float
    """How long the last look is meant to last."""


def expected_failures(
    posterior: Posterior, looks: Looks, end_years: float, ends_early: Collection[str] = ()
) -> ExpectedFailures:
    """An open crack is mended at its member's first look. `ends_early` has the members whose last look is meant to last
    only for the structure's shortest interval.
    """
    failures = _failures_by_kind(posterior, looks, end_years, ends_early)
    inspected = {kind: count for kind, count in failures.items() if kind.looks and count > 0}
    rng = np.random.default_rng(0)
    sampled = _sampled(inspected, rng)
    draws = int(np.clip(_DRAWS // max(len(sampled), 1), *_DRAWS_OF_KIND)) // _REPLICATES
    remaining = np.zeros((max(len(sampled), 1), _REPLICATES))
    by_method: dict[str, Floats] = defaultdict(lambda: np.zeros(2))
    for row, (kind, count) in enumerate(sampled.items()):
        without, left, finds = _follow(posterior, kind, end_years, draws, rng)
        scale = count / max(without.sum(), 1e-300)
        share = left.sum() / max(without.sum(), 1e-300)
        remaining[row] = count * share + (left - share * without) * scale * _REPLICATES
        for (_, method), at_look in zip(kind.looks, finds, strict=True):
            by_method[method] += scale * at_look
    variance = remaining.sum(axis=0).var(ddof=1) / _REPLICATES
    if len(sampled) < len(inspected):
        counts = np.array(list(sampled.values()))
        shares = remaining.mean(axis=1) / counts
        variance += counts @ (shares - np.average(shares, weights=counts)) ** 2 * counts.sum() / _MOST_KINDS
    total = sum(failures.values())
    return ExpectedFailures(
        without_schedule=total,
        with_schedule=max(total - sum(inspected.values()), 0) + remaining.sum(axis=0).mean(),
        error=variance**0.5,
        found_shares={method: found / dangerous for method, (found, dangerous) in by_method.items() if dangerous > 0},
    )


def ineffective_inspection(expected: ExpectedFailures) -> list[Notice]:
    """A schedule can hold a target merely by confirming, time after time, that nothing has failed yet."""
    return [
        Notice(
            code="ineffective_inspection",
            message=f"Looks by {method} would find only {share:.0%} of the cracks that fail before the next look. "
            "They mainly confirm that nothing has failed yet. Expected failures in the design life: "
            f"{expected.with_schedule:.2g} with these inspections, {expected.without_schedule:.2g} without. Use a "
            "better method.",
        )
        for method, share in expected.found_shares.items()
        if share < _LEAST_FOUND_SHARE
    ]


def _failures_by_kind(
    posterior: Posterior, looks: Looks, end_years: float, ends_early: Collection[str]
) -> dict[_Kind, float]:
    """The expected number without the schedule."""
    shortest = posterior.record.structure.shortest_interval(by_class=True)
    failures: dict[_Kind, float] = defaultdict(float)
    for state in posterior.groups.values():
        standing: Sequence[Cohort] = [cohort for cohort in state.cohorts if not cohort.history.lives[-1].failed]
        probabilities = state.members_failure(standing, np.array([end_years]))[:, 0].tolist() if standing else []
        for cohort, probability in zip(standing, probabilities, strict=True):
            for name in cohort.members:
                own = tuple(looks.get(name, ()))
                until = min(own[-1][0] + shortest, end_years) if own and name in ends_early else end_years
                failures[_Kind(state.name, cohort.history, own, until)] += probability
    return failures


def _sampled(failures: Mapping[_Kind, float], rng: np.random.Generator) -> dict[_Kind, float]:
    """All kinds, or a systematic sample of them that stands for the failures of all."""
    if len(failures) <= _MOST_KINDS:
        return dict(failures)
    kinds = sorted(failures, key=lambda kind: ([method for _, method in kind.looks], failures[kind]))
    running = np.cumsum([failures[kind] for kind in kinds])
    step = running[-1] / _MOST_KINDS
    picks = Counter(np.searchsorted(running, (np.arange(_MOST_KINDS) + rng.random()) * step).tolist())
    return {kinds[place]: times * step for place, times in picks.items()}


def _follow(
    posterior: Posterior, kind: _Kind, end_years: float, draws: int, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """Probabilities up to one factor: of failure without the looks and with them, each (replicates,); and at each look,
    (looks, 2), that a crack which would fail before the next is found, and that there is such a crack.
    """
    state, life = posterior.groups[kind.group], kind.history.lives[-1]
    numbers = EvenNumbers(rng, np.repeat(np.arange(_REPLICATES), draws))
    cracks, joint = state.model.futures(kind.history).draw(state.weights, numbers, common=numbers, tail=True)
    weights, ages = joint.sum(axis=0), np.array([age for age, _ in kind.looks])[:, None]
    methods, values = posterior.record.structure.methods_for(kind.group), _pod_values(posterior, state, joint, numbers)
    start = np.full(numbers.count, life.start_years)
    without = weights * cracks.failure_probability(end_years - start)
    left, finds = np.zeros(numbers.count), np.zeros((len(ages), 2))
    for lives in range(_MOST_LIVES):
        sizes = np.where(ages > start, cracks.size_mm(np.maximum(ages - start, 0)), 0)
        pods = (sizes > 0) * [
            methods[name].pod.probability(row.clip(1e-300, 1e9), values.get(name))
            for (_, name), row in zip(kind.looks, sizes, strict=True)
        ]
        known = life.cracked and not lives
        failing, found, dangerous = _outcomes(cracks, start, kind, np.ones_like(pods) if known else pods, end_years)
        left += weights * failing
        if not known:
            finds += np.transpose([(dangerous * pods) @ weights, (dangerous * (sizes > 0)) @ weights])
        weights = weights * found.sum(axis=0)
        if weights.sum() <= _NEGLIGIBLE * left.sum():
            break
        start = ages[pick_in_rows(found.T, numbers.uniforms(1)[0])[0], 0]
        cracks = cracks.renewed("repaired", numbers)
    else:
        left += weights * cracks.failure_probability(end_years - start)
    return without.reshape(_REPLICATES, -1).sum(axis=1), left.reshape(_REPLICATES, -1).sum(axis=1), finds


def _outcomes(
    cracks: Cracks, start_years: Floats, kind: _Kind, pods: Floats, end_years: float
) -> tuple[Floats, Floats, Floats]:
    """Of one life: that it fails unfound, (N,); and at each look, (looks, N), that it is found, or is about to fail."""
    ages = np.array([*(age for age, _ in kind.looks), kind.until_years, end_years])[:, None]
    failed = cracks.failure_probability(np.maximum(ages - start_years, 0)) * (ages > start_years)
    at_looks, at_next = failed[:-2], failed[1:-1]
    missed = np.cumprod(1 - pods, axis=0)
    unfound = np.vstack([np.ones_like(missed[:1]), missed[:-1]])
    failing = failed[0] + (missed * (np.vstack([at_looks[1:], failed[-1:]]) - at_looks)).sum(axis=0)
    return failing, unfound * pods * (1 - at_looks), unfound * (at_next - at_looks)


def _pod_values(
    posterior: Posterior, state: GroupState, joint: Floats, numbers: EvenNumbers
) -> dict[str, dict[str, Floats]]:
    """For each history, one draw of the parameters of every uncertain POD curve. `joint` has its weights, (M, N)."""
    drawn = {}
    for cluster in posterior.clusters.values():
        weights = joint if state in cluster.groups else np.outer(cluster.method_weights, np.ones(numbers.count))
        for name in cluster.methods.axes:
            points = pick_in_rows(weights.T, numbers.uniforms(1)[0])[0]
            drawn[name] = {key: values[points] for key, values in cluster.methods.values(name).items()}
    return drawn
