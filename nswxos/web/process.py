"""The process of `nswxos serve`: the front page, before Prefect's server or alone."""

import os
import sys
from typing import Any

from nswxos.pipeline.server import prefect_env, process


def _app() -> Any:
    prefect_env.prepare()
    from nswxos.web.routes import FrontDoor

    alone = bool(os.environ.get("NSWXOS_SHARED_SERVER"))
    return FrontDoor(
        None if alone else process.prefect_app(temporary=False), os.environ.get("NSWXOS_AUTH")
    )


if __name__ == "__main__":
    process.main(_app, *sys.argv[1:])
