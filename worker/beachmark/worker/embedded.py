"""Jobs without a broker: warm child processes of the server claim them."""

import contextlib
import logging
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from typing import get_args

from beachmark.services.common.context import Backend
from beachmark.services.common.runners import Queue, Runner, runner_name
from beachmark.services.jobs.runs import OVERTAKING, recover_jobs_of
from beachmark.worker.process import ONE_THREAD

log = logging.getLogger(__name__)


class _Child:
    def __init__(self, backend: Backend, queues: tuple[str, ...]) -> None:
        self.queues = queues
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "beachmark.worker.child", str(log.getEffectiveLevel()), *queues],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            env=os.environ | ONE_THREAD | backend.settings.environment(),
            start_new_session=True,  # Ctrl-C goes to the server alone, which then ends its children.
        )
        whole = tuple(queue for queue in get_args(Queue) if queue in queues)
        self.runner = Runner(name=runner_name(self.process.pid), queues=whole, slots=1)
        self.ready = False
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        if output := self.process.stdout:
            with output:
                while output.read(4096):
                    self.ready = True
        self.ready = False

    def wake(self) -> None:
        if self.process.stdin:
            with contextlib.suppress(OSError):
                self.process.stdin.write(b".")

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        if self.process.stdin:
            self.process.stdin.close()


class ChildProcesses:
    """One child takes only quick jobs, so that long ones never keep an assessment waiting. Another takes plans too."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        for_any = 2 if (os.cpu_count() or 1) >= 4 else 1
        lanes = [("quick",), (OVERTAKING, "quick"), *[("long", "quick")] * for_any]
        self._children = [_Child(backend, queues) for queues in lanes]

    def alive(self) -> list[Runner]:
        return [child.runner for child in self._children if child.ready]

    def tend(self, alive: Sequence[Runner]) -> None:
        for place, child in enumerate(self._children):
            if child.process.poll() is not None:
                log.warning("runner %s ended with status %d", child.runner.name, child.process.returncode)
                child.end()
                # A service manager may send its SIGTERM to the server and its children alike.
                recover_jobs_of(
                    self._backend, child.process.pid, on_purpose=child.process.returncode == -signal.SIGTERM
                )
                self._children[place] = _Child(self._backend, child.queues)
            elif child.runner in alive:
                child.wake()

    def close(self) -> None:
        sound = [child.process.poll() in (None, -signal.SIGTERM) for child in self._children]
        for child in self._children:
            child.end()
        for child, on_purpose in zip(self._children, sound, strict=True):
            recover_jobs_of(self._backend, child.process.pid, on_purpose=on_purpose)
