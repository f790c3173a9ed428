"""Choose the Prefect server for a flow that this process runs."""

import os
import secrets
import socket
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from urllib.parse import urlsplit

from nswxos.pipeline.server import prefect_env
from nswxos.pipeline.server.proxies import bypass_proxy, is_loopback
from nswxos.pipeline.server.starting import Launch, Server, advertise, find_served, running_server
from nswxos.support.errors import InputError, RunError, quote
from nswxos.support.watcher import Watcher

_FLUSH_SECONDS, _HASTY_SECONDS = 5, 0.4
_LINGER_MINUTES = 10
_RECORD_SECONDS = 20


def configured_server() -> Server | None:
    """The server that PREFECT_API_URL or the user's Prefect profile names, once it answers."""
    prefect_env.prepare()
    from prefect import get_client
    from prefect.settings import get_current_settings

    api = get_current_settings().api
    if not api.url:
        return None
    server = Server(
        api.url.rstrip("/"), api.auth_string.get_secret_value() if api.auth_string else None
    )
    if is_loopback(server.host):
        bypass_proxy(server.host)
    try:
        with _environment(server.client_env()), get_client(sync_client=True) as client:
            client.hello().raise_for_status()
    except Exception as error:
        status = getattr(getattr(error, "response", None), "status_code", None)
        why = (
            f"refuses us (HTTP {status}; see PREFECT_API_AUTH_STRING)"
            if status
            else "does not answer"
        )
        raise RunError(
            f"the Prefect server at {server} {why}; start it, unset PREFECT_API_URL, or pass "
            "--no-prefect"
        ) from None
    return server


@contextmanager
def connected(watcher: Watcher) -> Iterator[Server]:
    """Point Prefect at the configured server, else at `nswxos serve`, else at a temporary one."""
    with ExitStack() as stack:
        server = configured_server() or find_served()
        if server is None:
            watcher.started("starting Prefect (--no-prefect skips this)")
            linger = _linger_seconds(watcher)
            server, _ = stack.enter_context(
                running_server(Launch(auth=f"run:{secrets.token_hex()}", linger=linger))
            )
            if linger:
                advertise(server)
                server = replace(server, temporary=False)
                watcher.announce(
                    f"Prefect's server stays for the next command, and ends after {linger / 60:g} "
                    "idle minutes. NSWXOS_LINGER=0 turns this off."
                )
        stack.enter_context(_pointed_at(server))
        stack.enter_context(_no_retries_while_lost(server))
        try:
            yield server
        except Exception:
            _flush()
            raise
        except BaseException:
            _flush(_HASTY_SECONDS)
            raise
        _flush()


def _linger_seconds(watcher: Watcher) -> float:
    text = os.environ.get("NSWXOS_LINGER", "")
    if text and not text.replace(".", "", 1).isdecimal():
        raise InputError(f"NSWXOS_LINGER must be a number of minutes, not {quote(text)}")
    return 60 * (float(text) if text else _LINGER_MINUTES * watcher.may_linger())


@contextmanager
def _pointed_at(server: Server) -> Iterator[None]:
    """Prefect's helper threads see only its global settings, and workers only the environment.

    Any of them that finds no server starts one of its own, and leaves it behind. Prefect has no
    public way to replace the global settings for a while, which is one reason for the upper bound
    on its version. A Prefect without this attribute would simply not see the assignment.
    """
    from prefect import context
    from pydantic import SecretStr

    # A copy, as `temporary_settings` reads every source again, which takes a tenth of a second.
    current = context.get_settings_context()
    auth = {"auth_string": SecretStr(server.auth)} if server.auth else {}
    api = current.settings.api.model_copy(update={"url": server.url, **auth})
    client = current.settings.client.model_copy()
    settings = current.settings.model_copy(update={"api": api, "client": client})
    before = getattr(context, "GLOBAL_SETTINGS_CONTEXT", current)
    with (
        context.SettingsContext(profile=current.profile, settings=settings),
        _environment(server.client_env()),
    ):
        context.GLOBAL_SETTINGS_CONTEXT = context.get_settings_context()
        try:
            yield
        finally:
            context.GLOBAL_SETTINGS_CONTEXT = before


@contextmanager
def _environment(changes: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in changes}
    os.environ.update(changes)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


@contextmanager
def _no_retries_while_lost(server: Server) -> Iterator[None]:
    """Retries ride out a busy server. On a dead one, they would hold a run up for minutes."""
    from prefect.settings import get_current_settings

    client, parts, ended = get_current_settings().client, urlsplit(server.url), threading.Event()
    retries, port = client.max_retries, parts.port or (443 if parts.scheme == "https" else 80)

    def watch() -> None:
        while not ended.wait(1):
            try:
                socket.create_connection((parts.hostname, port), timeout=3).close()
                client.max_retries = retries
            except OSError as error:  # other errors may only mean that a proxy is needed
                client.max_retries = 0 if isinstance(error, ConnectionRefusedError) else retries
        client.max_retries = retries

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def _flush(seconds: float = _FLUSH_SECONDS) -> None:
    """Send the events and logs that Prefect has queued, but do not wait long for a lost server.

    Events have no public call for this. Without `drain_all` they still go, in the background.
    """

    def drain() -> None:
        from prefect.logging.handlers import APILogHandler

        with suppress(Exception):
            from prefect.events.worker import EventsWorker

            EventsWorker.drain_all()
        with suppress(Exception):
            APILogHandler().flush()

    thread = threading.Thread(target=drain, daemon=True)
    thread.start()
    thread.join(seconds)


def wait_until_recorded(server: Server, flow_run: str, tasks: int) -> None:
    """A server records tasks a while after they end, and a temporary one is about to stop."""
    if not server.temporary:
        return
    _flush()
    ended = {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}
    body = {"flow_runs": {"id": {"any_": [flow_run]}}, "task_runs": ended}
    deadline = time.monotonic() + _RECORD_SECONDS
    while time.monotonic() < deadline:
        recorded = server.ask("/task_runs/count", body)
        if recorded is None or recorded >= tasks:
            return
        time.sleep(0.1)
