import re
import signal
import socket
import subprocess

import httpx
import psutil
import pytest
from typer.testing import CliRunner

from beachmark.cli import main
from beachmark.cli.installation import open_backend
from beachmark.cli.wiring import listen
from beachmark.engine.errors import BeachmarkError
from beachmark.services.accounts import credentials
from beachmark.services.assessments import statuses
from beachmark.services.common.context import Context
from beachmark.services.common.errors import ConflictError, NotSignedInError
from beachmark.services.common.settings import Settings
from beachmark.services.demo.loading import load_demo
from tests.support.processes import BEACHMARK, Server, clean_environment, ended, wait_for
from tests.support.sites import PASSWORD


@pytest.fixture(autouse=True)
def no_installation(monkeypatch):
    for key in Settings.model_fields:
        monkeypatch.delenv(f"BEACHMARK_{key.upper()}", raising=False)


def test_the_first_user_is_an_admin_and_later_ones_need_a_role(tmp_path):
    folder = tmp_path / "odd ?name%20"

    def user(*words, password=PASSWORD):
        return CliRunner().invoke(main.build(("user",)), ["user", *words, "--data", str(folder)], input=f"{password}\n")

    assert "no database in" in str(user("list").exception)
    assert not folder.exists()
    assert user("add", "first").exit_code == 0
    assert "--role" in str(user("add", "second").exception)
    assert user("add", "second", "--role", "manager").exit_code == 0
    assert user("password", "second", password="another long one").exit_code == 0
    assert user("list").output == "first  admin\nsecond  manager\n"
    assert (folder / "beachmark.db").exists()
    assert credentials.check_password(open_backend(folder), "second", "another long one", address="").user.active


def test_a_port_in_use_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(BeachmarkError, match="another --port"):
        listen(*taken.getsockname())


def test_the_demo_keeps_away_from_a_real_database(site):
    with pytest.raises(ConflictError, match="real use"):
        load_demo(site.backend, print)


def test_the_demo_serves_a_well_run_fleet_leaves_no_orphan_and_loads_twice(tmp_path):
    """The check of the wheel also waits for all the demo's jobs, and sees that none fails."""
    with Server(tmp_path, {}, ("demo", "--data", tmp_path)) as server:
        passwords = dict(re.findall(r"^  ([a-z]+) +(\S{16})$", server.output(), re.MULTILINE))
        assert set(passwords) == {"inspector", "engineer", "manager", "admin"}
        with httpx.Client(base_url=f"{server.url}/api/v1", trust_env=False, timeout=60) as client:
            token = client.post("/sign-in", json={"name": "manager", "password": passwords["manager"], "label": "test"})
            client.headers["Authorization"] = f"Bearer {token.json()['secret']}"
            fleet = client.get("/structures").json()
        assert {each["name"] for each in fleet["items"] if "overdue" in each["states"]} <= {"Simulated tanker"}
        assert fleet["counts"]["on_schedule"] > 0.7 * fleet["size"]
        assert all(each["simulated"] for each in fleet["items"])
        process = psutil.Process(server.popen.pid)
        assert {each.laddr.ip for each in process.net_connections()} == {"127.0.0.1"}
        children = process.children()
        server.stop(signal.SIGKILL)

    assert children
    wait_for(lambda: all(map(ended, children)))
    backend = open_backend(tmp_path)
    renewed = load_demo(backend, print)
    assert len(statuses.fleet_status(Context(backend))) == fleet["size"]
    assert credentials.check_password(backend, "admin", renewed["admin"], address="").user.role == "admin"
    with pytest.raises(NotSignedInError):
        credentials.check_password(backend, "admin", passwords["admin"], address="")


def test_a_letter_that_the_output_cannot_hold_does_not_stop_the_command(tmp_path):
    environment = clean_environment(PYTHONIOENCODING="ascii")
    command = [*BEACHMARK, "user", "add", "øst", "--data", str(tmp_path)]
    done = subprocess.run(command, input=b"a long enough password", env=environment, capture_output=True, check=True)
    assert done.stdout.startswith(b"Added \\xf8st")
