"""The life of a job: claimed, run, ended once, and tried again if its runner is lost. The row is the truth."""

import contextvars
import datetime as dt
import faulthandler
import logging
import math
import os
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

from sqlalchemy import ColumnElement, select, update
from sqlalchemy.exc import OperationalError, SQLAlchemyError
from sqlalchemy.orm import Session

from beachmark.engine.errors import BeachmarkError
from beachmark.engine.progress import Progress
from beachmark.services.common import logs
from beachmark.services.common.context import Backend, Context
from beachmark.services.common.runners import runner_name
from beachmark.services.common.shapes import printable
from beachmark.store.tables.base import now
from beachmark.store.tables.jobs import JobRow

MOST_ATTEMPTS = 3
OVERTAKING = "overtaking"
"""To `next_job`, a queue of the long jobs that need not wait for a simulation."""
_GRACE_SECONDS = 10
"""How long a computation has to notice that it must stop, before its process is ended."""

log = logging.getLogger(__name__)


class ResultRow(Protocol):
    """A new row, which is stored in the transaction that ends the job."""

    @property
    def id(self) -> int: ...


Compute = Callable[[Context, JobRow, Progress], ResultRow]
"""Reads its inputs in one transaction, then computes outside any. It writes nothing, and may run more than once."""


class _StoppedError(Exception):
    """Raised through the computation when its job is no longer this runner's."""


def next_job(backend: Backend, queues: Sequence[str]) -> int | None:
    """The oldest waiting job of the first of these queues that has one."""
    with backend.database.reader() as db:
        for queue in queues:
            wanted = JobRow.overtakes if queue == OVERTAKING else JobRow.queue == queue
            if job_id := db.scalar(
                select(JobRow.id).filter_by(state="queued").where(wanted).order_by(JobRow.id).limit(1)
            ):
                return job_id
    return None


def run_job(
    backend: Backend,
    job_id: int,
    kinds: Mapping[str, Compute],
    *,
    expendable: bool = False,
    leaving: Callable[[], bool] = bool,
) -> None:
    """Run the job if it is still waiting, so that delivering it twice does no harm.

    An `expendable` process, which something else will replace, is ended if the computation does not stop when told to.
    Once `leaving()` is true the job has a few seconds to end, and is then handed back.
    """
    with backend.database.writer.begin() as db:
        job = db.scalar(
            update(JobRow)
            .filter_by(id=job_id, state="queued")
            .values(state="running", attempts=JobRow.attempts + 1, runner=runner_name(os.getpid()), step="Starting")
            .values(started_at=now(), heartbeat_at=now())
            .returning(JobRow)
        )
    if job is not None:
        with logs.about(job_id=job.id, attempt=job.attempts):
            _Attempt(backend, job, kinds, expendable, leaving).run()


class _Attempt:
    def __init__(
        self, backend: Backend, job: JobRow, kinds: Mapping[str, Compute], expendable: bool, leaving: Callable[[], bool]
    ) -> None:
        self.leaving = leaving
        self.backend, self.job, self.kinds, self.expendable = backend, job, kinds, expendable
        settings = backend.settings
        self.seconds = settings.quick_job_seconds if job.queue == "quick" else settings.long_job_seconds
        self.grace = min(_GRACE_SECONDS, settings.lost_after_seconds)
        self.mine = (JobRow.id == job.id) & (JobRow.attempts == job.attempts) & (JobRow.state == "running")
        self.mine &= JobRow.runner == job.runner
        self.report: dict[str, Any] = {}
        self.over, self.must_stop = threading.Event(), threading.Event()

    def run(self) -> None:
        log.info("job started", extra={"fields": {"kind": self.job.kind, "structure_id": self.job.structure_id}})
        watch = threading.Thread(target=contextvars.copy_context().run, args=(self._watch,), daemon=True)
        watch.start()
        if self.expendable and sys.__stderr__:  # This works even when compiled code keeps all other threads waiting.
            faulthandler.dump_traceback_later(self.seconds + 2 * _GRACE_SECONDS, exit=True, file=sys.__stderr__)
        try:
            self._compute_and_save()
        except _StoppedError:
            log.info("job stopped")
        except SystemExit:  # Celery raises it in a child that is sent SIGTERM.
            _hand_back(self.backend, self.mine)
            raise
        except BeachmarkError as error:
            self._fail(str(error))
        except MemoryError:
            self._fail(
                f"It needed more than the {self.backend.settings.job_memory_mb:,} MB of memory that a job may use."
            )
        except OperationalError:
            log.exception("job lost the database, and will be tried again")
        except Exception as error:
            log.exception("job crashed")
            self._fail(f"A fault in Beachmark stopped it ({type(error).__name__}). See job {self.job.id} in the log.")
        finally:
            if self.expendable:
                faulthandler.cancel_dump_traceback_later()
            self.over.set()
            watch.join()

    def _compute_and_save(self) -> None:
        result = self.kinds[self.job.kind](Context(self.backend), self.job, self._progress)
        with self.backend.database.writer.begin() as db:
            if not self._write(db, state="done", progress=1.0, step="Done", finished_at=now()):
                raise _StoppedError
            db.add(result)
            db.flush()
            db.execute(update(JobRow).filter_by(id=self.job.id).values(result_id=result.id))
        log.info("job done")

    def _progress(self, done: float, step: str) -> None:
        if self.must_stop.is_set():
            raise _StoppedError
        self.report = {"progress": min(max(float(done), 0.0), 1.0), "step": printable(step)}

    def _write(self, db: Session, **values: Any) -> bool:
        """False if the job was cancelled, has ended, or has gone to another runner."""
        return db.scalar(update(JobRow).where(self.mine).values(**values).returning(JobRow.id)) is not None

    def _fail(self, message: str) -> None:
        log.warning("job failed: %s", message)
        with self.backend.database.writer.begin() as db:
            self._write(db, state="failed", error=printable(message), finished_at=now())

    def _watch(self) -> None:
        deadline, leave_at = time.monotonic() + self.seconds, math.inf
        while not self.over.wait(self.backend.settings.beat_seconds):
            if self.leaving():
                leave_at = min(leave_at, time.monotonic() + self.grace / 2)
            try:
                if time.monotonic() > leave_at:
                    _hand_back(self.backend, self.mine)
                if time.monotonic() > deadline:
                    self._fail(f"It took longer than the {self.seconds:g} seconds that a job of its kind may take.")
                with self.backend.database.writer.begin() as db:
                    if not self._write(db, heartbeat_at=now(), **self.report):
                        break
            except SQLAlchemyError as error:
                log.warning("job could not report its progress: %s", error)
        self.must_stop.set()
        if not self.over.wait(self.grace) and self.expendable:
            log.warning("job did not stop when told to, so its process ends")
            os._exit(1)


