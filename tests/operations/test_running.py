"""Logs, limits, the admin's pages, and the work that a large fleet takes."""

import json
import logging

import pytest
from sqlalchemy import event, update

from beachmark.engine.errors import InputError
from beachmark.services.assessments import assessments, statuses
from beachmark.services.assessments.approvals import approve_assessment
from beachmark.services.assessments.assessments import AssessmentRequest
from beachmark.services.common import logs
from beachmark.services.common.context import Permission
from beachmark.services.common.runners import Runner
from beachmark.services.findings import campaigns, merging
from beachmark.services.fleet import fleet
from beachmark.services.jobs import jobs, runs
from beachmark.services.structures import structures
from beachmark.store.tables.assessments import AssessmentRow
from beachmark.store.tables.jobs import JobRow
from tests.support.records import assessed, finding, group, hull, surveyed
from tests.support.sites import Site
from tests.web.reading import Page


@pytest.fixture
def logged(capsys, monkeypatch):
    root = logging.getLogger()
    monkeypatch.setattr(root, "handlers", [])
    level = root.level

    def lines():
        return [json.loads(line) for line in capsys.readouterr().err.splitlines()]

    yield lambda: logs.start_logging(logging.INFO) or lines()
    root.setLevel(level)
    logging.captureWarnings(False)


def test_a_crash_is_answered_with_the_id_that_the_log_has(site, monkeypatch, logged):
    monkeypatch.setattr(fleet, "fleet", lambda *_: {}["a\nsecret"])
    client = site.client("manager")
    logged()
    answer = client.get("/api/v1/structures?search=private", headers={"X-Request-ID": "from-proxy.1"})
    assert (answer.status_code, answer.headers["X-Request-ID"]) == (500, "from-proxy.1")
    assert answer.json()["detail"] == "A fault in Beachmark stopped this. See request from-proxy.1 in the log."
    crash, request = (line for line in logged() if line.get("request_id") == "from-proxy.1")
    assert "KeyError" in crash["traceback"]
    assert (request["path"], request["status"], request["user"]) == ("/api/v1/structures", 500, "manager")
    page = client.get("/fleet", headers={"Accept": "text/html", "X-Request-ID": 'not "plain"'})
    assert f"See request {page.headers['X-Request-ID']} in" in Page(page, 500).text
    assert page.headers["X-Request-ID"].isalnum()
    assert "Content-Security-Policy" in page.headers


def test_a_structure_and_its_record_have_limits(site, monkeypatch):
    ctx, structure_id = site.ctx("engineer"), surveyed(site)
    with pytest.raises(InputError, match="at most 50,000 members"):
        hull(groups={"A": group(50_000), "B": group(1)})
    monkeypatch.setattr(merging, "MOST_INSPECTION_DAYS", 2)
    monkeypatch.setattr(merging, "MOST_FINDINGS", 8)
    with pytest.raises(InputError, match="at most 2 different days"):
        campaigns.record_findings(ctx, structure_id, [finding("A-1", "2016-01-01"), finding("A-1", "2017-01-01")])
    with pytest.raises(InputError, match="at most 8 findings"):
        campaigns.record_findings(ctx, structure_id, [finding("*", "2016-01-01")])
    assert campaigns.record_findings(ctx, structure_id, [finding("*", "2016-01-01", group="B")]).added == 2


def test_long_jobs_are_held_back_so_that_quick_ones_find_a_slot(each_site):
    ctx, structure_id, sent = each_site.ctx("engineer"), surveyed(each_site), []
    *long, quick = (
        assessments.request_assessment(ctx, structure_id, AssessmentRequest(verify=seed < 3, seed=seed)).id
        for seed in range(4)
    )
    slots = Runner(name="both queues", queues=("quick", "long"), slots=3).long_slots
    for state, expected in (("queued", [*long[:2], quick]), ("running", []), ("done", [long[2]])):
        with each_site.backend.database.writer.begin() as db:
            db.execute(update(JobRow).filter_by(id=long[0]).values(state=state))
        sent.clear()
        runs.send_waiting_jobs(each_site.backend, lambda job, _: sent.append(job), again=bool, long_slots=slots)
        assert sent == expected


