"""Which deterioration model computes which kind of group."""

from collections.abc import Callable
from typing import Any

from beachmark.engine.inputs.group import Group
from beachmark.engine.inputs.initiation import InitiationGroup
from beachmark.engine.inputs.paris import ParisGroup
from beachmark.engine.models.initiation.model import InitiationModel
from beachmark.engine.models.interface import Model
from beachmark.engine.models.paris.model import ParisModel

MODELS: dict[type[Group], Callable[[Any], Model]] = {
    InitiationGroup: InitiationModel,
    ParisGroup: ParisModel,
}


def model_of(group: Group) -> Model:
    return MODELS[type(group)](group)
