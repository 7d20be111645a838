"""A measured size is in the method's dimension, and strays from the model's by the sizing and the model error."""

from itertools import islice

import numpy as np
import pytest
from scipy import stats

from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.record import Record
from beachmark.engine.planning.card import plan_card
from beachmark.engine.planning.cost.life_cycle import plan_life_cycle
from beachmark.engine.planning.requests import CardRequest, LifeCycleRequest, SimulationRequest
from beachmark.engine.planning.simulator.lives import draw_structures
from beachmark.engine.planning.simulator.service import ServiceLife
from beachmark.engine.planning.simulator.simulation import simulate
from tests.engine.builders import hull_data, hull_group, seen
from tests.engine.planning.plain_lives import lognormal

COSTS = {"failure": 1000, "discount_rate": 0, "grind": {"cost": 10}, "weld": {"cost": 60}}


def of_depth(scale, **method):
    """The method's sizes are `scale` times those of the model."""
    pod = {"curve": "weibull", "scale_mm": 2 * scale, "shape": 1.5}
    methods = {"visual": {"pod": pod, "sizing_sd_mm": 0.3 * scale, "cost": 1} | method}
    group = hull_group(members=3, initial_size_mm=1, initiation_scale_years=8, dimension="depth", aspect_ratio=0.25)
    return Structure.parse(hull_data(groups={"A": group}, methods=methods, life=12) | {"costs": COSTS})


DEPTH, LENGTH = of_depth(1, sees="depth"), of_depth(4, sees="length")


def test_the_card_takes_and_shows_sizes_as_they_are_measured():
    depth, length = (
        plan_card(structure, [], CardRequest(on=structure.date_at(5), sizes_mm=(3 * scale,)))
        for structure, scale in ((DEPTH, 1), (LENGTH, 4))
    )
    assert length.predicted_size_mm.value == pytest.approx(4 * depth.predicted_size_mm.value)
    assert length.find_probability == pytest.approx(depth.find_probability)
    assert length.rows[1].remaining_life_years.median == pytest.approx(depth.rows[1].remaining_life_years.median)


def test_simulated_findings_are_exported_as_they_are_measured():
    depth, length = (
        np.array([row.size_mm for row in simulate(each, [], SimulationRequest(lives=2)).sample_findings if row.size_mm])
        for each in (DEPTH, LENGTH)
    )
    assert len(depth) > 0
    assert length == pytest.approx(4 * depth)


def test_a_life_cycle_plan_does_not_depend_on_what_the_method_measures():
    request = LifeCycleRequest(inspections=1, step_years=3, repair_from_mm=2, weld_from_mm=5)
    depth, length = (
        plan_life_cycle(structure, [seen("A-1", 3, "crack", 1.5 * scale)], request)
        for structure, scale in ((DEPTH, 1), (LENGTH, 4))
    )
    assert length.breakdown.model_dump() == pytest.approx(depth.breakdown.model_dump())


def test_the_model_error_scatters_simulated_sizes_and_the_repairs_that_follow_from_them():
    group = {
        "model": "paris",
        "members": 500,
        "method": "visual",
        "initial_size_mm": lognormal(4, 0.001),
        "critical_size_mm": 30,
        "paris_c": 1e-18,  # The cracks stay as they are.
        "paris_m": 3,
        "stress_range_mpa": 25,
        "cycles_per_year": 1e6,
        "model_error_cov": 0.1,
    }
    methods = {"visual": {"pod": {"curve": "step", "threshold_mm": 1}, "sizing_sd_mm": 0.3}}
    structure = Structure.parse(hull_data(groups={"A": group}, methods=methods) | {"costs": COSTS})
    (truth,) = islice(draw_structures(Record(structure), 0, np.random.default_rng(0)), 1)
    sizes = [visit.observations[0].size_mm for visit in ServiceLife(truth, None).inspect(5).values()]
    assert np.std(sizes) == pytest.approx(np.hypot(0.3, 0.4), rel=0.1)
    request = LifeCycleRequest(members=("A-1",), inspections=1, step_years=20, repair_from_mm=0, weld_from_mm=4.5)
    assert plan_life_cycle(structure, [], request).repairs[0].welding == pytest.approx(stats.norm.sf(1), rel=0.01)
