"""Starting a Prefect server, and finding the one that `nswxos serve` runs."""

import ipaddress
import json
import os
import socket
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import httpx
from filelock import FileLock

from nswxos.pipeline.server import prefect_env
from nswxos.pipeline.server.children import Child
from nswxos.support.errors import InputError, RunError

_START_SECONDS = 240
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

    def client_env(self) -> dict[str, str]:
        env = {"PREFECT_API_URL": self.url}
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


def _notice() -> Path:
    return prefect_env.home() / "nswxos-server.json"


@contextmanager
def advertised(server: Server) -> Iterator[None]:
    """Let this user's other commands find the server."""
    text = json.dumps(asdict(server))
    _notice().parent.mkdir(parents=True, exist_ok=True)
    _notice().touch(mode=0o600)
    _notice().write_text(text)
    try:
        yield
    finally:
        with suppress(OSError):
            if _notice().read_text() == text:
                _notice().unlink()


def find_served() -> Server | None:
    try:
        server = Server(**json.loads(_notice().read_text()))
    except (OSError, ValueError, TypeError):
        return None
    return server if server.ask("/health") else None


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


@contextmanager
def running_server(
    host: str = "127.0.0.1", port: int = 0, auth: str | None = None, temporary: bool = True
) -> Iterator[tuple[Server, Child]]:
    """A server on the database in Prefect's home; a temporary one has no UI."""
    home = prefect_env.home()
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, OverflowError, UnicodeError) as error:
        raise InputError(
            f"cannot listen on {host} port {port}: {error}; see --host and --port"
        ) from None
    shown = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    site = f"http://{f'[{shown}]' if ':' in shown else shown}:{listener.getsockname()[1]}"
    server = Server(f"{site}/api", auth, temporary)
    env = {
        "PREFECT_API_URL": server.url,
        "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "ERROR",
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": site,
        "PREFECT_SERVER_UI_ENABLED": str(not temporary),
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "nswxos-ui"),
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": str(not temporary),
        # With the default batches of one, the recorder falls behind and loses tasks at exit.
        f"{_RECORDER}BATCH_SIZE": "100",
        f"{_RECORDER}READ_BATCH_SIZE": "100",
        f"{_RECORDER}FLUSH_INTERVAL": "1",
    } | ({"PREFECT_SERVER_API_AUTH_STRING": auth} if auth else {})
    hosts = ("localhost", "127.0.0.1", "::1", host) if is_loopback(host) and not auth else ()
    arguments = (str(listener.fileno()), "temporary" if temporary else "full", *hosts)
    with closing(listener):
        try:
            home.mkdir(parents=True, exist_ok=True)
            # Prefect's own lock on its migrations covers threads, and not processes.
            with FileLock(home / "nswxos-start.lock"):
                child = _start(server, env, arguments, listener, home)
        except OSError as error:
            raise RunError(
                f"Prefect's home {home} is unusable: {error}; see PREFECT_HOME"
            ) from None
    try:
        yield server, child
    finally:
        child.stop()


def _start(
    server: Server,
    env: dict[str, str],
    arguments: tuple[str, ...],
    listener: socket.socket,
    home: Path,
) -> Child:
    # A first start that is killed can leave Prefect's database half made, and never usable.
    unfinished = home / "nswxos-first-start"
    suspect = unfinished.exists()
    if not (home / "prefect.db").exists():
        unfinished.touch()
    module = "nswxos.pipeline.server.process"
    child = Child(module, env, *arguments, files=[listener.fileno()])
    try:
        deadline = time.monotonic() + _START_SECONDS
        while child.alive and time.monotonic() < deadline:
            if server.ask("/health", seconds=1):
                unfinished.unlink(missing_ok=True)
                return child
            time.sleep(0.02)
        problem = child.last_words()
    except BaseException:
        child.stop()
        raise
    child.stop()
    if not suspect:
        raise RunError(f"the Prefect server did not start ({problem}); --no-prefect needs none")
    for file in home.glob("prefect.db*"):
        file.replace(home / f"unfinished-{os.getpid()}-{file.name}")
    unfinished.unlink()
    return _start(server, env, arguments, listener, home)
