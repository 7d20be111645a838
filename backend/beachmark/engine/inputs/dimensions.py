"""Depth and length: a method as it acts on the cracks of one group, whose model may count the other of the two."""

from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.group import Group
from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.pod_curves import PodCurve, StepPod, ThroughWallPod, Values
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


class _PodByLength(PodCurve):
    """A curve against the length, as one against the depth: by the shape that the group's median crack has."""

    original: PodCurve
    group: Group

    def _log_miss(self, sizes_mm: Floats, values: Values) -> Floats:
        return self.original.log_miss(_along(sizes_mm, *self._path), values)

    def kinks_mm(self) -> tuple[float, ...]:
        return tuple(_along(np.array(self.original.kinks_mm()), *self._path[::-1]).tolist())

    @property
    def _path(self) -> tuple[Floats, Floats]:
        return _path_of(self.group)


class _ConvertedMethod(Method):
    original: Method

    def priors(self) -> dict[str, Prior]:
        return self.original.priors()


class _LengthMethod(_ConvertedMethod):
    group: Group

    @property
    def measures_own_length(self) -> bool:
        return True

    def sizing_error_mm(self, sizes_mm: Floats) -> Floats:
        sizes = np.maximum(sizes_mm, 1e-9)
        longer, length = (_along(share * sizes, *_path_of(self.group)) for share in (1.02, 1))
        return np.asarray(self.sizing_sd_mm * 0.02 * sizes / (longer - length))

    def model_size_mm(self, measured_mm: Floats) -> Floats:
        return _along(measured_mm, *_path_of(self.group)[::-1])


def _path_of(group: Group) -> tuple[Floats, Floats]:
    path = group.typical_path()
    assert path is not None
    return path


def _along(sizes_mm: Floats, log_sizes: Floats, log_others: Floats) -> Floats:
    """The other dimension of cracks on this path. Beyond its ends they keep their shape."""
    return np.asarray(
        sizes_mm * np.exp(np.interp(np.log(np.maximum(sizes_mm, 1e-300)), log_sizes, log_others - log_sizes))
    )


class GroupMethods(dict[str, Method]):
    """The methods with their POD curves and sizing errors in the dimension of one group's model.

    To look up a method that cannot be converted raises `InputError`.
    """

    def __init__(self, name: str, group: Group, methods: Mapping[str, Method]) -> None:
        self._size_factors: dict[str, float] = {}
        self._refusals: dict[str, str] = {}
        changes_shape = group.typical_path() is not None
        for key, method in methods.items():
            own = group.dimension or methods[group.method].sees or method.sees
            if isinstance(method.pod, ThroughWallPod):
                if (wall_mm := group.wall_mm()) is None:
                    self._refusals[key] = (
                        f"method '{key}' finds only cracks through the wall, so group '{name}' must be a Paris group "
                        "whose critical size is the wall's thickness"
                    )
                    continue
                step = StepPod(threshold_mm=wall_mm, ceiling=method.pod.ceiling)
                sees = "depth" if changes_shape else group.dimension
                method = method.model_copy(update={"pod": step, "sees": sees, "measures": sees and method.measured})
            dimensions = (method.sees, method.measured)
            if group.dimension and not method.sees:
                self._refusals[key] = (
                    f"the sizes of group '{name}' are crack {own}s, so method '{key}' must say whether it sees depth "
                    "or length"
                )
            elif changes_shape:
                self[key], self._size_factors[key] = _by_shape(method, group), 1.0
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


def _by_shape(method: Method, group: Group) -> Method:
    fields: dict[str, Any] = dict(method) | {"original": method}
    if method.sees == "length":
        fields["pod"] = _PodByLength.model_construct(original=method.pod, group=group)
    if method.measured == "length":
        return _LengthMethod.model_construct(**fields, group=group)
    return _ConvertedMethod.model_construct(**fields)


def _converted(method: Method, seen: float, measured: float) -> Method:
    changed: dict[str, Any] = {"sizing_sd_mm": method.sizing_sd_mm * measured, "original": method}
    if seen != 1:
        changed["pod"] = _ScaledPod(original=method.pod, factor=seen)
    return _ConvertedMethod.model_construct(**dict(method) | changed)
