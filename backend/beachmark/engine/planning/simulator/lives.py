"""True structures, drawn given their findings."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.priors import correlation_matrix
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.record import Record
from beachmark.engine.models.cracks import Cracks, Futures, Numbers, pick, pick_in_rows
from beachmark.engine.models.registry import model_of
from beachmark.engine.numerics.arrays import Flags, Floats
from beachmark.engine.updating.posterior import Cohort, GroupState, Posterior

_CANDIDATES = 32  # Weighted histories from which one is picked for a member: time against the bias of resampling.


@dataclass(frozen=True, eq=False)
class Members:
    """A group's members, each in its present life."""

    names: tuple[str, ...]
    cracks: Cracks
    start_years: Floats
    """The structure's age at the start of each life."""
    thresholds: Floats
    """Uniform random numbers. A member has failed once its failure probability reaches its own."""

    def failed(self, age_years: Floats | float) -> Flags:
        return self.cracks.failure_probability(age_years - self.start_years) >= self.thresholds

    def mended(self, age_years: float, found: Flags, failed: Flags, numbers: Numbers) -> "Members":
        """With new lives for those that were found cracked, which are repaired, and those that had failed."""
        cracks = self.cracks
        if found.any():
            cracks = cracks.but_where(found, cracks.renewed("repaired", numbers))
        if failed.any():
            cracks = cracks.but_where(failed, cracks.renewed("replaced", numbers))
        starts = np.where(found | failed, age_years, self.start_years)
        return Members(
            self.names,
            cracks.starting_at(starts),
            starts,
            np.where(found | failed, numbers.uniforms(1)[0], self.thresholds),
        )


@dataclass(frozen=True, eq=False)
class TrueStructure:
    """One structure as it really is, drawn given its findings."""

    structure: Structure
    start_years: float
    """From when it can be inspected. A member that has failed unseen by then counts as failing then."""
    groups: Mapping[str, Members]
    pod_values: Mapping[str, Mapping[str, Floats]]
    open_cracks: Mapping[str, bool]
    """The members with a crack on record that was left in place, and whether its size is on record too."""
    seed: int
    """Of all that happens later."""


def draw_structures(record: Record, level: int, rng: np.random.Generator) -> Iterator[TrueStructure]:
    """Independent structures without end: from the priors or, if there are findings, from the posterior's points."""
    structure = record.structure
    if any(history.lives[-1].failed for history in record.histories.values()):
        raise InputError("a member is on record as failed. Record its repair or replacement before simulating.")
    histories = (history for each in (record, *record.sisters) for history in each.histories.values())
    informed = any(life.observations for history in histories for life in history.lives)
    draws = _from_posterior(Posterior.of(record, level=level), rng) if informed else _from_priors(structure, rng)
    lives = {member: history.lives[-1] for member, history in record.histories.items()}
    known = {member: any(seen.size_mm for seen in life.observations) for member, life in lives.items() if life.cracked}
    for cracks, pod_values in draws:
        groups = {
            name: Members(
                names,
                own,
                np.array([lives[member].start_years for member in names]),
                1 - rng.random(len(names)),
            )
            for name, (names, own) in cracks.items()
        }
        yield TrueStructure(structure, record.latest_years, groups, pod_values, known, int(rng.integers(2**62)))


_Groups = dict[str, tuple[tuple[str, ...], Cracks]]
_Draw = tuple[_Groups, dict[str, dict[str, Floats]]]


def _from_priors(structure: Structure, rng: np.random.Generator) -> Iterator[_Draw]:
    while True:
        scores, values = {}, {}
        groups: _Groups = {}
        for name, method in structure.methods.items():
            priors = method.priors()
            root = np.linalg.cholesky(correlation_matrix(list(priors), method.correlations))
            scores[name] = root @ rng.standard_normal(len(priors))
            values[name] = {key: priors[key].value(score) for key, score in zip(priors, scores[name], strict=True)}
        causes = {name: rng.standard_normal() for name in structure.common}
        for name, group in structure.groups.items():
            names, method = group.member_names(name), structure.methods[group.method]
            given = scores[group.method], Numbers(rng, len(names)), causes.get(structure.common_of(name) or "", 0.0)
            groups[name] = names, model_of(group).new_cracks(name, method, *given)
        yield groups, values


def _from_posterior(posterior: Posterior, rng: np.random.Generator) -> Iterator[_Draw]:
    futures = {
        cohort: state.model.futures(cohort.history) for state in posterior.groups.values() for cohort in state.cohorts
    }
    while True:
        values = {}
        groups: _Groups = {}
        for cluster in posterior.clusters.values():
            row = int(pick(cluster.method_weights, rng.random(1))[0][0])
            for name in cluster.methods.axes:
                values[name] = {key: array[row] for key, array in cluster.methods.values(name).items()}
            groups |= {state.name: _group_at(state, row, futures, rng) for state in cluster.groups}
        yield groups, values


def _group_at(
    state: GroupState, row: int, futures: Mapping[Cohort, Futures], rng: np.random.Generator
) -> tuple[tuple[str, ...], Cracks]:
    """The members and one history of each, at the method point `row` and one draw of the group's common point."""
    point = np.zeros(state.weights.shape)
    point[row, pick(state.weights[row], rng.random(1))[0]] = 1
    common_seed, parts = rng.integers(2**62), []
    for cohort in state.cohorts:
        count, common = len(cohort.members), Numbers(np.random.default_rng(common_seed), 1)
        cracks, weights = futures[cohort].draw(point, Numbers(rng, count * _CANDIDATES), common=common, tail=False)
        chosen = pick_in_rows(weights[row].reshape(count, -1), rng.random(count))[0]
        parts.append(cracks.take(np.arange(count) * _CANDIDATES + chosen))
    return tuple(member for cohort in state.cohorts for member in cohort.members), parts[0].joined(parts[1:])
