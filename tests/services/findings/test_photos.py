"""What is served of a photo, and its withdrawal."""

import pytest
from sqlalchemy import select, update

from beachmark.services.findings import findings, photos
from beachmark.store.tables.findings import PhotoRow
from tests.formats.test_pictures import HEIC, from_a_phone, red_corners
from tests.support import records
from tests.web.reading import Page, submit


@pytest.fixture
def crack(site):
    query = findings.FindingQuery(result="crack")
    return findings.list_findings(site.ctx("inspector"), records.surveyed(site), query).items[0]


def assert_upright_and_bare(client, photo_id):
    for ending in ("", "/thumbnail"):
        served = client.get(f"/api/v1/photos/{photo_id}{ending}")
        assert (served.headers["Content-Type"], red_corners(served.content)) == ("image/jpeg", ["top right"])
        assert b"PhoneMaker" not in served.content


def test_the_original_is_kept_and_only_a_copy_is_served(site, crack):
    client = site.client("inspector")
    added = client.post(f"/api/v1/findings/{crack.id}/photos", files={"file": ("IMG_1.HEIC", HEIC)}).json()
    assert_upright_and_bare(client, added["id"])
    with site.backend.database.reader() as db:
        assert db.scalar(select(PhotoRow.content)) == HEIC


def test_a_photo_of_the_first_release_loses_its_position_too(site, crack):
    photo = photos.add_photo(site.ctx("inspector"), crack.id, from_a_phone("JPEG"), "old.jpg")
    with site.backend.database.writer.begin() as db:
        db.execute(update(PhotoRow).values(served=None, thumbnail=None))
    assert_upright_and_bare(site.client("manager"), photo.id)


def test_a_withdrawn_photo_leaves_only_its_reason(site, crack):
    ctx, client = site.ctx("inspector"), site.client("engineer")
    photo = photos.add_photo(ctx, crack.id, records.photo(), "face.png")
    path, api = f"/structures/{crack.structure_id}/findings/{crack.id}", f"/api/v1/photos/{photo.id}"
    (form,) = (each for each in Page(client.get(path)).forms if each.action.endswith("/withdraw"))
    assert "must be given" in Page(submit(client, form, {"reason": " "}), 422).text
    assert submit(client, form, {"reason": "Shows a <b>person"}).is_redirect
    assert "engineer withdrew face.png on" in (text := Page(client.get(path)).text)
    assert "Shows a <b>person" in text
    assert [client.get(api + ending).status_code for ending in ("", "/thumbnail")] == [404, 404]
    assert client.post(f"{api}/withdrawal", json={"reason": "Again"}).status_code == 409
    assert findings.get_finding(ctx, crack.id).photos == []
    assert photos.add_photo(ctx, crack.id, records.photo(), "face.png").id != photo.id
