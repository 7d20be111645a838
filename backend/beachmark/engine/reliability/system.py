"""The reliability of a structure against age: members into groups, and groups in series (SSC-355, 3.35 to 3.41)."""

import math
from collections.abc import Sequence

import numpy as np

from beachmark.engine.inputs.structure import Target
from beachmark.engine.numerics.arrays import Floats, Indices
from beachmark.engine.numerics.rules import log_sum_exp
from beachmark.engine.reliability import daniels
from beachmark.engine.reliability.results import Curve, GroupCurve
from beachmark.engine.updating.batches import age_chunks, at_points
from beachmark.engine.updating.posterior import Cohort, GroupState, Posterior

_LOG_OUT_OF_REACH = math.log(1e-12)  # Given something as unlikely as this, a probability is only rounding.


def curve(posterior: Posterior, ages_years: Floats) -> Curve:
    """The structure and its groups at ages from the latest finding on.

    The annual failure probability of a group without redundancy is that of a first failure within the year up to
    that age (but after the latest finding), given none before. That of a redundant group is its collapse probability.
    """
    year_starts = np.maximum(ages_years - 1, posterior.record.latest_years)
    ages, places = np.unique(np.concatenate([ages_years, year_starts]), return_inverse=True)
    now, before = places[: len(ages_years)], places[len(ages_years) :]
    log_reliability, log_annual = np.zeros(len(now)), np.zeros(len(now))
    groups = {}
    for cluster in posterior.clusters.values():
        weights = cluster.method_weights[:, None]
        # ln P(no member failed), ln P(the year is survived) and ln P(it is reached), at each method point.
        series = np.zeros((3, len(weights), len(now)))
        for state in cluster.groups:
            own, counts = _group_terms(state, ages, now, before)
            series += own
            log_own, log_own_annual = _over_methods(own, weights)
            groups[state.name] = GroupCurve(
                failure_probability=_complement(log_own),
                annual_failure_probability=_complement(log_own_annual),
                failed_count=None if counts is None else (weights[..., None] * counts).sum(axis=0).tolist(),
            )
        log_series, log_series_annual = _over_methods(series, weights)
        log_reliability += log_series
        log_annual += log_series_annual
    return Curve(
        age_years=ages_years.tolist(),
        reliability=np.exp(log_reliability).tolist(),
        failure_probability=_complement(log_reliability),
        annual_failure_probability=_complement(log_annual),
        groups={name: groups[name] for name in posterior.groups},
    )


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


def _group_terms(state: GroupState, ages: Floats, now: Indices, before: Indices) -> tuple[Floats, Floats | None]:
    """A group's three terms of the series, (3, M or 1, ages), and its failed counts if it is redundant."""
    redundancy = state.group.redundancy
    if redundancy is None:
        log_intact = np.concatenate([_log_intact(state, part) for part in age_chunks(ages, state.weights.size)], axis=1)
        return np.array([log_intact[:, now], log_intact[:, now], log_intact[:, before]]), None
    members = sum(len(cohort.members) for cohort in state.cohorts)
    wanted, places = np.unique(ages[now], return_inverse=True)
    parts = [_failed_count(state, part) for part in age_chunks(wanted, state.weights.size * (members + 1))]
    counts = np.concatenate(parts, axis=1)[:, places]
    collapse = np.minimum(counts @ daniels.collapse_given_failed(redundancy, members), 1)
    some_failed = counts[..., 1:].sum(axis=-1)
    with np.errstate(divide="ignore"):
        log_intact = np.where(some_failed < 0.5, np.log1p(-np.minimum(some_failed, 1)), np.log(counts[..., 0]))
        return np.array([log_intact, np.log1p(-collapse), np.zeros_like(collapse)]), counts


def _log_intact(state: GroupState, ages: Floats) -> Floats:
    """ln P(no member has failed) at each method point."""
    return _log_mean(state.batches.log_intact(ages), state.conditional_weights[..., None], axis=1)


def _failed_count(state: GroupState, ages: Floats) -> Floats:
    """The distribution of the number failed at each method point, (M or 1, ages, members + 1)."""
    parts = [(at_points(state.model, cohort.history, ages), len(cohort.members)) for cohort in state.cohorts]
    return np.asarray(np.einsum("mp,mptj->mtj", state.conditional_weights, daniels.failed_count(parts)))


def _over_methods(terms: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """ln reliability, and ln of the probability to survive the year given that it is reached."""
    intact, survived, reached = _log_mean(terms, weights[None], axis=1)
    certain = reached < _LOG_OUT_OF_REACH
    return intact, np.where(certain, -np.inf, np.minimum(survived - np.where(certain, 0, reached), 0))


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
