"""One large structure against one a tenth of its size, each in a process of its own."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from benchmarks import large_structure
from benchmarks.peers import Row

_GOAL_MEMBERS = 10_000
# Where a tenth of the goal's size already takes longer than the goal allows, the full size is not run.
_CASES = (("initiation", "rotating", _GOAL_MEMBERS), ("initiation", "random", 1000), ("paris", "rotating", 1000))


def measure() -> Iterator[Row]:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for model, coverage, members in _CASES:
            (small, _, _), (large, megabytes, covered) = (
                pool.submit(large_structure.measure, model, count, coverage).result()
                for count in (members // 10, members)
            )
            yield Row(
                f"Whole assessment of {members:,} {model} members, 20 inspections of a {coverage} quarter",
                f"{large:.1f} s, {megabytes:.0f} MB ({covered})",
                f"itself at {members // 10:,} members: {small:.1f} s",
                f"{_GOAL_MEMBERS:,} members under 10 s and 1 GB; at most 10 times the cost ({large / small:.1f})",
                members == _GOAL_MEMBERS and large < 10 and megabytes < 1000 and large <= 10 * small,
            )
