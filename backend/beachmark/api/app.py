"""The application with its API, health check and headers. Pages are added to it."""

import importlib
import pkgutil
from importlib.metadata import version

from fastapi import FastAPI
from fastapi.middleware.gzip import GZipMiddleware
from starlette.types import Lifespan

from beachmark.api import docs, routes
from beachmark.api.errors import ERROR_RESPONSES, answer_errors_as_json
from beachmark.api.security import SecurityHeaders
from beachmark.formats.tables.limits import MOST_BYTES
from beachmark.services.context import Backend

MOST_REQUEST_BYTES = MOST_BYTES + 12 * 2**20
"""Above a file's own limit, so that its reader words the refusal."""


def create_api(backend: Backend, lifespan: Lifespan[FastAPI] | None = None) -> FastAPI:
    app = FastAPI(
        title="Beachmark",
        summary="When to inspect a ship, platform or bridge for fatigue cracks next, and why.",
        version=version("beachmark"),
        docs_url=None,
        redoc_url=None,
        lifespan=lifespan,
        max_body_size=MOST_REQUEST_BYTES,
        separate_input_output_schemas=False,
        telemetry={"tracing": False, "metrics": False, "logs": False},
    )
    app.state.backend = backend
    app.add_middleware(GZipMiddleware, compresslevel=3)
    app.add_middleware(SecurityHeaders)
    answer_errors_as_json(app)
    for module in pkgutil.iter_modules(routes.__path__):
        router = importlib.import_module(f"{routes.__name__}.{module.name}").router
        app.include_router(router, prefix="/api/v1", tags=[module.name], responses=ERROR_RESPONSES)
    app.include_router(docs.router)

    @app.get("/healthz", tags=["health"])
    async def health() -> dict[str, str]:
        """The server is up."""
        return {"status": "ok"}

    return app
