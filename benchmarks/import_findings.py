"""Time the upload of 100,000 findings, from the file's bytes to the commit: `python -m benchmarks.import_findings`.

It needs the test packages, from which it starts a Postgres of its own.
"""

import importlib
import os
import sys
import tempfile
import time

from beachmark.formats.exports import write_csv
from beachmark.services.accounts import users
from beachmark.services.common.context import Backend, Context
from beachmark.services.common.settings import Settings
from beachmark.services.findings import campaigns, findings
from beachmark.services.structures import structures
from beachmark.store.migrate import migrate
from benchmarks.read_findings import HEADER, SURVEYS, hull, simulated, untidy_csv, xlsx

FINDINGS = 100_000


def upload_each(database: str, url: str, files: dict[str, bytes]) -> None:
    backend = Backend(Settings(database_url=url))
    migrate(backend.database)
    ctx = Context(backend, users.add_user(Context(backend), "engineer", "engineer", "only for the benchmark"))
    for name, data in files.items():
        stored = structures.create_structure(ctx, hull(FINDINGS // SURVEYS).model_copy(update={"name": name}))
        wall, cpu = time.perf_counter(), sum(os.times()[:4])
        campaigns.upload(ctx, stored.id, data, name)
        wall, cpu = time.perf_counter() - wall, sum(os.times()[:4]) - cpu
        if (count := findings.list_findings(ctx, stored.id, findings.FindingQuery()).total) != FINDINGS:
            sys.exit(f"{database}, {name}: {count:,} findings were stored")
        print(f"{database:<8} {name:<10} {count:,} findings: {wall:.2f} s, {cpu:.2f} s of CPU outside Postgres")
    backend.database.engine.dispose()


def main() -> None:
    records = simulated(FINDINGS // SURVEYS)
    files = {"clean CSV": write_csv(HEADER, records), "untidy CSV": untidy_csv(records), "xlsx": xlsx(records)}
    with tempfile.TemporaryDirectory() as folder:
        upload_each("SQLite", f"sqlite:///{folder}/db", files)
    with importlib.import_module("tests.support.processes").Postgres() as server:
        upload_each("Postgres", server.create_database(), files)


if __name__ == "__main__":
    main()
