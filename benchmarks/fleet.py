"""A fleet on Postgres and Redis, with a real server and real Celery workers: at a tenth of its size, then in full.

    python -m benchmarks.fleet pages [STRUCTURES]     the dashboard and structure pages under ten users
    python -m benchmarks.fleet update [STRUCTURES]    "Update all stale", with one worker and then with two

The default of 500 structures has 100,000 members and 1,000,000 findings. All traffic stays on loopback.
"""

import http.client
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing, contextmanager
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import psutil
from sqlalchemy import event, func, select, text

from beachmark.engine.inputs.findings import Finding
from beachmark.http.sessions import SESSION_COOKIE
from beachmark.services.accounts import credentials
from beachmark.services.assessments import assessments
from beachmark.services.findings import campaigns
from beachmark.services.jobs.jobs import PENDING
from beachmark.store.tables.assessments import AssessmentRow
from beachmark.store.tables.findings import FindingRow
from beachmark.store.tables.jobs import JobRow
from benchmarks.simulated_fleet import MEMBERS, assess_hulls, record_hulls
from tests.support.processes import Postgres, Process, Redis, Server, Worker, wait_for
from tests.support.sites import LiveSite, Site, prepare_database

USERS = 10
LOAD_SECONDS = 8
Figures = dict[str, float]


@contextmanager
def fleet_site(size: int, *, assessed: bool) -> Iterator[LiveSite]:
    with Postgres() as postgres, tempfile.TemporaryDirectory() as folder, Redis(Path(folder)) as broker:
        url = postgres.create_database()
        prepare_database(url)
        with ProcessPoolExecutor(2, get_context("spawn")) as pool:
            halves = range(0, size, 2), range(1, size, 2)
            list(pool.map(record_hulls, [url] * 2, halves))
            if assessed:
                list(pool.map(assess_hulls, [url] * 2, halves))
        site = LiveSite(url, broker_url=broker.url)
        with site.backend.database.writer.begin() as db:
            db.execute(text("ANALYZE"))  # As autovacuum would have in the years that such a record takes.
            findings = db.scalar(select(func.count()).select_from(FindingRow))
        print(f"\n{size:,} structures, {size * MEMBERS:,} members, {findings:,} findings", flush=True)
        with closing(site), Server(Path(folder), site.backend.settings.environment()) as site.server:
            yield site


def cpu_seconds(processes: Sequence[Process]) -> float:
    return float(sum(sum(psutil.Process(each.popen.pid).cpu_times()[:2]) for each in processes))


def megabytes(process: Process) -> float:
    """The resident memory of the largest of it and its children."""
    return float(max(each.memory_info().rss for each in (psutil.Process(process.popen.pid), *process.children())) / 1e6)


def query_count(site: LiveSite, path: str) -> int:
    """In this process, with nothing cached."""
    statements: list[object] = []
    with closing(Site(site.backend.settings.database_url)) as fresh:
        client = fresh.client("manager")
        event.listen(fresh.backend.database.engine, "before_cursor_execute", lambda *call: statements.append(call))
        client.get(path).raise_for_status()
    return len(statements)


def latencies_ms(
    site: LiveSite, servers: Sequence[Server], path: Callable[[], str], pause_seconds: float, seconds: float
) -> list[float]:
    """Each user asks again as soon as the whole answer is there, or after a random pause with this mean."""
    secret = credentials.start_session(site.ctx("engineer"), "benchmark").secret
    headers = {"Cookie": f"{SESSION_COOKIE}={secret}", "Accept-Encoding": "gzip"}
    end = time.perf_counter() + seconds

    def browse(user: int) -> list[float]:
        times, server = [], servers[user % len(servers)]
        with closing(http.client.HTTPConnection(server.url.removeprefix("http://"), timeout=60)) as connection:
            while time.perf_counter() < end:
                time.sleep(random.uniform(0, 2 * pause_seconds))
                start = time.perf_counter()
                connection.request("GET", path(), headers=headers)
                response = connection.getresponse()
                response.read()
                times.append(1000 * (time.perf_counter() - start))
                if response.status != 200:
                    errors = (line["traceback"] for line in server.logged() if "traceback" in line)
                    raise RuntimeError(f"a page answered {response.status}\n{next(errors, '')}")
        return times

    with ThreadPoolExecutor(USERS) as users:
        return [each for times in users.map(browse, range(USERS)) for each in times]


@contextmanager
def inspector_at_work(site: LiveSite) -> Iterator[None]:
    """A new finding on the first structure every second, so that no page can live on an old answer."""
    done = threading.Event()

    def work() -> None:
        ctx = site.ctx("inspector")
        for member in range(1, MEMBERS + 1):
            finding = Finding(member=f"A-{member}", date=ctx.today, method="visual", result="no_crack")
            campaigns.record_findings(ctx, 1, [finding])
            if done.wait(1):
                return

    with ThreadPoolExecutor(1) as pool:
        working = pool.submit(work)
        try:
            yield
        finally:
            done.set()
            working.result()


