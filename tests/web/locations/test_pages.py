"""The tree of locations, lists by location, and drawings with their pins."""

import datetime as dt
import re

import pytest

from beachmark.engine.inputs.surveys import lies_in, walking_order
from beachmark.services.assessments import assessments
from beachmark.services.checklists.checklists import checklist
from beachmark.services.findings import campaigns, findings
from tests.formats.test_pictures import marked, saved
from tests.support import records
from tests.support.programmes import PLACES, TODAY, docked, programmed, scope
from tests.web.reading import Page, submit

MEMBERS = {name: {"location": place, "consequence": "main"} for name, place in PLACES.items()}
MEMBERS["A-1"] |= {"drawing": "h 21", "pin": {"x": 0.25, "y": 0.5}}
MEMBERS["A-2"] |= {"drawing": "H-21"}
MEMBERS["A-3"] |= {"drawing": "H-99"}
PDF = saved(marked(), "PDF", save_all=True, append_images=[marked((32, 64))])


@pytest.fixture
def ship(site):
    return docked(site, members=MEMBERS)


@pytest.fixture
def client(site):
    return site.client("engineer")


def upload(client, ship, name="H-21.png", content=None, **fields):
    file = {"file": (name, content or records.photo())}
    return client.post(f"/api/v1/structures/{ship}/drawings", files=file, data=fields)


def pins(client, drawing_id):
    marks = client.get(f"/api/v1/drawings/{drawing_id}").json()["marks"]
    return {each["member"]: (each["x"], each["y"]) for each in marks}


def test_the_walk_takes_numbers_by_their_value_and_sign():
    walk = ["2P / Fr.-10", "2P / Fr.-2", "2P / Fr.3", "2P / Fr.3 / P", "2p/Fr.20", "10P", "HS-2", "HS-10", ""]
    backwards = walk[::-1]
    assert sorted(backwards, key=lambda place: walking_order(place, "")) == walk
    assert [lies_in("Tank 10/Fr.2", each) for each in ("Tank 10", "Tank 1", "Tank 10 / Fr.2", "Fr.2")] == [1, 0, 1, 0]


def test_the_tree_counts_what_is_inside(site, ship, client):
    campaigns.record_findings(site.ctx("inspector"), ship, [records.finding("A-2", "2018-06-20", "crack")])
    tree = client.get(f"/api/v1/structures/{ship}/locations").json()["locations"]
    assert [(each["location"], each["member_count"], each["open_crack_count"]) for each in tree] == [
        ("=Deck <b>", 1, 0),
        ("Tank 9", 2, 1),
        ("Tank 9 / Fr.9", 1, 0),
        ("Tank 9 / Fr.10", 1, 1),
        ("Tank 10", 1, 0),
        ("Tank 10 / Fr.2", 1, 0),
    ]
    assert "=Deck <b>" in Page(client.get(f"/structures/{ship}/locations")).text
    inside = Page(client.get(f"/structures/{ship}/locations", params={"location": "Tank 9"})).text
    assert re.findall(r"Fr\.\d+", inside) == ["Fr.9", "Fr.10"]


def test_lists_filter_and_sort_by_location(site, ship, client):
    def listed(part, **query):
        html = client.get(f"/structures/{ship}{part}", params=query).raise_for_status().text
        table = html.rpartition('role="search"')[2].partition("</table>")[0]
        return re.findall(r">([AB]-\d)<", table)

    programmed(site, ship)
    for part in ("/members", "/due", "/findings"):
        assert listed(part, sort="location") == ["B-1", "A-3", "A-2", "A-1"]
        assert listed(part, sort="-location", location="Tank 9") == ["A-2", "A-3"]
        assert listed(part, location="Tank 1") == []
    assert set(listed("", survey="all", location="Tank 9 / Fr.10")) == {"A-2"}


def test_findings_in_walking_order_are_paged_without_gaps(each_site):
    ship, ctx = docked(each_site), each_site.ctx("inspector")
    campaigns.record_findings(ctx, ship, [records.finding("*", f"201{year}-01-01") for year in (5, 6)])
    pages = [findings.FindingQuery(sort="location", per_page=5, page=page) for page in (1, 2, 3, 4)]
    found = [(each.member, each.date.year) for page in pages for each in findings.list_findings(ctx, ship, page).items]
    assert found == [(member, year) for member in ("B-1", "A-3", "A-2", "A-1") for year in (2018, 2016, 2015)]
    assert findings.list_findings(ctx, ship, findings.FindingQuery(location="Tank 9")).total == 6
    assert findings.list_findings(ctx, ship, findings.FindingQuery(location="Nowhere")).total == 0


