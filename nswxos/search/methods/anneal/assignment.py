"""An allocation with one clause fixed for each agent, laid out for the annealer."""

from typing import NamedTuple

import numpy as np

from nswxos.bounds.market import Market, Response
from nswxos.search.params import ANNEAL
from nswxos.support.arrays import (
    Bundles,
    Flags,
    Floats,
    Ints,
    Ragged,
    freeze,
    row_of,
    spans,
    starts,
)


class Assignment(NamedTuple):
    """An entry is a pair of an agent and a good that it values; an agent's are in good order."""

    first: Ints
    agent: Ints
    good: Ints
    value: Floats
    doubt: Floats
    """How far the entry is from being a toss-up at the prices."""
    near: Ints
    """Each agent's entries, least doubt first."""
    reach: Ints
    """How many of `near` each agent tries most of the time."""
    weight: Floats
    least: Ints
    room: Ints
    fixed: Flags
    """The entries that are required, and so never dropped."""
    expense: Floats
    money: Floats
    """What each entry costs, and what each agent has left of its budget."""
    copies: Ints
    prices: Floats
    first_group: Ints
    group: Ints
    first_holder: Ints
    unserved: float
    """The score of an agent with nothing: so low that serving it comes first."""
    lacking: float
    """What an agent's score loses for each good that it lacks of its least."""
    # The allocation. Agent a holds the first `size[a]` entries of its row of `bundle`, and good g
    # is held by the first `used[g]` of its row of `holder`.
    bundle: Ints
    bundle_at: Ints
    """Where a held entry stands in `bundle`; -1 if it is not held."""
    size: Ints
    holder: Ints
    holder_at: Ints
    used: Ints
    total: Floats
    score: Floats
    best: Ints
    """`bundle_at` of the best allocation seen."""

    def bundles(self) -> Bundles:
        held = self.best >= 0
        rows = Ragged(starts(held)[self.first], self.good[held])
        return freeze(rows[agent].tolist() for agent in range(len(rows)))

    def entries_of(self, bundles: Bundles) -> Ints:
        rows, m = Ragged.of(bundles), len(self.copies)
        return np.isin(self.agent * m + self.good, row_of(rows.start) * m + rows.items).nonzero()[0]


def lay_out(
    market: Market, clauses: Ints, prices: Floats, out: Response, heat: float
) -> tuple[Assignment, Ints]:
    """An empty state, and its entries in the order in which the prices would hand them out."""
    n, m = len(clauses), len(prices)
    sizes = np.diff(market.first_entry)[clauses]
    entries = spans(market.first_entry[clauses], sizes)
    first, good, value = starts(sizes), market.good[entries], market.value[entries]
    agent = row_of(first)
    gain = out.rate[clauses][agent] * value - prices[good] - out.cutoff[clauses][agent]
    fees = market.surcharge[entries] if len(market.surcharge) else np.zeros(len(entries))
    gain -= fees
    doubt = np.abs(gain)
    reach = np.minimum(
        sizes,
        np.bincount(agent[doubt <= ANNEAL.reach_heats * heat], minlength=n) + ANNEAL.reach_extra,
    )
    size = len(entries)
    unserved = -ANNEAL.unserved_penalty * float(market.weight.sum())
    state = Assignment(
        first=first,
        agent=agent,
        good=good,
        value=value,
        doubt=doubt,
        near=np.lexsort((doubt, agent)),
        reach=reach,
        weight=market.weight,
        least=market.agent_least,
        room=market.room,
        fixed=fees < 0,
        expense=market.expense[good] if len(market.expense) else np.zeros(size),
        money=market.budget.copy(),
        copies=market.copies,
        prices=prices,
        first_group=market.first_group,
        group=market.group,
        first_holder=starts(np.bincount(good, minlength=m)),
        unserved=unserved,
        lacking=ANNEAL.lacking_penalty * float(market.weight.max()),
        bundle=np.zeros(size, np.int64),
        bundle_at=np.full(size, -1),
        size=np.zeros(n, np.int64),
        holder=np.zeros(size, np.int64),
        holder_at=np.zeros(size, np.int64),
        used=np.zeros(m, np.int64),
        total=np.zeros(n),
        score=np.full(n, unserved),
        best=np.full(size, -1),
    )
    return state, np.argsort(-gain, kind="stable")
