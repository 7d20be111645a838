"""Real processes for tests: Postgres, Redis, nginx, an OpenID provider, the server, and a Celery worker."""

import contextlib
import json
import os
import re
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import httpx
import psutil
import psycopg
import pytest
import redis
import trustme

BEACHMARK = [sys.executable, "-m", "beachmark.cli"]
DEPLOY = Path(__file__).parents[2] / "deploy"


def wait_for(condition, *, seconds=120, ignoring=()):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with contextlib.suppress(*ignoring):
            if value := condition():
                return value
        time.sleep(0.05)
    raise TimeoutError(f"waited {seconds} s for {condition}")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def clean_environment(**variables):
    """This process's environment, without any installation that its user has set."""
    return {key: value for key, value in os.environ.items() if not key.startswith("BEACHMARK_")} | variables


def program(name, package):
    """Its path. Without it a test is skipped, or fails in CI. Debian keeps servers off PATH."""
    folders = [
        os.environ.get("PATH", ""),
        "/usr/sbin",
        *map(str, sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)),
    ]
    if (path := shutil.which(name, path=os.pathsep.join(folders))) is None:
        advice = f"{name} is not on PATH. Install it with your package manager, such as `apt-get install {package}`."
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(advice)
    return Path(path)


class Process:
    """A process that can be stopped and started again, with its output in a file. Use it in a `with`."""

    stop_signal = signal.SIGTERM
    not_ready_errors = ()
    popen: subprocess.Popen

    def __init__(self, command, log, **options):
        self.command, self.log, self.options = [str(word) for word in command], Path(log), options

    def ready(self):
        return True

    def output(self):
        return self.log.read_text(errors="replace")

    def logged(self):
        """The whole lines of its log."""
        return [json.loads(line) for line in self.output().split("\n")[:-1] if line.startswith("{")]

    def children(self):
        return psutil.Process(self.popen.pid).children(recursive=True)

    def launch(self):
        with self.log.open("wb") as log:
            self.popen = subprocess.Popen(
                self.command, stdin=subprocess.DEVNULL, stdout=log, stderr=subprocess.STDOUT, **self.options
            )

    def start(self):
        start_together(self)
        return self

    def stop(self, how=None):
        if self.popen.poll() is None:
            self.popen.send_signal(how or self.stop_signal)
            try:
                self.popen.wait(30)
            except subprocess.TimeoutExpired:
                self.popen.kill()
                self.popen.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()


def start_together(*processes):
    for process in processes:
        process.launch()
    try:
        for process in processes:
            wait_for(lambda p=process: p.popen.poll() is not None or p.ready(), ignoring=process.not_ready_errors)
            assert process.popen.poll() is None, process.output()
    except BaseException:
        for process in processes:
            process.stop()
        raise


def ended(child):
    """Of a `psutil.Process`. An orphan may stay a zombie where nothing reaps it."""
    try:
        return not child.is_running() or child.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Postgres(Process):
    stop_signal = signal.SIGINT
    not_ready_errors = (psycopg.OperationalError,)

    def __init__(self):
        binaries = program("initdb", "postgresql").resolve().parent
        self.folder = Path(tempfile.mkdtemp(prefix="pg"))
        self.port, self.password = free_port(), secrets.token_hex(8)
        options = {"cwd": self.folder}
        (self.folder / "password").write_text(self.password)
        if os.geteuid() == 0:  # Postgres refuses to run as root.
            for path in (self.folder, self.folder / "password"):
                shutil.chown(path, "nobody")
            options |= {"user": "nobody", "extra_groups": []}
        setup = ["-D", "data", "-U", "beachmark", "-A", "scram-sha-256", "--pwfile=password", "-E", "UTF8"]
        subprocess.run(
            [binaries / "initdb", *setup, "--no-locale", "--no-sync"], check=True, capture_output=True, **options
        )
        settings = ["listen_addresses=127.0.0.1", "unix_socket_directories=", "fsync=off"]
        command = [binaries / "postgres", "-D", "data", "-p", self.port, *(f"--{setting}" for setting in settings)]
        super().__init__(command, self.folder / "log", **options)

    def url(self, database="postgres"):
        return f"postgresql://beachmark:{self.password}@127.0.0.1:{self.port}/{database}"

    def ready(self):
        psycopg.connect(self.url(), connect_timeout=5).close()
        return True

    def create_database(self, template="template1"):
        """The URL of a new database."""
        name = f"test_{secrets.token_hex(6)}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE {template} STRATEGY FILE_COPY")
        return self.url(name)

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)


