"""How a long computation reports its progress."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the share done, 0 to 1, and the step in plain words. It stops the computation by raising."""


def silent(done: float, step: str) -> None:
    """The progress callback that ignores its reports."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """The callback for a part of the work that runs from share `start` to share `end`."""
    return lambda done, step: progress(start + done * (end - start), step)
