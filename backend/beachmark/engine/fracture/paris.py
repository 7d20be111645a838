"""The Paris law, da/dN = C·(G·g(a)·ΔS·√(πa))^m (Schneider et al., equations 3 to 5), and what a group adds to it."""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache, partial

import numpy as np

from beachmark.engine.fracture.geometry import ConstantGeometry, VaryingGeometry
from beachmark.engine.fracture.growth_curve import Slopes
from beachmark.engine.fracture.law import Service, SurfaceCrack
from beachmark.engine.fracture.periods import PeriodicCrack
from beachmark.engine.fracture.spectrum import Spectrum, spectrum_of, unit_spectrum
from beachmark.engine.fracture.stages import InitiatedCrack, ThroughCrack
from beachmark.engine.fracture.steady import NORMAL_LOAD, OneSlopeCrack, SteadyCrack, SteppedCrack, TabulatedCrack
from beachmark.engine.fracture.tables import Course, CourseTable
from beachmark.engine.inputs.geometry import Geometry
from beachmark.engine.inputs.loads import Load, StressHistogram
from beachmark.engine.inputs.paris import COMMON_FACTOR, ParisGroup
from beachmark.engine.inputs.weld_toe import WeldToe
from beachmark.engine.numerics.arrays import Floats, bounded_exp

LINEAR_KEYS = ("paris_c", "growth_factor", "cycles_per_year")
"""With one slope, the rate is proportional to these."""
_FACTOR_KEYS = ("geometry_factor", "stress_model_factor", "intensity_model_factor", COMMON_FACTOR)
STRESS_KEYS = (*_FACTOR_KEYS, "stress_range_mpa", "stress_weibull_scale_mpa")
"""With one slope, the rate is proportional to the m-th power of these."""

_NEW = Service()
_ONE = np.ones(())
_FARTHEST_SCORES = np.array([-7.0, 7.0])

# Of the tables. Finer ones follow a life more closely than the 0.1 % and 0.5 % of these, and take longer to make.
_ONE_SLOPE_STEPS, _EXPONENT_STEP = 160, 0.05
_SLOPES_STEPS, _LOG_C_STEP, _LOG_STRESSES = 64, 0.4, np.linspace(math.log(1), math.log(600), 65)

_Growth = Callable[[Floats, Floats, Geometry | WeldToe | None, Load], SteadyCrack]
"""Steady cracks from an initial size to a critical one."""


