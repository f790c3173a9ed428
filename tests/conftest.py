import json
import os
from dataclasses import dataclass

import pytest

from nswxos.cli.main import run
from nswxos.examples import example_path
from nswxos.examples.generators import generate
from tests.serving import served  # noqa: F401


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """No test sees the user's files, database or Prefect server."""
    for name in [name for name in os.environ if name.startswith(("PREFECT_", "NSWXOS_D"))]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path / "prefect"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def long_grace(monkeypatch):
    """On a machine of any speed, a time limit stops the search and no other stage."""
    monkeypatch.setattr("nswxos.pipeline.stages._GRACE_SECONDS", 3600)


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capfd):
    """Run a command in this process."""

    def call(*arguments):
        return Outcome(run(list(map(str, arguments))), *capfd.readouterr())

    return call


@pytest.fixture
def estate(tmp_path):
    (tmp_path / "estate.csv").write_bytes(example_path("estate").read_bytes())
    return "estate.csv"


@pytest.fixture
def roomy(tmp_path):
    """An instance with enough goods that every stage has work."""
    (tmp_path / "roomy.json").write_text(json.dumps(generate("additive", 4, 60)))
    return "roomy.json"
