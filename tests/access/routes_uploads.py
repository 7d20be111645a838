"""Uploads of several survey sheets, and remembered words."""

from beachmark.formats.tables.options import TableOptions
from beachmark.services.common import table_words
from beachmark.services.findings import campaigns
from beachmark.services.structures import structures
from tests.access.declarations import RECORDERS, USERS, Route
from tests.support.records import SURVEY, hull

FILES = [("file", ("survey.csv", SURVEY))]


def seed(site, ids):
    ctx = site.ctx("engineer")
    own = structures.create_structure(ctx, hull("With a word")).id
    words = TableOptions(words={"result": {"weeping": "crack"}})
    campaigns.upload(ctx, own, b"member,date,result\nA-1,2015-06-01,weeping\n", "survey.csv", words)
    ids["word_id"] = table_words.list_words(ctx).items[0].id


ROUTES = [
    Route("POST", "/api/v1/structures/{structure_id}/uploads/preview", RECORDERS, files=FILES),
    Route("POST", "/api/v1/structures/{structure_id}/uploads", RECORDERS, files=FILES),
    Route("GET", "/api/v1/words", USERS),
    Route("DELETE", "/api/v1/words/{word_id}", RECORDERS),
    Route("GET", "/words", USERS),
    Route("POST", "/words/{word_id}/forget", RECORDERS),
]
