"""Groups that uncertain methods and common causes tie together, and the integration over those."""

from collections.abc import Callable, Mapping, MutableMapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import interpolate, linalg

from beachmark.engine.errors import ImpossibleFindingError
from beachmark.engine.inputs.priors import Axis, correlation_matrix
from beachmark.engine.inspection.method_points import MethodPoints
from beachmark.engine.inspection.record import Record
from beachmark.engine.models.interface import Evidence, GroupPosterior
from beachmark.engine.models.registry import model_of
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.rules import Region, Rule, fit_rule, log_sum_exp, normal_log_density

# Points along each axis at each level. Every group is integrated at each point, so there are few.
_METHOD_COUNTS = {1: (11, 14, 21, 32, 48), 2: (4, 5, 7, 9, 12), 3: (3, 4, 5, 6, 7), 4: (3, 4, 5, 6, 7)}
_CAUSE_COUNTS = (15, 21, 31, 47, 71)  # For a common cause alone, whose tail drives failures.
_SISTER_REACH, _SISTER_DEPTH = 6.0, 2000.0  # In scores, and in ln likelihood below its peak.

LogLikelihood = Callable[[Floats], Floats]
"""Of the scores of one common cause."""


@dataclass(frozen=True)
class Links:
    """The names of the uncertain methods and of the common causes that some groups share."""

    methods: tuple[str, ...] = ()
    causes: tuple[str, ...] = ()


def linked_groups(record: Record) -> dict[Links, list[str]]:
    """The groups that each set of links ties together. Those that have none come under no links."""
    structure = record.structure
    linked: dict[Links, list[str]] = {Links((name,)): [] for name, m in structure.methods.items() if m.priors()}
    linked |= {Links((), (name,)): [] for name in structure.common}
    for group in structure.groups:
        used, cause = record.methods_used[group], structure.common_of(group)
        joined = [links for links in linked if used.intersection(links.methods) or cause in links.causes]
        methods, causes = (sorted(n for links in joined for n in getattr(links, key)) for key in ("methods", "causes"))
        groups = [name for links in joined for name in linked.pop(links)]
        linked.setdefault(Links(tuple(methods), tuple(causes)), []).extend([*groups, group])
    return linked


