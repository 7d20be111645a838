"""What the planners can be asked about a stored structure, and what it needs before they can answer."""

from typing import Annotated, Literal

from pydantic import Field

from beachmark.engine.inputs.costs import Costs
from beachmark.engine.inputs.shape import Shape, described
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.planning import requests
from beachmark.engine.planning.programme.request import ProgrammeRequest, ProgrammeSimulationRequest
from beachmark.services.structures.record import RequestedToday

Objective = Literal[
    "programme",
    "detection",
    "life-cycle",
    "card",
    "threshold",
    "interval",
    "fewest",
    "experiment",
    "simulation",
    "programme-simulation",
]
STUDIES = ("experiment", "programme-simulation")
"""The objectives whose answers are no schedule."""


class ExperimentQuestion(requests.ExperimentRequest):
    """Whether another POD trial is worth its cost to all structures that use the method with this curve."""

    objective: Literal["experiment"] = "experiment"


class SimulationQuestion(requests.SimulationRequest):
    """Lives of the structure under the loop of inspecting, updating and rescheduling."""

    objective: Literal["simulation"] = "simulation"


class ProgrammeSimulationQuestion(ProgrammeSimulationRequest):
    """Lives of the structure in which its programme is followed: by default with its present pins."""

    objective: Literal["programme-simulation"] = "programme-simulation"


Question = Annotated[
    ProgrammeRequest
    | requests.DetectionRequest
    | requests.LifeCycleRequest
    | requests.CardRequest
    | requests.ThresholdRequest
    | requests.IntervalRequest
    | requests.FewestRequest
    | ExperimentQuestion
    | SimulationQuestion
    | ProgrammeSimulationQuestion,
    Field(discriminator="objective"),
]


class PlanRequest(Shape):
    question: Question
    seed: Annotated[int, Field(ge=0, lt=2**32), described("Seed", "", "Another one shows the sampling error.")] = 0
    today: RequestedToday = None


def _names_asked(question: Question) -> set[str]:
    """The members and groups that it names."""
    if isinstance(question, requests.ThresholdRequest | requests.IntervalRequest):
        return {name for names in question.sets for name in names}
    if isinstance(question, requests.CostRequest | requests.FewestRequest):
        return set(question.members)
    return set()


def members_asked(question: Question, structure: Structure) -> set[str]:
    """The members that its names stand for: all, if it has none. Raises `InputError` for an unknown name."""
    return set(structure.members_named(_names_asked(question)))


def methods_for_trial(structure: Structure) -> list[str]:
    """Those that some member uses and whose POD curve is uncertain."""
    used = set(structure.member_methods().values())
    return [name for name, method in structure.methods.items() if name in used and method.priors()]


def missing_costs(objective: Objective, costs: Costs | None) -> str | None:
    """What a plan needs and does not have, in words."""
    if objective == "detection" and costs is None:
        return "the cost of a failure"
    if objective != "life-cycle":
        return None
    if costs is None:
        return "the costs of a failure and of a repair"
    if not (costs.grind or costs.weld):
        return "the cost of grinding or of welding"
    return "the cost of welding" if costs.grind and costs.grind.up_to_mm and not costs.weld else None


def lacking(question: Question, structure: Structure) -> str | None:
    """The costs that this question needs and neither it nor the structure has."""
    if isinstance(question, ExperimentQuestion):
        return lacking(question.plan, structure) if question.measure == "cost" else None
    given = question.costs if isinstance(question, requests.CostRequest) else None
    return missing_costs(question.objective, given or structure.costs)
