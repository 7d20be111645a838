"""Workers that are set up wrongly, and a broker behind TLS."""

import shutil
import signal
import subprocess
from contextlib import closing

import pytest
import trustme
from kombu.exceptions import OperationalError
from redis import RedisError
from typer.testing import CliRunner

from beachmark.cli import main
from beachmark.services.assessments import assessments
from beachmark.services.jobs import jobs
from beachmark.worker.celery_app import Broker
from tests.support.processes import BEACHMARK, Redis, Worker, clean_environment, free_port, wait_for
from tests.support.records import surveyed
from tests.support.sites import Site


def test_a_worker_takes_jobs_only_with_the_servers_database(new_database, tmp_path):
    for name in ("own", "copy"):
        (tmp_path / name).mkdir()
    own, copy = tmp_path / "own" / "beachmark.db", tmp_path / "copy" / "beachmark.db"
    shutil.copy(new_database("sqlite").removeprefix("sqlite:///"), own)
    shutil.copy(own, copy)
    with (
        Redis(tmp_path) as redis,
        closing(Site(f"sqlite:///{own}", broker_url=redis.url)) as site,
        closing(Site(f"sqlite:///{copy}", broker_url=redis.url)) as other,
        closing(Broker(site.backend)) as server,
    ):
        ctx, variables = site.ctx("engineer"), {"BEACHMARK_BROKER_URL": redis.url, "BEACHMARK_LOST_AFTER_SECONDS": "2"}
        job = assessments.request_assessment(ctx, surveyed(site))

        def refusal(*options):
            command, environment = [*BEACHMARK, "worker", *options], clean_environment(**variables)
            with subprocess.Popen(command, env=environment, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as worker:
                wait_for(lambda: server.tend([]) or worker.poll() is not None)
                assert (worker.returncode, jobs.get_job(ctx, job.id).state) == (2, "queued")
                return " ".join(worker.stderr.read().split())

        assert "This worker has no database" in refusal()
        assert "is not the one that the server on its broker uses" in refusal("--data", "copy")

        def health():
            return CliRunner().invoke(main.build(("worker",)), ["worker", "--check"], env=variables).exit_code

        assert health() == 1
        worker = Worker(tmp_path, variables)
        worker.command += ["--data", "own"]
        worker.launch()
        try:
            wait_for(lambda: server.tend([]) or jobs.get_job(ctx, job.id).state == "done")
            wait_for(lambda: health() == 0)
            # The server is started again on another database.
            with closing(Broker(other.backend)) as replaced:
                wait_for(lambda: replaced.tend([]) or worker.popen.poll() is not None)
        finally:
            worker.stop(signal.SIGKILL)
        assert worker.popen.returncode == 2
        assert "takes no job" in worker.output()


@pytest.mark.parametrize(
    ("name", "trusted", "accepted"), [("127.0.0.1", 1, 1), ("127.0.0.1", 0, 0), ("other.test", 1, 0)]
)
def test_the_brokers_certificate_is_checked(new_database, tmp_path, name, trusted, accepted):
    authority, port = trustme.CA(), free_port()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert(name).private_key_and_cert_chain_pem.write_to_path(tmp_path / "redis.pem")
    redis = Redis(tmp_path)
    redis.command += ["--tls-port", str(port), "--tls-auth-clients", "no"]
    redis.command += ["--tls-cert-file", "redis.pem", "--tls-key-file", "redis.pem"]
    url = f"rediss:{redis.url.removeprefix('redis:').rpartition(':')[0]}:{port}/0"
    url += f"?ssl_ca_certs={tmp_path / 'ca.pem'}" if trusted else ""
    with redis, closing(Site(new_database("sqlite"), broker_url=url)) as site, closing(Broker(site.backend)) as broker:
        if accepted:
            assert broker.alive() == []
        else:
            with pytest.raises((OperationalError, RedisError), match="certificate verify failed"):
                broker.alive()
