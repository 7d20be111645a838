"""Puts the database, the API, the pages and the job runners together."""

import gc
import logging
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

import uvicorn
from fastapi import FastAPI
from starlette.types import Lifespan

from beachmark.api.app import create_api
from beachmark.engine.errors import BeachmarkError
from beachmark.services.common.context import Backend
from beachmark.services.common.logs import start_logging
from beachmark.web.app import add_pages
from beachmark.worker.embedded import ChildProcesses
from beachmark.worker.notifier import notifying
from beachmark.worker.supervisor import Runners, supervising


def create_app(backend: Backend, lifespan: Lifespan[FastAPI] | None = None) -> FastAPI:
    """The API and the pages. It runs no jobs by itself."""
    app = create_api(backend, lifespan)
    add_pages(app)
    return app


def _runners(backend: Backend) -> Runners:
    if backend.settings.broker_url is None:
        return ChildProcesses(backend)
    from beachmark.worker.celery_app import Broker

    return Broker(backend)


def listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise BeachmarkError(f"Cannot listen on {host}:{port}: {error.strerror}. Try another --port.") from None


def run_server(backend: Backend, listener: socket.socket, *, quiet: bool = False) -> None:
    start_logging(logging.WARNING if quiet else logging.INFO)
    runners = _runners(backend)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        with supervising(backend, runners), notifying(backend):
            yield

    logging.info("listening on %s, port %d", *listener.getsockname()[:2])
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    app = create_app(backend, lifespan)
    config = uvicorn.Config(app, log_config=None, access_log=False, server_header=False, timeout_graceful_shutdown=10)
    # Each full collection would walk all that start-up has built, and hold up every request for a tenth of a second.
    gc.freeze()
    gc.set_threshold(50_000)
    with suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])
