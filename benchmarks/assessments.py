"""The time and peak memory of the examples, each in a process of its own: `python -m benchmarks.assessments`."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from threadpoolctl import threadpool_limits

from beachmark.engine.assessment.assess import assess
from benchmarks.common import example, peak_megabytes, seconds
from benchmarks.peers.braces import failed_counts
from benchmarks.peers.side_shell import life_figures

CASES = (
    ("ssc355-case4", "whole assessment"),
    ("braces", "50-year curve"),
    ("braces", "whole assessment"),
    ("side-shell", "update and remaining life"),
    ("side-shell", "whole assessment"),
)


def measure(name: str, part: str) -> str:
    structure, findings = example(name)
    work = {
        "whole assessment": lambda: assess(structure, findings),
        "50-year curve": lambda: failed_counts(structure),
        "update and remaining life": lambda: life_figures(structure, findings),
    }
    with threadpool_limits(1):
        return f"{name}, {part}: {seconds(work[part]):.3f} s, {peak_megabytes():.0f} MB"


if __name__ == "__main__":
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for case in CASES:
            print(pool.submit(measure, *case).result(), flush=True)
