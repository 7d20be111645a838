"""A hull with surveys, locations and costs, whose programme takes a moment."""

import datetime as dt

from beachmark.engine.inputs.structure import Structure
from beachmark.services.findings import campaigns
from beachmark.services.plans import programmes
from beachmark.services.structures import structures
from beachmark.services.what_if import what_ifs
from tests.support.calendar import on
from tests.support.records import finding, group, hull

TODAY = dt.date(2018, 7, 1)
PLACES = {"A-1": "Tank 10 / Fr.2", "A-2": "Tank 9 / Fr.10", "A-3": "Tank 9 / Fr.9", "B-1": "=Deck <b>"}
SURVEYS = [
    {"name": "First", "kind": "special", "opens": "2019-01-01", "closes": "2019-12-31"},
    {"name": "Second", "opens": "2021-06-01", "closes": "2021-09-01"},
    {"name": "Third", "opens": "2023-06-01"},
]


def docked_hull(name="Docked", limit=1.2e-3, **changes):
    """Group A needs looks. B-1 needs none but that of its least scope."""
    members = {name: {"location": place, "consequence": "main"} for name, place in PLACES.items()}
    members["B-1"]["least_scope"] = {"method": "visual", "surveys": ["special"]}
    keys = {
        "design_life_years": 16,
        "target": None,
        "class_targets": {"main": {"annual_failure_probability": limit}},
        "groups": {"A": group(3, initiation_scale_years=25), "B": group(1, initiation_scale_years=300)},
        "members": members,
        "methods": {
            "visual": {"pod": {"curve": "exponential", "threshold_mm": 10, "rate_per_mm": 0.01}, "cost": 10},
            "eddy": {"pod": {"curve": "exponential", "threshold_mm": 1, "rate_per_mm": 0.5}, "cost": 30},
        },
        "costs": {"failure": 1e4, "weld": {"cost": 200}},
        "surveys": {"named": SURVEYS},
        "locations": {"Tank 9": {"access_cost": 100}},
    }
    return hull(name, **keys | changes)


def docked(site, name="Docked", **changes):
    """Its id. Every member was found clear a month before `TODAY`."""
    structure_id = structures.create_structure(site.ctx("engineer"), docked_hull(name, **changes)).id
    campaigns.record_findings(site.ctx("engineer"), structure_id, [finding("*", "2018-06-01", method="eddy")])
    return structure_id


def computed(site, job):
    site.run_jobs()
    job = site.finished(job.id)
    assert job.state == "done", job.error
    return programmes.get_programme(site.ctx("engineer"), job.result_id)


def programmed(site, structure_id, today=TODAY):
    return computed(site, programmes.request_programme(on(site, today), structure_id))


def tried(site, structure_id, *changes):
    """The stored what-if."""
    job = what_ifs.request_what_if(on(site, TODAY), structure_id, what_ifs.WhatIfRequest.parse({"changes": changes}))
    site.run_jobs()
    job = site.finished(job.id)
    assert job.state == "done", job.error
    return what_ifs.get_what_if(site.ctx("engineer"), job.result_id)


def edit(site, structure_id, **changes):
    stored = structures.get_structure(site.ctx("engineer"), structure_id)
    definition = Structure.parse(stored.definition.model_dump(mode="json") | changes)
    change = structures.Edit(definition=definition, revision=stored.revision)
    structures.update_structure(site.ctx("engineer"), structure_id, change)


def scope(programme, survey):
    """The method of each member at that survey."""
    (found,) = (each for each in programme.result.occasions if each.name == survey)
    return {line.member: line.method for line in found.lines}
