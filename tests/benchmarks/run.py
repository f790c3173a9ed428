"""`make bench`: nswxos beside the paper's stages, a MILP and fairpyx. Writes to build/bench."""

import argparse
import json
import subprocess
import sys
from pathlib import Path

import nswxos
from nswxos.examples.generators import generate
from nswxos.model.welfare import welfare
from nswxos.support.arrays import freeze
from tests.benchmarks import pages
from tests.benchmarks.measure import MILP_SECONDS

FAIRPYX = Path(".venv-fairpyx/bin/python")
FAIRPYX_SECONDS = 60
GENERATED = {
    "additive-5x18": ("additive", 5, 18),
    "additive-50x200": ("additive", 50, 200),
    "correlated-20x100": ("correlated", 20, 100),
    "clauses-20x100x4": ("clauses", 20, 100, 4),
    "sparse-100x2000x5": ("correlated", 100, 2000, 5, 0.03),
    "intersecting-20x400x30": ("intersecting", 20, 400, 30),
    "disjoint-10x200x10": ("disjoint", 10, 200, 10),
}
GROWTH = {
    "additive-100x500": ("additive", 100, 500, 1, 0.2),
    "additive-1000x5000": ("additive", 1000, 5000, 1, 0.02),
    "clauses-100x2000x5": ("clauses", 100, 2000, 5, 0.03),
    "clauses-1000x20000x5": ("clauses", 1000, 20000, 5, 0.003),
}


def last_line(command, seconds=None):
    """The JSON that a command prints last; None if it fails or takes too long."""
    try:
        done = subprocess.run(command, stdout=subprocess.PIPE, timeout=seconds, check=True)
    except (subprocess.TimeoutExpired, subprocess.CalledProcessError):
        return None
    return json.loads(done.stdout.splitlines()[-1])


def measure(method, path, seconds=None):
    return last_line([sys.executable, "-m", "tests.benchmarks.measure", method, path], seconds)


def nsw(instance, bundles):
    """Every method is judged by the same oracles, which count a bundle's usable part."""
    reached = welfare(instance.weights, instance.values_of(freeze(bundles)))
    return reached.mean if reached.served == instance.n else 0


def compare(path, folder):
    instance = nswxos.read(path)
    row = {"name": path.stem, "ours": measure("ours", path)}
    if milp := measure("milp", path, 2 * MILP_SECONDS):
        bundles = milp.pop("bundles")
        milp["nsw"] = nsw(instance, bundles) if bundles else 0
    row["milp"] = milp
    if len(instance.entries) == instance.n:  # fairpyx takes additive values only
        plain = folder / "plain.json"
        plain.write_text(json.dumps(instance.to_dict()))
        script = Path(__file__).with_name("baseline_fairpyx.py")
        for algorithm in ("round_robin", "iterated_maximum_matching"):
            row[algorithm] = found = last_line([FAIRPYX, script, plain, algorithm], FAIRPYX_SECONDS)
            if found:
                held = found.pop("allocation")
                bundles = [map(instance.good_index.get, held[agent]) for agent in instance.agents]
                found["nsw"] = nsw(instance, bundles)
    return row


def write(recipes, folder):
    for name, recipe in recipes.items():
        (folder / f"{name}.json").write_text(json.dumps(generate(*recipe)))
    return [folder / f"{name}.json" for name in recipes]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=Path, help="a folder of instance files")
    parser.add_argument("--out", type=Path, default=Path("build/bench"))
    arguments = parser.parse_args()
    out = arguments.out
    out.mkdir(parents=True, exist_ok=True)
    folder = arguments.instances
    rows = []
    for path in sorted(folder.glob("*.json")) if folder else write(GENERATED, out):
        print(path.stem, file=sys.stderr)
        rows.append(compare(path, out))
        (out / "results.json").write_text(json.dumps(rows))
    growth = {path.stem: measure("ours", path) for path in write(GROWTH, out)}
    text = f"{pages.comparison(rows)}\n\n{pages.growth(growth)}\n"
    (out / "tables.md").write_text(text)
    pages.plot(rows, out / "welfare-time.png")
    print(text)


if __name__ == "__main__":
    main()
