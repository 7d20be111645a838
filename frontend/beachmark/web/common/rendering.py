"""Turns a template into a page, inside the frame that all pages share."""

import inspect
import json
import re
import threading
from importlib import metadata, resources
from typing import Any
from urllib.parse import quote, unquote, urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, FunctionLoader, StrictUndefined, Template
from pydantic_core import to_json

from beachmark.services.common.context import Context, Permission
from beachmark.services.notifications.inbox import unread_count
from beachmark.web.common import wording
from beachmark.web.common.assets import asset
from beachmark.web.common.forms.schema import form_of
from beachmark.web.common.navigation import LINKS

_MESSAGE_COOKIE = "beachmark_message"


def _as_json(value: object) -> str:
    """Pydantic's writer is several times quicker on a figure, but only the standard one refuses NaN and infinity."""
    text = to_json(value).decode()
    return json.dumps(value, allow_nan=False) if "NaN" in text or "Infinity" in text else text


def _source(name: str) -> str:
    """The template "SUBJECT/FILE" is the file of that name in the folder `templates` of that subject."""
    subject, _, file = name.partition("/")
    return (resources.files(f"beachmark.web.{subject}") / "templates" / file).read_text(encoding="utf-8")


class _Loader(FunctionLoader):
    """Compiles one template at a time: Jinja uses `ast`, which in Python 3.11 can fail if two threads do so at once."""

    _compiling = threading.Lock()

    def load(self, *arguments: Any, **options: Any) -> Template:
        with self._compiling:
            return super().load(*arguments, **options)


_templates = Environment(
    loader=_Loader(_source),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_templates.policies |= {"json.dumps_function": _as_json, "json.dumps_kwargs": {}}
_templates.filters |= {
    name: function for name, function in inspect.getmembers(wording, inspect.isfunction) if not name.startswith("_")
}


def address(path: str, **query: object) -> str:
    """A path with those query parameters that have a value."""
    given = {key: value for key, value in query.items() if value is not None and value != ""}
    return f"{path}?{urlencode(given)}" if given else path


_templates.globals |= {"asset": asset, "address": address, "form_of": form_of, "version": metadata.version("beachmark")}


def render(request: Request, ctx: Context | None, template: str, *, status: int = 200, **values: Any) -> HTMLResponse:
    def may(permission: str) -> bool:
        return ctx is not None and ctx.user.may(Permission[permission])

    def links(place: str, base: str = "") -> list[tuple[str, str, bool]]:
        shown = {base + link.path: link.title for link in LINKS[place] if may(link.permission.name)}
        current = max((path for path in shown if f"{request.url.path}/".startswith(f"{path}/")), key=len, default="")
        return [(title, path, path == current) for path, title in shown.items()]

    def unread() -> int:
        """A page that tells of a fault does not ask the database again."""
        return unread_count(ctx) if ctx and status < 500 else 0

    message = request.cookies.get(_MESSAGE_COOKIE, "") if request.method == "GET" else ""
    frame = {
        "user": ctx.user if ctx else None,
        "csrf": ctx.csrf if ctx else "",
        "today": ctx.today if ctx else None,
        "message": unquote(message),
        "may": may,
        "links": links,
        "unread": unread,
        "page_query": request.query_params,
        "here": lambda **changes: address(request.url.path, **{**request.query_params, **changes}),
    }
    response = HTMLResponse(_templates.get_template(template).render(frame | values), status)
    response.headers["Cache-Control"] = "no-store"
    if message:
        response.delete_cookie(_MESSAGE_COOKIE)
    return response


def redirect(path: str, message: str = "") -> RedirectResponse:
    """Go on to another page, which says once what was done. A path that could lead to another site is ignored."""
    response = RedirectResponse(path if re.fullmatch(r"/\w[!-~]*", path) else "/", 303)
    if message:
        response.set_cookie(_MESSAGE_COOKIE, quote(message[:300]), max_age=30, httponly=True, samesite="strict")
    return response
