"""Small probabilities where the integrals have many coordinates, or where the common points alone decide a life."""

import math

import numpy as np
import pytest
from scipy import special, stats

from beachmark.engine.assessment.accuracy import refine
from beachmark.engine.inspection.record import Record
from beachmark.engine.models.densities import summarise
from tests.engine.models.paris.cases import (
    braces,
    certain,
    failure,
    findings,
    lognormal,
    posterior,
    sharing,
    side_shell,
)


def after_a_measurement(initial, m, weights, rate_density, *, seen, size, sd, age):
    """P(50 mm by `age` | `size` at `seen`), by Gauss points over the true size, for weighted a₀ and m.

    `rate_density` is that of ln r, where a^(1 − m/2) changes by (1 − m/2)·r a year.
    """
    power = 1 - m / 2
    start = initial**power
    failing = (start + (50**power - start) * seen / age) ** (1 / power)
    nodes, gauss = np.polynomial.legendre.leggauss(24)

    def mass(low):
        high = size + 8 * sd
        low = np.clip(low, np.maximum(size - 8 * sd, initial + 1e-9), high)
        true = low + (high - low) * (nodes + 1) / 2
        progress = (true**power - start) / power
        density = rate_density(np.log(progress / seen)) * true ** (power - 1) / progress
        likelihood = special.ndtr((np.log(true) + 0.968) / 0.571) * stats.norm.pdf(size, true, sd)
        return (weights * (high - low) * gauss * density * likelihood).sum()

    return mass(failing) / mass(0 * failing)


@pytest.mark.parametrize(("seen", "size", "sd", "age"), [(6.92, 1.5, 0.2, 9.05), (12, 30.0, 0.1, 12.095)])
def test_the_side_shell_converges_to_its_tail(seen, size, sd, age):
    structure = side_shell(method={"sizing_sd_mm": sd})
    of_initial, of_m = np.linspace(-6, 6, 13)[:, None, None], np.linspace(-3.2, 8, 201)[:, None] + 1e-3
    m = 3 + 0.3 * of_m
    of_stress = np.linspace(-7, 7, 71)
    stress = structure.groups["G"].priors()["stress_range_mpa"].value(of_stress)
    c_var, cycles_var = math.log1p(0.3**2), math.log1p(0.1**2)
    centre = math.log(2.3e-12 * 1e6) - (c_var + cycles_var) / 2 - 0.9 * math.sqrt(c_var) * of_m
    means = (centre + m * np.log(1.12 * stress * math.sqrt(math.pi)))[:, None]

    def rate_density(log_rates):
        return np.exp(-((log_rates[..., None] - means) ** 2) / 2 / (0.19 * c_var + cycles_var) - of_stress**2 / 2).sum(
            3
        )

    weights = np.exp(-(of_initial**2 + of_m**2) / 2)
    exact = after_a_measurement(0.5 + 0.05 * of_initial, m, weights, rate_density, seen=seen, size=size, sd=sd, age=age)
    assert 1e-7 < exact < 1e-6
    refined = refine(Record(structure, findings((1, seen, size))), [age])
    assert refined.accuracy.converged
    assert failure(refined.posterior, 1, age)[0] == pytest.approx(exact, rel=0.015)


@pytest.mark.parametrize("age", [11.0, 13.0])
def test_a_measured_crack_when_every_input_is_wholly_shared(age):
    structure = certain(members=2, initial_size_mm=lognormal(0.5, 0.5, 1), paris_c=lognormal(2.2e-12, 0.8, 1))
    scores = np.linspace(-6, 2.5, 341)[:, None]
    rate_density = stats.norm(math.log(2.2e-6 * (1.12 * 22.5 * math.sqrt(math.pi)) ** 3), 0.8).pdf
    exact = after_a_measurement(
        0.5 * np.exp(0.5 * scores), 3, np.exp(-(scores**2) / 2), rate_density, seen=9, size=4, sd=0.2, age=age
    )
    assert failure(posterior(structure, [(1, 9, 4.0)]), 2, age)[0] == pytest.approx(exact, rel=0.015)


def test_without_findings_what_is_shared_changes_neither_a_member_nor_a_prior():
    inputs = {"paris_m": {"dist": "normal", "mean": 3.1, "sd": 0.1, "shared": 0.3}, "shared": sharing(0.9)}
    alone = failure(posterior(braces(**inputs, members=1, redundancy=None)), 1, 1, 20)
    together = posterior(braces(**inputs, members=20), level=0)
    assert failure(together, 1, 1, 20) == pytest.approx(alone, rel=0.03)
    state = together.groups["G"]
    shape = summarise(state.model.axes()["stress_weibull_shape"], state.weights)
    assert (shape.mean, shape.sd) == pytest.approx((0.8, 0.08), rel=0.01)
