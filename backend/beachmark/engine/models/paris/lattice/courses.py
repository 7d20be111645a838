"""Histories in the terms of the lattice, sorted into what is computed together. None of it depends on the points."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

import numpy as np

from beachmark.engine.inspection.histories import History, Life
from beachmark.engine.models.paris.lattice.law import Law
from beachmark.engine.models.paris.likelihood import Instruments, Measurement
from beachmark.engine.numerics.arrays import Floats, Indices, tally

Ending = Literal["open", "found", "failed"]

_FINEST = 8  # A history that needs a lattice more than this many times finer is left to the lines.
_MOST_SIZES = 3  # Of cracks that were left in place. More pin the rate down too.
_LEAST_LOG_IF_CLEAR = -7.0  # As on the lines, which then fit the history a frame of its own.
_LEAST_LOG_OF_A_DEFECT = -17.0  # About 5.5 standard deviations.
_LOG_OF_EACH_FURTHER_DEFECT = -4.0
_LEAST_LOG = -31.0  # It must stay above the floors in `nodes`, or an impossible history would pass for a possible one.
_BAND = 3.0  # In ln rate, of the stress factors that share a lattice.
_MOST_MEDIAN_LIVES = 100.0  # A member that lasted longer points to a slip in the units, which the lines diagnose.


class Look(NamedTuple):
    """A hit or a miss, so many years before the member was last seen unfailed."""

    years_before: float
    method: tuple[str, ...]
    found: bool


@dataclass(frozen=True, eq=False)
class Course:
    """One life, counted back from when the member was last seen unfailed."""

    ending: Ending
    """`found` if it was renewed on the day that a crack was seen."""
    served_years: float
    seen: bool
    """Whether it was ever seen unfailed."""
    looks: tuple[Look, ...]
    sizes: tuple[Measurement, ...]
    """Their `years` count back too."""
    last_looks: tuple[Look, ...]
    last_sizes: tuple[Measurement, ...]
    """Those of the last day if the ending is `found`. They are not among the others."""
    failed_within_years: float
    size_widths: tuple[float, ...]
    """The standard deviation of the reserve that each of `sizes` gives."""
    defects: int

    @property
    def kind(self) -> Hashable:
        return self.ending, self.served_years, self.defects > (self.ending != "open")


def course_of(law: Law, life: Life, instruments: Instruments, *, ended: bool) -> Course:
    unfailed = life.unfailed
    latest = unfailed[-1].age_years if unfailed else life.start_years
    served = latest - life.start_years
    looks = [_look(latest - s.age_years, s.methods, s.result == "crack") for s in unfailed if s.method]
    finds = [look.years_before for look in looks if look.found]
    ending: Ending = "failed" if life.failed else "found" if ended and 0 in finds else "open"
    measured = instruments.measurements(History((life,)))[0] if finds else []
    sizes = [Measurement(round(served - found.years, 9), found.size_mm, found.sd_mm) for found in measured]
    last_day = 0 if ending == "found" else None
    earlier = tuple(size for size in sizes if size.years != last_day)
    return Course(
        ending,
        round(served, 9),
        bool(unfailed),
        tuple(look for look in looks if look.years_before != last_day),
        earlier,
        tuple(look for look in looks if look.years_before == last_day),
        tuple(size for size in sizes if size.years == last_day),
        life.last_seen_years - latest,
        tuple(_width(law, size) for size in earlier),
        len(finds) + life.failed,
    )


@lru_cache(maxsize=4096)
def _look(years_before: float, method: tuple[str, ...], found: bool) -> Look:
    """Rounded, so that equal times between different days are one."""
    return Look(round(years_before, 9), method, found)


def _width(law: Law, size: Measurement) -> float:
    at = min(max(size.size_mm, size.sd_mm), 0.9 * law.critical_mm)
    return float(-np.diff(law.reserve(at * np.array([0.99, 1.01])))[0] / (0.02 * at) * size.sd_mm)


@dataclass(frozen=True, eq=False)
class CourseSet:
    """Courses of one `kind`."""

    courses: Sequence[Course]

    @cached_property
    def looks(self) -> tuple[list[Look], Floats]:
        """The distinct ones, and how often each course has each."""
        return tally([course.looks for course in self.courses])

    @cached_property
    def seen(self) -> Indices:
        return np.flatnonzero([course.seen for course in self.courses])

    @cached_property
    def sized(self) -> list[int]:
        return [row for row, course in enumerate(self.courses) if course.sizes]


@dataclass(frozen=True, eq=False)
class Block:
    """Histories whose present lives are one `CourseSet`, and whose material was new equally often."""

    histories: Sequence[History]
    present: CourseSet
    earlier: Indices
    """The places of their ended lives among those of the family: (histories, materials, lives), padded with −1."""
    members: Floats
    log_speeds: Floats
    least_logs: Floats
    """The ln likelihood below which each is too far from what the model expects for the lattice."""


@dataclass(frozen=True, eq=False)
class Family:
    """Histories that share a lattice."""

    fineness: int
    ended: Sequence[CourseSet]
    blocks: Sequence[Block]

    @cached_property
    def speed_range(self) -> tuple[float, float]:
        return min(block.log_speeds[0] for block in self.blocks), max(block.log_speeds[-1] for block in self.blocks)

    @cached_property
    def longest_served_years(self) -> float:
        return max(each.courses[0].served_years for each in self._sets)

    @cached_property
    def longest_gap_years(self) -> float:
        """Within which any of its failures happened."""
        return max(course.failed_within_years for each in self._sets for course in each.courses)

    @property
    def _sets(self) -> list[CourseSet]:
        return [*self.ended, *(block.present for block in self.blocks)]


class Sorter:
    """It remembers the course of each life, so it serves one group with one set of methods."""

    def __init__(self) -> None:
        self._courses: dict[bool, dict[Life, Course]] = {False: {}, True: {}}
        self.refused: set[History] = set()
        """Those that proved too unlikely."""

    def families(self, law: Law, histories: Mapping[History, int], instruments: Instruments) -> list[Family]:
        """Of the histories that suit the lattice."""
        alike: dict[tuple[int, int], list[_Member]] = defaultdict(list)
        speeds = law.log_speeds(np.array([history.stress_factor for history in histories])).tolist()
        median_years = law.layout.median_crack().life_years.item()
        present: dict[Life, Course] = {}
        for (history, count), speed in zip(histories.items(), speeds, strict=True):
            materials = self._materials(law, history, instruments)
            present[history.lives[-1]] = materials[-1][-1]
            courses = [course for material in materials for course in material]
            widths = [width for course in courses for width in course.size_widths]
            narrowest = min([law.width, *widths, *[law.redrawn_sd] * (len(materials) > 1)])
            fineness = 2 ** math.ceil(math.log2(law.width / narrowest) - 0.1)
            outlasts = history.lives[-1].last_seen_years * math.exp(speed) > _MOST_MEDIAN_LIVES * median_years
            if fineness <= _FINEST and len(widths) <= _MOST_SIZES and not outlasts and history not in self.refused:
                member = _Member(history, count, speed, materials, _least_log(courses, widths))
                alike[fineness, round(speed / _BAND)].append(member)
        self._courses[False] = present  # Each inspection outdates the others.
        return [_family(fineness, members) for (fineness, _), members in alike.items()]

    def _materials(self, law: Law, history: History, instruments: Instruments) -> list[list[Course]]:
        """The courses of each run of lives with one rate."""
        materials: list[list[Course]] = [[]]
        for life in history.lives:
            ended = life is not history.lives[-1]
            if (course := self._courses[ended].get(life)) is None:
                course = self._courses[ended][life] = course_of(law, life, instruments, ended=ended)
            if life.began == "replaced" and law.redrawn_sd:
                materials.append([])
            materials[-1].append(course)
        return materials


class _Member(NamedTuple):
    history: History
    members: int
    log_speed: float
    materials: list[list[Course]]
    least_log: float


def _least_log(courses: Sequence[Course], widths: Sequence[float]) -> float:
    """The ln likelihood below which a history is left to the lines. A precise size is unlikely in itself."""
    defects = sum([course.defects for course in courses])
    least = _LEAST_LOG_OF_A_DEFECT + (defects - 1) * _LOG_OF_EACH_FURTHER_DEFECT
    least += sum(math.log(min(width, 1)) for width in widths)
    return max(least, _LEAST_LOG) if defects else _LEAST_LOG_IF_CLEAR


def _family(fineness: int, members: Sequence[_Member]) -> Family:
    ended: dict[Hashable, dict[Course, None]] = defaultdict(dict)
    alike: dict[Hashable, list[_Member]] = defaultdict(list)
    for member in members:
        *earlier, present = (course for material in member.materials for course in material)
        for course in earlier:
            ended[course.kind][course] = None
        alike[present.kind, len(member.materials)].append(member)
    places = {course: place for place, course in enumerate(c for courses in ended.values() for c in courses)}
    blocks = [block for some in alike.values() for block in _blocks(some, places)]
    return Family(fineness, [CourseSet(list(courses)) for courses in ended.values()], blocks)


def _blocks(members: list[_Member], places: Mapping[Course, int]) -> Iterator[Block]:
    """First lives need no factor for the past, so they are kept apart."""
    members.sort(key=lambda member: member.log_speed)
    for renewed in (False, True):
        if some := [member for member in members if (len(member.history.lives) > 1) == renewed]:
            most = max(len(member.history.lives) for member in some) - 1
            earlier = np.full((len(some), len(some[0].materials), most), -1, dtype=np.intp)
            for row, member in enumerate(some if renewed else ()):
                for i, material in enumerate([*member.materials[:-1], member.materials[-1][:-1]]):
                    earlier[row, i, : len(material)] = [places[course] for course in material]
            histories, counts, speeds, materials, least = zip(*some, strict=True)
            present = CourseSet([own[-1][-1] for own in materials])
            yield Block(histories, present, earlier, np.array(counts, dtype=float), np.array(speeds), np.array(least))
