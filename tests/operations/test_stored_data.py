"""What earlier versions stored still opens, and says the same."""

import json
from contextlib import closing

import pytest

from beachmark.services.assessments import assessments, statuses
from beachmark.services.structures.schedules import official_schedule
from beachmark.store.backups import restore_backup
from beachmark.store.tables.assessments import AssessmentRow
from tests.access.catalogue import ROUTES
from tests.operations.stored_data import FOLDER
from tests.support.sites import Site


def still_says(now, then):
    """A later version may add keys."""
    if isinstance(then, dict):
        return all(key in now and still_says(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(still_says, now, then))
    return now == then


def test_there_is_stored_data():
    assert list(FOLDER.glob("*.zip"))


@pytest.mark.parametrize("kind", ["sqlite", "postgres"])
@pytest.mark.parametrize("archive", sorted(FOLDER.glob("*.zip")), ids=lambda path: path.stem)
def test_stored_data_opens_on_every_page(archive, kind, empty_database):
    then = json.loads(archive.with_suffix(".json").read_text())
    with closing(Site(empty_database(kind))) as site, archive.open("rb") as file:
        restore_backup(site.backend.database, file)
        client, ctx = site.client("admin"), site.ctx("admin")
        for path, answer in then["answers"].items():
            assert still_says(client.get(path).json(), answer), path
        for route in ROUTES:
            if values := then["path_values"].get(str(route)):
                response = client.get(route.path.format(**values), **route.request)
                assert response.status_code < 400, (str(route), response.text[:300])
        for status in statuses.fleet_status(ctx):
            assert client.get(f"/structures/{status.id}").status_code == 200
            for stored in assessments.list_assessments(ctx, status.id).items:
                assert assessments.get_result(ctx, stored.id).findings_used == stored.findings_used
                assert len(assessments.get_inputs(ctx, stored.id).findings) == stored.findings_used
                assert client.get(f"/structures/{status.id}/assessments/{stored.id}").status_code == 200
                result = assessments.get_result(ctx, stored.id)
                with ctx.reading() as db:
                    row = db.get(AssessmentRow, stored.id)
                    firsts = [(each.date, len(each.members or result.members)) for each in result.schedule]
                    assert (row.campaign_date, row.campaign_size) == next(iter(firsts), (None, None))
            if schedule := official_schedule(ctx, status.id):
                assert (schedule.doubts, any(each.repair for each in schedule.inspections)) == (None, False)


def test_results_of_the_first_release_are_marked_and_updated_with_the_fleet(empty_database):
    with closing(Site(empty_database("sqlite"))) as site, (FOLDER / "0.1.0.zip").open("rb") as file:
        restore_backup(site.backend.database, file)
        client, ctx = site.client("admin"), site.ctx("admin")
        old = [each for each in statuses.fleet_status(ctx) if each.assessment_id]
        assert all(each.outdated_rules and "in_doubt" in each.states for each in old)
        fresh = next(each for each in old if "stale" not in each.states)
        path = f"/api/v1/assessments/{fresh.assessment_id}"
        before = client.get(f"{path}/result").json()
        assert (client.get(path).json()["outdated_rules"], client.get(path).json()["today"]) == (True, None)
        assert "Outdated rules: do not rely" in client.get(f"/structures/{fresh.id}").text
        assert {each.id for each in old} <= {job["structure_id"] for job in client.post("/api/v1/assessments").json()}
        site.run_jobs()
        assert not statuses.structure_status(ctx, fresh.id).outdated_rules
        assert client.get(f"{path}/result").json() == before
