"""The reliability of a structure against age: members into groups, and groups in series (SSC-355, 3.35 to 3.41)."""

import math
from collections.abc import Sequence

import numpy as np

from beachmark.engine.inputs.structure import Target
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.rules import log_sum_exp
from beachmark.engine.reliability import annual, daniels
from beachmark.engine.reliability.members import failing_in_span, last_seen_years
from beachmark.engine.reliability.results import Curve, GroupCurve
from beachmark.engine.updating.batches import age_chunks, at_points
from beachmark.engine.updating.posterior import Cohort, GroupState, Posterior

_LOG_OUT_OF_REACH = math.log(1e-12)  # Given something as unlikely as this, a probability is only rounding.


def curve(posterior: Posterior, ages_years: Floats) -> Curve:
    """The structure and its groups at any ages. A member counts from when it was last seen.

    The annual failure probability of members without redundancy is as in `annual`. That of a redundant group is its
    collapse probability.
    """
    log_reliability, log_span_survived, log_no_collapse = np.zeros((3, len(ages_years)))
    spans = _Spans(posterior, ages_years)
    groups = {}
    for cluster in posterior.clusters.values():
        weights = cluster.method_weights[:, None]
        series = np.zeros((4, len(weights), len(ages_years)))
        for state in cluster.groups:
            own, counts = _group_terms(state, ages_years, posterior.record.latest_years)
            series += own
            intact, survived, no_collapse = _over_methods(own, weights)
            groups[state.name] = GroupCurve(
                failure_probability=_complement(intact),
                annual_failure_probability=_complement(spans.exponent([state.name]) * survived + no_collapse),
                failed_count=None if counts is None else (weights[..., None] * counts).sum(axis=0).tolist(),
            )
        intact, survived, no_collapse = _over_methods(series, weights)
        log_reliability += intact
        log_span_survived += survived
        log_no_collapse += no_collapse
    return Curve(
        age_years=ages_years.tolist(),
        reliability=np.exp(log_reliability).tolist(),
        failure_probability=_complement(log_reliability),
        annual_failure_probability=_complement(spans.exponent(list(groups)) * log_span_survived + log_no_collapse),
        groups={name: groups[name] for name in posterior.groups},
    )


class _Spans:
    """The spans of the members without redundancy, at the ages at which any is shorter than a year."""

    def __init__(self, posterior: Posterior, ages_years: Floats) -> None:
        self._states = {name: state for name, state in posterior.groups.items() if not state.group.redundancy}
        self._seen = {name: last_seen_years(state.cohorts) for name, state in self._states.items()}
        self._short = ages_years < max((seen.max() for seen in self._seen.values()), default=-1) + 1
        self._ages = ages_years[self._short]
        self._terms: dict[str, tuple[Floats, Floats, Floats]] = {}

    def exponent(self, group_names: Sequence[str]) -> Floats:
        """What scales these groups' probability of a failure in the spans to a year, (ages,)."""
        exponent = np.ones(len(self._short))
        if self._ages.size and (names := [name for name in group_names if name in self._states]):
            seen = np.unique(np.vstack([self._seen[name] for name in names]))
            if len(seen) == 1:
                start, end = annual.span(self._ages, seen)
                exponent[self._short] = 1 / np.maximum(end - start, annual.LEAST_SPAN_YEARS)
            else:
                terms = zip(*map(self._of_group, names), strict=True)
                exponent[self._short] = annual.exponent(*(np.concatenate(parts) for parts in terms))
        return exponent

    def _of_group(self, name: str) -> tuple[Floats, Floats, Floats]:
        if name not in self._terms:
            state = self._states[name]
            members = np.array([len(cohort.members) for cohort in state.cohorts], dtype=float)
            self._terms[name] = *failing_in_span(state, state.cohorts, self._ages), members
        return self._terms[name]


def risk(target: Target, forecast: Curve | GroupCurve) -> Floats:
    """The failure probability that the target limits."""
    return np.array(forecast.annual_failure_probability if target.annual else forecast.failure_probability)


