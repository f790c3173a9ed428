"""Run one fairpyx algorithm on an additive instance file. It runs in fairpyx's own environment."""

import json
import sys
import time
from collections import defaultdict
from pathlib import Path

import fairpyx

path, algorithm = sys.argv[1:]
document = json.loads(Path(path).read_text())
goods, agents = document["goods"], document["agents"]
clashes = defaultdict(set)
for group in document.get("clashes", ()):
    for good in group:
        clashes[good] |= set(group) - {good}
instance = fairpyx.Instance(
    valuations={a: {g: body["values"].get(g, 0) for g in goods} for a, body in agents.items()},
    agent_capacities={a: body.get("limit", len(goods)) for a, body in agents.items()},
    item_capacities=goods,
    agent_conflicts={a: set(body.get("forbidden", ())) for a, body in agents.items()},
    item_conflicts={good: clashes[good] for good in goods},
)
started = time.perf_counter()
allocation = fairpyx.divide(getattr(fairpyx.algorithms, algorithm), instance)
print(json.dumps({"allocation": allocation, "seconds": time.perf_counter() - started}))
