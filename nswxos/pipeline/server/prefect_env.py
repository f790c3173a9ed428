"""Settings that Prefect must see before it is imported, and where its files are."""

import os
from pathlib import Path

_DEFAULTS = {
    # Nothing about a run leaves the machine.
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    # Logs still reach the UI. The terminal gets our own messages.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
    # Enough to ride out a busy server's 503.
    "PREFECT_CLIENT_MAX_RETRIES": "3",
    "PREFECT_RUNNER_POLL_FREQUENCY": "1",
}
_LOOPBACK = ("127.0.0.1", "localhost", "::1")


def prepare() -> None:
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    bypass_proxy(*_LOOPBACK)


def bypass_proxy(*hosts: str) -> None:
    """A proxy cannot reach this machine's own servers, and must not see their password."""
    if any(name.lower() in ("http_proxy", "https_proxy", "all_proxy") for name in os.environ):
        listed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
        if listed != "*":
            whole = ",".join(dict.fromkeys(filter(None, (*listed.split(","), *hosts))))
            os.environ.update(no_proxy=whole, NO_PROXY=whole)


def home() -> Path:
    return Path(os.environ.get("PREFECT_HOME") or "~/.prefect").expanduser().resolve()
