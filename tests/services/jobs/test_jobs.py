"""The life of a job, with computations that the tests control."""

import datetime as dt
import threading

import pytest
import redis
from sqlalchemy import update

from beachmark.engine.errors import InputError
from beachmark.services.assessments import assessments
from beachmark.services.assessments.assessments import AssessmentRequest, list_assessments, request_assessment
from beachmark.services.assessments.job import compute_assessment
from beachmark.services.common.context import Permission
from beachmark.services.common.errors import ConflictError, TooManyError
from beachmark.services.findings import campaigns
from beachmark.services.job_kinds import JOB_KINDS
from beachmark.services.jobs import jobs, runs
from beachmark.services.plans.plans import request_plan
from beachmark.services.plans.questions import PlanRequest
from beachmark.store.tables.base import now
from beachmark.store.tables.jobs import JobRow
from beachmark.worker.celery_app import Broker
from tests.support.concurrency import at_once
from tests.support.processes import Redis, wait_for
from tests.support.records import finding, surveyed


@pytest.fixture
def job(each_site):
    return request_assessment(each_site.ctx("engineer"), surveyed(each_site))


@pytest.fixture
def meanwhile(monkeypatch):
    """`meanwhile(action)` calls `action(progress)` in each job, between its computation and the saving."""

    def arrange(action):
        def compute(ctx, job, progress):
            result = compute_assessment(ctx, job, progress)
            action(progress)
            return result

        monkeypatch.setitem(JOB_KINDS, "assessment", compute)

    return arrange


def results(site, job):
    return list_assessments(site.ctx("manager"), job.structure_id).items


def change(site, **values):
    with site.backend.database.writer.begin() as db:
        db.execute(update(JobRow).values(**values))


def test_identical_requests_share_a_job_and_a_job_delivered_twice_runs_once(each_site, job):
    again = at_once(lambda _: request_assessment(each_site.ctx("engineer"), job.structure_id))
    assert {each.id for each in again} == {job.id}
    at_once(lambda _: runs.run_job(each_site.backend, job.id, JOB_KINDS))
    done = each_site.finished(job.id)
    assert (done.state, done.attempts, done.progress) == ("done", 1, 1)
    assert [each.id for each in results(each_site, job)] == [done.result_id]
    with pytest.raises(ConflictError):
        jobs.cancel_job(each_site.ctx("engineer"), job.id)


def test_a_second_opinion_waits_in_the_long_queue(each_site, job):
    jobs.cancel_job(each_site.ctx("engineer"), job.id)
    second = request_assessment(each_site.ctx("engineer"), job.structure_id, AssessmentRequest(verify=True))
    assert [runs.next_job(each_site.backend, [queue]) for queue in ("quick", "long")] == [None, second.id]


def test_runners_are_woken_only_after_the_commit(site):
    ctx, structure_id, seen = site.ctx("engineer"), surveyed(site), []
    site.backend.wake = lambda: seen.append(runs.next_job(site.backend, ["quick"]))
    with ctx.writing(Permission.ENGINEER):
        job = request_assessment(ctx, structure_id)
    assert seen == [job.id]


def test_a_full_queue_refuses(site, monkeypatch):
    monkeypatch.setattr(jobs, "MOST_PENDING", 1)
    surveyed(site, "First"), surveyed(site, "Second")
    with pytest.raises(TooManyError):
        assessments.update_all_stale(site.ctx("engineer"))


def test_findings_that_arrive_during_a_job_leave_its_result_stale(each_site, job, meanwhile):
    late = [finding("A-1", "2016-01-01")]
    meanwhile(lambda _: campaigns.record_findings(each_site.ctx("inspector"), job.structure_id, late))
    each_site.run_jobs()
    assert [(each.stale, each.findings_used) for each in results(each_site, job)] == [(True, 6)]


