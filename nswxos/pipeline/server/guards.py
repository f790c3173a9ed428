"""The guard that every one of our servers stands behind."""

from typing import Any
from urllib.parse import urlsplit


class SameSiteOnly:
    """Refuse requests that another site's page makes.

    CORS only hides the answer, and a plain POST still acts. So a foreign Origin is refused, and
    so is a foreign Host, which is how a page that rebinds its own name to loopback would arrive.
    """

    def __init__(self, app: Any, hosts: list[str]) -> None:
        self._app, self._hosts = app, hosts

    def allows(self, scope: dict[str, Any]) -> bool:
        headers = {
            name.decode("latin-1"): value.decode("latin-1") for name, value in scope["headers"]
        }
        host = headers.get("host", "")
        try:
            known = not self._hosts or urlsplit(f"//{host}").hostname in self._hosts
            same = "origin" not in headers or urlsplit(headers["origin"]).netloc == host
        except ValueError:
            return False
        foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        link = headers.get("sec-fetch-dest") == "document" and not scope["path"].startswith("/api")
        return known and same and (link or not foreign)

    async def __call__(self, scope: dict[str, Any], receive: Any, send: Any) -> None:
        if scope["type"] == "lifespan" or self.allows(scope):
            await self._app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await send({"type": "http.response.start", "status": 403, "headers": []})
            await send({"type": "http.response.body", "body": b"Other sites may not call this."})
