"""The processes that run jobs, as the server last saw them."""

import socket
import time
from collections.abc import Sequence
from typing import Literal

from beachmark.services.common.shapes import View

Queue = Literal["quick", "long"]
_TRUSTED_SECONDS = 60


def runner_name(pid: int) -> str:
    return f"{socket.gethostname()}:{pid}"


class Runner(View):
    """A Celery worker, or a child process of the server."""

    name: str
    queues: tuple[Queue, ...]
    slots: int
    """Jobs at once."""

    @property
    def is_on_this_machine(self) -> bool:
        return self.name.rpartition(":")[0] == socket.gethostname()

    @property
    def long_slots(self) -> int:
        """One that takes both queues keeps a slot for quick jobs, unless it has only one."""
        if "long" not in self.queues:
            return 0
        return max(self.slots - 1, 1) if "quick" in self.queues else self.slots


class KnownRunners:
    """Kept up by the server's supervisor, so that no request ever waits for the broker."""

    def __init__(self) -> None:
        self.note(None)

    def note(self, runners: Sequence[Runner] | None) -> None:
        self._seen = runners, time.monotonic()

    def latest(self) -> Sequence[Runner] | None:
        """None if they could not be asked, or have not been for a long time."""
        runners, at = self._seen
        return runners if time.monotonic() - at < _TRUSTED_SECONDS else None
