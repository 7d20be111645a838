"""What a search for the cheapest plan can choose from, and what both such searches report."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from beachmark.engine.assessment.expected_failures import ineffective_inspection
from beachmark.engine.errors import InputError
from beachmark.engine.inputs.costs import Costs
from beachmark.engine.inputs.structure import DAYS_PER_YEAR
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.output import Notice
from beachmark.engine.planning.basis import Basis
from beachmark.engine.planning.no_find import NoFindBranch
from beachmark.engine.planning.requests import MOST_INSPECTIONS_BY_COST, MOST_METHODS, CostRequest
from beachmark.engine.planning.results import CostCurve, Estimate, Leeway, Slot
from beachmark.engine.planning.sample import Sample
from beachmark.engine.planning.scope import SLACK_YEARS, visit_years
from beachmark.engine.planning.target_check import failures_with, plan_fields
from beachmark.engine.progress import Progress, silent
from beachmark.engine.reliability.collapse import collapse_assumption
from beachmark.engine.wording import listed

Schedule = tuple[tuple[float, str | None], ...]
"""The age and the method of each inspection, in order. No method means each member's usual one."""

_LEEWAY = 0.01  # The rise in cost that ends an inspection's leeway.
_NOISY = 0.02  # The relative sampling error of a cost that earns a warning.


