"""Jobs through a broker. A message holds only a job's id, and may be lost or doubled without harm."""

import logging
import os
import signal
import time
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing import RawValue
from typing import Any
from urllib.parse import parse_qs, urlsplit

from celery import Celery, bootsteps, signals
from kombu import Connection
from kombu.exceptions import OperationalError as BrokerError
from redis import RedisError
from sqlalchemy.exc import OperationalError

from beachmark.engine.errors import BeachmarkError, InputError
from beachmark.services.common.context import Backend
from beachmark.services.common.logs import start_logging
from beachmark.services.common.runners import Queue, Runner, runner_name
from beachmark.services.job_kinds import JOB_KINDS
from beachmark.services.jobs.pairing import check_marks, new_mark
from beachmark.services.jobs.runs import run_job, send_waiting_jobs
from beachmark.worker.process import prepare

_TASK = "beachmark.run_job"
_PRESENT = "beachmark:worker:"
"""Each worker keeps a key with this prefix from expiring, for as long as it listens to the broker."""
_SERVING = "beachmark:server:"
"""And each server one with this, which holds the mark that it has written to its database."""
_MARK_SECONDS = 60

log = logging.getLogger(__name__)


def _celery(url: str) -> Celery:
    if not url.startswith(("redis://", "rediss://", "redis+socket://")):
        raise InputError("BEACHMARK_BROKER_URL must look like redis://:PASSWORD@HOST:6379/0")
    if url.startswith("rediss://") and "ssl_cert_reqs" not in parse_qs(urlsplit(url).query):
        url += f"{'&' if '?' in url else '?'}ssl_cert_reqs=required"  # Kombu by itself accepts any certificate.
    app = Celery("beachmark", broker=url, set_as_current=False)
    app.conf.update(
        # Late acknowledgement starts long jobs twice, and an unacknowledged message ends a worker when Redis restarts.
        task_acks_late=False,
        worker_disable_prefetch=True,
        worker_prefetch_multiplier=1,
        task_ignore_result=True,
        task_publish_retry=False,
        worker_enable_remote_control=False,
        worker_lost_wait=0.1,  # No result is awaited, so a dead child's slot can be free at once.
        worker_proc_alive_timeout=60,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={"socket_connect_timeout": 5, "socket_keepalive": True},
    )
    return app


def _connect(app: Celery) -> Connection:
    """It connects on first use."""
    return app.connection_for_write(transport_options={"max_retries": 0, "socket_timeout": 5})


def _redis(connection: Connection) -> Any:
    channel: Any = connection.default_channel
    return channel.client


def _values(connection: Connection, prefix: str) -> list[bytes]:
    redis = _redis(connection)
    return [each for each in redis.mget(list(redis.scan_iter(f"{prefix}*", count=1000))) if each]


def _presence_seconds(backend: Backend) -> float:
    return min(backend.settings.lost_after_seconds, 15)


class Broker:
    """The server's side."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._app = _celery(backend.settings.broker_url or "")
        self._connection = _connect(self._app)
        self._mark, self._marked_at = "", 0.0

    def alive(self) -> list[Runner]:
        try:
            found = _values(self._connection, _PRESENT)
        except Exception:
            self._connection.collect()
            self._connection = _connect(self._app)
            raise
        return [Runner.model_validate_json(each) for each in found]

    def send(self, job_id: int, queue: str) -> None:
        self._app.send_task(_TASK, (job_id,), queue=queue, connection=self._connection, ignore_result=True)

    def tend(self, alive: Sequence[Runner]) -> None:
        def is_empty(queue: str) -> bool:
            channel: Any = self._connection.default_channel
            return not channel.queue_declare(queue).message_count

        if not self._mark or time.monotonic() > self._marked_at + _MARK_SECONDS:
            self._mark, self._marked_at = new_mark(self._backend), time.monotonic()
        lasts = int(1000 * _presence_seconds(self._backend))
        _redis(self._connection).set(_SERVING + runner_name(os.getpid()), self._mark, px=lasts)
        send_waiting_jobs(self._backend, self.send, again=is_empty, long_slots=sum(each.long_slots for each in alive))

    def close(self) -> None:
        if self._mark:
            with suppress(RedisError, BrokerError):
                _redis(self._connection).delete(_SERVING + runner_name(os.getpid()))
        self._connection.collect()
        self._app.close()


class _Pairing:
    """A worker's check that it has the database of the servers on its broker."""

    def __init__(self, backend: Backend) -> None:
        self._backend, self._known = backend, set[str]()
        self.refusal: BeachmarkError | None = None

    def confirmed(self, connection: Connection) -> bool:
        """False if there is no server. Raises if there is one with another database."""
        marks = {each.decode() for each in _values(connection, _SERVING)}
        if not marks <= self._known:
            try:
                check_marks(self._backend, marks)
            finally:
                self._backend.database.engine.dispose()  # Children must not share a connection.
            self._known = marks
        return bool(marks)

    def wait(self, app: Celery) -> None:
        said = ""
        while True:
            try:
                with _connect(app) as connection:
                    if self.confirmed(connection):
                        return
                why = "no server is using this broker yet"
            except (RedisError, BrokerError, OperationalError) as error:
                why = str(error)
            if why != said:
                log.warning("waiting to take jobs: %s", said := why)
            time.sleep(self._backend.settings.beat_seconds)

    def keep(self, connection: Connection) -> None:
        """Stops the worker if a server with another database has taken the first one's place."""
        try:
            self.confirmed(connection)
        except BeachmarkError as error:
            self.refusal = error
            os.kill(os.getpid(), signal.SIGTERM)
            raise
        except OperationalError as error:
            log.warning("the database did not answer: %s", error)


