"""What the pages tell an engineer to do, on the day of reading."""

import datetime as dt

from beachmark.services.assessments.open_cracks import open_cracks
from beachmark.services.findings import campaigns
from beachmark.services.structures import structures
from tests.support.calendar import DAY
from tests.support.classed import SURVEYED, surveyed_classed
from tests.support.records import assessed, finding, surveyed
from tests.web.reading import submit, words


def test_an_open_crack_heads_the_pages_before_and_after_the_update(site, read):
    found, structure_id = dt.date(2016, 1, 1), surveyed(site, target={"reliability": 0.5})
    path = f"/structures/{structure_id}"
    assessed(site, structure_id)
    campaigns.record_findings(site.ctx("inspector"), structure_id, [finding("B-2", found, "crack", size_mm=15)])
    for each in (path, f"{path}/members", f"{path}/members/one?name=B-2", "/fleet/open-cracks"):
        assert "No date yet" in read(each, found).text
    members = read(f"{path}/members", found).text.partition("Members by rank")[2]
    assert members.index("B-2") < members.index("Crack in place") < members.index("A-")

    assessed(site, structure_id)
    repair_by = open_cracks(site.ctx("engineer"))[0].repair_by
    assert f"Repair B-2 by {words(repair_by)}" in read(path, found).text
    later = read(path, repair_by + DAY).text
    assert f"Overdue since {words(repair_by)} Repair B-2 now" in later
    assert "None a repair is overdue" in read("/fleet", repair_by + DAY).text


def test_a_passed_date_is_shown_as_overdue_and_not_drawn_as_a_plan(site, read):
    stored = assessed(site, surveyed(site))
    path, due = f"/structures/{stored.structure_id}", stored.next_date
    before, after = read(path, due - 100 * DAY), read(path, due + 100 * DAY)
    assert f"Next inspection {words(due)} In 3 months" in before.text
    assert f"Overdue since {words(due)} Inspect all 6 members by visual now" in after.text
    drawn = [[trace["name"] for trace in page.figures[0]["data"]] for page in (before, after)]
    assert ["If the schedule is kept" in names for names in drawn] == [True, False]


def test_a_structure_with_classes_and_no_target_has_every_page_and_one_action_for_its_weak_method(site, read):
    stored = assessed(site, surveyed_classed(site))
    path = f"/structures/{stored.structure_id}"
    for tab in ("groups", "members", "members/attention", "members/one?name=A-1", "due", "model", "plans", "register"):
        assert "Classed Overdue" in read(f"{path}/{tab}", SURVEYED).text
    assert "Target" not in [trace["name"] for trace in read(f"{path}/groups", SURVEYED).figures[0]["data"]]
    overview = read(path, SURVEYED)
    assert "Change A-1 and A-2 to eddy: visual does not hold the target. Inspect them that way now" in overview.text
    assert "Target of A-1 Annual failure probability at most 0.001" in overview.text
    *_, forecast, target = overview.figures[0]["data"]
    assert forecast["y"][0] > target["y"][0] == 1

    read.client.post(f"{path}/assessments/{stored.id}/remedies")
    site.run_jobs()
    assert "Inspect A-1 and A-2 by eddy now" in read(path, SURVEYED).text


def test_the_editor_keeps_a_structure_without_a_target_of_its_own(site, read):
    structure_id = surveyed_classed(site)
    form = read(f"/structures/{structure_id}/model/edit/general", SURVEYED)
    assert submit(read.client, form.form("name"), {"design_life_years": "30"}).status_code == 303
    saved = structures.get_structure(site.ctx("engineer"), structure_id).definition
    assert (saved.design_life_years, saved.target) == (30, None)
