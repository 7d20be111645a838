"""Set the samplers' answers beside those of the fast path."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import special

from beachmark.engine.assessment.results import Assessment, Comparison, Verification
from beachmark.engine.errors import NumericalError
from beachmark.engine.inputs.priors import Prior
from beachmark.engine.models.results import Summary
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.progress import Progress, part_of
from beachmark.engine.reliability import daniels
from beachmark.engine.reliability.system import curve
from beachmark.engine.updating.clusters import Links
from beachmark.engine.updating.posterior import Posterior
from beachmark.engine.verification.metropolis import GOOD_R_HAT, RUNS, Sample, sample_posterior
from beachmark.engine.verification.problem import Problem
from beachmark.engine.verification.subset import failure_counts_reached

_STANDARD_ERRORS = float(special.stdtrit(RUNS - 1, 0.9997))
"""Two right answers differ by more than this in 6 of 10,000 comparisons."""
_TOO_VAGUE = 0.15  # A standard error above this share of the probability, or of the posterior's spread, checks nothing.
_QUADRATURE = 2e-3  # The same share, allowed for the plain quadrature inside a sampler's likelihood.
_RARE = 0.05
_TOO_RARE = 1e-9
_MOST_MEMBERS_COMPARED = 3
_MOST_BATCHES = 600
_MOST_OWN_DIMENSIONS = 3000


@dataclass(frozen=True, eq=False)
class Estimates:
    """Of one quantity, one from each independent run along the first axis."""

    runs: Floats
    r_hat: float
    sampler: str = "Metropolis"
    mixed: bool = True


def second_opinion(posterior: Posterior, assessment: Assessment, progress: Progress) -> Verification:
    """Sample the posterior anew, and compare its parameters and failure probabilities with the assessment's."""
    rng = np.random.default_rng(assessment.seed)
    parts: list[tuple[Sequence[str], Sequence[str]]] = []
    for links, cluster in posterior.clusters.items():
        names = [state.name for state in cluster.groups]
        parts += [(links.methods, names)] if links != Links() and names else [((), [name]) for name in names]
    comparisons: list[Comparison] = []
    notes = []
    for index, (method_names, group_names) in enumerate(parts):
        within = part_of(progress, index / len(parts), (index + 1) / len(parts))
        problem = Problem(posterior.record, method_names, group_names)
        try:
            if len(problem.batches) > _MOST_BATCHES or problem.own_dimensions > _MOST_OWN_DIMENSIONS:
                raise NumericalError("it has too many members and histories for the samplers")
            if any(
                name in sister.structure.common for sister in posterior.record.sisters for name in problem.cause_columns
            ):
                raise NumericalError("the samplers take no sister structures")
            check = _Check(posterior, assessment, problem, sample_posterior(problem, rng, part_of(within, 0, 0.6)), rng)
        except NumericalError as error:
            notes.append(f"No second opinion on group {', '.join(group_names)}: {error}.")
            continue
        comparisons += check.parameters()
        comparisons += check.members()
        for name in group_names:
            comparisons += check.group(name, part_of(within, 0.6, 1))
    verdicts = {comparison.verdict for comparison in comparisons} | ({"inconclusive"} if notes else set())
    if any(comparison.verdict == "inconclusive" for comparison in comparisons):
        notes.append(
            f"A row is inconclusive if its chains did not mix (R-hat above {GOOD_R_HAT}, for one) or its sampling "
            "error is too large to tell. That is no evidence for or against the fast result."
        )
    notes.append(
        f"Answers agree within {_STANDARD_ERRORS:.1f} standard errors, from {RUNS} independent runs, plus the "
        "numerical error. Both use the same model and inputs, so this checks the computation, not the model."
    )
    return Verification(
        verdict="disagree" if "disagree" in verdicts else "agree" if verdicts == {"agree"} else "inconclusive",
        seed=assessment.seed,
        comparisons=comparisons,
        notes=notes,
    )


