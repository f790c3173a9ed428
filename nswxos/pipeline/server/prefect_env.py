"""Settings that Prefect must see before it is imported, and where its files are."""

import os
from pathlib import Path

from nswxos.pipeline.server.proxies import LOOPBACK, bypass_proxy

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


def prepare() -> None:
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    bypass_proxy(*LOOPBACK)


def home() -> Path:
    return Path(os.environ.get("PREFECT_HOME") or "~/.prefect").expanduser().resolve()
