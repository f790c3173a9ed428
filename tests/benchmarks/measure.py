"""One method on one instance, in a process of its own: `measure METHOD FILE` prints JSON."""

import json
import resource
import sys
import time

import nswxos
from nswxos.model.stage_names import PAPER_STAGES, STAGE_NAMES
from nswxos.pipeline.options import Options
from nswxos.pipeline.stages import run_stage
from nswxos.search.compiling import load_kernels
from nswxos.support.watcher import Watcher
from tests.benchmarks import baseline_milp

MILP_SECONDS = 60


class Trail(Watcher):
    def __init__(self):
        self.points, self.start = [], time.perf_counter()

    def progress(self, mean, gap):
        if not self.points or mean > self.points[-1][1]:
            self.points.append((time.perf_counter() - self.start, mean))


def ours(instance):
    load_kernels(lambda message: print(message, file=sys.stderr))
    done, trail = {}, Trail()
    for stage in STAGE_NAMES:
        done[stage] = run_stage(stage, instance, Options(), done, trail)
    details, seconds = done["certify"].output.details, sum(f.seconds for f in done.values())
    return {
        **{key: details[key] for key in ("nsw", "gap", "bound_source")},
        "seconds": seconds,
        "trail": [*trail.points, (seconds, details["nsw"])],
        "paper_nsw": done["final_rematch"].output.details["nsw"],
        "paper_seconds": sum(done[stage].seconds for stage in PAPER_STAGES),
        "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    }


def milp(instance):
    started = time.perf_counter()
    bundles, closed = baseline_milp.solve(instance, MILP_SECONDS)
    return {"bundles": bundles, "closed": closed, "seconds": time.perf_counter() - started}


if __name__ == "__main__":
    method, path = sys.argv[1:]
    print(json.dumps({"ours": ours, "milp": milp}[method](nswxos.read(path))))
