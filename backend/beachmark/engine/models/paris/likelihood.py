"""How likely the observations of a life are, given the crack's size at each."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from beachmark.engine.inputs.method import Method
from beachmark.engine.inspection.histories import History, Life, Observation
from beachmark.engine.inspection.likelihood import FindingLikelihood
from beachmark.engine.inspection.method_points import MethodPoints
from beachmark.engine.inspection.pod_table import tabulated
from beachmark.engine.numerics.arrays import Floats

_EXACT = 1e-4  # An exact size is given this error, as a share of it: far below what changes any result.
ROUGHLY_EXACT = 0.02
"""The same where exact sizes in several lives of one member would leave no volume to integrate over."""

_LADDER_MM = np.geomspace(1e-3, 1e4, 400)
_LANDMARK_SHARES = (0.03, 0.25, 0.75, 0.97, 0.9995)
_LOG_FLOOR = -1e5
_MOST_UNTABULATED = 8
_SHARPEST = 0.07


@dataclass(frozen=True)
class Measurement:
    """A measured size, `years` into a life."""

    years: float
    size_mm: float
    sd_mm: float


@dataclass(frozen=True, eq=False)
class Instruments:
    """The methods at M points of their uncertain parameters, and the group's model error."""

    methods: Mapping[str, Method]
    values: Mapping[str, Mapping[str, Floats]]
    """Of the uncertain methods only; each (M,)."""
    model_error_cov: float
    level: int
    _tables: dict[tuple[tuple[str, ...], bool], Callable[[Floats], Floats]] = field(default_factory=dict)
    _landmarks: dict[str, Floats] = field(default_factory=dict)

    @classmethod
    def of(cls, points: MethodPoints, model_error_cov: float, level: int) -> "Instruments":
        return cls(points.methods, {name: points.values(name) for name in points.axes}, model_error_cov, level)

    def same_as(self, other: "Instruments") -> bool:
        if self.methods != other.methods or self.values.keys() != other.values.keys():
            return False
        return all(
            np.array_equal(array, other.values[name][key])
            for name, values in self.values.items()
            for key, array in values.items()
        )

    def thinned(self) -> "Instruments":
        """A few of the points, spread over all of them."""
        values = {
            name: {key: array[:: len(array) // _MOST_UNTABULATED + 1] for key, array in values.items()}
            for name, values in self.values.items()
        }
        return Instruments(self.methods, values, self.model_error_cov, 0)

    @property
    def count(self) -> int:
        """M."""
        return max((len(array) for values in self.values.values() for array in values.values()), default=1)

    def log_detection(self, method: tuple[str, ...], found: bool, sizes_mm: Floats) -> Floats:
        """ln P(cracks of sizes (N,) are found, or are missed), (N, M or 1). It is finite, so that it can be scaled."""
        if self.values.keys().isdisjoint(method) or self.count <= _MOST_UNTABULATED:
            return self._log_detection(method, found, sizes_mm)
        if (method, found) not in self._tables:
            self._tables[method, found] = tabulated(lambda at: self._log_detection(method, found, at), self.level)
        return self._tables[method, found](sizes_mm)

    def _log_detection(self, method: tuple[str, ...], found: bool, sizes_mm: Floats) -> Floats:
        likelihood, sizes = FindingLikelihood(self.methods, self.values), sizes_mm[:, None]
        logs = likelihood.log_hit(method[0], sizes) if found else likelihood.log_miss(method, sizes)
        return np.maximum(logs, _LOG_FLOOR)

    def landmarks_mm(self, method: str) -> Floats:
        """Sizes that cut the rise of the method's POD curve into easy pieces."""
        if method not in self._landmarks:
            found = np.exp(self._log_detection((method,), True, _LADDER_MM)).mean(axis=1)
            places = np.searchsorted(np.maximum.accumulate(found), found.max() * np.array(_LANDMARK_SHARES))
            self._landmarks[method] = _LADDER_MM[places]
        return self._landmarks[method]

    def sharpness(self, method: str) -> float:
        """The distance in ln remaining life over which a miss cuts off short lives, roughly."""
        likely, sure = self.landmarks_mm(method)[-2:]
        return max(0.65 * math.log(sure / likely), _SHARPEST)

    def exact(self, life: Life) -> list[Observation]:
        """The life's measurements that claim to have no error."""
        if self.model_error_cov:
            return []
        return [s for s in life.observations if s.size_mm and s.method and not self.methods[s.method].sizing_sd_mm]

    def measurements(self, history: History) -> list[list[Measurement]]:
        """Those of each life."""
        least = ROUGHLY_EXACT if sum(len(self.exact(life)) for life in history.lives) > 1 else _EXACT

        def error(method: str, size_mm: float) -> float:
            sd_mm = float(np.hypot(self.methods[method].sizing_sd_mm, self.model_error_cov * size_mm))
            return max(sd_mm, _EXACT * size_mm) if sd_mm else least * size_mm

        return [
            [
                Measurement(seen.age_years - life.start_years, seen.size_mm, error(seen.method, seen.size_mm))
                for seen in life.observations
                if seen.size_mm and seen.method
            ]
            for life in history.lives
        ]


def survived_years(life: Life) -> float | None:
    """The age of the last observation that showed the member not to have failed."""
    return life.unfailed[-1].age_years if life.unfailed else None


def served_years(history: History) -> float:
    """How long the present life had run when the member was last seen."""
    return history.lives[-1].last_seen_years - history.lives[-1].start_years


def only_misses(history: History) -> bool:
    """Whether the member is in its first life, and nothing was ever found on it."""
    return len(history.lives) == 1 and history.lives[0].clear
