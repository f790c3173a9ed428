"""Ending a tree of processes where there are no process groups, as on Windows."""

import os
import signal
import sys
from pathlib import Path

import psutil
import pytest

from nswxos.support import system
from tests.processes import wait_for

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


@pytest.mark.parametrize(("gently", "number"), [(False, signal.SIGKILL), (True, signal.SIGTERM)])
def test_a_parent_ends_before_it_can_act_on_its_childs_end(monkeypatch, gently, number):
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


def test_a_process_that_ends_its_own_tree_goes_last():
    assert psutil.Popen([sys.executable, "-c", END_OWN_TREE]).wait() == -signal.SIGKILL
    child = int(Path("child").read_text())
    wait_for(lambda: has_ended(child))
