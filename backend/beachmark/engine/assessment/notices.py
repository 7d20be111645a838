"""The warnings of an assessment that hold for any deterioration model."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np
from scipy import special

from beachmark.engine.assessment.expected_failures import ineffective_inspection
from beachmark.engine.assessment.results import Accuracy, Assessment
from beachmark.engine.calibration.report import calibration_report
from beachmark.engine.inputs.distributions import Uniform
from beachmark.engine.inputs.priors import Prior
from beachmark.engine.inputs.structure import DAYS_PER_YEAR, Structure
from beachmark.engine.inspection.record import Record
from beachmark.engine.models.results import Summary
from beachmark.engine.output import Notice
from beachmark.engine.wording import listed

_PILED_UP = 0.05 / 3  # 5 % of the posterior in this share of the prior: three times the prior's density.
_CONFLICT_SCORE = 2.58  # Outside the prior's central 99 %.
_CUT_OFF = 1e-3


def notices(record: Record, assessment: Assessment, today_years: float) -> list[Notice]:
    return [
        *_open_cracks(assessment),
        *_not_held(assessment),
        *(ineffective_inspection(assessment.expected_failures) if assessment.expected_failures else ()),
        *_numerical_error(assessment.accuracy),
        *_priors(record.structure, assessment),
        *_shrinking_cracks(record),
        *_targets(record.structure, assessment, today_years),
        *(calibration_report(record.structure).warnings if record.structure.calibration else ()),
    ]


def _open_cracks(assessment: Assessment) -> Iterator[Notice]:
    if failed := [crack.member for crack in assessment.open_cracks if crack.failed]:
        yield Notice(
            code="unrepaired_failure",
            message=f"A failure with no repair or replacement is on record for {listed(failed)}. It counts as "
            "still failed. If it was mended, record that.",
        )
    if cracked := [
        crack.member + (f" (repair by {crack.repair_by.date})" if crack.repair_by else "")
        for crack in assessment.open_cracks
        if not crack.failed
    ]:
        yield Notice(
            code="unrepaired_crack",
            message=f"A crack with no repair is on record for {listed(cracked)}. It counts as still there and "
            "growing. If it was repaired, record that.",
        )


def _not_held(assessment: Assessment) -> Iterator[Notice]:
    by_remedy: dict[tuple[str, str | None], list[str]] = {}
    for entry in assessment.not_held:
        remedy = next((each.method for each in entry.remedies if each.holds), None)
        by_remedy.setdefault((entry.method, remedy), []).append(entry.member)
    for (method, remedy), members in by_remedy.items():
        answer = f"{remedy} does." if remedy else "No other method does: it takes a repair or modification."
        yield Notice(code="not_held", message=f"{method} does not keep {listed(members)} within the target. {answer}")


def _numerical_error(accuracy: Accuracy) -> Iterator[Notice]:
    if not accuracy.converged:
        days = accuracy.member_dates_years * DAYS_PER_YEAR
        members = f"members' own dates by up to {days:.0f} days, " if days else ""
        yield Notice(
            code="numerical_error",
            message="The result did not converge. The next inspection may be off by "
            f"{accuracy.next_inspection_years * DAYS_PER_YEAR:.0f} days, {members}failure probabilities by up to "
            f"{accuracy.failure_probability_relative:.1%} and parameters by {accuracy.parameters_sd:.2g} standard "
            "deviations. Allow for that, and ask for a second opinion.",
        )


def _priors(structure: Structure, assessment: Assessment) -> Iterator[Notice]:
    for name, method in structure.methods.items():
        yield from _cut_off(f"method {name}", method.priors())
        yield from _strained(f"method {name}", method.priors(), assessment.methods[name].parameters)
    for name, summaries in assessment.common.items():
        priors = {"stress_factor": structure.common[name].prior}
        yield from _cut_off(f"common cause {name}", priors)
        yield from _strained(f"common cause {name}", priors, summaries)
    for name, group in structure.groups.items():
        yield from _cut_off(f"group {name}", group.priors())
        yield from _strained(f"group {name}", group.priors(), assessment.groups[name].parameters)
    for place, name in {member.outlook: name for name, member in reversed(assessment.members.items())}.items():
        if detail := assessment.outlooks[place].detail:
            group_name = assessment.members[name].group
            own = {k: v for k, v in detail.parameters.items() if k not in assessment.groups[group_name].parameters}
            yield from _strained(f"member {name}", structure.groups[group_name].priors(), own)


def _cut_off(owner: str, priors: Mapping[str, Prior]) -> Iterator[Notice]:
    for key, prior in priors.items():
        if prior.mass_cut_off > _CUT_OFF and key != "ceiling":  # An adopted ceiling is cut off at 1 on purpose.
            allowed = f"above {prior.low:g}" if math.isinf(prior.high) else f"from {prior.low:g} to {prior.high:g}"
            yield Notice(
                code="prior_cut_off",
                message=f"{key} of {owner} must be {allowed}, but {prior.mass_cut_off:.1%} of its prior is not. That "
                "part was cut off, which moves the mean. Choose a distribution that fits the range.",
            )


def _strained(owner: str, priors: Mapping[str, Prior], posteriors: Mapping[str, Summary]) -> Iterator[Notice]:
    for key in (key for key in priors if key in posteriors):
        prior, posterior = priors[key], posteriors[key]
        low, median, high = prior.score(np.array([posterior.p05, posterior.median, posterior.p95]))
        if isinstance(prior.distribution, Uniform):
            sides = (("lower", prior.distribution.low, low), ("upper", prior.distribution.high, -high))
            for side, bound, score in sides:
                if special.ndtr(score) < _PILED_UP:
                    yield Notice(
                        code="prior_bound",
                        message=f"The posterior of {key} of {owner} piles up at its prior's {side} bound, {bound:g}. "
                        "The findings point beyond it, so the bound shapes the result. Widen the prior.",
                    )
        elif abs(median) > _CONFLICT_SCORE:
            yield Notice(
                code="prior_conflict",
                message=f"The findings put {key} of {owner} at about {posterior.median:.3g}, far "
                f"{'above' if median > 0 else 'below'} what its prior expects. Check them, and widen the prior.",
            )


def _shrinking_cracks(record: Record) -> Iterator[Notice]:
    groups = record.structure.member_groups()
    lives = {life: groups[name] for name, history in record.histories.items() for life in history.lives}
    for life in (life for life in lives if life.cracked):
        methods = record.structure.methods_for(lives[life])
        sized = [(s, s.size_mm, methods[s.method]) for s in life.observations if s.size_mm and s.method]
        for (_, before, first), (seen, after, second) in pairwise(sized):
            alike = first.measures_own_length == second.measures_own_length
            if alike and before - after > 2 * math.hypot(first.sizing_sd_mm, second.sizing_sd_mm):
                yield Notice(
                    code="crack_shrank",
                    message=f"The finding for {seen.label} is smaller than the {before:.6g} mm measured before, by "
                    "more than the sizing error explains. Check both, and whether a repair went unrecorded.",
                )


def _targets(structure: Structure, assessment: Assessment, today_years: float) -> Iterator[Notice]:
    if today_years >= structure.design_life_years:
        yield Notice(
            code="past_design_life",
            message=f"The design life ended on {structure.date_at(structure.design_life_years)}, and no inspection is "
            "planned ahead beyond that. If the structure stays in service, extend design_life_years.",
        )
    if not assessment.schedule_complete:
        yield Notice(code="schedule_incomplete", message=assessment.schedule_note)
    redundant = [name for name, group in structure.groups.items() if group.redundancy]
    if redundant and structure.target and not structure.target.annual:
        yield Notice(
            code="redundancy_unused",
            message=f"The target is on the first failure of any member, so the redundancy of {listed(redundant)} does "
            "not move the date. To count it, set an annual_failure_probability target.",
        )
    without = [name for name in assessment.members if not structure.consequence_of(name)]
    if 0 < len(without) < len(assessment.members):
        yield Notice(
            code="no_consequence_class",
            message=f"No consequence class is given for {listed(without)}. Only the structure's own target watches "
            "over them, and the campaigns take them only when they carry its risk.",
        )