def test_progress_is_seen_and_cancelling_stops_the_computation(each_site, job, meanwhile):
    ctx = each_site.ctx("engineer")
    meanwhile(lambda progress: wait_for(lambda: progress(0.5, "Halfway")))
    runner = threading.Thread(target=each_site.run_jobs, daemon=True)
    runner.start()
    wait_for(lambda: jobs.get_job(ctx, job.id).step == "Halfway")
    jobs.cancel_job(ctx, job.id)
    runner.join(60)
    assert (runner.is_alive(), jobs.get_job(ctx, job.id).state, results(each_site, job)) == (False, "cancelled", [])


def test_a_job_past_its_time_limit_fails(each_site, job, meanwhile):
    each_site.backend.settings = each_site.backend.settings.model_copy(update={"quick_job_seconds": 0.1})
    meanwhile(lambda progress: wait_for(lambda: progress(0.5, "For ever")))
    each_site.run_jobs()
    assert "longer than the 0.1 seconds" in each_site.finished(job.id).error


@pytest.mark.parametrize(
    ("error", "message"),
    [(InputError("mend this"), "mend this"), (MemoryError(), "4,096 MB"), (KeyError("secret"), "(KeyError)")],
)
def test_a_failure_is_readable(site, meanwhile, error, message):
    def fail(_):
        raise error

    meanwhile(fail)
    job = request_assessment(site.ctx("engineer"), surveyed(site))
    site.run_jobs()
    assert message in site.finished(job.id).error
    assert results(site, job) == []


def test_a_runner_that_was_given_up_cannot_save_and_attempts_are_capped(each_site, job, meanwhile):
    def be_given_up(_):
        def lost():
            change(each_site, heartbeat_at=now() - dt.timedelta(hours=1))
            runs.recover_lost_jobs(each_site.backend)
            return jobs.get_job(each_site.ctx("manager"), job.id).state != "running"

        runs.recover_lost_jobs(each_site.backend)
        assert jobs.get_job(each_site.ctx("manager"), job.id).state == "running"
        wait_for(lost)

    meanwhile(be_given_up)
    each_site.run_jobs()
    ended = each_site.finished(job.id)
    assert (ended.state, ended.attempts, results(each_site, job)) == ("failed", 3, [])
    assert "each of 3 attempts" in ended.error


def test_a_job_is_sent_once_and_again_only_if_the_broker_lost_it(each_site, job, tmp_path):
    long_ago = now() - dt.timedelta(hours=1)
    with Redis(tmp_path) as server, redis.Redis.from_url(server.url) as client:
        each_site.backend.settings = each_site.backend.settings.model_copy(update={"broker_url": server.url})
        broker = Broker(each_site.backend)

        def messages():
            broker.tend(broker.alive())
            return client.llen("quick")

        assert (messages(), messages()) == (1, 1)
        change(each_site, sent_at=long_ago)
        assert messages() == 1
        server.stop()
        with pytest.raises(redis.ConnectionError):
            messages()
        server.start()
        assert (messages(), messages()) == (1, 1)
        broker.close()


def test_a_plan_overtakes_a_simulation_but_no_assessment(each_site):
    ctx, structure_id, sent = each_site.ctx("engineer"), surveyed(each_site), []
    running, _, plan, _ = (
        request_plan(ctx, structure_id, PlanRequest.parse({"question": question, "seed": seed})).id
        for seed, question in enumerate(
            [{"objective": "simulation", "lives": 2}] * 2 + [{"objective": "threshold"}] * 2
        )
    )
    assessment = request_assessment(ctx, structure_id).id
    assert runs.next_job(each_site.backend, [runs.OVERTAKING]) == plan
    for started, expected in ((running, [(assessment, "quick")]), (assessment, [(plan, "quick")]), (plan, [])):
        with each_site.backend.database.writer.begin() as db:
            db.execute(update(JobRow).filter_by(id=started).values(state="running"))
        sent.clear()
        runs.send_waiting_jobs(each_site.backend, lambda *job: sent.append(job), again=bool, long_slots=1)
        assert sent == expected
