"""A real PostgreSQL server and a real Dask cluster, on loopback, for as long as a test needs."""

import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from pathlib import Path

from tests.browser import missing
from tests.processes import wait_for

PASSWORD = "hunter2-s3cret"


@contextmanager
def postgresql():
    """Yields a function that makes an empty database and returns its URL."""
    found = shutil.which("pg_ctl") or max(
        Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"), default=None
    )
    if not found or not find_spec("psycopg"):
        missing("PostgreSQL, or the extra 'postgres',")
    import psycopg

    user = "postgres" if os.geteuid() == 0 else None  # the server refuses to run as root
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)

        def control(*arguments):
            command = [found, "-D", "data", "-s", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True)

        control(
            "initdb", "-o", "-U tester -A scram-sha-256 --pwfile password -E UTF8 --locale C -N"
        )
        control("start", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k {folder} -F")
        url = f"postgresql://tester:{PASSWORD}@127.0.0.1:{port}/"

        def new_database(name, settings=""):
            with psycopg.connect(f"{url}postgres", autocommit=True) as connection:
                connection.execute(f"CREATE DATABASE {name} {settings}")
            return url + name

        try:
            yield new_database
        finally:
            control("stop", "-m", "immediate")


@contextmanager
def dask_cluster(env):
    """A scheduler and two workers in another folder. Yields the scheduler's address."""
    if not find_spec("prefect_dask"):
        missing("the extra 'dask'")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))

        def run(role, *arguments):
            common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command = [
                sys.executable,
                "-m",
                "dask",
                role,
                *common,
                "--scheduler-file",
                "at.json",
                *arguments,
            ]
            log = stack.enter_context(Path("dask.log").open("a"))
            process = subprocess.Popen(command, cwd=folder, env=os.environ | env, stderr=log)
            stack.callback(process.wait)
            stack.callback(process.kill)

        run("scheduler", "--port", "0")
        for _ in range(2):
            run("worker", "--nthreads", "1", "--no-nanny")
        wait_for(lambda: Path("dask.log").read_text().count("Registered to") == 2)
        yield json.loads((folder / "at.json").read_text())["address"]
