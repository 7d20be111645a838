"""Interactive API docs that need no other host and no inline script."""

from importlib import resources
from typing import Literal

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse

from beachmark.http.sessions import Ctx

router = APIRouter(prefix="/api/docs", include_in_schema=False)

_PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>API · Beachmark</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="/api/docs/swagger-ui.css">
</head>
<body>
<div id="docs" data-csrf="{csrf}" data-url="/openapi.json"></div>
<script src="/api/docs/swagger-ui-bundle.js"></script>
<script src="/api/docs/start.js"></script>
</body>
</html>
"""

_START = """const docs = document.getElementById("docs");
SwaggerUIBundle({
  url: docs.dataset.url,
  domNode: docs,
  validatorUrl: null,
  defaultModelsExpandDepth: 0,
  requestInterceptor(request) {
    request.headers["X-CSRF-Token"] = docs.dataset.csrf;
    return request;
  },
});
"""


@router.get("")
def page(ctx: Ctx) -> HTMLResponse:
    return HTMLResponse(_PAGE.format(csrf=ctx.csrf))


@router.get("/{asset}")
def static_file(asset: Literal["swagger-ui.css", "swagger-ui-bundle.js", "start.js"]) -> Response:
    content = _START if asset == "start.js" else (resources.files("fastapi_swagger.resources") / asset).read_bytes()
    media_type = "text/css" if asset.endswith(".css") else "text/javascript"
    return Response(content, media_type=media_type, headers={"Cache-Control": "max-age=3600"})
