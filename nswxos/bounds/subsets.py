"""Every usable subset of a few goods, with its sums."""

import numpy as np

from nswxos.model.clashes import Clashes
from nswxos.support.arrays import Floats, Ints


def usable_subsets(
    goods: Ints, bits: Ints, amounts: Floats, room: int, clashes: Clashes
) -> tuple[Ints, Floats]:
    """Each subset as the sum of its goods' `bits`, and the sum of their `amounts`.

    The empty set comes first. `amounts` has a number or a row of numbers for each good.
    """
    groups = [set(clashes.groups_of[good]) if clashes else set() for good in goods]
    masks, sums = np.zeros(1, np.int64), np.zeros((1, *amounts.shape[1:]))
    for j, bit in enumerate(bits):
        rivals = sum(int(bits[k]) for k in range(j) if groups[j] & groups[k])
        if rivals or j >= room:
            fits = (masks & rivals == 0) & (np.bitwise_count(masks) < room)
            grown, more = masks[fits], sums[fits]
        else:
            grown, more = masks, sums
        masks, sums = (
            np.concatenate((masks, grown + bit)),
            np.concatenate((sums, more + amounts[j])),
        )
    return masks, sums


def subset_sums(amounts: Floats) -> Floats:
    """Entry S is the sum of the amounts whose bits are set in S."""
    sums = np.zeros(1 << len(amounts))
    for j, amount in enumerate(amounts):
        np.add(sums[: 1 << j], amount, out=sums[1 << j : 2 << j])
    return sums
