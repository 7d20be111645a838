"""The examples by the fast path and by the samplers of `assess --verify`."""

from collections.abc import Iterator
from pathlib import Path

from beachmark.engine.assessment.assess import assess
from benchmarks.common import example
from benchmarks.validation.cells import table

TITLE = "Second opinion"

NAMES = ("ssc355-known", "ssc355-case4", "ssc355-three-groups", "side-shell", "braces", "jacket-joint")


def _row(name: str) -> tuple[object, ...]:
    opinion = assess(*example(name), verify=True).verification
    if opinion is None or not opinion.comparisons:
        raise SystemExit(f"There was no second opinion on {name}.")
    agreed = sum(each.verdict == "agree" for each in opinion.comparisons)
    worst = max(opinion.comparisons, key=lambda each: abs(each.fast - each.sampled) / (each.sampled_error or 1))
    sampled = f"{worst.sampled:.4g} ± {worst.sampled_error:.2g}"
    return (
        f"`{name}`",
        opinion.verdict,
        f"{agreed} of {len(opinion.comparisons)}",
        worst.quantity,
        f"{worst.fast:.4g}",
        sampled,
    )


def section(_: Path) -> Iterator[str]:
    yield (
        "Each example with its findings, by samplers that share no integration with the fast path. "
        "[Assessment](assessment.md#second-opinion) says what counts as agreement."
    )
    yield table(("Example", "Verdict", "Agreeing", "Furthest apart", "Ours", "Sampled"), map(_row, NAMES))
