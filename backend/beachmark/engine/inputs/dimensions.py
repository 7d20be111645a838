"""Depth and length: a method as it acts on the cracks of one group, whose model may count the other of the two."""

from collections.abc import Mapping
from typing import Any, NoReturn

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.group import Group
from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.pod_curves import PodCurve, Values
from beachmark.engine.inputs.priors import Prior
from beachmark.engine.numerics.arrays import Floats


class _ScaledPod(PodCurve):
    """A curve against sizes that are `factor` times its own. Uncertain parameters keep their meaning."""

    original: PodCurve
    factor: float

    def _log_miss(self, sizes_mm: Floats, values: Values) -> Floats:
        # The nudge keeps a size that was measured exactly at a threshold from being rounded to just below it.
        return self.original.log_miss(sizes_mm * ((1 + 1e-15) / self.factor), values)

    def kinks_mm(self) -> tuple[float, ...]:
        return tuple(size * self.factor for size in self.original.kinks_mm())


class _ConvertedMethod(Method):
    original: Method

    def priors(self) -> dict[str, Prior]:
        return self.original.priors()


class GroupMethods(dict[str, Method]):
    """The methods with their POD curves and sizing errors in the dimension of one group's model.

    To look up a method that cannot be converted raises `InputError`.
    """

    def __init__(self, name: str, group: Group, methods: Mapping[str, Method]) -> None:
        self._size_factors: dict[str, float] = {}
        self._refusals: dict[str, str] = {}
        for key, method in methods.items():
            own = group.dimension or methods[group.method].sees or method.sees
            dimensions = (method.sees, method.measured)
            if group.dimension and not method.sees:
                self._refusals[key] = (
                    f"the sizes of group '{name}' are crack {own}s, so method '{key}' must say whether it sees depth "
                    "or length"
                )
            elif method.sees is None or dimensions == (own, own):
                self[key], self._size_factors[key] = method, 1.0
            elif group.dimension and group.aspect_ratio:
                to_own = group.aspect_ratio if own == "depth" else 1 / group.aspect_ratio
                seen, measured = (1.0 if dimension == own else to_own for dimension in dimensions)
                self[key], self._size_factors[key] = _converted(method, seen, measured), measured
            else:
                other = "length" if own == "depth" else "depth"
                self._refusals[key] = (
                    f"method '{key}' {'sees' if method.sees == other else 'measures'} crack {other}, but the sizes of "
                    f"group '{name}' are {own}s. Give the group its dimension and an aspect_ratio"
                )

    def __missing__(self, key: str) -> NoReturn:
        raise InputError(self._refusals[key])

    def size_factor(self, key: str) -> float:
        """The size in the group's model over the size that the method reports."""
        return self._size_factors[key] if key in self else self.__missing__(key)


def _converted(method: Method, seen: float, measured: float) -> Method:
    changed: dict[str, Any] = {"sizing_sd_mm": method.sizing_sd_mm * measured, "original": method}
    if seen != 1:
        changed["pod"] = _ScaledPod(original=method.pod, factor=seen)
    return _ConvertedMethod.model_construct(**dict(method) | changed)