@dataclass(frozen=True, eq=False)
class LinkedGroups:
    record: Record
    links: Links
    names: Sequence[str]
    level: int
    horizon_years: float
    models: MutableMapping[str, GroupPosterior]
    """By group: the posterior at the last rule that was weighed, or one to start from."""

    def fitted(
        self, level: int, start: Region | None, sisters: Mapping[str, LogLikelihood]
    ) -> tuple[Rule, MethodPoints, Floats]:
        """A rule at this level that fits the posterior of the links, its points, and their ln weights (M,)."""

        def evaluate(rule: Rule) -> tuple[tuple[MethodPoints, Floats], Floats]:
            points, log_weights = self._weighed(rule)
            log_weights = log_weights + sum(
                sisters[n](axis.scores) for n, axis in points.common.items() if n in sisters
            )
            return (points, log_weights), log_weights

        def make(region: Region) -> Rule:
            alone = region.dimensions == len(self.links.causes) == 1
            return Rule.grid(region, [_CAUSE_COUNTS[level]]) if alone else _rule(region, level)

        rule, (points, log_weights) = fit_rule(make, evaluate, correlation=self._correlation, start=start, level=level)
        return rule, points, log_weights

    def likelihood_of(self, cause: str) -> LogLikelihood:
        """Given the groups' findings, up to a constant. All the other links are integrated out."""
        scores = np.linspace(-_SISTER_REACH, _SISTER_REACH, 25 + 8 * self.level)
        place = len(self._correlation) - len(self.links.causes) + self.links.causes.index(cause)

        def evaluate(rule: Rule) -> tuple[Floats, Floats]:
            others, own = rule.scores.repeat(len(scores), axis=1), np.tile(scores, len(rule.log_volumes))
            whole = Rule(rule.region, np.insert(others, place, own, axis=0), rule.log_volumes.repeat(len(scores)))
            logs = self._weighed(whole)[1].reshape(-1, len(scores))
            return log_sum_exp(logs, 0) + scores**2 / 2, log_sum_exp(logs, 1)

        correlation, level = np.delete(np.delete(self._correlation, place, 0), place, 1), min(self.level, 1)
        logs = fit_rule(
            lambda region: _rule(region, level), evaluate, correlation=correlation, start=None, level=level
        )[1]
        first, last = np.flatnonzero(logs > logs.max() - _SISTER_DEPTH)[[0, -1]]
        kept = slice(max(first - 1, 0), last + 2)
        spline = interpolate.CubicSpline(scores[kept], np.maximum(logs[kept] - logs.max(), -10 * _SISTER_DEPTH))
        return lambda at: np.asarray(spline(at.clip(scores[kept][0], scores[kept][-1])))

    @property
    def _correlation(self) -> Floats:
        """Of the scores of the methods' parameters, followed by those of the causes."""
        methods = [self.record.structure.methods[name] for name in self.links.methods]
        blocks = [correlation_matrix(list(method.priors()), method.correlations) for method in methods]
        return np.asarray(linalg.block_diag(*blocks, np.eye(len(self.links.causes))))

    def _weighed(self, rule: Rule) -> tuple[MethodPoints, Floats]:
        structure, index = self.record.structure, iter(range(len(rule.scores)))
        axes = {
            name: {key: Axis.on(rule, next(index), prior) for key, prior in structure.methods[name].priors().items()}
            for name in self.links.methods
        }
        common = {name: Axis.on(rule, next(index), structure.common[name].prior) for name in self.links.causes}
        log_weights = rule.log_volumes + normal_log_density(rule.scores, self._correlation)
        points = MethodPoints(structure.methods, axes, log_weights, common)
        for name in self.names:
            own = replace(points, methods=structure.methods_for(name))
            evidence = Evidence(name, self.record.members_by_history(name), own, self.horizon_years)
            model = model_of(structure.groups[name])
            self.models[name] = model.update(evidence, level=self.level, near=self.models.get(name))
            log_weights = log_weights + log_sum_exp(self.models[name].log_weights, 1)
            if np.isneginf(log_weights).all():
                raise ImpossibleFindingError(self._conflict(name))
        return points, log_weights

    def _conflict(self, group: str) -> str:
        together = f"explains the findings of group {group} together with those of the other groups."
        if self.links.methods:
            methods = ", ".join(self.links.methods)
            return f"No one POD curve of {methods} {together} Widen the curve's priors, or lower its ceiling."
        return f"No one stress factor of {', '.join(self.links.causes)} {together} Widen the groups' own priors."


def _rule(region: Region, level: int) -> Rule:
    dimensions = region.dimensions
    if dimensions <= 1:
        return Rule.grid(region, [_METHOD_COUNTS[1][level]] * dimensions)
    if dimensions in _METHOD_COUNTS:
        return Rule.hermite(region, _METHOD_COUNTS[dimensions][level])
    return Rule.lattice(region, 64 * 2**level)


def sisters_likelihoods(record: Record, level: int) -> dict[str, LogLikelihood]:
    """Of each common cause of the record's structure, given the findings of all its sisters."""
    parts: dict[str, list[LogLikelihood]] = {}
    for sister in record.sisters:
        for links, names in linked_groups(sister).items():
            groups = LinkedGroups(sister, links, names, level, max(sister.latest_years, 1), {})
            for cause in (cause for cause in links.causes if cause in record.structure.common):
                try:
                    parts.setdefault(cause, []).append(groups.likelihood_of(cause))
                except ImpossibleFindingError as error:
                    raise ImpossibleFindingError(f"In sister '{sister.structure.name}': {error}") from None
    return {cause: _summed(own) for cause, own in parts.items()}


def _summed(parts: Sequence[LogLikelihood]) -> LogLikelihood:
    return lambda scores: np.sum([part(scores) for part in parts], axis=0)
