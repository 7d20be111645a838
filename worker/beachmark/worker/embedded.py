"""Jobs without a broker: warm child processes of the server claim them."""

import contextlib
import os
import subprocess
import sys

from beachmark.services.context import Backend
from beachmark.services.job_runs import recover_jobs_of
from beachmark.worker.process import ONE_THREAD


class ChildProcesses:
    """One child takes only quick jobs, so that long ones never keep an assessment waiting."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        count = min(max(os.cpu_count() or 1, 2), 4)
        self._queues = [("quick",), *[("long", "quick")] * (count - 1)]
        self._children = [self._start(queues) for queues in self._queues]

    def _start(self, queues: tuple[str, ...]) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "beachmark.worker.child", *queues],
            stdin=subprocess.PIPE,
            bufsize=0,
            env=os.environ | ONE_THREAD | self._backend.settings.environment(),
            start_new_session=True,  # Ctrl-C goes to the server alone, which then ends its children.
        )

    def tend(self) -> None:
        for place, child in enumerate(self._children):
            if child.poll() is not None:
                self._end(child)
                self._children[place] = self._start(self._queues[place])
            elif child.stdin:
                with contextlib.suppress(OSError):
                    child.stdin.write(b".")

    def close(self) -> None:
        for child in self._children:
            child.kill()
        for child in self._children:
            self._end(child)

    def _end(self, child: subprocess.Popen[bytes]) -> None:
        child.wait()
        if child.stdin:
            child.stdin.close()
        recover_jobs_of(self._backend, child.pid)
