"""Among agents with equal wishes and terms, the earlier in the draw gets the better bundle."""

import numpy as np

from nswxos.model.aims import Aims
from nswxos.model.constraints import Pairs
from nswxos.model.instance import Instance
from nswxos.model.welfare import first_fault
from nswxos.support.arrays import Bundles, Floats, Ints, ints, row_of, sums_by


def by_the_draw(instance: Instance, bundles: Bundles) -> Bundles:
    """For an instance in the order of the draw. Equals exchange bundles, which changes no aim.

    A rule may tell agents apart without saying so. Then the exchange shows it, and is not made.
    """
    group, source, values = _equals(instance), np.arange(instance.n), instance.values_of(bundles)
    source[np.argsort(group, kind="stable")] = np.lexsort((-values, group))
    if (values[source] == values).all():
        return bundles
    ordered, aims = tuple(bundles[agent] for agent in source.tolist()), Aims(instance)
    same = (aims.figures(ordered) == aims.figures(bundles, values)).all()
    return ordered if same and not first_fault(instance, ordered, allow_shortfall=True) else bundles


def _equals(p: Instance) -> Ints:
    """A label for each agent. Lists of goods are compared by a sum of random marks."""
    n, marks = p.n, np.random.default_rng(0).uniform(1, 2, p.m)

    def marked(pairs: Pairs) -> Floats:
        return sums_by(pairs.agent, marks[pairs.good], n)

    clauses = sums_by(
        row_of(p.entries.start), marks[p.entries.items] * np.sqrt(p.stated_values), len(p.entries)
    )
    traits = [p.weights, p.room, p.budgets, p.priorities, marked(Pairs.of(p.forbidden))]
    traits += [
        sums_by(row_of(p.first_clause), np.sqrt(clauses), n),
        np.arange(1, n + 1) * np.isin(np.arange(n), list(p.plugins)),
    ]
    label = np.unique(np.column_stack(traits), axis=0, return_inverse=True)[1].ravel()
    for family in p.demands[1:] if label.max() < n - 1 else ():
        traits = [label] if family.agent_class is None else [label, family.agent_class]
        if family.listed is not None:
            traits.append(marked(Pairs.from_keys(family.listed, p.m)))
        elif family.agent is not None:
            traits += [sums_by(family.agent, side + 1, n) for side in (family.least, family.most)]
        label = np.unique(np.column_stack(traits), axis=0, return_inverse=True)[1].ravel()
    return ints(label)
