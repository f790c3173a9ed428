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
from tests import rules_truth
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
    "electives-400": partial(jobs.electives, 400, 16, 7),
    "bids-150x400": partial(jobs.bids, 150, 400, 0),
    "bids-with-seniors": partial(jobs.bids, 150, 400, 0, seniors=50),
    "courses-500x80": partial(jobs.courses, 500, 80, 0),
    "estate-with-cash": partial(jobs.estate, 0),
    "affinities-200": partial(jobs.affinities, 200, 120, 0),
    "teaching-plan-67": partial(jobs.teaching_plan, 67, 73, 7),
    "convention-600": partial(jobs.convention, 600, 100, 7),
    "project-week-120": partial(jobs.project_week, 120, 9, 3, 7),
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


SEED = 7
"""For the kinds that were tuned on other seeds."""
RULED = {
    "correlated-20x100": partial(generate, "correlated", 20, 100, seed=SEED),
    "clauses-10x50x3": partial(generate, "clauses", 10, 50, 3, seed=SEED),
    "sparse-100x2000x5": partial(generate, "correlated", 100, 2000, 5, 0.03, seed=SEED),
    "additive-200x1000": partial(generate, "additive", 200, 1000, 1, 0.1, seed=SEED),
}
"""Each is solved as it is, with a quota that cannot bind, and with light rules."""
EARLY = {
    "clauses-40x300x4, 6 to 9 each": lambda: jobs.with_loads(
        generate("clauses", 40, 300, 4, seed=SEED), 6, 9
    ),
    "lottery-3000": partial(jobs.lottery, 3000, 40, SEED),
    "lottery-3000, one each": partial(jobs.lottery, 3000, 40, SEED, least=1),
    "bids-150x400": partial(jobs.bids, 150, 400, SEED),
    "project-week-120": partial(jobs.project_week, 120, 9, 3, SEED),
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


def best_milp(instance, path, ours, seed):
    """The better of presolve off and on. The second try gets no longer than the first took.

    Where there is one tier, it is told how many can be served, which nswxos works out for itself.
    """
    tries, limit, document = [], SECONDS, json.loads(path.read_text())
    served = ours["served"] if len(rules_truth.tiers(document, seed)) == 1 else None
    reached = rules_truth.standing(
        document | {"goods": instance.to_dict()["goods"]}, ours["shares"], seed=seed
    )
    for presolve in (False, True):
        if found := measure(
            "milp", path, limit, presolve, seed, served, seconds=limit + SECONDS / 2
        ):
            shares = found.pop("shares")
            theirs = shares and rules_truth.standing(
                document | {"goods": instance.to_dict()["goods"]}, shares, seed=seed
            )
            as_good = theirs and not rules_truth.behind(theirs[:-1], reached[:-1], 1e-6)
            share = 0 if not as_good else theirs[-1] / reached[-1] if reached[-1] else 1
            tries.append(found | {"nsw": ours["nsw"] * share})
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


def compare(path, folder, seed, baselines):
    print(path.stem, file=sys.stderr)
    instance = nswxos.read(path)
    row = {"name": path.stem, "ours": (ours := measure("ours", path, seed))}
    large = instance.additive and instance.n * instance.m >= LARGE and not instance.clashes
    if not baselines or large:
        return row | {"flow": flow(instance, folder) if instance.additive else None}
    row["milp"] = best_milp(instance, path, ours, seed)
    if FAIRPYX.exists() and instance.additive and instance.unruled and not instance.has_amounts:
        for algorithm in ("round_robin", "iterated_maximum_matching"):
            row[algorithm] = fairpyx(instance, folder, algorithm, ours["served"])
    return row


def write(recipes, folder):
    for name, recipe in recipes.items():
        (folder / f"{name}.json").write_text(json.dumps(recipe()))
        yield folder / f"{name}.json"


def cost_of_rules(folder):
    def solved(document):
        (folder / "ruled.json").write_text(json.dumps(document))
        return measure("ours", folder / "ruled.json")

    changes = (
        lambda document: document,
        jobs.with_slack_quota,
        partial(jobs.with_light_rules, seed=SEED),
    )
    ruled = {
        name: [solved(change(recipe())) for change in changes] for name, recipe in RULED.items()
    }
    return pages.rules(ruled, {name: solved(recipe()) for name, recipe in EARLY.items()})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=Path, help="a folder of instance files")
    parser.add_argument("--out", type=Path, default=Path("build/bench"))
    parser.add_argument("--seed", type=int, default=0, help="the seed of the runs")
    parser.add_argument("--no-baselines", action="store_true", help="nswxos and one flow alone")
    parser.add_argument("--rules", action="store_true", help="only what rules cost")
    arguments = parser.parse_args()
    out, folder, rows = arguments.out, arguments.instances, []
    out.mkdir(parents=True, exist_ok=True)
    if arguments.rules:
        print(cost_of_rules(out))
        return
    for path in sorted(folder.glob("*.json")) if folder else write(GENERATED | GROWTH, out):
        baselines = not arguments.no_baselines and (bool(folder) or path.stem in GENERATED)
        rows.append(compare(path, out, arguments.seed, baselines))
        del rows[-1]["ours"]["shares"]
        (out / "results.json").write_text(json.dumps(rows))
    print(pages.publish(rows, out))


if __name__ == "__main__":
    main()
