"""Two small structures, and plain Monte Carlo of their lives that shares no code with the engine."""

from dataclasses import dataclass

import numpy as np

from beachmark.engine.inputs.structure import Structure
from tests.engine.builders import hull_data, seen, uniform

LIFE, START, RATE, FAILURE, INSPECTION, GRIND, WELD = 25, 6, 0.04, 1000, 4, 10, 60


def lognormal(median, sigma, shared=0):
    return {"dist": "lognormal", "mu": float(np.log(median)), "sigma": sigma, "shared": shared}


def stiffeners(**changes):
    """A Paris group of three, with partly shared inputs and an uncertain POD curve."""
    grind = {"cost": GRIND, "up_to_mm": 4, "initial_size_mm": lognormal(0.3, 0.3), "critical_size_mm": 15}
    pod = {"curve": "exponential", "rate_per_mm": uniform(0.2, 1.4)}
    group = {
        "model": "paris",
        "members": 3,
        "method": "look",
        "initial_size_mm": lognormal(0.5, 0.4, 0.3),
        "critical_size_mm": 30,
        "paris_c": lognormal(1e-12, 0.5, 0.5),
        "paris_m": 3,
        "stress_range_mpa": lognormal(25, 0.1, 1),
        "cycles_per_year": 1e6,
    }
    data = hull_data(methods={"look": {"pod": pod, "sizing_sd_mm": 0.4, "cost": INSPECTION}}, groups={"A": group})
    costs = {"failure": FAILURE, "discount_rate": RATE, "grind": grind, "weld": {"cost": WELD}}
    return Structure.parse(data | {"costs": costs} | changes)


STIFFENER_FINDINGS = [seen("A-1", START, "crack", 1.2, method="look"), seen("A-2", START, method="look")]


def frames(**changes):
    """An initiation group of three, with uncertain initiation, growth and POD."""
    pod = {"curve": "exponential", "threshold_mm": 10, "rate_per_mm": uniform(0.005, 0.05)}
    data = hull_data(
        methods={"look": {"pod": pod, "sizing_sd_mm": 8, "cost": INSPECTION}},
        members=3,
        method="look",
        initiation_scale_years=uniform(8, 20),
        growth_rate_per_year=uniform(0.4, 0.8),
    )
    grind = {"cost": GRIND, "up_to_mm": 100, "initiation_scale_years": 7}
    costs = {"failure": FAILURE, "discount_rate": RATE, "grind": grind, "weld": {"cost": WELD}}
    return Structure.parse(data | {"costs": costs} | changes)


FRAME_FINDINGS = [seen("A-1", START, "crack", 35, method="look"), seen("A-2", START, method="look")]


class Lives:
    """Arrays are (structures, members). `ends` is the age at failure, and `weights` are those of the structures."""

    def weigh(self, measured):
        size = self.size(START)
        pod, alive = self.pod(size), self.ends > START
        fit = np.exp(-(((measured - size[:, 0]) / self.sd) ** 2) / 2)
        self.weights = alive[:, 0] * pod[:, 0] * fit * alive[:, 1] * (1 - pod[:, 1])

    def mean(self, values):
        """With its standard error."""
        shares = self.weights / self.weights.sum()
        mean = shares @ values
        return mean, np.sqrt(shares**2 @ (values - mean) ** 2)


