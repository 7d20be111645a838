"""Adds the pages to an application."""

import importlib
import inspect
import pkgutil

from fastapi import FastAPI, Request, Response
from starlette.exceptions import HTTPException

from beachmark.web import assets, pages
from beachmark.web.routing import error_page


def add_pages(app: FastAPI) -> None:
    """Add the static files, and the `router` and `LINKS` of every module in `pages`."""
    modules = [
        importlib.import_module(f"{pages.__name__}.{found.name}") for found in pkgutil.iter_modules(pages.__path__)
    ]
    app.include_router(assets.router)
    for module in modules:
        app.include_router(module.router)
    links = [link for module in modules for link in getattr(module, "LINKS", ())]
    app.state.links = sorted(links, key=lambda link: link.order)

    answer_as_api = app.exception_handlers[HTTPException]

    async def no_such_page(request: Request, error: Exception) -> Response:
        if not request.url.path.startswith("/api/"):
            return error_page(request, 404, ["There is no page at this address."])
        answer = answer_as_api(request, error)
        response: Response = await answer if inspect.isawaitable(answer) else answer
        return response

    app.add_exception_handler(404, no_such_page)