class DecisionSpace:
    """The members, methods, ages and costs of a request."""

    def __init__(self, basis: Basis, request: CostRequest) -> None:
        structure = basis.structure
        self.basis, self.request = basis, request
        self.start_years, self.end_years = basis.start_years, structure.design_life_years
        self.members = basis.structure.members_named(request.members)
        costs = request.costs or structure.costs
        if costs is None:
            raise InputError(
                f"a plan by cost needs the cost of a failure: give [costs] in the file of {structure.name}"
            )
        self.costs: Costs = costs
        basis.check_methods(*request.methods)
        usual, *others = set(basis.methods(None, self.members).values())
        member_groups = structure.member_groups()
        self._groups = list(dict.fromkeys(member_groups[member] for member in self.members))
        self.group_count = len(self._groups)
        self.collapsing_groups = {
            name: cost for name, cost in structure.collapse_costs().items() if name in self._groups
        }
        """With the cost of each one's collapse."""
        fitting = [m for m in structure.methods if all(m in structure.methods_for(name) for name in self._groups)]
        every: Sequence[str | None] = [None] if others else fitting if len(fitting) <= MOST_METHODS else [usual]
        self.methods: list[str | None] = list(dict.fromkeys(request.methods or every))
        # Looks in different visits are independent, as the costs take them to be.
        self._gap_years = max(request.gap_years - SLACK_YEARS, visit_years(structure))
        self.ages = self._allowed_ages()
        self.most = len(self.packed(self.ages))
        if (request.inspections or 0) > self.most:
            raise InputError(
                f"only {self.most} inspections fit on the allowed days before the end of the design life, at least "
                f"{self._gap_years:.3g} years apart, not {request.inspections}"
            )

    @property
    def largest_number(self) -> int:
        """Of inspections that a search tries."""
        asked = self.request.inspections
        return min(self.request.most_inspections, self.most) if asked is None else asked

    def samples(
        self,
        count: int,
        seed: int,
        progress: Progress = silent,
        *,
        limit: float = 1.0,
        trial_method: str | None = None,
        by_cohort: bool = True,
    ) -> list[Sample]:
        """About `count` histories, which reach down to the failure probability `limit` and to one worth a look."""
        prices = [method.cost for method in self.basis.structure.methods.values() if method.cost]
        smallest = min([limit, *(price / self.costs.failure for price in prices if self.costs.failure)])
        posterior = self.basis.posterior
        return Sample.of(
            posterior,
            self.members,
            count,
            seed,
            smallest=smallest,
            trial_method=trial_method,
            by_cohort=by_cohort,
            progress=progress,
        )

    def _allowed_ages(self) -> Floats:
        request, structure = self.request, self.basis.structure
        step = request.step_years or 1 / DAYS_PER_YEAR
        ages = np.arange(1, math.ceil(self.end_years / step - SLACK_YEARS)) * step
        ages = ages[ages >= self._earliest_years() - SLACK_YEARS]
        days = np.datetime64(structure.commissioned) + np.floor(ages * DAYS_PER_YEAR + 1e-6).astype(int)
        allowed = np.ones(len(ages), dtype=bool)
        if request.months:
            allowed &= np.isin(days.astype("datetime64[M]").astype(int) % 12 + 1, request.months)
        if request.windows:
            allowed &= np.any(
                [(days >= np.datetime64(w.first)) & (days <= np.datetime64(w.last)) for w in request.windows], 0
            )
        return np.asarray(ages[allowed], dtype=float)

    def _earliest_years(self) -> float:
        """Today, and the gap after the members were last seen. One of them that is overdue need only wait a visit."""
        record, due = self.basis.posterior.record, self.basis.due
        seen = [record.histories[member].lives[-1].last_seen_years for member in self.members]
        overdue = due and due.age_years <= self.start_years and min(seen) + self._gap_years <= self.start_years
        wait = visit_years(record.structure) if overdue else self._gap_years
        return max(self.start_years, max(seen) + wait if max(seen) else 0)

    def apart(self, earlier: Floats | float, later: Floats | float) -> np.typing.NDArray[np.bool_]:
        """Whether these ages in years keep the gap. They broadcast."""
        return np.asarray(np.subtract(later, earlier) >= self._gap_years)

    def spaced(self, schedule: Schedule) -> bool:
        return all(later - earlier >= self._gap_years for (earlier, _), (later, _) in pairwise(schedule))

    def packed(self, ages: Floats) -> list[float]:
        """As many of these ages as keep their distance, each as early as it can be."""
        chosen = list(ages[:1])
        while chosen and (later := ages[self.apart(chosen[-1], ages)]).size and len(chosen) <= MOST_INSPECTIONS_BY_COST:
            chosen.append(later[0])
        return [float(age) for age in chosen]

    def spread(self, count: int) -> Floats:
        """About `count` allowed ages, closer together early on, with the ends of windows and room for all schedule."""
        ages = self.ages
        if len(ages) <= count:
            return ages
        places = np.round((len(ages) - 1) * np.linspace(0, 1, count) ** 1.5).astype(int)
        breaks = np.flatnonzero(np.diff(ages) > 1.5 * (self.request.step_years or 1 / DAYS_PER_YEAR))
        ends = np.append(breaks, breaks + 1) if len(breaks) <= count else breaks[:0]
        chosen = ages[np.union1d(places, ends)]
        return chosen if len(self.packed(chosen)) >= self.largest_number else np.union1d(chosen, self.packed(ages))

    def between(self, schedule: Schedule, first: int, last: int, ages: Floats) -> Floats:
        """The ages that are open to the schedule from `first` up to `last`, if the others stay."""
        after = self.apart(schedule[first - 1][0] if first else -math.inf, ages)
        return ages[after & self.apart(ages, schedule[last][0] if last < len(schedule) else math.inf)]

    def discount(self, age_years: float) -> float:
        """(1 + r)^−(age − start)."""
        return math.pow(1 + self.costs.discount_rate, self.start_years - age_years)

    def slots(self, schedule: Schedule) -> list[Slot]:
        return [self.basis.slot(*visit) for visit in schedule]

    def cost_curves(
        self, schedule: Schedule, ages: Floats, weigh: Callable[[Schedule], tuple[float, bool]]
    ) -> dict[str, Any]:
        """The `cost_curves` and `leeway` of a plan. `weigh` gives a plan's cost, and whether it is allowed."""
        curves, leeway, date_at = [], [], self.basis.structure.date_at
        ceiling = (1 + _LEEWAY) * weigh(schedule)[0]
        for i, (age, own_method) in enumerate(schedule):
            open_ages = np.union1d(self.between(schedule, i, i + 1, ages), [age]).tolist()
            for method in self.methods:
                weighed = [weigh((*schedule[:i], (other, method), *schedule[i + 1 :])) for other in open_ages]
                curves.append(
                    CostCurve(inspection=i, method=method, age_years=open_ages, expected_cost=[c for c, _ in weighed])
                )
                if method == own_method:
                    here = open_ages.index(age)
                    steep = [
                        j for j, (cost, allowed) in enumerate(weighed) if j != here and (cost > ceiling or not allowed)
                    ]
                    first = max((j + 1 for j in steep if j < here), default=0)
                    last = min((j - 1 for j in steep if j > here), default=-1)
                    leeway.append(Leeway(earliest=date_at(open_ages[first]), latest=date_at(open_ages[last])))
        return {"cost_curves": curves, "leeway": leeway}

    def plan_fields(
        self,
        schedule: Schedule,
        cost: Estimate,
        compared: Mapping[int, object],
        assumptions: Sequence[str],
        warnings: Sequence[Notice],
        progress: Progress,
    ) -> dict[str, Any]:
        """The fields of `Plan`, and the costs. The keys of `compared` are the numbers of inspections tried."""
        basis = self.basis
        inspections = [(age, method, self.members) for age, method in schedule]
        branch = NoFindBranch.through(basis.posterior, self.start_years, inspections, self.end_years, progress=progress)
        used = {method for _, method in schedule}
        scope = basis.scope(basis.methods(used.pop() if len(used) == 1 else None, self.members), self._gap_years)
        assumptions = [
            *assumptions,
            f"A member's failure costs {self.costs.failure:,.10g}. Costs are discounted at "
            f"{self.costs.discount_rate:.2%} a year to {basis.structure.date_at(self.start_years)}.",
        ]
        if self.collapsing_groups:
            assumptions.append(collapse_assumption(self.collapsing_groups))
        warnings = [*warnings, *self._notices(len(schedule), max(compared), cost)]
        if schedule and branch.keeps_targets():
            warnings += ineffective_inspection(failures_with(basis, branch))
        return plan_fields(basis, branch, scope, assumptions, warnings) | {
            "costs": self.costs,
            "expected_cost": cost.value,
            "expected_cost_error": cost.error,
        }

    def _notices(self, count: int, most_tried: int, cost: Estimate) -> Iterable[Notice]:
        structure, usual = self.basis.structure, self.basis.structure.member_methods()
        used = dict.fromkeys(method or usual[member] for method in self.methods for member in self.members)
        if free := [name for name in used if not structure.methods[name].cost]:
            message = f"Inspections by {', '.join(free)} count as free, because no cost is given for them."
            yield Notice(code="free_inspection", message=message)
        if self.request.inspections is None and count == most_tried < self.most:
            message = f"The search stopped at {count} inspections, and more may be better. Raise most_inspections."
            yield Notice(code="more_may_be_better", message=message)
        if not self.most:
            message = "No allowed day is left within the design life. Check the windows, months, step and interval."
            yield Notice(code="no_allowed_day", message=message)
        if cost.error > _NOISY * cost.value:
            message = (
                f"The sampling error of the cost is {cost.error / cost.value:.1%}. Compare plans with other seeds."
            )
            yield Notice(code="sampling_error", message=message)
        redundant = (name for name in self._groups if structure.groups[name].redundancy)
        if unpriced := [name for name in redundant if name not in self.collapsing_groups]:
            message = (
                f"Each failed member of {listed(unpriced)} costs the same: a collapse has no cost of its own. Give "
                "collapse_cost in the group's redundancy."
            )
            yield Notice(code="redundancy_unpriced", message=message)
        histories = self.basis.posterior.record.histories
        if any(histories[member].lives[-1].failed for member in self.members):
            message = "Members that are on record as failed are not in the costs."
            if self.collapsing_groups:
                message += " They count towards a collapse until their first inspection, and as sound from then on."
            yield Notice(code="failed_left_out", message=message)
        if cracked := [m for m in self.members if (life := histories[m].lives[-1]).cracked and not life.failed]:
            message = (
                f"The costs leave the open crack of {listed(cracked)} in place until a look finds it again. Record "
                "its repair and plan again, to see them without it."
            )
            yield Notice(code="crack_in_costs", message=message)