class StiffenerLives(Lives):
    sd = 0.4

    def __init__(self, count, findings):
        self.rng = rng = np.random.default_rng(11)
        self.shape, self.weights = (count, 3), np.ones(count)
        self.rate, self.of_size, self.of_c = rng.uniform(0.2, 1.4, (count, 1)), *rng.standard_normal((2, count, 1))
        self.stress = 25 * np.exp(0.1 * rng.standard_normal((count, 1)))
        self.start = self.initial = self.c = self.critical = np.zeros(self.shape)
        self.mend(False, True, 0)
        if findings:
            self.weigh(1.2)

    def mend(self, ground, welded, age):
        first, second, third = self.rng.standard_normal((3, *self.shape))
        initial = 0.5 * np.exp(0.4 * (0.3**0.5 * self.of_size + 0.7**0.5 * first))
        self.initial = np.where(welded, initial, np.where(ground, 0.3 * np.exp(0.3 * third), self.initial))
        self.c = np.where(welded, 1e-12 * np.exp(0.5 * 0.5**0.5 * (self.of_c + second)), self.c)
        self.critical = np.where(welded, 30, np.where(ground, 15, self.critical))
        self.start = np.where(ground | welded, age, self.start)
        self.speed = 0.5 * 1e6 * self.c * (self.stress * np.pi**0.5) ** 3  # At which 1/√a falls.
        self.ends = self.start + (self.initial**-0.5 - self.critical**-0.5) / self.speed

    def size(self, age):
        return np.maximum(self.initial**-0.5 - self.speed * (age - self.start), 0.1) ** -2

    def pod(self, size):
        return 1 - np.exp(-self.rate * size)


class FrameLives(Lives):
    sd = 8

    def __init__(self, count, findings):
        self.rng = rng = np.random.default_rng(12)
        self.shape, self.weights = (count, 3), np.ones(count)
        self.rate, self.scale, self.growth = (
            rng.uniform(*ends, (count, 1)) for ends in [(0.005, 0.05), (8, 20), (0.4, 0.8)]
        )
        self.cracks = self.ends = np.zeros(self.shape)
        self.mend(False, True, 0)
        if findings:
            self.weigh(35)

    def mend(self, ground, welded, age):
        wait = np.where(ground, 7, self.scale) * self.rng.weibull(2, self.shape)
        endurance = self.rng.exponential(size=self.shape) / np.exp(-7.5)  # In years at the rate of an uncracked member.
        lasts = np.where(endurance < wait, endurance, wait + np.log1p(0.9 * np.abs(endurance - wait)) / 0.9)
        self.cracks = np.where(ground | welded, age + wait, self.cracks)
        self.ends = np.where(ground | welded, age + lasts, self.ends)

    def size(self, age):
        return np.where(age > self.cracks, 10 * np.exp(self.growth * (age - self.cracks)), 0)

    def pod(self, size):
        return 1 - np.exp(-self.rate * np.maximum(size - 10, 0))


@dataclass
class Played:
    """Means with their standard errors. `failed` is that of each member."""

    costs: dict
    failed: list


def play(lives, ages, start, grind_from=np.inf, weld_from=np.inf):
    """Inspect, and repair by the measured size."""
    paid = {key: np.zeros(lives.shape) for key in ("inspection", "grinding", "welding")}
    for age in ages:
        size, alive, discount = lives.size(age), lives.ends > age, (1 + RATE) ** (start - age)
        found = alive & (lives.rng.random(lives.shape) < lives.pod(size))
        measured = np.maximum(size + lives.sd * lives.rng.standard_normal(lives.shape), 0)
        welded = found & (measured >= weld_from)
        ground = found & ~welded & (measured >= grind_from)
        for key, amount in zip(paid, (INSPECTION * alive, GRIND * ground, WELD * welded), strict=True):
            paid[key] += discount * amount
        lives.mend(ground, welded, age)
    failed = lives.ends <= LIFE
    paid["failure"] = FAILURE * failed * (1 + RATE) ** (start - lives.ends.clip(start, LIFE))
    return Played({key: lives.mean(v.sum(axis=1)) for key, v in paid.items()}, [lives.mean(f) for f in failed.T])


def unnoticed_failures(lives, ages):
    found = np.zeros(lives.shape, dtype=bool)
    for age in ages:
        found |= (lives.ends > age) & (lives.rng.random(lives.shape) < lives.pod(lives.size(age)))
    return lives.mean(((lives.ends <= LIFE) & ~found).sum(axis=1))
