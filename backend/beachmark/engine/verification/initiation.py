"""The initiation model for the second opinion: equations 3.11 to 3.26 of SSC-355, term by term at each draw."""

import math
from collections.abc import Mapping
from functools import cache
from itertools import pairwise

import numpy as np
from scipy import special

from beachmark.engine.inputs.initiation import InitiationGroup
from beachmark.engine.inspection.histories import History, Life, Observation
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.verification.sampler import MethodDraws


class InitiationSampler:
    """All uncertain parameters are common. The time of initiation is integrated out, so members have no own numbers."""

    def __init__(self, group: InitiationGroup) -> None:
        self._group, self._priors = group, group.priors()

    @property
    def common_dimensions(self) -> int:
        return len(self._priors)

    def own_dimensions(self, history: History) -> int:
        return 0

    def members(self, common: Floats, methods: MethodDraws) -> "_Members":
        # With the method's scores first, a Cholesky factor gives the group's scores from them.
        given = list(methods.scores.get(self._group.method, {}).values())
        joint = np.roll(self._group.joint_correlation(methods.methods[self._group.method]), len(given), axis=(0, 1))
        root, first = np.linalg.cholesky(joint), len(given)
        standard = np.linalg.solve(root[:first, :first], np.reshape(given, (first, len(common))))
        scores = root[first:] @ np.vstack([standard, common.T])
        uncertain = {
            key: prior.value(at)[:, None] for (key, prior), at in zip(self._priors.items(), scores, strict=True)
        }
        certain = {
            key: np.full((len(common), 1), value) for key, value in self._group if isinstance(value, int | float)
        }
        typical = certain | {key: prior.value(np.ones((1, 1))) for key, prior in self._priors.items()}
        rate = max(float(typical[key][0, 0]) for key in ("growth_rate_per_year", "hazard_growth_per_year"))
        return _Members(certain, uncertain, methods, rate)


