"""The application with its API, health checks and headers. Pages are added to it."""

from importlib.metadata import version

from fastapi import FastAPI
from fastapi.middleware.gzip import GZipMiddleware
from starlette.types import Lifespan

from beachmark.api import docs, health, metrics
from beachmark.api.crashes import Crashes
from beachmark.api.errors import ERROR_RESPONSES, answer_errors_as_json
from beachmark.api.request_log import RequestLog
from beachmark.api.routes import (
    accounts,
    assessments,
    checklists,
    findings,
    fleet,
    jobs,
    locations,
    notifications,
    plans,
    pod,
    programmes,
    registers,
    structures,
    what_ifs,
)
from beachmark.api.security import SecurityHeaders
from beachmark.api.sub_path import SubPath
from beachmark.api.unread_bodies import UnreadBodies
from beachmark.services.common.context import Backend

_ROUTERS = {
    "accounts": accounts.router,
    "assessments": assessments.router,
    "checklists": checklists.router,
    "findings": findings.router,
    "fleet": fleet.router,
    "jobs": jobs.router,
    "locations": locations.router,
    "notifications": notifications.router,
    "programmes": programmes.router,
    "plans": plans.router,
    "pod": pod.router,
    "registers": registers.router,
    "structures": structures.router,
    "what-ifs": what_ifs.router,
}


def create_api(backend: Backend, lifespan: Lifespan[FastAPI] | None = None) -> FastAPI:
    app = FastAPI(
        title="Beachmark",
        summary="When to inspect a ship, platform or bridge for fatigue cracks next, and why.",
        version=version("beachmark"),
        docs_url=None,
        redoc_url=None,
        lifespan=lifespan,
        separate_input_output_schemas=False,
        telemetry={"tracing": False, "metrics": False, "logs": False},
    )
    app.state.backend = backend
    app.add_middleware(Crashes)
    app.add_middleware(SecurityHeaders)
    app.add_middleware(RequestLog)
    app.add_middleware(SubPath)
    app.add_middleware(GZipMiddleware, compresslevel=3)
    app.add_middleware(UnreadBodies)
    answer_errors_as_json(app)
    for tag, router in _ROUTERS.items():
        app.include_router(router, prefix="/api/v1", tags=[tag], responses=ERROR_RESPONSES)
    app.include_router(docs.router)
    app.include_router(health.router)
    app.include_router(metrics.router)
    return app
