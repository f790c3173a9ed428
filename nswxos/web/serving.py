"""Start the server and the runner of the deployments, and keep them up."""

import threading
import time
import webbrowser
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import urlsplit

from nswxos.pipeline.prefect.connection import configured_server
from nswxos.pipeline.server.children import Child
from nswxos.pipeline.server.proxies import is_loopback
from nswxos.pipeline.server.starting import Launch, advertise, running_server
from nswxos.store.opening import open_database
from nswxos.support.errors import InputError, RunError
from nswxos.web.deployments import READY


def serve(
    where: str | None,
    data: Path | None,
    host: str,
    port: int,
    auth: str | None,
    say: Callable[[str], None],
    browse: bool = False,
) -> None:
    """Serve until interrupted. With `browse`, open the front page once it is ready."""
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
    env = {"NSWXOS_DB": address.with_secret(), "NSWXOS_DATA": str(data.resolve() if data else "")}
    own, shared = {"NSWXOS_AUTH": auth or ""}, configured_server()
    if shared:  # the front page stands alone, and cannot have that server's port
        own |= {
            "NSWXOS_SHARED_SERVER": str(shared),
            "PREFECT_API_AUTH_STRING": "",
            **shared.client_env(),
        }
        port = 0 if urlsplit(shared.url).port == port else port
    with ExitStack() as stack:
        stack.callback(Child("nswxos.pipeline.server.warming", {}).stop)
        front, child = stack.enter_context(
            running_server(Launch(host, port, auth, "nswxos.web.process", env | own))
        )
        if not shared:
            stack.callback(advertise(front))
        server = shared or front
        runner = Child(
            "nswxos.web.deployments", env | server.client_env(), "shared" if shared else "own"
        )
        stack.callback(runner.stop)
        ready = False
        while True:
            for name, process in (("server", child), ("runner", runner)):
                if not process.alive:
                    raise RunError(f"the {name} stopped: {address.scrub(process.last_words())}")
            if not ready and (ready := READY in runner.last_words()):
                folder = f", files come from {data}" if data else ""
                say(f"Prefect UI: {str(server).removesuffix('/api')}/v2/deployments")
                say(f"Runs go to {address}{folder}. Ctrl-C stops.")
                page = f"{str(front).removesuffix('/api')}/nswxos/"
                say(f"Open {page} in your browser.")
                if browse:  # in a thread, as some browsers return only when they are closed
                    threading.Thread(target=webbrowser.open, args=[page], daemon=True).start()
            time.sleep(0.1)
