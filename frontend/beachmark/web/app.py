"""Adds the pages to an application."""

import importlib
import inspect
import json
import pkgutil
from collections.abc import Callable
from functools import partial
from typing import Any

from fastapi import FastAPI, Request, Response

from beachmark.web import assets, pages
from beachmark.web.routing import error_page


def add_pages(app: FastAPI) -> None:
    """Add the static files, and the `router` and `LINKS` of every module in `pages`. Call it last."""
    modules = [
        importlib.import_module(f"{pages.__name__}.{found.name}") for found in pkgutil.iter_modules(pages.__path__)
    ]
    app.include_router(assets.router)
    for module in modules:
        app.include_router(module.router)
    links = [link for module in modules for link in getattr(module, "LINKS", ())]
    app.state.links = sorted(links, key=lambda link: link.order)

    for kind, handler in list(app.exception_handlers.items()):
        app.add_exception_handler(kind, partial(_as_page, handler))


async def _as_page(handler: Callable[..., Any], request: Request, error: Exception) -> Response:
    """What the API's handlers say, such as that the database is down, reaches a browser as a page."""
    answer = handler(request, error)
    response: Response = await answer if inspect.isawaitable(answer) else answer
    browsing = "text/html" in request.headers.get("Accept", "") and not request.url.path.startswith("/api/")
    if not (browsing and response.media_type == "application/json"):
        return response
    said = (
        "There is no page at this address."
        if response.status_code == 404
        else json.loads(bytes(response.body))["detail"]
    )
    return error_page(request, response.status_code, [str(said)])
