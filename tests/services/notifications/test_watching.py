import datetime as dt
from contextlib import closing

from beachmark.services.accounts.access import AccessChange, set_access
from beachmark.services.assessments import assessments, statuses
from beachmark.services.assessments.approvals import approve_assessment
from beachmark.services.common.context import Context
from beachmark.services.findings import campaigns, findings
from beachmark.services.jobs import jobs
from beachmark.services.notifications import inbox, watching
from beachmark.services.structures import structures
from beachmark.store.backups import restore_backup
from tests.operations.stored_data import FOLDER
from tests.support.calendar import AFTER_SURVEY, DAY, approved
from tests.support.concurrency import at_once
from tests.support.records import assessed, finding, hull, surveyed
from tests.support.sites import Site
from tests.web.reading import Page, submit

ROLES = ("inspector", "engineer", "manager", "admin")


def look(site, day=AFTER_SURVEY):
    ctx = Context(site.backend)
    ctx.today = day
    watching.look(ctx)


def news(site, day=AFTER_SURVEY):
    """What a look adds to the inboxes: each title, with who got it."""
    look(site, day)
    told = {}
    for role in ROLES:
        for each in inbox.list_notifications(site.ctx(role), inbox.InboxQuery(unread=True)).items:
            told.setdefault(each.title, []).append(role)
        inbox.mark_all_read(site.ctx(role))
    return {title: " ".join(roles) for title, roles in told.items()}


def test_each_kind_of_news_reaches_its_roles_once(each_site):
    site, structure_id, everyone = each_site, surveyed(each_site), " ".join(ROLES)
    assert news(site) == {"Hull: 1 crack recorded": "engineer manager admin"}
    assessment = assessed(site, structure_id)
    assert news(site) == {"Hull: a result awaits approval": "engineer admin"}
    approve_assessment(site.ctx("engineer"), assessment.id)
    due = assessment.next_date
    coming, late = {f"Hull: inspection due by {due}": everyone}, {f"Hull: inspection overdue since {due}": everyone}
    for days, expected in ((91, {}), (90, coming), (15, {}), (14, coming), (0, {}), (-1, late), (-30, {})):
        assert news(site, due - days * DAY) == expected, days

    campaigns.record_findings(site.ctx("inspector"), structure_id, [finding("B-1", AFTER_SURVEY, "crack", size_mm=12)])
    assessed(site, structure_id)
    repair_by = statuses.structure_status(site.ctx("engineer"), structure_id).repair_by
    assert "Hull: a repair is overdue" not in news(site, repair_by)
    assert news(site, repair_by + DAY)["Hull: a repair is overdue"] == everyone
    assert news(site, repair_by + 2 * DAY) == {}


def test_a_failed_update_is_told_with_its_cause(site):
    ctx = site.ctx("engineer")
    structure_id = structures.create_structure(ctx, hull()).id
    campaigns.record_findings(ctx, structure_id, [finding("A-1", "2010-02-01", "crack", size_mm=900)])
    news(site)
    assessments.request_assessment(ctx, structure_id)
    site.run_jobs()
    assert news(site) == {"Hull: the assessment could not be updated": "engineer admin"}
    assert "too long for its age" in inbox.list_notifications(ctx, inbox.InboxQuery()).items[0].text


def test_a_correction_is_news_only_if_it_changes_what_was_found(site):
    ctx, structure_id = site.ctx("inspector"), surveyed(site)
    news(site)
    crack, clear, *_ = findings.list_findings(ctx, structure_id, findings.FindingQuery()).items
    findings.correct_finding(ctx, crack.id, finding("A-1", result="crack", size_mm=23, action="repaired"), "Misread")
    assert news(site) == {}
    findings.correct_finding(ctx, clear.id, finding(clear.member, result="failed", action="replaced"), "Wrong row")
    assert list(news(site)) == ["Hull: 1 failure recorded"]


