"""A growth law that the engine has never seen is assessed and planned, as plain Monte Carlo confirms."""

import datetime as dt
import itertools
from dataclasses import dataclass

import numpy as np
import pytest

from beachmark.engine.assessment.assess import assess
from beachmark.engine.fracture.law import Service
from beachmark.engine.inputs.paris import ParisGroup
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.models import registry
from beachmark.engine.models.paris.model import ParisModel
from beachmark.engine.planning.programme.plan import plan_programme
from beachmark.engine.planning.programme.request import ProgrammeRequest
from tests.engine.builders import seen
from tests.engine.models.paris.cases import lognormal


@dataclass
class ToyCrack:
    """a = a₀ + v·t + g·t². No factor on time turns one such crack into another, as it does under the Paris law."""

    initial: np.ndarray
    speed: np.ndarray
    gain: np.ndarray
    critical_size_mm: np.ndarray

    @property
    def life_years(self):
        return np.maximum(self.years_to(self.critical_size_mm), 0)

    def size_mm(self, years):
        return np.minimum(self.initial + self.speed * years + self.gain * years**2, self.critical_size_mm)

    def years_to(self, sizes_mm):
        rise = np.maximum(sizes_mm - self.initial, 0)
        return 2 * rise / (self.speed + np.sqrt(self.speed**2 + 4 * self.gain * rise))


class ToyLaw:
    """The material sets the speed, and the stress the gain. A life that starts later starts faster."""

    stationary = False

    def crack(self, values, service=Service()):  # noqa: B008
        gain = 0.004 * (values["stress_range_mpa"] * service.stress_factor / 20) ** 3
        speed = values["paris_c"] * 2.5e11 * (1 + service.start_years / 20)
        return ToyCrack(values["initial_size_mm"], speed, gain, np.array(10.0))


LIMIT, SURVEYS, END = 2e-3, (12, 16, 20), 24
FINDINGS = [seen("A-1", 10, "crack", 2.0, "repaired", "look"), seen("A-2", 10, method="look")]
STRUCTURE = Structure.parse(
    {
        "name": "Toy",
        "commissioned": "2000-01-01",
        "design_life_years": END,
        "class_targets": {"x": {"reliability": 1 - LIMIT}},
        "members": {name: {"consequence": "x"} for name in ("A-1", "A-2")},
        "surveys": {"first": "2012-01-01", "every_months": 48},
        "methods": {
            "look": {"pod": {"curve": "log_logistic", "median_mm": 2, "shape": 2}, "sizing_sd_mm": 0.5, "cost": 1}
        },
        "groups": {
            "A": {
                "model": "paris",
                "members": 2,
                "method": "look",
                "initial_size_mm": lognormal(0.4, 0.7),
                "critical_size_mm": 10,
                "paris_c": lognormal(2e-13, 0.5),
                "paris_m": 3,
                "stress_range_mpa": lognormal(20, 0.25, 0.5),
                "cycles_per_year": 5e6,
            }
        },
    }
)


@pytest.fixture(autouse=True)
def toy_law(monkeypatch):
    monkeypatch.setitem(registry.MODELS, ParisGroup, lambda group: ParisModel(group, ToyLaw()))


def missed(crack, years):
    return (crack.life_years > years) / (1 + (crack.size_mm(years) / 2) ** 2)


@pytest.fixture(scope="module")
def simulated():
    """The joint weights of both members, and each one's present crack with the age at which its life began."""
    common, *own = np.random.default_rng(0).standard_normal((8, 1_500_000))

    def crack(initial, material, stress, start=0.0):
        values = (
            0.4 * np.exp(0.7 * initial),
            2e-13 * np.exp(0.5 * material),
            20 * np.exp(0.25 * (common + stress) / 2**0.5),
        )
        return ToyLaw().crack(
            dict(zip(["initial_size_mm", "paris_c", "stress_range_mpa"], values, strict=True)), Service(1, start)
        )

    first, repaired, other = crack(*own[:3]), crack(own[3], *own[1:3], 10.0), crack(*own[4:])
    found = ((first.life_years > 10) - missed(first, 10)) * np.exp(-(((first.size_mm(10) - 2) / 0.5) ** 2) / 2)
    return found * missed(other, 10), {"A-1": (repaired, 10), "A-2": (other, 0)}


def test_it_is_assessed(simulated):
    weights, members = simulated
    for at in assess(STRUCTURE, FINDINGS, at_years=[34, 50]).at:
        for name, (crack, start) in members.items():
            expected = np.average(crack.life_years <= at.age_years - start, weights=weights)
            assert at.members[name].failure_probability == pytest.approx(expected, rel=0.03)


def test_it_is_planned(simulated):
    weights, members = simulated

    def worst_risk(name, looks):
        crack, start = members[name]
        left, risks = weights, []
        for age, until in itertools.pairwise([*SURVEYS, END]):
            left = left * missed(crack, age - start) if age in looks else left
            risks.append(np.average(crack.life_years <= until - start, weights=left))
        return max(risks)

    programme = plan_programme(STRUCTURE, FINDINGS, ProgrammeRequest.parse({}), today=dt.date(2012, 1, 1))
    choices = [looks for count in range(4) for looks in itertools.combinations(SURVEYS, count)]
    planned = {
        name: [
            age
            for age, survey in zip(SURVEYS, programme.surveys, strict=False)
            for line in survey.lines
            if line.member == name
        ]
        for name in members
    }
    assert any(planned.values())
    for name, looks in planned.items():
        assert worst_risk(name, looks) < LIMIT
        assert len(looks) == min(len(each) for each in choices if worst_risk(name, each) < LIMIT)
