"""The process that runs Prefect's server."""

import asyncio
import gc
import os
import socket
import sys
import time
from collections.abc import Callable
from typing import Any

from nswxos.pipeline.server.busy import RetryWhileBusy
from nswxos.pipeline.server.children import watch_parent
from nswxos.pipeline.server.guards import SameSiteOnly


class Idle:
    """Notes when the last request with a password came."""

    def __init__(self, app: Any = None) -> None:
        self.app, self._last = app, time.monotonic()

    async def __call__(self, scope: dict[str, Any], receive: Any, send: Any) -> None:
        if any(name == b"authorization" for name, _ in scope.get("headers", ())):
            self._last = time.monotonic()
        await self.app(scope, receive, send)

    def wait(self, seconds: float) -> None:
        while (left := self._last + seconds - time.monotonic()) > 0:
            time.sleep(min(left, 1))


def prefect_app(temporary: bool) -> Any:
    from prefect.server.api.server import create_app

    return RetryWhileBusy(create_app(ephemeral=temporary))


def main(make_app: Callable[[], Any], host: str, port: str, linger: str, *hosts: str) -> None:
    """`linger` is how many idle seconds it outlives its parent; `hosts` are its only names."""
    listener = socket.create_server(
        (host, int(port)), family=socket.AF_INET6 if ":" in host else socket.AF_INET
    )
    # asyncio leaves Nagle's algorithm on for this kind of socket, which delays each answer 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    servers: list[Any] = []
    idle = Idle()

    def wind_down() -> None:
        if not servers or not servers[0].started:
            os._exit(0)
        servers[0].should_exit = True

    watch_parent(
        wind_down, lambda: idle.wait(float(linger) if servers and servers[0].started else 0)
    )
    import uvicorn

    gc.disable()  # collections would cost a tenth of Prefect's import, and find little
    idle.app = SameSiteOnly(make_app(), list(hosts))
    gc.freeze()
    gc.enable()
    config = uvicorn.Config(idle, log_level="error", lifespan="on", timeout_graceful_shutdown=1)
    servers.append(uvicorn.Server(config))
    # Windows' default loop stops listening for good when one client hangs up before it is accepted.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        runner.run(servers[0].serve([listener]))
        os._exit(0 if servers[0].started else 1)  # Python's own shutdown takes a second more


if __name__ == "__main__":
    main(lambda: prefect_app(temporary=True), *sys.argv[1:])
