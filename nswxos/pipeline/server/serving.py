"""`nswxos serve`: a Prefect server, and a runner for the three deployments."""

import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from nswxos.pipeline.server import prefect_env
from nswxos.pipeline.server.children import Child, watch_parent
from nswxos.support.errors import InputError, RunError

_READY = "The deployments are served."
_AT_ONCE = 4


def serve(
    where: str | None,
    data: Path | None,
    host: str,
    port: int,
    auth: str | None,
    say: Callable[[str], None],
) -> None:
    """Serve until interrupted."""
    from nswxos.pipeline.prefect.connection import configured_server
    from nswxos.pipeline.server.starting import advertised, is_loopback, running_server
    from nswxos.store.opening import open_database

    if auth is not None and not all(auth.partition(":")):
        raise InputError("the auth string must have the form user:password")
    if not is_loopback(host) and not auth:
        raise InputError(
            f"--host {host} lets other machines in, so it needs an auth string: set "
            "PREFECT_SERVER_API_AUTH_STRING to user:password"
        )
    if data is not None and not data.is_dir():
        raise InputError(f"--data {data}: there is no such folder")
    with open_database(where, create=True) as database:
        address = database.address
    with ExitStack() as stack:
        server, children = configured_server(), {}
        if server is None:
            server, children["Prefect server"] = stack.enter_context(
                running_server(host, port, auth, temporary=False)
            )
            stack.enter_context(advertised(server))
        env = {
            "NSWXOS_DB": address.with_secret(),
            "NSWXOS_DATA": str(data.resolve() if data else ""),
        }
        runner = children["runner"] = Child(__name__, env | server.client_env())
        stack.callback(runner.stop)
        site, ready = str(server).removesuffix("/api"), False
        while True:
            for name, child in children.items():
                if not child.alive:
                    raise RunError(f"the {name} stopped: {address.scrub(child.last_words())}")
            if not ready and (ready := _READY in runner.last_words()):
                folder = f", files come from {data}" if data else ""
                say(f"Prefect UI: {site}/v2/deployments")
                say(f"Runs go to {address}{folder}. Ctrl-C stops.")
            time.sleep(0.1)


def _run_deployments() -> None:
    watch_parent(lambda: os.killpg(0, signal.SIGTERM))
    prefect_env.prepare()
    import asyncio

    from prefect.runner import Runner
    from prefect.types.entrypoint import EntrypointType

    from nswxos.pipeline import flows

    async def run() -> None:
        runner = Runner(name="nswxos", limit=_AT_ONCE)
        for name in ("solve", "resume", "sweep"):
            flow = getattr(flows, name)
            summary = flow.description.splitlines()[0]
            await runner.aadd_flow(
                flow, name=name, description=summary, entrypoint_type=EntrypointType.MODULE_PATH
            )
        print(_READY, file=sys.stderr, flush=True)
        await runner.start()

    asyncio.run(run())


if __name__ == "__main__":
    _run_deployments()
