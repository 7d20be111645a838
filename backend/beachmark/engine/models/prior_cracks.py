"""Members of many structures at once, drawn from the priors. `Model.new_cracks` draws those of one structure."""

from dataclasses import dataclass
from functools import singledispatch

import numpy as np

from beachmark.engine.fracture.law import Service
from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.paris import COMMON_FACTOR
from beachmark.engine.models.cracks import Cracks, Numbers
from beachmark.engine.models.initiation.futures import InitiationCracks
from beachmark.engine.models.initiation.model import InitiationModel
from beachmark.engine.models.paris.futures import ParisCracks
from beachmark.engine.models.paris.model import ParisModel
from beachmark.engine.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class SharedDraws:
    """What each of N members has in common with the others of its structure."""

    method: Method
    """The group's usual one."""
    method_scores: Floats
    """Of its priors, (priors, N)."""
    cause_scores: Floats
    numbers: Numbers
    """For the common parts of the group's inputs."""


@singledispatch
def prior_cracks(model: object, stress_factors: Floats, shared: SharedDraws, numbers: Numbers) -> Cracks:
    """One member with each of these stress factors."""
    raise TypeError(f"prior_cracks is not registered for {type(model).__name__}")


@prior_cracks.register
def _paris(model: ParisModel, stress_factors: Floats, shared: SharedDraws, numbers: Numbers) -> Cracks:
    law = model.group.score_law()
    common, own = law.common_loadings(), law.own_loadings()[0]
    parts = common @ shared.numbers.normals(common.shape[1]), own @ numbers.normals(own.shape[1])
    parts[0][[key == COMMON_FACTOR for key in law.keys]] = shared.cause_scores
    return ParisCracks.of(model.group, model.law, *parts, Service(stress_factors))


@prior_cracks.register
def _initiation(model: InitiationModel, stress_factors: Floats, shared: SharedDraws, numbers: Numbers) -> Cracks:
    priors, (slopes, covariance) = model.group.priors(), model.group.given_method(shared.method)
    scores = slopes @ shared.method_scores + np.linalg.cholesky(covariance) @ shared.numbers.normals(len(priors))
    columns = {key: np.full(numbers.count, float(v)) for key, v in model.group if isinstance(v, int | float)}
    columns |= {key: prior.value(row) for (key, prior), row in zip(priors.items(), scores, strict=True)}
    return InitiationCracks(columns).renewed("replaced", numbers)