def _presence(runner: Runner, seconds: float, pairing: _Pairing) -> type[bootsteps.StartStopStep]:
    """A step of Celery's consumer, which starts and stops with its connection, and beats in its event loop."""

    class Presence(bootsteps.StartStopStep):
        requires = ("celery.worker.consumer.tasks:Tasks",)
        beat: Any = None

        def start(self, parent: Any) -> None:
            def announce() -> None:
                # The consumer's own connection is waiting for a message. It sees any fault too, and reports it.
                with suppress(RedisError, BrokerError, BeachmarkError), _connect(parent.app) as connection:
                    pairing.keep(connection)
                    _redis(connection).set(_PRESENT + runner.name, runner.model_dump_json(), px=int(1000 * seconds))

            announce()
            self.beat = parent.timer.call_repeatedly(seconds / 4, announce)

        def stop(self, parent: Any) -> None:
            if self.beat:
                self.beat.cancel()

        shutdown = stop

    return Presence


def check_worker(broker_url: str) -> None:
    """Raises unless a worker on this machine is listening to the broker. It is for a container's health check."""
    try:
        with _celery(broker_url) as app, _connect(app) as connection:
            present = [Runner.model_validate_json(each) for each in _values(connection, _PRESENT)]
    except (RedisError, BrokerError) as error:
        raise BeachmarkError(f"The broker does not answer: {error}") from None
    if not any(each.is_on_this_machine for each in present):
        raise BeachmarkError("No worker on this machine is taking jobs.")


def work(backend: Backend, queues: Sequence[Queue], concurrency: int) -> None:
    """Be a Celery worker until stopped."""
    app = _celery(backend.settings.broker_url or "")
    start_logging(logging.INFO)
    pairing = _Pairing(backend)
    pairing.wait(app)
    runner = Runner(name=runner_name(os.getpid()), queues=tuple(queues), slots=concurrency)
    app.steps["consumer"].add(_presence(runner, _presence_seconds(backend), pairing))
    leaving = RawValue("b", 0)  # Shared with the children.

    @signals.worker_shutting_down.connect(weak=False)
    def tell_the_children(**_: object) -> None:
        leaving.value = 1

    @signals.setup_logging.connect(weak=False)
    def set_up_logging(**_: object) -> None:
        start_logging(logging.INFO)
        for name in ("celery.app.trace", "celery.worker.strategy"):  # They repeat the job's own lines, without its id.
            logging.getLogger(name).setLevel(logging.WARNING)

    @signals.worker_process_init.connect(weak=False)
    def start_child(**_: object) -> None:
        prepare(backend.settings)

    @app.task(name=_TASK)
    def run(job_id: int) -> None:
        try:
            run_job(backend, job_id, JOB_KINDS, expendable=True, leaving=lambda: bool(leaving.value))
        except OperationalError as error:
            log.warning("the database did not answer: %s", error, extra={"fields": {"job_id": job_id}})

    options = [f"--queues={','.join(queues)}", f"--concurrency={concurrency}", "--pool=prefork"]
    try:
        app.worker_main(["--quiet", "worker", *options, "--without-gossip", "--without-mingle", "--without-heartbeat"])
    finally:
        if pairing.refusal:
            raise pairing.refusal
