"""Why the next inspection falls when it does, in plain words that stay true on a later day."""

from collections.abc import Iterator, Mapping

import numpy as np

from beachmark.engine.assessment.results import Assessment, MemberResult
from beachmark.engine.assessment.risk_carriers import shares_of_risk
from beachmark.engine.inputs.structure import Structure, Target
from beachmark.engine.reliability.results import Inspection
from beachmark.engine.reliability.system import curve, risk
from beachmark.engine.updating.posterior import Posterior
from beachmark.engine.wording import listed

_MOST_NAMED_FIRST = 3


def reason_for(posterior: Posterior, assessment: Assessment, today_years: float) -> str:
    structure, due = posterior.record.structure, assessment.next_inspection
    if due is None:
        sentences = [_nothing_due(structure, today_years)]
    elif assessment.governing:
        sentences = [*_member_due(structure, due, assessment.governing.member, assessment.members)]
    else:
        sentences = [*_structure_due(posterior, due, assessment.members, max(due.age_years, today_years))]
    if due and due.overdue:
        sentences += _overdue(structure, assessment)
    dated = [(crack.member, crack.repair_by) for crack in assessment.open_cracks if crack.repair_by]
    if passed := [name for name, repair_by in dated if repair_by.overdue]:
        sentences.append(f"The repair of {listed(passed)} is overdue.")
    elif dated:
        sentences.append(f"Repair {dated[0][0]} by {dated[0][1].date}.")
    return " ".join(sentences)


def _nothing_due(structure: Structure, today_years: float) -> str:
    life = f"design life of {structure.design_life_years:g} years"
    if today_years >= structure.design_life_years:
        return f"The {life} is over, so no inspection is scheduled."
    if structure.target is None:
        return f"Each member keeps the target of its consequence class through the {life}."
    quantity, level = _target_words(structure.target)
    classes = " So does each member that of its consequence class." if structure.class_targets else ""
    return f"The {quantity} keeps its target of {level} through the {life}.{classes}"


def _structure_due(
    posterior: Posterior, due: Inspection, members: Mapping[str, MemberResult], age_years: float
) -> Iterator[str]:
    structure = posterior.record.structure
    if (target := structure.target) is None:
        return
    quantity, level = _target_words(target)
    if due.overdue:
        yield f"The {quantity} has been past its target of {level} since {due.date}."
    else:
        yield f"The {quantity} reaches its target of {level} at an age of {due.age_years:.2f} years."
    if len(structure.groups) > 1:
        groups = curve(posterior, np.array([age_years])).groups
        risks = {name: float(risk(target, group)[0]) for name, group in groups.items()}
        worst = max(risks, key=risks.__getitem__)
        yield f"Group {worst} carries {risks[worst] / max(sum(risks.values()), 1e-300):.0%} of the risk."
    shares = shares_of_risk(posterior, age_years)
    first, *others = sorted(shares, key=lambda name: -shares[name])
    if others and shares[first] > 2 * shares[others[0]]:
        failed = members[first].state == "failed"
        yield f"{_subject(first, members)} {'has failed' if failed else 'is by far the likeliest to fail'}."
    if due.overdue and len({member.last_seen_years for member in members.values()}) > 1:
        yield "Each member counts from when it was last seen."


def _member_due(structure: Structure, due: Inspection, name: str, members: Mapping[str, MemberResult]) -> Iterator[str]:
    quantity, level = _target_words(structure.target_of(name))
    target = f"the target of its consequence class ({structure.consequence_of(name)}: {quantity} {level})"
    if members[name].state == "failed":
        yield f"{_subject(name, members)} has failed."
    elif due.overdue:
        yield f"{_subject(name, members)} has been past {target} since {due.date}."
    else:
        yield f"{_subject(name, members)} reaches {target} at an age of {due.age_years:.2f} years."
    dues = [member.due for member in members.values() if member.due]
    if others := sum(own.overdue if due.overdue else own.date == due.date for own in dues) - 1:
        yield f"{others:,} more {'is' if others == 1 else 'are'} {'overdue' if due.overdue else 'due on the same day'}."


def _overdue(structure: Structure, assessment: Assessment) -> Iterator[str]:
    """The risk today, and what to do first."""
    if (now := assessment.risk_today) and now.probability < 1:
        owner = f"member {now.member}" if now.member else "the structure"
        yield (
            f"On {structure.date_at(now.age_years)} the {'annual ' * now.annual}failure probability of {owner} is "
            f"{now.probability:.2g}, which is {times(now.over_target)} its target."
        )
    if assessment.schedule and (catch_up := assessment.schedule[0]).overdue:
        looks = [name for name in catch_up.members or assessment.members if name not in catch_up.repairs]
        looks.sort(key=lambda name: -(assessment.members[name].risk_over_target or 0))
        if looks and len(assessment.members) > 1:
            yield f"Inspect {', '.join(looks[:_MOST_NAMED_FIRST])} first."
    elif any(entry.since.overdue for entry in assessment.not_held):
        yield "Repeating the last look will not help: it takes a better method, a repair or a modification."


def times(ratio: float) -> str:
    if ratio < 1:
        return f"{ratio:.0%} of" if ratio >= 0.01 else "under 1% of"
    return f"{ratio:,.0f} times" if ratio >= 10 else f"{ratio:.1f} times"


def _subject(name: str, members: Mapping[str, MemberResult]) -> str:
    return f"Member {name}{', which has a known crack,' if members[name].state == 'cracked' else ''}"


def _target_words(target: Target) -> tuple[str, str]:
    if target.annual:
        return "annual failure probability", f"{target.limit:g}"
    if target.reliability_index is not None:
        return "reliability index", f"{target.reliability_index:g}"
    return "reliability", f"{target.reliability:.12g}"
