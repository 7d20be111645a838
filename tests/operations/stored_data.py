"""Makes this version's stored data: `python -m tests.operations.stored_data`.

It is a backup of simulated records in every table, with the answers that the API gave about them. Run it once for each
release that changes what is stored. Never remake or remove the files of a released version: later ones must open them.
"""

import json
import tempfile
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path

from sqlalchemy import select

from beachmark.formats.tables.options import TableOptions
from beachmark.services.accounts import credentials
from beachmark.services.common.errors import NotSignedInError
from beachmark.services.findings import campaigns, findings
from beachmark.services.structures import structures
from beachmark.store.backups import write_backup
from beachmark.store.bundled import bundled_folder
from beachmark.store.schema import metadata
from tests.access import catalogue
from tests.support import records
from tests.support.sites import Site, prepare_database

FOLDER = Path(__file__).with_name("stored")
_EVIDENCE = (
    "/structures/{structure_id}",
    "/structures/{mended_id}/findings?include_voided=true",
    "/structures/{structure_id}/schedule",
    "/assessments/{assessment_id}",
    "/findings/{finding_id}",
)


def fill(site):
    """Put something in every table, and return the ids."""
    ids = catalogue.seed(site)
    site.run_jobs()
    ctx = site.ctx("engineer")
    mended_id = structures.create_structure(ctx, records.hull('Næs <b>"1"</b> \\ 船')).id
    sheet = records.SURVEY.replace(b"member", b"Hot spot no")
    campaigns.upload(ctx, mended_id, sheet, "tab\\bed å.csv", TableOptions(columns={"member": "Hot spot no"}))
    crack, clear, *_ = findings.list_findings(ctx, mended_id, findings.FindingQuery()).items
    right = records.finding("A-1", result="crack", size_mm=0.1 + 20.2, note="two\nlines\tand \\N")
    findings.correct_finding(ctx, crack.id, right, "Misread")
    findings.void_finding(ctx, clear.id, "Not reached")
    credentials.revoke(ctx, credentials.create_token(ctx, "script").id)
    with suppress(NotSignedInError):
        credentials.check_password(site.backend, "engineer", "wrong", address="127.0.0.1")
    cracked_id = records.surveyed(site, "Cracked")
    campaigns.record_findings(ctx, cracked_id, [records.finding("B-1", "2016-01-01", "crack", size_mm=15)])
    records.assessed(site, cracked_id)
    empty = [name for name, rows in every_row(site).items() if not rows and name != "server_marks"]
    assert not empty, f"give {empty} a row in the `seed` of a file tests/access/routes_*.py"
    return ids | {"mended_id": mended_id}


def every_row(site):
    with site.backend.database.reader() as db:
        tables = metadata().tables
        return {name: db.execute(select(table).order_by(*table.primary_key)).all() for name, table in tables.items()}


def _add_paris_result(site):
    client, example = site.client("engineer"), bundled_folder("examples") / "side-shell"
    created = client.post("/api/v1/structure-files", files={"file": (example / "structure.toml").read_bytes()})
    structure_id = created.json()["id"]
    campaigns.upload(site.ctx("inspector"), structure_id, (example / "findings.csv").read_bytes(), "findings.csv")
    client.post(f"/api/v1/structures/{structure_id}/assessments", json={"verify": True}).raise_for_status()
    site.run_jobs()


def main():
    with tempfile.TemporaryDirectory() as folder:
        url = f"sqlite:///{folder}/db"
        prepare_database(url)
        with closing(Site(url)) as site:
            ids = fill(site)
            _add_paris_result(site)
            client = site.client("admin")
            paths = [f"/api/v1{path.format(**ids)}" for path in _EVIDENCE]
            answers = {path: client.get(path).raise_for_status().json() for path in paths}
            FOLDER.mkdir(exist_ok=True)
            with (FOLDER / f"{version('beachmark')}.zip").open("wb") as file:
                write_backup(site.backend.database, file)
    values = {
        str(route): {key: value for key, value in (ids | route.path_values).items() if f"{{{key}}}" in route.path}
        for route in catalogue.ROUTES
        if route.method == "GET" and any(f"{{{key}}}" in route.path for key in ids)
    }
    (FOLDER / f"{version('beachmark')}.json").write_text(json.dumps({"answers": answers, "path_values": values}) + "\n")


if __name__ == "__main__":
    main()
