import datetime as dt
from contextlib import closing

from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import update

from beachmark.services.assessments import assessments
from beachmark.store.tables.base import now
from beachmark.store.tables.jobs import JobRow
from tests.support.records import surveyed
from tests.support.sites import Site


def scraped(client, **request):
    answer = client.get("/metrics", **request)
    assert answer.status_code == 200
    samples = (sample for family in text_string_to_metric_families(answer.text) for sample in family.samples)
    return {" ".join([each.name.removeprefix("beachmark_"), *each.labels.values()]): each.value for each in samples}


def test_the_metrics_tell_of_queues_jobs_and_requests(each_site):
    ctx, client, structure_id = each_site.ctx("engineer"), each_site.client("admin"), surveyed(each_site)
    start, second = now() - dt.timedelta(hours=1), dt.timedelta(seconds=1)
    for seed, (state, seconds) in enumerate([("done", 1.5), ("done", 40), ("failed", 3), ("queued", None)]):
        job = assessments.request_assessment(ctx, structure_id, assessments.AssessmentRequest(seed=seed))
        times = {"started_at": start, "finished_at": start + seconds * second} if seconds else {"requested_at": start}
        with each_site.backend.database.writer.begin() as db:
            db.execute(update(JobRow).filter_by(id=job.id).values(state=state, **times))
    asked = "request_seconds_count GET /api/v1/structures/{structure_id} 2xx"
    before = scraped(client).get(asked, 0)
    for path in (f"/api/v1/structures/{structure_id}", "/a-private-word"):
        client.get(path)
    found = scraped(client)
    assert found[asked] == before + 1
    assert "private" not in str(found)
    assert (found["jobs_waiting quick"], found["jobs_waiting long"], found["workers quick"]) == (1, 0, 0)
    assert 3600 <= found["queue_age_seconds quick"] <= (now() - start).total_seconds()
    assert [found[f"jobs_ended_total assessment {state}"] for state in ("done", "failed", "cancelled")] == [2, 1, 0]
    assert [found[f"job_seconds_bucket assessment {bound}"] for bound in (1.0, 2.0, 15.0, 60.0)] == [0, 1, 1, 2]
    assert round(found["job_seconds_sum assessment"], 2) == 41.5


def test_the_metrics_say_when_the_database_is_down(empty_database):
    token = "only for the tests"
    with closing(Site(empty_database("sqlite"), metrics_token=token)) as site:
        assert scraped(site.client(), headers={"Authorization": f"Bearer {token}"})["database_up"] == 0


def test_the_metrics_token_opens_nothing_else(new_database):
    token = "only-for-the-tests"
    with closing(Site(new_database("sqlite"), metrics_token=token)) as site:
        for path, given, status in (
            ("/metrics", token, 200),
            ("/metrics", token[:-1], 401),
            ("/api/v1/me", token, 401),
        ):
            assert site.client().get(path, headers={"Authorization": f"Bearer {given}"}).status_code == status
