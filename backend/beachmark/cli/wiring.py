"""Puts the database, the API, the pages and the job runners together."""

import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import uvicorn
from fastapi import FastAPI
from starlette.types import Lifespan

from beachmark.api.app import create_api
from beachmark.services.context import Backend
from beachmark.services.settings import LOG_FORMAT
from beachmark.web.app import add_pages
from beachmark.worker.embedded import ChildProcesses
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


def run_server(backend: Backend, host: str, port: int, *, access_log: bool = True) -> None:
    runners = _runners(backend)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        with supervising(backend, runners):
            yield

    logging.basicConfig(level=logging.INFO, format=LOG_FORMAT)
    uvicorn.run(
        create_app(backend, lifespan),
        host=host,
        port=port,
        log_config=None,
        access_log=access_log,
        server_header=False,
        timeout_graceful_shutdown=10,
    )
