"""The server's thread that keeps jobs moving."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from beachmark.services.context import Backend
from beachmark.services.job_runs import recover_lost_jobs

_TICK_SECONDS = 1
log = logging.getLogger(__name__)


class Runners(Protocol):
    def tend(self) -> None:
        """See that every waiting job gets to a runner."""

    def close(self) -> None: ...


@contextmanager
def supervising(backend: Backend, runners: Runners) -> Iterator[None]:
    """Tend the runners each second, and at once when a job is queued. A request never waits for them."""
    woken, stopping = threading.Event(), threading.Event()

    def supervise() -> None:
        last_error = ""
        while not stopping.is_set():
            woken.clear()
            try:
                recover_lost_jobs(backend)
                runners.tend()
                last_error = ""
            except Exception as error:  # The database or the broker is down. The jobs' rows wait for it.
                if repr(error) != last_error:
                    log.warning("jobs cannot be passed on, and are waiting: %r", error)
                last_error = repr(error)
            woken.wait(_TICK_SECONDS)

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