def test_what_has_been_dealt_with_no_longer_counts_as_unread(site):
    ctx, assessment = site.ctx("admin"), assessed(site, surveyed(site))
    look(site)
    assert inbox.unread_count(ctx) == 2
    approve_assessment(site.ctx("engineer"), assessment.id)
    look(site)
    told = inbox.list_notifications(ctx, inbox.InboxQuery()).items
    assert ({each.kind: each.current for each in told}, inbox.unread_count(ctx)) == (
        {"crack": True, "approval": False},
        1,
    )


def test_news_goes_only_to_those_who_see_the_structure_and_want_it(site):
    one, _ = surveyed(site, "One"), surveyed(site, "Two")
    given = AccessChange.parse({"limited": True, "structures": [{"structure_id": one}]})
    set_access(site.ctx("admin"), site.ctx("manager").user.id, given)
    inbox.set_choices(site.ctx("admin"), inbox.Choices(muted=("crack",)))
    assert news(site) == {"One: 1 crack recorded": "engineer manager", "Two: 1 crack recorded": "engineer"}


def test_servers_that_look_at_once_tell_once(each_site):
    assessed(each_site, surveyed(each_site))
    at_once(lambda _: look(each_site))
    assert inbox.unread_count(each_site.ctx("engineer")) == 2


def test_findings_start_an_update_where_that_is_wanted_and_nothing_is_approved(each_site):
    site, ctx = each_site, each_site.ctx("engineer")
    (wanted, first), (other, _) = approved(site, "Wanted"), approved(site, "Other")
    look(site)
    watching.set_auto_update(ctx, wanted, True)

    def record_and_look(day):
        for key in (wanted, other):
            campaigns.record_findings(site.ctx("inspector"), key, [finding("A-2", day)])
        look(site, dt.date(2017, 1, 1))
        return [
            (job.structure_id, job.requested_by) for job in jobs.list_jobs(ctx, jobs.JobQuery(state="queued")).items
        ]

    assert record_and_look("2016-01-01") == record_and_look("2016-06-01") == [(wanted, "(system)")]
    site.run_jobs()
    assert "Wanted: a result awaits approval" in news(site)
    status = statuses.structure_status(ctx, wanted)
    assert ("unapproved" in status.states, status.updating) == (True, False)
    assert assessments.get_assessment(ctx, first.id).approval.superseded_at is None


def test_an_upgrade_does_not_announce_the_cracks_on_record(empty_database):
    with closing(Site(empty_database("sqlite"))) as site, (FOLDER / "0.1.0.zip").open("rb") as file:
        restore_backup(site.backend.database, file)
        ctx = site.ctx("admin")
        assert findings.list_findings(ctx, 1, findings.FindingQuery(result="crack")).total
        watching.look(Context(site.backend))
        kinds = {each.kind for each in inbox.list_notifications(ctx, inbox.InboxQuery()).items}
        assert "due" in kinds
        assert "crack" not in kinds


def test_the_inbox_in_the_pages(site):
    structure_id, client = surveyed(site, "<b>Hull</b>"), site.client("manager")
    look(site)
    assert "Inbox 1 unread" in Page(client.get("/fleet")).text
    page = Page(client.get("/inbox"))
    assert "<b>Hull</b>: 1 crack recorded New A-1 (22 mm, 1 Jun 2015, repaired)." in page.text
    (opening,) = [form for form in page.forms if form.action.endswith("/open")]
    assert submit(site.client("engineer"), opening).status_code == 404
    surveyed(site, "Later")
    look(site)
    submit(client, page.form("up_to"))
    assert "Inbox 1 unread" in Page(client.get("/fleet")).text
    assert submit(client, opening).headers["Location"] == f"/structures/{structure_id}/findings"
    choices = page.form("told:due")
    del choices.fields["told:crack"]
    assert "must be one address" in Page(submit(client, choices, {"email": "a@b\nBcc: c@d"}), 422).text
    submit(client, choices)
    assert inbox.get_choices(site.ctx("manager")).muted == ("crack",)
