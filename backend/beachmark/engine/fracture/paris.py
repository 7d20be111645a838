"""The Paris law, da/dN = C·(G·g(a)·ΔS·√(πa))^m (Schneider et al., equations 3 to 5)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from beachmark.engine.fracture.geometry import ConstantGeometry, VaryingGeometry
from beachmark.engine.fracture.law import Service
from beachmark.engine.fracture.spectrum import log_stress_moment
from beachmark.engine.inputs.geometry import Geometry
from beachmark.engine.inputs.paris import ParisGroup
from beachmark.engine.numerics.arrays import Floats, bounded_exp

LINEAR_KEYS = ("paris_c", "cycles_per_year")
"""The rate is proportional to these."""
_FACTOR_KEYS = ("geometry_factor", "stress_model_factor", "intensity_model_factor")
STRESS_KEYS = (*_FACTOR_KEYS, "stress_range_mpa", "stress_weibull_scale_mpa")
"""The rate is proportional to the m-th power of these."""

_NEW = Service()


@dataclass(frozen=True, eq=False)
class ParisCrack:
    """ψ(a) = ψ(a₀) + r·t, where the geometry's ψ holds all that depends on the size, and the rate r all the rest."""

    critical_size_mm: Floats
    rate_per_year: Floats
    geometry: ConstantGeometry | VaryingGeometry

    @cached_property
    def life_years(self) -> Floats:
        return np.maximum(self.years_to(self.critical_size_mm), 0)

    def size_mm(self, years: Floats | float) -> Floats:
        return np.minimum(self.geometry.size_mm(self.rate_per_year * years), self.critical_size_mm)

    def years_to(self, sizes_mm: Floats | float) -> Floats:
        return self.geometry.integral_to(sizes_mm) / self.rate_per_year


@dataclass(frozen=True, eq=False)
class ParisLaw:
    certain: Mapping[str, float]
    """The inputs that are numbers, by key."""
    geometry: Geometry | None = None

    @classmethod
    def of(cls, group: ParisGroup) -> Self:
        return cls({key: float(value) for key, value in group if isinstance(value, int | float)}, group.geometry)

    def crack(self, values: Mapping[str, Floats], service: Service = _NEW) -> ParisCrack:
        """r = ν·C·(G·B·√π)^m·E[ΔS^m], where B is the product of the model factors and the member's stress factor."""
        inputs = {key: np.asarray(value) for key, value in {**self.certain, **values}.items()}
        initial, critical, exponent = inputs["initial_size_mm"], inputs["critical_size_mm"], inputs["paris_m"]
        factor = np.asarray(service.stress_factor * math.sqrt(math.pi))
        for key in _FACTOR_KEYS:
            factor = factor * inputs.get(key, 1)
        log_rate = np.log(inputs["cycles_per_year"]) + np.log(inputs["paris_c"])
        with np.errstate(divide="ignore"):
            rate = bounded_exp(log_rate + exponent * np.log(factor) + log_stress_moment(inputs, exponent))
        if self.geometry is None:
            return ParisCrack(critical, rate, ConstantGeometry(initial, exponent))
        critical = np.minimum(critical, self.geometry.largest_mm)
        return ParisCrack(critical, rate, VaryingGeometry(initial, exponent, self.geometry))
