"""The process of `nswxos serve`: the front page, before Prefect's server or alone."""

import os
import sys
import threading
from typing import Any

from nswxos.pipeline.server import prefect_env, process


def _app() -> Any:
    prefect_env.prepare()
    import nswxos.web.job_actions  # noqa: F401  (now, and not at the first request)
    from nswxos.web.routes import FrontDoor
    from nswxos.web.warming import warm_solver

    alone = bool(os.environ.get("NSWXOS_SHARED_SERVER"))
    prefect = None if alone else process.prefect_app(temporary=False)
    threading.Thread(target=warm_solver, daemon=True).start()
    return FrontDoor(prefect, os.environ.get("NSWXOS_AUTH"))


if __name__ == "__main__":
    process.main(_app, *sys.argv[1:])
