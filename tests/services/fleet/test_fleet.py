import csv
import io

import icalendar
from sqlalchemy import event

from beachmark.services.assessments.approvals import approve_assessment
from beachmark.services.findings import campaigns
from beachmark.services.fleet import calendars, fleet, work
from beachmark.services.fleet.fleet import FleetQuery
from beachmark.services.structures import structures
from tests.support.calendar import AFTER_SURVEY, DAY, approved, on
from tests.support.records import assessed, finding, surveyed


def test_the_fleet_is_sorted_filtered_paged_and_exported_with_names_as_text(each_site):
    hostile = '=HYPERLINK("x"); <b>, END:VEVENT'
    _, assessment = approved(each_site, hostile)
    ids = {name: surveyed(each_site, name) for name in ("alpha", "Bravo", "Sold")}
    ctx = on(each_site, assessment.next_date + DAY)
    structures.archive_structure(ctx, ids["Sold"])

    def names(**query):
        return [each.name for each in fleet.fleet(ctx, FleetQuery(**query)).items]

    assert names() == names(sort="due", descending=True) == [hostile, "alpha", "Bravo"]
    assert names(sort="name", descending=True, per_page=2, page=2) == [hostile]
    assert (names(state="never_assessed", search="BRA"), names(archived=True)) == (["Bravo"], ["Sold"])
    assert fleet.fleet(ctx, FleetQuery(search="alpha")).counts["overdue"] == 1
    assert [(each.year, each.cracks) for each in fleet.cracks_by_year(ctx)][:2] == [(2015, 3), (2016, 0)]

    first = next(csv.DictReader(io.StringIO(fleet.fleet_csv(ctx, FleetQuery()).content.decode("utf-8-sig"))))
    assert (first["structure"], first["due_date"], first["days_left"]) == (
        f"'{hostile}",
        str(assessment.next_date),
        "-1",
    )
    coming = icalendar.Calendar.from_ical(calendars.fleet_calendar(ctx).content).walk("VEVENT")[0]
    assert (coming["SUMMARY"], coming.decoded("DTSTART")) == (f"Inspect {hostile}", assessment.next_date)


def test_the_calendar_counts_the_members_of_a_partial_campaign_and_tells_repairs_apart(each_site):
    site = each_site
    strict = {"class_targets": {"high": {"reliability": 0.995}}, "members": {"B-1": {"consequence": "high"}}}
    structure_id = surveyed(site, target={"reliability": 0.01}, **strict)

    def first_event():
        event = icalendar.Calendar.from_ical(calendars.fleet_calendar(on(site, AFTER_SURVEY)).content).walk("VEVENT")[0]
        return event["SUMMARY"], event["DESCRIPTION"].split(".")[0]

    assessed(site, structure_id)
    assert first_event() == ("Inspect Hull (not approved)", "Members: 1")
    campaigns.record_findings(site.ctx("inspector"), structure_id, [finding("B-1", AFTER_SURVEY, "crack", size_mm=12)])
    approve_assessment(site.ctx("engineer"), assessed(site, structure_id).id)
    assert first_event() == ("Repair Hull", "Members: 1")


def test_the_number_of_queries_does_not_grow_with_the_fleet(site):
    statements = []
    event.listen(site.backend.database.engine, "before_cursor_execute", lambda *call: statements.append(call[2]))

    def queries():
        statements.clear()
        ctx = site.ctx("manager")
        fleet.fleet(ctx, FleetQuery()), fleet.timeline(ctx), work.work_list(ctx, work.WorkQuery())
        assert not any("assessments_1.result" in statement or "definition" in statement for statement in statements)
        return len(statements)

    approved(site, "First")
    few = queries()
    approved(site, "Second")
    assert 0 < queries() == few
