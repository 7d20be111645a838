"""The links of the frame. The one whose path is the longest start of the page's is marked as current."""

from typing import NamedTuple

from beachmark.services.common.context import Permission


class Link(NamedTuple):
    title: str
    path: str
    permission: Permission = Permission.READ


_TABS = (
    Link("Due list", "/due"),
    Link("Groups", "/groups"),
    Link("Members", "/members"),
    Link("Locations", "/locations"),
    Link("Plans", "/plans"),
    Link("What if", "/what-ifs"),
    Link("Findings", "/findings"),
    Link("Model", "/model"),
    Link("Register", "/register"),
    Link("Reports", "/assessments"),
)

LINKS = {
    "main": (
        Link("Fleet", "/fleet"),
        Link("Open cracks", "/fleet/open-cracks"),
        Link("Programmes", "/fleet/programmes"),
        Link("Work list", "/work"),
        Link("Checklists", "/checklists", Permission.RECORD),
        Link("POD studies", "/pod"),
        Link("Audit trail", "/audit-trail", Permission.AUDIT),
        Link("Jobs", "/jobs", Permission.ADMINISTER),
        Link("Users", "/users", Permission.ADMINISTER),
    ),
    "structure": (Link("Overview", ""), *_TABS),
    "structure with surveys": (Link("Programme", ""), Link("Assessment", "/assessment"), *_TABS),
}
"""The paths of a structure's tabs follow /structures/{id}."""
