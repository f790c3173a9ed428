"""The traits of a problem by which methods are chosen."""

import math
from dataclasses import dataclass

import numpy as np

from nswxos.bounds.recheck import has_exact_demands
from nswxos.model.instance import Instance
from nswxos.network.matching import FEW_AGENTS
from nswxos.search.incumbent import Incumbent
from nswxos.search.params import BUNDLES, CLAUSES, PROGRAM, SCHEDULE, TABLES
from nswxos.support.arrays import Ints

NETWORK = frozenset({"required", "agent least", "good least"})
"""The kinds of constraint that a flow can say."""
LIGHT = frozenset({"required", "agent least", "budget"})
"""Those that the annealer heeds."""
PRICED_PAIRS = NETWORK | {"quotas"}
"""Those that only count pairs, and that a swap of single goods can keep."""


@dataclass(frozen=True)
class Shape:
    agents: int
    goods: int
    entries: int
    kinds: frozenset[str]
    plugins: bool
    amounts: bool
    clashes: bool
    additive: bool
    """Everyone has one clause."""
    few_choosers: bool
    """Some agents have several clauses, but few enough to branch on."""
    plain_aims: bool
    """There is one tier, and no aim comes between serving and Nash welfare."""
    one_by_one: bool
    """Each agent is a tier of its own."""
    repairs: bool
    fewest_changes: bool
    """Earlier pairs are to be kept; and whether as many as possible."""
    everyone: bool
    """A matching serves everyone."""
    all_scarce: bool
    """Every copy that anyone values must serve an agent of its own."""
    single: bool
    """Everyone gets one good at most."""
    small: bool
    """A table can hold the value of every bundle."""
    short: bool
    """Bundles are short enough to be listed."""
    tied: bool
    """One clause each, with so few different values that their counts describe a bundle."""
    graded: bool
    """Tied, but many people give ranks or ratings, which make very many such counts."""
    smooth: bool
    """Bundles of many different values, with few clashes."""
    large: bool
    """Worth a flow before anything else."""
    huge: bool
    """Too large for the integer program, unless nothing else can do the job."""
    short_clauses: bool
    """Several clauses, each with so few goods that all their subsets can be listed."""
    tangled: bool
    """One clause each, and long bundles under many clashes, which annealing cannot untangle."""
    exact_demands: bool
    limited: bool
    """Everyone has a limit."""

    @property
    def counted(self) -> bool:
        """Whether the integer program is nearly whole here, and so comes first."""
        return (self.tied or self.short_clauses) and not (self.huge or self.priced_first)

    @property
    def priced_first(self) -> bool:
        """Whether prices and listed bundles find the proof sooner than counts would."""
        listable = self.short and self.everyone and self.plain_aims
        other = self.single or self.huge or self.clashes or self.amounts or self.plugins
        return self.graded and listable and self.kinds <= NETWORK | {"optional"} and not other

    @property
    def rough(self) -> bool:
        """Whether the integer program finds good allocations here, but no proof."""
        return self.tangled and self.agents * self.goods > PROGRAM.tangled_pairs

    @property
    def by_flow(self) -> bool:
        if self.clashes or self.amounts or self.repairs or not (self.additive and self.plain_aims):
            return False
        floors = "good least" in self.kinds
        if self.huge:
            return self.kinds <= PRICED_PAIRS and (self.tied or self.limited or floors)
        if not (self.large and self.kinds and self.kinds <= NETWORK):
            return False
        return self.agents > FEW_AGENTS if self.single else floors and not (self.tied or self.short)

    @classmethod
    def of(cls, best: Incumbent) -> "Shape":
        p, aims = best.instance, best.aims
        n, entries, choosers = p.n, len(p.stated_values), int((np.diff(p.first_clause) > 1).sum())
        levels, large = _levels(p), entries >= SCHEDULE.flow_entries
        size = min(p.affordable.sum(), np.minimum(p.copies, n).sum()) / n
        listable = n * p.m <= BUNDLES.pairs and (not p.clashes or p.m <= BUNDLES.clashing_goods)
        subsets = np.add.reduceat(
            np.r_[2.0 ** np.minimum(np.diff(p.entries.start), 60), 0], p.first_clause[:-1]
        )
        tied = p.additive and levels <= SCHEDULE.tied_values[bool(p.clashes) or p.has_budgets]
        return cls(
            agents=n,
            goods=p.m,
            entries=entries,
            kinds=p.kinds,
            plugins=bool(p.plugins),
            amounts=p.has_amounts,
            clashes=bool(p.clashes),
            additive=p.additive,
            few_choosers=0 < choosers <= CLAUSES.branching_agents,
            plain_aims=aims.plain,
            one_by_one=len(aims.members) == n > 1,
            repairs="previous" in p.kinds,
            fewest_changes="changes" in aims.names,
            everyone=bool(best.ideal.served.all()),
            all_scarce=bool(best.ideal.rivals.all()),
            single=p.single,
            small=_is_small(p),
            short=bool(listable and size <= BUNDLES.mean_size),
            tied=tied,
            graded=tied and _is_graded(n, levels, size),
            smooth=not (p.tangled or p.single)
            and (levels > max(SCHEDULE.tied_values) or not p.additive),
            large=large,
            huge=entries > SCHEDULE.program_entries or (large and n > SCHEDULE.program_agents),
            short_clauses=bool(choosers and subsets.max() <= PROGRAM.subsets and not p.has_amounts),
            tangled=p.additive
            and p.tangled
            and entries <= SCHEDULE.clashing_entries
            and 2 * size > SCHEDULE.long_bundle,
            exact_demands=has_exact_demands(p),
            limited=bool(p.limits.all()),
        )


def wanted_goods(instance: Instance) -> Ints:
    if instance.plugins:
        return np.unique(np.concatenate([oracle.singles()[0] for oracle in instance.oracles]))
    return np.unique(instance.entries.items)


def _is_small(p: Instance) -> bool:
    if p.n > TABLES.most_agents or len(goods := wanted_goods(p)) > TABLES.most_goods:
        return False
    states = np.prod(np.minimum(p.copies[goods], p.n) + 1.0)
    few = p.n * 2 ** len(goods) <= TABLES.most_cells and states * TABLES.most_agents < 2**62
    return p.n <= TABLES.always_agents or bool(
        few and (not p.plugins or len(goods) <= TABLES.most_oracle_goods)
    )


def _is_graded(agents: int, levels: float, size: float) -> bool:
    if levels <= SCHEDULE.bid_values or agents < SCHEDULE.graded_agents:
        return False
    steps, goods = math.ceil(levels), math.ceil(size)
    return agents * math.comb(steps + goods, goods) >= SCHEDULE.graded_patterns


def _levels(instance: Instance) -> float:
    """How many different values an agent has, by a sample."""
    if not instance.additive:
        return np.inf
    sample = range(0, instance.n, 1 + instance.n // 200)
    return float(np.mean([len(set(instance.oracles[i].singles()[1].tolist())) for i in sample]))
