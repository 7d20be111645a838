"""How likely the observations of a life are, given the crack's size at each."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from beachmark.engine.arrays import Floats
from beachmark.engine.inputs.method import Method
from beachmark.engine.model import History, Life, MethodPoints, Observation

_EXACT = 1e-4  # An exact size is given this error, as a share of it: far below what changes any result.
ROUGHLY_EXACT = 0.02
"""The same where exact sizes in several lives of one member would leave no volume to integrate over."""

_LADDER_MM = np.geomspace(1e-3, 1e4, 400)
_LANDMARK_SHARES = (0.03, 0.25, 0.75, 0.97, 0.9995)
_LOG_FLOOR = -1e5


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
    _landmarks: dict[str, Floats] = field(default_factory=dict)

    @classmethod
    def of(cls, points: MethodPoints, model_error_cov: float) -> "Instruments":
        return cls(points.methods, {name: points.values(name) for name in points.axes}, model_error_cov)

    def same_as(self, other: "Instruments") -> bool:
        return self.methods == other.methods and all(
            np.array_equal(array, other.values.get(name, {}).get(key, ()))
            for name, values in self.values.items()
            for key, array in values.items()
        )

    def thinned(self, most: int) -> "Instruments":
        """A few of the points, spread over all of them."""
        values = {
            name: {key: array[:: len(array) // most + 1] for key, array in values.items()}
            for name, values in self.values.items()
        }
        return Instruments(self.methods, values, self.model_error_cov)

    def count(self, observations: list[Observation]) -> int:
        """M, or 1 if no method of these observations is uncertain."""
        used = (self.values[seen.method] for seen in observations if seen.method in self.values and seen.method)
        return max((len(array) for values in used for array in values.values()), default=1)

    def log_detection(self, method: str, found: bool, sizes_mm: Floats) -> Floats:
        """ln P(cracks of sizes (N,) are found, or are missed), (M or 1, N). It is finite, so that it can be scaled."""
        values = {key: array[:, None] for key, array in self.values.get(method, {}).items()}
        logs = self.methods[method].pod.log_miss(sizes_mm[None], values)
        if found:
            with np.errstate(divide="ignore"):
                logs = np.log(-np.expm1(logs))
        return np.maximum(logs, _LOG_FLOOR)

    def landmarks_mm(self, method: str) -> Floats:
        """Sizes that cut the rise of the method's POD curve into easy pieces."""
        if method not in self._landmarks:
            found = np.exp(self.log_detection(method, True, _LADDER_MM)).mean(axis=0)
            places = np.searchsorted(np.maximum.accumulate(found), found.max() * np.array(_LANDMARK_SHARES))
            self._landmarks[method] = _LADDER_MM[np.unique(places)]
        return self._landmarks[method]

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
    return next((seen.age_years for seen in reversed(life.observations) if seen.result != "failed"), None)


def last_seen_years(history: History) -> float:
    """The age from which a member's remaining life counts."""
    life = history.lives[-1]
    return life.observations[-1].age_years if life.observations else life.start_years


def only_misses(history: History) -> bool:
    """Whether the member is in its first life, and nothing was ever found on it."""
    return len(history.lives) == 1 and all(seen.result == "no_crack" for seen in history.lives[0].observations)
