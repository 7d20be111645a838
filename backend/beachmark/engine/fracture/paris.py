"""The Paris law, da/dN = C·(G·g(a)·ΔS·√(πa))^m (Schneider et al., equations 3 to 5), and what a group adds to it."""

import math
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from beachmark.engine.fracture.geometry import ConstantGeometry, VaryingGeometry
from beachmark.engine.fracture.growth_curve import GrowthCurve, Stage
from beachmark.engine.fracture.law import Service, SurfaceCrack
from beachmark.engine.fracture.periods import PeriodicCrack
from beachmark.engine.fracture.spectrum import Spectrum, spectrum_of
from beachmark.engine.fracture.stages import InitiatedCrack, ThroughCrack
from beachmark.engine.fracture.steady import NORMAL_LOAD, OneSlopeCrack, SteadyCrack, SteppedCrack
from beachmark.engine.fracture.weld_toe import WeldToeGeometry
from beachmark.engine.inputs.geometry import Geometry
from beachmark.engine.inputs.loads import Load
from beachmark.engine.inputs.paris import COMMON_FACTOR, ParisGroup
from beachmark.engine.inputs.priors import priors_of
from beachmark.engine.inputs.weld_toe import WeldToe
from beachmark.engine.numerics.arrays import Floats, bounded_exp

LINEAR_KEYS = ("paris_c", "growth_factor", "cycles_per_year")
"""With one slope, the rate is proportional to these."""
_FACTOR_KEYS = ("geometry_factor", "stress_model_factor", "intensity_model_factor", COMMON_FACTOR)
STRESS_KEYS = (*_FACTOR_KEYS, "stress_range_mpa", "stress_weibull_scale_mpa")
"""With one slope, the rate is proportional to the m-th power of these."""

_NEW = Service()
_FARTHEST_SCORES = np.array([-7.5, 7.5])

_Growth = Callable[[Floats, Floats, Geometry | WeldToe | None, Load], SteadyCrack]
"""Steady cracks from an initial size to a critical one."""


class ParisLaw:
    def __init__(self, group: ParisGroup) -> None:
        self._group = group = group.with_preset
        self._certain = {key: np.array(float(value)) for key, value in group if isinstance(value, int | float)}
        self._priors, largest = group.priors(), group.geometry.largest_mm if group.geometry else math.inf
        self._largest_mm = min(largest, group.breaking_size_mm)
        self.stationary = not group.loads
        self._has_one_slope = not (group.lower_stage or group.threshold_mpa_sqrt_mm or group.growth_table)
        exponents = self._priors["paris_m"].value(_FARTHEST_SCORES) if "paris_m" in self._priors else None
        low, high = [group.stress_exponent()] * 2 if exponents is None else exponents.tolist()
        self._exponents = low, high

    def crack(self, values: Mapping[str, Floats], service: Service = _NEW) -> SurfaceCrack:
        group, inputs = self._group, {**self._certain, **values}
        scale, spectrum = spectrum_of(inputs, group.stress_histogram)
        stress = math.prod((inputs[key] for key in _FACTOR_KEYS if key in inputs), start=scale * service.stress_factor)
        with np.errstate(divide="ignore"):
            logs = np.log(stress), np.log(inputs["cycles_per_year"] * inputs["growth_factor"])
        growth = (self._one_slope if self._has_one_slope else self._several_slopes)(inputs, spectrum, *logs)
        delayed = "initiation_years" in values or group.initiation_years
        delay = np.where(service.repaired, 0.0, inputs["initiation_years"]) if delayed else np.zeros(())
        critical = np.minimum(inputs["critical_size_mm"], self._largest_mm)
        start = service.start_years + delay
        crack = self._loaded(partial(growth, inputs["initial_size_mm"], critical, group.geometry), start)
        if group.critical_length_mm:
            length = critical / group.aspect_ratio if group.aspect_ratio else crack.shape.length_mm(critical)
            through = partial(growth, length / 2, np.array(group.critical_length_mm / 2), None)
            crack = ThroughCrack(crack, self._loaded(through, start + crack.life_years), length)
        return InitiatedCrack(crack, delay) if delayed else crack

    def _loaded(self, steady: Callable[[Load], SteadyCrack], start_years: Floats) -> SurfaceCrack:
        return PeriodicCrack(steady, self._group.loads, start_years) if self._group.loads else steady(NORMAL_LOAD)

    def _one_slope(
        self, inputs: Mapping[str, Floats], spectrum: Spectrum, log_stress: Floats, log_cycles: Floats
    ) -> _Growth:
        """r = ν·C·(B·√π)^m·E[s^m], where B is the spectrum's scale times all the factors on the stress."""
        exponent = inputs["paris_m"]
        log_rate = log_cycles + np.log(inputs["paris_c"]) + exponent * (log_stress + math.log(math.pi) / 2)
        rate = bounded_exp(log_rate + spectrum.log_moment(exponent))

        def growth(initial: Floats, critical: Floats, geometry: Geometry | WeldToe | None, load: Load) -> SteadyCrack:
            integral: ConstantGeometry | VaryingGeometry | WeldToeGeometry
            if isinstance(geometry, WeldToe):
                integral = WeldToeGeometry(initial, exponent, geometry, self._exponents)
            else:
                integral = (
                    VaryingGeometry(initial, exponent, geometry) if geometry else ConstantGeometry(initial, exponent)
                )
            return OneSlopeCrack(critical, rate, exponent, integral, load)

        return growth

    def _several_slopes(
        self, inputs: Mapping[str, Floats], spectrum: Spectrum, log_stress: Floats, log_cycles: Floats
    ) -> _Growth:
        curve = self._curve(inputs).above(self._group.threshold_mpa_sqrt_mm)

        def log_speed(log_intensity: Floats) -> Floats:
            return curve.log_mean_speed(spectrum, log_intensity + log_stress) + log_cycles

        return lambda initial, critical, geometry, load: SteppedCrack(initial, critical, geometry, log_speed, load)

    def _curve(self, inputs: Mapping[str, Floats]) -> GrowthCurve:
        if table := self._group.growth_table:
            return GrowthCurve.of_table(table)
        upper, always = Stage(np.array(-np.inf), np.log(inputs["paris_c"]), inputs["paris_m"]), np.array(-np.inf)
        if not (lower := self._group.lower_stage):
            return GrowthCurve([upper])
        steeper = lower.paris_m - upper.exponent
        if lower.transition_mpa_sqrt_mm:
            transition = np.log(np.array(lower.transition_mpa_sqrt_mm))
            log_c = upper.log_c - steeper * transition
        else:
            log_c = np.log(self._lower_c(inputs["paris_c"]))
            transition = (upper.log_c - log_c) / np.maximum(steeper, 1e-3)
        return GrowthCurve([Stage(always, log_c, np.array(lower.paris_m)), upper._replace(log_start=transition)])

    def _lower_c(self, upper_c: Floats) -> Floats:
        assert self._group.lower_stage
        if prior := priors_of(self._group.lower_stage).get("paris_c"):
            return prior.value(self._priors["paris_c"].score(upper_c).clip(-12, 12))
        return np.array(self._group.lower_stage.paris_c)
