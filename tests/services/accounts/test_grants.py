import datetime as dt

import pytest
from sqlalchemy import func, join, select

from beachmark.engine.errors import InputError
from beachmark.services.accounts import audit, credentials, users
from beachmark.services.accounts.access import AccessChange, set_access
from beachmark.services.common.context import Context
from beachmark.services.common.errors import ConflictError, ForbiddenError, NotFoundError
from beachmark.services.fleet import fleet
from beachmark.services.jobs import jobs
from beachmark.services.plans import plans
from beachmark.services.plans.questions import PlanRequest
from beachmark.services.pod import adoptions, trials
from beachmark.services.structures import structures
from beachmark.store.tables.findings import FindingRow
from beachmark.store.tables.pod import AdoptionRow
from beachmark.store.tables.structures import MemberRow, StructureRow
from tests.support import studies
from tests.support.calendar import DAY, approved
from tests.support.records import hull, surveyed
from tests.web.reading import Page, submit


def limited(site, role, *structure_ids, until=None):
    user = site.ctx(role).user
    given = [{"structure_id": key, "until": until} for key in structure_ids]
    set_access(site.ctx("admin"), user.id, AccessChange.parse({"limited": True, "structures": given}))
    return Context(site.backend, user.model_copy(update={"limited": True}))


def seen(ctx):
    return [each.name for each in fleet.fleet(ctx, fleet.FleetQuery(sort="name")).items]


def test_access_ends_after_its_last_day_and_no_answer_is_shared_across_it(each_site):
    one, two, last = surveyed(each_site, "One"), surveyed(each_site, "Two"), dt.date(2020, 5, 1)
    inspector, manager = limited(each_site, "inspector", one, until=last), limited(each_site, "manager", two)
    everyone = each_site.ctx("engineer")
    inspector.today = manager.today = everyone.today = last
    assert [seen(ctx) for ctx in (everyone, inspector, manager, everyone)] == [
        ["One", "Two"],
        ["One"],
        ["Two"],
        ["One", "Two"],
    ]
    assert (inspector.visible_structures(), everyone.visible_structures()) == ({one}, None)
    inspector.today += DAY
    assert seen(inspector) == []
    with pytest.raises(NotFoundError):
        structures.get_structure(inspector, one)
    assert {line.structure for line in audit.list_events(manager, audit.EventQuery()).items} == {"Two"}


def test_a_query_of_any_form_finds_only_given_rows(each_site):
    surveyed(each_site, "Hidden")
    with limited(each_site, "inspector", surveyed(each_site)).reading() as db:
        for source in (FindingRow, FindingRow.__table__, FindingRow.__table__.alias(), join(StructureRow, MemberRow)):
            assert db.scalar(select(func.count()).select_from(source)) == 6


def test_a_limited_engineer_neither_learns_of_nor_harms_the_other_structures(site):
    hidden, own = surveyed(site, "Hidden"), surveyed(site, "Own")
    trial = studies.stored(site)
    request = adoptions.AdoptionRequest.parse(
        {"into": [{"structure_id": hidden, "method": "visual"}], "sees": "length"}
    )
    adoptions.adopt_fit(site.ctx("engineer"), studies.fitted(site, trial.study_id).id, request)
    experiment = PlanRequest.parse(
        {
            "question": {
                "objective": "experiment",
                "method": "visual",
                "experiments": [{"specimens": [{"count": 5, "size_mm": 3}]}],
            }
        }
    )
    job = jobs.enqueue(site.ctx("engineer"), "plan", experiment, "long", structure_id=own)

    ctx = limited(site, "engineer", own)
    assert adoptions.study_uses(ctx, trial.study_id) == []
    assert job.id not in [each.id for each in jobs.list_jobs(ctx, jobs.JobQuery()).items]
    for refused in (
        lambda: structures.create_structure(ctx, hull("New")),
        lambda: plans.request_plan(ctx, own, experiment),
    ):
        with pytest.raises(ForbiddenError, match="sees every structure"):
            refused()
    with pytest.raises(ConflictError, match="another name"):
        structures.update_structure(ctx, own, structures.Edit(definition=hull("Hidden"), revision=1))
    trials.void_trial(ctx, trial.id, "Wrong probe")
    with site.ctx("admin").reading() as db:
        assert db.scalar(select(AdoptionRow.trial_voided))


def test_an_admin_is_never_limited(site):
    with pytest.raises(InputError, match="admin sees every structure"):
        limited(site, "admin")
    with pytest.raises(ConflictError, match="admin sees every structure"):
        users.update_user(site.ctx("admin"), limited(site, "manager").user.id, role="admin")


def test_structures_are_given_and_taken_away_in_the_pages(site):
    one, two, admin, inspector = (
        surveyed(site, "One"),
        surveyed(site, "Two"),
        site.client("admin"),
        site.client("inspector"),
    )

    def save(changes, without="", status=303):
        form = Page(admin.get("/users/1")).form("add")
        form.fields.pop(without, None)
        assert submit(admin, form, changes).status_code == status
        return [each["structure"] for each in inspector.get("/api/v1/me/access").json()["structures"]]

    assert save({"add": one}, status=422) == []
    assert save({"add": one, "limited": "true", "until": "2999-01-01"}) == ["One"]
    assert save({"add": two, "until": "soon"}, status=422) == ["One"]
    assert save({"add": two}) == ["One", "Two"]
    assert "One , until 1 Jan 2999" in Page(inspector.get("/account")).text
    assert save({}, without=f"keep:{two}") == ["One"]
    assert save({f"until:{one}": "2001-01-01"}) == []
    assert "Ended" in Page(admin.get("/users/1")).text


def test_a_calendar_link_shows_its_users_structures_until_it_is_revoked(site):
    (one, _), _ = approved(site, "Given"), approved(site, "Hidden")
    ctx, anyone = limited(site, "inspector", one), site.client()
    link, token = credentials.create_calendar_link(ctx, "Phone"), credentials.create_token(ctx, "script")
    calendar = anyone.get("/api/v1/calendar.ics", params={"key": link.secret}).text
    assert ("Inspect Given" in calendar, "Hidden" in calendar) == (True, False)
    assert anyone.get("/api/v1/me", headers={"Authorization": f"Bearer {link.secret}"}).status_code == 401
    credentials.revoke(ctx, link.id)
    for secret in (link.secret, token.secret):
        assert anyone.get("/api/v1/calendar.ics", params={"key": secret}).status_code == 401