class _Members:
    """Arrays are (N, nodes), and times count from the start of the life."""

    def __init__(
        self, certain: Mapping[str, Floats], uncertain: Mapping[str, Floats], methods: MethodDraws, rate: float
    ) -> None:
        inputs = {**certain, **uncertain}
        self._uncertain, self._methods, self._rate = uncertain, methods, rate
        self._alpha, self._beta = inputs["initiation_shape"], inputs["initiation_scale_years"]
        self._a0, self._c = inputs["initial_size_mm"], inputs["growth_rate_per_year"]
        self._h0, self._q = np.exp(inputs["log_hazard"]), inputs["hazard_growth_per_year"]
        self._known: dict[tuple[Life, float | None], Floats] = {}

    def log_likelihood(self, history: History, own: Floats) -> Floats:
        total = np.zeros_like(self._c)
        for life in history.lives:
            if life.observations:
                failed_by = life.observations[-1].age_years if life.failed else None
                with np.errstate(divide="ignore"):
                    total = total + np.log(self._probability(life, failed_by))
        return total

    def values(self, history: History, own: Floats) -> Mapping[str, Floats]:
        return self._uncertain

    def failure_probability(self, history: History, own: Floats, age_years: float) -> Floats:
        life = history.lives[-1]
        return self._probability(life, age_years) / np.maximum(self._probability(life, None), 1e-300)

    def failure_years(self, history: History, own: Floats) -> None:
        return None

    def _probability(self, life: Life, failed_by_years: float | None) -> Floats:
        """That of the observations of the unfailed member and, with `failed_by_years`, of its failure by then."""
        if (life, failed_by_years) not in self._known:
            seen = [(s.age_years - life.start_years, s) for s in life.observations if s.result != "failed"]
            last = seen[-1][0] if seen else 0.0
            starts, masses = self._crack_starts(seen)
            masses = masses * self._u(starts) * self._outcomes(seen, starts)
            if failed_by_years is None:
                total = (masses * self._v(last - starts)).sum(axis=1, keepdims=True)
                total += 0 if life.cracked else self._uncracked(last) * self._u(last)
            else:
                end = failed_by_years - life.start_years
                total = (masses * (self._v(last - starts) - self._v(end - starts))).sum(axis=1, keepdims=True)
                if not life.cracked:
                    starts, masses = self._between(self._edges([last, end]))
                    lost = self._u(last) - self._u(starts) * self._v(end - starts)
                    total += (masses * lost).sum(axis=1, keepdims=True)
                    total += self._uncracked(end) * (self._u(last) - self._u(end))
            self._known[life, failed_by_years] = np.maximum(total, 0)
        return self._known[life, failed_by_years]

    def _uncracked(self, years: Floats | float) -> Floats:
        return np.asarray(np.exp(-((years / self._beta) ** self._alpha)))

    def _u(self, years: Floats | float) -> Floats:
        return np.asarray(np.exp(-self._h0 * years))

    def _v(self, years: Floats) -> Floats:
        return np.asarray(np.exp(-self._h0 * years * special.exprel(np.minimum(self._q * years, 400))))

    def _crack_starts(self, seen: list[tuple[float, Observation]]) -> tuple[Floats, Floats]:
        """Times of initiation up to the last observation, and the probability of each."""
        measured = [(self._sd(s), age, s.size_mm) for age, s in seen if s.size_mm is not None]
        if measured:
            return self._from_size(*min(measured, key=lambda each: (each[0], -each[1])), count=len(measured))
        edges = [self._edges([0, *(age for age, _ in seen)])]
        for age, observation in seen:
            for method in observation.methods:
                kinks = np.array(self._methods.methods[method].pod.kinks_mm()[:3])
                kinks = kinks[kinks > self._a0.min()]
                edges.append(np.clip(age - np.log(kinks / self._a0) / self._c, 0, age))
        return self._between(np.sort(np.hstack(edges)))

    def _edges(self, ages: list[float]) -> Floats:
        pieces = [
            np.linspace(first, last, 1 + min(math.ceil((last - first) * self._rate / 3), 200))[1:]
            for first, last in pairwise(ages)
        ]
        return np.tile(np.concatenate([ages[:1], *pieces]), (len(self._c), 1))

    def _between(self, edges: Floats) -> tuple[Floats, Floats]:
        """Gauss-Legendre nodes in the probability of initiation, where the fast path has them in time."""
        unit, weights = _gauss(8)
        hazards = (edges / self._beta) ** self._alpha
        within = -np.expm1(-np.diff(hazards))[..., None]
        at_nodes = (hazards[:, :-1, None] - np.log1p(-within * unit)).reshape(len(edges), -1)
        masses = np.exp(-hazards[:, :-1, None]) * within * weights
        return self._beta * at_nodes ** (1 / self._alpha), masses.reshape(len(edges), -1)

    def _from_size(self, sd: float, age: float, size_mm: float, count: int) -> tuple[Floats, Floats]:
        """Times of initiation that fit the latest of the most precise measurements (equations 3.18 and 3.19)."""
        sizes = np.maximum(size_mm + sd * np.linspace(6, -6, 1 + 4 * math.ceil(math.sqrt(count))), 1e-300)
        starts = age - np.log(sizes / self._a0) / self._c
        if sd:
            return self._between(np.clip(starts, 0, age))
        possible, starts = (starts[:, :1] > 0) & (size_mm >= self._a0), np.maximum(starts[:, :1], 1e-12)
        density = self._alpha / starts * (starts / self._beta) ** self._alpha * self._uncracked(starts)
        return np.minimum(starts, age), possible * density / (self._c * size_mm)

    def _outcomes(self, seen: list[tuple[float, Observation]], starts: Floats) -> Floats:
        """The probability of the hits, misses and measurements of cracks that started at these times."""
        total = np.ones_like(starts)
        for age, observation in seen:
            if observation.method is None:
                continue
            sizes = self._a0 * np.exp(np.clip(self._c * (age - starts), 0, 200))
            if observation.size_mm is not None and (sd := self._sd(observation)):
                total *= np.exp(-(((observation.size_mm - sizes) / sd) ** 2) / 2)
            elif observation.size_mm is not None:
                sizes = np.full_like(sizes, observation.size_mm)
            missed = np.where(starts <= age, np.exp(self._methods.log_miss(observation.methods, sizes)), 1)
            total *= 1 - missed if observation.result == "crack" else missed
        return total

    def _sd(self, observation: Observation) -> float:
        return self._methods.methods[observation.method or ""].sizing_sd_mm


@cache
def _gauss(order: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2
