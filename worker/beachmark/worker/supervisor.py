"""The server's thread that keeps jobs moving."""

import logging
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol

from beachmark.services.common.context import Backend
from beachmark.services.common.runners import Runner
from beachmark.services.jobs.runs import recover_lost_jobs

log = logging.getLogger(__name__)


class Runners(Protocol):
    def alive(self) -> list[Runner]:
        """Those that can take jobs. This needs no database."""

    def tend(self, alive: Sequence[Runner]) -> None:
        """See that every waiting job gets to a runner."""

    def close(self) -> None: ...


def _look_after(backend: Backend, runners: Runners) -> None:
    alive = None
    try:
        alive = runners.alive()
    finally:
        backend.runners.note(alive)
        recover_lost_jobs(backend)
    runners.tend(alive)


@contextmanager
def supervising(backend: Backend, runners: Runners) -> Iterator[None]:
    """Tend the runners at each beat, and at once when a job is queued. A request never waits for them."""
    woken, stopping = threading.Event(), threading.Event()

    def supervise() -> None:
        last_error = ""
        while not stopping.is_set():
            woken.clear()
            try:
                _look_after(backend, runners)
                if last_error:
                    log.info("jobs are passed on again")
                last_error = ""
            except Exception as error:  # The database or the broker is down. The jobs' rows wait for it.
                if repr(error) != last_error:
                    log.warning("jobs cannot be passed on, and are waiting: %r", error)
                last_error = repr(error)
            woken.wait(backend.settings.beat_seconds)

    backend.wake = woken.set
    thread = threading.Thread(target=supervise, name="supervisor", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        woken.set()
        thread.join(timeout=15)
        runners.close()