def pages(size: int) -> Figures:
    paths: dict[str, Callable[[], str]] = {
        "dashboard": lambda: "/fleet",
        "structure page": lambda: f"/structures/{random.randint(2, size)}",
    }
    figures = {}
    with fleet_site(size, assessed=True) as site:
        counts = {name: query_count(site, path()) for name, path in paths.items()}
        both = site.server, Server(site.server.log.parent, site.backend.settings.environment())
        manners = {"1 s between pages": (both[:1], 1), "no pause": (both[:1], 0), "no pause, two servers": (both, 0)}
        with both[1], inspector_at_work(site):
            for name, path in paths.items():
                latencies_ms(site, both, path, 0, 1)
                for manner, (servers, pause) in manners.items():
                    cpu = cpu_seconds(servers)
                    times = latencies_ms(site, servers, path, pause, LOAD_SECONDS)
                    median, p95 = np.percentile(times, [50, 95])
                    print(
                        f"  {name}, {USERS} users, {manner}: median {median:.0f} ms, 95th percentile {p95:.0f} ms "
                        f"({len(times)} requests, {1000 * (cpu_seconds(servers) - cpu) / len(times):.1f} ms of the "
                        f"server's CPU and at most {counts[name]} queries each)",
                        flush=True,
                    )
                    figures[f"{name}, {manner} (ms)"] = float(p95)
        return figures | {"server (MB)": megabytes(site.server)}


def update(size: int) -> Figures:
    """One worker does the first 20 jobs, and then a second joins it."""
    with fleet_site(size, assessed=False) as site, site.client("engineer") as client:

        def jobs() -> list[JobRow]:
            with site.backend.database.reader() as db:
                return list(db.scalars(select(JobRow).order_by(JobRow.finished_at)))

        def wait_until_ended(count: int) -> None:
            def ended() -> bool:
                time.sleep(1)
                with site.backend.database.reader() as db:
                    return (db.scalar(select(func.count()).where(JobRow.state.not_in(PENDING))) or 0) >= count

            wait_for(ended, seconds=60 + 10 * count)

        folder, variables = site.server.log.parent, site.backend.settings.environment()
        with Worker(folder, variables) as first:
            start = time.perf_counter()
            client.post("/api/v1/assessments").raise_for_status()
            request_seconds = time.perf_counter() - start
            wait_until_ended(min(20, size // 3))
            alone_until = time.time()
            with Worker(folder, variables):
                wait_until_ended(size)
            memory = {"server (MB)": megabytes(site.server), "worker (MB)": megabytes(first)}
        ended = jobs()
        with site.backend.database.reader() as db:
            results = db.scalar(select(func.count(AssessmentRow.structure_id.distinct())))
        if results != size or assessments.update_all_stale(site.ctx("engineer")):
            raise RuntimeError(f"only {results} of {size} structures have a result: {Counter(j.error for j in ended)}")

    spans = np.array([[each.timestamp() for each in (job.started_at, job.finished_at) if each] for job in ended])
    joined = min(span[0] for span, job in zip(spans, ended, strict=True) if job.runner != ended[0].runner)
    alone, together = spans[spans[:, 1] <= alone_until], spans[spans[:, 1] > joined]
    one = len(alone) / (alone[-1, 1] - alone[0, 0])
    shares = (together[:, 1] - np.maximum(together[:, 0], joined)) / (together[:, 1] - together[:, 0])
    two = shares.sum() / (together[-1, 1] - joined)
    print(
        f"  {len(ended)} jobs, {results} results, {sum(job.attempts for job in ended)} attempts\n"
        f"  one worker {one:.2f} jobs/s, two workers {two:.2f} jobs/s: {two / one:.2f} times",
        flush=True,
    )
    return {"request (s)": request_seconds, "all jobs (worker s)": float(np.diff(spans).sum())} | memory


def main(measure: Callable[[int], Figures], size: int) -> None:
    print(f"{psutil.cpu_count()} cores, load {psutil.getloadavg()[0]:.1f}")
    tenth, full = measure(size // 10), measure(size)
    print("\nFrom a tenth to the full size (linear growth is 10 times):")
    for name, value in full.items():
        print(f"  {name}: {tenth[name]:.4g} to {value:.4g}, {value / tenth[name]:.1f} times")


if __name__ == "__main__":
    main({"pages": pages, "update": update}[sys.argv[1]], int(sys.argv[2]) if sys.argv[2:] else 500)
