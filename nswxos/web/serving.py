"""Start the server and the runner of the deployments, and keep them up."""

import secrets
import threading
import time
import webbrowser
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

from nswxos.pipeline.prefect.connection import configured_server
from nswxos.pipeline.server.children import Child
from nswxos.pipeline.server.proxies import is_loopback
from nswxos.pipeline.server.starting import Launch, advertise, running_server
from nswxos.store.opening import open_database
from nswxos.support.errors import InputError, RunError
from nswxos.web.deployments import READY
from nswxos.web.worker import WARM


class _Worker:
    """The warm worker. A run may take it down, as by using up the memory: it then starts anew."""

    def __init__(self, env: dict[str, str], address: str) -> None:
        self._start = partial(Child, "nswxos.web.worker", env, address)
        self._child, self.has_been_ready = self._start(), False

    def keep_up(self) -> None:
        self.has_been_ready = self.has_been_ready or WARM in self._child.last_words()
        if self._child.alive:
            return
        if not self.has_been_ready:
            raise RunError(f"the worker did not start: {self._child.last_words()}")
        self._child.stop()
        self._child = self._start()

    def stop(self) -> None:
        self._child.stop()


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
    secret = {"NSWXOS_AUTH": auth or "", "NSWXOS_WORKER_TOKEN": secrets.token_hex()}
    own, shared = dict(secret), configured_server()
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
        site = str(front).removesuffix("/api")
        warm = _Worker(env | server.client_env() | secret, f"{site}/nswxos/api")
        stack.callback(warm.stop)
        ready = False
        while True:
            for name, process in (("server", child), ("runner", runner)):
                if not process.alive:
                    raise RunError(f"the {name} stopped: {address.scrub(process.last_words())}")
            warm.keep_up()
            if not ready and (ready := READY in runner.last_words() and warm.has_been_ready):
                folder = f", files come from {data}" if data else ""
                say(f"Prefect UI: {str(server).removesuffix('/api')}/v2/deployments")
                say(f"Runs go to {address}{folder}. Ctrl-C stops.")
                page = f"{site}/nswxos/"
                say(f"Open {page} in your browser.")
                if browse:  # in a thread, as some browsers return only when they are closed
                    threading.Thread(target=webbrowser.open, args=[page], daemon=True).start()
            time.sleep(0.1)
