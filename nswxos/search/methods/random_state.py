"""A random number generator for kernels, whose whole state is one integer."""

import numpy as np

from nswxos.support.arrays import Ints
from nswxos.support.jit import kernel


def new_state(rng: np.random.Generator) -> Ints:
    return rng.integers(0, 2**62, 16)  # only the first is used; the rest fill its cache line


@kernel
def uniform(state: Ints) -> float:
    """A number strictly between 0 and 1, from the high bits of Knuth's MMIX generator."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return (((state[0] >> 24) & (2**40 - 1)) + 0.5) / 2**40
