"""One visit counts once: what hid a crack from one look hides it from the next."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from beachmark.engine.inputs.structure import DAYS_PER_YEAR
from beachmark.engine.inspection.histories import Life, Observation

VISIT_YEARS = (30 + 1e-6) / DAYS_PER_YEAR
"""The looks at a member within this time of the first, with no repair between, are one visit."""


def once_per_visit(observations: Sequence[Observation]) -> tuple[Observation, ...]:
    """The observations of one life, with the misses of each visit merged into one, or outranked by its finds.

    The merged miss is dated at the first, when a crack was smallest. A look that no longer counts still shows that the
    member had not failed. Merging again, after more observations, gives what merging all at once would.
    """
    return tuple(seen for visit in _visits(observations) for seen in _merged(visit))


def last_visit_methods(life: Life) -> tuple[str, ...]:
    """The methods that were used in the last visit of this life, if it has had one."""
    *_, visit = [], *_visits(life.observations)
    return tuple(dict.fromkeys(name for seen in visit for name in seen.methods))


def _visits(observations: Sequence[Observation]) -> Iterator[Sequence[Observation]]:
    first = 0
    for place, seen in enumerate(observations):
        if seen.age_years > observations[first].age_years + VISIT_YEARS:
            yield observations[first:place]
            first = place
    if observations:
        yield observations[first:]


def _merged(visit: Sequence[Observation]) -> Sequence[Observation]:
    if len(visit) == 1:
        return visit
    counted = [seen for seen in visit if seen.result != "no_crack"]
    misses = [seen for seen in visit if seen.result == "no_crack" and seen.method]
    if misses and not counted:
        method, *others = sorted({name for seen in misses for name in seen.methods})
        counted = [replace(misses[0], method=method, others=tuple(others))]
    # The first keeps the start of the visit, and the last is when the member was last seen standing.
    standing = [seen for seen in visit if seen.result != "failed"]
    ends = {seen.age_years: seen for seen in (standing[0], standing[-1])}
    for seen in counted:
        ends.pop(seen.age_years, None)
    counted += [Observation(age, None, "no_crack", label=seen.label) for age, seen in ends.items()]
    return sorted(counted, key=lambda seen: seen.age_years)
