"""What a schedule buys: the failures to expect without it and with it, over whole crack histories.

A member counts once, when it first fails. Without the schedule the sum of the members' failure probabilities is exact.
With it, that sum is scaled by the share of failures that remain in a sample of histories.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from beachmark.engine.assessment.followed_lives import REPLICATES, Kind, follow
from beachmark.engine.assessment.results import ExpectedFailures
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.output import Notice
from beachmark.engine.updating.posterior import Cohort, Posterior

Looks = Mapping[str, Sequence[tuple[float, str]]]
"""By member: the age and the method of each look, in order."""

_LEAST_FOUND_SHARE = 0.25
_DRAWS = 32_768  # In all: time against that error.
_DRAWS_OF_KIND = (256, 8192)
_MOST_KINDS = 64  # Of more, a sample is taken in proportion to their failures.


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
    remaining = np.zeros((max(len(sampled), 1), REPLICATES))
    by_method: dict[str, Floats] = defaultdict(lambda: np.zeros(2))
    for row, (kind, count) in enumerate(sampled.items()):
        followed = follow(posterior, kind, end_years, _draws(len(sampled)), rng)
        without, left = followed.without, followed.left
        scale = count / max(without.sum(), 1e-300)
        share = left.sum() / max(without.sum(), 1e-300)
        remaining[row] = count * share + (left - share * without) * scale * REPLICATES
        for (_, method), at_look in zip(kind.looks, followed.dangerous, strict=True):
            by_method[method] += scale * at_look
    variance = remaining.sum(axis=0).var(ddof=1) / REPLICATES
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


def expected_finds(posterior: Posterior, looks: Looks, end_years: float) -> dict[float, float]:
    """The number of cracks that the looks at each age will find."""
    groups, histories = posterior.record.structure.member_groups(), posterior.record.histories
    members = Counter(Kind(groups[name], histories[name], tuple(own), end_years) for name, own in looks.items() if own)
    rng = np.random.default_rng(0)
    sampled = _sampled(members, rng)
    finds: dict[float, float] = defaultdict(float)
    for kind, count in sampled.items():
        found = follow(posterior, kind, end_years, _draws(len(sampled)), rng).finds
        for (age, _), probability in zip(kind.looks, found.tolist(), strict=True):
            finds[age] += count * probability
    return finds


def _draws(kinds: int) -> int:
    """Of each kind, in each replicate."""
    return int(np.clip(_DRAWS // max(kinds, 1), *_DRAWS_OF_KIND)) // REPLICATES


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
) -> dict[Kind, float]:
    """The expected number without the schedule."""
    shortest = posterior.record.structure.shortest_interval(by_class=True)
    failures: dict[Kind, float] = defaultdict(float)
    for state in posterior.groups.values():
        standing: Sequence[Cohort] = [cohort for cohort in state.cohorts if not cohort.history.lives[-1].failed]
        probabilities = state.members_failure(standing, np.array([end_years]))[:, 0].tolist() if standing else []
        for cohort, probability in zip(standing, probabilities, strict=True):
            for name in cohort.members:
                own = tuple(looks.get(name, ()))
                until = min(own[-1][0] + shortest, end_years) if own and name in ends_early else end_years
                failures[Kind(state.name, cohort.history, own, until)] += probability
    return failures


def _sampled(failures: Mapping[Kind, float], rng: np.random.Generator) -> dict[Kind, float]:
    """All kinds, or a systematic sample of them that stands for the failures of all."""
    if len(failures) <= _MOST_KINDS:
        return dict(failures)
    kinds = sorted(failures, key=lambda kind: (kind.looks, failures[kind]))
    running = np.cumsum([failures[kind] for kind in kinds])
    step = running[-1] / _MOST_KINDS
    picks = Counter(np.searchsorted(running, (np.arange(_MOST_KINDS) + rng.random()) * step).tolist())
    return {kinds[place]: times * step for place, times in picks.items()}
