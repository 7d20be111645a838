import datetime as dt

import icalendar

from beachmark.services.assessments.approvals import approve_assessment
from beachmark.services.findings import campaigns
from beachmark.services.fleet import calendars
from beachmark.services.structures import schedules, structures
from beachmark.store.tables.structures import StructureRow
from tests.support.calendar import AFTER_SURVEY, on
from tests.support.records import assessed, finding, surveyed


def events(site):
    """By number: the date, the count of changes, and what became of it."""
    found = icalendar.Calendar.from_ical(calendars.fleet_calendar(on(site, AFTER_SURVEY, "manager")).content).events
    assert len({each["UID"] for each in found}) == len(found)
    return {
        int(each["UID"].partition("@")[0].rpartition("-")[2]): (
            str(each.decoded("DTSTART")),
            each["SEQUENCE"],
            each.get("STATUS") or each["SUMMARY"].split()[0],
        )
        for each in found
    }


def approve(site, structure_id, *visits):
    ctx = site.ctx("engineer")
    with ctx.reading() as db:
        version, source_id = db.get(StructureRow, structure_id).inputs_version, abs(hash(visits)) % 10**9
    looks = [schedules.Visit(dt.date.fromisoformat(day), "visual", ["A-2"], survey=name) for day, name in visits]
    schedules.make_official(
        ctx, structure_id, looks, source="plan", source_id=source_id, inputs_version=version, assumptions=""
    )


def test_an_event_moves_with_its_inspection_and_is_cancelled_when_that_is_dropped(each_site):
    site, structure_id = each_site, surveyed(each_site)
    approve(site, structure_id, ("2017-01-01", None), ("2019-01-01", None), ("2021-01-01", None))
    first = {1: ("2017-01-01", 0, "Inspect"), 2: ("2019-01-01", 0, "Inspect"), 3: ("2021-01-01", 0, "Inspect")}
    assert events(site) == events(site) == first

    # The first is carried out, and the next schedule has only one more, before any calendar has asked again.
    campaigns.record_findings(site.ctx("inspector"), structure_id, [finding("A-2", "2016-12-30")])
    approve(site, structure_id, ("2019-06-01", None))
    second = {1: ("2017-01-01", 1, "Done:"), 2: ("2019-06-01", 1, "Inspect"), 3: ("2021-01-01", 1, "CANCELLED")}
    assert events(site) == second

    approve(site, structure_id, ("2018-01-01", None), ("2019-06-01", None))
    assert events(site) == second | {4: ("2018-01-01", 0, "Inspect")}
    structures.archive_structure(site.ctx("engineer"), structure_id)
    assert [state for _, _, state in events(site).values()].count("CANCELLED") == 3


def test_a_survey_keeps_its_event_when_an_earlier_one_is_dropped(site):
    structure_id = surveyed(site)
    approve(site, structure_id, ("2017-01-01", "Annual"), ("2020-01-01", "Renewal"))
    events(site)
    approve(site, structure_id, ("2020-03-01", "Renewal"))
    assert events(site) == {1: ("2017-01-01", 1, "CANCELLED"), 2: ("2020-03-01", 1, "Inspect")}


def test_a_new_assessment_takes_no_event_from_another_inspection(site):
    structure_id = surveyed(site)
    approve(site, structure_id, ("2024-01-01", None))
    events(site)
    assessment = assessed(site, structure_id)
    dates = {number: date for number, (date, _, _) in events(site).items()}
    assert dates == {1: "2024-01-01", 2: str(assessment.next_date)}
    approve_assessment(site.ctx("engineer"), assessment.id)
    assert events(site)[2] == (str(assessment.next_date), 1, "Inspect")


def test_an_empty_calendar_has_the_component_that_rfc_5545_demands(site):
    calendar = icalendar.Calendar.from_ical(calendars.fleet_calendar(site.ctx("manager")).content)
    (zone,) = calendar.subcomponents
    assert {"PRODID", "VERSION"} <= set(calendar)
    assert (zone.name, zone["TZID"], set(zone.standard[0])) == (
        "VTIMEZONE",
        "UTC",
        {"DTSTART", "TZOFFSETFROM", "TZOFFSETTO"},
    )
