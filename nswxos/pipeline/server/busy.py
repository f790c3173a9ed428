"""Repeat a request that Prefect's server refuses as busy."""

import asyncio
from typing import Any

_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8)


class RetryWhileBusy:
    """On SQLite, Prefect rolls back and answers 503 when two writes collide.

    Its Python client tries again. Its UI does not, so a click on Submit would be lost.
    """

    def __init__(self, app: Any) -> None:
        self._app = app

    async def __call__(self, scope: dict[str, Any], receive: Any, send: Any) -> None:
        request: list[Any] = []
        for pause in _PAUSES if scope["type"] == "http" else ():
            if await self._answered(dict(scope), _replaying(request, receive), send):
                return
            await asyncio.sleep(pause)
        await self._app(scope, _replaying(request, receive), send)

    async def _answered(self, scope: dict[str, Any], receive: Any, send: Any) -> bool:
        busy = False

        async def unless_busy(message: dict[str, Any]) -> None:
            nonlocal busy
            busy = busy or message.get("status") == 503
            if not busy:
                await send(message)

        try:
            await self._app(scope, receive, unless_busy)
        except Exception:  # Starlette raises the cause again after it has answered
            if not busy:
                raise
        return not busy


def _replaying(seen: list[Any], receive: Any) -> Any:
    """A `receive` that gives what earlier attempts read, and then adds to that."""
    earlier = seen.copy()

    async def replay() -> Any:
        if earlier:
            return earlier.pop(0)
        seen.append(await receive())
        return seen[-1]

    return replay
