"""Faults in real processes. After each, what was acknowledged is there in full and every job has ended once.

Starting a site takes seconds, so each test takes one through several faults.
"""

import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import httpx
import psutil
import pytest
import redis
from pydantic import BaseModel
from sqlalchemy import select

from beachmark.services.findings import campaigns, findings
from beachmark.services.jobs import jobs
from beachmark.services.structures import structures
from beachmark.store.tables.assessments import AssessmentRow
from beachmark.store.tables.jobs import JobRow
from beachmark.worker.celery_app import Broker
from tests.support.processes import ended, start_together, wait_for
from tests.support.records import SURVEY, hull
from tests.support.sites import live_site

FAULTS = Path(__file__).with_name("faults")
MEMBERS = 6


class Script(BaseModel):
    act: str
    queue: str
    number: int


class Drill:
    """A live site with one structure, and what it has promised so far."""

    def __init__(self, site, gates, client):
        self.site, self.gates, self.client, self.ctx = site, gates, client, site.ctx("engineer")
        self.structure_id = structures.create_structure(self.ctx, hull()).id
        self.path = f"/api/v1/structures/{self.structure_id}"
        self.acknowledged, self.scripts = [], 0

    def upload(self, name="survey.csv"):
        """The next survey, which is the same one again if the last was not acknowledged."""
        sheet = SURVEY.replace(b"2015", b"%d" % (2015 + 2 * len(self.acknowledged)))
        response = self.client.post(f"{self.path}/campaigns", files={"file": (name, sheet)})
        if response.is_success:
            self.acknowledged.append(sheet)
        return response.status_code

    @contextmanager
    def in_mid_upload(self):
        """Yields the future answer, while the server has written every row and committed none."""
        with ThreadPoolExecutor(1) as pool:
            answer = pool.submit(self.upload, "held.csv")
            try:
                wait_for((self.gates / "upload held").exists)
                yield answer
            finally:
                (self.gates / "upload held").unlink(missing_ok=True)

    def request(self):
        response = self.client.post(f"{self.path}/assessments")
        assert response.status_code == 202
        return response.json()["id"]

    def script(self, act, queue="quick", **options):
        self.scripts += 1
        script = Script(act=act, queue=queue, number=self.scripts)
        return jobs.enqueue(self.ctx, "scripted", script, script.queue, structure_id=self.structure_id, **options).id

    def row(self, job_id):
        with self.site.backend.database.reader() as db:
            return db.get(JobRow, job_id)

    def in_mid_job(self, job_id):
        """Its row, once it is waiting at its gate."""
        return wait_for(lambda: (job := self.row(job_id)).step == "At the gate" and job)

    def done(self, job_id):
        (self.gates / f"job {job_id}").touch()
        job = self.site.finished(job_id)
        assert job.state == "done", job.error
        return job

    def readiness_becomes(self, **expected):
        def seen():
            response = self.client.get("/readyz")
            assert response.status_code == (200 if response.json()["ready"] else 503)
            return response.json().items() >= expected.items()

        wait_for(seen, ignoring=(httpx.TransportError,))
        assert self.client.get("/healthz").status_code == 200

    def check_promises(self):
        stored = campaigns.list_campaigns(self.ctx, self.structure_id).items[::-1]
        assert [campaigns.original_file(self.ctx, each.id).content for each in stored] == self.acknowledged
        everything = findings.FindingQuery(include_voided=True)
        assert findings.list_findings(self.ctx, self.structure_id, everything).total == MEMBERS * len(stored)
        with self.site.backend.database.reader() as db:
            results = dict(db.execute(select(AssessmentRow.id, AssessmentRow.job_id)).all())
            every_job = db.scalars(select(JobRow)).all()
        assert {job.result_id: job.id for job in every_job if job.state == "done"} == results
        assert all(job.state in ("done", "cancelled") or (job.state == "failed" and job.error) for job in every_job)


