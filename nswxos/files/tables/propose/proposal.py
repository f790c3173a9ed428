"""One way to read a table's wishes."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from nswxos.files.options import Cells
from nswxos.files.tables.layout import Shape, System
from nswxos.files.tables.profile import Profile

Group = list[Profile]
Fields = dict[str, Any]
"""What a proposal sets in one column of the layout."""

MOST_SCALE_WORDS = 8
"""More different words than this are names, and no scale."""


@dataclass
class Proposal:
    shape: Shape
    cells: Cells
    score: float
    """About the number of columns that it explains, weighted by how telling each is."""
    columns: dict[int, Fields]
    wishes: Group
    system: System = ""


def largest_family(group: Group, family: Callable[[Profile], Any]) -> Group:
    """The most columns whose headings are of one family, if those are at least half and several."""
    families = Counter(filter(None, map(family, group)))
    best, size = families.most_common(1)[0] if families else (None, 0)
    return [p for p in group if family(p) == best] if size > 1 and 2 * size >= len(group) else []
