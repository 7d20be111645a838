"""An installation with one user for each role, named for it."""

import functools
from contextlib import ExitStack, contextmanager

import httpx
from fastapi.testclient import TestClient
from pwdlib.hashers.argon2 import Argon2Hasher

from beachmark.http.sessions import SESSION_COOKIE
from beachmark.services.accounts import credentials
from beachmark.services.accounts.users import ROLES
from beachmark.services.common.context import Backend, Context, User
from beachmark.services.common.settings import Settings
from beachmark.services.job_kinds import JOB_KINDS
from beachmark.services.jobs import jobs, runs
from beachmark.store.migrate import migrate
from beachmark.store.tables.accounts import UserRow
from tests.support.processes import Redis, Server, Worker, start_together, wait_for

PASSWORD = "only for the tests"


def prepare_database(url):
    backend = Backend(Settings(database_url=url))
    migrate(backend.database)
    password_hash = Argon2Hasher(time_cost=1, memory_cost=64, parallelism=1).hash(PASSWORD)  # Quick to check.
    with backend.database.writer.begin() as db:
        db.add_all(UserRow(name=role, role=role, password_hash=password_hash) for role in ROLES)
    backend.database.engine.dispose()


@functools.cache
def _shared_app():
    from beachmark.cli.wiring import create_app

    return create_app(None)  # Building it takes a second, so tests share it and give it their own backend.


class Site:
    """In this process. Jobs wait until `run_jobs` is called."""

    def __init__(self, database_url, **settings):
        self.backend = Backend(Settings(database_url=database_url, **settings))

    def ctx(self, role):
        """For calling services as the user of this role."""
        return Context(self.backend, User(id=ROLES.index(role) + 1, name=role, role=role, active=True))

    @property
    def app(self):
        _shared_app().state.backend = self.backend
        return _shared_app()

    def _new_client(self):
        return TestClient(self.app, follow_redirects=False)

    def client(self, role=None):
        """An HTTP client with this role's session and its CSRF header, or with none. It follows no redirect."""
        client = self._new_client()
        if role:
            secret = credentials.start_session(self.ctx(role), "test").secret
            client.cookies.set(SESSION_COOKIE, secret)
            client.headers["X-CSRF-Token"] = credentials.authenticate(self.backend, "session", secret).csrf
        return client

    def run_jobs(self):
        while job_id := runs.next_job(self.backend, ("quick", "long")):
            runs.run_job(self.backend, job_id, JOB_KINDS)

    def finished(self, job_id):
        """The job, once something has ended it."""
        ctx = self.ctx("engineer")
        return wait_for(lambda: (job := jobs.get_job(ctx, job_id)).state not in jobs.PENDING and job)

    def close(self):
        self.backend.database.engine.dispose()


class LiveSite(Site):
    """A real server at `url`, which runs jobs itself or, given a broker, passes them to a Celery worker."""

    server: Server
    broker: Redis | None = None
    worker: Worker | None = None

    @property
    def url(self):
        return self.server.url

    def _new_client(self):
        return httpx.Client(base_url=self.url, trust_env=False, verify=False, timeout=60)


@contextmanager
def live_site(folder, database_url, *, celery, concurrency=1, variables=None, **settings):
    with ExitStack() as stack:
        broker = stack.enter_context(Redis(folder)) if celery else None
        site = LiveSite(database_url, broker_url=broker and broker.url, **settings)
        stack.callback(site.close)
        variables = site.backend.settings.environment() | (variables or {})
        site.broker, site.server = broker, Server(folder, variables)
        site.worker = Worker(folder, variables, concurrency) if celery else None
        processes = [each for each in (site.server, site.worker) if each]
        start_together(*processes)
        for process in processes:
            stack.callback(process.stop)
        yield site
