"""Jobs through a broker. A message holds only a job's id, and may be lost or doubled without harm."""

from collections.abc import Sequence
from typing import Any

from celery import Celery, signals

from beachmark.engine.errors import InputError
from beachmark.services.context import Backend
from beachmark.services.job_kinds import load_job_kinds
from beachmark.services.job_runs import run_job, send_waiting_jobs
from beachmark.worker.process import prepare

_TASK = "beachmark.run_job"


def _celery(backend: Backend) -> Celery:
    url = backend.settings.broker_url or ""
    if not url.startswith(("redis://", "rediss://", "redis+socket://")):
        raise InputError("BEACHMARK_BROKER_URL must look like redis://:PASSWORD@HOST:6379/0")
    app = Celery("beachmark", broker=url, set_as_current=False)
    app.conf.update(
        # Late acknowledgement starts long jobs twice, and an unacknowledged message ends a worker when Redis restarts.
        task_acks_late=False,
        worker_disable_prefetch=True,
        worker_prefetch_multiplier=1,
        task_ignore_result=True,
        task_publish_retry=False,
        worker_enable_remote_control=False,
        worker_proc_alive_timeout=60,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={"socket_connect_timeout": 5, "socket_keepalive": True},
    )
    return app


class Broker:
    """The server's side."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._app = _celery(backend)

    def tend(self) -> None:
        options = {"max_retries": 0, "socket_timeout": 5}
        with self._app.connection_for_write(transport_options=options) as connection:  # It connects on first use.

            def send(job_id: int, queue: str) -> None:
                self._app.send_task(_TASK, (job_id,), queue=queue, connection=connection, ignore_result=True)

            def is_empty(queue: str) -> bool:
                channel: Any = connection.default_channel
                return not channel.queue_declare(queue).message_count

            send_waiting_jobs(self._backend, send, again=is_empty)

    def close(self) -> None:
        self._app.close()


def work(backend: Backend, queues: Sequence[str], concurrency: int) -> None:
    """Be a Celery worker until stopped."""
    app = _celery(backend)
    load_job_kinds()  # Before forking, so that each child starts warm.
    backend.database.engine.dispose()  # Children must not share a connection.

    @signals.worker_process_init.connect(weak=False)
    def start_child(**_: object) -> None:
        prepare(backend.settings)

    @app.task(name=_TASK)
    def run(job_id: int) -> None:
        run_job(backend, job_id, expendable=True)

    options = [f"--queues={','.join(queues)}", f"--concurrency={concurrency}", "--pool=prefork", "--loglevel=INFO"]
    app.worker_main(["--quiet", "worker", *options, "--without-gossip", "--without-mingle", "--without-heartbeat"])
