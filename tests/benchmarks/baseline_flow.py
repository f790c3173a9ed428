"""One min-cost flow by OR-Tools, which maximises a plain sum: a floor on time, and no rival.

It reads arrays from a file, as OR-Tools and highspy cannot be loaded into one process.
"""

import json
import sys
import time

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

STEPS = 10_000
"""Costs are whole numbers up to this."""

arrays = dict(np.load(sys.argv[1]))
agent, good, value, room, copies = (arrays[k] for k in ("agent", "good", "value", "room", "copies"))
started, flow, n, m = time.perf_counter(), SimpleMinCostFlow(), len(room), len(copies)
add, sink = flow.add_arcs_with_capacity_and_unit_cost, n + m
add(agent, n + good, np.ones_like(agent), -np.rint(value / value.max() * STEPS).astype(int))
add(np.arange(n + m), np.full(n + m, sink), np.r_[room, copies], np.zeros(n + m, int))
flow.set_nodes_supplies(np.r_[np.arange(n), sink], np.r_[room, -room.sum()])
if flow.solve() != flow.OPTIMAL:
    sys.exit("the flow was not solved")
print(json.dumps({"seconds": time.perf_counter() - started}))
