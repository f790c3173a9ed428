"""How to read an input. This module is light, as the command line's help needs it."""

import codecs
import math
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Literal, get_args

from nswxos.support import checks
from nswxos.support.errors import InputError, quote, unknown

Format = Literal[
    "instance", "json", "fairpyx", "csv", "tsv", "xlsx", "wide", "long", "openreview",
    "spliddit", "npy", "preflib", "cat", "soc", "soi", "toc", "toi",
]  # fmt: skip
Negatives = Literal["refuse", "clip"]
DecimalMark = Literal["point", "comma"]
Totals = Literal["drop", "keep"]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None means: detect it, and stop if the input is ambiguous."""

    format: Format | None = None
    transpose: bool = False
    copies: int | None = None
    limit: int | None = None
    scores: Sequence[float] | str | None = None
    forbidden: str | PathLike[str] | None = None
    negatives: Negatives = "refuse"
    encoding: str | None = None
    decimal: DecimalMark | None = None
    header: bool | None = None
    agent_column: bool | None = None
    totals: Totals | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        choices = {
            "format": Format,
            "negatives": Negatives,
            "decimal": DecimalMark,
            "totals": Totals,
        }
        for option, known in choices.items():
            if (value := getattr(self, option)) not in (None, *get_args(known)):
                raise InputError(f"--{option}: {unknown('choice', value, get_args(known))}")
        if self.copies is not None:
            checks.copies(self.copies, "--copies")
        if self.limit is not None:
            checks.limit(self.limit, "--limit")
        try:
            if self.encoding is not None:
                b"".decode(codecs.lookup(self.encoding).name)
                "".encode(self.encoding)
        except (LookupError, ValueError):
            raise InputError(f"--encoding: unknown encoding {quote(self.encoding)}") from None
        self.score_list()

    @property
    def clip(self) -> bool:
        return self.negatives == "clip"

    def score_list(self) -> list[float] | None:
        if self.scores is None:
            return None
        try:
            parts = self.scores.split(",") if isinstance(self.scores, str) else self.scores
            scores = [float(part) for part in parts]
        except (TypeError, ValueError):
            scores = []
        if not scores or not all(0 <= score < math.inf for score in scores):
            raise InputError(
                f"--scores takes numbers from 0 up, such as 4,2,1, not {quote(self.scores)}"
            )
        return scores
