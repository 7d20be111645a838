"""One large structure against one a tenth of its size, each in a process of its own."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context

from benchmarks import large_structure
from benchmarks.peers import Row

_MEMBERS = 10_000


def measure() -> Iterator[Row]:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for model, coverage in product(("initiation", "paris"), ("rotating", "random")):
            (small, _, _), (large, megabytes, covered) = (
                pool.submit(large_structure.measure, model, count, coverage).result()
                for count in (_MEMBERS // 10, _MEMBERS)
            )
            yield Row(
                f"Whole assessment of {_MEMBERS:,} {model} members, 20 inspections of a {coverage} quarter",
                f"{large:.1f} s, {megabytes:.0f} MB ({covered})",
                f"itself at {_MEMBERS // 10:,} members: {small:.1f} s",
                f"under 10 s and 1 GB; at most 10 times the cost ({large / small:.1f})",
                large < 10 and megabytes < 1000 and large <= 10 * small,
            )
