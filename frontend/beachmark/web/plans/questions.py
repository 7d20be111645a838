"""The planners, as the questions that an engineer asks."""

from dataclasses import dataclass

from beachmark.engine.inputs.shape import Shape
from beachmark.engine.planning import requests
from beachmark.services.plans.questions import (
    ExperimentQuestion,
    Objective,
    ProgrammeSimulationQuestion,
    SimulationQuestion,
)


@dataclass(frozen=True)
class Topic:
    title: str
    question: str
    about: str
    shape: type[Shape]
    main: tuple[str, ...]
    """The keys that its form shows at first. `more` are folded away."""
    more: tuple[str, ...] = ()


_DAYS = ("windows", "months")
_SEARCH = ("most_inspections", "gap_years", "step_years")

TOPICS: dict[Objective, Topic] = {
    "threshold": Topic(
        "Sets in turn",
        "When is each set of members due?",
        "Sets of members take turns, each as late as the target allows.",
        requests.ThresholdRequest,
        ("sets", "method", "step_years"),
    ),
    "interval": Topic(
        "Fixed interval",
        "Does a fixed interval hold the target?",
        "Checks a survey cycle, of all members or of some, against the target.",
        requests.IntervalRequest,
        ("interval_years", "sets", "method"),
    ),
    "fewest": Topic(
        "Fewest members",
        "Which members are enough to last until a date?",
        "The smallest inspection that holds the target until, say, the next docking.",
        requests.FewestRequest,
        ("until", "on", "members", "method"),
    ),
    "detection": Topic(
        "Cheapest inspections",
        "When and how is it cheapest to look?",
        "The number, dates and methods with the least cost of inspecting and of failing unnoticed.",
        requests.DetectionRequest,
        ("members", "methods", "inspections", *_DAYS),
        _SEARCH,
    ),
    "life-cycle": Topic(
        "Life-cycle cost",
        "What is cheapest with the repairs counted in?",
        "The dates, and the sizes from which to grind and to weld, with the least cost over the whole life.",
        requests.LifeCycleRequest,
        ("members", "methods", "inspections", "reliability_index", *_DAYS),
        ("repair_from_mm", "weld_from_mm", *_SEARCH),
    ),
    "card": Topic(
        "Decision card",
        "What do we do about each size that we may find?",
        "A table to print and take along: reassess, carry on or repair, and when to look again.",
        requests.CardRequest,
        ("member", "on", "method", "reassess_below_mm", "repair_from_mm"),
        ("sizes_mm", "next_method", "gap_years"),
    ),
    "experiment": Topic(
        "Value of a POD trial",
        "Is another POD trial worth its cost?",
        "Ranks trials by what they would save on all structures that use the method with this curve.",
        ExperimentQuestion,
        ("method", "experiments", "measure"),
        ("inspections", "reliability_index", "repair_from_mm", "weld_from_mm", *_SEARCH, *_DAYS),
    ),
    "simulation": Topic(
        "Life simulation",
        "How would updating perform over a whole life?",
        "Simulated lives, against fixed intervals and other methods, and the inputs that move the date most.",
        SimulationQuestion,
        ("lives", "other_methods"),
        ("truth", "gap_years"),
    ),
    "programme-simulation": Topic(
        "Programme simulation",
        "What happens if we follow the survey programme?",
        "Simulated lives under the programme with its present pins: what each survey finds, and what still fails.",
        ProgrammeSimulationQuestion,
        ("lives",),
    ),
}