def test_a_pin_by_hand_takes_the_place_of_the_registers_and_makes_nothing_stale(site, ship, client):
    assessment = records.assessed(site, ship)
    drawing_id = upload(client, ship).json()[0]["id"]
    assert "not uploaded: H-99." in Page(client.get(f"/structures/{ship}/locations")).text
    assert pins(client, drawing_id) == {"A-1": (0.25, 0.5)}
    form = Page(client.get(f"/structures/{ship}/locations/drawings/{drawing_id}")).form("x")
    assert form.fields["member"] == "A-2"
    assert "must be 0 to 100" in Page(submit(client, form, {"x": "101", "y": "5"}), 422).text
    assert "no member 'A-7'" in Page(submit(client, form, {"member": "A-7", "x": "1", "y": "5"}), 422).text
    for member in ("A-1", "A-2"):
        assert submit(client, form, {"member": member, "x": "12,5", "y": "100"}).is_redirect
    assert pins(client, drawing_id) == {"A-1": (0.125, 1), "A-2": (0.125, 1)}
    client.patch(f"/api/v1/drawings/{drawing_id}/pins", json={"A-1": None}).raise_for_status()
    assert pins(client, drawing_id) == {"A-1": (0.25, 0.5), "A-2": (0.125, 1)}
    assert not assessments.get_assessment(site.ctx("engineer"), assessment.id).stale
    items = {each.member: each for each in checklist(site.ctx("inspector"), ship).items}
    assert (items["A-2"].pin.x, items["A-3"].drawing, items["A-3"].drawing_id) == (0.125, "H-99", None)


def test_pages_of_a_pdf_become_drawings_and_a_revision_keeps_its_pins(ship, client):
    first, second = upload(client, ship, "Book.pdf", PDF).json()
    assert (first["name"], second["name"], second["height"] / second["width"]) == ("Book page 1", "Book page 2", 2)
    for pages, cause in (("1-3", "no page 3"), ("2-1", "page numbers"), ("1-99", "at most 20")):
        assert cause in upload(client, ship, "Other.pdf", PDF, pages=pages).json()["detail"]
    client.patch(f"/api/v1/drawings/{first['id']}/pins", json={"B-1": {"x": 0, "y": 1}})
    assert client.patch(f"/api/v1/drawings/{second['id']}", json={"name": "book PAGE 1"}).status_code == 409
    assert upload(client, ship, "Book page 1.png").status_code == 409
    (revised,) = upload(client, ship, "Book page 1.png", replace="true").json()
    assert (revised["id"], revised["width"], pins(client, first["id"])) == (first["id"], 8, {"B-1": (0, 1)})
    assert client.delete(f"/api/v1/drawings/{first['id']}").status_code == 204
    assert [each["name"] for each in client.get(f"/api/v1/structures/{ship}/drawings").json()] == ["Book page 2"]


def test_a_drawing_and_both_reports_show_risk_due_members_and_cracks(site, ship, read):
    client, ctx = read.client, site.ctx("engineer")
    campaigns.record_findings(ctx, ship, [records.finding("A-1", "2018-06-20", "crack", size_mm=15)])
    programme = programmed(site, ship)
    drawing_id = upload(client, ship).json()[0]["id"]
    client.patch(f"/api/v1/drawings/{drawing_id}/pins", json={name: {"x": 1, "y": 1} for name in ("A-2", "B-1")})
    (stored,) = assessments.list_assessments(ctx, ship).items
    read(f"/structures/{ship}/locations/drawings/{drawing_id}", TODAY)
    marks = {each["member"]: each for each in client.get(f"/api/v1/drawings/{drawing_id}").json()["marks"]}
    first = next(each for each in programme.result.occasions if each.lines)
    assert {name: each["due_by_method"] for name, each in marks.items()} == {
        name: scope(programme, first.name).get(name) for name in marks
    }
    assert marks["A-2"]["risk_over_target"] == assessments.get_result(ctx, stored.id).members["A-2"].risk_over_target
    assert (marks["A-1"]["level"], marks["B-1"]["level"]) == ("crack", "low")

    # A report keeps to its own inputs, and the drawing's page follows the record.
    campaigns.record_findings(ctx, ship, [records.finding("B-1", dt.date(2018, 6, 25), "crack")])
    pages = (f"assessments/{stored.id}", f"plans/{programme.plan.id}/report", f"locations/drawings/{drawing_id}")
    for path, b1 in zip(pages, ("under half its target", "under half its target", "open crack"), strict=True):
        html = client.get(f"/structures/{ship}/{path}").text
        assert 'title="A-1: open crack' in html
        assert f'title="B-1: {b1}' in html
        assert "do not rely on them" in html
