"""Install nswxos into .venv beside this file, and open its front page: python start.py

It needs nothing but Python, on Windows, macOS or Linux. Later calls skip the install unless the
dependencies have changed. Any options are passed on to `nswxos serve`.
"""

import os
import signal
import subprocess
import sys
from pathlib import Path

LEAST_PYTHON = (3, 11)
CLONE = Path(__file__).resolve().parent
VENV = CLONE / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
INSTALLED = VENV / "installed-pyproject.toml"
"""A copy of pyproject.toml as it was at the last install that finished."""


def install() -> None:
    wanted = (CLONE / "pyproject.toml").read_bytes()
    if PYTHON.exists() and INSTALLED.exists() and INSTALLED.read_bytes() == wanted:
        return
    print(f"Installing nswxos into {VENV}. This takes a few minutes, once.", flush=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    for command in (
        [sys.executable, "-m", "venv", str(VENV)],
        [*pip, "--prefer-binary", "--editable", str(CLONE)],
    ):
        if subprocess.call(command):
            sys.exit("The install failed, for the reason above. Running this again is safe.")
    INSTALLED.write_bytes(wanted)


def serve() -> int:
    command = [str(PYTHON), "-m", "nswxos", "serve", "--open", *sys.argv[1:]]
    if sys.platform != "win32":
        os.execv(PYTHON, command)
    # Windows cannot replace a process, so wait for the server, which hears Ctrl-C itself.
    server = subprocess.Popen(command)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    return server.wait()


if __name__ == "__main__":
    if sys.version_info < LEAST_PYTHON:
        sys.exit(f"nswxos needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    install()
    sys.exit(serve())