def recover_lost_jobs(backend: Backend) -> None:
    """Take back running jobs whose heartbeat has stopped."""
    _take_back(backend, JobRow.heartbeat_at < now() - dt.timedelta(seconds=backend.settings.lost_after_seconds))


def recover_jobs_of(backend: Backend, pid: int, *, on_purpose: bool = False) -> None:
    """Take back the job of a process on this machine that is known to have ended."""
    (_hand_back if on_purpose else _take_back)(backend, JobRow.runner == runner_name(pid))


def _hand_back(backend: Backend, which: ColumnElement[bool]) -> None:
    """After an orderly stop, which is no fault of the job and so is not counted as an attempt."""
    waiting = {"state": "queued", "sent_at": None, "progress": 0.0, "step": "Waiting to start again after a restart"}
    running = update(JobRow).where(JobRow.state == "running", which)
    with backend.database.writer.begin() as db:
        for job_id in db.scalars(running.values(attempts=JobRow.attempts - 1, **waiting).returning(JobRow.id)):
            log.info("job handed back", extra={"fields": {"job_id": job_id}})


def _take_back(backend: Backend, lost: ColumnElement[bool]) -> None:
    jobs = select(JobRow).where(JobRow.state == "running", lost)
    with backend.database.reader() as db:
        if db.scalar(jobs.limit(1)) is None:
            return
    with backend.database.writer.begin() as db:
        for job in db.scalars(jobs.with_for_update(key_share=True, skip_locked=True)):
            log.warning("job lost its runner", extra={"fields": {"job_id": job.id, "attempt": job.attempts}})
            if job.attempts < MOST_ATTEMPTS:
                job.state, job.sent_at, job.progress, job.step = "queued", None, 0.0, "Waiting to be tried again"
            else:
                job.state, job.finished_at = "failed", now()
                job.error = f"The process that ran it stopped in each of {job.attempts} attempts. It may lack memory."


def send_waiting_jobs(
    backend: Backend, send: Callable[[int, str], None], *, again: Callable[[str], bool], long_slots: int
) -> None:
    """Call `send(id, queue)` for each waiting job that was not sent yet.

    Those sent long ago are sent too if `again(queue)`: if their messages may be lost, and not just far back in line.
    Long jobs are held back so that at most `long_slots` are out at once, and the workers keep room for quick ones.
    If none of those out `overtakes`, one that does is sent as a quick job, once no quick one is waiting.
    """
    long_ago = now() - dt.timedelta(seconds=backend.settings.lost_after_seconds)
    unsent = JobRow.sent_at.is_(None) | (JobRow.sent_at < long_ago)
    waiting = select(JobRow.id).filter_by(state="queued").order_by(JobRow.id)
    with backend.database.reader() as db:
        running = db.scalars(select(JobRow.overtakes).filter_by(state="running", queue="long")).all()
        next_long = waiting.filter_by(queue="long").limit(max(long_slots - len(running), 0))
        may_go = (JobRow.queue != "long") | JobRow.id.in_(next_long.correlate(None))
        due = waiting.add_columns(JobRow.queue, JobRow.sent_at).where(unsent)
        jobs = [tuple(job) for job in db.execute(due.where(may_go))]
        if (
            0 < long_slots <= len(running)
            and not any(running)
            and not db.scalar(waiting.filter_by(queue="quick").limit(1))
        ):
            first = waiting.where(JobRow.overtakes).limit(1).correlate(None)
            jobs += [(job.id, "quick", job.sent_at) for job in db.execute(due.where(JobRow.id.in_(first)))]
    lost = {queue for queue in {queue for _, queue, sent_at in jobs if sent_at} if again(queue)}
    for job_id, queue, sent_at in jobs:
        if sent_at is None or queue in lost:
            send(job_id, queue)
            with backend.database.writer.begin() as db:
                db.execute(update(JobRow).filter_by(id=job_id, state="queued").values(sent_at=now()))
