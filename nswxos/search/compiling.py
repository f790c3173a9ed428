"""Load the kernels before the clock starts, and compile them the first time."""

import threading
from collections.abc import Callable
from functools import cache

import numpy as np

_done = threading.Event()
_lock = threading.Lock()


def load_kernels(announce: Callable[[str], None]) -> None:
    """`announce` hears once that compiling has begun, if it does."""
    with _lock:
        if _done.is_set():
            return
        from numba.core import event

        from nswxos.support.jit import healing

        tell = cache(announce)

        class Compiling(event.Listener):
            def on_start(self, _: object) -> None:
                tell("Compiling the search kernels. This takes about half a minute, once.")

            def on_end(self, _: object) -> None:
                pass

        with event.install_listener("numba:compile", Compiling()):
            healing(_exercise)
        _done.set()


def _exercise() -> None:
    from nswxos.bounds.descent import Path
    from nswxos.bounds.market import Market
    from nswxos.model.instance import Instance
    from nswxos.network.flows import Arcs, min_cost_flow
    from nswxos.outcome.fairness import load_judge
    from nswxos.search.budget import Budget
    from nswxos.search.methods.worker import Worker

    tiny = Instance.from_dict({"agents": {"a": {"values": {"g": 1}}}})
    market = Market.of(tiny)
    budget, rng, prices = Budget(), np.random.default_rng(0), np.zeros(1)
    worker = Worker(market, budget)
    min_cost_flow(Arcs.of((0, 1, 1, 1.0)), np.array([1, -1]))
    load_judge(tiny)
    [clauses] = budget.run([worker.draw_clauses(np.ones(1), rng)])
    budget.run([worker.descend(Path.at(prices, 1), worker.everything, 1, 0.0)])
    budget.run([worker.anneal(clauses, prices, None, 1.0, 1, rng)])
