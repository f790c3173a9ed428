"""The process that serves the three deployments, and the names that they get."""

import os
import sys
from typing import Any

from nswxos.pipeline.server import prefect_env
from nswxos.pipeline.server.children import watch_parent
from nswxos.support.system import end_group

READY = "The deployments are served."
TAG = "nswxos-serve"
_AT_ONCE = 4


def _owner_tag() -> str:
    """Two `serve` commands on one server must not take each other's runs."""
    from nswxos.store.address import Address
    from nswxos.store.codec import sha256

    return f"{TAG}-{sha256(repr(Address.of(None)))[:8]}"


def deployment_name(client: Any, flow: str, shared: bool) -> str:
    """The flow's own name, unless someone else's deployment has it.

    `shared` says that the server is not this command's own.
    """
    from prefect.exceptions import ObjectNotFound

    try:
        found = client.read_deployment_by_name(f"nswxos-{flow}/{flow}")
    except ObjectNotFound:
        return flow
    served = not found.work_pool_name and found.entrypoint == f"nswxos.pipeline.flows.{flow}"
    # Release 0.1.0 set no tag. On a shared server, that could as well be the user's own script.
    ours = served and (
        _owner_tag() in found.tags
        or (not shared and set(found.tags) <= {t for t in found.tags if t.startswith(TAG)})
    )
    return flow if ours else f"{flow}-{_owner_tag().removeprefix('nswxos-')}"


def _run(shared: bool) -> None:
    watch_parent(lambda: end_group(os.getpid(), gently=True))
    prefect_env.prepare()
    import asyncio

    from prefect import get_client
    from prefect.runner import Runner
    from prefect.types.entrypoint import EntrypointType

    from nswxos.pipeline import flows

    with get_client(sync_client=True) as client:
        names = {
            flow: deployment_name(client, flow, shared) for flow in ("solve", "resume", "sweep")
        }

    async def run() -> None:
        runner = Runner(name="nswxos", limit=_AT_ONCE)
        for name, deployment in names.items():
            flow = getattr(flows, name)
            await runner.aadd_flow(
                flow,
                name=deployment,
                description=flow.description.splitlines()[0],
                tags=[_owner_tag()],
                entrypoint_type=EntrypointType.MODULE_PATH,
            )
        print(READY, file=sys.stderr, flush=True)
        await runner.start()

    asyncio.run(run())


if __name__ == "__main__":
    _run(shared=sys.argv[1] == "shared")
