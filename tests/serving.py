"""`nswxos serve`, for as long as the tests need it."""

import os
import signal
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx
import pytest

from nswxos.examples import example_path
from tests.processes import WINDOWS, finish, send, start, using, wait_for


@dataclass
class Served:
    site: str
    folder: Path
    front: str = ""

    @property
    def env(self):
        return {
            "PREFECT_HOME": str(self.folder / "prefect"),
            "NSWXOS_DB": str(self.folder / "nswxos.db"),
        }

    def api(self, path, body=None):
        method = "GET" if body is None else "POST"
        return (
            httpx.request(method, f"{self.site}/api{path}", json=body, timeout=60)
            .raise_for_status()
            .json()
        )

    def deployment(self, name):
        return self.api(f"/deployments/name/nswxos-{name}/{name}")["id"]

    def submit(self, name, **parameters):
        return self.api(
            f"/deployments/{self.deployment(name)}/create_flow_run", {"parameters": parameters}
        )["id"]

    def ended(self, flow_run, runs=1):
        def state():
            found = self.api(f"/flow_runs/{flow_run}")
            over = found["state_type"] in ("COMPLETED", "FAILED", "CRASHED")
            return over and found["run_count"] >= runs and found["state"]

        return wait_for(state)

    def of_flow(self, kind, flow_run):
        return self.api(f"/{kind}/filter", {"flow_runs": {"id": {"any_": [flow_run]}}})


@contextmanager
def serving(folder, *arguments, **env):
    env = Served("", folder).env | {"PREFECT_API_URL": ""} | env
    process = start("serve", "--port", 0, *arguments, env=env, cwd=folder)
    try:
        line = process.stdout.readline()
        assert line.startswith("Prefect UI: "), process.stderr.read()
        front = [process.stdout.readline() for _ in range(2)][1].split()[1]
        yield Served(line.split()[-1].removesuffix("/v2/deployments"), folder, front)
    finally:
        send(process, signal.SIGTERM)
        finish(process)
    assert not using(folder / "prefect")


@pytest.fixture(scope="session")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    (folder / "data").mkdir()
    (folder / "data/estate.csv").write_bytes(example_path("estate").read_bytes())
    (folder / "secret.csv").write_text("agent,x\nSecret,1\n")
    if not WINDOWS:  # where links need a privilege
        (folder / "data/link.csv").symlink_to(folder / "secret.csv")
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("PREFECT_")]:
            patch.delenv(name)
        with serving(folder, "--data", "data") as server:
            yield server
