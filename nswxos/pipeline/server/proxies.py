"""Keep calls to this machine's own servers away from every proxy.

A proxy cannot reach those servers, and must see neither their password nor people's names.
Prefect makes its own HTTP and websocket clients, so the environment is the only way to tell them.
Both ask `urllib` for proxies. On Windows and macOS it reads the system's settings, but only while
the environment has no proxy variable at all, not even `no_proxy`.
"""

import ipaddress
import os
import urllib.request

LOOPBACK = ("127.0.0.1", "localhost", "::1")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def bypass_proxy(*hosts: str) -> None:
    """Exempt these hosts, in this process and in those that it starts."""
    proxies = urllib.request.getproxies()
    if not urllib.request.getproxies_environment():
        # Our `no_proxy` is about to hide the system's proxies, which a remote server may need.
        for scheme in ("http", "https"):
            if proxies.get(scheme, "").startswith("http"):
                os.environ[f"{scheme}_proxy"] = proxies[scheme]
    listed = proxies.get("no", "")
    if listed != "*":
        os.environ.update(_exempting(*listed.split(","), *hosts))


def direct_env() -> dict[str, str]:
    """What a client of a loopback server needs in its environment, beyond `bypass_proxy`.

    httpx refuses to make any client while a SOCKS proxy is set and `socksio` is not installed,
    even for a host that is exempt. Only an exemption of all hosts gets past that.
    """
    socks = any(url.startswith("socks") for url in urllib.request.getproxies().values())
    return _exempting("*") if socks else {}


def _exempting(*hosts: str) -> dict[str, str]:
    listed = ",".join(dict.fromkeys(filter(None, map(str.strip, hosts))))
    return {"no_proxy": listed, "NO_PROXY": listed}
