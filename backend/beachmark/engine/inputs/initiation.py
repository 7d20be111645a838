"""The inputs of an initiation group."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, model_validator

from beachmark.engine.inputs.distributions import NOT_NEGATIVE, POSITIVE, Quantity, Range
from beachmark.engine.inputs.group import Group
from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.shape import described
from beachmark.engine.numerics.arrays import Floats


class InitiationGroup(Group):
    """Cracks start after a Weibull time, grow exponentially and raise the failure rate (SSC-355, section 3.2)."""

    model: Literal["initiation"] = "initiation"
    initiation_shape: Annotated[
        Quantity, POSITIVE, described("Initiation shape", "", "Weibull shape α of the time until a crack starts.")
    ]
    initiation_scale_years: Annotated[
        Quantity, POSITIVE, described("Initiation scale", "years", "β: by this age 63 % of members have a crack.")
    ]
    initial_size_mm: Annotated[Quantity, POSITIVE, described("Initial size", "mm", "a₀: a crack's size as it starts.")]
    growth_rate_per_year: Annotated[Quantity, POSITIVE, described("Growth rate", "1/year", "c in a = a₀·exp(c·t).")]
    log_hazard: Annotated[
        Quantity,
        AfterValidator(Range(-200, 10)),
        described("Log hazard", "ln(1/year)", "r: a member without a crack fails at the rate exp(r)."),
    ]
    hazard_growth_per_year: Annotated[
        Quantity,
        NOT_NEGATIVE,
        described("Hazard growth", "1/year", "q: with a crack of age t the rate is exp(r + q·t)."),
    ]

    @model_validator(mode="after")
    def _all_common(self) -> Self:
        for key, prior in self.priors().items():
            if prior.distribution.shared not in (0, 1):
                raise ValueError(
                    f"{key}: in an initiation group every uncertain quantity is common to all members; remove 'shared'"
                )
        return self

    def given_method(self, method: Method) -> tuple[Floats, Floats]:
        """The normal law of the scores of `priors()` given those z of the usual method: B of its mean B·z, and Σ."""
        joint, own = self.joint_correlation(method), len(self.priors())
        slopes = np.asarray(np.linalg.solve(joint[own:, own:], joint[own:, :own]).T, dtype=float)
        return slopes, joint[:own, :own] - slopes @ joint[own:, :own]
