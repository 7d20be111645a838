"""Every refusal has one shape."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import Response
from pydantic import BaseModel
from sqlalchemy.exc import InternalError, OperationalError, TimeoutError
from starlette.exceptions import HTTPException

from beachmark.engine.errors import BeachmarkError, InputError, Problem
from beachmark.engine.inputs.shape import problem_of
from beachmark.http import json_bodies
from beachmark.http.errors import http_status
from beachmark.services.common.shapes import printable

MOST_PROBLEMS = json_bodies.MOST_PROBLEMS
_READ_ONLY = "25006"
"""Postgres's code for a write to a standby, or to a database that is set to be read only."""
log = logging.getLogger(__name__)


class Refusal(BaseModel):
    detail: str
    problems: list[Problem] = []


ERROR_RESPONSES: dict[int | str, dict[str, Any]] = {"4XX": {"model": Refusal, "description": "Refused, and why"}}


def _short(text: str, longest: int = 2000) -> str:
    """A message may repeat what was sent."""
    return printable(text[:longest]) + "…" * (len(text) > longest)


def refuse(
    status: int, detail: str, problems: Sequence[Problem] = (), headers: Mapping[str, str] | None = None
) -> Response:
    shown = [Problem(_short(p.message), p.row, p.key and _short(p.key)) for p in problems[:MOST_PROBLEMS]]
    body = Refusal(detail=_short(detail, 100_000), problems=shown).model_dump_json()
    return Response(body, status, headers, media_type="application/json")


def answer_errors_as_json(app: FastAPI) -> None:
    @app.exception_handler(BeachmarkError)
    async def refused(request: Request, error: BeachmarkError) -> Response:
        status = http_status(error)
        problems = error.problems if isinstance(error, InputError) else ()
        return refuse(status, str(error), problems, {"WWW-Authenticate": "Bearer"} if status == 401 else None)

    @app.exception_handler(RequestValidationError)
    async def invalid(request: Request, error: RequestValidationError) -> Response:
        problems = []
        for details in error.errors()[:MOST_PROBLEMS]:
            place, *keys = details["loc"]
            given = error.body if place == "body" else dict.fromkeys(keys)
            problems.append(problem_of({**details, "loc": tuple(keys) or (place,)}, given))  # type: ignore[typeddict-item]
        return await refused(request, InputError(problems))

    @app.exception_handler(UnicodeEncodeError)
    async def not_text(request: Request, error: UnicodeEncodeError) -> Response:
        if error.reason != "surrogates not allowed":
            raise error
        return refuse(422, "The request holds half of a surrogate pair, which is not text.")

    @app.exception_handler(HTTPException)
    async def not_routed(request: Request, error: HTTPException) -> Response:
        return refuse(error.status_code, error.detail, headers=error.headers)

    @app.exception_handler(InternalError)
    async def read_only(request: Request, error: InternalError) -> Response:
        if getattr(error.orig, "sqlstate", None) != _READ_ONLY:
            raise error
        return await unavailable(request, error)

    @app.exception_handler(TimeoutError)
    @app.exception_handler(OperationalError)
    async def unavailable(request: Request, error: Exception) -> Response:
        log.error("the database did not answer: %s", error)
        return refuse(
            503, "The database did not answer, or is busy. Try again in a moment.", headers={"Retry-After": "5"}
        )
