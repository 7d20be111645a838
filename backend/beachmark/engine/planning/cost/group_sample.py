"""Crack histories of all members of a redundant group together.

Members are independent only given what they share. So a sample has K draws of that, the points, and for each point and
each member L histories of its own. A product over members of their means over the L is then unbiased.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from beachmark.engine.inspection.likelihood import FindingLikelihood
from beachmark.engine.models.cracks import RAREST, Cracks, EvenNumbers, Futures, Numbers, pick, pick_in_rows
from beachmark.engine.numerics.arrays import Floats, Indices
from beachmark.engine.planning.basis import Basis
from beachmark.engine.planning.sample import REPLICATES, Sample
from beachmark.engine.progress import Progress, silent
from beachmark.engine.reliability.collapse import failed_at_least, fatal_count
from beachmark.engine.reliability.daniels import collapse_given_failed
from beachmark.engine.updating.batches import at_points
from beachmark.engine.updating.posterior import GroupState

_POINTS = (32, 256)  # The fewest and the most, if members share anything. Each takes a draw from the model.
_FEWEST_HISTORIES = 16  # Of one member at one point. More points come before more of these.
_FEWEST_IN_POOL = 1024  # From which those of a cohort are picked: the time to draw against its noise.
_FAILING_SHARE = 0.7  # Of a member's histories, for the lives that end within the design life,
_CROWDING = 2.5  # and the power by which they crowd towards the shortest, which inspections leave.
_SAFE_SHARE = 0.1  # Of the points, drawn with no regard to their risk. It bounds their weights.


class Part(NamedTuple):
    """Members with one usual method. Their histories are in the order (points, members, L)."""

    sample: Sample
    inspected: bool


@dataclass(frozen=True, eq=False)
class GroupSample:
    given_failed: Floats
    """The annual probability of collapse with 0, 1, … members failed."""
    weights: Floats
    """Of the points, (M or 1, K), replicate after replicate. Those of one replicate add up to 1 on average."""
    parts: Sequence[Part]
    failed_on_record: Sequence[bool]
    """For each such member, whether the plan inspects it."""

    @classmethod
    def of(
        cls,
        basis: Basis,
        state: GroupState,
        inspected: Collection[str],
        count: int,
        seed: int,
        *,
        trial_method: str | None = None,
        progress: Progress = silent,
    ) -> Self:
        """About `count` histories. As in `Sample`, they are weighed at all M points of a method on trial."""
        assert state.group.redundancy
        rng, clusters = np.random.default_rng([seed, 1]), basis.posterior.clusters.values()
        members = sum(len(cohort.members) for cohort in state.cohorts)
        given_failed = collapse_given_failed(state.group.redundancy, members)
        shared = state.weights.size > 1 or any(len(cluster.method_weights) > 1 for cluster in clusters)
        wanted = int(np.clip(count / members / _FEWEST_HISTORIES / 2, *_POINTS)) if shared else REPLICATES
        points, chances = _risky_points(basis, state, given_failed, wanted // REPLICATES, rng)
        each = max(count // (members * len(points)), _FEWEST_HISTORIES)

        # The method point of each cluster at each point, (K,), or (M, 1) for all of them.
        weights, at_rows = state.weights[:, points].sum(axis=0, keepdims=True), {}
        at_methods = np.zeros((len(points), *state.weights.shape[:1]))
        numbers = EvenNumbers(rng, np.arange(len(points)) * REPLICATES // len(points))
        for key, cluster in basis.posterior.clusters.items():
            own = state in cluster.groups
            given = state.weights[:, points] if own else np.outer(cluster.method_weights, np.ones(len(points)))
            at_rows[key] = pick_in_rows(given.T, numbers.uniforms(1)[0])[0]
            if own:
                at_methods[np.arange(len(points)), at_rows[key]] = 1
            if trial_method in cluster.methods.axes:
                at_rows[key] = np.arange(len(given))[:, None]
                weights = np.ones_like(given) * (state.conditional_weights[:, points] if own else weights)
                at_methods[:] = given.T if own else at_methods

        drawn = _histories(basis, state, points, at_methods, each, rng, progress)
        every_row = any(trial_method in c.methods.axes and state in c.groups for c in clusters)
        usual, alike = basis.structure.member_methods(), defaultdict(list)
        for member in drawn[0]:
            alike[usual[member], member in inspected].append(member)
        parts = []
        for (method, is_inspected), names in alike.items():
            first, *others = (at_point[name][0] for at_point in drawn for name in names)
            shares = np.stack([at_point[name][1] for at_point in drawn for name in names], axis=1)
            shares = shares if every_row else shares.sum(axis=0, keepdims=True)
            shares = (shares / np.maximum(shares.sum(axis=2, keepdims=True), 1e-300)).reshape(len(shares), -1)
            pod_values = {
                name: {
                    key: values[rows if rows.ndim > 1 else rows.repeat(len(names) * each)]
                    for key, values in cluster.methods.values(name).items()
                }
                for cluster, rows in zip(clusters, at_rows.values(), strict=True)
                for name in cluster.methods.axes
            }
            starts = [basis.posterior.record.histories[name].lives[-1].start_years for name in names]
            sample = Sample(
                group=state.name,
                cracks=first.joined(others),
                start_years=np.tile(np.repeat(starts, each), len(points)),
                weights=shares * np.ones((len(weights), 1)),
                cohorts=np.zeros(shares.shape[1], dtype=int),
                # So that the lives after a repair are drawn apart for each member at each point.
                replicates=np.arange(shares.shape[1]) // each,
                members=np.array([float(len(names))]),
                usual_method=method,
                likelihood=FindingLikelihood(basis.structure.methods_for(state.name), pod_values),
            )
            parts.append(Part(sample, is_inspected))
        failed = [name in inspected for c in state.cohorts if c.history.lives[-1].failed for name in c.members]
        return cls(given_failed, weights / chances * REPLICATES / len(points), parts, failed)


def _risky_points(
    basis: Basis, state: GroupState, given_failed: Floats, each: int, rng: np.random.Generator
) -> tuple[Indices, Floats]:
    """`each` common points for every replicate, and their chances, which follow their shares in the risk."""
    start, end = basis.start_years, basis.structure.design_life_years
    ages = start + (end - start) * np.array([0.25, 0.5, 1])
    failed = [
        np.broadcast_to(at_points(state.model, cohort.history, ages), (*state.weights.shape, len(ages)))
        for cohort in state.cohorts
    ]
    members = np.repeat(failed, [len(cohort.members) for cohort in state.cohorts], axis=0)
    fatal = fatal_count(given_failed)
    risks = np.einsum(
        "j,jmpt,mp->pt", np.diff(given_failed[: fatal + 1]).clip(0), failed_at_least(members, fatal)[1:], state.weights
    )
    prior = state.weights.sum(axis=0)
    masses = _SAFE_SHARE * prior + (1 - _SAFE_SHARE) * (risks / np.maximum(risks.sum(axis=0), 1e-300)).mean(axis=1)
    order = np.argsort(risks[:, -1] / np.maximum(prior, 1e-300))
    chosen, chances = pick(masses[order], ((np.arange(each) + rng.random((REPLICATES, 1))) / each).ravel())
    return order[chosen], chances


def _histories(
    basis: Basis,
    state: GroupState,
    points: Indices,
    at_methods: Floats,
    each: int,
    rng: np.random.Generator,
    progress: Progress,
) -> list[dict[str, tuple[Cracks, Floats]]]:
    """At each point, for each unfailed member: `each` histories, and their weights at the method points, (M, each).

    `at_methods` are the weights of the method points at each point, (K, M).
    """
    unfailed = [cohort for cohort in state.cohorts if not cohort.history.lives[-1].failed]
    futures: list[Futures] = [state.model.futures(cohort.history) for cohort in unfailed]
    drawn: list[dict[str, tuple[Cracks, Floats]]] = []
    for point, rows in zip(points, at_methods, strict=True):
        progress(len(drawn) / len(points), "Drawing crack histories of a redundant group")
        only = np.zeros(state.weights.shape)
        only[:, point] = rows / rows.sum()
        common_seed, members = rng.integers(2**62), {}
        for cohort, own in zip(unfailed, futures, strict=True):
            numbers = EvenNumbers(rng, np.zeros(max(_FEWEST_IN_POOL, 2 * each * len(cohort.members)), dtype=int))
            pool, weights = own.draw(only, numbers, common=Numbers(np.random.default_rng(common_seed), 1), tail=True)
            years = basis.structure.design_life_years - cohort.history.lives[-1].start_years
            chosen, shares = _stratified(pool, weights.sum(axis=0), years, rng.random((len(cohort.members), each)))
            for member, index in zip(cohort.members, chosen, strict=True):
                members[member] = pool.take(index), shares * weights[:, index] / weights[:, index].sum(axis=0)
        drawn.append(members)
    return drawn


def _stratified(pool: Cracks, masses: Floats, end_years: float, uniforms: Floats) -> tuple[Indices, Floats]:
    """For each row of `uniforms`, one history from each of L strata in order of life, and the strata's shares."""
    order, masses = np.argsort(pool.life_years), masses / masses.sum()
    failing = np.clip(1.1 * masses @ pool.failure_probability(np.array(end_years)), RAREST, _FAILING_SHARE)
    steps = np.linspace(0, 1, uniforms.shape[1] + 1)
    edges = np.where(
        steps < _FAILING_SHARE,
        failing * (steps / _FAILING_SHARE) ** _CROWDING,
        failing ** np.minimum((1 - steps) / (1 - _FAILING_SHARE), 1) ** 2,
    )
    shares, running = np.diff(edges), np.cumsum(masses[order])
    return order[np.searchsorted(running, (edges[1:] - uniforms * shares) * running[-1])], shares
