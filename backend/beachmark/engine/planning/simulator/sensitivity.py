"""The structure with some inputs changed, and which input moves the next date most."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from scipy import special

from beachmark.engine.errors import BeachmarkError, InputError
from beachmark.engine.inputs.group import Group
from beachmark.engine.inputs.priors import priors_of
from beachmark.engine.inputs.shape import Shape, suggestion
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.models.densities import summarise
from beachmark.engine.models.results import Summary
from beachmark.engine.planning.basis import Basis
from beachmark.engine.planning.results import Sensitivity
from beachmark.engine.planning.scope import Scope
from beachmark.engine.progress import Progress
from beachmark.engine.reliability.due_dates import member_dues
from beachmark.engine.reliability.system import curve, risk
from beachmark.engine.updating.posterior import Posterior

_MOST_GROUPS = 4  # Whose inputs are varied. Each input costs two updates of the structure.
_CHANGE = 0.1  # Of an input that has no distribution.


def inputs_of(structure: Structure) -> dict[str, tuple[Shape, str, str]]:
    """Each number or distribution of a group or a POD curve, by OWNER.key: its shape, its owner and its key."""
    shapes: list[tuple[str, Shape]] = [(name, method.pod) for name, method in structure.methods.items()]
    return {
        f"{owner}.{key}": (shape, owner, key)
        for owner, shape in [*structure.groups.items(), *shapes]
        for key, value in shape
        if key in priors_of(shape) or (isinstance(value, int | float) and key not in Group.model_fields)
    }


def with_known(structure: Structure, values: Mapping[str, float]) -> Structure:
    """The structure with these inputs certain, and without their correlations."""
    inputs, data = inputs_of(structure), structure.model_dump(exclude_none=True)
    for name, value in values.items():
        if name not in inputs:
            raise InputError(f"there is no input '{name}'. {suggestion(name, inputs)}")
        shape, owner, key = inputs[name]
        own = data["groups" if isinstance(shape, Group) else "methods"][owner]
        own.get("pod", own)[key] = float(value)
        for holder, known in [(own, key), *((group, name) for group in data["groups"].values())]:
            holder["correlations"] = [entry for entry in holder["correlations"] if known not in entry[:2]]
    return Structure.parse(data)


def summaries(posterior: Posterior) -> dict[str, Summary]:
    """The posterior of each uncertain common parameter, and of each input of a lone member, by OWNER.key."""
    found: dict[str, Summary] = {}
    for name, state in posterior.groups.items():
        lone = [len(cohort.members) for cohort in state.cohorts] == [1]
        detail = state.model.member_detail(state.cohorts[0].history, state.weights, heat_maps=False) if lone else None
        own = detail.parameters if detail else {k: summarise(a, state.weights) for k, a in state.model.axes().items()}
        found |= {f"{name}.{key}": summary for key, summary in own.items()}
    for name, axes, weights in posterior.method_axes():
        found |= {f"{name}.{key}": summarise(axis, weights) for key, axis in axes.items()}
    return found


def sensitivities(basis: Basis, progress: Progress) -> list[Sensitivity]:
    """One input at a time, with the findings as they are. Members that their methods do not hold set no date."""
    methods = basis.structure.member_methods()
    not_held = basis.scope(methods).not_held
    # With no shortest interval, no member drops out as an input changes, which would make the date jump.
    scope = Scope(basis.posterior, {name: method for name, method in methods.items() if name not in not_held}, 0)
    usual, ranges = _due_years(scope), list(_ranges(scope))
    results = []
    for done, (name, shape, key, low, high) in enumerate(ranges):
        progress(done / len(ranges), "Varying each input")
        at_low, at_high = (_due_with(scope, name, value) for value in (low, high))
        title, unit = shape.label(key)
        results.append(
            Sensitivity(
                key=name,
                title=title,
                unit=unit,
                uncertain=key in priors_of(shape),
                low=low,
                high=high,
                age_at_low_years=at_low,
                age_at_high_years=at_high,
                swing_years=abs((usual if at_high is None else at_high) - (usual if at_low is None else at_low)),
            )
        )
    return sorted(results, key=lambda result: -result.swing_years)


def _due_years(scope: Scope) -> float:
    return scope.due.age_years if scope.due else scope.posterior.record.structure.design_life_years


def _decisive_groups(scope: Scope) -> list[str]:
    """That of the member whose class target sets the date, if one does, and those of most risk."""
    posterior, structure = scope.posterior, scope.posterior.record.structure
    group_of = structure.member_groups()
    governing = {group_of[member] for member, own in member_dues(posterior, scope.methods).items() if own == scope.due}
    forecast = curve(posterior, np.array([_due_years(scope)])).groups
    risks = {
        name: risk(structure.target, own)[0] if structure.target else own.failure_probability[0]
        for name, own in forecast.items()
    }
    return sorted(risks, key=lambda name: (name not in governing, -risks[name]))[:_MOST_GROUPS]


def _ranges(scope: Scope) -> Iterator[tuple[str, Shape, str, float, float]]:
    structure, posterior, groups = scope.posterior.record.structure, scope.posterior, _decisive_groups(scope)
    owners = {*groups, *(method for name in groups for method in posterior.record.methods_used[name])}
    known = summaries(posterior)
    for name, (shape, owner, key) in inputs_of(structure).items():
        value = getattr(shape, key)
        if owner not in owners:
            continue
        if name in known:
            yield name, shape, key, known[name].p05, known[name].p95
        elif prior := priors_of(shape).get(key):
            low, high = prior.value(special.ndtri(np.array([0.05, 0.95])))
            yield name, shape, key, low, high
        elif value and key in shape.model_fields_set:
            yield name, shape, key, value - _CHANGE * abs(value), value + _CHANGE * abs(value)


def _due_with(scope: Scope, name: str, value: float) -> float | None:
    record = scope.posterior.record
    with contextlib.suppress(BeachmarkError):
        changed = record.under(with_known(record.structure, {name: value}))
        return _due_years(replace(scope, posterior=Posterior.of(changed, level=min(scope.posterior.level, 1))))
    return None
