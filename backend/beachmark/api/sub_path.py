"""Serving under the path of BEACHMARK_PUBLIC_URL, such as /beachmark.

Routes, redirects and templates all name paths from the root. This takes the prefix off a request, and puts it before
the addresses in the answer. Users' text in a page has its quotes escaped, so it never looks like such an attribute.
"""

import re
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_ADDRESS = re.compile(
    rb'(?<=\s)((?:href|src|action|formaction|data-(?:job|live|load|plotly|(?:[\w-]+-)?url))=")(?=/(?!/))'
)


class SubPath:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        backend = scope["app"].state.backend if scope["type"] == "http" else None
        if not (root := backend and backend.settings.root_path):
            await self.app(scope, receive, send)
            return
        if f"{scope['path']}/".startswith(f"{root}/"):  # Without it a request works too, as a health check's does.
            scope["path"] = scope["path"].removeprefix(root) or "/"
        if scope["path"] == scope["app"].openapi_url:
            scope["root_path"] = root  # FastAPI names it as the schema's server.
        page: list[Message] = []

        async def send_with_prefix(message: Message) -> None:
            if message["type"] == "http.response.start":
                _prefix_headers(message, root, Headers(scope=scope).get("Host", ""))
                if Headers(scope=message).get("Content-Type", "").startswith("text/html"):
                    page.append(message)
                    return
            elif page:
                page.append(message)
                if message.get("more_body"):
                    return
                html = _ADDRESS.sub(rb"\1" + root.encode(), b"".join(part.get("body", b"") for part in page[1:]))
                MutableHeaders(scope=page[0])["Content-Length"] = str(len(html))
                await send(page[0])
                message = {"type": "http.response.body", "body": html}
            await send(message)

        await self.app(scope, receive, send_with_prefix)


def _prefix_headers(start: Message, root: str, host: str) -> None:
    def prefixed(name: bytes, value: str) -> str:
        if name == b"set-cookie":
            return re.sub(r"; Path=/(?=;|$)", f"; Path={root}", value)
        if name != b"location":
            return value
        # A route's own redirect to a whole URL leaves the application. The router's, for a stray slash, is a 307.
        url = urlsplit(value)
        own = url.netloc == host and start["status"] == 307 if url.netloc else url.path.startswith("/")
        return url._replace(path=root + url.path).geturl() if own else value

    headers = start["headers"]
    start["headers"] = [
        (name, prefixed(name.lower(), value.decode("latin-1")).encode("latin-1")) for name, value in headers
    ]
