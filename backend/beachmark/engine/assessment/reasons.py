"""Why the next inspection falls when it does, in plain words."""

from collections.abc import Mapping

import numpy as np

from beachmark.engine.assessment.results import Governing, MemberResult
from beachmark.engine.inputs.structure import Structure, Target
from beachmark.engine.reliability.results import Inspection
from beachmark.engine.reliability.system import curve, risk
from beachmark.engine.updating.posterior import Posterior


def reason_for(
    posterior: Posterior, due: Inspection | None, members: Mapping[str, MemberResult], governing: Governing | None
) -> str:
    structure = posterior.record.structure
    if due and governing:
        return _member_reason(structure, due, governing.member, members)
    quantity, level = _target_words(structure.target)
    life = f"design life of {structure.design_life_years:g} years"
    if due is None and posterior.record.latest_years >= structure.design_life_years:
        return f"The {life} is over, so no inspection is scheduled."
    if due is None:
        classes = " So does each member that of its consequence class." if structure.class_targets else ""
        return f"The {quantity} keeps its target of {level} through the {life}.{classes}"
    if due.overdue:
        reason = f"The {quantity} was already past its target of {level} on {due.date}."
    else:
        reason = f"The {quantity} reaches its target of {level} at an age of {due.age_years:.2f} years."
    if len(structure.groups) > 1:
        groups = curve(posterior, np.array([due.age_years])).groups
        risks = {name: float(risk(structure.target, group)[0]) for name, group in groups.items()}
        worst = max(risks, key=risks.__getitem__)
        reason += f" Group {worst} carries {risks[worst] / sum(risks.values()):.0%} of the risk."
    ranked = sorted(members, key=lambda name: -members[name].failure_probability)
    if len(ranked) > 1 and members[ranked[0]].failure_probability > 2 * members[ranked[1]].failure_probability:
        first = members[ranked[0]]
        if first.state == "failed":
            return f"{reason} Member {ranked[0]} has failed."
        cause = ", which has a known crack," if first.state == "cracked" else ""
        reason += f" Member {ranked[0]}{cause} is by far the likeliest to fail."
    if due.overdue and sum(member.last_seen_years != due.age_years for member in members.values()):
        reason += " Members that were not inspected that day count from when they were last seen."
    return reason


def _member_reason(structure: Structure, due: Inspection, name: str, members: Mapping[str, MemberResult]) -> str:
    consequence, state = str(structure.members[name].consequence), members[name].state
    quantity, level = _target_words(structure.class_targets[consequence])
    target = f"the target of its consequence class ({consequence}: {quantity} {level})"
    subject = f"Member {name}{', which has a known crack,' if state == 'cracked' else ''}"
    if state == "failed":
        reason = f"{subject} has failed."
    elif due.overdue:
        reason = f"{subject} was already past {target} on {due.date}."
    else:
        reason = f"{subject} reaches {target} at an age of {due.age_years:.2f} years."
    others = sum(member.due is not None and member.due.date == due.date for member in members.values()) - 1
    return f"{reason} {others:,} more {'is' if others == 1 else 'are'} due on the same day." if others else reason


def _target_words(target: Target) -> tuple[str, str]:
    if target.annual:
        return "annual failure probability", f"{target.limit:g}"
    if target.reliability_index is not None:
        return "reliability index", f"{target.reliability_index:g}"
    return "reliability", f"{target.reliability:.12g}"
