"""Line 8 of Algorithm 1."""

import numpy as np

from nswxos.support.arrays import Ints


def random_split(stock: Ints, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Send each copy to the knife's pool R or to capped welfare's pool R' by a fair coin."""
    copies = np.repeat(np.arange(len(stock)), stock)
    heads = rng.random(len(copies)) < 0.5
    return copies[heads], copies[~heads]