class ParisLaw:
    def __init__(self, group: ParisGroup) -> None:
        self._group = group = group.with_preset
        self._certain = {key: np.array(float(value)) for key, value in group if isinstance(value, int | float)}
        self._priors, largest = group.priors(), group.geometry.largest_mm if group.geometry else math.inf
        self._largest_mm = min(largest, group.breaking_size_mm)
        self.stationary = not group.loads
        self._slopes = Slopes(
            group.lower_stage, group.growth_table, group.threshold_mpa_sqrt_mm, self._priors.get("paris_c")
        )
        self._growth = self._one_slope
        if group.lower_stage or group.growth_table or group.threshold_mpa_sqrt_mm:
            jumps = group.threshold_mpa_sqrt_mm and group.stress_weibull_shape is None
            more_axes = self._priors.keys() & {"paris_m", "stress_weibull_shape"}
            self._growth = self._stepped if jumps or more_axes else self._tabulated

    def _range(self, key: str) -> tuple[float, float]:
        """Of the values that an input can take in effect."""
        if key not in self._priors:
            return (float(self._certain.get(key, 1)),) * 2
        low, high = self._priors[key].value(_FARTHEST_SCORES).tolist()
        return low, high

    def crack(self, values: Mapping[str, Floats], service: Service = _NEW) -> SurfaceCrack:
        group, inputs = self._group, {**self._certain, **values}
        scale, spectrum = spectrum_of(inputs, group.stress_histogram)
        stress = math.prod((inputs[key] for key in _FACTOR_KEYS if key in inputs), start=scale * service.stress_factor)
        with np.errstate(divide="ignore"):
            logs = np.log(stress), np.log(inputs["cycles_per_year"] * inputs["growth_factor"])
        growth = self._growth(inputs, spectrum, *logs)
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
            integral: ConstantGeometry | VaryingGeometry | Course
            if isinstance(geometry, WeldToe):
                integral = Course(_one_slope_table(geometry, *self._range("paris_m")), initial, [exponent])
            else:
                integral = (
                    VaryingGeometry(initial, exponent, geometry) if geometry else ConstantGeometry(initial, exponent)
                )
            return OneSlopeCrack(critical, rate, exponent, integral, load)

        return growth

    def _stepped(
        self, inputs: Mapping[str, Floats], spectrum: Spectrum, log_stress: Floats, log_cycles: Floats
    ) -> _Growth:
        """For a law that no table could follow, as it jumps at the threshold or has too many inputs."""
        curve = self._slopes.curve(inputs.get("paris_c", _ONE), inputs.get("paris_m", _ONE))

        def log_speed(log_intensity: Floats) -> Floats:
            return curve.log_mean_speed(spectrum, log_intensity + log_stress) + log_cycles

        return lambda initial, critical, geometry, load: SteppedCrack(initial, critical, geometry, log_speed, load)

    def _tabulated(
        self, inputs: Mapping[str, Floats], spectrum: Spectrum, log_stress: Floats, log_cycles: Floats
    ) -> _Growth:
        """Beyond the table's stresses the speed follows a power, and beyond its values of C it is in proportion."""
        group, slopes, log_c = self._group, self._slopes, np.log(inputs.get("paris_c", _ONE))
        low_c, high_c = self._range("paris_c")
        of_c = (math.sqrt(low_c * high_c),) * 2 if slopes.scales_with_c else (max(low_c, high_c / 1e6), high_c)
        kind = group.stress_histogram or self._range("stress_weibull_shape")[0] * (group.stress_range_mpa is None)
        log_rate, power = log_cycles + log_c - np.clip(log_c, *np.log(of_c)), group.stress_exponent()

        def growth(initial: Floats, critical: Floats, geometry: Geometry | WeldToe | None, load: Load) -> SteadyCrack:
            last = min(self._range("critical_size_mm")[1], self._largest_mm)
            last = max(last, (group.critical_length_mm or 0) / 2) if geometry is None else last
            table = _slopes_table(geometry, last, slopes, power, kind, of_c)

            def course(factor: float) -> tuple[Course, Floats]:
                logs = log_stress + math.log(factor)
                beyond = logs - np.clip(logs, _LOG_STRESSES[0], _LOG_STRESSES[-1])
                return Course(table, initial, [log_c, logs]), bounded_exp(log_rate + power * beyond)

            return TabulatedCrack(critical, course, load)

        return growth


@lru_cache(maxsize=512)
def _one_slope_table(geometry: WeldToe, least_m: float, most_m: float) -> CourseTable:
    """Of ψ over m. With one slope, a crack's shape at a given depth depends on neither the stress nor C."""
    exponents = np.linspace(least_m, most_m, math.ceil((most_m - least_m) / _EXPONENT_STEP) + 1)

    def log_speed(log_intensity: Floats) -> Floats:
        return exponents[:, None] * (log_intensity - math.log(math.pi) / 2)

    return CourseTable.of(geometry, geometry.thickness_mm, log_speed, [exponents], _ONE_SLOPE_STEPS)


@lru_cache(maxsize=64)
def _slopes_table(
    geometry: Geometry | WeldToe | None,
    last_mm: float,
    slopes: Slopes,
    exponent: float,
    spectrum: StressHistogram | float,
    range_of_c: tuple[float, float],
) -> CourseTable:
    """Of the cycles over ln C and ln stress. The spectrum is a histogram, a Weibull shape, or 0 for one range."""
    low, high = np.log(range_of_c)
    log_c = np.linspace(low, high, math.ceil((high - low) / _LOG_C_STEP) + 1)
    curve = slopes.curve(np.exp(log_c)[:, None, None], np.array(exponent))
    ranges = unit_spectrum(spectrum)

    def log_speed(log_intensity: Floats) -> Floats:
        return curve.log_mean_speed(ranges, log_intensity + _LOG_STRESSES[:, None])

    return CourseTable.of(geometry, last_mm, log_speed, [log_c, _LOG_STRESSES], _SLOPES_STEPS)
