"""One structure of 10,000 members against one of 1,000, each in a process of its own."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from benchmarks import large_structure
from benchmarks.peers import Row


def measure() -> Iterator[Row]:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for model in ("initiation", "paris"):
            (small, _, _), (large, megabytes, covered) = (
                pool.submit(large_structure.measure, model, members, "rotating").result() for members in (1000, 10_000)
            )
            yield Row(
                f"Whole assessment of 10,000 {model} members after 20 inspections of a quarter each, in rotation",
                f"{large:.1f} s, {megabytes:.0f} MB ({covered})",
                f"itself at 1,000 members: {small:.1f} s",
                f"under 10 s and 1 GB; at most 10 times the cost ({large / small:.1f})",
                large < 10 and megabytes < 1000 and large <= 10 * small,
            )
