"""The risk of single members, against the targets that they must keep."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from beachmark.engine.inputs.structure import Target
from beachmark.engine.numerics.arrays import Floats, Indices
from beachmark.engine.reliability import annual
from beachmark.engine.updating.posterior import Cohort, GroupState, Posterior


def last_seen_years(cohorts: Sequence[Cohort]) -> Floats:
    """(cohorts, 1). Commissioning and repairs count as seen."""
    return np.array([[cohort.history.lives[-1].last_seen_years] for cohort in cohorts])


def failing_in_span(state: GroupState, cohorts: Sequence[Cohort], ages_years: Floats) -> tuple[Floats, Floats]:
    """For one member of each cohort, the probability of failing in its span, and that span in years: (cohorts, ages).

    The ages are (ages,), or a row for each cohort.
    """
    seen = last_seen_years(cohorts)
    start, end = annual.span(ages_years, seen)
    at_start, at_end = np.hsplit(state.members_failure(cohorts, np.hstack([start, end])), 2)
    return np.where(ages_years < seen, 0, annual.failing_within(at_start, at_end)), end - start


@dataclass(frozen=True, eq=False)
class MemberSet:
    """Cohorts of one group that have one target."""

    state: GroupState
    cohorts: Sequence[Cohort]
    target: Target

    def risk(self, ages_years: Floats) -> Floats:
        """The failure probability of one member that the target limits, (cohorts, ages).

        The ages are (ages,), or a row for each cohort.
        """
        if self.target.annual:
            return annual.per_year(*failing_in_span(self.state, self.cohorts, ages_years))
        return self.state.members_failure(self.cohorts, ages_years)

    def take(self, rows: Indices) -> Self:
        return replace(self, cohorts=[self.cohorts[row] for row in rows.tolist()])


def member_sets(
    posterior: Posterior, members: Collection[str] | None = None, *, classed_only: bool = True
) -> Iterator[MemberSet]:
    """These members, or all, by group and target.

    Those without a consequence class are left out, or else they are set against the structure's own target.
    """
    structure = posterior.record.structure
    if classed_only and not structure.class_targets:
        return
    for state in posterior.groups.values():
        by_class: dict[str | None, dict[Cohort, list[str]]] = defaultdict(lambda: defaultdict(list))
        for cohort in state.cohorts:
            for name in cohort.members if members is None else [name for name in cohort.members if name in members]:
                if (consequence := structure.consequence_of(name)) or not classed_only:
                    by_class[consequence][cohort].append(name)
        for parts in by_class.values():
            cohorts = [Cohort(cohort.history, tuple(names)) for cohort, names in parts.items()]
            yield MemberSet(state, cohorts, structure.target_of(cohorts[0].members[0]))


def member_risks(posterior: Posterior, age_years: float, target: Target | None = None) -> dict[str, float]:
    """At one age, each member's failure probability of the kind that this target limits, or else its own."""
    risks: dict[str, float] = {}
    for each in member_sets(posterior, classed_only=False):
        values = replace(each, target=target or each.target).risk(np.array([age_years]))[:, 0].tolist()
        risks |= {name: risk for cohort, risk in zip(each.cohorts, values, strict=True) for name in cohort.members}
    return risks
