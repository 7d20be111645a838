"""Cracks under a load that does not change: with one slope, and with more from a table or else step by step."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from sys import getsizeof
from typing import Protocol, Self

import numpy as np

from beachmark.engine.fracture.geometry import (
    ConstantGeometry,
    VaryingGeometry,
    not_zero,
    power_integral,
    power_inverse,
)
from beachmark.engine.fracture.law import Shape, SurfaceCrack
from beachmark.engine.fracture.steps import LogSpeed, closer_at_the_ends, grow
from beachmark.engine.fracture.tables import Course
from beachmark.engine.inputs.geometry import Geometry
from beachmark.engine.inputs.loads import Load
from beachmark.engine.inputs.weld_toe import WeldToe
from beachmark.engine.numerics.arrays import Floats, Indices, last_at_most

_STEPS = 36  # They give a life to about 0.5 %. Each costs as much as a whole crack with one slope.
_SHARES = closer_at_the_ends(_STEPS)  # Of the way from ln a₀ to ln of the critical size.
_LEAST_FACTOR = 1e-12  # Of a load period. It stands for 0.

NORMAL_LOAD = Load(0.0, 1.0, 1.0)


class SteadyCrack(SurfaceCrack, Protocol):
    def continued(self, years: Floats, load: Load) -> "SteadyCrack":
        """From the state that they have reached after so long, under another load."""


@dataclass(frozen=True, eq=False)
class OneSlopeCrack:
    """ψ(a) = ψ(a₀) + r·t, where the geometry's ψ holds all that depends on the size, and the rate r all the rest."""

    critical_size_mm: Floats
    normal_rate_per_year: Floats
    exponent: Floats
    geometry: ConstantGeometry | VaryingGeometry | Course
    load: Load = NORMAL_LOAD
    progress: Floats | float = 0.0
    """ψ − ψ(a₀) at the start."""

    @cached_property
    def _rate(self) -> Floats:
        _, stress, cycles = (max(each, _LEAST_FACTOR) for each in self.load)
        return self.normal_rate_per_year * (cycles * stress**self.exponent if (stress, cycles) != (1, 1) else 1)

    @cached_property
    def life_years(self) -> Floats:
        return np.maximum(self.years_to(self.critical_size_mm), 0)

    @property
    def shape(self) -> Shape:
        assert isinstance(self.geometry, Course)
        return self.geometry

    def size_mm(self, years: Floats | float) -> Floats:
        return np.minimum(self.geometry.size_mm(self.progress + self._rate * years), self.critical_size_mm)

    def years_to(self, sizes_mm: Floats | float) -> Floats:
        return (self.geometry.integral_to(sizes_mm) - self.progress) / self._rate

    def continued(self, years: Floats, load: Load) -> Self:
        return replace(self, load=load, progress=self.progress + self._rate * years)


class TabulatedCrack:
    """`course` gives the cracks' course under a factor on the stress, and the table's units of time in a year then.

    After a change of stress, a weld toe's crack takes the shape that it would have had under the new stress all along.
    """

    def __init__(
        self,
        critical_mm: Floats,
        course: Callable[[float], tuple[Course, Floats]],
        load: Load = NORMAL_LOAD,
        sizes_mm: Floats | None = None,
    ) -> None:
        self.critical_size_mm, self._course = critical_mm, course
        self.shape, rate = course(max(load.stress_factor, _LEAST_FACTOR))
        self._rate = rate * max(load.cycles_factor, _LEAST_FACTOR)
        self._progress = 0.0 if sizes_mm is None else self.shape.integral_to(sizes_mm)

    def __sizeof__(self) -> int:
        return getsizeof(self.shape)

    @cached_property
    def life_years(self) -> Floats:
        return np.maximum(self.years_to(self.critical_size_mm), 0)

    def size_mm(self, years: Floats | float) -> Floats:
        return np.minimum(self.shape.size_mm(self._progress + self._rate * years), self.critical_size_mm)

    def years_to(self, sizes_mm: Floats | float) -> Floats:
        return (self.shape.integral_to(sizes_mm) - self._progress) / self._rate

    def continued(self, years: Floats, load: Load) -> "TabulatedCrack":
        return TabulatedCrack(self.critical_size_mm, self._course, load, self.size_mm(years))