def member_failure(state: GroupState, cohort: Cohort, ages_years: Floats) -> Floats:
    """The posterior probability that one member of the cohort is in a failed state, at each age."""
    return np.asarray(state.members_failure([cohort], ages_years)[0])


def joined(curves: Sequence[Curve]) -> Curve:
    """One curve after another."""
    keys = ("age_years", "reliability", "failure_probability", "annual_failure_probability")
    groups = {}
    for name, first in curves[0].groups.items():
        present = [key for key, values in first if values is not None]
        groups[name] = GroupCurve(**{key: [v for c in curves for v in getattr(c.groups[name], key)] for key in present})
    return Curve(**{key: [value for part in curves for value in getattr(part, key)] for key in keys}, groups=groups)


def _group_terms(state: GroupState, ages: Floats, latest_years: float) -> tuple[Floats, Floats | None]:
    """The logarithms of four probabilities at each method point, (4, M or 1, ages), and a redundant group's counts.

    They are that no member has failed by the age, by the end of its span and by its start, and that of no collapse.
    """
    redundancy = state.group.redundancy
    if redundancy is None:
        intact, at_start = np.hsplit(_log_intact(state, np.append(ages, np.maximum(ages - 1, 0))), 2)
        at_end = intact.copy()
        if (soon := ages < latest_years + annual.LEAST_SPAN_YEARS).any():
            at_end[:, soon] = _log_intact(state, ages[soon], annual.LEAST_SPAN_YEARS)
        return np.array([intact, at_end, at_start, np.zeros_like(intact)]), None
    members = sum(len(cohort.members) for cohort in state.cohorts)
    wanted, places = np.unique(ages, return_inverse=True)
    parts = [_failed_count(state, part) for part in age_chunks(wanted, state.weights.size * (members + 1))]
    counts = np.concatenate(parts, axis=1)[:, places]
    collapse = np.minimum(counts @ daniels.collapse_given_failed(redundancy, members), 1)
    some_failed, certain = counts[..., 1:].sum(axis=-1), np.zeros_like(collapse)
    with np.errstate(divide="ignore"):
        intact = np.where(some_failed < 0.5, np.log1p(-np.minimum(some_failed, 1)), np.log(counts[..., 0]))
        return np.array([intact, certain, certain, np.log1p(-collapse)]), counts


def _log_intact(state: GroupState, ages: Floats, least_span_years: float = 0.0) -> Floats:
    """ln P(no member has failed) at each method point, (M or 1, ages)."""
    distinct, places = np.unique(ages, return_inverse=True)
    weights = state.conditional_weights[..., None]
    parts = [
        _log_mean(state.batches.log_intact(some, least_span_years=least_span_years), weights, axis=1)
        for some in age_chunks(distinct, state.weights.size)
    ]
    return np.concatenate(parts, axis=1)[:, places]


def _failed_count(state: GroupState, ages: Floats) -> Floats:
    """The distribution of the number failed at each method point, (M or 1, ages, members + 1)."""
    parts = [(at_points(state.model, cohort.history, ages), len(cohort.members)) for cohort in state.cohorts]
    return np.asarray(np.einsum("mp,mptj->mtj", state.conditional_weights, daniels.failed_count(parts)))


def _over_methods(terms: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """ln of the reliability, of surviving the spans given that they are reached, and of no collapse."""
    intact, survived, reached, no_collapse = _log_mean(terms, weights[None], axis=1)
    certain = reached < _LOG_OUT_OF_REACH
    return intact, np.where(certain, -np.inf, np.minimum(survived - np.where(certain, 0, reached), 0)), no_collapse


def _log_mean(logs: Floats, weights: Floats, axis: int) -> Floats:
    """ln Σ weights·exp(logs), accurate for a probability near 1 and for one near 0."""
    complement = -(weights * np.expm1(logs)).sum(axis=axis)
    result = np.log1p(-np.minimum(complement, 0.999))
    if (complement >= 0.999).any():
        with np.errstate(divide="ignore"):
            result = np.where(complement < 0.999, result, log_sum_exp(logs + np.log(weights), axis))
    return np.asarray(result)


def _complement(log_probability: Floats) -> list[float]:
    return list((0.0 - np.expm1(log_probability)).tolist())
