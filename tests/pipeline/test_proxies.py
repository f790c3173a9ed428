"""Calls to this machine's own servers never go to a proxy. A mock on loopback stands in for one."""

import os
import select
import socket
import urllib.request

import pytest

from nswxos.pipeline.server import prefect_env
from tests.processes import result_of, start, wait_for

pytestmark = pytest.mark.xdist_group("served")

FROM_THE_SYSTEM = """
import urllib.request as request
system = dict.fromkeys(("http", "https"), {address!r})
request.getproxies = lambda: request.getproxies_environment() or system
"""
"""What `urllib` does on Windows and macOS when the system's settings name a proxy."""
CALLS = """
import contextlib, httpx, websockets.sync.client
with contextlib.suppress(httpx.TimeoutException):
    httpx.get({site!r}, timeout=0.2)
with contextlib.suppress(TimeoutError):
    websockets.sync.client.connect({site!r}.replace("http", "ws"), open_timeout=0.2).close()
raise SystemExit
"""


class MockProxy:
    """It accepts connections, and never answers."""

    def __init__(self, listener):
        self._listener = listener
        self.address = f"http://127.0.0.1:{listener.getsockname()[1]}"

    def calls(self):
        count = 0
        while select.select([self._listener], [], [], 0)[0]:
            self._listener.accept()[0].close()
            count += 1
        return count


@pytest.fixture
def proxy(monkeypatch):
    with monkeypatch.context() as patch, socket.create_server(("127.0.0.1", 0)) as listener:
        for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
            patch.delenv(name, raising=False)
        yield MockProxy(listener)


def test_the_mock_catches_clients_that_nothing_holds_back(served, proxy):
    prelude = FROM_THE_SYSTEM.format(address=proxy.address) + CALLS.format(site=served.site)
    assert start(prelude=prelude).communicate()[1] == "" and proxy.calls() == 2


@pytest.mark.parametrize("source", ["system", "http_proxy", "socks"])
def test_a_whole_flow_run_passes_the_proxy_by(served, proxy, estate, source):
    env, prelude = served.env, None
    if source == "system":
        prelude = FROM_THE_SYSTEM.format(address=proxy.address)
    elif source == "socks":
        env |= {"all_proxy": proxy.address.replace("http", "socks5")}
    else:
        env |= {"http_proxy": proxy.address, "no_proxy": "intranet.example"}
    run = result_of(start("solve", estate, "--json", env=env, prelude=prelude))["run"]
    [flow_run] = served.api("/flow_runs/filter", {"flow_runs": {"name": {"any_": [f"run {run}"]}}})
    # Tasks are recorded from events, which travel by websocket.
    wait_for(lambda: len(served.of_flow("task_runs", flow_run["id"])) == 8)
    assert proxy.calls() == 0


def test_other_hosts_keep_the_systems_proxy(proxy, monkeypatch):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    from_environment = urllib.request.getproxies_environment
    monkeypatch.setattr(
        urllib.request, "getproxies", lambda: from_environment() or {"https": proxy.address}
    )
    prefect_env.prepare()
    assert urllib.request.getproxies() == {"https": proxy.address, "no": "127.0.0.1,localhost,::1"}