class SteppedCrack:
    """The time per unit of ln a is worked out at rising sizes, and taken as a power of the size between them."""

    def __init__(
        self,
        initial_mm: Floats,
        critical_mm: Floats,
        geometry: Geometry | WeldToe | None,
        log_speed: LogSpeed,
        load: Load = NORMAL_LOAD,
        length_mm: Floats | None = None,
    ) -> None:
        """`log_speed` is that in a year under the normal load."""
        self.critical_size_mm, self._geometry, self._log_speed = critical_mm, geometry, log_speed
        _, stress, cycles = (math.log(max(each, _LEAST_FACTOR)) for each in load)
        top = np.log(critical_mm)
        self._failed = initial_mm >= critical_mm
        self._start = np.minimum(np.log(initial_mm), top - 1e-9) + 0 * log_speed(np.zeros(()))
        self._span, self._cracks = top - self._start, np.arange(self._start.size).reshape(self._start.shape)
        sizes = self._start + np.multiply.outer(_SHARES, self._span)
        logs, times, log_lengths = grow(sizes, geometry, lambda logs: log_speed(logs + stress) + cycles, length_mm)
        self._logs, self._log_lengths = logs.ravel(), log_lengths.ravel()
        self._times = np.cumsum(np.insert(times, 0, 0, axis=0), axis=0).ravel()

    def __sizeof__(self) -> int:
        return self._logs.nbytes + self._times.nbytes + self._log_lengths.nbytes

    @cached_property
    def life_years(self) -> Floats:
        return np.where(self._failed, 0.0, self._at(self._times, np.array(_STEPS)))

    @property
    def shape(self) -> Shape:
        return self

    def size_mm(self, years: Floats | float) -> Floats:
        step = last_at_most(lambda step: self._at(self._times, step), np.asarray(years), _STEPS)
        first, width, unit, power = self._piece(step)
        within = power_inverse(power, (years - self._at(self._times, step)) / unit)
        return np.minimum(np.exp(first + np.minimum(within, 2 * width)), self.critical_size_mm)

    def years_to(self, sizes_mm: Floats | float) -> Floats:
        logs, step = self._step_of(np.asarray(sizes_mm))
        first, _, unit, power = self._piece(step)
        return np.where(self._failed, 0.0, self._at(self._times, step) + unit * power_integral(power, logs - first))

    def length_mm(self, depths_mm: Floats) -> Floats:
        logs, step = self._step_of(depths_mm)
        (first, width, *_), low, high = self._piece(step), *(self._at(self._log_lengths, step + i) for i in (0, 1))
        return np.asarray(np.exp(low + (high - low) * np.maximum((logs - first) / width, 0)))

    def depth_mm(self, lengths_mm: Floats) -> Floats:
        step = last_at_most(lambda step: self._at(self._log_lengths, step), np.log(lengths_mm), _STEPS)
        (first, width, *_), low, high = self._piece(step), *(self._at(self._log_lengths, step + i) for i in (0, 1))
        return np.asarray(np.exp(first + width * np.minimum((np.log(lengths_mm) - low) / (high - low + 1e-30), 1)))

    def continued(self, years: Floats, load: Load) -> "SteppedCrack":
        sizes = np.where(self._failed, self.critical_size_mm, self.size_mm(years))
        lengths = self.length_mm(sizes) if self._log_lengths.size else None
        return SteppedCrack(sizes, self.critical_size_mm, self._geometry, self._log_speed, load, lengths)

    def _at(self, table: Floats, step: Indices) -> Floats:
        return np.asarray(table.take(step * self._cracks.size + self._cracks))

    def _step_of(self, sizes_mm: Floats) -> tuple[Floats, Indices]:
        logs = np.log(np.minimum(sizes_mm, self.critical_size_mm))
        return logs, np.searchsorted(_SHARES[1:-1], (logs - self._start) / self._span)

    def _piece(self, step: Indices) -> tuple[Floats, Floats, Floats, Floats]:
        """Its first ln size and its width, and the u and p of dt/dx = u·exp(p·x) within it."""
        width, low = self._span * (_SHARES[step + 1] - _SHARES[step]), self._at(self._logs, step)
        power = not_zero((self._at(self._logs, step + 1) - low) / width)
        return self._start + self._span * _SHARES[step], width, np.exp(low), power
