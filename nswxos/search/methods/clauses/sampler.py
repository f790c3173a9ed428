"""Choose a clause for each agent by annealed Gibbs sampling, with goods taken as divisible.

Each agent bids its rate times its value for the goods of its clause, and the rivals' bids are the
prices that it faces. In turn, an agent withdraws its bids, draws a clause with probability in
proportion to exp(surplus / heat), and bids again. Moving single goods cannot do this: a change
of clause pays only once most of the bundle has changed.
"""

import math
from typing import NamedTuple

import numpy as np

from nswxos.bounds.market import Market, Response, Scratch
from nswxos.bounds.pricing import load_costs, relax
from nswxos.search.methods.random_state import uniform
from nswxos.support.arrays import Floats, Ints, starts
from nswxos.support.jit import kernel


class Auction(NamedTuple):
    first_bid: Ints
    bid_at: Ints
    """Where each entry of the market stands in `bids`, which are in good order."""
    bids: Floats
    prices: Floats
    """For each good, the lowest bid that wins a copy."""
    choice: Ints
    """For each agent, its clause; -1 before its first turn."""

    @classmethod
    def of(cls, market: Market) -> "Auction":
        m, size = len(market.copies), len(market.good)
        bid_at = np.empty(size, np.int64)
        bid_at[np.argsort(market.good, kind="stable")] = np.arange(size)
        first = starts(np.bincount(market.good, minlength=m))
        return cls(first, bid_at, np.zeros(size), np.zeros(m), np.full(len(market.weight), -1))


@kernel
def winning_bid(auction: Auction, good: int, copies: int) -> float:
    """The `copies`-th highest bid."""
    above = math.inf
    while copies > 0 and above > 0:
        top, ties = 0.0, 0
        for at in range(auction.first_bid[good], auction.first_bid[good + 1]):
            bid = auction.bids[at]
            top = bid if top < bid < above else top
        if copies == 1:
            return top
        for at in range(auction.first_bid[good], auction.first_bid[good + 1]):
            ties += auction.bids[at] == top
        above, copies = top, copies - ties
    return above


@kernel
def place_bids(market: Market, auction: Auction, clause: int, rate: float, cutoff: float) -> None:
    """Set a clause's bids; a rate of 0 withdraws them."""
    for entry in range(market.first_entry[clause], market.first_entry[clause + 1]):
        good, at = market.good[entry], auction.bid_at[entry]
        fee = market.surcharge[entry] if rate and len(market.surcharge) else 0.0
        old, new = auction.bids[at], max(0.0, rate * market.value[entry] - cutoff - fee)
        auction.bids[at] = new
        if new > auction.prices[good] and market.copies[good] == 1:
            auction.prices[good] = new
        elif max(old, new) >= auction.prices[good] and old != new:
            auction.prices[good] = winning_bid(auction, good, market.copies[good])


@kernel
def sample_clauses(
    market: Market, auction: Auction, heats: Floats, rng_state: Ints, out: Response, work: Scratch
) -> None:
    """Give every agent one turn at each heat."""
    for heat in heats:
        for agent in range(len(market.weight)):
            first = market.first_clause[agent]
            clauses = market.first_clause[agent + 1] - first
            current = auction.choice[agent]
            if current >= 0:
                place_bids(market, auction, current, 0.0, 0.0)
            best, chosen = -math.inf, first
            for turn in range(clauses):
                clause = first + (max(current - first, 0) + turn) % clauses
                luck = -heat * math.log(-math.log(uniform(rng_state)))  # the Gumbel-max way to draw
                load_costs(market, clause, auction.prices, work)
                relax(market, agent, clause, best - luck, out, work)
                if out.ceiling[clause] + luck > best:
                    best, chosen = out.ceiling[clause] + luck, clause
            auction.choice[agent] = chosen
            place_bids(market, auction, chosen, out.rate[chosen], out.cutoff[chosen])
