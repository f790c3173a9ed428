"""One method on one instance, in a process of its own: `measure METHOD FILE` prints JSON."""

import json
import re
import sys
import time
from pathlib import Path

import nswxos
from nswxos.model.stage_names import PAPER_STAGES, STAGE_NAMES
from nswxos.pipeline.options import Options
from nswxos.pipeline.result import make_result
from nswxos.pipeline.stages import Context, run_stage
from nswxos.search.compiling import load_kernels
from nswxos.support.watcher import Watcher
from tests.benchmarks import baseline_milp
from tests.rules_truth import shares_of


class Trail(Watcher):
    def __init__(self):
        self.points, self.start = [], time.perf_counter()
        self.first = None

    def progress(self, mean, gap):
        self.first = self.first or time.perf_counter() - self.start
        if not self.points or mean > self.points[-1][1]:
            self.points.append((time.perf_counter() - self.start, mean))


def ours(path, seed=0):
    instance = nswxos.read(path)
    load_kernels(lambda message: print(message, file=sys.stderr))
    done, trail = {}, Trail()
    for stage in STAGE_NAMES:
        done[stage] = run_stage(stage, Context(instance, Options(seed), done, trail))
    found, result = (
        done["certify"].output.details,
        make_result(instance, done, run=None, status="completed", seed=seed),
    )
    seconds, paper = sum(f.seconds for f in done.values()), done["final_rematch"].output.details
    return {
        "served": found.served,
        "shares": shares_of(result),
        "optimal": found.optimal,
        "first_seconds": trail.first or seconds,
        "nsw": found.nsw_served,
        "gap": found.gap,
        "seconds": seconds,
        "trail": [*trail.points, (seconds, found.nsw_served)],
        "paper_nsw": None
        if not instance.unruled
        else paper.nsw_served * (paper.served == found.served),
        "paper_seconds": sum(done[stage].seconds for stage in PAPER_STAGES),
        "megabytes": peak_megabytes(),
    }


def peak_megabytes():
    """Not ru_maxrss, which a new process inherits from a large parent."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def milp(path, *terms):
    document = json.loads(Path(path).read_text())
    started = time.perf_counter()
    shares, closed = baseline_milp.solve(document, *terms)
    return {"shares": shares, "closed": closed, "seconds": time.perf_counter() - started}


if __name__ == "__main__":
    method, path, *terms = sys.argv[1:]
    run = {"ours": ours, "milp": milp}[method]
    print(json.dumps(run(path, *map(json.loads, terms))))