def test_a_shared_answer_lasts_only_until_any_process_commits(each_site):
    ctx, structure_id = each_site.ctx("engineer"), surveyed(each_site)
    approve_assessment(ctx, assessed(each_site, structure_id).id)

    def stale():
        return fleet.fleet(ctx, fleet.FleetQuery()).counts["stale"]

    elsewhere = Site(each_site.backend.settings.database_url)
    writer = elsewhere.ctx("engineer")
    with writer.writing(Permission.RECORD):
        campaigns.record_findings(writer, structure_id, [finding("A-1", "2016-01-01")])
        assert (stale(), stale()) == (0, 0)
        assert "stale" in statuses.fleet_status(writer)[0].states
    assert stale() == 1
    elsewhere.close()


def test_the_dashboard_and_a_structure_page_make_as_many_queries_for_more_records(site):
    client, ctx, statements = site.client("engineer"), site.ctx("engineer"), []
    event.listen(site.backend.database.engine, "before_cursor_execute", lambda *call: statements.append(call[2]))

    def queries(name, **changes):
        structure_id = surveyed(site, name, **changes)
        approve_assessment(ctx, assessed(site, structure_id).id)
        statements.clear()
        assert {client.get(path).status_code for path in ("/fleet", f"/structures/{structure_id}")} == {200}
        of_findings = [each for each in statements if "FROM findings" in each]
        assert all("count(" in each or "result IN ('crack', 'failed')" in each for each in of_findings)
        return len(statements)

    assert queries("Small") == queries("Large", groups={"A": group(40), "B": group(9), "C": group(9)})


def test_a_disputed_result_is_not_cleared_by_computing_it_again(site):
    ctx, structure_id = site.ctx("engineer"), surveyed(site)
    assessed(site, structure_id)
    with site.backend.database.writer.begin() as db:
        db.execute(update(AssessmentRow).values(verdict="disagree"))
    again = assessed(site, structure_id)
    assert (again.verdict, again.disputed) == (None, True)
    for blank in ("", "\x00"):
        with pytest.raises(InputError, match="second opinion disagrees"):
            approve_assessment(ctx, again.id, blank)
    assert not assessed(site, surveyed(site, "Another")).disputed


def test_the_admin_sees_jobs_workers_and_the_audit_trail(site):
    ctx, client, name = site.ctx("engineer"), site.client("admin"), "<b>Hull</b> & co"
    structure_id = structures.create_structure(ctx, hull(name)).id
    campaigns.record_findings(ctx, structure_id, [finding("A-1", "2010-02-01", "crack", size_mm=900)])
    assessments.request_assessment(ctx, structure_id)
    site.run_jobs()
    waiting = assessments.request_assessment(ctx, structure_id)

    site.backend.runners.note([Runner(name="machine:7", queues=("quick",), slots=2)])
    page = Page(client.get("/jobs"))
    for said in (name, "No worker takes long jobs", "machine:7", "1 Waiting", "1 Failed", "too long for its age"):
        assert said in page.text
    assert "too long for its age" not in Page(client.get("/jobs?state=queued")).text
    cancel = page.form("back")
    assert client.post(cancel.action, data=cancel.fields).headers["Location"] == "/jobs"
    assert jobs.get_job(ctx, waiting.id).state == "cancelled"

    def trail(**query):
        return Page(client.get("/audit-trail", params=query)).text

    assert all(said in trail() for said in (name, "Findings recorded", "Job cancelled"))
    assert "Job cancelled" not in trail(user="Engineer")
    assert "Findings recorded" not in trail(search="cancel")
    assert "No line matches" in trail(search="%")
