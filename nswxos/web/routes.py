"""The front page's addresses, behind the server's password."""

import base64
import json
import re
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.routing import Route

from nswxos.support.errors import InputError, RunError, visible
from nswxos.support.limits import UPLOAD_BYTES

PREFIX = "/nswxos"
_BODY_BYTES = UPLOAD_BYTES * 4 // 3 + 2**20
_STATIC = {file.name: file for file in (Path(__file__).parent / "static").iterdir()}
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_TO_PRINT = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
    )
}
"""A handout has its own styles, and may run no script."""


class FrontDoor:
    """Everything outside the front page goes on to Prefect, which checks the password itself."""

    def __init__(self, prefect: Any, auth: str | None) -> None:
        self._prefect, self._auth = prefect, auth
        self._app = Starlette(
            routes=[
                Route("/", lambda _: RedirectResponse(f"{PREFIX}/")),
                Route("/api/health", lambda _: JSONResponse(True)),
                Route(PREFIX + "/api/{action}", _api, methods=["POST"]),
                Route(PREFIX + "/download/{run}/{kind}", _download),
                Route(PREFIX + "/{name:path}", _static),
            ]
        )

    async def __call__(self, scope: dict[str, Any], receive: Any, send: Any) -> None:
        path = scope.get("path", "")
        ours = path == PREFIX or path.startswith(f"{PREFIX}/")
        app = self._app if ours or path == "/" or self._prefect is None else self._prefect
        if ours and not self._allows(dict(scope["headers"]).get(b"authorization", b"")):
            app = Response(
                "A password is needed.", 401, {"WWW-Authenticate": 'Basic realm="nswxos"'}
            )
        await app(scope, receive, send)

    def _allows(self, header: bytes) -> bool:
        return not self._auth or secrets.compare_digest(
            header, b"Basic " + base64.b64encode(self._auth.encode())
        )


def _static(request: Request) -> Response:
    file = _STATIC.get(request.path_params["name"] or "index.html")
    if file is None:
        return Response("Not found.", 404)
    return Response(file.read_bytes(), 200, _HEADERS, _TYPES[file.suffix])


def _problem(message: str, status: int, **more: Any) -> Response:
    return JSONResponse({"error": visible(message), **more}, status, _HEADERS)


async def _api(request: Request) -> Response:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > _BODY_BYTES:
            return _problem(
                f"the files are over {UPLOAD_BYTES // 2**20} MB, the limit here; use nswxos solve",
                413,
            )
    return await run_in_threadpool(
        _plainly, lambda: _answer(request.path_params["action"], bytes(body))
    )


def _answer(name: str, body: bytes) -> Response:
    from nswxos.model.document import as_mapping
    from nswxos.web import actions, job_actions

    action = job_actions.ACTIONS.get(name) or actions.ACTIONS.get(name)
    if action is None:
        return _problem("there is no such action", 404)
    try:
        asked = json.loads(body or b"{}")
    except (ValueError, RecursionError):
        raise InputError("the request is not JSON") from None
    return JSONResponse(action(as_mapping(asked, "the request")), 200, _HEADERS)


def _download(request: Request) -> Response:
    from nswxos.web.downloads import download

    def answer() -> Response:
        run, kind = request.path_params["run"], request.path_params["kind"]
        name, data = download(run, kind, request.query_params.get("by"))
        if "open" in request.query_params and name.endswith(".html"):
            return Response(data, 200, _HEADERS | _TO_PRINT, "text/html")
        ascii_name = re.sub(r"[^ -~]", "_", name)
        saved = f"attachment; filename=\"{ascii_name}\"; filename*=UTF-8''{quote(name)}"
        headers = _HEADERS | {"Content-Disposition": saved}
        return Response(data, 200, headers, "application/octet-stream")

    return _plainly(answer)


def _plainly(work: Callable[[], Response]) -> Response:
    from nswxos.store.jobs import ChangedElsewhere

    try:
        return work()
    except ChangedElsewhere as error:
        return _problem(str(error), 409, changed_elsewhere=True)
    except (InputError, RunError, MemoryError) as error:
        return _problem(
            str(error) or "out of memory", 400 if isinstance(error, InputError) else 409
        )
