"""Runs with no server configured, and servers that fail."""

import json
import shutil
import signal
import socket
from pathlib import Path

import httpx
import psutil
import pytest

import nswxos
from tests.processes import (
    HOLD,
    KILLED,
    WINDOWS,
    finish,
    patched,
    result_of,
    send,
    sql,
    start,
    using,
    wait_for,
)
from tests.serving import serving

pytestmark = pytest.mark.xdist_group("temporary")


@pytest.fixture(scope="module")
def first_starts(tmp_path_factory):
    """Four runs at once on a new Prefect home. Later tests copy it, to skip its migrations."""
    folder = tmp_path_factory.mktemp("first")
    (folder / "in.json").write_text("[[1, 2], [2, 1]]")
    env = {"PREFECT_HOME": str(folder / "prefect"), "PREFECT_API_URL": "", "NSWXOS_DB": "nswxos.db"}
    running = [start("solve", "in.json", "--json", env=env, cwd=folder) for _ in range(4)]
    return folder / "prefect", [finish(process)[1] for process in running]


@pytest.fixture
def home(first_starts, tmp_path):
    return shutil.copytree(first_starts[0], tmp_path / "prefect")


def test_four_first_starts_record_every_task_quietly_and_leave_nothing(first_starts):
    home, messages = first_starts
    states = sql(
        "SELECT state_type, count(*) FROM task_run GROUP BY 1", db=home / "nswxos-prefect.db"
    )
    assert states == [("COMPLETED", 32)] and not using(home)
    assert all(line.startswith(("Read ", "[")) for text in messages for line in text.splitlines())


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, "kill"])
def test_no_process_outlives_a_signal(home, estate, number):
    process = start("solve", estate, prelude=patched("refine", HOLD))
    wait_for(Path("held").exists)
    [server] = psutil.Process(process.pid).children()
    assert server.environ()["PREFECT_SERVER_ANALYTICS_ENABLED"] == "false"
    if number == "kill":
        psutil.Process(process.pid).kill()
        finish(process, KILLED)
        wait_for(lambda: not using(home), 30)
    else:
        send(process, number)
        assert "nswxos resume" in finish(process, 128 + number)[1] and not using(home)
    assert nswxos.load().status == "interrupted" and nswxos.resume().optimal


def test_a_run_outlives_its_server(home, estate):
    process = start("solve", estate, "--json", prelude=patched("moving_knife", HOLD))
    wait_for(Path("held").exists)
    [server] = psutil.Process(process.pid).children()
    server.kill()
    Path("go").touch()
    assert result_of(process)["optimal"] and not using(home)
    assert sql("SELECT count(*) FROM attempts") == [(8,)]


def test_an_unreachable_server_leaves_a_run_that_resumes(estate):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        env = {"PREFECT_API_URL": f"http://127.0.0.1:{closed.getsockname()[1]}/api"}
        err = finish(start("solve", estate, env=env), 1)[1]
    assert "does not answer" in err and "--no-prefect" in err
    assert nswxos.resume().optimal


def test_an_auth_string_guards_the_server_and_commands_still_find_it(home, tmp_path, estate):
    with serving(tmp_path, PREFECT_SERVER_API_AUTH_STRING="me:secret") as served:
        url = f"{served.site}/api/flow_runs/count"
        assert httpx.post(url).status_code == 401
        assert (
            httpx.get(served.front).status_code
            == httpx.post(f"{served.front}api/home").status_code
            == 401
        )
        assert httpx.get(served.front, auth=("me", "secret")).status_code == 200
        before = httpx.post(url, auth=("me", "secret")).json()
        for private in () if WINDOWS else ("nswxos-server.json", "nswxos-prefect.db"):
            assert (home / private).stat().st_mode & 0o077 == 0
        finish(start("solve", estate))
        assert httpx.post(url, auth=("me", "secret")).json() == before + 1


def test_a_server_that_lingers_says_so_serves_the_next_run_and_ends_by_itself(home, estate):
    env = {"NSWXOS_LINGER": "0.25"}
    assert "stays for the next command" in finish(start("solve", estate, env=env))[1]
    [server], notice = using(home), home / "nswxos-temporary.json"
    assert httpx.post(json.loads(notice.read_text())["url"] + "/flow_runs/count").status_code == 401
    assert "stays" not in finish(start("solve", estate, env=env))[1] and using(home) == [server]
    wait_for(lambda: not using(home))


@pytest.mark.parametrize("version", ["ours", "unknown"])
def test_the_users_own_prefect_database_is_left_alone_and_its_runs_stay_visible(
    home, estate, version
):
    theirs = home / "prefect.db"
    sql("PRAGMA wal_checkpoint(TRUNCATE)", db=home / "nswxos-prefect.db")
    (home / "nswxos-prefect.db").rename(theirs)
    if version == "unknown":
        sql("UPDATE alembic_version SET version_num = 'from-the-future'", db=theirs)
    before = theirs.read_bytes()
    assert result_of(start("solve", estate, "--json"))["optimal"] and theirs.read_bytes() == before
    assert sql("SELECT count(*) FROM flow_run", db=home / "nswxos-prefect.db") == [
        (5 if version == "ours" else 1,)
    ]


def test_a_sweep_says_when_dask_does_not_start(home, estate):
    prelude = (
        "import distributed\ndef fail(*_, **__): raise RuntimeError('no memory')\n"
        "distributed.LocalCluster.__init__ = fail"
    )
    pytest.importorskip("prefect_dask")
    out, err = finish(start("sweep", estate, "--dask", prelude=prelude))
    assert "Dask did not start" in err and "one at a time" in err and "1 run completed" in out
