"""The S-N model's error of the stress, as a factor of each member's own and one that all have in common."""

import math

from beachmark.engine.inputs.calibration import Assumptions
from beachmark.engine.inputs.distributions import Lognormal
from beachmark.engine.inputs.loads import CommonCause

GLOBAL_STRESS = "global stress"
"""The name of a register's common cause. It is the same in every structure, so that sisters share it."""

_LEAST_COV = 1e-4


def common_cause(assumptions: Assumptions) -> CommonCause | None:
    """All of the shared variance, if the whole structure shares it. It depends on no row of the register."""
    factor = _part(assumptions, assumptions.stress_shared)
    return CommonCause(stress_factor=factor) if factor and assumptions.stress_shared_by == "structure" else None


def own_factor(assumptions: Assumptions) -> Lognormal | None:
    """The rest. Its product with the common factor has the distribution of the whole error."""
    return _part(assumptions, 1 - assumptions.stress_shared)


def _part(assumptions: Assumptions, share: float) -> Lognormal | None:
    cov = math.sqrt(math.expm1(share * math.log1p(assumptions.stress_cov**2)))
    return Lognormal(mean=1, cov=float(f"{cov:.5g}")) if cov >= _LEAST_COV else None
