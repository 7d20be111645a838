"""The example files. No Docker engine and no systemd is started."""

import os
import shlex
import subprocess
from contextlib import closing

import psycopg
import pytest
import typer
import yaml

from beachmark.cli import main
from beachmark.services.common.settings import Settings
from beachmark.store.migrate import changing_schema, migrate, upgrade
from tests.support.processes import DEPLOY, program
from tests.support.records import surveyed
from tests.support.sites import Site

SERVICES = yaml.safe_load((DEPLOY.parent / "docker-compose.yml").read_text())["services"]
OURS = {name: service for name, service in SERVICES.items() if "build" in service}


def test_compose_passes_every_setting_on_and_keeps_the_superusers_password_back():
    assert set(OURS) == {"migrate", "api", "worker", "long-worker"}
    for service in OURS.values():
        assert {f"BEACHMARK_{key.upper()}" for key in Settings.model_fields} <= set(service["environment"])
        assert "POSTGRES_PASSWORD" not in str(service)
    assert [name for name, service in OURS.items() if "healthcheck" not in service] == ["migrate"]
    assert "shm_size" in SERVICES["postgres"]


def test_every_command_in_the_example_files_is_one_that_beachmark_takes():
    lines = [line for unit in DEPLOY.glob("*.service") for line in unit.read_text().splitlines()]
    commands = [shlex.split(line.replace("%i", "long")) for line in lines if line.startswith("ExecStart=")]
    commands += [service["command"] for service in OURS.values()] + [OURS["worker"]["healthcheck"]["test"][1:]]
    assert len(commands) == 7
    known = typer.main.get_command(main.build()).commands
    for _, name, *options in commands:
        known[name].make_context(name, options)


@pytest.mark.parametrize("schema", [None, "0001"])
def test_a_new_or_an_old_database_is_handed_to_a_role_that_is_no_superuser(postgres, schema):
    url = postgres.create_database()
    if schema:
        with closing(Site(url)) as site, changing_schema(site.backend.database) as connection:
            upgrade(connection, [schema])
    command = SERVICES["database-role"]["command"][-1].replace("$$", "$").replace(" /postgres-role", " postgres-role")
    variables = {"PGHOST": "127.0.0.1", "PGPORT": str(postgres.port), "PGUSER": "beachmark"}
    variables |= {"PGPASSWORD": postgres.password, "PGDATABASE": url.rpartition("/")[2], "DATABASE_PASSWORD": "own"}
    variables["PATH"] = os.pathsep.join([str(program("psql", "postgresql").parent), os.environ["PATH"]])
    for _ in range(2):
        subprocess.run(["sh", "-c", command], cwd=DEPLOY, env=variables, check=True, capture_output=True)
    url = url.replace(f"beachmark:{postgres.password}", "beachmark_app:own")
    with closing(Site(url)) as site, psycopg.connect(url) as connection:
        migrate(site.backend.database)
        assert surveyed(site) == 1
        assert connection.execute("SHOW is_superuser").fetchone() == ("off",)
