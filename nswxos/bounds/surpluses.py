"""The agents' surpluses at given multipliers, by the quickest route that fits the instance."""

import math

import numpy as np

from nswxos.bounds.market import Market, Response, Scratch
from nswxos.bounds.multipliers import NOTHING, Multipliers, Surpluses, paying_pairs
from nswxos.bounds.recheck import has_exact_demands, plain_surpluses
from nswxos.model.constraints import Pairs
from nswxos.model.instance import Instance
from nswxos.support.arrays import (
    Bundles,
    Floats,
    Ragged,
    bundles_of,
    ints,
    positions_in,
    ranks_within,
    row_of,
    spans,
    starts,
    sums_by,
)
from nswxos.support.pulse import pulse

_PLAIN_GOODS, _PLAIN_VALUES, _PLAIN_AGENTS = 20, 5000, 200
"""Up to these sizes, plain Python is quicker than loading the kernels."""
_PIECE_ENTRIES, _PIECE_CLASHING = 200_000, 500
"""The entries that are priced between two chances to stop."""


def needs_kernels(instance: Instance) -> bool:
    large = instance.m > _PLAIN_GOODS or len(instance.stated_values) > _PLAIN_VALUES
    return (
        not instance.plugins
        and not instance.single
        and not instance.has_amounts
        and not has_exact_demands(instance)
        and (large or instance.n > _PLAIN_AGENTS)
    )


def surpluses_at(instance: Instance, multipliers: Multipliers, hurry: bool = False) -> Surpluses:
    """In a `hurry`, the hard cases are bounded less tightly."""
    if instance.single:
        return _of_single_goods(instance, multipliers)
    if not needs_kernels(instance):
        return plain_surpluses(instance, multipliers, np.full(instance.n, -math.inf))
    return _on_kernels(instance, multipliers, hurry)[0]


def _of_single_goods(instance: Instance, multipliers: Multipliers) -> Surpluses:
    """Where everyone takes one good at most, a surplus is that of the best pair."""
    pairs, found = (
        Pairs(instance.entry_agents, instance.entries.items),
        np.full(instance.n, -math.inf),
    )
    costs = multipliers.prices[pairs.good] + multipliers.surcharges(instance, pairs)
    np.maximum.at(
        found, pairs.agent, instance.weights[pairs.agent] * np.log(instance.entry_values) - costs
    )
    idle, costs = paying_pairs(instance, multipliers, instance.room)
    return Surpluses(found, -sums_by(idle.agent, costs, instance.n))


def best_bundles(instance: Instance, multipliers: Multipliers) -> tuple[Surpluses, Bundles]:
    """With the best bundle found for each agent. For clauses without amounts."""
    surpluses, rows = _on_kernels(instance, multipliers, False)
    return surpluses, bundles_of(rows.agent, rows.good, instance.n)


def _on_kernels(
    instance: Instance, multipliers: Multipliers, hurry: bool
) -> tuple[Surpluses, Pairs]:
    from nswxos.bounds.descent import SLACK, SPLITS
    from nswxos.bounds.pricing import respond

    market, unserved = priced_market(instance, multipliers)
    out, scratch, served = Response.of(market), Scratch.of(market), np.full(instance.n, -math.inf)
    edges, owner = market.first_entry[market.first_clause], row_of(market.first_clause)
    piece = edges[:-1] // (
        _PIECE_CLASHING * (1 + instance.n // 50) if instance.clashes else _PIECE_ENTRIES
    )
    demands = []
    for number in np.unique(piece):
        pulse()
        allowed = (np.diff(market.first_entry) > 0) & (piece[owner] == number)
        respond(
            market,
            multipliers.prices,
            allowed,
            SLACK / 10,
            0 if hurry or instance.tangled else 10 * SPLITS,
            out,
            scratch,
        )
        served[piece == number] = out.surplus[piece == number]
        demands.append(Pairs.of(out.bundles()))
    return Surpluses(served, unserved), Pairs(*map(np.concatenate, zip(*demands, strict=True)))


def priced_market(instance: Instance, multipliers: Multipliers) -> tuple[Market, Floats]:
    """The market with the rules' surcharges, and what each agent can earn while unserved.

    Each clause gains the goods that are worth nothing in it but pay whoever takes them.
    """
    market = Market.of(instance)
    if not multipliers.priced(instance) and not (multipliers.prices < 0).any():
        return market, np.zeros(instance.n)
    n, m = instance.n, instance.m
    most = np.full(n, m) if instance.clashes or instance.has_budgets else instance.room
    idle, costs = paying_pairs(instance, multipliers, most)
    usable = ranks_within(idle.agent) < instance.room[idle.agent]
    unserved = -sums_by(idle.agent[usable], costs[usable], n)
    if not instance.additive:
        valued = Pairs.from_keys(instance.valued_keys, m)
        paying = multipliers.prices[valued.good] + multipliers.surcharges(instance, valued) < 0
        idle = Pairs.from_keys(np.sort(np.r_[idle.keys(m), instance.valued_keys[paying]]), m)
    owner, sizes = row_of(market.first_clause), np.diff(market.first_entry)
    offers = Ragged(starts(np.bincount(idle.agent, minlength=n)), idle.good)
    counts = np.diff(offers.start)[owner] * (sizes > 0)
    clause = np.repeat(np.arange(len(owner)), counts)
    old, new = (
        row_of(market.first_entry) * m + market.good,
        clause * m + offers.items[spans(offers.start[owner], counts)],
    )
    fresh = positions_in(old, new) < 0
    least = np.full(len(owner), np.inf)
    np.minimum.at(least, old // m, market.value)
    keys, values = np.r_[old, new[fresh]], np.r_[market.value, NOTHING * least[clause[fresh]]]
    order = np.argsort(keys, kind="stable")
    clause, good = np.divmod(ints(keys[order]), m)
    return market._replace(
        first_entry=starts(np.bincount(clause, minlength=len(owner))),
        good=good,
        value=values[order],
        surcharge=multipliers.surcharges(instance, Pairs(owner[clause], good)),
    ), unserved