def compare(quantity: str, fast: float, fast_error: float, estimates: Estimates, *, scale: float) -> Comparison:
    """`scale` is the size against which the errors are judged."""
    runs = estimates.runs
    sampled, error = float(runs.mean()), float(runs.std(ddof=1) / np.sqrt(len(runs)))
    verdict: Literal["agree", "disagree", "inconclusive"] = "agree"
    if estimates.r_hat > GOOD_R_HAT:
        verdict = "inconclusive"
    elif abs(sampled - fast) > _STANDARD_ERRORS * error + fast_error + _QUADRATURE * scale:
        verdict = "disagree" if estimates.mixed else "inconclusive"  # Slow chains understate their own error.
    elif error > _TOO_VAGUE * scale:
        verdict = "inconclusive"
    return Comparison(
        quantity=quantity,
        sampler=estimates.sampler,
        fast=fast,
        fast_error=fast_error,
        sampled=sampled,
        sampled_error=error,
        r_hat=estimates.r_hat,
        verdict=verdict,
    )


@dataclass(frozen=True, eq=False)
class _Check:
    """The comparisons for the groups of one sampled problem."""

    posterior: Posterior
    assessment: Assessment
    problem: Problem
    sample: Sample
    rng: np.random.Generator

    def parameters(self) -> Iterator[Comparison]:
        draws, structure = self.sample.draws, self.problem.structure
        for name, values in self.problem.methods(draws.common).values.items():
            summaries = self.assessment.methods[name].parameters
            yield from self._moments(f"method {name}", structure.methods[name].priors(), summaries, values)
        for name, columns in self.problem.cause_columns.items():
            priors = {"stress_factor": structure.common[name].prior}
            values = {"stress_factor": priors["stress_factor"].value(draws.common[:, columns[0]])}
            yield from self._moments(f"common cause {name}", priors, self.assessment.common[name], values)
        for name, members in self.problem.members(draws.common).items():
            first = self.problem.places(name)[0]
            values = members.values(self.problem.batches[first].history, draws.own[first])
            summaries = self.assessment.groups[name].parameters
            values = {key: values[key][:, 0] for key in summaries}
            yield from self._moments(f"group {name}", structure.groups[name].priors(), summaries, values)

    def members(self) -> Iterator[Comparison]:
        """The members of most concern: their own inputs, and the probability of failure within the median life."""
        draws, results = self.sample.draws, self.assessment.members
        groups = self.problem.members(draws.common)
        places = {results[batch.members[0]].outlook: i for i, batch in enumerate(self.problem.batches)}
        for outlook, i in sorted(places.items())[:_MOST_MEMBERS_COMPARED]:
            batch, name = self.problem.batches[i], self.problem.batches[i].members[0]
            members, detail = groups[batch.group], self.assessment.outlooks[outlook].detail
            if detail and any(life.observations for life in batch.history.lives):
                common = self.assessment.groups[batch.group].parameters
                values = {k: v[:, 0] for k, v in members.values(batch.history, draws.own[i]).items() if k not in common}
                summaries = {key: summary for key, summary in detail.parameters.items() if key in values}
                priors = self.problem.structure.groups[batch.group].priors()
                yield from self._moments(f"member {name}", priors, summaries, values, spread=False)
            if median := results[name].remaining_life_years.median:
                age = self.posterior.record.latest_years + median
                failed = members.failure_probability(batch.history, draws.own[i], age).mean(axis=1)
                certain_life = not (self.problem.own_dimensions or self.problem.dimensions or 0 < failed[0] < 1)
                if not certain_life:
                    quantity = f"Member {name} fails within its median remaining life, {median:.3g} years"
                    runs = self.sample.by_run(failed).mean(axis=1)
                    yield self._probability(quantity, 0.5, Estimates(runs, self.sample.worst_r_hat))

    def group(self, name: str, progress: Progress) -> Iterator[Comparison]:
        """The probability that one or more members have failed, at the next inspection and each requested age."""
        structure, latest = self.problem.structure, self.posterior.record.latest_years
        due = self.assessment.next_inspection
        wanted = [due.age_years if due else structure.design_life_years, *(at.age_years for at in self.assessment.at)]
        ages = np.unique([age for age in wanted if age >= latest] or [latest + 1])
        fast = curve(self.posterior, ages).groups[name]
        redundancy = structure.groups[name].redundancy
        at_least = np.array(fast.failure_probability)[:, None]
        if fast.failed_count:
            at_least = np.cumsum(np.array(fast.failed_count)[:, :0:-1], axis=1)[:, ::-1]
        most = at_least.shape[1]
        sampled = {}
        for count in range(1, most + 1) if most <= 5 else (1, 2, 3, most // 2 + 1):
            expected = at_least[:, count - 1]
            if expected.max() > _TOO_RARE:
                sampled[count] = each = self._at_least(name, count, ages, expected, progress)
                for at in np.flatnonzero(expected > _TOO_RARE):
                    quantity = f"Group {name}: at least {count} failed at {ages[at]:.4g} years"
                    yield self._probability(quantity, expected[at], replace(each, runs=each.runs[:, at]))
        if redundancy and len(sampled) == most:
            given = daniels.collapse_given_failed(redundancy, most)
            collapse = given[0] + sum(rise * sampled[count].runs for count, rise in enumerate(np.diff(given), start=1))
            least_sure = min(reversed(sampled.values()), key=lambda each: each.mixed)
            for i, age in enumerate(ages):
                quantity = f"Group {name}: annual collapse probability at {age:.4g} years"
                estimates = replace(least_sure, runs=collapse[:, i])
                yield self._probability(quantity, fast.annual_failure_probability[i], estimates)

    def _at_least(self, group: str, count: int, ages: Floats, expected: Floats, progress: Progress) -> Estimates:
        draws = self.sample.draws
        members = self.problem.members(draws.common, [group])[group]
        batches = [(self.problem.batches[i], draws.own[i]) for i in self.problem.places(group)]
        if expected.min() < _RARE and members.failure_years(batches[0][0].history, batches[0][1]) is not None:
            reachable = np.maximum(ages, ages[expected > _TOO_RARE].min())
            runs, mixed = failure_counts_reached(self.problem, self.sample, group, count, reachable, self.rng, progress)
            return Estimates(
                np.where(expected > _TOO_RARE, runs, 0), self.sample.worst_r_hat, "subset simulation", mixed
            )
        estimates = []
        for age in ages:
            parts = [
                (column, len(batch.members) // batch.width)
                for batch, own in batches
                for column in (
                    np.ones(own.shape[:2])
                    if batch.history.lives[-1].failed
                    else np.minimum(members.failure_probability(batch.history, own, age), 1)
                ).T
            ]
            if count == 1:
                with np.errstate(divide="ignore"):
                    reached = -np.expm1(sum(times * np.log1p(-column) for column, times in parts))
            else:
                reached = daniels.failed_count(parts)[:, count:].sum(axis=1)
            estimates.append(self.sample.by_run(reached).mean(axis=1))
        return Estimates(np.transpose(estimates), self.sample.worst_r_hat)

    def _probability(self, quantity: str, fast: float, estimates: Estimates) -> Comparison:
        error = fast * self.assessment.accuracy.failure_probability_relative
        return compare(quantity, fast, error, estimates, scale=fast)

    def _moments(
        self,
        owner: str,
        priors: Mapping[str, Prior],
        summaries: Mapping[str, Summary],
        draws: Mapping[str, Floats],
        *,
        spread: bool = True,
    ) -> Iterator[Comparison]:
        for key, summary in summaries.items():
            values, error = draws[key], summary.sd * self.assessment.accuracy.parameters_sd
            r_hat, by_run = self.sample.r_hat(values), self.sample.by_run(values)
            rows = [("mean", summary.mean, by_run.mean(axis=1))]
            if spread:
                rows.append(("standard deviation", summary.sd, np.sqrt(((by_run - values.mean()) ** 2).mean(axis=1))))
            for moment, fast, runs in rows:
                unit = f" ({priors[key].unit})" if priors[key].unit else ""
                yield compare(
                    f"{priors[key].title}{unit} of {owner}: {moment}",
                    fast,
                    error,
                    Estimates(runs, r_hat),
                    scale=summary.sd,
                )
