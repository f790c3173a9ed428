"""The draw: an order of the agents and of the goods that follows from the seed and their names.

Every stage works on a copy of the instance in that order. So each method is fair among equals
without knowing it, and the order of a file's rows and columns cannot change anyone's share.
"""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from nswxos.model.constraints import Constraint, Incidence, Pairs
from nswxos.model.instance import Instance
from nswxos.model.rules.stated import Rules
from nswxos.model.state import Output
from nswxos.model.usability import supply
from nswxos.support.arrays import (
    Bundles,
    Floats,
    Ints,
    Ragged,
    bundles_of,
    ints,
    row_of,
    spans,
    starts,
)


def order(seed: int, names: Sequence[str]) -> Ints:
    """The names' positions, sorted by the SHA-256 of "SEED:NAME" in UTF-8."""
    tickets = [hashlib.sha256(f"{seed}:{name}".encode()).digest() for name in names]
    return ints(sorted(range(len(names)), key=tickets.__getitem__))


def places(seed: int, names: Sequence[str]) -> Ints:
    """Each name's place in the draw, from 1."""
    return np.argsort(order(seed, names)) + 1


def turns(instance: Instance, seed: int) -> Floats:
    """The priorities, with ties between them settled by the draw if it is a lottery."""
    if not instance.lottery:
        return instance.priorities
    return (
        np.argsort(np.lexsort((places(seed, instance.agents), instance.priorities))).astype(float)
        + 1
    )


