"""Figures for Prometheus. Request times are those of this process; the others are the whole installation's."""

import hmac
import logging
from collections.abc import Iterator

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from prometheus_client import CollectorRegistry, Histogram, Metric, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy.exc import SQLAlchemyError
from starlette.types import Scope

from beachmark.http import sessions
from beachmark.services.common.context import Backend, Context, Permission
from beachmark.services.job_kinds import JOB_KINDS
from beachmark.services.jobs import figures
from beachmark.services.notifications import mail

router = APIRouter(include_in_schema=False)
log = logging.getLogger(__name__)

_JOB_SECONDS = (0.5, 1, 2, 5, 15, 60, 300, 900, 3600)
_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE")
_of_this_process = CollectorRegistry()
ProcessCollector(registry=_of_this_process)
_request_seconds = Histogram(
    "beachmark_request_seconds",
    "Time to answer a request.",
    ("method", "route", "status"),
    buckets=(0.025, 0.05, 0.1, 0.2, 0.5, 1, 2.5, 10),
    registry=_of_this_process,
)


def note_request(scope: Scope, status: int, seconds: float) -> None:
    """By the route's pattern, so that no label holds what a user typed, and their number is bounded."""
    route = getattr(scope.get("route"), "path_format", "")
    prefix = "/api/v1" if route and scope["path"].startswith("/api/v1/") else ""
    method = scope["method"] if scope["method"] in _METHODS else "other"
    _request_seconds.labels(method, prefix + route or "other", f"{status // 100}xx").observe(seconds)


class _Installation(Collector):
    def __init__(self, backend: Backend) -> None:
        self._ctx = Context(backend)

    def collect(self) -> Iterator[Metric]:
        try:
            with self._ctx.reading():
                stored = [*self._queues(), *self._ended_jobs(), self._outbox()]
        except SQLAlchemyError as error:
            log.warning("the database did not answer: %s", error)
            stored = []
        yield GaugeMetricFamily("beachmark_database_up", "Whether the database answered.", bool(stored))
        yield from stored

    def _queues(self) -> Iterator[Metric]:
        waiting, running, age, workers = (
            GaugeMetricFamily(f"beachmark_{name}", about, labels=["queue"])
            for name, about in {
                "jobs_waiting": "Jobs that wait for a worker.",
                "jobs_running": "Jobs that are running.",
                "queue_age_seconds": "How long the oldest waiting job has waited.",
                "workers": "Live workers that take this queue's jobs.",
            }.items()
        )
        for queue, found in figures.queue_figures(self._ctx).items():
            live = sum(queue in runner.queues for runner in self._ctx.backend.runners.latest() or ())
            for family, value in zip((waiting, running, age, workers), (*found, live), strict=True):
                family.add_metric([queue], value)
        yield from (waiting, running, age, workers)

    def _ended_jobs(self) -> Iterator[Metric]:
        ended = CounterMetricFamily("beachmark_jobs_ended", "Jobs, by how they ended.", labels=["kind", "state"])
        times = HistogramMetricFamily("beachmark_job_seconds", "Time to run a job that was done.", labels=["kind"])
        counts = {(kind, state): 0 for kind in JOB_KINDS for state in ("done", "failed", "cancelled")}
        for jobs in figures.ended_jobs(self._ctx, _JOB_SECONDS):
            counts[jobs.kind, jobs.state] = jobs.number
            if jobs.state == "done":
                buckets = [*zip(map(str, map(float, _JOB_SECONDS)), jobs.within, strict=True), ("+Inf", jobs.number)]
                times.add_metric([jobs.kind], buckets, jobs.seconds)
        for labels, count in counts.items():  # With the zeros, so that a first failure shows as an increase.
            ended.add_metric(labels, count)
        yield from (ended, times)

    def _outbox(self) -> Metric:
        about = "Notifications that should have been mailed by now."
        return GaugeMetricFamily("beachmark_mail_late", about, mail.outbox(self._ctx).late)


@router.get("/metrics")
async def metrics(request: Request) -> Response:
    """For the bearer of BEACHMARK_METRICS_TOKEN, which opens nothing else, or for an admin."""
    backend = sessions.backend_of(request)
    token, given = backend.settings.metrics_token, request.headers.get("Authorization", "")
    if not (token and hmac.compare_digest(given.encode(), f"Bearer {token}".encode())):
        (await sessions.identify(request)).require(Permission.ADMINISTER)
    text = await run_in_threadpool(generate_latest, _Installation(backend)) + generate_latest(_of_this_process)
    return Response(text, media_type="text/plain; version=0.0.4; charset=utf-8")
