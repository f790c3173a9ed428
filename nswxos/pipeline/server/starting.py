"""Starting a Prefect server, and finding the one that `nswxos serve` runs."""

import json
import socket
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import httpx
from filelock import FileLock

from nswxos.pipeline.server import history, prefect_env
from nswxos.pipeline.server.children import GRACE_SECONDS, Child
from nswxos.pipeline.server.proxies import LOOPBACK, bypass_proxy, direct_env, is_loopback
from nswxos.support.errors import InputError, RunError
from nswxos.support.system import create_private_file

TEMPORARY = "nswxos.pipeline.server.process"
_START_SECONDS = 600
"""Generous, as a first start on a slow or busy computer takes minutes."""
_HASTY_SECONDS = 0.5
"""How long a server gets to end when its command was stopped."""
_PARAMETER_BYTES = 2**24
"""Far above what our forms take, so that our own message about a long paste is the one seen."""
_RECORDER = "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_"


@dataclass(frozen=True)
class Server:
    url: str
    """The API's address."""
    auth: str | None = field(default=None, repr=False)
    temporary: bool = False

    def __str__(self) -> str:
        parts = urlsplit(self.url)
        return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()

    @property
    def host(self) -> str:
        return urlsplit(self.url).hostname or ""

    def client_env(self) -> dict[str, str]:
        env = {"PREFECT_API_URL": self.url} | (direct_env() if is_loopback(self.host) else {})
        return env | ({"PREFECT_API_AUTH_STRING": self.auth} if self.auth else {})

    def ask(self, path: str, body: Any = None, seconds: float = 5) -> Any:
        """A local server's answer to a GET, or to a POST of `body`; None if there is none."""
        user, _, password = (self.auth or "").partition(":")
        options: dict[str, Any] = {"auth": (user, password) if self.auth else None, "json": body}
        # It speaks plain HTTP, and loading certificates would take longer than the call.
        options |= {"timeout": seconds, "trust_env": False, "verify": False}
        try:
            answer = httpx.request("GET" if body is None else "POST", self.url + path, **options)
            return answer.raise_for_status().json()
        except (httpx.HTTPError, httpx.InvalidURL, ValueError):
            return None


def _notice(temporary: bool) -> Path:
    return prefect_env.home() / ("nswxos-temporary.json" if temporary else "nswxos-server.json")


def advertise(server: Server) -> Callable[[], None]:
    """Let this user's other commands find the server. Returns how to take that back."""
    text, path = json.dumps({"url": server.url, "auth": server.auth}), _notice(server.temporary)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(mode=0o600)
    path.write_text(text, "utf-8")

    def withdraw() -> None:
        with suppress(OSError):
            if path.read_text("utf-8") == text:
                path.unlink()

    return withdraw


def find_served() -> Server | None:
    """The server of `nswxos serve`, or else a temporary one that has stayed."""
    for temporary in (False, True):
        with suppress(OSError, ValueError, TypeError):
            server = Server(**json.loads(_notice(temporary).read_text("utf-8")))
            if server.ask("/hello"):
                bypass_proxy(server.host)
                return server
    return None


@dataclass(frozen=True)
class Launch:
    """Which server to start, and where. By default a temporary one, which has no UI."""

    host: str = "127.0.0.1"
    port: int = 0
    auth: str | None = None
    module: str = TEMPORARY
    env: Mapping[str, str] = field(default_factory=dict)
    linger: float = 0
    """For how many idle seconds it outlives this process."""


def _free_port(host: str, port: int) -> int:
    try:
        with socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        ) as probe:
            return int(probe.getsockname()[1])
    except (OSError, OverflowError, UnicodeError) as error:
        raise InputError(
            f"cannot listen on {host} port {port}: {error}; see --host and --port"
        ) from None


@contextmanager
def running_server(launch: Launch) -> Iterator[tuple[Server, Child]]:
    home, host, temporary = prefect_env.home(), launch.host, launch.module == TEMPORARY
    port, shown = (
        _free_port(host, launch.port),
        {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host),
    )
    bypass_proxy(shown)
    site = f"http://{f'[{shown}]' if ':' in shown else shown}:{port}"
    server = Server(f"{site}/api", launch.auth, temporary)
    env = {
        "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "ERROR",
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": site,
        "PREFECT_SERVER_API_MAX_PARAMETER_SIZE": str(_PARAMETER_BYTES),
        "PREFECT_SERVER_UI_ENABLED": str(not temporary),
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "nswxos-ui"),
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": str(not temporary),
        # With the default batches of one, the recorder falls behind and loses tasks at exit.
        f"{_RECORDER}BATCH_SIZE": "100",
        f"{_RECORDER}READ_BATCH_SIZE": "100",
        f"{_RECORDER}FLUSH_INTERVAL": "1",
        # Deleting a run that has just ended waits for its events.
        "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "1",
    } | ({"PREFECT_SERVER_API_AUTH_STRING": launch.auth} if launch.auth else {})
    env |= {**history.database_env(home), **server.client_env(), **launch.env}
    hosts = (*LOOPBACK, host) if is_loopback(host) and not launch.auth else ()
    try:
        home.mkdir(0o700, parents=True, exist_ok=True)
        # Prefect's own lock on its migrations covers threads, and not processes.
        with FileLock(home / "nswxos-start.lock"):
            child = _start(
                server,
                lambda: Child(launch.module, env, host, str(port), str(launch.linger), *hosts),
                home,
            )
    except OSError as error:
        raise RunError(f"Prefect's home {home} is unusable: {error}; see PREFECT_HOME") from None
    seconds = _HASTY_SECONDS
    try:
        yield server, child
        seconds = GRACE_SECONDS
    finally:
        if not launch.linger:
            child.stop(seconds)


def _start(server: Server, spawn: Callable[[], Child], home: Path, first_try: bool = True) -> Child:
    # A first start that is killed can leave the database half made, and never usable. A copy of
    # the user's may be of a version that this Prefect cannot read.
    unfinished = home / "nswxos-first-start"
    suspect = unfinished.exists()
    if not (home / history.NAME).exists():
        unfinished.touch()
        suspect = first_try and history.copy_earlier_runs(home)
        create_private_file(home / history.NAME)
    child = spawn()
    try:
        deadline = time.monotonic() + _START_SECONDS
        while child.alive and time.monotonic() < deadline:
            if server.ask("/health", seconds=1):
                unfinished.unlink(missing_ok=True)
                return child
            time.sleep(0.02)
        problem = f"no answer in {_START_SECONDS} s" if child.alive else child.last_words()
    except BaseException:
        child.stop(_HASTY_SECONDS)
        raise
    child.stop()
    if not (suspect and first_try):
        raise RunError(f"the Prefect server did not start ({problem}); --no-prefect needs none")
    history.set_aside(home)
    return _start(server, spawn, home, first_try=False)