class Redis(Process):
    """It keeps nothing on disk, so a restart loses the queue."""

    not_ready_errors = (redis.ConnectionError,)

    def __init__(self, folder):
        port, password = free_port(), secrets.token_hex(8)
        self.url = f"redis://:{password}@127.0.0.1:{port}/0"
        binary = program("redis-server", "redis-server")
        command = [binary, "--bind", "127.0.0.1", "--port", port, "--requirepass", password, "--save", ""]
        super().__init__(command, folder / "broker.log", cwd=folder)

    def ready(self):
        with redis.Redis.from_url(self.url) as client:
            return client.ping()


class Server(Process):
    """`beachmark serve`, or another command that serves, with these variables."""

    not_ready_errors = (httpx.TransportError,)

    def __init__(self, folder, variables, command=("serve",)):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        environment = clean_environment(**variables)
        super().__init__(
            [*BEACHMARK, *command, "--port", port], folder / f"server-{port}.log", env=environment, cwd=folder
        )

    def ready(self):
        return httpx.get(f"{self.url}/healthz", trust_env=False, verify=False).is_success  # Certificates load slowly.


class Worker(Process):
    def __init__(self, folder, variables, concurrency=1):
        log = folder / f"worker-{secrets.token_hex(4)}.log"
        super().__init__(
            [*BEACHMARK, "worker", "--concurrency", concurrency], log, env=clean_environment(**variables), cwd=folder
        )

    def ready(self):
        return " ready." in self.output()

    def stop(self, how=None):
        """At once, unless told how: Celery's orderly stop takes seconds."""
        children = self.children() if how is None and self.popen.poll() is None else []
        super().stop(how or signal.SIGKILL)
        for child in children:
            with contextlib.suppress(psutil.NoSuchProcess):
                child.kill()


class OpenIdProvider(Process):
    """It signs in whoever its form names, with the claims that were put for them."""

    not_ready_errors = (httpx.TransportError,)

    def __init__(self, folder):
        port = free_port()
        self.url, self.client = f"http://127.0.0.1:{port}", httpx.Client(trust_env=False)
        command = [Path(sys.executable).with_name("oidc-provider-mock"), "--port", port, "--require-nonce", "true"]
        super().__init__(command, folder / "provider.log")

    def ready(self):
        return self.client.get(f"{self.url}/.well-known/openid-configuration").is_success

    def know(self, subject, **claims):
        self.client.put(f"{self.url}/users/{subject}", json=claims).raise_for_status()

    def __exit__(self, *_):
        self.stop()
        self.client.close()


class Nginx(Process):
    """The example file, with only its addresses and certificate changed. `authority` has signed that."""

    not_ready_errors = (OSError,)

    def __init__(self, folder, port, server_url):
        self.port, self.authority = port, trustme.CA()
        self.authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / "nginx.pem")
        site = (DEPLOY / "nginx.conf").read_text().replace("listen 443", f"listen 127.0.0.1:{port}")
        site = re.sub(
            r"/etc/ssl/\S+\.pem", str(folder / "nginx.pem"), site.replace("http://127.0.0.1:8000", server_url)
        )
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        files = "access_log access.log;" + "".join(f"{kind}_temp_path {kind};" for kind in kinds)
        (folder / "nginx.conf").write_text(
            f"daemon off; master_process off; pid nginx.pid; events {{}} http {{ {files}\n{site} }}"
        )
        command = [program("nginx", "nginx-light"), "-p", folder, "-c", "nginx.conf", "-e", "stderr"]
        super().__init__(command, folder / "nginx.log")

    def ready(self):
        socket.create_connection(("127.0.0.1", self.port), timeout=5).close()
        return True
