"""What depends on the operating system: processes, paths, streams and the terminal."""

import os
import signal
import sqlite3
import sys
from contextlib import closing
from pathlib import Path, PureWindowsPath

import psutil
import pytest

from nswxos.cli.terminal import Progress
from nswxos.pipeline.server.children import Child
from nswxos.support import system
from tests.processes import WINDOWS, finish, posix_only, start, wait_for

END_OWN_TREE = """
import os, pathlib, subprocess
from nswxos.support.system import end_group
del os.killpg
pathlib.Path("child").write_text(str(subprocess.Popen(["sleep", "1000"]).pid))
end_group(os.getpid())
"""


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@posix_only
@pytest.mark.parametrize("gently", [False, True])
def test_a_parent_ends_before_it_can_act_on_its_childs_end(monkeypatch, gently):
    """Without process groups, as on Windows."""
    number = signal.SIGTERM if gently else signal.SIGKILL
    send = os.kill

    def send_and_wait(pid, number):
        send(pid, number)
        wait_for(lambda: not number or has_ended(pid))

    monkeypatch.delattr(os, "killpg")
    monkeypatch.setattr(os, "kill", send_and_wait)
    parent = psutil.Popen(["sh", "-c", "sleep 1000 & wait"])
    [child] = wait_for(parent.children)
    system.end_group(parent.pid, gently)
    assert parent.wait() == -number and has_ended(child.pid)


@posix_only
def test_a_process_that_ends_its_own_tree_goes_last():
    assert psutil.Popen([sys.executable, "-c", END_OWN_TREE]).wait() == -signal.SIGKILL
    child = int(Path("child").read_text())
    wait_for(lambda: has_ended(child))


CHILD = """
import os, subprocess, sys, time
from nswxos.pipeline.server.children import watch_parent
watch_parent(lambda: os._exit(0))
time.sleep(0.2)
import numpy, scipy.linalg
print(subprocess.Popen([sys.executable, "-c", "import time; time.sleep(1000)"]).pid, flush=True)
time.sleep(1000)
"""


def test_a_child_imports_numpy_while_it_watches_and_leaves_no_grandchild():
    """On Windows that import hangs behind a thread that is reading standard input."""
    Path("helper.py").write_text(CHILD)
    path = os.pathsep.join([str(Path.cwd()), os.environ.get("PYTHONPATH", "")])
    child = Child("helper", {"PYTHONPATH": path})
    try:
        wait_for(lambda: child.last_words().isdecimal())
        grandchild = int(child.last_words())
    finally:
        child.stop()
    wait_for(lambda: has_ended(grandchild))


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (r"\\school\staff\clubs #2.db", "file:////school/staff/clubs%20%232.db"),
        (r"C:\Users\Zoë\50%.db", "file:///C:/Users/Zo%C3%AB/50%25.db"),
    ],
)
def test_sqlite_uris_of_windows_paths(path, uri):
    assert system.sqlite_uri(PureWindowsPath(path)) == uri


@posix_only
def test_sqlite_opens_the_uri_of_a_network_share(tmp_path):
    """POSIX reads //tmp/x as /tmp/x, so a local folder can stand in for a share."""
    share = PureWindowsPath(f"/{tmp_path}/runs.db")
    with pytest.raises(sqlite3.OperationalError, match="invalid uri authority"):
        sqlite3.connect(share.as_uri(), uri=True)
    with closing(sqlite3.connect(system.sqlite_uri(share), uri=True)) as connection:
        connection.execute("CREATE TABLE t (x)")
    assert (tmp_path / "runs.db").stat().st_size


@pytest.mark.skipif(not WINDOWS, reason="only Windows has such paths")
def test_a_database_on_a_network_share_opens_with_a_warning(cli, estate, monkeypatch):
    if "WINEPREFIX" not in os.environ:
        pytest.skip("it needs a share, and only Wine lets a test make one")
    shares = Path("Z:" + os.environ["WINEPREFIX"], "dosdevices/unc/school/staff")
    shares.mkdir(parents=True, exist_ok=True)
    # Wine would resolve the share to its local folder, where Windows keeps the name.
    monkeypatch.setattr(os.path, "realpath", lambda path, **_: os.path.normpath(Path.cwd() / path))
    db = rf"\\school\staff\{os.urandom(4).hex()}.db"
    outcome = cli("solve", estate, "--no-prefect", "--db", db)
    assert outcome.code == 0 and "network" in outcome.err
    assert cli("verify", "last", "--db", db).code == cli("delete", 1, "--yes", "--db", db).code == 0


def test_the_progress_line_overwrites_itself_without_escape_codes(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with Progress() as progress:
        progress.started("a stage with a long name")
        progress.started("short")
        written = capsys.readouterr().err
    screen = ""
    for text in written.split("\r"):
        screen = text + screen[len(text) :]
    assert "\x1b" not in written and screen.rstrip().endswith("s] short")


def test_names_survive_a_pipe_whose_locale_cannot_write_them():
    Path("in.csv").write_text("agent,πιάνο\nΕλένη,5\n", encoding="utf-8")
    env = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0", "PYTHONIOENCODING": ""}
    assert "Ελένη" in finish(start("solve", "in.csv", "--no-prefect", env=env))[0]
