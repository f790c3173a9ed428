"""`make bench`: nswxos beside the paper's stages, a MILP, a flow and fairpyx."""

import argparse
import json
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np

import nswxos
from nswxos.examples.generators import generate
from nswxos.model.welfare import first_fault, welfare_of
from nswxos.support.arrays import freeze
from tests.benchmarks import jobs, pages

HERE = Path(__file__).parent
FAIRPYX = Path(".venv-fairpyx/bin/python")
SECONDS = 60
"""What the MILP and fairpyx get."""
LARGE = 500_000
"""From so many pairs on, an instance with one clause each is set beside the flow alone."""
GENERATED = {
    "additive-5x18": partial(generate, "additive", 5, 18),
    "additive-50x200": partial(generate, "additive", 50, 200),
    "correlated-20x100": partial(generate, "correlated", 20, 100),
    "clauses-20x100x4": partial(generate, "clauses", 20, 100, 4),
    "sparse-100x2000x5": partial(generate, "correlated", 100, 2000, 5, 0.03),
    "intersecting-20x400x30": partial(generate, "intersecting", 20, 400, 30),
    "disjoint-10x200x10": partial(generate, "disjoint", 10, 200, 10),
    "seminars-1000": partial(jobs.seminars, 1000, 40, 0, minimums=True),
    "bids-150x400": partial(jobs.bids, 150, 400, 0),
    "bids-with-seniors": partial(jobs.bids, 150, 400, 0, seniors=50),
    "courses-500x80": partial(jobs.courses, 500, 80, 0),
    "estate-with-cash": partial(jobs.estate, 0),
    "affinities-200": partial(jobs.affinities, 200, 120, 0),
    "clashing-pairs": partial(jobs.clashing_pairs, 0),
    "equal-300x3001": partial(jobs.equal_values, 300, 3001),
    "copies-5000000": partial(jobs.many_copies, 5_000_000),
}
GROWTH = {
    "additive-100x500": partial(generate, "additive", 100, 500, 1, 0.2),
    "additive-1000x5000": partial(generate, "additive", 1000, 5000, 1, 0.02),
    "clauses-100x2000x5": partial(generate, "clauses", 100, 2000, 5, 0.03),
    "clauses-1000x20000x5": partial(generate, "clauses", 1000, 20000, 5, 0.003),
    "seminars-2000": partial(jobs.seminars, 2000, 30, 0),
    "seminars-20000": partial(jobs.seminars, 20_000, 30, 0),
    "bids-100x250": partial(jobs.bids, 100, 250, 0),
    "bids-1000x2500": partial(jobs.bids, 1000, 2500, 0),
    "courses-200x80": partial(jobs.courses, 200, 80, 0),
    "courses-2000x80": partial(jobs.courses, 2000, 80, 0),
    "affinities-2000": partial(jobs.affinities, 2000, 1200, 0),
    "affinities-20000": partial(jobs.affinities, 20_000, 12_000, 0),
}


def last_line(command, seconds=None):
    """The JSON that a command prints last; None if it fails or takes too long."""
    try:
        done = subprocess.run(command, stdout=subprocess.PIPE, timeout=seconds, check=True)
    except (subprocess.TimeoutExpired, subprocess.CalledProcessError):
        return None
    return json.loads(done.stdout.splitlines()[-1])


def measure(method, path, *terms, seconds=None):
    command = [sys.executable, "-m", "tests.benchmarks.measure", method, path]
    return last_line([*command, *map(json.dumps, terms)], seconds)


def nsw(instance, bundles, served):
    """Every method is judged by the same oracles and rules, and must serve as many."""
    reached = welfare_of(instance, freeze(bundles))
    broken = instance.rules and first_fault(instance, freeze(bundles))
    return reached.mean if reached.served == served and not broken else 0


def best_milp(instance, path, ours):
    """The better of presolve off and on. The second try gets no longer than the first took."""
    tries, limit = [], SECONDS
    for presolve in (False, True):
        terms = ours["served"], ours["changes"], limit, presolve
        if found := measure("milp", path, *terms, seconds=limit + SECONDS / 2):
            bundles = found.pop("bundles")
            tries.append(found | {"nsw": nsw(instance, bundles, ours["served"]) if bundles else 0})
            limit = found["seconds"] if found["closed"] else limit
    quickest = min((t for t in tries if t["closed"]), key=lambda t: t["seconds"], default=None)
    return quickest or max(tries, key=lambda t: t["nsw"], default=None)


def flow(instance, folder):
    np.savez(
        folder / "flow.npz",
        agent=instance.entry_agents,
        good=instance.entries.items,
        value=instance.entry_values,
        room=instance.room,
        copies=instance.copies,
    )
    return last_line([sys.executable, HERE / "baseline_flow.py", folder / "flow.npz"])


def fairpyx(instance, folder, algorithm, served):
    (folder / "plain.json").write_text(json.dumps(instance.to_dict()))
    command = [FAIRPYX, HERE / "baseline_fairpyx.py", folder / "plain.json", algorithm]
    if found := last_line(command, SECONDS):
        held = found.pop("allocation")
        bundles = [map(instance.good_index.get, held[agent]) for agent in instance.agents]
        found["nsw"] = nsw(instance, freeze(bundles), served)
    return found


def compare(path, folder, baselines=True):
    print(path.stem, file=sys.stderr)
    instance = nswxos.read(path)
    row = {"name": path.stem, "ours": (ours := measure("ours", path))}
    if not baselines or (instance.additive and instance.n * instance.m >= LARGE):
        return row | {"flow": flow(instance, folder) if instance.additive else None}
    row["milp"] = best_milp(instance, path, ours)
    if instance.additive and not instance.rules and not instance.has_amounts:
        for algorithm in ("round_robin", "iterated_maximum_matching"):
            row[algorithm] = fairpyx(instance, folder, algorithm, ours["served"])
    return row


def write(recipes, folder):
    for name, recipe in recipes.items():
        (folder / f"{name}.json").write_text(json.dumps(recipe()))
        yield folder / f"{name}.json"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=Path, help="a folder of instance files")
    parser.add_argument("--out", type=Path, default=Path("build/bench"))
    arguments = parser.parse_args()
    out, folder, rows = arguments.out, arguments.instances, []
    out.mkdir(parents=True, exist_ok=True)
    for path in sorted(folder.glob("*.json")) if folder else write(GENERATED | GROWTH, out):
        rows.append(compare(path, out, baselines=bool(folder) or path.stem in GENERATED))
        (out / "results.json").write_text(json.dumps(rows))
    print(pages.publish(rows, out))


if __name__ == "__main__":
    main()
