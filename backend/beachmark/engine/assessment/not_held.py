"""The members for which more of the same inspection is not the answer, and what would hold them."""

from collections.abc import Mapping

from beachmark.engine.assessment.accuracy import Refined
from beachmark.engine.assessment.results import NotHeld, Remedy
from beachmark.engine.assessment.schedule import Lapse, Schedule, no_find_schedule
from beachmark.engine.inputs.structure import DAYS_PER_YEAR
from beachmark.engine.inspection.ranking import sees_more
from beachmark.engine.inspection.visits import last_visit_methods
from beachmark.engine.reliability.due_dates import inspection_at
from beachmark.engine.reliability.results import Inspection, Risk
from beachmark.engine.reliability.weak_looks import over_target_after_look


def not_held(schedule: Schedule, refined: Refined, today_years: float, risks: Mapping[str, Risk]) -> list[NotHeld]:
    """Those that are still over their targets just after their last look, and those that the schedule gives up."""
    posterior = schedule.posteriors[0]
    record, own = posterior.record, posterior.record.structure.member_methods()
    too_weak = {
        name: Lapse(inspection_at(record, age), 0.0, 0) for name, age in over_target_after_look(posterior).items()
    }
    lapses = schedule.given_up | too_weak
    remedies = _remedies(refined, today_years, {name: own[name] for name in schedule.given_up})
    entries = []
    for name, lapse in lapses.items():
        used = last_visit_methods(record.histories[name].lives[-1])
        method = used[0] if name in too_weak and own[name] not in used else own[name]
        scheduled = name not in schedule.given_up and _takes(schedule, name)
        options = [_remedy(schedule, name, own[name])] if scheduled else remedies.get(name, [])
        entries.append(
            NotHeld(
                member=name,
                method=method,
                since=_since(schedule, lapse, refined.dues.get(name) or refined.next_inspection).on(today_years),
                interval_years=lapse.interval_years,
                risk=risks[name],
                scheduled=scheduled,
                remedies=options,
                advice=f"{_lapse_words(lapse, method)} {_remedy_words(options)}",
            )
        )
    return entries


def _since(schedule: Schedule, lapse: Lapse, first: Inspection | None) -> Inspection:
    """With the error of the member's `first` date or, after planned looks, that of the inspection which follows."""
    entries = schedule.inspections
    like = entries[min(lapse.campaigns_before, len(entries) - 1)] if lapse.campaigns_before else first
    due = inspection_at(schedule.posteriors[0].record, lapse.due.age_years)
    return due.model_copy(update={"error_years": like.error_years if like else 0.0})


def _takes(schedule: Schedule, member: str) -> bool:
    return any(entry.members is None or member in entry.members for entry in schedule.inspections)


def _remedies(refined: Refined, today_years: float, failing: Mapping[str, str]) -> dict[str, list[Remedy]]:
    """For each method, the schedule is worked out again with it in place of all the failing ones that see less."""
    posterior, structure = refined.posterior, refined.posterior.record.structure
    groups = structure.member_groups()
    kinds = {(groups[name], method) for name, method in failing.items()}
    methods = {group: structure.methods_for(group) for group, _ in kinds}
    remedies: dict[str, list[Remedy]] = {}
    for method in structure.methods:
        helped = {(g, own) for g, own in kinds if method in methods[g] and sees_more(methods[g], method, [own])}
        if members := [name for name, own in failing.items() if (groups[name], own) in helped]:
            better = dict.fromkeys(members, method)
            trial = no_find_schedule(
                posterior, today_years, dues=refined.dues, methods=better, level=refined.schedule_level
            )
            for name in members:
                remedies.setdefault(name, []).append(_remedy(trial, name, method))
    for options in remedies.values():
        options.sort(key=lambda each: (not each.holds, len(each.dates) * structure.methods[each.method].cost))
    return remedies


def _remedy(schedule: Schedule, member: str, method: str) -> Remedy:
    lapse = schedule.given_up.get(member)
    classed = schedule.posteriors[0].record.structure.consequence_of(member)
    return Remedy(
        method=method,
        holds=not (lapse or schedule.cut_short or (schedule.structure_given_up and not classed)),
        interval_years=lapse.interval_years if lapse else schedule.intervals_years.get(member),
        dates=[
            entry.date
            for entry in schedule.inspections
            if (entry.members is None or member in entry.members) and member not in entry.repairs
        ],
    )


def _lapse_words(lapse: Lapse, method: str) -> str:
    if lapse.interval_years == 0:
        verb = "would still be" if lapse.campaigns_before else "was still"
        return f"It {verb} over its target just after a clear look by {method} on {lapse.due.date}."
    lasts = time_in_words(lapse.interval_years)
    if lapse.campaigns_before:
        return f"A planned look by {method} would hold it only {lasts}, to {lapse.due.date}."
    return f"It reaches its target on {lapse.due.date}, only {lasts} after a look by {method}."


def _remedy_words(remedies: list[Remedy]) -> str:
    holding = [
        f"{each.method} would hold it with "
        + (f"one look, by {each.dates[0]}" if len(each.dates) == 1 else f"looks from {each.dates[0]} on")
        + (f", every {time_in_words(each.interval_years)}" if len(each.dates) > 1 and each.interval_years else "")
        + "."
        for each in remedies
        if each.holds and each.dates
    ]
    if holding:
        return " ".join(holding[:2])
    words = "None of the structure's methods holds it: it needs a repair or modification."
    best = max(remedies, key=lambda each: each.interval_years or 0, default=None)
    if best and best.interval_years:
        return f"{words} Until then, a look by {best.method} lasts {time_in_words(best.interval_years)}."
    if best:
        return f"{words} Until then, {best.method} sees more."
    return words


def time_in_words(years: float) -> str:
    """Rounded down, to be safe."""
    if years >= 2:
        return f"{int(years * 10) / 10:g} years"
    return f"{int(years * 12)} months" if years >= 1 / 6 else f"{max(int(years * DAYS_PER_YEAR), 1)} days"
