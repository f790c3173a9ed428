"""One method on one instance, in a process of its own: `measure METHOD FILE` prints JSON."""

import json
import re
import sys
import time
from pathlib import Path

import nswxos
from nswxos.model.stage_names import PAPER_STAGES, STAGE_NAMES
from nswxos.model.welfare import aims_of
from nswxos.pipeline.options import Options
from nswxos.pipeline.stages import Context, run_stage
from nswxos.search.compiling import load_kernels
from nswxos.support.watcher import Watcher
from tests.benchmarks import baseline_milp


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
        done[stage] = run_stage(stage, Context(instance, Options(), done, trail))
    held, found = done["certify"].output.held, done["certify"].output.details
    seconds, paper = sum(f.seconds for f in done.values()), done["final_rematch"].output.details
    return {
        "served": found.served,
        "changes": aims_of(instance, held, found.served).changes,
        "nsw": found.nsw_served,
        "gap": found.gap,
        "seconds": seconds,
        "trail": [*trail.points, (seconds, found.nsw_served)],
        "paper_nsw": None if instance.rules else paper.nsw_served * (paper.served == found.served),
        "paper_seconds": sum(done[stage].seconds for stage in PAPER_STAGES),
        "megabytes": peak_megabytes(),
    }


def peak_megabytes():
    """Not ru_maxrss, which a new process inherits from a large parent."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def milp(instance, *terms):
    started = time.perf_counter()
    bundles, closed = baseline_milp.solve(instance, *terms)
    return {"bundles": bundles, "closed": closed, "seconds": time.perf_counter() - started}


if __name__ == "__main__":
    method, path, *terms = sys.argv[1:]
    run = {"ours": ours, "milp": milp}[method]
    print(json.dumps(run(nswxos.read(path), *map(json.loads, terms))))