@pytest.fixture
def start_drill(new_database, tmp_path):
    variables = {
        "PYTHONPATH": os.pathsep.join([str(FAULTS), *filter(None, [os.environ.get("PYTHONPATH")])]),
        "FAULT_GATES": str(tmp_path),
    }

    @contextmanager
    def start(database, **options):
        settings = {"lost_after_seconds": 2, "long_job_seconds": 3, "job_memory_mb": 2048}
        with (
            live_site(tmp_path, new_database(database), variables=variables, **settings, **options) as site,
            site.client("engineer") as client,
        ):
            drill = Drill(site, tmp_path, client)
            drill.readiness_becomes(ready=True)
            assert drill.upload() == 201
            yield drill
            drill.check_promises()

    return start


def kill_runner(job, parent):
    (child,) = [each for each in parent.children() if job.runner.endswith(f":{each.pid}")]
    child.kill()


def findings_go_in_and_a_date_comes_out(drill):
    site, client = drill.site, drill.client
    created = client.post("/api/v1/structures", json=hull("Through the API").model_dump(mode="json"))
    path = f"/api/v1/structures/{created.json()['id']}"
    uploads = [client.post(f"{path}/campaigns", files={"file": ("survey.csv", SURVEY)}) for _ in range(2)]
    accepted = client.post(f"{path}/assessments")
    assert [each.status_code for each in (created, *uploads, accepted)] == [201, 201, 200, 202]
    drill.done(accepted.json()["id"])
    job = client.get(accepted.headers["Location"]).json()
    result = client.get(f"/api/v1/assessments/{job['result_id']}/result").json()
    assert result["findings_used"] == MEMBERS
    assert client.get(f"{path}/standing").json()["due_date"] == result["next_inspection"]["date"] > "2015-06-01"

    # In the logs, the request's id leads to the job's, and that to the runner's lines.
    said = [line for line in site.server.logged() if line.get("request_id") == accepted.headers["X-Request-ID"]]
    assert [(line.get("job_id"), line.get("user")) for line in said] == [(job["id"], None), (None, "engineer")]
    runner = site.worker or site.server
    wait_for(lambda: (job["id"], "job done") in [(line.get("job_id"), line["message"]) for line in runner.logged()])


def bad_jobs_fail_and_block_no_other(drill):
    hanging = drill.script("hang", "long")
    more_long = [drill.script("wait", "long") for _ in range(3)]
    wait_for(lambda: drill.row(hanging).started_at)
    quick = drill.request()
    wait_for(lambda: drill.row(quick).started_at)
    assert drill.row(hanging).state == "running"
    for job_id in more_long[::-1]:
        drill.client.post(f"/api/v1/jobs/{job_id}/cancel")
    drill.done(quick)

    hoarding, dying, sound = drill.script("hoard"), drill.script("die"), drill.request()
    drill.done(sound)
    if sys.platform == "linux":
        assert "2,048 MB of memory" in drill.site.finished(hoarding).error
    assert "longer than the 3 seconds" in drill.site.finished(hanging).error
    assert "each of 3 attempts" in drill.site.finished(dying).error
    hung = int(drill.row(hanging).runner.rpartition(":")[2])
    wait_for(lambda: not psutil.pid_exists(hung))


def the_embedded_server_stops(drill):
    server = drill.site.server
    # The server is killed in mid-job and in mid-upload.
    job_id = drill.script("wait")
    first = drill.in_mid_job(job_id)
    children = server.children()
    with drill.in_mid_upload() as answer:
        server.stop(signal.SIGKILL)
    assert isinstance(answer.exception(), httpx.TransportError)
    wait_for(lambda: all(map(ended, children)))
    server.start()
    assert drill.upload() == 201
    assert drill.done(job_id).attempts > first.attempts

    # An orderly stop leaves no orphan either, and puts the job back at once.
    job_id = drill.script("wait")
    drill.in_mid_job(job_id)
    children = server.children()
    server.stop()
    assert children
    assert all(map(ended, children))
    assert (drill.row(job_id).state, drill.row(job_id).attempts) == ("queued", 0)
    jobs.cancel_job(drill.ctx, job_id)


def a_plan_does_not_wait_for_simulations(drill):
    simulations = [drill.script("wait", "long") for _ in range(4)]
    drill.in_mid_job(simulations[0])
    drill.done(drill.script("wait", "long", overtakes=True))
    assert drill.row(simulations[-1]).state == "queued"
    for job_id in simulations[::-1]:
        drill.client.post(f"/api/v1/jobs/{job_id}/cancel")


