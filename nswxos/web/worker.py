"""The warm worker: a process that has Prefect and the solver loaded, and carries out small runs.

A deployment starts a new Python for each run, which takes longer than a school's whole job. This
process makes the same flow run, with the same tasks and artifacts, as soon as the page asks. It
does one run at a time, and hands a run that would have to wait to the deployment.
"""

import gc
import os
import sys
import threading
import time
import traceback
from contextlib import suppress

from nswxos.pipeline.server import prefect_env
from nswxos.pipeline.server.children import watch_parent
from nswxos.pipeline.server.starting import Server
from nswxos.support.errors import Cancelled, InputError, RunError
from nswxos.support.watcher import Watcher

WARM = "The worker is warm."
_EMPTY_FLOW = "nswxos-warm-up"
_PATIENCE_SECONDS = 4
"""How long a run waits for the one before it: about what a deployment takes to start."""
_RETRY_SECONDS = 0.5
_WIND_DOWN_SECONDS = 2

_free = threading.Lock()
"""It is held while a run is under way."""
_stopping = threading.Event()


class _UntilStopped(Watcher):
    def pulse(self) -> None:
        if _stopping.is_set():
            raise Cancelled("nswxos serve was stopped")


def _wind_down() -> None:
    """A run under way is recorded as interrupted, here and in Prefect, and can be resumed."""
    _stopping.set()
    _free.acquire(timeout=_WIND_DOWN_SECONDS)
    os._exit(0)


def _warm_up() -> None:
    """Do once all that is slow the first time.

    A first flow takes Prefect's client and server a second each, so an empty one is run.
    It is deleted again.
    """
    import prefect.task_engine

    from nswxos.pipeline.prefect import flow_run, tasks  # noqa: F401
    from nswxos.web.warming import warm_solver

    warm_solver()
    with suppress(Exception), prefect.get_client(sync_client=True) as client:  # it is only slower
        flow_run.in_flow(_EMPTY_FLOW, "warm-up", Watcher(), lambda: 0, lambda: None)
        client.delete_flow(client.read_flow_by_name(_EMPTY_FLOW).id)
    gc.freeze()


def _carry_out(run: str) -> None:
    from nswxos.pipeline import stored
    from nswxos.pipeline.prefect.flow_run import run_as_flow

    try:
        with suppress(InputError, RunError, Cancelled):  # the run's own record says why
            stored.resume(None, run, stored.Manner(run_as_flow, watcher=_UntilStopped()))
    except Exception:
        traceback.print_exc()
    finally:
        _free.release()


def _work(front: Server) -> None:
    from nswxos.web import flow_runs

    while True:
        answer = front.ask("/next_run", {"token": os.environ["NSWXOS_WORKER_TOKEN"]})
        if answer is None:
            time.sleep(_RETRY_SECONDS)
        elif not (run := answer["run"]):
            continue
        elif _free.acquire(timeout=_PATIENCE_SECONDS):
            threading.Thread(target=_carry_out, args=[run], daemon=True).start()
        else:
            with suppress(RunError):
                flow_runs.submit("solve", run, {"stored": run})


if __name__ == "__main__":
    watch_parent(_wind_down)
    prefect_env.prepare()
    _warm_up()
    print(WARM, file=sys.stderr, flush=True)
    _work(Server(sys.argv[1], os.environ.get("NSWXOS_AUTH") or None))
