"""How many points an initiation group gets at each level. Every number here trades time against the numerical error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from beachmark.engine.inputs.initiation import InitiationGroup
from beachmark.engine.inputs.pod_curves import StepPod
from beachmark.engine.inspection.method_points import MethodPoints
from beachmark.engine.models.initiation.life_sets import LifeSet, methods_used
from beachmark.engine.models.initiation.parameters import GROWTH_KEYS

# On each axis of the rule. A found crack or a step POD puts corners into the likelihood of the growth parameters, and
# an exact size puts edges into it.
_GRID_COUNTS = (11, 14, 20, 29, 42, 60)
_COUNTS_WITH_CORNERS = (20, 27, 55, 125, 300)
_COUNTS_WITH_EDGES = (40, 56, 100, 180, 320)
_HERMITE_ORDERS = {2: (5, 6, 8, 11, 15), 3: (4, 5, 6, 8, 10), 4: (3, 4, 5, 6, 7)}  # By the number of axes.
_MOST_GRID_POINTS = 12_000  # At level 1, for a grid over all parameters. Beyond it, some get Gauss-Hermite points.
_MOST_POINTS = 1_000_000  # A level that would have more adds just one point to each axis, for the sake of memory.
_POINTS_FOR_POD_AXIS = 4  # What each uncertain POD parameter counts for in those two limits.
_MANY_MEMBERS = 100  # Their findings make a posterior that is narrow, but may be far from normal.

# On each axis of a `TensorGrid`, at least. Lives that are few get more, while lives times points stay in the budget.
LIKELIHOOD_NODES, LIKELIHOOD_BUDGET = (5, 6, 7, 9, 12), 200_000
FORECAST_NODES, FORECAST_BUDGET = (3, 4, 5, 7, 9), 10_000
TAIL_NODES = (4, 5, 6, 8, 10)


@dataclass(frozen=True, eq=False)
class Resolution:
    """For a group whose members have had the lives in `sets`."""

    group: InitiationGroup
    sets: Sequence[LifeSet]
    methods: MethodPoints

    def rule_counts(self, level: int) -> tuple[list[int], int]:
        """The counts of the axes that lie on a grid, and the order of the Gauss-Hermite rule over any others, or 0."""
        counts, order = self._wanted(level)
        if level and self._points(counts, order) > _MOST_POINTS:
            counts, order = self.rule_counts(level - 1)
            return [count + 1 for count in counts], order and order + 1
        return counts, order

    def whole_keys(self, *, clear: bool) -> tuple[str, ...]:
        """The parameters that polynomials cannot follow, for lives that are clear or for those with a defect.

        With a step POD, the growth rate decides which look finds a crack. Many members narrow it enough even so.
        """
        if not clear:
            return *GROWTH_KEYS, "threshold_mm"
        return GROWTH_KEYS if self._step_pod and not self._many_members else ()

    @property
    def _many_members(self) -> bool:
        return sum(lives.members.sum() for lives in self.sets if lives.present) >= _MANY_MEMBERS

    @property
    def _step_pod(self) -> bool:
        return any(isinstance(self.methods.methods[name].pod, StepPod) for name in methods_used(self.sets))

    def _wanted(self, level: int) -> tuple[list[int], int]:
        uncertain = self.group.priors()
        growths = sum(key in uncertain for key in GROWTH_KEYS)
        others, growth_counts = len(uncertain) - growths, self._growth_counts(growths)
        # Several members fail together mainly in the far tails of the priors, so a redundant group gets more points.
        finer = self.group.redundancy is not None

        def on_grid(at_level: int) -> list[int]:
            return [growth_counts[at_level]] * growths + [_GRID_COUNTS[at_level + finer]] * others

        if others < 2 or self._points(on_grid(1), 0) <= _MOST_GRID_POINTS:
            return on_grid(level), 0
        return on_grid(level)[:growths], _HERMITE_ORDERS[others][level] + (3 if self._many_members else finer)

    def _growth_counts(self, growths: int) -> Sequence[int]:
        cracked = [lives for lives in self.sets if lives.lives[0].cracked]
        if not cracked and not self.whole_keys(clear=True):
            return _GRID_COUNTS
        if growths > 1:  # An edge runs askew to the grid, so its errors average out.
            return _GRID_COUNTS[1:]
        exact = any(not self.methods.methods[name].sizing_sd_mm for lives in cracked for name in lives.measurements[0])
        return _COUNTS_WITH_EDGES if exact else _COUNTS_WITH_CORNERS

    def _points(self, counts: Sequence[int], order: int) -> int:
        scattered, pod_axes = len(self.group.priors()) - len(counts), sum(map(len, self.methods.axes.values()))
        return int(math.prod(counts) * order**scattered * _POINTS_FOR_POD_AXIS**pod_axes)
