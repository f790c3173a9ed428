"""What a method of the search says of itself."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from nswxos.search.incumbent import Incumbent
from nswxos.search.request import Request
from nswxos.search.shape import Shape

Step = Callable[[np.random.Generator], object]
"""A step reads and improves an incumbent and keeps no other state, so a search can resume."""
Steps = Callable[[Incumbent, Request], Iterable[Step]]
"""Which steps there are may depend on the instance and the request, but not on the incumbent."""


@dataclass(frozen=True)
class Method:
    name: str
    steps: Steps
    keeps: frozenset[str] | None
    """The kinds of constraint that it keeps; None for all. It is given a problem without others."""
    suits: Callable[[Shape], bool]
    """Whether it is worth running on a shape."""
    accepts: Callable[[Shape], bool] = lambda _: True
    """Whether its results are true on a shape, however slow it is there."""
    needed: Callable[[Incumbent, Shape, Request], bool] = lambda *_: True
    """Asked before its first step, about the whole problem's incumbent."""
    if_scarce: frozenset[str] | None = None
    """What it keeps where not everyone can be served, if that is less."""


def once(function: Callable[[Incumbent, Request, np.random.Generator], object]) -> Steps:
    """The steps of a method that has only one."""
    return lambda best, request: [lambda rng: function(best, request, rng)]
