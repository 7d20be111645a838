"""The errors that users can mend. Anything else that is raised is a fault of the program."""

from collections.abc import Iterable
from dataclasses import dataclass


class BeachmarkError(Exception):
    """Base of every error whose message is meant for the user."""


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong with an input, with its table row or its dotted key where there is one."""

    message: str
    row: int | None = None
    key: str | None = None

    def __str__(self) -> str:
        place = [f"row {self.row}"] if self.row is not None else []
        return ": ".join([*place, *filter(None, [self.key]), self.message])


class InputError(BeachmarkError):
    """An input is not valid. `problems` lists everything that is wrong with it, and `source` names its file."""

    _MOST_SHOWN = 50

    def __init__(self, problems: str | Iterable[Problem], source: str | None = None) -> None:
        self.problems = (Problem(problems),) if isinstance(problems, str) else tuple(problems)
        self.source = source
        super().__init__(self.problems, source)

    def __str__(self) -> str:
        prefix = f"{self.source}: " if self.source else ""
        lines = [f"{prefix}{problem}" for problem in self.problems[: self._MOST_SHOWN]]
        if len(self.problems) > self._MOST_SHOWN:
            lines.append(f"and {len(self.problems) - self._MOST_SHOWN} more problems")
        return "\n".join(lines)


class ImpossibleFindingError(BeachmarkError):
    """A valid finding that the structure's model cannot produce. The message names it and says what to change."""


class NumericalError(BeachmarkError):
    """A computation did not reach an answer that can be reported."""
