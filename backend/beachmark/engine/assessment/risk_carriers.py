"""The members that make up most of the risk which the structure's own target limits."""

import numpy as np

from beachmark.engine.reliability.members import member_risks
from beachmark.engine.reliability.system import curve
from beachmark.engine.updating.posterior import Posterior

RISK_SHARE = 0.9


def risk_carriers(posterior: Posterior, age_years: float) -> list[str]:
    """Known failures, and the riskiest members that together carry `RISK_SHARE` at that age."""
    risks = shares_of_risk(posterior, age_years)
    ranked = np.sort(list(risks.values()))[::-1]
    least = ranked[np.searchsorted(np.cumsum(ranked), RISK_SHARE * ranked.sum())]
    histories = posterior.record.histories
    return [name for name, risk in risks.items() if risk >= least or histories[name].lives[-1].failed]


def shares_of_risk(posterior: Posterior, age_years: float) -> dict[str, float]:
    """Each member's part. Those of a redundant group share its collapse probability by their chances of failure."""
    target, ages = posterior.record.structure.target, np.array([age_years])
    risks = member_risks(posterior, age_years, target=target)
    redundant = [state for state in posterior.groups.values() if state.group.redundancy and target and target.annual]
    groups = curve(posterior, ages).groups if redundant else {}
    for state in redundant:
        failed = state.members_failure(state.cohorts, ages)[:, 0] + 1e-300
        total = failed @ [len(cohort.members) for cohort in state.cohorts]
        for cohort, share in zip(state.cohorts, (failed / total).tolist(), strict=True):
            risks |= dict.fromkeys(cohort.members, share * groups[state.name].annual_failure_probability[0])
    return risks
