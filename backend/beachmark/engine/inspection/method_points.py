"""The inspection methods at the points of a rule over their uncertain POD parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.priors import Axis
from beachmark.engine.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class MethodPoints:
    """The methods, and M weighted points of their uncertain parameters."""

    methods: Mapping[str, Method]
    axes: Mapping[str, Mapping[str, Axis]]
    """By method and key; scores of shape (M,). A method with a certain curve is absent."""
    log_weights: Floats
    """Prior weights, (M,)."""
    common: Mapping[str, Axis] = field(default_factory=dict)
    """The stress factors of the common causes that the points run over too, by name."""

    def values(self, method: str) -> dict[str, Floats]:
        """The `values` argument of the method's POD curve: arrays of shape (M,), or none."""
        return {key: axis.prior.value(axis.scores) for key, axis in self.axes.get(method, {}).items()}
