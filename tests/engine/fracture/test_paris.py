import numpy as np
import pytest
from scipy import integrate, special

from beachmark.engine.fracture.law import Service
from beachmark.engine.fracture.paris import ParisLaw
from beachmark.engine.inputs.geometry import CentreCrack, EdgeCrack, GeometryTable
from beachmark.engine.inputs.paris import ParisGroup

INPUTS = {"initial_size_mm": 0.2, "critical_size_mm": 30, "paris_c": 2e-13, "cycles_per_year": 1e6}
GEOMETRIES = [
    None,
    CentreCrack(half_width_mm=32),
    EdgeCrack(width_mm=40),
    GeometryTable(sizes_mm=(0, 1, 5, 20), factors=(3, 1.5, 1, 1.4)),
    GeometryTable(sizes_mm=(2, 3), factors=(1, 2)),
]


def law(geometry=None, **inputs):
    return ParisLaw(
        ParisGroup.parse({"members": 1, "method": "any", "geometry": geometry, "paris_m": 3, **INPUTS, **inputs})
    )


@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_sizes_and_times_match_the_integrated_law(geometry):
    exponents = np.array([1.0, 1.9, 2.0, 2.0 + 1e-13, 3.1, 6.0])
    growth = law(geometry, stress_range_mpa=40, geometry_factor=1.1)
    crack = growth.crack({"paris_m": exponents}, Service(1.3))

    def years_per_mm(size, exponent):
        factor = 1.1 * (geometry.factor(np.array(size)) if geometry else 1)
        return 1 / (1e6 * 2e-13 * (factor * 1.3 * 40 * np.sqrt(np.pi * size)) ** exponent)

    for size in (0.21, 2.5, 29.0):
        corners = [corner for corner in (1, 2, 3, 5, 20) if corner < size] or None
        expected = [integrate.quad(years_per_mm, 0.2, size, (m,), points=corners)[0] for m in exponents]
        assert crack.years_to(size) == pytest.approx(expected, rel=1e-3)
        years = crack.years_to(size)
        assert crack.years_to(crack.size_mm(years)) == pytest.approx(years, rel=1e-10, abs=0)
    assert crack.size_mm(crack.life_years * 1e3) == pytest.approx(30)
    assert crack.size_mm(0.0) == pytest.approx(0.2)
    assert (crack.years_to(0.1) < 0).all()


def test_a_spectrum_acts_as_its_equivalent_range():
    spectrum = law(paris_m=3.1, stress_weibull_scale_mpa=5, stress_weibull_shape=0.8)
    equivalent = law(paris_m=3.1, stress_range_mpa=float(5 * special.gamma(4.875) ** (1 / 3.1)))
    assert spectrum.crack({}).life_years == pytest.approx(equivalent.crack({}).life_years)


def test_a_crack_that_starts_critical_has_no_life():
    growth = law(stress_range_mpa=40)
    assert growth.crack({"initial_size_mm": np.array([30.0, 50.0])}).life_years.tolist() == [0, 0]


def test_plate_factors_match_the_handbook_polynomials():
    depth = np.array([0.01, 0.1, 0.3, 0.5])
    edge = 1.122 - 0.231 * depth + 10.55 * depth**2 - 21.71 * depth**3 + 30.382 * depth**4
    centre = 1 + 0.128 * depth - 0.288 * depth**2 + 1.525 * depth**3
    assert EdgeCrack(width_mm=10).factor(10 * depth) == pytest.approx(edge, rel=0.012)
    assert CentreCrack(half_width_mm=10).factor(10 * depth) == pytest.approx(centre, rel=0.006)