def a_worker_is_restarted(drill):
    worker, job_id = drill.site.worker, drill.script("wait")
    for to_its_children_too in (False, True):
        drill.in_mid_job(job_id)
        children = worker.children()
        worker.popen.terminate()
        for child in children if to_its_children_too else ():
            child.terminate()
        assert worker.popen.wait(60) == 0
        assert (drill.row(job_id).state, drill.row(job_id).attempts) == ("queued", 0)
        worker.start()
    assert drill.done(job_id).attempts == 1


def workers_and_the_server_are_killed(drill):
    server, worker = drill.site.server, drill.site.worker
    # One job loses a worker's child. Another loses the whole worker, as the server is killed in mid-upload.
    one = drill.script("wait")
    first = drill.in_mid_job(one)
    kill_runner(first, worker)
    assert drill.done(one).attempts > first.attempts
    other = drill.script("wait")
    first = drill.in_mid_job(other)
    children = worker.children()
    worker.stop(signal.SIGKILL)
    wait_for(lambda: all(map(ended, children)))
    drill.readiness_becomes(ready=False, broker=True, workers={"quick": False, "long": False})
    with drill.in_mid_upload() as answer:
        server.stop(signal.SIGKILL)
    assert isinstance(answer.exception(), httpx.TransportError)
    start_together(server, worker)
    assert drill.upload() == 201
    assert drill.done(other).attempts > first.attempts


def the_broker_fails(drill):
    broker = drill.site.broker
    # The broker restarts in mid-job and loses a message. A request comes while it is down.
    running = [drill.script("wait") for _ in range(2)]
    for job_id in running:
        drill.in_mid_job(job_id)
    lost = drill.request()
    with redis.Redis.from_url(broker.url) as queues:
        wait_for(lambda: queues.llen("quick"))
    broker.stop(signal.SIGKILL)
    drill.readiness_becomes(ready=False, database=True, broker=False)
    assert drill.upload() == 201
    unsent = drill.request()
    assert drill.request() == unsent != lost
    broker.start()
    for job_id in (*running, lost, unsent):
        drill.done(job_id)
    drill.readiness_becomes(ready=True)

    # A job is delivered twice more, and one that has ended is delivered again.
    doubled = drill.script("wait")
    sender = Broker(drill.site.backend)
    for job_id in (doubled, doubled, lost):
        sender.send(job_id, "quick")
    sender.close()
    with redis.Redis.from_url(broker.url) as queues:
        wait_for(lambda: not queues.llen("quick"))
    drill.done(doubled)


def the_database_crashes_in_mid_job_and_in_mid_upload(drill, postgres):
    worker = drill.site.worker
    running = drill.script("wait")
    drill.in_mid_job(running)
    with drill.in_mid_upload() as answer:
        postgres.stop(signal.SIGQUIT)
    try:
        assert answer.result() == 503
        drill.readiness_becomes(ready=False, database=False, broker=True)
        (drill.gates / f"job {running}").touch()
        wait_for(lambda: any("lost the database" in line["message"] for line in worker.logged()))
    finally:
        postgres.start()
    assert drill.upload() == 201
    assert drill.done(running).attempts > 1
    assert worker.popen.poll() is None


def test_the_embedded_site_outlives_its_faults(start_drill):
    with start_drill("sqlite", celery=False) as drill:
        findings_go_in_and_a_date_comes_out(drill)
        bad_jobs_fail_and_block_no_other(drill)
        a_plan_does_not_wait_for_simulations(drill)
        the_embedded_server_stops(drill)


def test_the_team_site_outlives_its_faults(start_drill, postgres):
    with start_drill("postgres", celery=True, concurrency=2) as drill:
        findings_go_in_and_a_date_comes_out(drill)
        bad_jobs_fail_and_block_no_other(drill)
        a_plan_does_not_wait_for_simulations(drill)
        a_worker_is_restarted(drill)
        workers_and_the_server_are_killed(drill)
        the_broker_fails(drill)
        the_database_crashes_in_mid_job_and_in_mid_upload(drill, postgres)