class Draw:
    """Agent k of `instance` is agent `agents[k]` of the stated instance, and so for goods."""

    def __init__(self, stated: Instance, seed: int) -> None:
        self.stated, self.seed = stated, seed
        self.agents, self.goods = order(seed, stated.agents), order(seed, stated.goods)
        self._agent_place, self._good_place = np.argsort(self.agents), np.argsort(self.goods)

    @cached_property
    def instance(self) -> Instance:
        p, agents, goods = self.stated, self.agents, self.goods
        entries, values = self._clauses()
        groups = self._renamed(p.clash_groups, np.arange(len(p.clash_groups)))[0]
        drawn = replace(
            p,
            agents=tuple(p.agents[i] for i in agents),
            goods=tuple(p.goods[g] for g in goods),
            **{name: getattr(p, name)[goods] for name in ("copies", "each", "parts", "costs")},
            **{name: getattr(p, name)[agents] for name in ("weights", "limits", "budgets")},
            priorities=turns(p, self.seed)[agents],
            lottery=False,
            first_clause=starts(np.diff(p.first_clause)[agents]),
            entries=entries,
            stated_values=values,
            forbidden=self._renamed(p.forbidden, agents)[0],
            clash_groups=Ragged.of(sorted({tuple(groups[k].tolist()) for k in range(len(groups))})),
            plugins={int(self._agent_place[i]): plugin for i, plugin in p.plugins.items()},
            rules=Rules.none(p.n, p.m),
        )
        others = sorted(map(self._reordered, p.demands[1:]), key=_contents)
        return replace(drawn, imposed=(supply(drawn, p.demands[0].least[goods]), *others))

    def into(self, output: Output) -> Output:
        """A stage's output, in the order of the draw."""
        return _moved(output, self._agent_place, self._good_place)

    def back(self, output: Output) -> Output:
        return _moved(output, self.agents, self.goods)

    def multipliers_back(self, drawn: Mapping[str, Sequence[float]]) -> dict[str, list[float]]:
        """A number for each row of some families, with the rows in the stated order."""
        return {
            family.name: np.array(drawn[family.name])[np.argsort(self._row_order(family))].tolist()
            for family in self.stated.demands
            if family.name in drawn
        }

    def _renamed(self, rows: Ragged, chosen: Ints) -> tuple[Ragged, Ints]:
        """These rows of goods in the new numbers and order, and where each item came from."""
        sizes = np.diff(rows.start)[chosen]
        start, at = starts(sizes), spans(rows.start[chosen], sizes)
        goods = self._good_place[rows.items[at]]
        ordered = np.argsort(row_of(start) * len(self.goods) + goods)
        return Ragged(start, goods[ordered]), at[ordered]

    def _clauses(self) -> tuple[Ragged, Floats]:
        """An agent's clauses are ordered by their contents, as a table has a row for each."""
        p, counts = self.stated, np.diff(self.stated.first_clause)[self.agents]
        clauses = spans(p.first_clause[self.agents], counts)
        entries, source = self._renamed(p.entries, clauses)
        if counts.max() > 1:
            owner, values = row_of(starts(counts)).tolist(), p.stated_values[source]
            keys = [
                (owner[k], entries[k].tobytes(), values[low:high].tobytes())
                for k, (low, high) in enumerate(zip(entries.start, entries.start[1:], strict=False))
            ]
            ordered = sorted(range(len(keys)), key=keys.__getitem__)
            entries, source = self._renamed(p.entries, clauses[ordered])
        return entries, p.stated_values[source]

    def _row_order(self, family: Constraint) -> Ints:
        sides = ((family.good, self._good_place), (family.agent, self._agent_place))
        keys = [place[labels] for labels, place in sides if labels is not None]
        return ints(np.lexsort([np.arange(len(family.least)), *keys]))

    def _reordered(self, family: Constraint) -> Constraint:
        """The same rows, asked and answered in the new numbers."""
        old, m = self._row_order(family), len(self.goods)
        new, weigh, words, remedy = (
            np.argsort(old),
            family.coefficients,
            family.words,
            family.remedy,
        )

        def stated(pairs: Pairs) -> Pairs:
            return Pairs(self.agents[pairs.agent], self.goods[pairs.good])

        def rows(pairs: Pairs) -> Incidence:
            at, row = family.rows(stated(pairs))
            return at, new[row]

        def labels(of_rows: Ints | None, place: Ints) -> Ints | None:
            return None if of_rows is None else place[of_rows[old]]

        def keys(some: Ints | None) -> Ints | None:
            if some is None:
                return None
            return np.sort(self._agent_place[some // m] * m + self._good_place[some % m])

        return replace(
            family,
            rows=rows,
            least=family.least[old],
            most=family.most[old],
            subject=lambda row: family.subject(old[row]),
            agent=labels(family.agent, self._agent_place),
            good=labels(family.good, self._good_place),
            if_open=labels(family.if_open, self._good_place),
            coefficients=(lambda pairs, row: weigh(stated(pairs), old[row])) if weigh else None,
            words=(lambda row, upper: words(old[row], upper)) if words else None,
            remedy=(lambda row, given: remedy(old[row], given)) if remedy else None,
            listed=keys(family.listed),
            only=keys(family.only),
            agent_class=_relabelled(family.agent_class, self.agents, family),
            good_class=_relabelled(family.good_class, self.goods, family),
        )


def draw_of(instance: Instance, seed: int) -> Draw:
    """Each stage of a run asks for it, so the instance keeps the last one."""
    kept = vars(instance).get("_draw")
    if kept is None or kept.seed != seed:
        kept = vars(instance)["_draw"] = Draw(instance, seed)
    return kept


def _relabelled(labels: Ints | None, chosen: Ints, family: Constraint) -> Ints | None:
    """Labels that follow from a family's meaning stay. Others may follow from the file's order."""
    if labels is None or family.by_class:
        return None if labels is None else labels[chosen]
    _, first, label = np.unique(labels[chosen], return_index=True, return_inverse=True)
    return ints(first[label])


def _contents(family: Constraint) -> tuple[object, ...]:
    """A key that orders families by what they say, and not by where they were stated."""
    arrays = (
        family.least,
        family.most,
        family.agent,
        family.good,
        family.agent_class,
        family.good_class,
    )
    return family.kind, *(b"" if array is None else array.tobytes() for array in arrays)


def _moved(output: Output, agent_to: Ints, good_to: Ints) -> Output:
    pairs = Pairs.of(Ragged.of(output.held))
    held: Bundles = bundles_of(agent_to[pairs.agent], good_to[pairs.good], len(agent_to))
    pools = {
        name: tuple(np.sort(good_to[ints(pool)]).tolist()) for name, pool in output.pools.items()
    }
    return Output(held, pools, output.details)
