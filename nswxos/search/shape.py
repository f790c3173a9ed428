"""The traits of an instance by which a method is chosen."""

from dataclasses import dataclass

import numpy as np

from nswxos.model.instance import Instance
from nswxos.search.params import BUNDLES, SCHEDULE


@dataclass(frozen=True)
class Shape:
    single: bool
    """Everyone gets one good at most."""
    tied: bool
    """One clause each, with so few different values that their counts describe a bundle."""
    smooth: bool
    """One clause each with many different values, and rules that single swaps can keep."""
    network: bool
    """One clause each, and no rules but loads, supplies and forbidden pairs."""
    large: bool
    """Worth a flow before anything else."""
    huge: bool
    """Too large for the integer program, unless nothing else can do the job."""
    short: bool
    """One clause each, and bundles short enough to be listed."""

    @classmethod
    def of(cls, instance: Instance) -> "Shape":
        n, entries, rules = instance.n, len(instance.stated_values), instance.rules
        plain = instance.additive and not instance.has_amounts
        levels = _levels(instance) if instance.additive else np.inf
        tied = levels <= SCHEDULE.tied_values[bool(instance.clashes)]
        rematchable = (
            plain and not instance.tangled and not {"previous", "optional"} & {*rules.names()}
        )
        large = entries >= SCHEDULE.flow_entries
        size = min(instance.room.sum(), np.minimum(instance.copies, n).sum()) / n
        listable = n * instance.m <= BUNDLES.pairs and (
            not instance.clashes or instance.m <= BUNDLES.clashing_goods
        )
        return cls(
            single=bool((instance.room == 1).all()),
            tied=tied,
            smooth=rematchable and levels > max(SCHEDULE.tied_values),
            network=is_network(instance),
            large=large,
            huge=entries > SCHEDULE.program_entries or (large and n > SCHEDULE.program_agents),
            short=bool(
                plain
                and listable
                and size <= BUNDLES.mean_size
                and (rules.previous is None or rules.changes is not None)
            ),
        )


def is_network(instance: Instance) -> bool:
    plain = instance.additive and not instance.has_amounts
    return plain and not instance.clashes and set(instance.rules.names()) <= {"least"}


def _levels(instance: Instance) -> float:
    """How many different values an agent has, by a sample."""
    sample = range(0, instance.n, 1 + instance.n // 200)
    return float(np.mean([len(set(instance.oracles[i].singles()[1].tolist())) for i in sample]))
