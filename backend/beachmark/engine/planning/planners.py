"""The planners of one structure's inspections, by objective."""

from collections.abc import Callable

from beachmark.engine.inputs.shape import Shape
from beachmark.engine.planning import requests
from beachmark.engine.planning.card import plan_card
from beachmark.engine.planning.cost.detection import plan_detection
from beachmark.engine.planning.cost.life_cycle import plan_life_cycle
from beachmark.engine.planning.coverage import plan_interval, plan_threshold
from beachmark.engine.planning.fewest import plan_fewest
from beachmark.engine.planning.programme.plan import plan_programme
from beachmark.engine.planning.programme.request import ProgrammeRequest
from beachmark.engine.planning.results import Plan

PLANNERS: dict[str, tuple[type[Shape], Callable[..., Plan]]] = {
    "programme": (ProgrammeRequest, plan_programme),
    "detection": (requests.DetectionRequest, plan_detection),
    "life-cycle": (requests.LifeCycleRequest, plan_life_cycle),
    "card": (requests.CardRequest, plan_card),
    "threshold": (requests.ThresholdRequest, plan_threshold),
    "interval": (requests.IntervalRequest, plan_interval),
    "fewest": (requests.FewestRequest, plan_fewest),
}
"""Each request's shape, and its function of structure, findings, request, `sisters`, `today`, `seed` and `progress`."""
