"""The server's threads that look for news and send mail. With two, a silent mail server delays no inbox."""

import logging
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager

from beachmark.services.common.context import Backend, Context
from beachmark.services.notifications import mail, watching

_PAUSE_SECONDS, _AFTER_A_FAULT_SECONDS = 2, 30
_IDLE_SHARE = 0.95
"""In a large and busy fleet the pause grows, so that looking takes little from the pages."""
_LOOK_ANYWAY_SECONDS = 300

log = logging.getLogger(__name__)


def _looking(backend: Backend) -> Callable[[], None]:
    last: Hashable = None

    def look() -> None:
        nonlocal last
        ctx = Context(backend)
        if (state := (watching.activity(ctx), time.monotonic() // _LOOK_ANYWAY_SECONDS)) != last:
            watching.look(ctx)
            last = state

    return look


def _repeat(step: Callable[[], None], trouble: str, stopping: threading.Event) -> None:
    pause, last_error = 0.0, ""
    while not stopping.wait(pause):
        start = time.thread_time()
        try:
            step()
            pause, last_error = max(_PAUSE_SECONDS, (time.thread_time() - start) / (1 - _IDLE_SHARE)), ""
        except Exception as error:  # The database or the mail server is down. The rows wait for it.
            if repr(error) != last_error:
                log.warning("%s, and will be tried again: %r", trouble, error)
            pause, last_error = _AFTER_A_FAULT_SECONDS, repr(error)


@contextmanager
def notifying(backend: Backend) -> Iterator[None]:
    stopping, steps = threading.Event(), {"the look for news failed": _looking(backend)}
    if backend.settings.smtp_url:
        steps["mail could not be sent"] = lambda: mail.send_due(backend)
    threads = [
        threading.Thread(target=_repeat, args=(step, trouble, stopping), daemon=True) for trouble, step in steps.items()
    ]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stopping.set()
        for thread in threads:
            thread.join(timeout=5)
